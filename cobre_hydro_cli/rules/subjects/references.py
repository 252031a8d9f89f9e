"""Entries and rows that point at a plant or stage that does not exist."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.plant_references import Mention, mentions
from cobre_hydro_cli.case.record import Case, selection_place
from cobre_hydro_cli.case.start import Start
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, Merging, graded, refused, rule
from cobre_hydro_cli.text import stages as stages_text

_NO_PLANT = f"no plant in {files.HYDROS} has this id"
_NO_PLANT_SO_IGNORED = f"{_NO_PLANT}, so the solver ignores this data"
_ENTRY_REMEDY = "Change `hydro_id` to the id of the intended plant, or delete the entry."

# The solver refuses a row for an unknown plant in the first group of tables, and skips it in the second.
_TABLES_REFUSING_UNKNOWN_PLANTS = (
    files.GEOMETRY,
    files.PLANES,
    files.BOUNDS,
    files.GROUP_BOUNDS,
    files.STAGE_PENALTIES,
    files.INFLOW_STATS,
    files.INFLOW_HISTORY,
    files.EXTERNAL_INFLOWS,
    files.AR_COEFFICIENTS,
    files.ANNUAL_COMPONENT,
)
_TABLES_SKIPPING_UNKNOWN_PLANTS = (files.PRODUCTIVITY, files.CURVES)


def _rows_of_unknown_plants(case: Case, file: str, message: str) -> Faults:
    if case.known_ids is None:  # An id in hydros.json is unreadable, so any row may belong to that plant.
        return
    table = case.tables[file]
    unknown_ids = set(table["hydro_id"].unique().to_list()) - case.known_ids
    if not unknown_ids:
        return
    for row, _ in by_plant(table.filter(pl.col("hydro_id").is_in(list(unknown_ids)))):
        remedy = "Change `hydro_id` to the id of the intended plant, or delete the rows."
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


def _distinct_mentions(study: Study) -> list[Mention]:
    """Return each place at which a pumping station, parameter, correlation group or constraint names a plant."""
    found = list(mentions(study.case))
    for use in study.constraints.uses:
        if use.variable.hydro_id is not None:
            found.append(Mention(use.variable.hydro_id, use.written.place, use.written.label, use.is_read))
    return list(dict.fromkeys(found))


def _mentions_of_unknown_plants(study: Study, *, is_used: bool) -> Faults:
    for mention in _distinct_mentions(study):
        if mention.is_used == is_used and study.case.is_unknown(mention.hydro_id):
            remedy = "Change the id to that of the intended plant. If the plant was removed, remove this reference too."
            yield Fault(mention.place, mention.hydro_id, f"{mention.by} refers to this id, but {_NO_PLANT}", remedy)


def _first_past_flow_places(start: Start) -> dict[int, Place]:
    """Return one place for each plant that has flows before the study. An entry of `past_inflows` is preferred."""
    places = {}
    for past in reversed(start.defluences + start.inflows):  # In reverse, so that a plant's first flow wins.
        places[past.hydro_id] = past.place
    for lags in start.lags:
        places[lags.hydro_id] = Place(files.INITIAL, ("past_inflows", lags.index))
    return places


def _rows_of_unknown_stages(study: Study, file: str, solver_response: str) -> Faults:
    table = study.case.tables[file]
    stage_ids_in_table = set(table["stage_id"].unique().to_list())
    if stage_ids_in_table <= {None, *study.stage_ids}:  # A row with a null stage applies to all stages.
        return
    for row, stage_ids in by_plant(table.filter(~pl.col("stage_id").is_in(study.stage_ids))):
        message = (
            f"it has rows for {stages_text(stage_ids)}, but the study has {study.stages_text(study.stage_ids)}, "
            f"so {study.target.solver} {solver_response}"
        )
        remedy = f"Set `stage_id` to the `id` of a stage in {files.STAGES}, not to its position, or delete the rows."
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "plant-unknown",
    ERROR,
    what="A production model, initial storage, table row, pumping station, constraint, parameter or correlation group "
    "names a plant that does not exist.",
    why=(
        "The solver refuses the case. For an initial storage, the solver may instead ignore the entry, "
        "so that the intended plant has no initial storage."
    ),
    bad='{"hydro_id": 99, ...}',
    good='{"hydro_id": 12, ...}',
    needs=(),
)
def plant_unknown(study: Study) -> Faults:
    case = study.case
    for selection in case.models_file.production_models:
        if case.is_unknown(selection.hydro_id):
            yield Fault(selection_place(selection, "hydro_id"), selection.hydro_id, _NO_PLANT, _ENTRY_REMEDY)

    # Only boundary_conditions.json can have an entry with no storage, and the solver checks such an entry too.
    for start in case.start.volumes:
        if case.is_unknown(start.hydro_id):
            yield Fault(start.place.at("hydro_id"), start.hydro_id, _NO_PLANT, _ENTRY_REMEDY)

    yield from _mentions_of_unknown_plants(study, is_used=True)
    for file in _TABLES_REFUSING_UNKNOWN_PLANTS:
        yield from _rows_of_unknown_plants(case, file, _NO_PLANT)


@rule(
    "plant-unknown-ignored",
    graded(Severity.ERROR, targets.REFERENCE_ONLY, otherwise=Severity.WARNING),
    what="A productivity, tailrace curve, past flow or unused expression names a plant that does not exist.",
    why="The solver ignores this data. If the id is mistyped, the intended plant is left without its data.",
    bad="hydro_id 99 in system/tailrace_curves.parquet",
    good="hydro_id 13",
    needs=(),
    unless=("plant-unknown", "inflow-lags-unseeded"),
)
def plant_unknown_ignored(study: Study) -> Faults:
    case = study.case
    for file in _TABLES_SKIPPING_UNKNOWN_PLANTS:
        yield from _rows_of_unknown_plants(case, file, _NO_PLANT_SO_IGNORED)
    yield from _mentions_of_unknown_plants(study, is_used=False)
    for hydro_id, place in _first_past_flow_places(case.start).items():
        if case.is_unknown(hydro_id):
            yield Fault(place.at("hydro_id"), hydro_id, _NO_PLANT_SO_IGNORED, _ENTRY_REMEDY)


@rule(
    "bounds-stage-unknown",
    refused(targets.CHECKS_BOUND_STAGES, otherwise=Severity.WARNING),
    what="A row of plant or unit group limits names a stage that is not in the study.",
    why="From 0.16 the solver refuses the case. Earlier releases ignore the row.",
    bad="stage_id 4  (stages are 0 to 3)",
    good="stage_id 3",
    needs=(files.STAGES,),
    merging=Merging.BY_TABLE,
)
def bounds_stage_unknown(study: Study) -> Faults:
    solver_response = "ignores those rows"
    if study.target.has(targets.CHECKS_BOUND_STAGES):
        solver_response = "refuses the case"
    for file in (files.BOUNDS, files.GROUP_BOUNDS):
        yield from _rows_of_unknown_stages(study, file, solver_response)


@rule(
    "stage-unknown",
    WARNING,
    what="A row of planes, productivities or penalties names a stage that is not in the study.",
    why="The solver ignores the row. A common cause is counting the stages from 1 instead of 0.",
    bad="stage_id 4  (stages are 0 to 3)",
    good="stage_id 3",
    needs=(files.STAGES,),
    merging=Merging.BY_TABLE,
)
def stage_unknown(study: Study) -> Faults:
    for file in (files.PLANES, files.PRODUCTIVITY, files.STAGE_PENALTIES):
        yield from _rows_of_unknown_stages(study, file, "ignores those rows")
