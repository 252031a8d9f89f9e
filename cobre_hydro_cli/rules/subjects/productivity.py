"""Where each stage's productivity comes from."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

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
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import ERROR, NOTE, REFUSED, WARNING, WRONG_VALUE_RULES, Faults, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects.models import BROKEN_SCHEDULE, SCHEDULE
from cobre_hydro_cli.rules.subjects.service import stages_where
from cobre_hydro_cli.text import exact

_INLINE = "productivity_mw_per_m3s"
NEEDS = (*SCHEDULE, files.PRODUCTIVITY)


def where(study: Study, is_faulty: pl.Expr) -> Iterator[tuple[Choice, dict[str, Any], str]]:
    """For each plant with such stages: the first one's choice and row, and all of them in words."""
    for row, stages in by_plant(study.productivity.frame.filter(is_faulty)):
        yield study.schedule.choices[row["choice"]], row, study.stages_text(stages)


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
            if period.model == "fpha" and (value := period.productivity_mw_per_m3s) is not None:
                remedy = f"Remove it. To replace the derived figure, put it in {files.PRODUCTIVITY}."
                yield Fault(place.at(_INLINE), entry.hydro_id, f"an FPHA entry has productivity {exact(value)}", remedy)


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
    for row, stages in by_plant(study.case.tables[files.PRODUCTIVITY].filter(~pl.struct(KEYS).is_first_distinct())):
        message = f"it has a second row for {study.stages_text(stages) if stages else 'the null stage'}"
        yield Fault(Place(files.PRODUCTIVITY, row=row["row"]), row["hydro_id"], message, "Merge the two.")


def _needs_productivity(study: Study, hydro_id: int, *, is_in_service: bool) -> bool:
    """A release gives a plant declared `fpha` a productivity of 0, which is right if it cannot generate anyway."""
    plant = study.case.plants[hydro_id]
    if study.target.is_reference or plant.generation.model != "fpha":
        return True
    return has_capacity(plant) and is_in_service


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
    in_service = stages_where(study, study.phases.in_service)
    is_needed = [
        _needs_productivity(study, hydro_id, is_in_service=stage_id in in_service[hydro_id])
        for hydro_id, stage_id in lacking.select(KEYS).iter_rows()
    ]
    for row, stage_ids in by_plant(lacking.filter(pl.Series(is_needed, dtype=pl.Boolean))):
        choice = study.schedule.choices[row["choice"]]
        message = (
            f"it has no productivity at {study.stages_text(stage_ids)}, in {files.MODELS} or in {files.PRODUCTIVITY}"
        )
        how = f"Set `{_INLINE}` here" if choice.period else "Check the ranges or seasons, add one for those stages"
        if choice.plant.id not in study.case.selections:
            entry = examples.model_entry(choice.plant.id, model="constant_productivity", productivity_mw_per_m3s=...)
            how = f"Give it an entry, as in {entry}"
        yield Fault(choice.place, choice.plant.id, message, f"{how}, or add rows to the table.")


def _given_twice(study: Study, among: pl.Expr, outcome: str) -> Faults:
    for choice, row, stages in where(study, among & pl.col("tabled") & pl.col("inline").is_not_null()):
        tabled = row["table_default"] if row["table_stage"] is None else row["table_stage"]
        message = (
            f"its productivity at {stages} is given twice: {exact(row['inline'])} in {files.MODELS} "
            f"and {exact(tabled)} in {files.PRODUCTIVITY}{outcome}"
        )
        yield Fault(choice.place.at(_INLINE), choice.plant.id, message, "Remove one of them.")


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
    return _given_twice(study, ~pl.col("declared_fpha") | study.target.is_reference, "")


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
    return _given_twice(study, pl.col("declared_fpha"), "; the table wins")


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
    for choice, _, stages in where(study, (pl.col("model") == "fpha") & ~pl.col("declared_fpha") & ~pl.col("tabled")):
        message = (
            f"it is FPHA at {stages} but declared `{choice.plant.generation.model}`; {study.target.solver} refuses it"
        )
        remedy = f"Declare it `fpha`, or give those stages a productivity in {files.PRODUCTIVITY}."
        yield Fault(plant_place(choice.plant, "generation", "model"), choice.plant.id, message, remedy)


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
    lacks = pl.col("specific").is_null() | pl.col("head_m").is_null()
    for choice, row, stages in where(study, pl.col("declared_fpha") & ~pl.col("tabled") & lacks):
        lack = f"no `{SPECIFIC}`" if row["specific"] is None else f"no rows in {files.GEOMETRY}"
        message = f"it has {lack}, so {study.target.solver} cannot derive its productivity at {stages}"
        if row["specific"] is None and row["assumed_specific"] is not None:
            message += f"; {row['assumed_specific']:.4g} is assumed here"
        lacking = f'"{SPECIFIC}": ...' if row["specific"] is None else examples.table(files.GEOMETRY, study.target)
        remedy = f"Add it ({lacking}), or give `{EQUIVALENT}` in {files.PRODUCTIVITY}."
        yield Fault(plant_place(choice.plant), choice.plant.id, message, remedy)


@rule(
    "reference-volume-form",
    ERROR,
    what="A `reference_volume` has both `volume_hm3` and `percentile`, or neither.",
    why="The solver refuses it.",
    bad='{"volume_hm3": 1500, "percentile": 0.5}',
    good='{"percentile": 0.5}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
    unless=("key-unknown",),
)
def reference_volume_form(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if (given := period.reference_volume) and (given.volume_hm3 is None) == (given.percentile is None):
                has = "neither `volume_hm3` nor" if given.percentile is None else "both `volume_hm3` and"
                message = f"its reference volume has {has} `percentile`"
                yield Fault(place.at("reference_volume"), entry.hydro_id, message, "Give exactly one.")


def _reference_volumes_outside(study: Study, *, on_curve: bool) -> Faults:
    told = set()
    for choice in study.schedule.choices:
        plant, given = choice.plant, choice.period.reference_volume if choice.period else None
        low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        if (
            not given
            or (volume := given.volume_hm3 or 0) <= 0
            or low - slack(low, lenient=True) <= volume <= high + slack(high, lenient=True)
        ):
            continue
        curve = study.forebays.get(plant.id)
        is_on_curve = curve is not None and curve.x[0] - slack(volume, lenient=True) <= volume <= curve.x[-1] + slack(
            volume, lenient=True
        )
        if is_on_curve == on_curve and plant.id not in told:
            told.add(plant.id)
            message = f"its reference volume, {exact(volume)} hm3, is outside its storage limits, {low:g} to {high:g}"
            remedy = "Check that this is meant." if on_curve else "Check it, as a total volume in hm3, and the limits."
            yield Fault(choice.place.at("reference_volume", "volume_hm3"), plant.id, message, remedy)


@rule(
    "reference-volume-outside",
    WARNING,
    what="A reference volume lies outside both the storage limits and the geometry.",
    why="The solver takes the height at the end of the geometry. Useful volume given as total is a common cause.",
    bad='{"volume_hm3": 200}  (storage is 400 to 2000)',
    good='{"volume_hm3": 600}',
    needs=(files.GEOMETRY,),
    unless=("limits-inverted", *WRONG_VALUE_RULES),
)
def reference_volume_outside(study: Study) -> Faults:
    return _reference_volumes_outside(study, on_curve=False)


@rule(
    "reference-volume-unreachable",
    NOTE,
    what="A reference volume lies outside the storage limits, but on the geometry.",
    why="The head is real but the plant never runs at it. Converted decks do this when limits were tightened.",
    bad='{"volume_hm3": 91}  (storage is 56 to 89, geometry 56 to 98)',
    good='{"volume_hm3": 89}',
    needs=(files.GEOMETRY,),
    unless=("limits-inverted",),
)
def reference_volume_unreachable(study: Study) -> Faults:
    return _reference_volumes_outside(study, on_curve=True)
