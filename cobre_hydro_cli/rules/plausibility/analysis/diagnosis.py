"""Find which figure of an inconsistent plant is wrong.

Each figure is corrected in turn. The score of a correction is the misfit that remains after it, plus a cost for how
unlikely that mistake is. The figure with the lowest score is blamed.

Costs and misfits share one scale. A comparison scores 0 at its usual value, and 9 at the limit of its tolerance.
"""

from __future__ import annotations

from collections.abc import Mapping
from statistics import median

from msgspec import Struct

from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.rivers import Rivers
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility.analysis.consistency import is_consistent
from cobre_hydro_cli.rules.plausibility.analysis.corrections import (
    Correction,
    corrected_figures,
    corrected_surroundings,
    possible_corrections,
)
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.misfit import MISFIT_AT_LIMIT, Surroundings, misfit
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW, positive_and_finite, ratio_of

# The cost of blaming each figure. If two corrections fit equally well, the likelier mistake wins.
FIGURE_COSTS = {
    FigureName.CAPACITY: 0.0,
    FigureName.PRODUCTIVITY: 0.0,
    FigureName.TURBINE_CAPACITY: 0.5,
    FigureName.SPECIFIC_PRODUCTIVITY: 0.5,
    FigureName.EFFICIENCY: 0.6,
    FigureName.FOREBAY: 1.0,
    FigureName.BLOCK_TAILRACE: 1.0,
    FigureName.CURVES_TAILRACE: 1.0,
    FigureName.LOSS: 1.5,
    FigureName.BOTH_TAILRACES: 2.0,
}
RARE_FACTOR_COST = 0.4  # A decimal point that is several places off is rarer than a wrong unit or one extra digit.
NO_FACTOR_COST = 2.5  # A value that was worked out from the other figures always fits them, which proves little.
PLACEHOLDER_BONUS = MISFIT_AT_LIMIT  # A value such as 9999 is as suspect as one that fails a test.
RIVAL_MARGIN = 1.2  # A figure whose score is this close to the best could also be the wrong one, so it is named too.


class Diagnosis(Struct, frozen=True):
    correction: Correction
    rivals: list[FigureName]  # Other figures that would explain the disagreement nearly as well, the best first.


class _Scored(Struct, frozen=True):
    correction: Correction
    score: float


def diagnose_plants(
    figures_by_plant: Mapping[int, Figures],
    cascade: Cascade,
    rivers: Rivers,
    area_ratios: Mapping[int, float],
    *,
    is_short_study: bool,
) -> dict[int, Diagnosis]:
    """Return a diagnosis for each plant whose figures disagree. Only consistent neighbours count as evidence."""
    consistent = {hydro_id: figures for hydro_id, figures in figures_by_plant.items() if is_consistent(figures)}
    long_run_inflows_m3s = _long_run_inflows_m3s(consistent, rivers)

    diagnoses = {}
    for hydro_id in sorted(figures_by_plant.keys() - consistent.keys()):
        downstream_id = cascade.downstream[hydro_id]
        downstream_forebay = None
        if downstream_id in consistent:
            downstream_forebay = consistent[downstream_id].forebay_range
        upstream_plants = [consistent[other_id] for other_id in cascade.upstream[hydro_id] if other_id in consistent]
        surroundings = Surroundings(
            natural_inflow_m3s=long_run_inflows_m3s.get(hydro_id),
            downstream_forebay=downstream_forebay,
            upstream_tailrace_m=_lowest_tailrace_m(upstream_plants),
            area_ratio=area_ratios.get(hydro_id),
        )
        diagnosis = diagnose(figures_by_plant[hydro_id], surroundings)
        if diagnosis is None:
            continue
        if is_short_study and _may_be_seasonal(diagnosis.correction):
            continue
        diagnoses[hydro_id] = diagnosis
    return diagnoses


def diagnose(figures: Figures, surroundings: Surroundings) -> Diagnosis | None:
    """Return the correction that best reconciles the figures of one plant, or None if there is none to try."""
    best_of_each_figure = []
    for figure in FigureName:
        corrections = possible_corrections(figures, figure)
        scored = [_Scored(correction, _score(figures, surroundings, correction)) for correction in corrections]
        if scored:
            best_of_each_figure.append(min(scored, key=_score_then_value))
    if not best_of_each_figure:
        return None

    best, *others = sorted(best_of_each_figure, key=lambda scored: scored.score)
    rivals = [other.correction.figure for other in others if other.score < best.score + RIVAL_MARGIN]
    return Diagnosis(best.correction, rivals)


def _score_then_value(scored: _Scored) -> tuple[float, float]:
    """Order by score. Ties go to the smaller value, so the order in which corrections are tried does not matter."""
    return scored.score, scored.correction.likely_value


def _score(figures: Figures, surroundings: Surroundings, correction: Correction) -> float:
    score = misfit(corrected_figures(figures, correction), corrected_surroundings(surroundings, correction))
    score += FIGURE_COSTS[correction.figure]
    if correction.factor is None:
        score += NO_FACTOR_COST
    elif not factors.is_common(correction.figure.value, correction.factor):
        score += RARE_FACTOR_COST
    if factors.is_placeholder(correction.written_value):
        score -= PLACEHOLDER_BONUS
    return score


def _lowest_tailrace_m(plants: list[Figures]) -> float | None:
    levels_m = []
    for figures in plants:
        # The tailrace of a plant without machines is often a dummy.
        if figures.capacity_mw > 0 and figures.block_tailrace_m is not None:
            levels_m.append(figures.block_tailrace_m)
    return min(levels_m, default=None)


def _long_run_inflows_m3s(consistent: Mapping[int, Figures], rivers: Rivers) -> dict[int, float]:
    """Return the long-run natural inflow of each plant, or an estimate of it if the inflows are a forecast.

    A plant that gains much water from a channel or a pump is left out, because its turbines are sized for more.
    """
    wetness = 1.0
    if not rivers.is_long_run:
        wetness = _forecast_wetness(consistent, rivers)
    return {
        hydro_id: natural_m3s / wetness
        for hydro_id, natural_m3s in rivers.natural_m3s.items()
        if hydro_id not in rivers.gaining_water
    }


def _forecast_wetness(consistent: Mapping[int, Figures], rivers: Rivers) -> float:
    """Return the ratio of the forecast inflows to the long-run ones.

    A forecast is wet or dry for the whole system, so the turbines of the consistent plants show by how much.
    """
    turbines_to_inflow = positive_and_finite(
        ratio_of(figures.turbine_capacity_m3s, rivers.natural_m3s.get(hydro_id))
        for hydro_id, figures in consistent.items()
    )
    if not turbines_to_inflow:
        return 1.0
    return USUAL_TURBINES_TO_INFLOW / median(turbines_to_inflow)


def _may_be_seasonal(correction: Correction) -> bool:
    """Return whether the season could explain the value. Productivity follows the tailrace through the year."""
    if correction.figure is not FigureName.PRODUCTIVITY:
        return False
    # Power at full flow is proportional to productivity, so the range allowed for power applies to this ratio too.
    return tolerances.POWER.allows(correction.written_value / correction.likely_value)
