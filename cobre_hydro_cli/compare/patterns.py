"""Describe the changes to many numbers in a few words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cobre_hydro_cli.compare.change import relative_change
from cobre_hydro_cli.text import about

# Factors or shifts count as one if they agree to this share of their value, which allows for float32 rounding.
COMMON_PATTERN_TOLERANCE = 1e-6
# A factor that is nearer than this to 1 is easier to read as a percentage: "+5%", but "x 100".
LARGEST_PERCENT_CHANGE = 0.5

# The first word of a pattern says whether the changes are alike: "all x 100", or "by -2 to +5".
ALIKE_PREFIX = "all "
UNEVEN_PREFIX = "by "


def span(values: Iterable[float | None]) -> str | None:
    """Return the range of the values, such as "30 to 88", or None if none is set."""
    given = [value for value in values if value is not None]
    if not given:
        return None
    lowest = about(min(given))
    highest = about(max(given))
    if lowest == highest:
        return lowest
    return f"{lowest} to {highest}"


def pattern(old_values: Sequence[float | None], new_values: Sequence[float | None]) -> str | None:
    """Return the factor or the shift that all the changes share, or else the range of their shifts."""
    factors = []
    shifts = []
    for old, new in zip(old_values, new_values, strict=True):
        if old is None or new is None:
            continue
        shifts.append(new - old)
        if old != 0:
            factors.append(new / old)
    if not shifts:
        return None

    prefix = ""
    if len(old_values) > 1:
        prefix = ALIKE_PREFIX
    if len(factors) == len(old_values) and _all_agree(factors):
        return prefix + _factor_text(factors[0])
    if len(shifts) == len(old_values) and _all_agree(shifts):
        return prefix + _shift_text(shifts[0])
    return f"{UNEVEN_PREFIX}{_shift_text(min(shifts))} to {_shift_text(max(shifts))}"


def index_of_largest_change(old_values: Sequence[float | None], new_values: Sequence[float | None]) -> int:
    """Return the index of the largest relative change. The absolute change breaks a tie."""

    def relative_then_absolute(index: int) -> tuple[float, float]:
        old = old_values[index]
        new = new_values[index]
        return relative_change(old, new), absolute_change(old, new)

    return max(range(len(old_values)), key=relative_then_absolute)


def absolute_change(old: float | None, new: float | None) -> float:
    """Return the distance between two values. An unset value counts as 0."""
    return abs((new or 0) - (old or 0))


def _all_agree(values: list[float]) -> bool:
    return max(values) - min(values) <= COMMON_PATTERN_TOLERANCE * abs(values[0])


def _factor_text(factor: float) -> str:
    if 1 - LARGEST_PERCENT_CHANGE < factor < 1 + LARGEST_PERCENT_CHANGE:
        return f"{100 * (factor - 1):+.3g}%"
    return f"x {about(factor)}"


def _shift_text(shift: float) -> str:
    if shift > 0:
        return f"+{about(shift)}"
    return about(shift)
