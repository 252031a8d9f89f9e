"""Turn a CSV file into lines of text, and those into rows of cells."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers import encoding, limits, parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Folder, read_bytes
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError

# An .xlsx or .ods file is a zip archive, and an .xls file is a compound document.
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# PowerShell's `>` decodes the output of a program in the console's code page, which garbles a byte-order mark.
_GARBLED_MARKS = tuple("\ufeff".encode().decode(code_page) for code_page in ("cp437", "cp850", "cp860", "cp1252"))
_DOS_END_OF_FILE = "\x1a"


class Row(Struct, frozen=True):
    line: int  # The line on which the row starts, from 1.
    cells: list[str]


def read_lines(path: Path) -> list[str]:
    """Return the lines of the file, each with its ending."""
    text = _read_text(path).rstrip(_DOS_END_OF_FILE)
    for mark in _GARBLED_MARKS:
        text = text.removeprefix(mark)

    lines = []
    for line in io.StringIO(text, newline=""):
        lines.append(line)
        if len(lines) > limits.CSV_LINES:
            raise CommandError(
                f"{path}: the file has more than {limits.CSV_LINES:,} lines, which is the limit. "
                "Edit a table of this size with a script."
            )
    return lines


def split(lines: list[str], separator: str, first_line: int) -> Iterator[Row]:
    """Yield the rows that are not empty, from line number `first_line` on."""
    reader = csv.reader(lines[first_line - 1 :], delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        message = f"the row cannot be split into cells ({error})"
        remedy = "Look for a quotation mark that is not closed, or save the file again as CSV."
        raise RefusedError(Problem(line, None, message, remedy)) from None


def split_line(line: str, separator: str) -> list[str]:
    """Return the cells of one line. It may be a title, so its quotation marks need not be closed."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _read_text(path: Path) -> str:
    if not path.exists():
        raise CommandError(f"{path} does not exist. Give the CSV file first, and then the table.")
    if path.is_file() and path.stat().st_size == 0:
        raise CommandError(f"{path} is empty. Export the table again, and check that the export gives no error.")
    try:
        data = read_bytes(Folder(path.parent), path.name, limits.CSV_BYTES)
        _refuse_other_formats(path, data)
        text, _ = encoding.decode(path.name, data)
    except UnreadableError as error:
        fault = error.found[0].fault
        place = str(path)
        if fault.place.line is not None:
            place += f", line {fault.place.line}"
        raise CommandError(f"{place}: {fault.message}. {fault.help}") from None
    return text


def _refuse_other_formats(path: Path, data: bytes) -> None:
    if data.startswith(_WORKBOOK_MAGICS) or path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise CommandError(f"{path} is a workbook. In the spreadsheet, save it as CSV, and import that file.")
    if data.startswith(parquet.MAGIC):
        raise CommandError(f"{path} is a Parquet file. Give the CSV file first, and then the table.")
