"""Make the new table from a CSV file and the stored table, so that only what the user edited changes."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case.formats.columns import Column, ColumnKind
from cobre_hydro_cli.case.reading.convert import dtype_of
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.spreadsheet.cells import Columns, Value
from cobre_hydro_cli.spreadsheet.destination import Destination
from cobre_hydro_cli.spreadsheet.edits import NewRow, final_values, find_edits
from cobre_hydro_cli.spreadsheet.header import Sheet, read_sheet
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError
from cobre_hydro_cli.spreadsheet.stored import StoredColumn, StoredTable, cells_at, own_names, stored_columns
from cobre_hydro_cli.spreadsheet.values import Conventions, read_values


class NewTable(Struct, frozen=True, kw_only=True):
    destination: Destination
    stored: StoredTable
    frame: pl.DataFrame
    rows: list[NewRow]  # One for each row of the frame.
    saved_names: dict[str, str]  # For each stored column that stays, its name in the stored file.

    @property
    def removed_rows(self) -> list[int]:
        kept_rows = {row.stored_row for row in self.rows}
        return [row for row in range(self.stored.saved.height) if row not in kept_rows]

    @property
    def differs(self) -> bool:
        """Whether the file must be written, for its values or for its form."""
        has_other_form = self.stored.has_refused_form or self.frame.schema != self.stored.saved.schema
        return has_other_form or bool(self.removed_rows) or any(row.is_changed for row in self.rows)


def make_table(lines: list[str], destination: Destination, stored: StoredTable, conventions: Conventions) -> NewTable:
    """Return the table that the lines of a CSV file give. Raise `RefusedError` if they cannot be read."""
    definitions = destination.columns
    sheet = read_sheet(lines, destination, own_names(stored, destination))
    _refuse_missing_columns(sheet, destination, stored)
    names = [name for name in sheet.cells if name not in stored.index_names]
    kept_columns = stored_columns(stored, destination, names)

    values = read_values(sheet, names, destination, kept_columns, conventions)
    stored_values = _stored_values(kept_columns, sheet, values)
    rows = find_edits(sheet.lines, values, stored_values, definitions)

    # A column that must be there, but may be empty, is added as `--fix` adds it.
    required_names = [name for name, column in definitions.items() if column.nullable and not column.optional]
    columns = []
    for name in dict.fromkeys([*kept_columns, *names, *required_names]):
        column_values = final_values(name, rows, stored_values)
        if name in definitions:
            columns.append(_solver_column(definitions[name], column_values))
        else:
            columns.append(_own_column(name, kept_columns[name].saved, column_values, rows))

    saved_names = {name: column.saved.name for name, column in kept_columns.items()}
    frame = pl.DataFrame(columns)
    return NewTable(destination=destination, stored=stored, frame=frame, rows=rows, saved_names=saved_names)


def _refuse_missing_columns(sheet: Sheet, destination: Destination, stored: StoredTable) -> None:
    problems = []
    for name, column in destination.columns.items():
        is_needed = not column.optional and not column.nullable
        was_missing = stored.saved.width > 0 and name not in stored.saved.columns
        if is_needed and name not in sheet.cells and not was_missing:
            message = f"the header lacks `{name}`, which {destination.file} needs"
            problems.append(Problem(sheet.header_line, None, message, "Add the column, with a value in every row."))
    if problems:
        raise RefusedError(*problems)


def _stored_values(kept_columns: dict[str, StoredColumn], sheet: Sheet, values: Columns) -> Columns:
    """Return the stored values. A number or date that was stored as text has the value that the sheet gives it."""
    stored_values = {}
    for name, column in kept_columns.items():
        stored_values[name] = column.values
        if not column.is_unparsed_text:
            continue
        value_by_text: dict[str, Value] = {"": None}
        for cell, value in zip(sheet.cells[name], values[name], strict=True):
            value_by_text[cell.strip()] = value
        stored_values[name] = [value_by_text.get(str(text or "").strip(), text) for text in column.values]
    return stored_values


def _solver_column(column: Column, values: list[Value]) -> pl.Series:
    if column.kind is ColumnKind.DATE:
        return pl.Series(column.name, values, pl.String).str.to_date("%Y-%m-%d")
    return pl.Series(column.name, values, pl.Float64).cast(dtype_of(column))


def _own_column(name: str, saved: pl.Series, values: list[Value], rows: list[NewRow]) -> pl.Series:
    """Return a column that the target does not read, in its stored type if that type holds the edits."""
    if not any(name in row.edits for row in rows):
        return cells_at(saved, [row.stored_row for row in rows]).alias(name)
    if saved.dtype == pl.Date:
        return pl.Series(name, values, pl.String).str.to_date("%Y-%m-%d")
    if not saved.dtype.is_numeric():
        return pl.Series(name, values, pl.String)
    numbers = pl.Series(name, values, pl.Float64)
    in_stored_type = numbers.cast(saved.dtype, strict=False)
    if in_stored_type.cast(pl.Float64).equals(numbers):
        return in_stored_type
    return numbers
