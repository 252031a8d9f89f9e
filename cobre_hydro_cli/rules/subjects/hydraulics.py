"""The blocks that describe a plant's physics: tailrace, losses, efficiency and evaporation."""

from __future__ import annotations

from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.columns import SPECIFIC
from cobre_hydro_cli.case.formats.hydros import (
    ConstantLosses,
    FactorLosses,
    PiecewiseTailrace,
    Plant,
    PolynomialTailrace,
    TailracePoint,
)
from cobre_hydro_cli.case.record import plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import (
    ERROR,
    REFUSED,
    WARNING,
    WRONG_VALUE_RULES,
    Faults,
    StopsFit,
    graded,
    refused,
    rule,
)
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import apart, exact

_LEAST_EFFICIENCY_PERCENT = 10  # a lower value is not an efficiency in percent either
_USUAL = {
    tolerances.EFFICIENCY: 0.9,
    tolerances.LOSS_FACTOR: 0.02,
    tolerances.SPECIFIC: 0.009,
    tolerances.PRODUCTIVITY: 1.0,
    tolerances.EVAPORATION: 100.0,
}


def _as_fraction(value: float, otherwise: str) -> str:
    return f"It is a fraction: for {exact(value)}%, write {exact(value / 100)}." if 1 < value <= 100 else otherwise


def _uses_efficiency(study: Study, plant: Plant) -> bool:
    """Only a fit uses the efficiency. The reference page has its rules for every plant."""
    if study.target.is_reference:
        return True
    return plant.id in study.schedule.computed_plants and tasks.can_be_fitted(plant, study.target)


def _uses_head(study: Study, plant: Plant) -> bool:
    """Whether the tailrace and losses can count. With no geometry, a plant has no head to take them from."""
    return study.target.is_reference or plant.id in study.forebays


def _efficiency_faults(plant: Plant) -> Faults:
    if plant.efficiency is None or tasks.has_valid_efficiency(plant):
        return
    value = plant.efficiency.value
    remedy = "Most plants lie between 0.85 and 0.95."
    if value > _LEAST_EFFICIENCY_PERCENT:
        remedy = _as_fraction(value, remedy)
    message = f"efficiency is {exact(value)}, but must be above 0 and at most 1"
    yield Fault(plant_place(plant, "efficiency", "value"), plant.id, message, remedy)


def _loss_faults(plant: Plant) -> Faults:
    losses = plant.hydraulic_losses
    place = plant_place(plant, "hydraulic_losses")
    if isinstance(losses, FactorLosses) and not 0 <= losses.value < 1:
        message = f"the loss factor is {exact(losses.value)}, but must be at least 0 and below 1"
        remedy = _as_fraction(losses.value, "It is a fraction of gross head, usually under 0.05.")
        yield Fault(place.at("value"), plant.id, message, remedy)
    elif isinstance(losses, ConstantLosses) and losses.value_m < 0:
        yield Fault(place.at("value_m"), plant.id, f"the loss is {exact(losses.value_m)} m", "Use 0 or more.")


def _empty_tailrace_faults(plant: Plant) -> Faults:
    key = "points"
    if isinstance(plant.tailrace, PolynomialTailrace):
        key = "coefficients"
    if plant.tailrace and not getattr(plant.tailrace, key):
        message = f"the tailrace has no {key}, which puts it at 0 m"
        yield Fault(plant_place(plant, "tailrace", key), plant.id, message, "Give at least its level with no flow.")


def _tailrace_points(plant: Plant) -> list[TailracePoint]:
    if isinstance(plant.tailrace, PiecewiseTailrace):
        return plant.tailrace.points
    return []


def _point_fault(plant: Plant, index: int) -> Fault:
    before, point = _tailrace_points(plant)[index - 1 : index + 1]
    message = f"tailrace outflow {exact(point.outflow_m3s)} m3/s comes after {exact(before.outflow_m3s)} m3/s"
    place = plant_place(plant, "tailrace", "points", index, "outflow_m3s")
    return Fault(place, plant.id, message, "Check this outflow; points go by rising outflow, each once.")


def _first_step(plant: Plant) -> int | None:
    """The index of the first point that has the outflow of the point before it, and another level."""
    for index, (before, point) in enumerate(pairwise(_tailrace_points(plant)), start=1):
        if point.outflow_m3s == before.outflow_m3s and point.height_m != before.height_m:
            return index
    return None


def _highest_flow_m3s(study: Study, plant: Plant) -> float:
    """The highest turbined flow at which the solver takes the plant's head."""
    flows = [plant.generation.max_turbined_m3s]
    for period, _ in periods(study.case.selections.get(plant.id)):
        config = period.fpha_config
        if config and config.source == "computed" and config.turbined_fit_max_m3s:
            flows.append(config.turbined_fit_max_m3s)
    return max(flows)


def _unsorted_tailrace_faults(study: Study, plant: Plant) -> Faults:
    outflows = [point.outflow_m3s for point in _tailrace_points(plant)]
    wrong = [index for index in range(1, len(outflows)) if outflows[index] < outflows[index - 1]]
    step = _first_step(plant)
    if study.target.is_reference and step is not None:
        wrong.append(step)
    if len(outflows) > 1 and outflows[-1] == outflows[-2]:
        # From that outflow on, the solver divides by the width of the last segment, which is 0.
        is_reached = max(_highest_flow_m3s(study, plant), outflows[0]) >= outflows[-1]
        if is_reached:
            wrong.append(len(outflows) - 1)
    if wrong:
        yield _point_fault(plant, min(wrong))


@rule(
    "efficiency-out-of-range",
    ERROR,
    what="A computed plant's efficiency is not in (0, 1], most often because it was typed as a percentage.",
    why="The solver takes it as given, and the plant makes no power or many times too much.",
    bad='"efficiency": {"type": "constant", "value": 91}',
    good='"efficiency": {"type": "constant", "value": 0.91}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def efficiency_out_of_range(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_efficiency(study, plant):
            yield from _efficiency_faults(plant)


@rule(
    "losses-out-of-range",
    ERROR,
    what="Hydraulic losses are negative, or a loss factor is 1 or more, most often a percentage.",
    why="Negative losses make power from nothing. A factor of 1 leaves no head, and the run fails.",
    bad='"hydraulic_losses": {"type": "factor", "value": 2}',
    good='"hydraulic_losses": {"type": "factor", "value": 0.02}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def losses_out_of_range(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _loss_faults(plant)


@rule(
    "value-implausible",
    WARNING,
    what="An efficiency, loss factor, productivity or evaporation is legal, but unlike any real plant's.",
    why="It is nearly always a wrong unit or a misplaced point, and the solver takes it as given.",
    bad='"specific_productivity_mw_per_m3s_per_m": 8.9',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089',
    needs=(),
    unless=(
        "value-placeholder",
        "efficiency-out-of-range",
        "losses-out-of-range",
        "unused-block-invalid",
        "value-out-of-range",
    ),
    tolerances=tuple(_USUAL),
)
def value_implausible(study: Study) -> Faults:
    for plant in study.case.plants.values():
        given: list[tuple[Place, float | None, Tolerance]] = []
        if plant.efficiency:
            given.append((plant_place(plant, "efficiency", "value"), plant.efficiency.value, tolerances.EFFICIENCY))
        if isinstance(losses := plant.hydraulic_losses, FactorLosses):
            given.append((plant_place(plant, "hydraulic_losses", "value"), losses.value, tolerances.LOSS_FACTOR))
        if (specific := plant.specific_productivity_mw_per_m3s_per_m) or tasks.has_capacity(plant):
            given.append((plant_place(plant, SPECIFIC), specific, tolerances.SPECIFIC))
        if plant.evaporation:
            mm = max(map(abs, plant.evaporation.coefficients_mm), default=0.0)
            given.append((plant_place(plant, "evaporation", "coefficients_mm"), mm, tolerances.EVAPORATION))
        for period, place in periods(study.case.selections.get(plant.id)):
            given.append((place.at("productivity_mw_per_m3s"), period.productivity_mw_per_m3s, tolerances.PRODUCTIVITY))
        for place, value, band in given:
            if value is not None and not band.allows(value):
                what = band.of.partition(",")[0].lower()
                message = f"{exact(value)} is unlike any real plant's {what}, which is about {_USUAL[band]:g}"
                hint = factors.hint(str((place.path or ("",))[-1]), value, _USUAL[band], 3.0)
                yield Fault(place, plant.id, message, f"{hint}Check the unit and the decimal point.")


@rule(
    "tailrace-empty",
    ERROR,
    what="A tailrace has no coefficients or no points.",
    why="The solver takes the level as 0 m, so the head becomes the plant's altitude.",
    bad='"tailrace": {"type": "polynomial", "coefficients": []}',
    good='"tailrace": {"type": "polynomial", "coefficients": [310.0]}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def tailrace_empty(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _empty_tailrace_faults(plant)


@rule(
    "tailrace-unsorted",
    ERROR,
    what="The points of a piecewise tailrace do not rise in outflow.",
    why="The solver does not sort them: it interpolates wrongly, or crashes.",
    bad="outflows 0, 600, 300",
    good="outflows 0, 300, 600",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def tailrace_unsorted(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _unsorted_tailrace_faults(study, plant)


@rule(
    "tailrace-step",
    graded(Severity.WARNING, targets.RELEASE),
    what="Two points of a piecewise tailrace have the same outflow and different levels.",
    why="The solver lets the level jump there. A river does not do that, so one outflow is most likely wrong.",
    bad="outflows 0, 300, 300, 900",
    good="outflows 0, 300, 600, 900",
    needs=(),
    unless=("tailrace-unsorted", "unused-block-invalid"),
)
def tailrace_step(study: Study) -> Faults:
    for plant in study.case.plants.values():
        step = _first_step(plant)
        if step is not None:
            yield _point_fault(plant, step)


@rule(
    "unused-block-invalid",
    graded(Severity.WARNING, targets.RELEASE),
    what="An efficiency is invalid on a plant that is not fitted, or a tailrace or loss on one with no geometry.",
    why="The solver does not use the block, so the results are right. It becomes an error once the block is used.",
    bad='"efficiency": {"type": "constant", "value": 91}, on a plant of constant productivity',
    good='"efficiency": {"type": "constant", "value": 0.91}',
    needs=(),
)
def unused_block_invalid(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if not _uses_efficiency(study, plant):
            yield from _efficiency_faults(plant)
        if not _uses_head(study, plant):
            yield from _loss_faults(plant)
            yield from _empty_tailrace_faults(plant)
            yield from _unsorted_tailrace_faults(study, plant)


@rule(
    "tailrace-outflow-negative",
    WARNING,
    what="A point of a piecewise tailrace has a negative outflow.",
    why="No plant has one, so the sign or the columns are wrong. The solver interpolates from it all the same.",
    bad='{"outflow_m3s": -300, "height_m": 311}',
    good='{"outflow_m3s": 0, "height_m": 311}',
    needs=(),
    unless=("tailrace-unsorted",),
)
def tailrace_outflow_negative(study: Study) -> Faults:
    for plant in study.case.plants.values():
        points = _tailrace_points(plant)
        if points and points[0].outflow_m3s < 0:
            place = plant_place(plant, "tailrace", "points", 0, "outflow_m3s")
            message = f"its tailrace starts at {exact(points[0].outflow_m3s)} m3/s"
            yield Fault(place, plant.id, message, "Check the sign; outflows start at 0.")


@rule(
    "tailrace-influence-invalid",
    ERROR,
    what="A `tailrace_flow` list names an unknown plant, names one twice, or counts the plant's own outflow.",
    why="The solver refuses it.",
    bad='plant 12 with "outflow_influences": [{"hydro_id": 12, "factor": 0.9}]',
    good='"own_outflow_factor": 0.9',
    needs=(),
)
def tailrace_influence_invalid(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for key in ("outflow_influences", "incremental_inflow_influences") if plant.tailrace_flow else ():
            ids = [influence.hydro_id for influence in getattr(plant.tailrace_flow, key)]
            again = {index for index, _ in repeats((other, index) for index, other in enumerate(ids))}
            for index, other in enumerate(ids):
                place = plant_place(plant, "tailrace_flow", key, index, "hydro_id")
                if study.case.is_unknown(other):
                    yield Fault(place, plant.id, f"`{key}` names id {other}, but no plant has it", "Correct the id.")
                elif other == plant.id and key == "outflow_influences":
                    yield Fault(place, plant.id, f"`{key}` names the plant itself", "Use `own_outflow_factor`.")
                elif index in again:
                    yield Fault(place, plant.id, f"`{key}` names {study.case.label(other)} twice", "Keep one.")


@rule(
    "tailrace-flow-unused",
    graded(Severity.WARNING, targets.TAILRACE_FLOW),
    what="A plant that is never FPHA has a `tailrace_flow` block.",
    why="Only FPHA planes depend on the tailrace, so the block does nothing.",
    bad='"tailrace_flow" on a plant of constant productivity',
    good='"tailrace_flow" on an FPHA plant',
    needs=(files.MODELS,),
)
def tailrace_flow_unused(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.tailrace_flow and plant.id not in study.schedule.fpha_plants:
            message = "`tailrace_flow` has no effect, as the plant is never FPHA"
            yield Fault(plant_place(plant, "tailrace_flow"), plant.id, message, "Remove it, or make the plant FPHA.")


@rule(
    "evaporation-volume-outside",
    ERROR,
    what="An evaporation reference volume lies outside the storage limits.",
    why="The solver refuses it.",
    bad='"reference_volumes_hm3": [2500, ...]  (storage is 400 to 2000)',
    good='"reference_volumes_hm3": [2000, ...]',
    needs=(),
    unless=(
        *WRONG_VALUE_RULES,
        "limits-inverted",
    ),
)
def evaporation_volume_outside(study: Study) -> Faults:
    for plant in study.case.plants.values():
        low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        volumes = (plant.evaporation.reference_volumes_hm3 or []) if plant.evaporation else []
        if outside := [month for month, volume in enumerate(volumes) if not low <= volume <= high]:
            message = (
                "the evaporation reference volume of month {} is {} hm3, outside the storage limits, {} to {}".format(
                    outside[0] + 1, *apart(volumes[outside[0]], low, high)
                )
                + (f" (as in {len(outside) - 1} more)" if outside[1:] else "")
            )
            place = plant_place(plant, "evaporation", "reference_volumes_hm3", outside[0])
            yield Fault(place, plant.id, message, "Check it, as a total volume, and the limits; the list is optional.")


@rule(
    "evaporation-without-geometry",
    REFUSED,
    what="A plant has evaporation and no geometry row.",
    why="The solver needs the lake's area, and refuses the case.",
    bad='"evaporation" on a plant absent from the geometry table',
    good="at least one geometry row for that plant",
    needs=(files.GEOMETRY,),
    unless=("geometry-missing",),
)
def evaporation_without_geometry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.evaporation and plant.id not in study.forebays:
            message = f"it has evaporation but no row in {files.GEOMETRY}, which {study.target.solver} refuses"
            yield Fault(
                plant_place(plant, "evaporation"),
                plant.id,
                message,
                f"Check the table's ids, or add its row: {examples.table(files.GEOMETRY, study.target)}.",
            )


def _evaporates(study: Study) -> bool:
    """Whether any plant has evaporation. The solver switches it off for a reservoir whose areas are all 0."""
    largest = study.case.tables[files.GEOMETRY].group_by("hydro_id").agg(pl.max("area_km2"))
    without_area = set(largest.filter(area_km2=0.0)["hydro_id"])
    return any(plant.evaporation and plant.id not in without_area for plant in study.case.plants.values())


@rule(
    "evaporation-without-season",
    refused(targets.EVAPORATION_BY_SEASON),
    what="A plant has evaporation, and a stage has no `season_id` from 0 to 11.",
    why="Release 0.9 takes the season as the month of the evaporation list, and refuses the case without one.",
    bad='{"id": 0, "start_date": "2031-03-01", ...}',
    good='{"id": 0, "start_date": "2031-03-01", "season_id": 2, ...}',
    needs=(files.STAGES,),
)
def evaporation_without_season(study: Study) -> Faults:
    lacking = [stage for stage in study.case.stages if stage.season_id is None or stage.season_id > 11]
    if lacking and _evaporates(study):
        message = (
            f"there is no `season_id` from 0 to 11 at {study.stages_text([stage.id for stage in lacking])}; "
            f"{study.target.solver} needs it to pick the month of evaporation"
        )
        yield Fault(stage_place(lacking[0], "season_id"), None, message, "Set it to the month, 0 for January.")


@rule(
    "evaporation-wrong-month",
    graded(Severity.WARNING, targets.EVAPORATION_BY_SEASON),
    what="A plant has evaporation, and a stage's `season_id` is not a month that the stage touches.",
    why="Release 0.9 picks the evaporation month by season, so it applies another month's figure.",
    bad='"start_date": "2031-03-01", "season_id": 0',
    good='"start_date": "2031-03-01", "season_id": 2',
    needs=(files.STAGES,),
)
def evaporation_wrong_month(study: Study) -> Faults:
    wrong = []
    for stage in study.case.stages if _evaporates(study) else ():
        start, end = parse_date(stage.start_date), parse_date(stage.end_date)
        if start and end and stage.season_id is not None and stage.season_id < 12:
            months = (end.year - start.year) * 12 + end.month - start.month - (end.day == 1)
            if (stage.season_id - start.month + 1) % 12 > max(months, 0):
                wrong.append(stage)
    if wrong:
        message = (
            f"`season_id` is not the calendar month at {study.stages_text([stage.id for stage in wrong])}, "
            f"so {study.target.solver} applies the evaporation of another month"
        )
        remedy = "Number seasons from 0 for January, or `migrate` to 0.10 or later."
        yield Fault(stage_place(wrong[0], "season_id"), None, message, remedy)
