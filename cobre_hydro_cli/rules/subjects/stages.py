"""Stages, blocks, seasons and dates, as far as hydro data leans on them."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_between, parse_date, season_by_date
from cobre_hydro_cli.case.record import Case, plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, graded, repeats, rule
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
    "block-ids-invalid",
    REFUSED,
    what="A stage's blocks are not numbered from 0 without gaps.",
    why="Limits and constraints refer to blocks by these ids, and the solver refuses any others.",
    bad='[{"id": 1, ...}, {"id": 2, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit="never",
    needs=(),
)
def block_ids_invalid(study: Study) -> Faults:
    for stage in study.case.stages:
        ids = [block.id for block in stage.blocks if block.id is not None]
        if len(ids) == len(stage.blocks) and sorted(ids) != list(range(len(ids))):
            message = f"the blocks of stage {stage.id} have ids {shorten(', '.join(map(str, ids)))}"
            yield Fault(stage_place(stage, "blocks"), None, message, f"Number them from 0 to {len(ids) - 1}.")
