"""Check a table as it was saved, and make two versions of it: one for the rules, and one in the solver's types."""

from __future__ import annotations

from functools import cache

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.columns import TABLES, Column, columns_for
from cobre_hydro_cli.case.reading import cells, column_names
from cobre_hydro_cli.case.reading.convert import convert, dtype_of, type_name
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.faults import RUN_FIX, Cause, ReadFault, read_fault
from cobre_hydro_cli.parsers.parquet import ParquetFile, read_frame, read_types

_CODECS_OF_EVERY_RELEASE = frozenset({"uncompressed", "zstd"})
_COMMON_CODECS = frozenset({"snappy", "gzip", "lz4", "lz4 (Hadoop)"})


class LoadedTable(Struct, frozen=True, kw_only=True):
    # This has the row numbers in `row`, and the columns of all releases. Rows that cannot be used are left out.
    for_rules: pl.DataFrame
    # This has every row, good or bad, and the user's own columns too. Only names and types are corrected.
    for_solver: pl.DataFrame | None = None
    faults: list[ReadFault] = []
    # These are the ids of the plants that lost rows. If the set holds None, any plant may have lost rows.
    damaged: set[int | None] = set()


@cache
def empty(file: str) -> pl.DataFrame:
    """Return the frame that rules see for a table that is absent."""
    types = {column.name: dtype_of(column) for column in TABLES[file]}
    return pl.DataFrame(schema={"row": pl.UInt32, **types})


def read_table(parquet_file: ParquetFile, saved: pl.DataFrame, target: Target) -> LoadedTable:
    """Read one of the tables of hydro data."""
    file = parquet_file.file
    expected = columns_for(file, target)
    columns, faults = column_names.with_plain_names(parquet_file, saved, target)
    meant_by_name = column_names.misspelt(file, list(columns), target)
    faults += column_names.unexpected_columns(file, list(columns), meant_by_name, target)

    required = [column for column in expected if not column.optional]
    # A column that is there under a misspelt name is not also reported as missing.
    names_given = {*columns, *meant_by_name.values()}
    missing = [column for column in required if column.name not in names_given]
    faults += column_names.missing_columns(file, missing, target)
    columns |= _null_columns([column for column in missing if column.nullable], beside=columns)

    converted, type_faults = _convert_columns(parquet_file, columns, expected, target)
    faults += type_faults
    for_solver = pl.DataFrame(converted)

    lacks_column = any(column.name not in converted for column in required)
    has_unusable_column = any(found.cause is Cause.COLUMN_UNUSABLE for found in type_faults)
    if lacks_column or has_unusable_column:
        return LoadedTable(for_rules=empty(file), for_solver=for_solver, faults=faults, damaged={None})

    present = [column for column in expected if column.name in converted]
    for_rules = _with_every_known_column(file, for_solver, present)
    bad_cells = cells.find_bad_cells(file, for_rules, present)
    faults += bad_cells.faults
    if bad_cells.rows:
        for_rules = for_rules.filter(~pl.col("row").is_in(bad_cells.rows))
    return LoadedTable(for_rules=for_rules, for_solver=for_solver, faults=faults, damaged=bad_cells.plant_ids)


def read_other_table(parquet_file: ParquetFile, target: Target) -> LoadedTable | None:
    """Read a table that is not about hydro plants, or return None if it needs no change.

    All that we know of such a table is that its ids are int32.
    """
    types = read_types(parquet_file)
    plain_names = [column_names.plain_name(name) for name in types]
    id_columns = [Column(name) for name in plain_names if name.endswith("_id")]

    def is_int32(column: Column) -> bool:
        return types[column.name] == pl.Int32 and column.name not in parquet_file.dictionary_columns

    has_index = any(column_names.is_pandas_index(name, parquet_file) for name in types)
    has_padded_name = plain_names != list(types)
    if not has_padded_name and not has_index and all(is_int32(column) for column in id_columns):
        return None

    columns, faults = column_names.with_plain_names(parquet_file, read_frame(parquet_file), target)
    converted, type_faults = _convert_columns(parquet_file, columns, id_columns, target)
    # A column that cannot be converted is not reported, because the content of these tables is left to the solver.
    faults += [found for found in type_faults if found.cause is Cause.COLUMN_TYPE]
    return LoadedTable(for_rules=pl.DataFrame(), for_solver=pl.DataFrame(converted), faults=faults)


def unknown_columns(file: str, frame: pl.DataFrame, target: Target) -> list[str]:
    known = {column.name for column in columns_for(file, target)}
    return [name for name in frame.columns if name not in known]


def codec_faults(parquet_file: ParquetFile, target: Target) -> list[ReadFault]:
    """Return a fault if the target refuses the file's compression, or the way that fastparquet saves an empty table."""
    place = Place(parquet_file.file)
    accepted = _CODECS_OF_EVERY_RELEASE
    if target.has(targets.READS_COMMON_CODECS):
        accepted |= _COMMON_CODECS
    elif parquet_file.is_empty_from_fastparquet:
        message = f"the table is empty, and fastparquet saved it in a form that {target.solver} refuses"
        return [read_fault(Cause.PARQUET_CODEC, place, message, f"{RUN_FIX}, or delete the file.")]

    refused = parquet_file.codecs - accepted
    if not refused:
        return []
    codec = min(refused)
    if codec == "snappy":
        codec += " (the default of pandas, pyarrow and R)"
    message = f"the table is compressed with {codec}, which {target.solver} refuses"
    return [read_fault(Cause.PARQUET_CODEC, place, message, f'{RUN_FIX}, or save with compression="zstd".')]


def _null_columns(wanted: list[Column], beside: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Return the wanted columns full of nulls, as long as the columns that they will stand beside."""
    row_count = max((len(values) for values in beside.values()), default=0)
    return {column.name: pl.repeat(None, row_count, dtype=dtype_of(column), eager=True) for column in wanted}


def _convert_columns(
    parquet_file: ParquetFile, columns: dict[str, pl.Series], expected: list[Column], target: Target
) -> tuple[dict[str, pl.Series], list[ReadFault]]:
    """Return the columns, each in its expected type if that changes no value, and the faults in their types."""
    new_columns = dict(columns)
    faults = []
    wrong_types = []
    for column in expected:
        if column.name not in columns:
            continue
        values = columns[column.name]
        converted = convert(parquet_file.file, values, column)
        if isinstance(converted, Fault):
            faults.append(ReadFault(Cause.COLUMN_UNUSABLE, converted))
            continue
        new_columns[column.name] = converted

        if values.is_empty():  # The solver does not look at the types of a table with no rows.
            continue
        if column.name in parquet_file.dictionary_columns:
            wrong_types.append(f"`{column.name}` is a category instead of {type_name(converted.dtype)}")
        elif values.dtype != converted.dtype:
            wrong_types.append(f"`{column.name}` is {type_name(values.dtype)} instead of {type_name(converted.dtype)}")

    if wrong_types:
        message = f"{target.solver} refuses the table, because {', and '.join(wrong_types)}"
        remedy = f"{RUN_FIX}, which converts the types and changes no value."
        faults.append(read_fault(Cause.COLUMN_TYPE, Place(parquet_file.file), message, remedy))
    return new_columns, faults


def _with_every_known_column(file: str, table: pl.DataFrame, present: list[Column]) -> pl.DataFrame:
    """Return the row numbers and the columns of all releases, so that rules need not ask which columns exist."""
    selection = []
    for column in TABLES[file]:
        if column in present:
            selection.append(pl.col(column.name))
        else:
            selection.append(pl.lit(None, dtype_of(column)).alias(column.name))
    return table.select(selection).with_row_index("row")
