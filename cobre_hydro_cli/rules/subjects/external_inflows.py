"""The inflows that a case gives scenario by scenario, in the table of external inflows."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach, last_set
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.scenarios import SAME_INFLOW_M3S
from cobre_hydro_cli.text import count

_EXTERNAL = files.EXTERNAL_INFLOWS


@rule(
    "external-inflows-incomplete",
    REFUSED,
    what=(
        "The case uses external inflows, but their table is missing a plant, stage or scenario, or has a stage that is "
        "not in the study."
    ),
    why=(
        "At every stage, the solver needs the n scenarios to be numbered from 0 to n - 1. Each scenario needs an "
        "inflow for every plant, even one that is out of service. Otherwise the solver fails."
    ),
    bad="a new plant with no rows in scenarios/external_inflow_scenarios.parquet",
    good="a row for that plant in each scenario of each stage",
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
        message = f"the table has no rows for {study.stages_text(absent)}"
        yield Fault(place, None, message, "Add a row for each plant and scenario at every stage of the study.")
    is_in_study = pl.col("stage_id").is_in(study.stage_ids)
    if study.target.has(targets.COUNTS_SIMULATED_INFLOWS) and not case.sampling.trains_with("external"):
        # Only simulation uses these inflows. The solver then counts the rows, and does not check their ids.
        yield from _check_every_plant_has_rows(study, _miscounted_rows(study, table.filter(is_in_study)))
        return
    stray = table.filter(~is_in_study)
    if stray.height:
        message = (
            f"the table has rows for {study.stages_text(stray['stage_id'].to_list())}, which the study does not have"
        )
        remedy = f"Set `stage_id` to the `id` of a stage in {files.STAGES}, or delete those rows."
        yield Fault(Place(_EXTERNAL, row=stray["row"][0]), None, message, remedy)
    yield from _check_scenarios(study, table)


def _check_scenarios(study: Study, table: pl.DataFrame) -> Faults:
    """Each stage's scenarios must count from 0 without gaps, have every plant, and include those that nodes name."""
    case = study.case
    ids = pl.col("scenario_id")
    stages = table.group_by("stage_id").agg(
        pl.col("row").min(), scenario_count=ids.n_unique(), lowest_id=ids.min(), highest_id=ids.max()
    )
    misnumbered = stages.filter(pl.col("highest_id") != pl.col("scenario_count") - 1).sort("stage_id")
    if misnumbered.height:
        stage_id, row, scenario_count, lowest_id, highest_id = misnumbered.row(0)
        message = (
            f"stage {stage_id} has {count(scenario_count, 'scenario')}, but `scenario_id` runs from {lowest_id} to "
            f"{highest_id}"
        )
        remedy = f"Number `scenario_id` from 0 to {scenario_count - 1} at that stage, with no gaps."
        yield Fault(Place(_EXTERNAL, row=row), None, message, remedy)
    yield from _check_every_plant_has_rows(study, table)
    if case.sampling.trains_with("external"):
        yield from _check_node_scenarios(case, dict(stages.select("stage_id", "scenario_count").iter_rows()))


def _check_node_scenarios(case: Case, scenarios_by_stage: dict[int, int]) -> Faults:
    graph = case.stages_file.policy_graph
    if graph is None:
        return
    for index, node in enumerate(graph.nodes):
        scenario_count = scenarios_by_stage.get(node.stage_id)
        if scenario_count is None or node.scenario_id is None:
            continue
        if node.scenario_id not in range(scenario_count):
            message = (
                f"node {node.id} uses scenario {node.scenario_id}, but {_EXTERNAL} does not have that scenario at "
                f"stage {node.stage_id}"
            )
            place = Place(files.STAGES, ("policy_graph", "nodes", index, "scenario_id"))
            remedy = f"Set `scenario_id` to a value from 0 to {scenario_count - 1}, or add that scenario to the table."
            yield Fault(place, None, message, remedy)


def _miscounted_rows(study: Study, table: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of the stages whose number of rows is not a multiple of the number of plants.

    If some plant has no rows at all, every row is returned.
    """
    plant_ids = study.case.plants.keys()
    ids_with_rows = set(study.case.tables[_EXTERNAL]["hydro_id"].unique())
    if not plant_ids or not plant_ids <= ids_with_rows:
        return table
    rows_at_stage = pl.len().over("stage_id")
    return table.filter(rows_at_stage % len(plant_ids) != 0)


def _check_every_plant_has_rows(study: Study, table: pl.DataFrame) -> Faults:
    scenario_counts = table.group_by("stage_id").agg(wanted=pl.col("scenario_id").n_unique())
    row_counts = table.group_by(KEYS).agg(given=pl.len())
    pairs = study.pairs.join(scenario_counts, on="stage_id", maintain_order="left")
    pairs = attach(pairs, row_counts).with_columns(pl.col("given").fill_null(0))
    for row, stage_ids in by_plant(pairs.filter(pl.col("given") < pl.col("wanted"))):
        message = (
            f"it has external inflows for {row['given']} of {count(row['wanted'], 'scenario')} at "
            f"{study.stages_text(stage_ids)}"
        )
        remedy = "Add a row for this plant in each missing scenario. If the plant has no inflow, set `value_m3s` to 0."
        yield Fault(Place(_EXTERNAL), row["hydro_id"], message, remedy)


@rule(
    "external-inflows-flat",
    REFUSED,
    what=(
        "The solver cannot convert external inflows into the noise of its inflow model, because a standard deviation "
        "is 0."
    ),
    why=(
        "Releases up to 0.14 divide by `std_m3s` from the inflow statistics, so they refuse the case or crash. "
        "Releases 0.15 to 0.19 refuse the case if a plant has autoregressive (AR) terms and the same inflow in all "
        "scenarios."
    ),
    bad="std_m3s 0 and mean_m3s 35, with an external inflow of 30, in release 0.12",
    good="std_m3s 1",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _EXTERNAL, files.INFLOW_STATS, files.AR_COEFFICIENTS),
    unless=("inflow-missing", "plant-unknown", "inflow-model-invalid"),
)
def external_inflows_flat(study: Study) -> Faults:
    case = study.case
    if "external" not in case.sampling.schemes:
        return
    table = case.tables[_EXTERNAL].filter(pl.col("stage_id").is_in(study.stage_ids))
    if case.target.has(targets.EXTERNAL_NEEDS_STATISTICS):
        yield from _external_without_deviation(study, table)
    if case.target.has(targets.EXTERNAL_AR_NEEDS_SPREAD):
        yield from _external_without_spread(study, table)


def _external_without_deviation(study: Study, table: pl.DataFrame) -> Faults:
    stats = study.case.tables[files.INFLOW_STATS]
    if stats.is_empty() and inflows.is_estimated(study.case):
        return
    rows = attach(table, last_set(stats, KEYS, ("mean_m3s", "std_m3s")))
    rows = rows.filter(pl.col("std_m3s").fill_null(0) == 0)
    if not study.target.has(targets.EXTERNAL_NEEDS_DEVIATION):
        distance_from_mean = (pl.col("value_m3s") - pl.col("mean_m3s").fill_null(0)).abs()
        rows = rows.filter(distance_from_mean > SAME_INFLOW_M3S)
    message = f"it has external inflows at {{stages}}, but no `std_m3s` above 0 in {files.INFLOW_STATS}"
    remedy = "In that file, set `std_m3s` above 0 for this plant at those stages. The value only scales the noise."
    yield from row_faults(study, _EXTERNAL, rows, message, remedy)


def _external_without_spread(study: Study, table: pl.DataFrame) -> Faults:
    ar_terms = study.case.tables[files.AR_COEFFICIENTS]
    if ar_terms.is_empty():
        return
    value = pl.col("value_m3s")
    all_equal = (value.min() == value.max()).over(KEYS)
    rows = table.join(ar_terms, on=KEYS, how="semi").sort("row").filter(all_equal)
    message = (
        "it has autoregressive (AR) terms at {stages}, but its external inflow is {value_m3s} m3/s in every scenario"
    )
    remedy = (
        "Give the scenarios different values of `value_m3s`, or delete the plant's rows for those stages from "
        f"{files.AR_COEFFICIENTS}."
    )
    yield from row_faults(study, _EXTERNAL, rows, message, remedy)
