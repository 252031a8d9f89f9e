"""The rule on values that no real plant has, whatever its other values are."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from cobre_hydro_cli.case.formats.columns import SPECIFIC
from cobre_hydro_cli.case.formats.hydros import FactorLosses, Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.rule import WARNING, Faults, rule
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import exact, unit_of

# A remedy names a wrong unit only if that unit brings the value within this ratio of the usual one.
UNIT_HINT_RATIO = 3.0
# In a real year, the month with most evaporation has less than this many times that of the median month.
MAX_PEAK_TO_MEDIAN_MONTH = 5


class _Quantity(NamedTuple):
    field: str
    name: str  # What a message calls it.
    usual: float  # In the unit of its field.
    tolerance: Tolerance


_EFFICIENCY = _Quantity("efficiency", "efficiency", 0.9, tolerances.EFFICIENCY)
_LOSS_FACTOR = _Quantity("hydraulic_losses", "loss factor", 0.02, tolerances.LOSS_FACTOR)
_SPECIFIC = _Quantity(SPECIFIC, "specific productivity", 0.009, tolerances.SPECIFIC)
_PRODUCTIVITY = _Quantity("productivity_mw_per_m3s", "productivity", 1.0, tolerances.PRODUCTIVITY)


class _GivenValue(NamedTuple):
    place: Place
    value: float
    quantity: _Quantity


@rule(
    "value-implausible",
    WARNING,
    what=(
        "An efficiency, loss factor, productivity or evaporation is in the range that the solver accepts, but no "
        "real plant has such a value."
    ),
    why="The cause is nearly always a wrong unit or a misplaced decimal point. The solver uses the value as it is.",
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
    uses=(),
    tolerances=(
        tolerances.EFFICIENCY,
        tolerances.LOSS_FACTOR,
        tolerances.SPECIFIC,
        tolerances.PRODUCTIVITY,
        tolerances.EVAPORATION,
    ),
)
def value_implausible(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for given in _given_values(study, plant):
            if not given.quantity.tolerance.allows(given.value):
                yield _unlike_any_plant(plant, given)
        yield from _evaporation_faults(plant)


def _given_values(study: Study, plant: Plant) -> Iterator[_GivenValue]:
    place = plant_place(plant)
    if plant.efficiency is not None:
        yield _GivenValue(place.at("efficiency", "value"), plant.efficiency.value, _EFFICIENCY)
    if isinstance(plant.hydraulic_losses, FactorLosses):
        yield _GivenValue(place.at("hydraulic_losses", "value"), plant.hydraulic_losses.value, _LOSS_FACTOR)

    # A specific productivity of 0 is right for a plant that cannot generate.
    specific = plant.specific_productivity_mw_per_m3s_per_m
    if specific is not None and (specific != 0 or tasks.has_capacity(plant)):
        yield _GivenValue(place.at(SPECIFIC), specific, _SPECIFIC)

    for period, period_place in periods(study.case.selections.get(plant.id)):
        productivity = period.productivity_mw_per_m3s
        if productivity is not None:
            yield _GivenValue(period_place.at(_PRODUCTIVITY.field), productivity, _PRODUCTIVITY)


def _unlike_any_plant(plant: Plant, given: _GivenValue) -> Fault:
    quantity = given.quantity
    unit = unit_of(quantity.field)
    message = (
        f"`{quantity.field}` is {exact(given.value)}{unit}, which no real plant has. A typical {quantity.name} is "
        f"about {quantity.usual:g}{unit}"
    )
    expected = quantity.usual
    if quantity is _PRODUCTIVITY and plant.generation.max_turbined_m3s > 0:
        expected = plant.generation.max_generation_mw / plant.generation.max_turbined_m3s
    hint = factors.possible_cause(quantity.field, given.value, expected, UNIT_HINT_RATIO)
    remedy = f"{hint}Compare `{quantity.field}` with your source data, and correct its unit or its decimal point."
    return Fault(given.place, plant.id, message, remedy, fields=(quantity.field,))


def _evaporation_faults(plant: Plant) -> Faults:
    if plant.evaporation is None or not plant.evaporation.coefficients_mm:
        return
    monthly_mm = plant.evaporation.coefficients_mm
    peak_mm = max(monthly_mm, key=abs)
    if tolerances.EVAPORATION.allows(abs(peak_mm)):
        return

    message = (
        f"its `coefficients_mm` reach {exact(peak_mm)} mm in one month, "
        f"but no reservoir gains or loses more than {tolerances.EVAPORATION.high:g} mm a month"
    )
    remedy = (
        "Write each month's evaporation in `coefficients_mm` in mm per month. If the values are in mm per year, "
        "divide them by 12."
    )
    median_mm = median(abs(depth_mm) for depth_mm in monthly_mm)
    if abs(peak_mm) > MAX_PEAK_TO_MEDIAN_MONTH * median_mm:
        month = monthly_mm.index(peak_mm) + 1
        remedy = (
            f"Correct month {month} of `coefficients_mm`. The other months are far smaller, so its decimal point is "
            "probably misplaced."
        )
    place = plant_place(plant, "evaporation", "coefficients_mm")
    yield Fault(place, plant.id, message, remedy, fields=("coefficients_mm",))
