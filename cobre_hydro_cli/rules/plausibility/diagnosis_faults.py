"""Turn the diagnosis of a plant into a fault, with the figures that contradict the blamed one."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.fpha.surface import MW_PER_M3S_PER_M
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis import consistency
from cobre_hydro_cli.rules.plausibility.analysis.corrections import Correction
from cobre_hydro_cli.rules.plausibility.analysis.diagnosis import Diagnosis
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.text import about, exact

MAX_RIVALS_NAMED = 3  # A longer list would no longer tell the user where to look.

_CAPACITIES = (FigureName.CAPACITY, FigureName.TURBINE_CAPACITY)
_POWER_FIGURES = (*_CAPACITIES, FigureName.PRODUCTIVITY)


class _Contradiction(NamedTuple):
    clause: str  # It completes a message such as "its efficiency is 0.09, but ...".
    figures: tuple[FigureName, ...]  # The figures on which the clause is based.


def fault_of(study: Study, hydro_id: int, diagnosis: Diagnosis) -> Fault:
    blamed = diagnosis.correction.figure
    contradiction = _contradiction(diagnosis.figures, blamed)

    written = diagnosis.correction.written_value
    if blamed.is_part_of_head:
        written = factors.as_displayed(written)  # A level is read off a curve, so its last digits mean nothing.
    wording = places.WORDING[blamed]
    message = f"its {wording.name}{wording.when} is {exact(written)}{wording.unit}, but {contradiction.clause}"

    named_figures = (*contradiction.figures, *diagnosis.rivals[:MAX_RIVALS_NAMED])
    other_figures: list[FigureName] = []
    for figure in named_figures:
        if not any(figure.is_same_quantity(listed) for listed in (blamed, *other_figures)):
            other_figures.append(figure)
    related = places.related_figures(study, hydro_id, *other_figures)
    if blamed in _CAPACITIES:
        related += places.related_natural_inflow(study, hydro_id)

    if diagnosis.rivals:
        remedy = _remedy_without_number(study, hydro_id, diagnosis)
    elif not diagnosis.is_value_known:
        field = places.field_and_file(study, hydro_id, blamed)
        remedy = (
            f"{factors.placeholder_hint(written)}Compare {field} with your source data, and correct the value or its "
            "unit."
        )
    else:
        remedy = _remedy_with_number(study, hydro_id, diagnosis.correction, written)
    fields = tuple(field for figure in diagnosis.suspects for field in places.FIELDS[figure])
    return Fault(places.of_figure(study, hydro_id, blamed), hydro_id, message, remedy, related, fields=fields)


def _remedy_with_number(study: Study, hydro_id: int, correction: Correction, written: float) -> str:
    remedy = factors.reading(correction.figure.value, written, correction.factor)
    if correction.factor is None or factors.is_placeholder(written):
        unit = places.WORDING[correction.figure].unit
        remedy += f"The plant's other values imply about {about(correction.likely_value)}{unit}. "
    remedy += f"Change {places.field_and_file(study, hydro_id, correction.figure)}"
    if correction.figure in _CAPACITIES and study.case.plants[hydro_id].unit_groups:
        remedy += ", and in the plant's unit groups if they have the same mistake"
    return f"{remedy}."


def _remedy_without_number(study: Study, hydro_id: int, diagnosis: Diagnosis) -> str:
    """List the suspects. A user will follow a suggested number, so none is given while the wrong value is in doubt."""
    correction = diagnosis.correction
    suspects = []
    for figure in diagnosis.suspects[: 1 + MAX_RIVALS_NAMED]:
        suspects.append(f"the {places.WORDING[figure].name} ({places.field_and_file(study, hydro_id, figure)})")
    remedy = f"One of these is wrong: {', '.join(suspects[:-1])} or {suspects[-1]}. "
    if correction.factor is not None:
        mistake = factors.known(correction.figure.value)[correction.factor]
        remedy += f"The most likely mistake is in the {places.WORDING[correction.figure].name}: {mistake}. "
    return f"{remedy}Compare each with your source data, and correct the one that differs."


def _contradiction(figures: Figures, blamed: FigureName) -> _Contradiction:
    """Return the most direct contradiction of the blamed figure for which the plant has the values."""
    efficiency = figures.efficiency
    specific = figures.specific_mw_per_m3s_per_m
    if efficiency is not None and specific is not None:
        if blamed is FigureName.EFFICIENCY:
            clause = (
                f"its specific productivity of {about(specific)} MW per m3/s per m implies an efficiency of "
                f"{about(specific / MW_PER_M3S_PER_M)}"
            )
            return _Contradiction(clause, (FigureName.SPECIFIC_PRODUCTIVITY,))
        if blamed is FigureName.SPECIFIC_PRODUCTIVITY:
            clause = (
                f"its efficiency of {about(efficiency)} implies {about(MW_PER_M3S_PER_M * efficiency)} MW per m3/s "
                "per m"
            )
            return _Contradiction(clause, (FigureName.EFFICIENCY,))

    if blamed is FigureName.CURVES_TAILRACE and figures.block_tailrace_m is not None:
        clause = f"its `tailrace` in {files.HYDROS} gives {about(figures.block_tailrace_m)} m"
        return _Contradiction(clause, (FigureName.FOREBAY, FigureName.BLOCK_TAILRACE, *_CAPACITIES))

    if blamed.is_part_of_head and figures.net_head_m is not None:
        needed_head_m = figures.rated_mw_per_m3s / consistency.specific_productivity(figures)
        clause = f"that gives {about(figures.net_head_m)} m of net head. "
        clause += f"To generate {_power_from_flow(figures)}, the plant needs {about(needed_head_m)} m"
        levels = (FigureName.FOREBAY, FigureName.BLOCK_TAILRACE, FigureName.CURVES_TAILRACE)
        return _Contradiction(clause, (*_POWER_FIGURES, *levels))

    if blamed is FigureName.PRODUCTIVITY:
        clause = _implied_productivity_clause(figures)
    else:
        clause = _implied_power_clause(figures, blamed)
    tailrace = FigureName.BLOCK_TAILRACE
    if figures.block_tailrace_m is None:
        tailrace = FigureName.CURVES_TAILRACE
    return _Contradiction(clause, (*_POWER_FIGURES, FigureName.FOREBAY, tailrace))


def _power_from_flow(figures: Figures) -> str:
    return f"{about(figures.capacity_mw)} MW from {about(figures.turbine_capacity_m3s)} m3/s"


def _implied_productivity_clause(figures: Figures) -> str:
    clause = f"its capacity of {_power_from_flow(figures)} implies {about(figures.rated_mw_per_m3s)} MW per m3/s"
    net_head_m = figures.net_head_m
    if net_head_m is not None and net_head_m > 0:
        by_head_mw_per_m3s = consistency.specific_productivity(figures) * net_head_m
        clause += f", and its net head of {about(net_head_m)} m implies {about(by_head_mw_per_m3s)} MW per m3/s"
    return clause


def _implied_power_clause(figures: Figures, blamed: FigureName) -> str:
    """Return the power at full flow by the stated productivity, or by the head if that contradicts the capacity."""
    net_head_m = figures.net_head_m
    stated_mw_per_m3s = figures.productivity_mw_per_m3s
    power_ratio_by_head = consistency.power_to_capacity(figures, consistency.productivity_by_head(figures))

    if stated_mw_per_m3s is not None and tolerances.POWER.allows(power_ratio_by_head):
        basis = f"{about(stated_mw_per_m3s)} MW per m3/s"
        productivity_mw_per_m3s = stated_mw_per_m3s
    elif net_head_m is not None:
        basis = f"{about(net_head_m)} m of net head"
        productivity_mw_per_m3s = consistency.specific_productivity(figures) * net_head_m
    else:
        return "the plant's other values contradict this value"

    power_mw = figures.turbine_capacity_m3s * productivity_mw_per_m3s
    clause = f"{about(figures.turbine_capacity_m3s)} m3/s at {basis} generates {about(power_mw)} MW"
    if blamed is not FigureName.CAPACITY:
        clause += f", while its installed capacity is {about(figures.capacity_mw)} MW"
    return clause
