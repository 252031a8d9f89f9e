"""Tell a value that the user edited from one that the spreadsheet only rounded."""

import math
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

from cobre_hydro_cli.spreadsheet.cells import Value

# In significant digits. A spreadsheet holds 15, and in its default format it saves as few as 10.
FEWEST_SAVED_DIGITS = 10
_HELD_DIGITS = 15


def comparable(value: Value, digits: int = FEWEST_SAVED_DIGITS) -> Value:
    """Return the value without what a spreadsheet may lose of it."""
    if isinstance(value, str):
        # A CSV file keeps neither the kind of a line ending, nor the difference between an empty text and a null.
        return " ".join(value.split()) or None
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return "NaN"  # NaN does not equal itself.
    return float(f"{value:.{digits}g}")


def is_unedited(value: Value, stored: Value) -> bool:
    """Return whether the value is the stored one, as it is or as a spreadsheet saves it."""
    if value == stored:
        return True
    if isinstance(value, float) and isinstance(stored, float | int):
        return _is_rounding(value, float(stored))
    return comparable(value) == comparable(stored)


def _is_rounding(value: float, stored: float) -> bool:
    if comparable(stored) == value:
        return True
    if not math.isfinite(value) or not math.isfinite(stored):
        return math.isnan(value) and math.isnan(stored)

    written_digits = len(Decimal(repr(value)).normalize().as_tuple().digits)
    saved_digits = max(written_digits, FEWEST_SAVED_DIGITS)
    exported = Decimal(repr(stored))
    # On opening a file, Excel cuts a number off after the digits that it holds. Other programs round it, or keep it.
    held_forms = (
        Decimal(stored),
        exported,
        Context(_HELD_DIGITS, ROUND_HALF_UP).plus(exported),
        Context(_HELD_DIGITS, ROUND_DOWN).plus(exported),
    )
    for held in held_forms:
        for rule_for_ties in (ROUND_HALF_EVEN, ROUND_HALF_UP):
            if float(Context(saved_digits, rule_for_ties).plus(held)) == value:
                return True
    return False
