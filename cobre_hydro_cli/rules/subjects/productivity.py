"""Rules on where each stage's productivity comes from.

They filter `study.productivity.frame`, whose columns are described in resolve/productivity.py.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.schedule import Choice, periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tasks import has_capacity
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.helpers import Row, by_plant
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects.models import BROKEN_SCHEDULE, SCHEDULE
from cobre_hydro_cli.rules.subjects.service import stages_where
from cobre_hydro_cli.text import exact

_INLINE_KEY = "productivity_mw_per_m3s"
NEEDS = (*SCHEDULE, files.PRODUCTIVITY)


class FaultyStages(NamedTuple):
    """The stages at which one plant has a fault."""

    choice: Choice  # The choice at the first of them.
    row: Row  # The row of the productivity frame at the first of them.
    stages_text: str


def faulty_stages(study: Study, is_faulty: pl.Expr) -> Iterator[FaultyStages]:
    """Yield, plant by plant, the stages whose row of the productivity frame meets the condition."""
    for row, stage_ids in by_plant(study.productivity.frame.filter(is_faulty)):
        yield FaultyStages(study.schedule.choices[row["choice"]], row, study.stages_text(stage_ids))


@rule(
    "productivity-on-fpha",
    ERROR,
    what="A stage range or season with the `fpha` model has a `productivity_mw_per_m3s`.",
    why=(
        "With FPHA the solver derives the productivity from the geometry. "
        "It refuses a case that gives this key as well."
    ),
    bad='"model": "fpha", "productivity_mw_per_m3s": 0.7',
    good='"model": "fpha"',
    needs=(),
)
def productivity_on_fpha(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if period.model == "fpha" and period.productivity_mw_per_m3s is not None:
                message = (
                    f"`{_INLINE_KEY}` is {exact(period.productivity_mw_per_m3s)}, "
                    "but the `fpha` model does not allow this key"
                )
                remedy = (
                    f"Remove `{_INLINE_KEY}`. "
                    f"To replace the productivity that the solver derives, set `{EQUIVALENT}` in {files.PRODUCTIVITY}."
                )
                yield Fault(place.at(_INLINE_KEY), entry.hydro_id, message, remedy)


@rule(
    "productivity-row-duplicate",
    ERROR,
    what=(
        "The productivity table has two rows for the same plant and stage, "
        "or two rows with a null `stage_id` for the same plant."
    ),
    why="The solver refuses the case.",
    bad="(plant 11, stage 2, productivity 0.43) and (plant 11, stage 2, productivity 0.40)",
    good="one of those rows",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def productivity_row_duplicate(study: Study) -> Faults:
    repeated = study.case.tables[files.PRODUCTIVITY].filter(~pl.struct(KEYS).is_first_distinct())
    for row, stage_ids in by_plant(repeated):
        message = "it has a second row with a null `stage_id`"
        if stage_ids:
            message = f"it has a second row for {study.stages_text(stage_ids)}"
        remedy = "Merge the two rows into one, or change `hydro_id` or `stage_id` in one of them."
        yield Fault(Place(files.PRODUCTIVITY, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "productivity-missing",
    ERROR,
    what=(
        "At a stage that does not use FPHA, "
        "neither the production models nor the productivity table give the plant a productivity."
    ),
    why=(
        "The solver refuses the case. If the plant's `generation.model` is `fpha`, the solver runs instead, "
        "but the plant generates nothing at that stage."
    ),
    bad='{"start_stage_id": 0, "model": "constant_productivity"}',
    good='{"start_stage_id": 0, "model": "constant_productivity", "productivity_mw_per_m3s": 0.72}',
    stops_fit=StopsFit.ALWAYS,
    needs=NEEDS,
    unless=BROKEN_SCHEDULE,
)
def productivity_missing(study: Study) -> Faults:
    lacking = study.productivity.frame.filter(pl.col("model") != "fpha", ~pl.col("tabled"), pl.col("inline").is_null())
    if lacking.is_empty():
        return
    stages_in_service = stages_where(study, study.phases.in_service)
    is_needed = []
    for hydro_id, stage_id in lacking.select(KEYS).iter_rows():
        is_needed.append(_needs_productivity(study, hydro_id, is_in_service=stage_id in stages_in_service[hydro_id]))

    for row, stage_ids in by_plant(lacking.filter(pl.Series(is_needed))):
        choice = study.schedule.choices[row["choice"]]
        stages_text = study.stages_text(stage_ids)
        message = f"it has no productivity at {stages_text}, in {files.MODELS} or in {files.PRODUCTIVITY}"
        remedy = (
            f"{_how_to_give_inline(study, choice)}. "
            f"Alternatively, set `{EQUIVALENT}` for those stages in {files.PRODUCTIVITY}."
        )
        yield Fault(choice.place, choice.plant.id, message, remedy)


def _needs_productivity(study: Study, hydro_id: int, *, is_in_service: bool) -> bool:
    plant = study.case.plants[hydro_id]
    if study.target.is_reference or plant.generation.model != "fpha":
        return True
    # For a plant declared `fpha`, a release takes a missing productivity as 0. That is harmless if it cannot generate.
    return has_capacity(plant) and is_in_service


def _how_to_give_inline(study: Study, choice: Choice) -> str:
    if choice.plant.id not in study.case.selections:
        example = examples.model_entry(choice.plant.id, model="constant_productivity", productivity_mw_per_m3s=...)
        return f"Give the plant an entry in {files.MODELS}, as in {example}"
    if choice.period is None:
        return "Extend or add a stage range or season to include those stages"
    return f"Set `{_INLINE_KEY}` here"


@rule(
    "productivity-twice",
    ERROR,
    what="Both the production models and the productivity table give a productivity for the same plant and stage.",
    why="The solver refuses the case. A row with a null `stage_id` applies to every stage.",
    bad="productivity 0.74 in the stage range, and another in a table row with a null stage_id",
    good="only one of them",
    needs=NEEDS,
)
def productivity_twice(study: Study) -> Faults:
    # A release does not check the plants that are declared `fpha`. `productivity-shadowed` covers those.
    is_checked = ~pl.col("declared_fpha") | study.target.is_reference
    return _given_twice(study, among=is_checked)


@rule(
    "productivity-shadowed",
    graded(Severity.WARNING, targets.RELEASE),
    what=(
        "A plant whose `generation.model` is `fpha` has a stage with constant productivity, "
        "for which both the production models and the productivity table give a value."
    ),
    why=(
        "The solver gives no warning for these plants. "
        "It uses the value in the table, so the value in the production models is misleading."
    ),
    bad="productivity 0.42 in the stage range, and 0.45 in the table",
    good="only one of them",
    needs=NEEDS,
)
def productivity_shadowed(study: Study) -> Faults:
    return _given_twice(study, among=pl.col("declared_fpha"), message_ending=". The solver uses the second value")


def _given_twice(study: Study, among: pl.Expr, message_ending: str = "") -> Faults:
    is_in_both_files = pl.col("tabled") & pl.col("inline").is_not_null()
    for choice, row, stages_text in faulty_stages(study, among & is_in_both_files):
        table_value = row["table_stage"]
        if table_value is None:
            table_value = row["table_default"]
        message = (
            f"its productivity at {stages_text} is given twice: {exact(row['inline'])} in {files.MODELS} "
            f"and {exact(table_value)} in {files.PRODUCTIVITY}{message_ending}"
        )
        remedy = f"Remove either `{_INLINE_KEY}` here or `{EQUIVALENT}` in {files.PRODUCTIVITY}."
        yield Fault(choice.place.at(_INLINE_KEY), choice.plant.id, message, remedy)


@rule(
    "fpha-not-declared",
    REFUSED,
    what=(
        "A plant uses FPHA at some stages, but its `generation.model` is not `fpha`, "
        "and the productivity table has no productivity for those stages."
    ),
    why="The solver derives a productivity only for plants whose `generation.model` is `fpha`, so it refuses the case.",
    bad='"generation": {"model": "constant_productivity", ...} with an FPHA range',
    good='"generation": {"model": "fpha", ...}',
    needs=NEEDS,
    unless=("productivity-on-fpha",),
)
def fpha_not_declared(study: Study) -> Faults:
    is_undeclared = (pl.col("model") == "fpha") & ~pl.col("declared_fpha")
    for choice, _, stages_text in faulty_stages(study, is_undeclared & ~pl.col("tabled")):
        plant = choice.plant
        declared = plant.generation.model
        message = (
            f"it uses FPHA at {stages_text}, but its `generation.model` is `{declared}`, "
            f"so {study.target.solver} refuses the case"
        )
        remedy = f"Set `generation.model` to `fpha`, or set `{EQUIVALENT}` for those stages in {files.PRODUCTIVITY}."
        yield Fault(plant_place(plant, "generation", "model"), plant.id, message, remedy)


@rule(
    "productivity-underivable",
    REFUSED,
    what=(
        "A plant whose `generation.model` is `fpha` has no productivity in the productivity table, "
        "and lacks the specific productivity or the geometry from which to derive one."
    ),
    why=(
        "The solver needs a productivity at every stage, even with precomputed planes. Up to 0.15 the case passes the "
        "solver's validation and fails afterwards. With the target `reference`, a missing specific productivity is "
        "taken as 0.00981 times the efficiency."
    ),
    bad='an FPHA plant with no "specific_productivity_mw_per_m3s_per_m"',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089',
    needs=(*NEEDS, files.GEOMETRY),
    unless=("geometry-missing",),
)
def productivity_underivable(study: Study) -> Faults:
    must_be_derived = pl.col("declared_fpha") & ~pl.col("tabled")
    lacks_data = pl.col("specific").is_null() | pl.col("head_m").is_null()
    for choice, row, stages_text in faulty_stages(study, must_be_derived & lacks_data):
        consequence = f"{study.target.solver} cannot derive its productivity at {stages_text}"
        if row["specific"] is None:
            message = f"it has no `{SPECIFIC}`, so {consequence}"
            if row["assumed_specific"] is not None:
                message += f". This check assumes {row['assumed_specific']:.4g} MW per m3/s per m"
            addition = f'"{SPECIFIC}": ... to the plant'
        else:
            message = f"it has no rows in {files.GEOMETRY}, so {consequence}"
            addition = f"rows to that table, with the columns {examples.table(files.GEOMETRY, study.target)}"
        remedy = f"Add {addition}. Alternatively, set `{EQUIVALENT}` in {files.PRODUCTIVITY}."
        yield Fault(plant_place(choice.plant), choice.plant.id, message, remedy)
