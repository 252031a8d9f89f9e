"""Find mistakes that affect the inflows of many plants at once: a wrong unit, and totals given as increments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import median

from cobre_hydro_cli.lazy import np
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.rivers import Rivers
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW, positive_and_finite, ratio_of

MIN_HEADWATER_PLANTS = 4  # The median of fewer plants says little about the whole case.
MANY_HEADWATER_PLANTS = 10  # Fewer may all be irrigation dams, or all be peaking plants.

# An inflow may include those just upstream if it is at least this share of their sum. A river can lose a little water.
INCLUDES_UPSTREAM_SHARE = 0.95
MIN_PLANTS_FOR_PATTERN = 2  # One plant with a large tributary is no pattern.
MIN_PLANTS_FOR_CERTAINTY = 8  # Chance would not make the inflows grow downstream at so many plants.

# The given inflows are compared with the turbines twice: as they are, and summed down the cascade.
# One of the two fits better only if it wins by one of these margins.
# The margins are in natural logarithms of the ratio of turbine capacity to inflow.
LOG_BIAS_MARGIN = 0.3  # That is a factor of 1.35 in the median.
LOG_SCATTER_MARGIN = 0.15  # That is a factor of 1.16 in the standard deviation.


def implausible_headwater_ratio(trusted: Mapping[int, Figures], cascade: Cascade, rivers: Rivers) -> float | None:
    """Return the median ratio of turbine capacity to inflow at the headwater plants, or None if it is plausible.

    Only those plants show the unit of the inflows, because their incremental and natural inflows are equal.
    """
    headwater_ids = [
        hydro_id for hydro_id in trusted if not cascade.upstream[hydro_id] and hydro_id not in rivers.gaining_water
    ]
    ratios = positive_and_finite(
        ratio_of(trusted[hydro_id].turbine_capacity_m3s, rivers.incremental_m3s.get(hydro_id))
        for hydro_id in headwater_ids
    )
    if len(ratios) < MIN_HEADWATER_PLANTS:
        return None

    tolerance = tolerances.TURBINES_TO_FORECAST
    if rivers.is_long_run and len(ratios) >= MANY_HEADWATER_PLANTS:
        tolerance = tolerances.HEADWATERS
    elif rivers.is_long_run:
        tolerance = tolerances.TURBINES_TO_INFLOW
    median_ratio = median(ratios)
    if tolerance.allows(median_ratio):
        return None
    return median_ratio


def plants_given_natural_inflows(figures: Mapping[int, Figures], cascade: Cascade, rivers: Rivers) -> list[int]:
    """Return the plants of each basin whose inflows already include the water from upstream."""
    hydro_ids = []
    for basin in cascade.basins:
        turbines_m3s = {}
        for hydro_id in basin:
            if hydro_id in figures and figures[hydro_id].turbine_capacity_m3s > 0:
                turbines_m3s[hydro_id] = figures[hydro_id].turbine_capacity_m3s
        if _inflows_are_totals(turbines_m3s, cascade, rivers):
            hydro_ids += basin
    return hydro_ids


def _inflows_are_totals(turbines_m3s: dict[int, float], cascade: Cascade, rivers: Rivers) -> bool:
    """Return whether the inflows of a basin are totals. `turbines_m3s` holds its plants that have turbines."""
    includes_upstream = _which_include_upstream(list(turbines_m3s), cascade, rivers)
    if len(includes_upstream) < MIN_PLANTS_FOR_PATTERN:
        return False
    share_including_upstream = includes_upstream.count(True) / len(includes_upstream)
    if tolerances.CUMULATIVE_SHARE.allows(share_including_upstream):
        return False

    # Turbines are sized to the total flow at the plant. If they match the given inflows better than
    # they match the sums down the cascade, the given inflows are already totals.
    given_errors = []
    summed_errors = []
    for hydro_id, capacity_m3s in turbines_m3s.items():
        if hydro_id in rivers.natural_m3s and rivers.incremental_m3s[hydro_id] > 0:
            given_m3s = rivers.incremental_m3s[hydro_id]
            summed_m3s = max(rivers.natural_m3s[hydro_id], given_m3s)
            given_errors.append(_log_sizing_error(capacity_m3s, given_m3s))
            summed_errors.append(_log_sizing_error(capacity_m3s, summed_m3s))
    if not given_errors:
        return False

    given_bias = abs(median(given_errors))
    summed_bias = abs(median(summed_errors))
    given_ratio = USUAL_TURBINES_TO_INFLOW * math.exp(median(given_errors))
    if rivers.is_long_run and given_ratio > tolerances.USUAL_TURBINES.high:
        return False  # Totals would suit the turbines. These plants lack water, as they do below a lost link.
    sums_fit_better = summed_bias + LOG_BIAS_MARGIN < given_bias
    if rivers.is_long_run and sums_fit_better:
        return False
    less_biased = given_bias + LOG_BIAS_MARGIN < summed_bias
    # A dry season biases all plants alike, but it does not change the scatter between plants.
    less_scattered = float(np.std(given_errors)) + LOG_SCATTER_MARGIN < float(np.std(summed_errors))
    return less_biased or less_scattered or len(includes_upstream) >= MIN_PLANTS_FOR_CERTAINTY


def _which_include_upstream(hydro_ids: list[int], cascade: Cascade, rivers: Rivers) -> list[bool]:
    """Return, for each plant that gets water from upstream, whether its inflow is large enough to include it."""
    given_m3s = rivers.incremental_m3s
    answers = []
    for hydro_id in hydro_ids:
        upstream_ids = cascade.upstream[hydro_id]
        if any(upstream_id not in given_m3s for upstream_id in upstream_ids):
            continue
        upstream_m3s = sum(given_m3s[upstream_id] for upstream_id in upstream_ids)
        if upstream_m3s > 0:
            answers.append(given_m3s.get(hydro_id, 0.0) >= INCLUDES_UPSTREAM_SHARE * upstream_m3s)
    return answers


def _log_sizing_error(turbine_capacity_m3s: float, inflow_m3s: float) -> float:
    """Return 0 for turbines of the usual size for the inflow, and more for larger ones."""
    return float(np.log(turbine_capacity_m3s / inflow_m3s / USUAL_TURBINES_TO_INFLOW))
