"""A score for how badly a plant's figures fit each other and the plant's surroundings.

Each comparison scores the square of its distance from the usual value, in standard deviations. The scores of all
comparisons are added, and a lower total is a better fit.

There are two scores. `misfit` counts only what no real plant has. `rarity` counts what is possible but rare, so it can
say which of two values is likelier to be wrong, but never that one of them is.
"""

from __future__ import annotations

import math

from msgspec import Struct

from cobre_hydro_cli.resolve.figures import Figures, LevelRange
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility.analysis.consistency import comparisons
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.ratios import (
    USUAL_TURBINES_TO_INFLOW,
    positive_and_finite,
    ratio_of,
    times_apart,
)
from cobre_hydro_cli.rules.tolerances import Tolerance

DEVIATIONS_AT_LIMIT = 3  # The limit of a tolerance is taken to lie this many standard deviations from the usual value.
MISFIT_AT_LIMIT = DEVIATIONS_AT_LIMIT**2  # This is also the score of a test that can only pass or fail.
MAX_MISFIT_OF_ONE_COMPARISON = 36.0  # That is six deviations. Without a cap, one comparison could outweigh the rest.

# Most plants discharge straight into the next reservoir, so a level that meets its neighbour's scores this much less.
MATCHING_LEVEL_BONUS = 2
LOWEST_TAILRACE_M = -10  # Water has to reach the sea, so no tailrace lies far below sea level.

# A ratio of turbine capacity to inflow clears a figure only beyond these. Irrigation dams come near the first, and
# pumped-storage plants whose pumps the case leaves out come near the second.
LEAST_TURBINES_TO_INFLOW = 0.03
MOST_TURBINES_TO_INFLOW = 300

LONG_FALL_M = 450  # Few rivers fall more than this between a tailrace and the next reservoir.
LONG_FALL_RARITY = 4.0

# Heads run from a few metres to over a kilometre, so productivities scatter by this much, in natural logarithms.
LOG_PRODUCTIVITY_DEVIATION = 1.1
MAX_RARITY_OF_PRODUCTIVITY = 4.0  # A system may well have one plant that is unlike all its others.


class Surroundings(Struct, frozen=True, kw_only=True):
    """What the rest of the case says about a plant. A value is None if the case gives none that can be trusted."""

    natural_inflow_m3s: float | None
    downstream_forebay: LevelRange | None
    upstream_tailrace_m: float | None  # The lowest tailrace among the plants just upstream.
    area_ratio: float | None  # The ratio of the volume that areas and heights imply to the volume in the table.
    usual_mw_per_m3s: float | None  # The median productivity of the case's other plants.
    # The capacities that the unit groups or the stage limits give, where those contradict the plant's own.
    restated: dict[FigureName, float]


class _Discharge(Struct, frozen=True):
    """A tailrace, and the reservoir into which it flows."""

    tailrace_m: float
    forebay: LevelRange

    @property
    def rise_m(self) -> float:
        return self.forebay.lowest_m - self.tailrace_m

    @property
    def fall_m(self) -> float:
        return self.tailrace_m - self.forebay.highest_m


def misfit(figures: Figures, surroundings: Surroundings) -> float:
    discharges = _discharges(figures, surroundings)
    matching_levels = [discharge for discharge in discharges if abs(discharge.fall_m) < tolerances.RISE.high]

    total: float = sum(ratio_misfit(comparison.tolerance, comparison.ratio) for comparison in comparisons(figures))
    total += ratio_misfit(tolerances.AREA, surroundings.area_ratio)
    total += MISFIT_AT_LIMIT * _count_failed_tests(figures, surroundings, discharges)
    total -= MATCHING_LEVEL_BONUS * len(matching_levels)
    return total


def rarity(figures: Figures, surroundings: Surroundings) -> float:
    turbines_to_inflow = ratio_of(figures.turbine_capacity_m3s, surroundings.natural_inflow_m3s)
    total = ratio_misfit(tolerances.USUAL_TURBINES, turbines_to_inflow, usual=USUAL_TURBINES_TO_INFLOW)
    for ratio in positive_and_finite([ratio_of(figures.rated_mw_per_m3s, surroundings.usual_mw_per_m3s)]):
        deviations = math.log(ratio) / LOG_PRODUCTIVITY_DEVIATION
        total += min(deviations**2, MAX_RARITY_OF_PRODUCTIVITY)
    for discharge in _discharges(figures, surroundings):
        if discharge.fall_m > LONG_FALL_M:
            total += LONG_FALL_RARITY
    return total


def ratio_misfit(tolerance: Tolerance, ratio: float | None, usual: float = 1.0) -> float:
    """Return the squared number of deviations between the ratio and its usual value, on a logarithmic scale."""
    if ratio is None or ratio == usual:
        return 0.0
    limit = tolerance.low
    if ratio > usual:
        limit = tolerance.high
    if not 0 < ratio < math.inf or limit == usual:
        return MAX_MISFIT_OF_ONE_COMPARISON
    log_distance = math.log(ratio) - math.log(usual)
    log_distance_at_limit = math.log(limit / usual)
    deviations = DEVIATIONS_AT_LIMIT * log_distance / log_distance_at_limit
    return min(deviations**2, MAX_MISFIT_OF_ONE_COMPARISON)


def _discharges(figures: Figures, surroundings: Surroundings) -> list[_Discharge]:
    """Return the discharge out of the plant and the one into it, where their levels are known."""
    discharges = []
    if figures.block_tailrace_m is not None and surroundings.downstream_forebay is not None:
        discharges.append(_Discharge(figures.block_tailrace_m, surroundings.downstream_forebay))
    if surroundings.upstream_tailrace_m is not None and figures.forebay_range is not None:
        discharges.append(_Discharge(surroundings.upstream_tailrace_m, figures.forebay_range))
    return discharges


def _count_failed_tests(figures: Figures, surroundings: Surroundings, discharges: list[_Discharge]) -> int:
    turbines_to_inflow = ratio_of(figures.turbine_capacity_m3s, surroundings.natural_inflow_m3s)
    passed = [
        turbines_to_inflow is None or LEAST_TURBINES_TO_INFLOW < turbines_to_inflow < MOST_TURBINES_TO_INFLOW,
        tolerances.SPECIFIC.allows(figures.specific_mw_per_m3s_per_m),
        tolerances.PRODUCTIVITY.allows(figures.productivity_mw_per_m3s),
        tolerances.PRODUCTIVITY.allows(figures.rated_mw_per_m3s),
        tolerances.EFFICIENCY.allows(figures.efficiency),
    ]
    for figure, restated in surroundings.restated.items():
        passed.append(times_apart(figure.value_in(figures) or 0.0, restated) < factors.CLOSE_MATCH)
    for discharge in discharges:
        passed.append(tolerances.RISE.allows(discharge.rise_m))
        passed.append(tolerances.FALL.allows(discharge.fall_m))
    if figures.block_tailrace_m is not None:
        passed.append(figures.block_tailrace_m >= LOWEST_TAILRACE_M)
    net_head_m = figures.net_head_m
    if figures.forebay_range is not None and net_head_m is not None:
        # Emptying the reservoir must not take all the head.
        drawdown_m = figures.forebay_range.highest_m - figures.forebay_range.lowest_m
        passed.append(drawdown_m <= net_head_m)
    return passed.count(False)
