"""Give the cells of a sheet the values that the types of their columns call for."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case.formats.columns import Column, ColumnKind
from cobre_hydro_cli.case.reading.convert import convert, dtype_of, type_name
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.spreadsheet.cells import Columns, ColumnText, Value
from cobre_hydro_cli.spreadsheet.dates import DateOrder, read_dates
from cobre_hydro_cli.spreadsheet.destination import Destination
from cobre_hydro_cli.spreadsheet.header import Sheet
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark, read_numbers
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError, quoted
from cobre_hydro_cli.spreadsheet.stored import StoredColumn, values_of


class Conventions(Struct, frozen=True):
    """How the user says that the file is written. What is None must be worked out from the file."""

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None


def read_values(
    sheet: Sheet, names: list[str], destination: Destination, stored: dict[str, StoredColumn], conventions: Conventions
) -> Columns:
    """Return the values of the named columns. One that the target does not read is of the kind that is stored."""
    values: Columns = {}
    number_columns = []
    date_columns = []
    for name in names:
        if name in destination.columns:
            dtype = dtype_of(destination.columns[name])()
        else:
            dtype = stored[name].saved.dtype

        if dtype.is_numeric():
            number_columns.append(_column_text(sheet, name, stored.get(name)))
        elif dtype == pl.Date:
            date_columns.append(_column_text(sheet, name, stored.get(name)))
        else:
            values[name] = [cell or None for cell in sheet.cells[name]]

    values |= read_numbers(number_columns, sheet.separator, conventions.decimal_mark)
    values |= read_dates(date_columns, conventions.date_order)
    for name, column in destination.columns.items():
        if name in values and column.kind in (ColumnKind.ID, ColumnKind.INDEX):
            values[name] = _whole_numbers(values[name], column, sheet, destination.file)
    return {name: values[name] for name in names}


def _column_text(sheet: Sheet, name: str, stored: StoredColumn | None) -> ColumnText:
    texts = [cell.strip() for cell in sheet.cells[name]]
    if stored is None:
        return ColumnText(name, sheet.lines, texts, [])
    if stored.saved.dtype == pl.Datetime and stored.converted.dtype == pl.Date:
        # Such a column is exported with its times and zone, and `convert` has worked out which days they mean.
        day_by_time = dict(zip(values_of(stored.saved), stored.values, strict=True))
        texts = [str(day_by_time.get(text, text)) for text in texts]
    return ColumnText(name, sheet.lines, texts, stored.values)


def _whole_numbers(numbers: list[Value], column: Column, sheet: Sheet, file: str) -> list[Value]:
    converted = convert(file, pl.Series(column.name, numbers, pl.Float64), column)
    if not isinstance(converted, Fault):
        return converted.to_list()
    row = converted.place.row or 0
    text = quoted(sheet.cells[column.name][row].strip())
    message = f"{text} is not a whole number in the range of {type_name(dtype_of(column)())}"
    raise RefusedError(
        Problem(
            sheet.lines[row],
            column.name,
            message,
            f"Write `{column.name}` as a whole number in that range, with no decimals.",
        )
    )
