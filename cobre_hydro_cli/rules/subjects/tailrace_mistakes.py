"""Two mistakes that put the tailrace at an impossible level: reversed coefficients, and factors in percent."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from cobre_hydro_cli.case.formats.hydros import Plant, PolynomialTailrace
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.fpha.surface import Polynomial
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, graded, rule
from cobre_hydro_cli.text import about, exact

# Either mistake may make the solver fail. One of these errors then reports it, in the words of `cause_of`.
_SURFACE_ERRORS = ("surface-out-of-range", "no-net-head", "generation-falls")
_WHOLE_PERCENT = 100


def cause_of(study: Study, plant: Plant) -> Fault | None:
    """Return the first of these mistakes that changes the plant's own tailrace level, or None."""
    causes = chain(_reversed_block(plant), reversed_curves(study, plant.id), _own_factor_faults(plant))
    return next(causes, None)


@rule(
    "tailrace-reversed",
    WARNING,
    what="The coefficients of a tailrace are listed from the highest power, as NumPy and spreadsheets give them.",
    why=(
        "The solver takes the first coefficient as the constant term, "
        "so the tailrace level is impossible as soon as water flows."
    ),
    bad='"coefficients": [-1e-6, 0.004, 310.0]',
    good='"coefficients": [310.0, 0.004, -1e-6]',
    needs=(),
    unless=(*_SURFACE_ERRORS, "curve-broken"),
    tolerances=(tolerances.TAILRACE_RISE,),
    merging=Merging.BY_FIELD_AND_TABLE,
)
def tailrace_reversed(study: Study) -> Faults:
    for plant in study.case.plants.values():
        yield from _reversed_block(plant)
    yield from reversed_curves(study)


def _is_reversed(coefficients: Sequence[float], flow_m3s: float) -> bool:
    """Return whether the level up to this flow is impossible as written, and plausible in the opposite order."""
    if len(coefficients) < 2 or abs(coefficients[-1]) <= abs(coefficients[0]):
        return False
    is_possible = tolerances.TAILRACE_RISE.allows(_rise_m(coefficients, flow_m3s))
    return not is_possible and tolerances.TAILRACE_RISE.allows(_rise_m(coefficients[::-1], flow_m3s))


def _rise_m(coefficients: Sequence[float], flow_m3s: float) -> float:
    return abs(_level_m(coefficients, flow_m3s) - coefficients[0])


def _level_m(coefficients: Sequence[float], flow_m3s: float) -> float:
    return float(Polynomial(tuple(coefficients)).at(flow_m3s))


def _reversal_message(coefficients: Sequence[float], flow_m3s: float) -> str:
    return (
        f"its tailrace coefficients look reversed: they give a level of {exact(coefficients[0])} m with no outflow, "
        f"and {about(_level_m(coefficients, flow_m3s))} m at {about(flow_m3s)} m3/s"
    )


def _reversed_block(plant: Plant) -> Faults:
    if not isinstance(plant.tailrace, PolynomialTailrace):
        return
    coefficients = plant.tailrace.coefficients
    flow_m3s = plant.generation.max_turbined_m3s
    if _is_reversed(coefficients, flow_m3s):
        in_order = ", ".join(exact(value) for value in reversed(coefficients))
        remedy = f"List `coefficients` in {files.HYDROS} with the constant term first: [{in_order}]."
        place = plant_place(plant, "tailrace", "coefficients")
        yield Fault(place, plant.id, _reversal_message(coefficients, flow_m3s), remedy)


def reversed_curves(study: Study, hydro_id: int | None = None) -> Faults:
    """Yield a fault for each reversed segment of the plant or, with no plant, of the whole table."""
    table = study.case.tables[files.CURVES]
    if table.is_empty():
        return
    if hydro_id is not None:
        table = table.filter(hydro_id=hydro_id)
    constant, *others = [pl.col(name).abs() for name in COEFFICIENTS]
    for row in table.filter(pl.max_horizontal(others) > constant).iter_rows(named=True):
        plant = study.case.plants.get(row["hydro_id"])
        if plant is None:
            continue
        coefficients = [row[name] for name in COEFFICIENTS]
        while coefficients[-1] == 0:  # A polynomial of a lower degree leaves the last columns at 0.
            coefficients.pop()
        flow_m3s = min(row["outflow_max_m3s"], plant.generation.max_turbined_m3s)
        if _is_reversed(coefficients, flow_m3s):
            remedy = f"Reverse the coefficients in {files.CURVES}: `coefficient_0` is the constant term."
            yield Fault(
                Place(files.CURVES, row=row["row"]), plant.id, _reversal_message(coefficients, flow_m3s), remedy
            )


@rule(
    "tailrace-factor-implausible",
    graded(Severity.WARNING, targets.TAILRACE_FLOW),
    what="A factor in `tailrace_flow` is far above 1, most often because it was typed as a percentage.",
    why=(
        "The solver multiplies the flow by the factor, "
        "and then reads the tailrace curve at a flow far above the range of the curve."
    ),
    bad='"own_outflow_factor": 100',
    good='"own_outflow_factor": 1',
    needs=(),
    unless=_SURFACE_ERRORS,
    tolerances=(tolerances.OUTFLOW_FACTOR, tolerances.INFLOW_FACTOR),
    merging=Merging.BY_FIELD_AND_TABLE,
)
def tailrace_factor_implausible(study: Study) -> Faults:
    for plant in study.case.plants.values():
        yield from _own_factor_faults(plant)
        yield from _influence_faults(plant, "outflow_influences", tolerances.OUTFLOW_FACTOR)
        yield from _influence_faults(plant, "incremental_inflow_influences", tolerances.INFLOW_FACTOR)


def _own_factor_faults(plant: Plant) -> Faults:
    if plant.tailrace_flow is None:
        return
    factor = plant.tailrace_flow.own_outflow_factor
    if factor is not None and not tolerances.OUTFLOW_FACTOR.allows(factor):
        place = plant_place(plant, "tailrace_flow", "own_outflow_factor")
        yield _factor_fault(plant, place, "`own_outflow_factor`", factor)


def _influence_faults(plant: Plant, key: str, tolerance: tolerances.Tolerance) -> Faults:
    if plant.tailrace_flow is None:
        return
    for index, influence in enumerate(getattr(plant.tailrace_flow, key)):
        if not tolerance.allows(influence.factor):
            place = plant_place(plant, "tailrace_flow", key, index, "factor")
            yield _factor_fault(plant, place, f"a `factor` in `{key}`", influence.factor)


def _factor_fault(plant: Plant, place: Place, subject: str, factor: float) -> Fault:
    message = f"{subject} is {exact(factor)}, so the tailrace level is calculated with {exact(factor)} times that flow"
    remedy = f"Write the factor in {files.HYDROS} as a fraction, where 1 is the whole flow."
    if factor <= _WHOLE_PERCENT:
        remedy += f" For {exact(factor)}%, write {exact(factor / _WHOLE_PERCENT)}."
    return Fault(place, plant.id, message, remedy)
