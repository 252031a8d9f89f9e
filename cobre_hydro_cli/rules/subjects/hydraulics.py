"""Rules on the blocks of hydros.json that turn flow and head into power: efficiency, losses and tailrace."""

from __future__ import annotations

from itertools import pairwise

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.hydros import (
    ConstantLosses,
    FactorLosses,
    PiecewiseTailrace,
    Plant,
    PolynomialTailrace,
    TailracePoint,
)
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import exact

_LEAST_EFFICIENCY_PERCENT = 10  # A value up to this is too low to be an efficiency that was typed in percent.


def _uses_efficiency(study: Study, plant: Plant) -> bool:
    """Return whether the efficiency counts. A release uses it only to fit, but `reference` checks every plant's."""
    if study.target.is_reference:
        return True
    return plant.id in study.schedule.computed_plants and tasks.can_be_fitted(plant, study.target)


def _uses_head(study: Study, plant: Plant) -> bool:
    """Return whether the tailrace and losses count. A release computes a head only for a plant with geometry."""
    return study.target.is_reference or plant.id in study.forebays


@rule(
    "efficiency-out-of-range",
    ERROR,
    what=(
        "The efficiency of a plant with computed FPHA planes is 0 or less, or above 1. Most often it was typed as a "
        "percentage."
    ),
    why="The solver uses the value as it is written, so the plant generates no power, or many times too much.",
    bad='"efficiency": {"type": "constant", "value": 91}',
    good='"efficiency": {"type": "constant", "value": 0.91}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def efficiency_out_of_range(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_efficiency(study, plant):
            yield from _efficiency_faults(plant)


def _efficiency_faults(plant: Plant) -> Faults:
    if plant.efficiency is None or tasks.has_valid_efficiency(plant):
        return
    value = plant.efficiency.value
    message = f"`efficiency.value` is {exact(value)}, but must be above 0 and at most 1"
    remedy = "Set `efficiency.value` to the plant's efficiency as a fraction. Most plants have 0.85 to 0.95."
    if _LEAST_EFFICIENCY_PERCENT < value <= 100:
        remedy = _remedy_for_percent("efficiency.value", value)
    yield Fault(plant_place(plant, "efficiency", "value"), plant.id, message, remedy, fields=("efficiency",))


def _remedy_for_percent(field: str, percent: float) -> str:
    return f"Give `{field}` as a fraction: for {exact(percent)}%, write {exact(percent / 100)}."


@rule(
    "losses-out-of-range",
    ERROR,
    what=(
        "Hydraulic losses are negative, or a loss factor is 1 or more. Most often the factor was typed as a percentage."
    ),
    why="Negative losses add power that does not exist. A factor of 1 or more leaves no head, and the run fails.",
    bad='"hydraulic_losses": {"type": "factor", "value": 2}',
    good='"hydraulic_losses": {"type": "factor", "value": 0.02}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def losses_out_of_range(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _loss_faults(plant)


def _loss_faults(plant: Plant) -> Faults:
    losses = plant.hydraulic_losses
    if isinstance(losses, FactorLosses) and not 0 <= losses.value < 1:
        message = (
            f"the loss factor `hydraulic_losses.value` is {exact(losses.value)}, but must be at least 0 and below 1"
        )
        remedy = "Set `hydraulic_losses.value` to the fraction of gross head that is lost, which is usually below 0.05."
        if 1 < losses.value <= 100:
            remedy = _remedy_for_percent("hydraulic_losses.value", losses.value)
        place = plant_place(plant, "hydraulic_losses", "value")
        yield Fault(place, plant.id, message, remedy, fields=("hydraulic_losses",))
    elif isinstance(losses, ConstantLosses) and losses.value_m < 0:
        message = f"`hydraulic_losses.value_m` is {exact(losses.value_m)} m, but must be at least 0"
        remedy = "Set `hydraulic_losses.value_m` to the head that is lost, in metres and without a minus sign."
        yield Fault(plant_place(plant, "hydraulic_losses", "value_m"), plant.id, message, remedy)


@rule(
    "tailrace-empty",
    ERROR,
    what="A tailrace has no coefficients or no points.",
    why="The solver uses a tailrace level of 0 m, so the head becomes the whole altitude of the reservoir.",
    bad='"tailrace": {"type": "polynomial", "coefficients": []}',
    good='"tailrace": {"type": "polynomial", "coefficients": [310.0]}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def tailrace_empty(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _empty_tailrace_faults(plant)


def _empty_tailrace_faults(plant: Plant) -> Faults:
    if isinstance(plant.tailrace, PolynomialTailrace) and not plant.tailrace.coefficients:
        key = "coefficients"
    elif isinstance(plant.tailrace, PiecewiseTailrace) and not plant.tailrace.points:
        key = "points"
    else:
        return
    message = f"`tailrace.{key}` is empty, which gives a tailrace level of 0 m"
    remedy = f"In `tailrace.{key}`, give at least the tailrace level at zero outflow."
    yield Fault(plant_place(plant, "tailrace", key), plant.id, message, remedy)


@rule(
    "tailrace-unsorted",
    ERROR,
    what="The points of a piecewise tailrace are not in order of rising outflow.",
    why="The solver does not sort the points, so it interpolates wrong levels or crashes.",
    bad="outflows 0, 600, 300",
    good="outflows 0, 300, 600",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def tailrace_unsorted(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if _uses_head(study, plant):
            yield from _unsorted_tailrace_faults(study, plant)


def _unsorted_tailrace_faults(study: Study, plant: Plant) -> Faults:
    outflows_m3s = [point.outflow_m3s for point in _tailrace_points(plant)]
    if len(outflows_m3s) < 2:
        return
    wrong_indexes = [index for index in range(1, len(outflows_m3s)) if outflows_m3s[index] < outflows_m3s[index - 1]]

    step_index = _first_step_index(plant)
    if study.target.is_reference and step_index is not None:
        wrong_indexes.append(step_index)

    if outflows_m3s[-1] == outflows_m3s[-2]:
        # From that outflow on, the solver divides by the width of the last segment, which is 0.
        highest_used_m3s = max(_highest_flow_m3s(study, plant), outflows_m3s[0])
        if highest_used_m3s >= outflows_m3s[-1]:
            wrong_indexes.append(len(outflows_m3s) - 1)

    if wrong_indexes:
        yield _point_order_fault(plant, min(wrong_indexes))


def _tailrace_points(plant: Plant) -> list[TailracePoint]:
    if isinstance(plant.tailrace, PiecewiseTailrace):
        return plant.tailrace.points
    return []


def _first_step_index(plant: Plant) -> int | None:
    """Return the index of the first point that has the outflow of the point before it, and another level."""
    for index, (previous, point) in enumerate(pairwise(_tailrace_points(plant)), start=1):
        if point.outflow_m3s == previous.outflow_m3s and point.height_m != previous.height_m:
            return index
    return None


def _highest_flow_m3s(study: Study, plant: Plant) -> float:
    """Return the highest turbined flow at which the solver takes the plant's head."""
    flows_m3s = [plant.generation.max_turbined_m3s]
    for period, _ in periods(study.case.selections.get(plant.id)):
        config = period.fpha_config
        if config and config.source == "computed" and config.turbined_fit_max_m3s:
            flows_m3s.append(config.turbined_fit_max_m3s)
    return max(flows_m3s)


def _point_order_fault(plant: Plant, index: int) -> Fault:
    points = _tailrace_points(plant)
    outflow_m3s = points[index].outflow_m3s
    previous_m3s = points[index - 1].outflow_m3s
    message = (
        f"`outflow_m3s` of this tailrace point is {exact(outflow_m3s)} m3/s, which is not above the "
        f"{exact(previous_m3s)} m3/s of the previous point"
    )
    place = plant_place(plant, "tailrace", "points", index, "outflow_m3s")
    remedy = "Change `outflow_m3s`, or reorder `points`, so that each point has a higher outflow than the previous one."
    return Fault(place, plant.id, message, remedy)


@rule(
    "tailrace-step",
    graded(Severity.WARNING, targets.RELEASE),
    what="Two points of a piecewise tailrace have the same outflow and different levels.",
    why=(
        "The solver lets the tailrace level jump at that outflow. The level of a river does not jump, so one of the "
        "two outflows is most likely wrong."
    ),
    bad="outflows 0, 300, 300, 900",
    good="outflows 0, 300, 600, 900",
    needs=(),
    unless=("tailrace-unsorted", "unused-block-invalid"),
)
def tailrace_step(study: Study) -> Faults:
    for plant in study.case.plants.values():
        step_index = _first_step_index(plant)
        if step_index is not None:
            yield _point_order_fault(plant, step_index)


@rule(
    "unused-block-invalid",
    graded(Severity.WARNING, targets.RELEASE),
    what=(
        "A plant whose planes are not fitted has an invalid `efficiency`, or a plant with no geometry has an invalid "
        "`tailrace` or `hydraulic_losses`."
    ),
    why=(
        "The solver does not use the invalid value, so the results are right. The value becomes an error as soon as "
        "the solver uses it."
    ),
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
    why=(
        "An outflow cannot be negative, so the sign is wrong or the columns are swapped. The solver still uses the "
        "point to interpolate the tailrace level."
    ),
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
            message = (
                f"`outflow_m3s` of its first tailrace point is {exact(points[0].outflow_m3s)} m3/s, but an outflow "
                "cannot be negative"
            )
            remedy = "Set `outflow_m3s` to 0 or more. Look for a wrong sign, or for a value swapped with `height_m`."
            yield Fault(place, plant.id, message, remedy)
