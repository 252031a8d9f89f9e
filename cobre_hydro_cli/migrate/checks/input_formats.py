"""Check the format of the inputs whose content `validate` leaves to the solver.

They are checked before the migration, so that its steps can rely on their format. They are checked again after it,
to find what the new release would refuse.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats import examples, schema
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES, Column
from cobre_hydro_cli.case.reading.convert import dtype_of
from cobre_hydro_cli.case.reading.decode import fits
from cobre_hydro_cli.case.reading.flaw import Repair
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Kind, Remark, Remarks, left_to_user
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.text import count, shorten

_OTHER_INPUTS = (*schema.OTHER_MODELS, *OTHER_TABLES)
_DATE_KEY = "operational_start_date"
_MOST_QUOTED_CHARACTERS = 30  # This is enough to show a date with a time, and keeps the message short.


def faults_of_source(draft: Draft) -> list[Remark]:
    """Return the faults of the source that stop the migration.

    Unknown keys and columns do not stop it. They are kept, and `faults_of_result` checks them.
    """
    faults: list[Remark] = []
    for file in _OTHER_INPUTS:
        if draft.has(file):
            faults += _format_faults(draft, file, draft.source, allow_unknown=True)
    return [*_files_too_new(draft), *without_repeats(faults)]


def faults_of_result(draft: Draft) -> list[Remark]:
    """Return the faults of the result for which the new release would refuse it."""
    faults: list[Remark] = []
    for file in _OTHER_INPUTS:
        read_by = targets.READ_BY.get(file, targets.ALWAYS)
        if draft.has(file) and draft.to.has(read_by):
            faults += _format_faults(draft, file, draft.to, allow_unknown=False)
    return [*_absent_files(draft), *_files_not_read(draft), *without_repeats(faults)]


def without_repeats(faults: list[Remark]) -> list[Remark]:
    """Keep the first of the faults that have the same file and message, and count the others in its message."""
    by_file_and_message = defaultdict(list)
    for fault in faults:
        by_file_and_message[fault.place.file, fault.message].append(fault)

    kept = []
    for first, *repeats in by_file_and_message.values():
        if repeats:
            message = f"{first.message} The same fault is in {count(len(repeats), 'more place')} in the file."
            first = replace(first, message=message)
        kept.append(first)
    return kept


def _files_too_new(draft: Draft) -> Remarks:
    """Report each file that the old release ignores, and that a later release up to the new one starts to read."""
    for file, read_by in targets.READ_BY.items():
        if draft.has(file) and draft.source.minor < read_by.first <= draft.to.minor:
            message = (
                f"{draft.source.solver} does not read this file, but a later release does. "
                "The migration would overwrite the file, or the solver would start to use it. "
                "Move the file out of the case, or give the case's true release with --target."
            )
            yield left_to_user(Place(file), message, f"mv {file} ..")


def _files_not_read(draft: Draft) -> Remarks:
    for file, read_by in targets.READ_BY.items():
        if draft.has(file) and draft.to.minor > read_by.last:
            message = f"this file {targets.whereabouts(read_by, draft.to)}. Move the file out of the case."
            yield left_to_user(Place(file), message, f"mv {file} ..")


def _absent_files(draft: Draft) -> Remarks:
    for file in files.ALSO_REQUIRED:
        if not draft.has(file):
            message = f"{draft.to.solver} needs this file, and the case does not have it. Create the file."
            yield left_to_user(Place(file), message, examples.file(file, draft.to))


def _format_faults(draft: Draft, file: str, target: Target, *, allow_unknown: bool) -> list[Remark]:
    try:
        if file in OTHER_TABLES:
            return list(_table_faults(draft.table(file), file, target, allow_unknown=allow_unknown))
        return list(_document_faults(draft.json(file), file, target, allow_unknown=allow_unknown))
    except UnreadableError as error:
        return [Remark(Kind.LEFT, fault.place, f"{fault.message}. {fault.help}") for _, fault in error.found]


def _document_faults(document: Any, file: str, target: Target, *, allow_unknown: bool) -> Remarks:
    model = schema.OTHER_MODELS[file]
    if not fits(document, model, target):
        from cobre_hydro_cli.case.reading.schema_faults import flaws  # It imports jsonschema, which is slow to load.

        file_schema = schema.json_schema(model, target)
        for flaw in flaws(document, file_schema, file_schema, target):
            is_unknown_key = flaw.repair is Repair.DROP
            if is_unknown_key and allow_unknown:
                continue
            example = examples.around(flaw.path, file_schema, target)
            yield left_to_user(Place(file, flaw.path), f"{flaw.message}. {flaw.help}", example)

    for place, text in _start_dates(document, file):
        if parse_date(text) is None:
            quoted = shorten(text, _MOST_QUOTED_CHARACTERS)
            message = f'`{_DATE_KEY}` must be a date, not "{quoted}". Write it as YYYY-MM-DD.'
            yield left_to_user(place, message, f'"{_DATE_KEY}": "2030-01-01"')


def _start_dates(document: Any, file: str) -> Iterator[tuple[Place, str]]:
    """Yield the date on which each line, plant, source or contract starts to operate."""
    if not isinstance(document, dict):
        return
    for key, entries in document.items():
        if not isinstance(entries, list):
            continue
        for index, entry in enumerate(entries):
            if isinstance(entry, dict) and isinstance(entry.get(_DATE_KEY), str):
                yield Place(file, (key, index, _DATE_KEY)), entry[_DATE_KEY]


def _table_faults(table: pl.DataFrame, file: str, target: Target, *, allow_unknown: bool) -> Remarks:
    for column in OTHER_TABLES[file]:
        yield from _column_faults(table, file, column, target)
    if allow_unknown or not target.has(targets.REFUSES_UNKNOWN_COLUMNS):
        return
    known = {column.name for column in OTHER_TABLES[file] if target.has(column.only)}
    for name in table.columns:
        if name not in known:
            message = (
                f"{target.solver} refuses the column `{shorten(name)}`, which the migration kept. "
                "Remove the column, or move it to a file outside the case."
            )
            yield left_to_user(Place(file), message, f'table.drop("{shorten(name)}")')


def _column_faults(table: pl.DataFrame, file: str, column: Column, target: Target) -> Remarks:
    name = column.name
    solver_type = dtype_of(column)
    is_needed = not column.optional and target.has(column.only)
    if name not in table.columns:
        if is_needed and table.columns:
            message = f"{target.solver} needs the column `{name}`. Add the column to this table."
            yield left_to_user(Place(file), message, f"table.with_columns({name}=pl.lit(..., pl.{solver_type}))")
        return

    values = table[name]
    if values.dtype != solver_type:
        message = (
            f"`{name}` has values that cannot be converted to {str(solver_type).lower()}. "
            "Replace them with values of that type."
        )
        yield left_to_user(Place(file), message, f'table.cast({{"{name}": pl.{solver_type}}})')
    elif is_needed and values.has_nulls():
        place = Place(file, row=values.is_null().arg_max())
        message = f"`{name}` is null. Fill the cell, or delete the row."
        yield left_to_user(place, message, f'table.drop_nulls("{name}")')
    elif solver_type == pl.Float64 and not values.is_finite().all():
        place = Place(file, row=values.is_finite().not_().arg_max())
        message = f"`{name}` is not a finite number. Write a number in the cell, or null for no value."
        yield left_to_user(place, message, "table.fill_nan(None)")
