"""Stages, seasons, dates and inflow coverage, as far as hydro data leans on them."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_between, parse_date, season_by_date
from cobre_hydro_cli.case.record import Case, plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, per_pair
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, by_plant, graded, repeats, rule
from cobre_hydro_cli.text import ranges, shorten

_SEASON_HOURS = {"monthly": 28 * 24, "weekly": 7 * 24}


@rule(
    "stage-id-invalid",
    ERROR,
    what="Two stages have the same id, or no stage has an id of 0 or more.",
    why="Other files refer to stages by id.",
    bad='[{"id": 0, ...}, {"id": 0, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit="always",
    needs=(),
)
def stage_id_invalid(study: Study) -> Faults:
    stages = study.case.stages_file.stages
    for stage, _ in repeats((stage.id, stage) for stage in stages):
        yield Fault(stage_place(stage, "id"), None, f"stage id {stage.id} is used twice", "Give each its own id.")
    if stages and all(stage.id < 0 for stage in stages):
        message = "every stage has a negative id, which puts it before the study"
        yield Fault(stage_place(stages[0], "id"), None, message, "Number the study's stages from 0.")


def _dates(case: Case) -> Iterator[tuple[str | None, Place, str, int | None]]:
    for plant in case.plants.values():
        yield plant.operational_start_date, plant_place(plant), "operational_start_date", plant.id
    for bus in case.buses:
        yield bus.operational_start_date, Place(files.BUSES, ("buses", bus.index)), "operational_start_date", None
    for key in ("start_date", "end_date"):
        for stage in case.stages:
            yield getattr(stage, key), stage_place(stage), key, None
        for past in (*case.start.defluences, *case.start.inflows):
            yield getattr(past.flow, key), past.place, key, past.hydro_id


@rule(
    "date-invalid",
    ERROR,
    what="A date is not a real day written as year, month and day.",
    why="The solver refuses it, and 01/02/2031 could be either of two days.",
    bad='"operational_start_date": "01/02/2001"',
    good='"operational_start_date": "2001-02-01"',
    needs=(),
)
def date_invalid(study: Study) -> Faults:
    for text, place, key, hydro_id in _dates(study.case):
        if text is not None and parse_date(text) is None:
            message = f'`{key}` is "{shorten(text, 40)}", which is not a date'
            yield Fault(place.at(key), hydro_id, message, "Write a real day as YYYY-MM-DD, with no time.")


@rule(
    "stage-season-undefined",
    ERROR,
    what="A stage's `season_id` is not among the season definitions.",
    why="The solver refuses it.",
    bad='"season_id": 12  (seasons are 0 to 11)',
    good='"season_id": 11',
    needs=(),
)
def stage_season_undefined(study: Study) -> Faults:
    if definitions := study.case.stages_file.season_definitions:
        known = {season.id for season in definitions.seasons}
        for stage in study.case.stages:
            if stage.season_id is not None and stage.season_id >= 0 and stage.season_id not in known:
                message = f"stage {stage.id} is in season {stage.season_id}, which is not defined"
                yield Fault(stage_place(stage, "season_id"), None, message, f"Use one of {ranges(known, most=8)}.")


@rule(
    "stage-season-mismatch",
    graded("error", targets.SEASON_FROM_DATE),
    what="A stage that lasts a whole season has a `season_id` other than that of its start date.",
    why="From 0.10 the solver refuses it.",
    bad='"start_date": "2031-04-01", "season_id": 4',
    good='"start_date": "2031-04-01", "season_id": 3',
    needs=(),
)
def stage_season_mismatch(study: Study) -> Faults:
    definitions = study.case.stages_file.season_definitions
    if definitions is None or definitions.cycle_type not in _SEASON_HOURS:
        return
    known = {season.id for season in definitions.seasons}
    for stage in study.case.stages:
        is_whole = (hours_between(stage.start_date, stage.end_date) or 0) >= _SEASON_HOURS[definitions.cycle_type]
        season = season_by_date(stage, definitions)
        if is_whole and stage.season_id in known and season not in (None, stage.season_id):
            message = f"stage {stage.id} says season {stage.season_id}, but {stage.start_date} is in season {season}"
            yield Fault(stage_place(stage, "season_id"), None, message, f"Write {season}, or leave it out.")


@rule(
    "inflow-missing",
    REFUSED,
    what="The inflow statistics have rows, but none for a plant at a stage in which it is in service.",
    why="The solver refuses it. From 0.23 a plant also needs rows while it fills.",
    bad="a new plant with no rows in scenarios/inflow_seasonal_stats.parquet",
    good="one row per plant and stage, with a mean of 0 if need be",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS),
)
def inflow_missing(study: Study) -> Faults:
    stats = study.case.tables[files.INFLOW_STATS]
    if stats.is_empty():
        return
    needed = study.in_service.copy()
    for index, plant in enumerate(study.case.plants.values()):
        if plant.filling and study.target.has(targets.INFLOWS_WHILE_FILLING):
            needed[index] |= np.array(study.stage_ids) >= plant.filling.start_stage_id
    absent = study.pairs.filter(per_pair(needed, pl.Boolean)).join(stats, on=KEYS, how="anti", maintain_order="left")
    for row, stages in by_plant(absent):
        message = f"it has no inflow statistics at {study.stages_text(stages)}, which {study.target.solver} refuses"
        yield Fault(Place(files.INFLOW_STATS), row["hydro_id"], message, "Add a row for each of those stages.")


@rule(
    "inflow-history-missing",
    REFUSED,
    what="The inflow history has rows, but none for some plant, and the inflow model is to be estimated from it.",
    why="The solver refuses it. The fit goes on, and takes that plant's spillage range from its turbine capacity.",
    bad="a new plant with no rows in scenarios/inflow_history.parquet",
    good="a series for every plant",
    stops_fit="never",
    needs=(files.INFLOW_HISTORY,),
)
def inflow_history_missing(study: Study) -> Faults:
    case = study.case
    listed = set(case.tables[files.INFLOW_HISTORY]["hydro_id"].unique())
    is_given = (
        case.present.issuperset((files.INFLOW_STATS, files.AR_COEFFICIENTS)) or files.EXTERNAL_INFLOWS in case.present
    )
    for hydro_id in sorted(case.plants.keys() - listed) if listed and not is_given else ():
        message = f"it has no inflow history, which {study.target.solver} refuses"
        yield Fault(Place(files.INFLOW_HISTORY), hydro_id, message, "Add its series.")
