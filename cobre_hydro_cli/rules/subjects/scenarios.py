"""Inflows that the case supplies scenario by scenario: external ones, historical ones and noise openings."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_between
from cobre_hydro_cli.case.record import stage_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach, last_set
from cobre_hydro_cli.rules.rule import REFUSED, Faults, by_plant, row_faults, rule
from cobre_hydro_cli.text import count, ranges

_EXTERNAL, _HISTORY, _OPENINGS = files.EXTERNAL_INFLOWS, files.INFLOW_HISTORY, files.OPENINGS


def _replays(study: Study) -> Place | None:
    """Where the case asks for years of the history to be replayed."""
    stages = (stage for stage in study.case.stages if stage.sampling_method == "historical_residuals")
    places = (stage_place(stage, "sampling_method") for stage in stages)
    return study.case.sampling.schemes.get("historical") or next(places, None)


@rule(
    "inflow-source-missing",
    REFUSED,
    what="Inflows or openings are to come from a table that is absent or empty, or from a history that is too short.",
    why="The solver refuses it, before 0.18 in some cases only after validation.",
    bad='"inflow": {"scheme": "external"}, and no scenarios/external_inflow_scenarios.parquet',
    good="that table, or another scheme",
    stops_fit="never",
    needs=(files.STAGES, _EXTERNAL, _HISTORY, _OPENINGS),
)
def inflow_source_missing(study: Study) -> Faults:
    case, replays = study.case, _replays(study)
    openings = Place(files.CONFIG, ("training", "scenario_source", "openings"))
    asked = {
        _EXTERNAL: case.sampling.schemes.get("external"),
        _HISTORY: replays,
        _OPENINGS: openings if case.sampling.openings_from_file else None,
    }
    for file, place in asked.items():
        if place and case.plants and case.tables[file].is_empty():
            yield Fault(place, None, f"this asks for {file}, which is absent or empty", "Add it, or change this.")
    history = inflows.dated_history(case)
    if replays and history.height:
        spans = history.group_by("hydro_id").agg(first=pl.col("start").min(), last=pl.col("start").max())
        for plant in sorted(case.plants.keys() - set(spans["hydro_id"])) if not inflows.is_estimated(case) else ():
            yield Fault(Place(_HISTORY), plant, "it has no inflow history to replay", "Add its series.")
        shared = spans.select((pl.col("last").min() - pl.col("first").max()).dt.total_days()).item()
        if 24 * (shared + 3) < (hours_between(case.stages[0].start_date, case.stages[-1].start_date) or 0):
            message = f"the history that all plants share lasts {max(shared, 0):,} days, less than the study"
            yield Fault(replays, None, message, f"Extend {_HISTORY}, or sample inflows in another way.")


@rule(
    "external-inflows-incomplete",
    REFUSED,
    what="External inflows that are in use lack a plant, stage or scenario, or have a stage that the study lacks.",
    why="The solver needs every plant, in service or not, in scenarios 0 to n - 1 of every stage, or it fails.",
    bad="a new plant with no rows in scenarios/external_inflow_scenarios.parquet",
    good="a row for it in each scenario of each stage",
    stops_fit="never",
    needs=(files.HYDROS, files.STAGES, _EXTERNAL),
    unless=("inflow-model-invalid",),
)
def external_inflows_incomplete(study: Study) -> Faults:
    table, place = study.case.tables[_EXTERNAL], Place(_EXTERNAL)
    if table.is_empty() or "external" not in study.case.sampling.schemes:
        return
    ids = pl.col("scenario_id")
    stages = table.group_by("stage_id").agg(pl.col("row").min(), size=ids.n_unique(), low=ids.min(), high=ids.max())
    stages = stages.sort("stage_id")
    if absent := sorted(set(study.stage_ids) - set(stages["stage_id"])):
        yield Fault(place, None, f"it has no rows for {study.stages_text(absent)}", "Give every stage its inflows.")
    if (stray := stages.filter(~pl.col("stage_id").is_in(study.stage_ids))).height:
        message = f"it has rows for {study.stages_text(stray['stage_id'].to_list())}, outside the study"
        yield Fault(Place(_EXTERNAL, row=stray["row"][0]), None, message, "Correct `stage_id`, or delete the rows.")
    only_simulates = "simulation" in (study.case.sampling.schemes["external"].path or ())
    is_odd = (pl.col("high") != pl.col("size") - 1) & (not (only_simulates and study.target.has(targets.OPENINGS)))
    for stage, row, size, low, high in stages.filter(is_odd).head(1).iter_rows():
        message = f"the {count(size, 'scenario')} of stage {stage} run from {low} to {high}"
        yield Fault(Place(_EXTERNAL, row=row), None, message, f"Number them from 0 to {size - 1}.")
    given = attach(study.pairs.join(stages, on="stage_id", maintain_order="left"), table.group_by(KEYS).len())
    for first, short in by_plant(given.filter(pl.col("len").fill_null(0) < pl.col("size"))):
        message = f"it has {first['len'] or 0} of the {first['size']} external scenarios at {study.stages_text(short)}"
        yield Fault(place, first["hydro_id"], message, "Add a row for each, with 0 if need be.")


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
    stops_fit="never",
    needs=(files.STAGES, _EXTERNAL, files.INFLOW_STATS, files.AR_COEFFICIENTS),
    unless=("inflow-missing", "plant-unknown", "inflow-model-invalid"),
)
def external_inflows_flat(study: Study) -> Faults:
    case, value = study.case, pl.col("value_m3s")
    table, stats = case.tables[_EXTERNAL], case.tables[files.INFLOW_STATS]
    if "external" not in case.sampling.schemes:
        return
    if case.target.has(targets.EXTERNAL_NEEDS_STATISTICS) and (stats.height or not inflows.is_estimated(case)):
        differs = (value - pl.col("mean_m3s").fill_null(0)).abs() > 1e-9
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
    stops_fit="never",
    needs=(files.HYDROS, files.STAGES, _OPENINGS),
)
def openings_mismatch(study: Study) -> Faults:
    case, table = study.case, study.case.tables[_OPENINGS]
    is_asked_for = study.target.has(targets.OPENINGS)
    if table.is_empty() or (is_asked_for and not case.sampling.openings_from_file):
        return
    entities, others = table["entity_index"].n_unique(), case.sampling.other_noises
    sizes = table.group_by("stage_id").agg(pl.col("opening_index").n_unique(), pl.len())
    by_stage = {stage: (openings, rows) for stage, openings, rows in sizes.iter_rows()}
    wanted = study.stage_ids if is_asked_for else range(len(study.stage_ids))  # earlier releases go by position
    said = []
    if entities - len(case.names) not in others:
        said.append(f"{entities} entities, for {count(len(case.names), 'plant')} and {ranges(others)} other series")
    if by_stage.keys() != set(wanted):
        said.append(f"stages {ranges(by_stage, most=6)}, where {ranges(wanted, most=6)} are wanted")
    if holes := [stage for stage, (openings, rows) in by_stage.items() if rows != openings * entities]:
        said.append(f"missing or repeated rows at {study.stages_text(holes)}")
    declared = {stage.id: stage.num_openings for stage in case.stages if is_asked_for and stage.num_openings}
    if odd := [stage for stage, (openings, _) in by_stage.items() if declared.get(stage, openings) != openings]:
        said.append(f"another number of openings than `num_openings` at {study.stages_text(odd)}")
    if said:
        remedy = "Write the openings anew for this case, or let the solver draw them."
        yield Fault(Place(_OPENINGS), None, f"the openings have {'; '.join(said)}", remedy)
