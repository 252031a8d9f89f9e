"""Any Parquet table, in an order that does not depend on how it was saved."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Folder

# A row belongs to an owner, such as a plant. These ids tell the rows of one owner apart, and the broadest comes first.
# Any other id names an owner.
_INNER_IDS = ("hydro_unit_group_id", "family_id", "stage_id", "block_id", "scenario_id", "segment_id", "plane_id")
# The name endings of the other columns that identify a row, rather than hold a value.
_POSITION_ENDINGS = ("_index", "lag", "date", "volume_hm3")


class _Role(IntEnum):
    OWNER = 0
    INNER_ID = 1
    POSITION = 2
    VALUE = 3


class _Rank(NamedTuple):
    """Columns are sorted by these, in this order."""

    role: _Role
    depth: int = 0  # The position in `_INNER_IDS`.
    name: str = ""


def read_sorted(path: Path) -> pl.DataFrame:
    """Return the table with its key columns first, and its rows sorted by every column from the left."""
    try:
        table = parquet.read_frame(parquet.open_parquet(Folder(path.parent), path.name))
    except UnreadableError as error:
        fault = error.found[0].fault
        raise CommandError(f"{path}: {fault.message}. {fault.help}") from None

    # Columns are taken by position, because Polars would read a name such as `^a$` or `*` as a pattern.
    table = pl.DataFrame([table[name] for name in sorted(table.columns, key=_rank)])
    sortable = []
    for position, dtype in enumerate(table.dtypes):
        if not dtype.is_nested() and dtype != pl.Null:
            sortable.append(pl.nth(position))
    if not sortable:
        return table
    return table.sort(sortable, maintain_order=True)


def key_columns(names: Iterable[str]) -> list[str]:
    """Return the columns that identify a row, rather than hold a value."""
    return [name for name in names if _rank(name).role is not _Role.VALUE]


def printable_values(column: pl.Series) -> pl.Series:
    """Return dates and times as text, since Python's types hold neither nanoseconds nor every year."""
    if column.dtype.is_temporal() and column.dtype != pl.Duration:
        return column.cast(pl.String)
    return column


def _rank(name: str) -> _Rank:
    if name in _INNER_IDS:
        return _Rank(_Role.INNER_ID, depth=_INNER_IDS.index(name))
    if name.endswith(_POSITION_ENDINGS):
        # These are sorted by name. The name is altered so that `start_date` comes before `end_date`, and
        # `opening_index` before `entity_index`.
        sort_name = name.removeprefix("start_").replace("opening", "").replace("end_", "z")
        return _Rank(_Role.POSITION, name=sort_name)
    if name.endswith("_id"):
        return _Rank(_Role.OWNER, name=name)
    return _Rank(_Role.VALUE)  # Values keep the order that the file has.
