"""The table as it is before the import, with the names and types corrected as far as `--fix` would correct them."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from msgspec import Struct

from cobre_hydro_cli.case.reading import column_names, tables
from cobre_hydro_cli.case.reading.convert import convert
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Snapshot
from cobre_hydro_cli.show.table import printable_values
from cobre_hydro_cli.spreadsheet.cells import Value
from cobre_hydro_cli.spreadsheet.destination import Destination
from cobre_hydro_cli.spreadsheet.header import folded
from cobre_hydro_cli.text import nearest


class StoredTable(Struct, frozen=True, kw_only=True):
    saved: pl.DataFrame  # This is exactly what the file holds. It has no columns if there is no readable file.
    index_names: list[str] = []  # These columns are row numbers from pandas, which an import drops.
    has_refused_form: bool = False  # Whether the target refuses the compression, or a column saved as a category.
    why_unreadable: str | None = None


class StoredColumn(Struct, frozen=True):
    saved: pl.Series
    converted: pl.Series  # This has the target's type, unless that would change a value.
    values: list[Value]
    is_unparsed_text: bool  # Whether the target wants numbers or dates here, and the file has something else.


def read_stored(case: Snapshot, destination: Destination) -> StoredTable:
    if destination.file not in case.files:
        return StoredTable(saved=pl.DataFrame())
    try:
        parquet_file = parquet.open_parquet(case, destination.file)
        saved = parquet.read_frame(parquet_file)
    except UnreadableError as error:
        return StoredTable(saved=pl.DataFrame(), why_unreadable=error.found[0].fault.message)

    index_names = []
    for values in saved:
        if column_names.is_pandas_index(values.name, parquet_file) and values.dtype.is_integer():
            index_names.append(values.name)
    has_category = not parquet_file.dictionary_columns.isdisjoint(destination.columns)
    has_refused_codec = bool(tables.codec_faults(parquet_file, destination.target))
    return StoredTable(saved=saved, index_names=index_names, has_refused_form=has_category or has_refused_codec)


def own_names(stored: StoredTable, destination: Destination) -> list[str]:
    """Return the stored columns that the target does not read, even with their letter case and padding corrected."""
    absent_names = destination.columns.keys() - stored.saved.columns
    return [
        name for name in stored.saved.columns if name not in destination.columns and folded(name) not in absent_names
    ]


def stored_columns(
    stored: StoredTable, destination: Destination, new_names: Collection[str]
) -> dict[str, StoredColumn]:
    """Return the stored columns that stay, by their new names. The user may have corrected a name in the header."""
    added_names = [name for name in new_names if name not in stored.saved.columns]
    columns = {}
    for saved in stored.saved:
        name: str | None = saved.name
        if saved.name not in new_names and saved.name not in destination.columns:
            name = nearest(folded(saved.name), added_names, column_names.MISSPELLING_SIMILARITY)
        if name is not None and name in new_names and name not in columns:
            converted = _converted(saved.alias(name), destination)
            is_parsed = converted.dtype.is_numeric() or converted.dtype == pl.Date
            is_unparsed_text = name in destination.columns and not is_parsed
            columns[name] = StoredColumn(saved, converted, values_of(converted), is_unparsed_text)
    return columns


def cells_at(column: pl.Series, rows: Sequence[int | None]) -> pl.Series:
    """Return the cells of these rows, and null where the row is None."""
    # The name is taken off, because Polars would read one such as `^a$` as a pattern.
    return column.alias("").gather(pl.Series(rows, dtype=pl.UInt32))


def values_of(column: pl.Series) -> list[Value]:
    """Return numbers as numbers, and everything else as the text that the export gives."""
    if column.dtype.is_integer():
        return column.to_list()
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).to_list()
    values: list[Value] = []
    for value in printable_values(column).to_list():
        if value is None:
            values.append(None)
        else:
            values.append(str(value))
    return values


def _converted(saved: pl.Series, destination: Destination) -> pl.Series:
    if saved.name not in destination.columns:
        return saved
    converted = convert(destination.file, saved, destination.columns[saved.name])
    if isinstance(converted, Fault):
        return saved
    return converted
