"""Find the errors that an import would add to a case, and the cells of the CSV file that cause them."""

from __future__ import annotations

import re
from collections import Counter

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding, RelatedLocation, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.source import Snapshot
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.rule import StopsFit
from cobre_hydro_cli.spreadsheet.edits import NewRow
from cobre_hydro_cli.spreadsheet.stored import cells_at
from cobre_hydro_cli.spreadsheet.table import NewTable

_ROW_CITATION = re.compile(r"\brow (\d+)")


class NewError(Struct, frozen=True):
    finding: Finding
    line: int | None  # It is None if no line of the CSV file is to blame, as when rows were removed.
    columns: list[str]


def with_table(case: Snapshot, file: str, frame: pl.DataFrame) -> Snapshot:
    return Snapshot(case.root, {**case.files, file: parquet.to_bytes(frame)})


def find_new_errors(old_case: Snapshot, new_case: Snapshot, table: NewTable, settings: Settings) -> list[NewError]:
    errors = _errors(new_case, settings)
    if not errors:
        return []
    old_errors = _errors(old_case, settings)

    fixed_errors = _without_counterpart(old_errors, errors)
    new_errors = []
    for error in _without_counterpart(errors, old_errors):
        if not _was_hidden(error, fixed_errors, table):
            new_errors.append(_with_cause(error, table))
    has_faulty_rows = any(_rows_of(error, table) for error in errors)
    if has_faulty_rows and not new_errors:
        return _errors_of_changed_rows(old_case, table, settings)
    return new_errors


def _errors(case: Snapshot, settings: Settings) -> list[Finding]:
    findings = check_case(case, settings).outcome().findings
    return [finding for finding in findings if finding.severity is Severity.ERROR]


def _identity(error: Finding) -> tuple[object, ...]:
    """Return what stays the same when an error only moves to another row."""
    return (error.rule, error.file, error.hydro_id, error.pointer)


def _without_counterpart(errors: list[Finding], counterparts: list[Finding]) -> list[Finding]:
    unused = Counter(_identity(error) for error in counterparts)
    unmatched = []
    for error in errors:
        if unused[_identity(error)] > 0:
            unused[_identity(error)] -= 1
        else:
            unmatched.append(error)
    return unmatched


def _was_hidden(error: Finding, fixed_errors: list[Finding], table: NewTable) -> bool:
    """Return whether the error is an old one that comes to light because the import fixes another.

    Rules skip the data that an error has made unusable, and a fault of many plants is reported as one error.
    """
    file = table.destination.file
    is_about_whole_table = error.file == file and error.row is None
    if is_about_whole_table or any(table.rows[row].is_changed for row in _rows_of(error, table)):
        return False
    if not _rows_of(error, table) and _loses_rows(table, error.hydro_id):
        return False
    for fixed in fixed_errors:
        covers_plant = fixed.hydro_id in (None, error.hydro_id)
        if fixed.file == file and covers_plant and _can_hide(fixed.rule, error.rule):
            return True
    return False


def _can_hide(rule_id: str, hidden_rule_id: str) -> bool:
    makes_data_unusable = RULES[rule_id].stops_fit is StopsFit.ALWAYS
    return makes_data_unusable or rule_id == hidden_rule_id or rule_id in RULES[hidden_rule_id].unless


def _loses_rows(table: NewTable, hydro_id: int | None) -> bool:
    removed_rows = table.removed_rows
    saved = table.stored.saved
    if hydro_id is None or "hydro_id" not in saved.columns:
        return bool(removed_rows)
    return hydro_id in cells_at(saved["hydro_id"], removed_rows).to_list()


def _errors_of_changed_rows(old_case: Snapshot, table: NewTable, settings: Settings) -> list[NewError]:
    """Return the new errors that are reported as one with an old error, of the same rule and plant.

    Such a finding points at the first faulty row. So both tables are checked again, with the changed rows first.
    """
    file = table.destination.file
    added = [index for index, row in enumerate(table.rows) if row.stored_row is None]
    edited = [index for index, row in enumerate(table.rows) if row.stored_row is not None and row.edits]
    unchanged = [index for index, row in enumerate(table.rows) if not row.is_changed]
    if not added and not edited:
        return []

    new_order = added + edited + unchanged
    stored_order = [table.rows[index].stored_row or 0 for index in edited + unchanged] + table.removed_rows
    old_faults = set()
    for error in _errors(with_table(old_case, file, table.stored.saved[stored_order]), settings):
        if error.file == file and error.row is not None:
            old_faults.add((error.rule, stored_order[error.row]))

    new_errors = []
    for error in _errors(with_table(old_case, file, table.frame[new_order]), settings):
        if error.file != file or error.row is None:
            continue
        row = table.rows[new_order[error.row]]
        if row.is_changed and (error.rule, row.stored_row) not in old_faults:
            finding = _citing_lines(error, [table.rows[index] for index in new_order])
            new_errors.append(NewError(finding, row.line, _columns_to_blame(error, row, table)))
    return new_errors


def _rows_of(error: Finding, table: NewTable) -> list[int]:
    """Return the rows of the table that the error points at, or rests on."""
    rows = []
    places: list[Finding | RelatedLocation] = [error, *error.related]
    for place in places:
        if place.file == table.destination.file and place.row is not None:
            rows.append(place.row)
    return rows


def _with_cause(error: Finding, table: NewTable) -> NewError:
    """Return the error with a changed row that it names or, failing that, the nearest changed row of its plant."""
    named_rows = _rows_of(error, table)
    suspects = list(named_rows)
    if not _loses_rows(table, error.hydro_id):
        plant_rows = _rows_of_plant(table, error.hydro_id)
        first_named = min(named_rows, default=0)
        suspects += sorted(plant_rows, key=lambda row: abs(row - first_named))

    changed_rows = [row for row in suspects if table.rows[row].is_changed]
    rows_to_blame = changed_rows or named_rows
    if not rows_to_blame:
        return NewError(error, None, [])
    row = table.rows[rows_to_blame[0]]
    if error.file == table.destination.file:
        error = _citing_lines(error, table.rows)
    return NewError(error, row.line, _columns_to_blame(error, row, table))


def _citing_lines(error: Finding, rows: list[NewRow]) -> Finding:
    """Return the error with the line of the CSV file in place of each "row 3", since the table is never written."""

    def line_of(citation: re.Match[str]) -> str:
        row = int(citation[1])
        if row >= len(rows):
            return citation[0]
        return f"line {rows[row].line}"

    return replace(
        error, message=_ROW_CITATION.sub(line_of, error.message), help=_ROW_CITATION.sub(line_of, error.help)
    )


def _rows_of_plant(table: NewTable, hydro_id: int | None) -> list[int]:
    if hydro_id is None or "hydro_id" not in table.frame.columns:
        return list(range(table.frame.height))
    return (table.frame["hydro_id"] == hydro_id).arg_true().to_list()


def _columns_to_blame(error: Finding, row: NewRow, table: NewTable) -> list[str]:
    """Return the edited columns that the error names or, if it names none, all the edited columns of the row."""
    candidates = list(row.edits) or table.frame.columns
    for text in (error.message, error.help):
        named = [name for name in candidates if name in text]
        if named:
            return named
    return list(row.edits)
