"""Entries and rows that point at a plant or stage that does not exist."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.plant_references import Mention, mentions
from cobre_hydro_cli.case.record import selection_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, graded, refused, rule
from cobre_hydro_cli.text import stages as stages_text

_NO_PLANT = f"no plant in {files.HYDROS} has this id"


def _rows_of_no_plant(study: Study, tables: tuple[str, ...], consequence: str = "") -> Faults:
    known = list(study.case.known_ids or ())
    for file in tables if study.case.known_ids is not None else ():
        table = study.case.tables[file]
        if not set(table["hydro_id"].unique().to_list()).issubset(known):
            for row, _ in by_plant(table.filter(~pl.col("hydro_id").is_in(known))):
                remedy = "Correct `hydro_id`, or delete the rows."
                yield Fault(Place(file, row=row["row"]), row["hydro_id"], _NO_PLANT + consequence, remedy)


def _all_mentions(study: Study) -> Iterator[Mention]:
    yield from mentions(study.case)
    for use in study.constraints.uses:
        if use.variable.hydro_id is not None:
            yield Mention(use.variable.hydro_id, use.written.place, use.written.label, use.is_read)


def _mentions_of_no_plant(study: Study, *, used: bool) -> Faults:
    for mention in dict.fromkeys(_all_mentions(study)):
        if mention.is_used == used and study.case.is_unknown(mention.hydro_id):
            remedy = "Correct the id or, if the plant was removed, remove it here too."
            yield Fault(mention.place, mention.hydro_id, f"{mention.by} names it, but {_NO_PLANT}", remedy)


def _rows_of_no_stage(study: Study, tables: tuple[str, ...], verb: str) -> Faults:
    for file in tables:
        table = study.case.tables[file]
        if not set(table["stage_id"].unique().to_list()).issubset([None, *study.stage_ids]):
            for row, stages in by_plant(table.filter(~pl.col("stage_id").is_in(study.stage_ids))):
                message = (
                    f"it has rows for {stages_text(stages)}, but the study has {study.stages_text(study.stage_ids)}; "
                    f"{study.target.solver} {verb} them"
                )
                remedy = "Correct `stage_id`, which is an id and not a position, or delete the rows."
                yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "plant-unknown",
    ERROR,
    what="A production model, initial storage, table row, pumping station, constraint, parameter or correlation group "
    "names a plant that does not exist.",
    why="The solver refuses it, or drops an initial storage that was meant for another plant.",
    bad='{"hydro_id": 99, ...}',
    good='{"hydro_id": 12, ...}',
    needs=(),
)
def plant_unknown(study: Study) -> Faults:
    case = study.case
    entries = [(entry.hydro_id, selection_place(entry)) for entry in case.models_file.production_models]
    entries += [(start.hydro_id, start.place) for start in case.start.volumes if start.volume_hm3 is not None]
    if case.start.file == files.BOUNDARY:  # The solver checks each entry of this file, even one with no storage.
        entries += [(start.hydro_id, start.place) for start in case.start.volumes if start.volume_hm3 is None]
    for hydro_id, place in entries:
        if case.is_unknown(hydro_id):
            yield Fault(place.at("hydro_id"), hydro_id, _NO_PLANT, "Correct `hydro_id`, or delete the entry.")
    yield from _mentions_of_no_plant(study, used=True)
    inflows = (files.INFLOW_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS, files.AR_COEFFICIENTS)
    overrides = (files.BOUNDS, files.GROUP_BOUNDS, files.STAGE_PENALTIES)
    yield from _rows_of_no_plant(study, (files.GEOMETRY, files.PLANES, *overrides, *inflows, files.ANNUAL_COMPONENT))


@rule(
    "plant-unknown-ignored",
    graded(Severity.ERROR, targets.REFERENCE_ONLY, otherwise=Severity.WARNING),
    what="Productivities, tailrace curves, past flows or an unused expression are for a plant that does not exist.",
    why="The solver skips them, so a mistyped id leaves the intended plant without its data.",
    bad="hydro_id 99 in system/tailrace_curves.parquet",
    good="hydro_id 13",
    needs=(),
    unless=("plant-unknown", "inflow-lags-unseeded"),
)
def plant_unknown_ignored(study: Study) -> Faults:
    start, ignored = study.case.start, ", so its data is ignored"
    yield from _rows_of_no_plant(study, (files.PRODUCTIVITY, files.CURVES), ignored)
    yield from _mentions_of_no_plant(study, used=False)
    places = {past.hydro_id: past.place for past in reversed(start.defluences + start.inflows)}
    places |= {lags.hydro_id: Place(files.INITIAL, ("past_inflows", lags.index)) for lags in start.lags}
    for hydro_id, place in places.items():
        if study.case.is_unknown(hydro_id):
            yield Fault(place.at("hydro_id"), hydro_id, _NO_PLANT + ignored, "Correct `hydro_id`, or delete the entry.")


@rule(
    "bounds-stage-unknown",
    refused(targets.CHECKS_BOUND_STAGES, otherwise=Severity.WARNING),
    what="Plant or unit group limits are for a stage that is not in the study.",
    why="From 0.16 the solver refuses them. Earlier releases skip them.",
    bad="stage_id 4  (stages are 0 to 3)",
    good="stage_id 3",
    needs=(files.STAGES,),
)
def bounds_stage_unknown(study: Study) -> Faults:
    verb = "refuses" if study.target.has(targets.CHECKS_BOUND_STAGES) else "ignores"
    return _rows_of_no_stage(study, (files.BOUNDS, files.GROUP_BOUNDS), verb)


@rule(
    "stage-unknown",
    WARNING,
    what="Planes, productivities or penalties are for a stage that is not in the study.",
    why="The solver skips them. Counting stages from 1 is a common cause.",
    bad="stage_id 4  (stages are 0 to 3)",
    good="stage_id 3",
    needs=(files.STAGES,),
)
def stage_unknown(study: Study) -> Faults:
    return _rows_of_no_stage(study, (files.PLANES, files.PRODUCTIVITY, files.STAGE_PENALTIES), "ignores")
