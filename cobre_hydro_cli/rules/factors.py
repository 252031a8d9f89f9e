"""The factors by which a number is usually wrong, and the sentences that suggest the right number.

A factor is the written value divided by the intended one. The `name` that these functions take is a field, such as
"max_storage_hm3", or only a unit, such as "hm3". The unit at the end of the name decides which wrong units are tried.
"""

from __future__ import annotations

import math
import re

from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.text import about, exact

# Each factor, with the words for that mistake. They complete "The likely mistake is ...".
_TYPING_MISTAKES = {
    10.0: "an extra digit",
    0.1: "a missing digit",
    100.0: "a decimal point moved by two places",
    0.01: "a decimal point moved by two places",
    1000.0: "a factor of 1,000",
    0.001: "a factor of 1,000",
    -1.0: "the wrong sign",
}
_ONE_DIGIT_FACTORS = (10.0, 0.1)

FEET_PER_M = 3.28084

# Each factor, with the unit in which the value was written by mistake.
# The first unit that ends the name is used, so "mw_per_m3s" has to come before "m3s".
_UNIT_MISTAKES = {
    "mw_per_m3s": {1000.0: "kW per m3/s", 1 / 3.6: "kWh per m3", 1000 / 3.6: "MWh per hm3"},
    "per_m": {1000.0: "kW per m3/s per m"},
    "m3s": {
        1000.0: "litres per second",
        35.3147: "cubic feet per second",
        3600.0: "m3 per hour",
        86400.0: "m3 per day",
        2.6298: "hm3 per month",
    },
    "mw": {1000.0: "kW", 0.001: "GW", 1e6: "watts"},
    "m": {FEET_PER_M: "feet", 100.0: "centimetres"},
    "km2": {100.0: "hectares", 1e6: "square metres", 247.105: "acres"},
    "hm3": {1e6: "cubic metres", 1000.0: "thousands of m3", 0.001: "km3", 810.713: "acre-feet"},
    "efficiency": {100.0: "percent"},
}

# By default a factor is suggested if it brings the value within this ratio of what is expected.
# That is far less than the ratio between two typing mistakes, so a match is seldom chance.
CLOSE_MATCH = 1.35
ROUGH_MATCH = 2.0  # The ratio to use instead where the expected value is itself only an estimate.

_INFINITE_FROM = 1e20  # Other tools write this, or more, for "no limit".
_BELOW_ALL_NINES = 998  # Every placeholder is larger. This test is far quicker than a look at the digits.
_ALL_NINES = re.compile(r"9{3,}(\.9+)?")


def is_placeholder(value: float) -> bool:
    """Return whether the value is what other tools write for no value or no limit, such as -999 or 1e30."""
    size = abs(value)
    if size >= _INFINITE_FROM:
        return True
    return size > _BELOW_ALL_NINES and _ALL_NINES.fullmatch(exact(size)) is not None


def placeholders_among(column: pl.Series) -> list[float]:
    """Return the distinct placeholders in a column."""
    if column.count() == 0:
        return []
    # A column may have a million values, so NumPy first drops those that cannot be placeholders.
    values = column.drop_nulls().to_numpy()
    large_values = values[np.abs(values) > _BELOW_ALL_NINES]
    sizes = np.abs(large_values)
    ends_in_nines = np.floor(sizes) % 1000 == 999
    candidates = large_values[ends_in_nines | (sizes >= _INFINITE_FROM)]
    return [value for value in set(candidates.tolist()) if is_placeholder(value)]


def _unit_mistakes(name: str) -> dict[float, str]:
    for unit, wrong_units in _UNIT_MISTAKES.items():
        if name == unit or name.endswith(f"_{unit}"):
            return {factor: f"a value in {wrong_unit}" for factor, wrong_unit in wrong_units.items()}
    return {}


def known(name: str) -> dict[float, str]:
    """Return each factor by which this field may be wrong, with the words for that mistake."""
    return _TYPING_MISTAKES | _unit_mistakes(name)


def is_common(name: str, factor: float) -> bool:
    """Return whether the factor is a common mistake: one digit too many or too few, or a wrong unit."""
    return factor in _ONE_DIGIT_FACTORS or factor in _unit_mistakes(name)


def nearest(name: str, value: float, expected: float, within: float) -> float | None:
    """Return the known factor that brings `value` closest to `expected`.

    Return None if the corrected value still differs from `expected` by more than the ratio `within`.
    """
    if expected == 0:
        return None
    log_errors = {}
    for factor in known(name):
        ratio = value / factor / expected
        if 0 < ratio < math.inf:
            log_errors[factor] = abs(math.log(ratio))
    if not log_errors:
        return None
    best_factor = min(log_errors, key=lambda factor: log_errors[factor])
    if log_errors[best_factor] > math.log(within):
        return None
    return best_factor


def has_same_digits(value: float, other: float) -> bool:
    """Return whether the two values differ only by a moved decimal point, or by their sign."""
    return any(math.isclose(value, factor * other, rel_tol=1e-6) for factor in _TYPING_MISTAKES)


def as_displayed(value: float) -> float:
    """Round a computed value as `about` does, so that a hint quotes the same number as its message."""
    return float(about(value))


def placeholder_hint(value: float) -> str:
    """Return a sentence that says that the value looks like a placeholder, or "" if it does not."""
    if is_placeholder(value):
        return f"{exact(value)} looks like a placeholder. "
    return ""


def reading(name: str, value: float, factor: float | None) -> str:
    """Return a sentence that names the likely mistake in the value, or "" if there is none.

    The sentence ends with a space, so that a remedy can follow it.
    """
    if factor is None or is_placeholder(value):
        return placeholder_hint(value)
    return (
        f"The likely mistake is {known(name)[factor]}, so {exact(value)} should be {_corrected_text(value, factor)}. "
    )


def _corrected_text(value: float, factor: float) -> str:
    is_power_of_ten = math.log10(abs(factor)).is_integer()
    if is_power_of_ten:
        return f"{float(exact(value)) / factor:.7g}"  # The digits that the user typed are kept.
    return about(value / factor)


def hint(name: str, value: float, expected: float, within: float = CLOSE_MATCH) -> str:
    """Return a sentence that names the mistake that best explains why the value is not `expected`, or "".

    It suggests a number, so use it only where other values of the case show that this value is the wrong one.
    """
    return reading(name, value, nearest(name, value, expected, within))


def possible_cause(name: str, value: float, usual: float, within: float) -> str:
    """Return a sentence that names a mistake that would explain why the value is far from `usual`, or "".

    A usual value does not single out the right one. So unlike `hint`, this suggests no number.
    """
    factor = nearest(name, value, usual, within)
    if factor is None or is_placeholder(value):
        return placeholder_hint(value)
    return f"One possible cause is {known(name)[factor]}. "
