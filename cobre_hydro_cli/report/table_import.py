"""The output of `import-table`: what changes in the table itself, or why the CSV file is refused.

`diff` shows what an edit means for the case. It leaves out a row that has no effect, and only names some tables.
"""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading.convert import type_name
from cobre_hydro_cli.compare.incomplete import Incomplete
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.report.finding_text import position_in_file
from cobre_hydro_cli.show.table import key_columns
from cobre_hydro_cli.spreadsheet.cells import Value
from cobre_hydro_cli.spreadsheet.new_errors import NewError
from cobre_hydro_cli.spreadsheet.problems import Problem, quoted
from cobre_hydro_cli.spreadsheet.stored import cells_at, values_of
from cobre_hydro_cli.spreadsheet.table import NewTable
from cobre_hydro_cli.text import count, listing, printable

_MOST_LINES = 10  # Without `--verbose`, this many problems are listed, and this many rows of each kind of change.
_CONTENTS_BY_FILE = {
    files.HYDROS: "plants",
    files.STAGES: "stages",
    files.CONSTRAINTS: "constraints",
    files.PUMPING: "pumping stations",
}


def changes(table: NewTable, shown_path: str, verbose: bool) -> str:
    """Return a line with the totals, and under it the columns and rows that change."""
    edited = [index for index, row in enumerate(table.rows) if row.stored_row is not None and row.edits]
    added = [index for index, row in enumerate(table.rows) if row.stored_row is None]
    removed = table.removed_rows

    totals = f"{count(len(edited), 'row')} edited, {len(added):,} added, {len(removed):,} removed"
    details = list(_changes_of_form(table))
    details += _first_few(list(_edited_rows(table, edited)), verbose)
    added_lines = []
    for index, cells in zip(added, _cells_of_rows(table.frame, added), strict=True):
        added_lines.append(f"line {table.rows[index].line}, added: {cells}")
    details += _first_few(added_lines, verbose)
    details += _first_few([f"removed: {cells}" for cells in _cells_of_rows(table.stored.saved, removed)], verbose)

    lines = [f"{shown_path}: {totals}", *(f"  {line}" for line in details)]
    return "".join(printable(line) + "\n" for line in lines)


def refusal(problems: list[Problem], shown_csv: str, verbose: bool) -> list[str]:
    lines = []
    for problem in problems:
        columns = []
        if problem.column is not None:
            columns.append(problem.column)
        lines.append(f"error: {_place(shown_csv, problem.line, columns)}: {problem.message}. {problem.remedy}")
    return _first_few(lines, verbose)


def errors_added(errors: list[NewError], file: str, shown_csv: str, verbose: bool) -> list[str]:
    lines = []
    for error in errors:
        finding = error.finding
        where = ""
        if finding.file != file:
            where = f" at {finding.file}{position_in_file(finding)}"
        place = _place(shown_csv, error.line, error.columns)
        lines.append(f"error: {place}: the import would add {finding.rule}{where}: {finding.message} {finding.help}")
    return _first_few(lines, verbose)


def not_checked(gaps: list[Incomplete]) -> list[str]:
    """Return a warning for each unreadable file that the new rows should have been checked against."""
    lines = []
    for gap in gaps:
        contents = _CONTENTS_BY_FILE.get(gap.unreadable_file, "values")
        lines.append(
            f"warning: the table could not be checked against all the {contents} of {gap.unreadable_file}, "
            "because that file cannot be read completely. Fix that file, and then run `cobre-hydro validate`."
        )
    return lines


def _place(shown_csv: str, line: int | None, columns: list[str]) -> str:
    parts = [shown_csv]
    if line is not None:
        parts.append(f"line {line}")
    if columns:
        parts.append(f"column {listing(columns, 'or')}")
    return ", ".join(parts)


def _first_few(lines: list[str], verbose: bool) -> list[str]:
    if verbose or len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_MOST_LINES], f"... and {len(lines) - _MOST_LINES:,} more. Use --verbose to list them."]


def _changes_of_form(table: NewTable) -> Iterator[str]:
    stored = table.stored
    if stored.why_unreadable is not None:
        yield f"the whole stored file is replaced, because {stored.why_unreadable}"
        return
    if stored.saved.width == 0:
        yield f"the table is new, with the columns {listing(table.frame.columns)}"
        return
    if stored.has_refused_form:
        yield f"the file is saved again in a form that {table.destination.target.solver} reads"

    for saved in stored.saved:
        if saved.name not in table.saved_names.values():
            yield f"column `{saved.name}` is removed, with {count(saved.count(), 'value')}"
    for name, dtype in table.frame.schema.items():
        if name not in table.saved_names:
            yield f"column `{name}` is added"
            continue
        saved = stored.saved[table.saved_names[name]]
        if saved.name != name:
            yield f"column `{saved.name}` is renamed to `{name}`"
        if saved.dtype != dtype:
            yield f"column `{name}` becomes {type_name(dtype)}; it was {type_name(saved.dtype)}"


def _edited_rows(table: NewTable, indices: list[int]) -> Iterator[str]:
    """Yield lines such as "line 3 (hydro_id=12 stage_id=2): min_outflow_m3s 25.0 -> 60.0"."""
    keys = pl.DataFrame([table.frame[name] for name in key_columns(table.frame.columns)])
    for index, key_cells in zip(indices, _cells_of_rows(keys, indices), strict=True):
        row = table.rows[index]
        edits = [f"{name} {_value_text(edit.old)} -> {_value_text(edit.new)}" for name, edit in row.edits.items()]
        yield f"line {row.line} ({key_cells}): {', '.join(edits)}"


def _cells_of_rows(frame: pl.DataFrame, rows: list[int]) -> list[str]:
    """Return a text such as "hydro_id=12 stage_id=2" for each row. Nulls are left out."""
    cells_by_row: list[list[str]] = [[] for _ in rows]
    for column in frame:
        for cells, value in zip(cells_by_row, values_of(cells_at(column, rows)), strict=True):
            if value is not None:
                cells.append(f"{column.name}={_value_text(value)}")
    return [" ".join(cells) for cells in cells_by_row]


def _value_text(value: Value) -> str:
    if value is None:
        return "empty"
    if isinstance(value, str):
        return quoted(value)
    return str(value)
