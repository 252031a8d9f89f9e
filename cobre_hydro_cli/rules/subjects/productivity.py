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
    what="An FPHA range or season has a productivity.",
    why="FPHA derives it from the geometry, and the solver refuses the key.",
    bad='"model": "fpha", "productivity_mw_per_m3s": 0.7',
    good='"model": "fpha"',
    needs=(),
)
def productivity_on_fpha(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if period.model == "fpha" and period.productivity_mw_per_m3s is not None:
                message = f"an FPHA entry has productivity {exact(period.productivity_mw_per_m3s)}"
                remedy = f"Remove it. To replace the derived figure, put it in {files.PRODUCTIVITY}."
                yield Fault(place.at(_INLINE_KEY), entry.hydro_id, message, remedy)


@rule(
    "productivity-row-duplicate",
    ERROR,
    what="The productivity table has two rows for a plant and stage, or two with a null stage.",
    why="The solver refuses it.",
    bad="(11, stage 2, 0.43) and (11, stage 2, 0.40)",
    good="one of those rows",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def productivity_row_duplicate(study: Study) -> Faults:
    repeated = study.case.tables[files.PRODUCTIVITY].filter(~pl.struct(KEYS).is_first_distinct())
    for row, stage_ids in by_plant(repeated):
        message = "it has a second row for the null stage"
        if stage_ids:
            message = f"it has a second row for {study.stages_text(stage_ids)}"
        yield Fault(Place(files.PRODUCTIVITY, row=row["row"]), row["hydro_id"], message, "Merge the two.")


@rule(
    "productivity-missing",
    ERROR,
    what="At a stage that is not FPHA, neither the production models nor the table give a productivity.",
    why="The solver refuses it or, if the plant is declared `fpha`, lets it generate nothing there.",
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
        remedy = f"{_how_to_give_inline(study, choice)}, or add rows to the table."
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
        return f"Give it an entry, as in {example}"
    if choice.period is None:
        return "Check the ranges or seasons, add one for those stages"
    return f"Set `{_INLINE_KEY}` here"


@rule(
    "productivity-twice",
    ERROR,
    what="Both the production models and the table give a productivity for a stage.",
    why="The solver refuses it. A row with a null stage counts for every stage.",
    bad="0.74 on the range, and a table row with a null stage",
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
    what="A plant declared `fpha` has a constant stage whose productivity is in both files.",
    why="The solver does not check such plants. The table wins, and the other value misleads.",
    bad="0.42 on the range, and 0.45 in the table",
    good="only one of them",
    needs=NEEDS,
)
def productivity_shadowed(study: Study) -> Faults:
    return _given_twice(study, among=pl.col("declared_fpha"), message_ending="; the table wins")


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
        yield Fault(choice.place.at(_INLINE_KEY), choice.plant.id, message, "Remove one of them.")


@rule(
    "fpha-not-declared",
    REFUSED,
    what="A plant has FPHA stages, `generation.model` is not `fpha`, and the table has no productivity for them.",
    why="The solver derives productivity only for plants declared `fpha`, and refuses the case.",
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
        message = f"it is FPHA at {stages_text} but declared `{declared}`; {study.target.solver} refuses it"
        remedy = f"Declare it `fpha`, or give those stages a productivity in {files.PRODUCTIVITY}."
        yield Fault(plant_place(plant, "generation", "model"), plant.id, message, remedy)


@rule(
    "productivity-underivable",
    REFUSED,
    what="A plant declared `fpha` has no productivity in the table, and lacks a specific productivity or geometry.",
    why=(
        "The solver needs one at every stage, precomputed or not; up to 0.15 it fails only after validation. "
        "For `reference`, 0.00981 times the efficiency is assumed."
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
                message += f"; {row['assumed_specific']:.4g} is assumed here"
            example = f'"{SPECIFIC}": ...'
        else:
            message = f"it has no rows in {files.GEOMETRY}, so {consequence}"
            example = examples.table(files.GEOMETRY, study.target)
        remedy = f"Add it ({example}), or give `{EQUIVALENT}` in {files.PRODUCTIVITY}."
        yield Fault(plant_place(choice.plant), choice.plant.id, message, remedy)
