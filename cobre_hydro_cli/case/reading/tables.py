"""Turn a table as it was saved into the typed frame that rules see, and the clean one that the solver can load."""

from __future__ import annotations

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


class ReadTable(Struct, frozen=True):
    frame: pl.DataFrame  # It has `row` and every known column, and lacks the rows that cannot be used.
    clean: pl.DataFrame | None = None  # It has every row, and the user's own columns, in the solver's types.
    faults: list[ReadFault] = []
    damaged: set[int | None] = set()  # These plants lost rows. None stands for the whole table.


def empty(file: str) -> pl.DataFrame:
    """Return the frame that rules see for a table that is absent."""
    types = {column.name: dtype_of(column) for column in TABLES[file]}
    return pl.DataFrame(schema={"row": pl.UInt32, **types})


def read_table(source: ParquetFile, saved: pl.DataFrame, target: Target) -> ReadTable:
    """Read one of the tables of hydro data."""
    file = source.file
    expected = columns_for(file, target)
    columns, faults = column_names.under_plain_names(source, saved, target)
    misspelt = column_names.misspelt(file, list(columns), target)
    faults += column_names.unexpected_columns(file, list(columns), misspelt, target)

    absent = [column for column in expected if not column.optional and column.name not in columns]
    left_out = [column for column in absent if column.name not in misspelt.values()]
    faults += column_names.missing_columns(file, left_out, target)
    _add_null_columns(columns, [column for column in left_out if column.nullable])
    faults += _convert_columns(source, columns, expected, target)
    clean = pl.DataFrame(columns)

    lacks_column = any(column.name not in columns for column in absent)
    has_unusable_column = any(found.cause is Cause.COLUMN_UNUSABLE for found in faults)
    if lacks_column or has_unusable_column:
        return ReadTable(empty(file), clean, faults, damaged={None})

    given = [column for column in expected if column.name in columns]
    frame = _with_every_known_column(file, clean, given)
    bad_cells = cells.find_bad_cells(file, frame, given)
    if bad_cells.rows:
        frame = frame.filter(~pl.col("row").is_in(bad_cells.rows))
    return ReadTable(frame, clean, faults + bad_cells.faults, damaged=bad_cells.plant_ids)


def read_other_table(source: ParquetFile, target: Target) -> ReadTable | None:
    """Read a table that is not about hydro plants, or return None if it needs no change.

    All that we know of such a table is that its ids are int32.
    """
    types = read_types(source)
    plain_names = [column_names.plain_name(name) for name in types]
    id_columns = [Column(name) for name in plain_names if name.endswith("_id")]

    def is_int32(column: Column) -> bool:
        return types[column.name] == pl.Int32 and column.name not in source.dictionary_columns

    has_index = any(column_names.is_pandas_index(name, source) for name in types)
    if plain_names == list(types) and not has_index and all(is_int32(column) for column in id_columns):
        return None

    columns, faults = column_names.under_plain_names(source, read_frame(source), target)
    type_faults = _convert_columns(source, columns, id_columns, target)
    faults += [found for found in type_faults if found.cause is Cause.COLUMN_TYPE]
    return ReadTable(pl.DataFrame(), pl.DataFrame(columns), faults)


def unknown_columns(file: str, frame: pl.DataFrame, target: Target) -> list[str]:
    known = {column.name for column in columns_for(file, target)}
    return [name for name in frame.columns if name not in known]


def codec_faults(source: ParquetFile, target: Target) -> list[ReadFault]:
    """Return a fault if the target cannot unpack the file."""
    place = Place(source.file)
    accepted = _CODECS_OF_EVERY_RELEASE
    if target.has(targets.READS_COMMON_CODECS):
        accepted |= _COMMON_CODECS
    elif source.is_empty_from_fastparquet:
        message = f"the table is empty, in a form of fastparquet's that {target.solver} refuses"
        return [read_fault(Cause.PARQUET_CODEC, place, message, f"{RUN_FIX}, or delete the file.")]

    refused = source.codecs - accepted
    if not refused:
        return []
    codec = min(refused)
    if codec == "snappy":
        codec += " (the default of pandas, pyarrow and R)"
    message = f"the table is compressed with {codec}, which {target.solver} refuses"
    return [read_fault(Cause.PARQUET_CODEC, place, message, f'{RUN_FIX}, or save with compression="zstd".')]


def _add_null_columns(columns: dict[str, pl.Series], to_add: list[Column]) -> None:
    row_count = max((len(values) for values in columns.values()), default=0)
    for column in to_add:
        columns[column.name] = pl.repeat(None, row_count, dtype=dtype_of(column), eager=True)


def _convert_columns(
    source: ParquetFile, columns: dict[str, pl.Series], expected: list[Column], target: Target
) -> list[ReadFault]:
    """Give each of `columns` its expected type, where that changes no value. Return the faults in their types."""
    faults = []
    wrong_types = []
    for column in expected:
        if column.name not in columns:
            continue
        values = columns[column.name]
        converted = convert(source.file, values, column)
        if isinstance(converted, Fault):
            faults.append(ReadFault(Cause.COLUMN_UNUSABLE, converted))
            continue
        columns[column.name] = converted

        if values.is_empty():  # The solver does not look at the types of a table with no rows.
            continue
        if column.name in source.dictionary_columns:
            wrong_types.append(f"`{column.name}` is a category, not {type_name(converted.dtype)}")
        elif values.dtype != converted.dtype:
            wrong_types.append(f"`{column.name}` is {type_name(values.dtype)}, not {type_name(converted.dtype)}")

    if wrong_types:
        message = f"{'; '.join(wrong_types)}; {target.solver} refuses any other type"
        faults.append(read_fault(Cause.COLUMN_TYPE, Place(source.file), message, f"{RUN_FIX}; no value changes."))
    return faults


def _with_every_known_column(file: str, clean: pl.DataFrame, given: list[Column]) -> pl.DataFrame:
    """Return the row numbers and the columns of all releases, so that rules need not ask which columns exist."""
    selection = []
    for column in TABLES[file]:
        if column in given:
            selection.append(pl.col(column.name))
        else:
            selection.append(pl.lit(None, dtype_of(column)).alias(column.name))
    return clean.select(selection).with_row_index("row")
