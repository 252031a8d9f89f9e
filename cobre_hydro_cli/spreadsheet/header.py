"""Find the header of a CSV file, and sort the cells below it into columns."""

import re
from collections.abc import Iterator
from itertools import islice

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.reading.column_names import plain_name
from cobre_hydro_cli.spreadsheet import rows
from cobre_hydro_cli.spreadsheet.destination import Destination
from cobre_hydro_cli.spreadsheet.export import unguarded
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError, quoted
from cobre_hydro_cli.spreadsheet.rows import Row
from cobre_hydro_cli.text import count, did_you_mean, listing, shorten

_SEPARATORS = (",", ";", "\t")
_MOST_TITLE_LINES = 100  # The header is looked for in this many lines, apart from blank ones.
_NUMBER_OR_DATE = re.compile(r"[-+]?[0-9][-+0-9.,/eE]*")


class Sheet(Struct, frozen=True):
    """The cells of a CSV file, still as text."""

    separator: str
    header_line: int
    lines: list[int]  # The line of each row.
    cells: dict[str, list[str]]  # By the name that the column has in the table.


class _Header(Struct, frozen=True):
    line: int
    separator: str


def read_sheet(lines: list[str], destination: Destination, own_names: list[str]) -> Sheet:
    """Return the cells by column. `own_names` are the columns of the stored table that the target does not read."""
    names = [*destination.columns, *own_names]
    header = _find_header(lines, names)
    _refuse_data_above(header, lines)
    header_row, *data_rows = rows.split(lines, header.separator, header.line)
    positions = _column_positions(header_row, names, destination)

    problems: list[Problem] = []
    for row in data_rows:
        problems += _cells_without_column(row, header_row, header.separator)
    if problems:
        raise RefusedError(*problems)

    cells = {}
    for name, position in positions.items():
        cells[name] = [_cell_at(row, position) for row in data_rows]
    return Sheet(header.separator, header.line, [row.line for row in data_rows], cells)


def folded(name: str) -> str:
    """Return the form in which names are compared, so that "Hydro ID" is `hydro_id`."""
    return "_".join(plain_name(name).casefold().split())


def _find_header(lines: list[str], names: list[str]) -> _Header:
    """Return the line and the separator that give the most names of columns."""
    folded_names = {folded(name) for name in names}
    filled_lines = (number for number, line in enumerate(lines, start=1) if line.strip())
    best = None
    most_matches = 0
    for number in islice(filled_lines, _MOST_TITLE_LINES):
        for separator in _SEPARATORS:
            cells = rows.split_line(lines[number - 1], separator)
            matches = len(folded_names.intersection(folded(cell) for cell in cells))
            if matches > most_matches:
                best = _Header(number, separator)
                most_matches = matches
    if best is None:
        message = "no line at the top of the file names the columns of this table"
        remedy = (
            "Check that this is the right file, and that commas, semicolons or tabs separate its cells. "
            f"The header may name {listing(names)}."
        )
        raise RefusedError(Problem(None, None, message, remedy))
    return best


def _refuse_data_above(header: _Header, lines: list[str]) -> None:
    """Refuse a header that was sorted in among the rows, because the rows above it would pass for a title."""
    for number, line in enumerate(lines[: header.line - 1], start=1):
        filled_cells = [cell for cell in rows.split_line(line, header.separator) if cell]
        numbers = [cell for cell in filled_cells if _NUMBER_OR_DATE.fullmatch(cell)]
        if len(numbers) > 1 and len(numbers) > len(filled_cells) / 2:
            message = f"this row of numbers is above the header, which is on line {header.line}"
            raise RefusedError(Problem(number, None, message, "Move the header above all the rows of the table."))


def _column_positions(header_row: Row, names: list[str], destination: Destination) -> dict[str, int]:
    name_by_folded = {folded(name): name for name in reversed(names)}
    positions: dict[str, int] = {}
    unknown_names = []
    problems = []
    for position, cell in enumerate(header_row.cells):
        name = unguarded(cell)
        if not name.strip():
            continue
        if name not in names:
            name = name_by_folded.get(folded(name), name)

        if name not in names:
            unknown_names.append(plain_name(name))
        elif name in positions:
            message = "the header names this column twice"
            problems.append(Problem(header_row.line, name, message, "Delete or rename one of the two columns."))
        else:
            positions[name] = position

    absent_names = [name for name in names if name not in positions]
    problems += [_unknown_column(name, header_row.line, absent_names, destination) for name in unknown_names]
    if problems:
        raise RefusedError(*problems)
    return positions


def _unknown_column(name: str, line: int, absent_names: list[str], destination: Destination) -> Problem:
    for column in destination.columns_of_all_releases:
        if column.name == folded(name):
            message = f"this column {targets.whereabouts(column.only, destination.target)}"
            return Problem(line, name, message, "Delete the column, or choose another --target.")

    message = f"{destination.file} has no column with this name"
    remedy = "Delete the column."
    if absent_names:
        remedy = f"Delete the column, or rename it to {listing(absent_names, 'or')}."
    return Problem(line, shorten(name), message, did_you_mean(name, absent_names, remedy))


def _cells_without_column(row: Row, header_row: Row, separator: str) -> Iterator[Problem]:
    # A decimal comma that is not quoted moves the later cells to the right, even if the last one is empty.
    if separator == "," and len(row.cells) > len(header_row.cells):
        message = f"the row has {count(len(row.cells), 'cell')}, but the header has {len(header_row.cells)}"
        remedy = "If a number has a comma in it, write it with a decimal point. Otherwise delete the extra cells."
        yield Problem(row.line, None, message, remedy)
        return
    for position, cell in enumerate(row.cells):
        if cell.strip() and not _cell_at(header_row, position).strip():
            message = f"cell {position + 1} holds {quoted(cell)}, but its column has no name in the header"
            yield Problem(row.line, None, message, f"Name the column on line {header_row.line}, or empty the cell.")


def _cell_at(row: Row, position: int) -> str:
    if position >= len(row.cells):
        return ""  # Excel may leave out the empty cells at the end of a row.
    return unguarded(row.cells[position])
