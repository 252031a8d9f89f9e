"""Compare whole files: the solver's other inputs, and hydro files that could not be read completely."""

from __future__ import annotations

from typing import Any

import msgspec

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading import folders
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, stage_blocks, stage_references
from cobre_hydro_cli.compare.change import Change, differs
from cobre_hydro_cli.compare.horizon import Alignment
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, limits, parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import LFS_POINTER, Source, read_bytes

# In these files, other modules compare the `_HYDRO_KEYS` in detail. For any other key, the report only says
# that the file differs.
_PARTLY_HYDRO_FILES = (files.STAGES, files.BUSES, files.PENALTIES, files.INITIAL, files.BOUNDARY, files.POST_STUDY)
_HYDRO_KEYS = (
    "hydro",
    "hydros",
    "storage",
    "filling_storage",
    "past_inflows",
    "past_defluences",
    "recent_observations",
)
_FILES_COMPARED_IN_DETAIL = set(files.HYDRO_DATA) - set(_PARTLY_HYDRO_FILES)


def read_all(source: Source) -> dict[str, bytes | None]:
    """Return the bytes of each input file by its path. Raise `CommandError` if one is a Git LFS pointer."""
    contents = {}
    for file in _input_paths(source):
        data = bytes_or_none(source, file)
        if data is not None and data.startswith(LFS_POINTER):
            raise CommandError(f"{source.root / file} is a Git LFS pointer, not the data. Run `git lfs pull`.")
        contents[file] = data
    return contents


def bytes_or_none(source: Source, file: str) -> bytes | None:
    """Return the bytes of a file, or None if it is missing, unreadable or too large."""
    try:
        size = source.size(file)
        if size is None or size > limits.TABLE_BYTES:
            return None
        return source.read(file)
    except OSError:
        return None


def _input_paths(source: Source) -> list[str]:
    """Return the known inputs, and any other file that looks like one, since a later release may read it."""
    inputs = []
    for path in folders.survey(source).paths:
        looks_like_input = "/" in path and path.endswith((".json", ".parquet"))
        if path in files.INPUTS or looks_like_input:
            inputs.append(path)
    return inputs


def damaged_file_changes(pair: Pair) -> list[Change]:
    """Return a change for each hydro file that differs, and that one of the cases could not read completely."""
    old = pair.old.case
    new = pair.new.case
    changes = []
    for file in sorted(damaged_files(old) | damaged_files(new)):
        if file in files.HYDRO_DATA and bytes_differ(old.source, new.source, file):
            how = "compared as far as it could be read"
            changes.append(Change(None, file, "file", None, _condition(old, file), _condition(new, file), how=how))
    return changes


def damaged_files(case: Case) -> set[str]:
    return {file for file, _ in case.damaged}


def _condition(case: Case, file: str) -> str:
    if file not in case.present:
        return "absent"
    if file in damaged_files(case):
        return "not fully readable"
    return "readable"


def other_inputs_that_differ(pair: Pair) -> dict[str, list[str]]:
    """Return the inputs that differ in meaning, and that no other module compares in detail.

    Each path has the names of the keys or columns that differ, as far as they are known.
    """
    old = pair.old.case.source
    new = pair.new.case.source
    differing: dict[str, list[str]] = {}
    for file in sorted({*_input_paths(old), *_input_paths(new)} - _FILES_COMPARED_IN_DETAIL):
        has_other_bytes = bytes_differ(old, new, file)
        # If the horizon moved, the same bytes may give other values for the same dates.
        if not has_other_bytes and not pair.alignment.is_moved:
            continue
        try:
            names = _differing_names(pair.alignment, old, new, file)
        except (UnreadableError, msgspec.MsgspecError, RecursionError, pl.exceptions.PolarsError):
            if has_other_bytes:
                differing[file] = []
            continue
        if names:
            differing[file] = [name for name in names if name]
    return differing


def bytes_differ(old: Source, new: Source, file: str) -> bool:
    return bytes_or_none(old, file) != bytes_or_none(new, file)


def _differing_names(alignment: Alignment, old: Source, new: Source, file: str) -> list[str]:
    if not file.endswith(".json"):
        old_table = parquet.read_frame(parquet.open_parquet(old, file))
        new_table = parquet.read_frame(parquet.open_parquet(new, file))
        return differing_columns(alignment, old_table, new_table)

    old_document = _json_without_hydro_keys(old, file)
    new_document = _json_without_hydro_keys(new, file)
    if file == files.STAGES and alignment.has_stages:
        old_document = stage_blocks.rest_of_file(alignment, old_document)
        new_document = stage_blocks.rest_of_file(alignment, new_document)
    changes = stage_references.changes(alignment, old_document, new_document, documents.Position(file))
    return list(dict.fromkeys(change.name for change in changes))


def _json_without_hydro_keys(source: Source, file: str) -> Any:
    is_partly_hydro = file in _PARTLY_HYDRO_FILES
    # Such a file may be absent from one case, and hold nothing but hydro keys in the other.
    if is_partly_hydro and bytes_or_none(source, file) is None:
        return None

    text = encoding.decode(file, read_bytes(source, file, limits.JSON_BYTES))[0]
    document = msgspec.json.decode(text)
    if is_partly_hydro and isinstance(document, dict):
        return {key: value for key, value in document.items() if key not in _HYDRO_KEYS}
    return document


def differing_columns(alignment: Alignment, old: pl.DataFrame, new: pl.DataFrame) -> list[str]:
    """Return the columns that differ in the shared periods, or `["rows"]` if the tables have different rows.

    Order, number types and columns that hold only nulls do not count.
    """
    if alignment.stages_differ and "stage_id" in old and "stage_id" in new:
        old, new = alignment.shared_rows(old, new)
    old = _comparable_columns(old)
    new = _comparable_columns(new)
    if old.width == 0 and new.width == 0:
        return []
    if old.width == 0 or new.width == 0 or old.height != new.height:
        return ["rows"]
    if dict(old.schema) != dict(new.schema):
        return sorted(name for name in {*old.columns, *new.columns} if old.schema.get(name) != new.schema.get(name))

    # Rows are sorted by their keys first, because rounding could put the values in another order.
    keys = sorted(name for name in old.columns if name.endswith(("_id", "_index")))
    values = sorted(name for name in old.columns if name not in keys)
    old = old.sort(keys + values)
    new = new.sort(keys + values)
    both = old.hstack(new.select(pl.all().name.suffix(":new")))

    column_differs = []
    for name, dtype in old.schema.items():
        if dtype == pl.Float64:
            column_differs.append(differs(name, f"{name}:new"))
        else:
            column_differs.append(pl.col(name).ne_missing(pl.col(f"{name}:new")))
    has_difference = both.select(column.any() for column in column_differs).row(0)
    differing = [name for name, is_different in zip(old.columns, has_difference, strict=True) if is_different]
    if any(name in keys for name in differing):
        return ["rows"]
    return differing


def _comparable_columns(table: pl.DataFrame) -> pl.DataFrame:
    """Return the columns that hold data, with all numbers as Float64."""
    columns = []
    for column in table:
        is_pandas_index = column.name.startswith("__")
        if column.count() == 0 or is_pandas_index:
            continue
        if column.dtype.is_numeric():
            columns.append(column.cast(pl.Float64))
        else:
            columns.append(column)
    return table.select(columns)
