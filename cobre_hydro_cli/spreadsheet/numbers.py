"""Read columns of numbers, written with decimal points or with decimal commas."""

import re
from enum import StrEnum

from msgspec import Struct

from cobre_hydro_cli.spreadsheet.cells import Cell, Columns, ColumnText, Value
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError, quoted
from cobre_hydro_cli.spreadsheet.rounding import comparable
from cobre_hydro_cli.text import exact


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


_SIGN_OF_MARK = {DecimalMark.POINT: ".", DecimalMark.COMMA: ","}
_OTHER_MARK = {DecimalMark.POINT: DecimalMark.COMMA, DecimalMark.COMMA: DecimalMark.POINT}
_USUAL_MARK_BY_SEPARATOR = {",": DecimalMark.POINT, ";": DecimalMark.COMMA}

_OTHER_GROUP_SIGNS = " \xa0\u2009\u202f'\u2019"  # Spaces of several widths, and the Swiss apostrophe.
_TYPOGRAPHIC_MINUS = "\u2212"
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_USE_OPTION = "give --decimal point or --decimal comma"


class Number(Struct, frozen=True):
    """A cell, and its value under each decimal mark with which it is a number."""

    cell: Cell
    readings: dict[DecimalMark, float]

    @property
    def is_ambiguous(self) -> bool:
        """Whether the value depends on the mark, as that of 1,234 does."""
        return len(set(self.readings.values())) > 1


class NumberColumn(Struct, frozen=True):
    text: ColumnText
    numbers: list[Number]
    proofs: dict[DecimalMark, Cell]  # For each mark, the first cell that is a number only with that mark.


def read_numbers(columns: list[ColumnText], separator: str, given_mark: DecimalMark | None) -> Columns:
    """Return the values of each column. An empty cell gives None."""
    number_columns = [_number_column(column) for column in columns]
    problems = []
    for column in number_columns:
        problems += [_not_a_number(number.cell) for number in column.numbers if not number.readings]
    if problems:
        raise RefusedError(*problems)

    # A column that is stored as text goes out as it was typed, so its mark says nothing about the other columns.
    marks_of_file: set[DecimalMark] = set()
    for column in number_columns:
        if not column.text.is_stored_as_text:
            marks_of_file.update(column.proofs)

    values = {}
    for column in number_columns:
        mark = given_mark or _mark_of(column, marks_of_file, separator)
        value_by_text = {number.cell.text: _value(number, mark) for number in column.numbers}
        values[column.text.name] = column.text.values(value_by_text)
    return values


def _pattern(mark: DecimalMark) -> re.Pattern[str]:
    decimal_sign = re.escape(_SIGN_OF_MARK[mark])
    group_sign = f"[{_SIGN_OF_MARK[_OTHER_MARK[mark]]}{_OTHER_GROUP_SIGNS}]"
    grouped = rf"[1-9]\d{{0,2}}({group_sign}\d{{3}})+({decimal_sign}\d*)?"
    ungrouped = rf"(\d+({decimal_sign}\d*)?|{decimal_sign}\d+)([eE][+-]?\d+)?"
    return re.compile(rf"[+-]?({ungrouped}|{grouped})", re.ASCII)


_PATTERNS = {mark: _pattern(mark) for mark in DecimalMark}
_TO_PYTHON = {
    DecimalMark.POINT: str.maketrans("", "", "," + _OTHER_GROUP_SIGNS),
    DecimalMark.COMMA: str.maketrans(",", ".", "." + _OTHER_GROUP_SIGNS),
}


def _readings(text: str) -> dict[DecimalMark, float]:
    text = text.replace(_TYPOGRAPHIC_MINUS, "-")
    if _NOT_FINITE.fullmatch(text):  # A stored table may have such a value, and the user may leave it as it is.
        return dict.fromkeys(DecimalMark, float(text))
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            readings[mark] = float(text.translate(_TO_PYTHON[mark]))
    return readings


def _number_column(column: ColumnText) -> NumberColumn:
    numbers = [Number(cell, _readings(cell.text)) for cell in column.distinct_cells()]
    proofs: dict[DecimalMark, Cell] = {}
    for number in numbers:
        if len(number.readings) == 1:
            (mark,) = number.readings
            proofs.setdefault(mark, number.cell)
    return NumberColumn(column, numbers, proofs)


def _value(number: Number, mark: DecimalMark) -> float:
    """Return the value under the mark or, if the cell is a number only under the other mark, that value."""
    if mark in number.readings:
        return number.readings[mark]
    return number.readings[_OTHER_MARK[mark]]


def _mark_of(column: NumberColumn, marks_of_file: set[DecimalMark], separator: str) -> DecimalMark:
    """Return the decimal mark of the column, and refuse a column that leaves it in doubt."""
    if len(column.proofs) > 1:
        raise RefusedError(_mixed_marks(column))
    ambiguous = [number for number in column.numbers if number.is_ambiguous]
    if not ambiguous:
        return DecimalMark.POINT  # Either mark gives the same values.

    stored = {comparable(value) for value in column.text.stored}
    marks = set(column.proofs)
    if not marks and not column.text.is_stored_as_text:
        marks = marks_of_file
    if len(marks) != 1:
        marks = {mark for mark in DecimalMark if all(number.readings[mark] in stored for number in ambiguous)}
    if len(marks) != 1 and separator == "," and not any("," in number.cell.text for number in ambiguous):
        marks = {DecimalMark.POINT}  # This is plain CSV, as programs write it.
    if len(marks) != 1:
        raise RefusedError(_ambiguous(ambiguous[0]))

    (mark,) = marks
    _refuse_doubtful_thousands(column, mark, separator, stored)
    return mark


def _refuse_doubtful_thousands(column: NumberColumn, mark: DecimalMark, separator: str, stored: set[Value]) -> None:
    """Refuse to read 1.234 as 1234 if the stored table or the separator says that the point is a decimal mark.

    Otherwise one cell that was typed with the wrong mark would make the other cells a thousand times larger.
    """
    other_mark = _OTHER_MARK[mark]
    has_groups = any("," in number.cell.text and "." in number.cell.text for number in column.numbers)
    is_unusual = _USUAL_MARK_BY_SEPARATOR.get(separator) is other_mark and not has_groups
    for number in column.numbers:
        is_read_as_thousands = number.is_ambiguous and _SIGN_OF_MARK[other_mark] in number.cell.text
        if not is_read_as_thousands or number.readings[mark] in stored:
            continue
        if is_unusual or number.readings[other_mark] in stored:
            raise RefusedError(_ambiguous(number))


def _not_a_number(cell: Cell) -> Problem:
    message = f"{quoted(cell.text)} is not a number"
    with_zeros = cell.text.upper().replace("O", "0")
    if _readings(with_zeros):
        return cell.problem(f"{message}, because it has the letter O in place of a zero", f"Write {with_zeros}.")
    return cell.problem(message, "Write only the number, with no unit or formula. For no value, leave the cell empty.")


def _mixed_marks(column: NumberColumn) -> Problem:
    first_mark, second_mark = column.proofs
    first = column.proofs[first_mark]
    second = column.proofs[second_mark]
    message = (
        f"{quoted(second.text)} has a decimal {second_mark}, "
        f"but {quoted(first.text)} on line {first.line} has a decimal {first_mark}"
    )
    return second.problem(message, f"Use one decimal mark in the whole column, or {_USE_OPTION}.")


def _ambiguous(number: Number) -> Problem:
    with_point = exact(number.readings[DecimalMark.POINT])
    with_comma = exact(number.readings[DecimalMark.COMMA])
    message = f"{quoted(number.cell.text)} is {with_point} with decimal points, but {with_comma} with decimal commas"
    return number.cell.problem(message, f"To say which is meant, {_USE_OPTION}.")
