"""The values that a wrong figure may have been meant to have, and the plant as it would be with each."""

from __future__ import annotations

import math

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.resolve.figures import Figures, LevelRange
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.plausibility.analysis.consistency import comparisons, specific_productivity
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.misfit import Surroundings
from cobre_hydro_cli.rules.plausibility.analysis.ratios import positive_and_finite


class Correction(Struct, frozen=True):
    figure: FigureName
    written_value: float
    likely_value: float
    factor: float | None = None  # The known factor between the two values, such as that of a wrong unit.


def possible_corrections(figures: Figures, figure: FigureName) -> list[Correction]:
    """Return the corrections by a known factor, and those to a value that the plant's other figures imply."""
    written = figure.value_in(figures)
    if written is None:
        return []

    corrections = []
    for factor in factors.known(figure.value):
        # A placeholder has nothing to do with the right value, so no factor leads from one to the other.
        if factor > 0 and not factors.is_placeholder(written):
            corrections.append(Correction(figure, written, written / factor, factor))

    if figure.is_part_of_head:
        implied_values = _implied_levels_m(figures, figure, written)
    else:
        implied_values = _implied_by_ratios(figures, written)
    for implied in implied_values:
        corrections.append(Correction(figure, written, implied))

    return [correction for correction in corrections if _is_usable(correction)]


def _is_usable(correction: Correction) -> bool:
    if not math.isfinite(correction.likely_value) or correction.likely_value == correction.written_value:
        return False
    is_level = correction.figure.is_part_of_head and correction.figure is not FigureName.LOSS
    return correction.likely_value > 0 or is_level


def _implied_by_ratios(figures: Figures, written: float) -> list[float]:
    """Return the values that would bring the ratio of a comparison to 1.

    The figure may be in the numerator or in the denominator, so both are tried.
    """
    values = []
    for ratio in positive_and_finite(comparison.ratio for comparison in comparisons(figures)):
        values.append(written * ratio)
        values.append(written / ratio)
    return values


def _implied_levels_m(figures: Figures, figure: FigureName, written_m: float) -> list[float]:
    """Return the values that would give the plant the head that it needs, or make its two tailraces equal."""
    values_m = []
    for missing_head_m in _missing_net_heads_m(figures):
        missing_gross_head_m = missing_head_m / (1 - figures.loss_factor)
        if figure is FigureName.LOSS:
            values_m.append(written_m - missing_head_m)
        elif figure is FigureName.FOREBAY:
            values_m.append(written_m + missing_gross_head_m)
        else:
            values_m.append(written_m - missing_gross_head_m)

    if figure is FigureName.BLOCK_TAILRACE and figures.curves_tailrace_m is not None:
        values_m.append(figures.curves_tailrace_m)
    if figure is FigureName.CURVES_TAILRACE and figures.block_tailrace_m is not None:
        values_m.append(figures.block_tailrace_m)
    return values_m


def _missing_net_heads_m(figures: Figures) -> list[float]:
    """Return the extra net head needed to reach the stated productivity, and to reach full power at full flow."""
    net_head_m = figures.net_head_m
    if net_head_m is None:
        return []
    missing_m = []
    for productivity_mw_per_m3s in (figures.productivity_mw_per_m3s, figures.rated_mw_per_m3s):
        if productivity_mw_per_m3s is not None:
            needed_head_m = productivity_mw_per_m3s / specific_productivity(figures)
            missing_m.append(needed_head_m - net_head_m)
    return missing_m


def corrected_figures(figures: Figures, correction: Correction) -> Figures:
    if correction.figure is FigureName.BOTH_TAILRACES:
        assert figures.curves_tailrace_m is not None
        shift_m = correction.likely_value - correction.written_value
        curves_tailrace_m = figures.curves_tailrace_m + shift_m
        return replace(figures, block_tailrace_m=correction.likely_value, curves_tailrace_m=curves_tailrace_m)
    if correction.figure is FigureName.FOREBAY:
        assert figures.forebay_range is not None
        forebay_range = _corrected_range(figures.forebay_range, correction)
        return replace(figures, forebay_m=correction.likely_value, forebay_range=forebay_range)
    return replace(figures, **{correction.figure.value: correction.likely_value})


def _corrected_range(levels: LevelRange, correction: Correction) -> LevelRange:
    """Return the range with the same correction: a wrong unit scales all heights, and a wrong datum shifts them."""
    if correction.factor is not None:
        return LevelRange(levels.lowest_m / correction.factor, levels.highest_m / correction.factor)
    shift_m = correction.likely_value - correction.written_value
    return LevelRange(levels.lowest_m + shift_m, levels.highest_m + shift_m)


def corrected_surroundings(surroundings: Surroundings, correction: Correction) -> Surroundings:
    """Return the surroundings after the correction. Scaling the heights also scales the volume that they imply."""
    if correction.figure is not FigureName.FOREBAY or correction.factor is None or surroundings.area_ratio is None:
        return surroundings
    return replace(surroundings, area_ratio=surroundings.area_ratio / correction.factor)
