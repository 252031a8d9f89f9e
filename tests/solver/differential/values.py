"""What may take the place of one value. Some of the replacements are sound and some are not: the solver says which."""

import random
import re
from datetime import date, timedelta
from typing import Any

from tests.solver.differential import expressions

# New values, by the kind of edit that gives each.
Replacements = dict[str, Any]

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
UNKNOWN_ID = 99
# The words that some release takes in place of each other.
VOCABULARIES = (
    ("constant_productivity", "fpha", "linearized_head"),
    ("computed", "precomputed"),
    ("finite_horizon", "cyclic"),
    ("monthly", "weekly", "custom"),
    ("parallel", "chronological"),
    ("saa", "lhs", "qmc_sobol", "qmc_halton", "selective", "historical_residuals"),
    ("in_sample", "out_of_sample", "historical", "external"),
    ("none", "truncation", "penalty", "truncation_with_penalty"),
    ("normal", "lognormal_3p"),
    ("pacf", "pacf_annual"),
    ("generated", "file"),
    ("inflow", "load", "ncs"),
    ("spectral", "cholesky"),
    ("per_hour", "per_unit"),
    ("<=", ">=", "=="),
    (
        *("equivalent_productivity", "accumulated_productivity", "specific_productivity", "reference_volume"),
        *("reference_turbine", "min_storage", "max_storage", "max_stored_energy", "max_stored_energy_mwh"),
        *("integrated_equivalent_productivity", "integrated_accumulated_productivity"),
    ),
)


def for_integer(value: int) -> Replacements:
    return {"zero": 0, "negative": -1, "one more": value + 1, "one less": value - 1, "far more": value + UNKNOWN_ID}


def for_number(value: float) -> Replacements:
    # Multiples of zero would change nothing.
    size = value or 1.0
    return {
        "zero": 0.0,
        "other sign": -size,
        "a little more": size * 1.05,
        "tenth": size / 10,
        "tenfold": size * 10,
        "thousandfold": size * 1000,
    }


def for_date(value: date) -> Replacements:
    shifts_in_days = {"day": 1, "month": 31, "year": 365}
    replacements = {}
    for name, days in shifts_in_days.items():
        replacements[f"a {name} later"] = value + timedelta(days)
        replacements[f"a {name} earlier"] = value - timedelta(days)
    return replacements


def for_json(value: Any, draw: random.Random) -> Replacements:
    if value is None:
        return {"zero": 0, "two": 2, "negative": -1, "large": 1000, "text": "none"}
    if isinstance(value, bool):
        return {"opposite": not value, "as number": int(value)}
    if isinstance(value, int):
        return for_integer(value) | {"as float": float(value), "as text": str(value)}
    if isinstance(value, float):
        return for_number(value) | {"as integer": round(value), "as text": str(value)}
    if isinstance(value, str):
        return _for_text(value, draw)
    if isinstance(value, list):
        return _for_list(value, draw)
    return {"empty": {}, "unknown key": value | {"remark": 1}}


def _for_text(value: str, draw: random.Random) -> Replacements:
    if ISO_DATE.fullmatch(value):
        day = date.fromisoformat(value)
        shifted = {kind: str(other) for kind, other in for_date(day).items()}
        return shifted | {"no such day": f"{day.year}-02-30", "with time": f"{day}T00:00", "compact": f"{day:%Y%m%d}"}
    if expressions.is_expression(value):
        return expressions.replacements(value, draw)

    replacements = {"empty": "", "unknown word": "other", "upper case": value.upper(), "as number": 1}
    for vocabulary in VOCABULARIES:
        if value in vocabulary:
            replacements |= {f"word {word}": word for word in vocabulary}
    return replacements


def _for_list(value: list[Any], draw: random.Random) -> Replacements:
    if not value:
        return {"as object": {}}
    return {
        "empty": [],
        "reversed": value[::-1],
        "item twice": [*value, draw.choice(value)],
        "first item only": value[:1],
    }
