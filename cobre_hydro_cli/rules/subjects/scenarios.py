"""Inflows that the case supplies scenario by scenario: external ones, historical ones and noise openings."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.sampling import YearRange
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows, replay
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach, last_set
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule
from cobre_hydro_cli.text import count, ranges

_EXTERNAL = files.EXTERNAL_INFLOWS
_HISTORY = files.INFLOW_HISTORY
_OPENINGS = files.OPENINGS

# An inflow that is within this of the mean needs no noise.
_SAME_INFLOW_M3S = 1e-9


@rule(
    "inflow-source-missing",
    REFUSED,
    what=(
        "Inflows or openings are to come from a table that is absent or empty, or from a history in which no allowed "
        "year has every plant in the season of every stage."
    ),
    why="The solver refuses it, before 0.18 in some cases only after validation.",
    bad='"inflow": {"scheme": "external"}, and no scenarios/external_inflow_scenarios.parquet',
    good="that table, or another scheme",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _EXTERNAL, _HISTORY, _OPENINGS),
)
def inflow_source_missing(study: Study) -> Faults:
    case = study.case
    if not case.plants:
        return
    requests = replay.requests(case)
    asked: dict[str, Place] = {}
    if "external" in case.sampling.schemes:
        asked[_EXTERNAL] = case.sampling.schemes["external"]
    if requests:
        asked[_HISTORY] = requests[0].place
    if case.sampling.openings_from_file:
        asked[_OPENINGS] = Place(files.CONFIG, ("training", "scenario_source", "openings"))
    for file, place in asked.items():
        if case.tables[file].is_empty():
            setting = (place.path or ("this setting",))[-1]
            message = f"the value of `{setting}` needs {file}, which is absent or empty"
            yield Fault(place, None, message, f"Add that table, or change `{setting}` in {place.file}.")
    if requests and study.history.height:
        yield from _check_replay(study, requests)


def _check_replay(study: Study, requests: list[replay.Request]) -> Faults:
    case = study.case
    without_history = sorted(case.plants.keys() - set(study.history["hydro_id"].unique()))
    if without_history:
        if not inflows.is_history_checked(case):  # otherwise `inflow-history-missing` says so
            for hydro_id in without_history:
                yield Fault(Place(_HISTORY), hydro_id, "it has no inflow history to replay", "Add its series.")
        return
    stages = study.seasons.study_stages
    without_season = [stage for stage in stages if stage.season_id is None]
    if without_season:
        ids = [stage.id for stage in without_season]
        message = f"there is no season at {study.stages_text(ids)}, and the history is replayed by season"
        yield Fault(without_season[0].place.at("season_id"), None, message, "Give every stage a `season_id`.")
        return
    if any(stage.span is None for stage in stages):
        return
    if replay.is_predictable(study.seasons):
        years = replay.complete_years(case, study.seasons, study.history)
    else:
        given = study.history["year"].unique().sort()
        years = list(range(given[0] - 1, given[-1] + 2))
    if not years:
        message = "no year of the history has a row for every plant in the season of every stage"
        if study.target.has(targets.REPLAY_NEEDS_LAGS) and inflows.ar_order(case):
            message += ", and in the seasons that the AR terms reach back to"
        yield Fault(requests[0].place, None, message, f"Extend {_HISTORY}, or sample inflows in another way.")
        return
    for request in requests:
        is_backwards = isinstance(request.years, YearRange) and request.years.first > request.years.last
        if request.years_place is not None and not is_backwards and not any(map(request.allows, years)):
            message = "`historical_years` has no year from which the history covers every plant and stage"
            yield Fault(
                request.years_place, None, message, f"Choose among {ranges(years, most=6)}, or extend the history."
            )


@rule(
    "replayed-inflows-flat",
    refused(targets.REPLAY_NEEDS_DEVIATION),
    what="The history is replayed at a stage whose `std_m3s` is 0, and it differs from `mean_m3s` there.",
    why="Up to 0.19 the solver turns the history into noise by dividing by `std_m3s`, and refuses or crashes.",
    bad='std_m3s 0, with "inflow": {"scheme": "historical"}',
    good="std_m3s above 0",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.INFLOW_STATS, _HISTORY),
    unless=("inflow-model-invalid", "plant-unknown"),
)
def replayed_inflows_flat(study: Study) -> Faults:
    case = study.case
    requests = replay.requests(case)
    if not requests or not replay.is_predictable(study.seasons):
        return
    years = replay.complete_years(case, study.seasons, study.history)
    replayed_years = [year for year in years if any(request.allows(year) for request in requests)]
    flat = case.tables[files.INFLOW_STATS].filter(pl.struct(KEYS).is_last_distinct(), std_m3s=0)
    if case.sampling.trains_with("external"):  # the deviations are then taken from the external inflows
        return
    history = replay.dated_rows(study.seasons, study.history).select("hydro_id", "season_id", "year", "value_m3s")
    pairs = flat.join(replay.stage_slots(study.seasons), on="stage_id").join(history, on=["hydro_id", "season_id"])
    differing = pairs.filter(
        (pl.col("year") - pl.col("offset")).is_in(replayed_years),
        (pl.col("value_m3s") - pl.col("mean_m3s")).abs() > _SAME_INFLOW_M3S,
    )
    message = "its `std_m3s` is 0 at {stages}, where the replayed history differs from its `mean_m3s`"
    remedy = "Give a `std_m3s` above 0. It only scales the noise, so the replayed inflows stay as they are."
    yield from row_faults(study, files.INFLOW_STATS, differing.sort("row"), message, remedy)


@rule(
    "external-inflows-incomplete",
    REFUSED,
    what="External inflows that are in use lack a plant, stage or scenario, or have a stage that the study lacks.",
    why="The solver needs every plant, in service or not, in scenarios 0 to n - 1 of every stage, or it fails.",
    bad="a new plant with no rows in scenarios/external_inflow_scenarios.parquet",
    good="a row for it in each scenario of each stage",
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.STAGES, _EXTERNAL),
    unless=("inflow-model-invalid",),
)
def external_inflows_incomplete(study: Study) -> Faults:
    case = study.case
    table = case.tables[_EXTERNAL].filter(pl.col("stage_id") >= 0)
    if table.is_empty() or "external" not in case.sampling.schemes:
        return
    # The rows of a plant with an unreadable cell are dropped on reading, and would look missing here.
    if any(file == _EXTERNAL for file, _ in case.damaged):
        return
    place = Place(_EXTERNAL)
    absent = sorted(set(study.stage_ids) - set(table["stage_id"].unique()))
    if absent:
        yield Fault(place, None, f"it has no rows for {study.stages_text(absent)}", "Give every stage its inflows.")
    is_in_study = pl.col("stage_id").is_in(study.stage_ids)
    if study.target.has(targets.COUNTS_SIMULATED_INFLOWS) and not case.sampling.trains_with("external"):
        yield from _check_external_rows(study, _miscounted_rows(study, table.filter(is_in_study)))
        return
    stray = table.filter(~is_in_study)
    if stray.height:
        message = f"it has rows for {study.stages_text(stray['stage_id'].to_list())}, outside the study"
        yield Fault(Place(_EXTERNAL, row=stray["row"][0]), None, message, "Correct `stage_id`, or delete the rows.")
    ids = pl.col("scenario_id")
    stages = table.group_by("stage_id").agg(pl.col("row").min(), size=ids.n_unique(), low=ids.min(), high=ids.max())
    misnumbered = stages.filter(pl.col("high") != pl.col("size") - 1).sort("stage_id")
    for stage_id, row, size, low, high in misnumbered.head(1).iter_rows():
        message = f"the {count(size, 'scenario')} of stage {stage_id} run from {low} to {high}"
        yield Fault(Place(_EXTERNAL, row=row), None, message, f"Number them from 0 to {size - 1}.")
    yield from _check_external_rows(study, table)
    if case.sampling.trains_with("external"):
        yield from _check_node_scenarios(case, dict(stages.select("stage_id", "size").iter_rows()))


def _check_node_scenarios(case: Case, scenarios_by_stage: dict[int, int]) -> Faults:
    graph = case.stages_file.policy_graph
    if graph is None:
        return
    for index, node in enumerate(graph.nodes):
        size = scenarios_by_stage.get(node.stage_id)
        if size is not None and node.scenario_id is not None and node.scenario_id not in range(size):
            message = (
                f"node {node.id} uses scenario {node.scenario_id}, which {_EXTERNAL} lacks at stage {node.stage_id}"
            )
            place = Place(files.STAGES, ("policy_graph", "nodes", index, "scenario_id"))
            yield Fault(place, None, message, f"Use a `scenario_id` from 0 to {size - 1}, or add that scenario.")


def _miscounted_rows(study: Study, table: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of the stages at which a count alone shows that some are missing."""
    plants = study.case.plants.keys()
    if not plants or not plants <= set(study.case.tables[_EXTERNAL]["hydro_id"].unique()):
        return table
    return table.filter(pl.len().over("stage_id") % len(plants) != 0)


def _check_external_rows(study: Study, table: pl.DataFrame) -> Faults:
    sizes = table.group_by("stage_id").agg(size=pl.col("scenario_id").n_unique())
    given = attach(study.pairs.join(sizes, on="stage_id", maintain_order="left"), table.group_by(KEYS).len())
    for first, short in by_plant(given.filter(pl.col("len").fill_null(0) < pl.col("size"))):
        message = f"it has {first['len'] or 0} of the {first['size']} external scenarios at {study.stages_text(short)}"
        yield Fault(Place(_EXTERNAL), first["hydro_id"], message, "Add a row for each, with 0 if need be.")


@rule(
    "external-inflows-flat",
    REFUSED,
    what="External inflows cannot be turned into noise, because a deviation is 0.",
    why=(
        "Up to 0.14 the solver divides by `std_m3s` of the statistics, and refuses or crashes. "
        "From 0.15 to 0.19 it refuses a plant with AR terms whose scenarios are all alike."
    ),
    bad="std_m3s 0 and mean_m3s 35, with an external inflow of 30, for 0.12",
    good="std_m3s 1",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _EXTERNAL, files.INFLOW_STATS, files.AR_COEFFICIENTS),
    unless=("inflow-missing", "plant-unknown", "inflow-model-invalid"),
)
def external_inflows_flat(study: Study) -> Faults:
    case = study.case
    value = pl.col("value_m3s")
    table = case.tables[_EXTERNAL].filter(pl.col("stage_id").is_in(study.stage_ids))
    stats = case.tables[files.INFLOW_STATS]
    if "external" not in case.sampling.schemes:
        return
    if case.target.has(targets.EXTERNAL_NEEDS_STATISTICS) and (stats.height or not inflows.is_estimated(case)):
        differs = (value - pl.col("mean_m3s").fill_null(0)).abs() > _SAME_INFLOW_M3S
        rows = attach(table, last_set(stats, KEYS, ("mean_m3s", "std_m3s"))).filter(
            pl.col("std_m3s").fill_null(0) == 0, differs | case.target.has(targets.EXTERNAL_NEEDS_DEVIATION)
        )
        message = f"it has external inflows at {{stages}}, but no `std_m3s` above 0 in {files.INFLOW_STATS}"
        yield from row_faults(study, _EXTERNAL, rows, message, "Give one; it only scales the noise.")
    if case.target.has(targets.EXTERNAL_AR_NEEDS_SPREAD) and case.tables[files.AR_COEFFICIENTS].height:
        rows = table.join(case.tables[files.AR_COEFFICIENTS], on=KEYS, how="semi").sort("row")
        rows = rows.filter((value.min() == value.max()).over(KEYS))
        message = "it has AR terms at {stages}, where all its external inflows are {value_m3s}"
        yield from row_faults(study, _EXTERNAL, rows, message, "Let the scenarios differ, or delete those terms.")


@rule(
    "openings-mismatch",
    REFUSED,
    what="The noise openings do not have a value for each stage, opening, plant and other random series.",
    why="The solver refuses it or crashes. Entities go by position, so adding or removing a plant shifts the rest.",
    bad="entity_index 0 to 4, after one of five plants was removed",
    good="entity_index 0 to 3",
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.STAGES, _OPENINGS),
)
def openings_mismatch(study: Study) -> Faults:
    case = study.case
    table = case.tables[_OPENINGS]
    if not replay.reads_openings(case) or (table.is_empty() and case.sampling.openings_from_file):
        return
    defects = _opening_defects(study, table)
    if defects:
        remedy = "Write the openings anew for this case, or let the solver draw them."
        yield Fault(Place(_OPENINGS), None, f"the openings have {'; '.join(defects)}", remedy)


def _opening_defects(study: Study, table: pl.DataFrame) -> list[str]:
    case = study.case
    if table.is_empty():
        return ["no rows"]
    defects = []
    entities = table["entity_index"].n_unique()
    others = case.sampling.other_noises
    if entities - len(case.names) not in others:
        defects.append(f"{entities} entities, for {count(len(case.names), 'plant')} and {ranges(others)} other series")
    index = pl.col("opening_index")
    sizes = table.group_by("stage_id").agg(openings=index.n_unique(), last=index.max(), rows=pl.len())
    openings = dict(sizes.select("stage_id", "openings").iter_rows())
    goes_by_id = study.target.has(targets.OPENINGS)
    wanted = study.stage_ids
    if not goes_by_id:
        wanted = list(range(len(study.stage_ids)))
    if openings.keys() != set(wanted):
        defects.append(f"stages {ranges(openings, most=6)}, where {ranges(wanted, most=6)} are wanted")
    with_holes = sizes.filter(pl.col("rows") != pl.col("openings") * entities)["stage_id"].to_list()
    if with_holes:
        defects.append(f"missing or repeated rows at {study.stages_text(with_holes)}")
    misnumbered = sizes.filter(pl.col("last") != pl.col("openings") - 1)["stage_id"].to_list()
    if misnumbered:
        defects.append(
            f"an `opening_index` that does not count from 0 without gaps at {study.stages_text(misnumbered)}"
        )
    if goes_by_id:
        declared = {stage.id: stage.num_openings for stage in case.stages if stage.num_openings}
        miscounted = [stage_id for stage_id, number in openings.items() if declared.get(stage_id, number) != number]
        if miscounted:
            defects.append(f"another number of openings than `num_openings` at {study.stages_text(miscounted)}")
    return defects
