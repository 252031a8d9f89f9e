"""The ways in which a number is usually wrong, and words that name the likely one."""

import math
import re

from cobre_hydro_cli.text import about, exact

# By how much the written value is too large, for any quantity and by the unit that ends its name.
_ANY = {
    10.0: "a digit too many",
    0.1: "a lost digit",
    100.0: "a point two places off",
    0.01: "a point two places off",
    1000.0: "a factor of 1,000",
    0.001: "a factor of 1,000",
    -1.0: "the wrong sign",
}
_BY_UNIT = {
    "mw_per_m3s": {1000.0: "kW for MW"},
    "per_m": {1000.0: "kW for MW"},
    "m3s": {
        1000.0: "litres",
        35.3147: "cubic feet",
        3600.0: "m3 per hour",
        86400.0: "m3 per day",
        2.6298: "hm3 a month",
    },
    "mw": {1000.0: "kW", 0.001: "GW", 1e6: "watts"},
    "m": {3.28084: "feet", 100.0: "centimetres"},
    "km2": {100.0: "hectares", 1e6: "square metres", 247.105: "acres"},
    "hm3": {1e6: "cubic metres", 1000.0: "thousands of m3", 0.001: "km3", 810.713: "acre-feet"},
    "efficiency": {100.0: "percent"},
    "hours": {60.0: "minutes", 3600.0: "seconds"},
}

BELOW_NINES = 998  # no placeholder is this small, which is far cheaper to test than the digits


def known(name: str) -> dict[float, str]:
    return _ANY | next((factors for unit, factors in _BY_UNIT.items() if name.endswith(unit)), {})


def is_common(name: str, factor: float) -> bool:
    """A digit or a unit, which are likelier than a point that is several places off."""
    return factor in (10.0, 0.1) or known(name)[factor] != _ANY.get(factor)


def is_placeholder(value: float) -> bool:
    return abs(value) >= 1e20 or (abs(value) > BELOW_NINES and bool(re.fullmatch(r"9{3,}(\.9+)?", exact(abs(value)))))


def nearest(name: str, value: float, expected: float, within: float) -> float | None:
    """The known factor that brings `value` closest to `expected`, if that is `within` a ratio of it."""
    misses = {
        factor: abs(math.log(ratio))
        for factor in known(name)
        if expected and 0 < (ratio := value / factor / expected) < math.inf
    }
    best = min(misses, key=misses.__getitem__, default=None)
    return best if best is not None and misses[best] <= math.log(within) else None


def reading(name: str, value: float, factor: float | None) -> str:
    """A sentence on what the value looks like, or none."""
    if is_placeholder(value):
        return f"{exact(value)} looks like a placeholder. "
    if factor is None:
        return ""
    is_decimal = math.log10(abs(factor)).is_integer()
    likely = f"{float(exact(value)) / factor:.7g}" if is_decimal else about(value / factor)
    return f"It looks like {known(name)[factor]}: {exact(value)} would be {likely}. "


def hint(name: str, value: float, expected: float, within: float = 1.35) -> str:
    return reading(name, value, nearest(name, value, expected, within))
