"""Ratios between two quantities, either of which may be zero or unknown."""

import math
from collections.abc import Iterable

# The usual ratio of a plant's turbine capacity to its mean natural inflow.
# It lies near the middle of tolerances.USUAL_TURBINES, which gives the range seen.
USUAL_TURBINES_TO_INFLOW = 1.4


def ratio_of(value: float | None, reference: float | None) -> float | None:
    """Return value / reference, or None if either is unknown or neither is positive.

    A positive value is infinitely larger than a reference that is zero or negative.
    """
    if value is None or reference is None:
        return None
    if reference > 0:
        return value / reference
    if value > 0:
        return math.inf
    return None


def times_apart(first: float, second: float) -> float:
    """Return the ratio of the larger value to the smaller. It is infinite unless both are positive."""
    if first <= 0 or second <= 0:
        return math.inf
    return max(first / second, second / first)


def positive_and_finite(ratios: Iterable[float | None]) -> list[float]:
    return [ratio for ratio in ratios if ratio is not None and 0 < ratio < math.inf]
