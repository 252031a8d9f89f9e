"""Check the names of a table's columns against those that the target reads."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.columns import TABLES, Column, columns_for
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.faults import RUN_FIX, Cause, ReadFault, read_fault
from cobre_hydro_cli.parsers.parquet import ParquetFile
from cobre_hydro_cli.text import listing, nearest, shorten

# How alike two names must be, from 0 to 1, for one to count as a misspelling of the other.
# It is high so that a column of the user's own notes, which is often allowed, is not taken for a misspelling.
MISSPELLING_SIMILARITY = 0.8

_PYARROW_INDEX_NAME = re.compile(r"__index_level_\d+__")
_BYTE_ORDER_MARK_AS_LATIN_1 = "\xef\xbb\xbf"
_PADDING = "\ufeff \t\r\n\xa0"  # These are the byte-order mark, white space and the no-break space.


def plain_name(name: str) -> str:
    """Return the name without the byte-order mark and spaces that it may have kept from a CSV header."""
    return name.removeprefix(_BYTE_ORDER_MARK_AS_LATIN_1).strip(_PADDING)


def is_pandas_index(name: str, parquet_file: ParquetFile) -> bool:
    """Return whether the column is an unnamed pandas index, as pyarrow or fastparquet saves it."""
    if _PYARROW_INDEX_NAME.fullmatch(name):
        return True
    return name == "index" and name in parquet_file.index_columns


def with_plain_names(
    parquet_file: ParquetFile, saved: pl.DataFrame, target: Target
) -> tuple[dict[str, pl.Series], list[ReadFault]]:
    """Return the columns by their plain names and without pandas' row numbers, and a fault for each such change."""
    columns: dict[str, pl.Series] = {}
    faults = []
    place = Place(parquet_file.file)
    for values in saved.iter_columns():
        name = values.name
        plain = plain_name(name)
        # An index of anything but integers is the user's own data, so it stays.
        if is_pandas_index(name, parquet_file) and values.dtype.is_integer():
            message = f"column `{name}` is the row index of pandas, and {_what_the_solver_does(target)}"
            faults.append(read_fault(Cause.PANDAS_INDEX, place, message, f"{RUN_FIX}, or save with index=False."))
        elif plain and plain not in saved.columns and plain not in columns:
            faults.append(_padded_name(place, name, target))
            columns[plain] = values.alias(plain)
        else:
            columns[name] = values
    return columns, faults


def misspelt(file: str, names: list[str], target: Target) -> dict[str, str]:
    """Return a mapping from each misspelt name to the absent column that was meant."""
    absent = [column.name for column in columns_for(file, target) if column.name not in names]
    unknown = set(names) - {column.name for column in TABLES[file]}
    meant_by_name = {}
    for name in sorted(unknown):
        meant = nearest(name, absent, MISSPELLING_SIMILARITY)
        if meant:
            meant_by_name[name] = meant
    return meant_by_name


def unexpected_columns(
    file: str, names: list[str], meant_by_name: dict[str, str], target: Target
) -> Iterator[ReadFault]:
    """Yield a fault for each column that the target does not read."""
    known_columns = {column.name: column for column in TABLES[file]}
    for name in names:
        if name in meant_by_name:
            message = f"the table has an unknown column `{shorten(name)}`"
            yield read_fault(Cause.COLUMN_MISSPELT, Place(file), message, f"Did you mean `{meant_by_name[name]}`?")
        elif name not in known_columns:
            yield _unknown_column(file, name, target)
        elif not target.has(known_columns[name].only):
            yield _column_of_other_release(file, known_columns[name], target)


def missing_columns(file: str, missing: list[Column], target: Target) -> Iterator[ReadFault]:
    """Yield one fault for the missing columns that need values, and one for those that `--fix` can add as nulls."""
    need_values = [column.name for column in missing if not column.nullable]
    if need_values:
        message = f"the table lacks {listing(need_values)}"
        remedy = "Add each missing column, with a value in every row."
        yield read_fault(Cause.COLUMN_MISSING, Place(file), message, remedy)

    may_be_null = [column.name for column in missing if column.nullable]
    if may_be_null:
        message = f"the table lacks {listing(may_be_null)}, which {target.solver} requires even if every cell is null"
        yield read_fault(Cause.COLUMN_OMITTED, Place(file), message, f"{RUN_FIX} to add empty columns.")


def _padded_name(place: Place, name: str, target: Target) -> ReadFault:
    plain = plain_name(name)
    padding = "white space"
    if name.strip() != plain:
        padding = "a byte-order mark"
    message = f"the name of column `{shorten(plain)}` has {padding} in it, so {target.solver} does not find the column"
    return read_fault(Cause.COLUMN_NAME_PADDED, place, message, f"{RUN_FIX} to correct the name.")


def _unknown_column(file: str, name: str, target: Target) -> ReadFault:
    message = f"the table has an unknown column `{shorten(name)}`, and {_what_the_solver_does(target)}"
    remedy = "Remove the column. If it holds your own notes, keep them in another file."
    similar = nearest(name, [column.name for column in columns_for(file, target)])
    if similar:
        remedy = f"Remove the column, or move its values to `{similar}`."
    return read_fault(Cause.COLUMN_UNKNOWN, Place(file), message, remedy)


def _column_of_other_release(file: str, column: Column, target: Target) -> ReadFault:
    message = f"column `{column.name}` {targets.whereabouts(column.only, target)}, so {_what_the_solver_does(target)}"
    if column.name == "block_id":
        message += ". Without this column, a limit for one block applies to the whole stage"
    remedy = "Remove the column, or choose another --target."
    return read_fault(Cause.COLUMN_OTHER_RELEASE, Place(file), message, remedy)


def _what_the_solver_does(target: Target) -> str:
    """Return the end of a message about a column that the target does not know."""
    if target.has(targets.REFUSES_UNKNOWN_COLUMNS):
        return f"{target.solver} refuses the table"
    return f"{target.solver} ignores the column"
