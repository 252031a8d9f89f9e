"""Whether the figures of one plant agree with each other.

Power is flow times productivity, and productivity is net head times specific productivity. A case gives most of these,
so each can be compared with what the others imply.
"""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.fpha.surface import MW_PER_M3S_PER_M
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility.analysis.ratios import ratio_of
from cobre_hydro_cli.rules.tolerances import Tolerance

USUAL_SPECIFIC_MW_PER_M3S_PER_M = 0.0088  # That of a plant with an efficiency of 0.9.

# The gap between the level of the `tailrace` block and that of the tailrace curves is taken as a share of the gross
# head. The head is capped at this value, because a high head is no reason for the two levels to be far apart.
MAX_HEAD_FOR_TAILRACE_GAP_M = 60.0


class Comparison(NamedTuple):
    tolerance: Tolerance
    ratio: float  # It is near 1 if the figures agree.


def is_consistent(figures: Figures) -> bool:
    return all(comparison.tolerance.allows(comparison.ratio) for comparison in comparisons(figures))


def comparisons(figures: Figures) -> list[Comparison]:
    """Return each comparison for which the plant has the figures."""
    if not figures.can_generate:
        return []  # The levels of such a plant are often dummies.
    by_head_mw_per_m3s = productivity_by_head(figures)
    ratios = [
        (tolerances.POWER, power_to_capacity(figures, by_head_mw_per_m3s)),
        (tolerances.POWER, power_to_capacity(figures, figures.productivity_mw_per_m3s)),
        (tolerances.STATED_PRODUCTIVITY, ratio_of(figures.productivity_mw_per_m3s, by_head_mw_per_m3s)),
        (tolerances.WATER_WEIGHT, _specific_to_efficiency(figures)),
        (tolerances.TAILRACE_CURVES, _curves_head_to_block_head(figures)),
        (tolerances.LOSSES, _net_to_gross_head(figures)),
    ]
    return [Comparison(tolerance, ratio) for tolerance, ratio in ratios if ratio is not None]


def specific_productivity(figures: Figures) -> float:
    """Return the plant's specific productivity in MW per m3/s per m, or the best estimate of it."""
    if figures.specific_mw_per_m3s_per_m is not None:
        return figures.specific_mw_per_m3s_per_m
    if figures.efficiency is not None:
        return MW_PER_M3S_PER_M * figures.efficiency
    return USUAL_SPECIFIC_MW_PER_M3S_PER_M


def productivity_by_head(figures: Figures) -> float | None:
    """Return the productivity in MW per m3/s that the plant's net head gives."""
    net_head_m = figures.net_head_m
    if net_head_m is None:
        return None
    return specific_productivity(figures) * net_head_m


def power_to_capacity(figures: Figures, productivity_mw_per_m3s: float | None) -> float | None:
    """Return the ratio of the power at full flow, with this productivity, to the installed capacity."""
    if productivity_mw_per_m3s is None:
        return None
    return productivity_mw_per_m3s * figures.turbine_capacity_m3s / figures.capacity_mw


def _specific_to_efficiency(figures: Figures) -> float | None:
    if figures.specific_mw_per_m3s_per_m is None or figures.efficiency is None:
        return None
    return figures.specific_mw_per_m3s_per_m / (MW_PER_M3S_PER_M * figures.efficiency)


def _curves_head_to_block_head(figures: Figures) -> float | None:
    gross_head_m = _gross_head_by_block_m(figures)
    if gross_head_m is None or figures.block_tailrace_m is None or figures.curves_tailrace_m is None:
        return None
    gap_m = figures.block_tailrace_m - figures.curves_tailrace_m
    return 1 + gap_m / min(gross_head_m, MAX_HEAD_FOR_TAILRACE_GAP_M)


def _net_to_gross_head(figures: Figures) -> float | None:
    gross_head_m = _gross_head_by_block_m(figures)
    if gross_head_m is None:
        return None
    return 1 - figures.loss_m / gross_head_m


def _gross_head_by_block_m(figures: Figures) -> float | None:
    """Return the gross head by the `tailrace` block, or None if it is unknown or not positive."""
    if figures.forebay_m is None or figures.block_tailrace_m is None:
        return None
    if figures.forebay_m <= figures.block_tailrace_m:
        return None
    return figures.forebay_m - figures.block_tailrace_m
