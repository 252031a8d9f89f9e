"""Find the cells that the user edited."""

import math
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case.formats.columns import Column
from cobre_hydro_cli.spreadsheet.cells import Columns, Value
from cobre_hydro_cli.spreadsheet.matching import match_rows
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError
from cobre_hydro_cli.spreadsheet.rounding import is_unedited


class Edit(Struct, frozen=True):
    old: Value
    new: Value


class NewRow(Struct, frozen=True):
    line: int  # In the CSV file.
    stored_row: int | None  # It is None for a row that the user added.
    edits: dict[str, Edit]  # By column. In an added row or column, each cell that has a value is an edit.

    @property
    def is_changed(self) -> bool:
        return self.stored_row is None or bool(self.edits)


def find_edits(lines: list[int], new: Columns, stored: Columns, definitions: dict[str, Column]) -> list[NewRow]:
    """Return the rows of the new table. Those that were stored keep their order, and the added ones follow."""
    matches = match_rows(new, stored)
    kept_rows = sorted(matches, key=lambda row: matches[row])
    added_rows = [row for row in range(len(lines)) if row not in matches]

    new_rows = []
    problems: list[Problem] = []
    for row in kept_rows + added_rows:
        stored_row = matches.get(row)
        edits = {}
        for name, values in new.items():
            value = values[row]
            old_value = None
            if stored_row is not None and name in stored:
                old_value = stored[name][stored_row]
                if is_unedited(value, old_value):
                    continue
            if name in definitions:
                problems += _unusable(value, definitions[name], lines[row])
            if value != old_value:
                edits[name] = Edit(old_value, value)
        new_rows.append(NewRow(lines[row], stored_row, edits))
    if problems:
        raise RefusedError(*problems)
    return new_rows


def final_values(name: str, rows: list[NewRow], stored: Columns) -> list[Value]:
    """Return the column of the new table, in which each cell that was not edited has exactly its stored value."""
    values: list[Value] = []
    for row in rows:
        if name in row.edits:
            values.append(row.edits[name].new)
        elif row.stored_row is not None and name in stored:
            values.append(stored[name][row.stored_row])
        else:
            values.append(None)
    return values


def _unusable(value: Value, column: Column, line: int) -> Iterator[Problem]:
    """Yield a problem if the solver cannot use a new value. No rule would find that in a table of loads or lines."""
    if value is None and not column.nullable:
        message = "the cell is empty, but this column needs a value in every row"
        yield Problem(line, column.name, message, "Fill the cell, or delete the row.")
    if isinstance(value, float) and not math.isfinite(value):
        remedy = "Write a finite number in the cell."
        if column.nullable:
            remedy = "Write a finite number, or leave the cell empty for no value."
        yield Problem(line, column.name, f"the cell gives {value}, which the solver cannot use", remedy)
