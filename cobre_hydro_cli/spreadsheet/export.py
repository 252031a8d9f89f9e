"""Write rows as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal

from cobre_hydro_cli.spreadsheet.numbers import DecimalMark

_BYTE_ORDER_MARK = "\ufeff"

# A spreadsheet takes a cell for a formula if it starts with one of these signs, and shows it as text after an
# apostrophe. A semicolon starts a cell too, in a spreadsheet that expects semicolons between cells.
# A text that has such an apostrophe already gets another, so that the import can always take one away.
_CELL_START = r"(?:^|(?<=;))"
_BEFORE_FORMULA = r"(?=['\s]*[=+@\t-])"
_NEEDS_GUARD = re.compile(_CELL_START + _BEFORE_FORMULA)
_GUARD = re.compile(_CELL_START + "'" + _BEFORE_FORMULA)
_LONE_CARRIAGE_RETURN = re.compile(r"\r(?!\n)")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?")


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]], mark: DecimalMark = DecimalMark.POINT) -> str:
    """Return the CSV text. With decimal commas, it has the form that Excel expects in Portuguese."""
    text = io.StringIO()
    separator = ","
    if mark is DecimalMark.COMMA:
        separator = ";"
        text.write(_BYTE_ORDER_MARK)  # Without it, Excel reads the file as Windows-1252.
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(_guarded(name) for name in header)
    for row in rows:
        writer.writerow(_cell(value, mark) for value in row)
    return text.getvalue()


def unguarded(cell: str) -> str:
    """Return the cell without the apostrophes that the export put before formulas."""
    return _GUARD.sub("", cell)


def _cell(value: object, mark: DecimalMark) -> str:
    if value is None:
        return ""
    text = str(value)
    if mark is DecimalMark.COMMA and isinstance(value, float | Decimal):
        text = text.replace(".", ",")
    return _guarded(text)


def _guarded(text: str) -> str:
    if _NEGATIVE_NUMBER.fullmatch(text):
        return text
    # Python 3.11 does not quote a cell for a lone carriage return, so the rest of the text would start a new row.
    text = _LONE_CARRIAGE_RETURN.sub("\n", text)
    return _NEEDS_GUARD.sub("'", text)
