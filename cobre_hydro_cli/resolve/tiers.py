"""Values that a case may give in several places, and the joins that bring those places together.

Each place is a tier, such as a table's row for a stage or the plant's entry in hydros.json. The first tier that is set
gives the value. All tiers are kept, so that `show` can say where a value came from.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from msgspec import Struct

from cobre_hydro_cli.lazy import Array, pl

KEYS = ("hydro_id", "stage_id")


class Tier(Struct, frozen=True):
    name: str
    file: str | None  # None for a default that no file gives.
    column: str  # The column of `Tiered.frame` that holds this tier's values.
    row_column: str | None = None  # The column that holds the number of the table row that gave each value.


class Tiered(Struct, frozen=True):
    frame: pl.DataFrame  # A row for each cell, such as a plant at a stage, and a column for each tier.
    tiers: dict[str, list[Tier]]  # The tiers of each named value, the most specific first.

    def value(self, name: str) -> pl.Expr:
        """Return the value of the first tier that is set."""
        return pl.coalesce(tier.column for tier in self.tiers[name]).alias(name)

    def winner(self, name: str) -> pl.Expr:
        """Return the index of the tier that gives the value."""
        indexes_if_set = []
        for index, tier in enumerate(self.tiers[name]):
            indexes_if_set.append(pl.when(pl.col(tier.column).is_not_null()).then(index))
        return pl.coalesce(indexes_if_set).alias(name)

    def row(self, name: str) -> pl.Expr:
        """Return the number of the table row that gives the value, or null if no row does."""
        # This relies on the tiers that have rows coming before all others.
        row_columns = [tier.row_column for tier in self.tiers[name] if tier.row_column]
        return pl.coalesce(row_columns).alias("row")


def has_repeats(table: pl.DataFrame, keys: Sequence[str]) -> bool:
    """Return whether two rows have the same keys."""
    if table.height <= 1:
        return False
    # Most tables have no repeats, and comparing hashes shows that much faster than comparing keys.
    if table.select(keys).hash_rows().n_unique() == table.height:
        return False
    return table.n_unique(keys) < table.height


def last_set(table: pl.DataFrame, keys: Sequence[str], names: Iterable[str], prefix: str = "") -> pl.DataFrame:
    """Return one row per key, with the last value that is not null of each named column, as `<prefix><name>`."""
    if not has_repeats(table, keys):
        renamed = [pl.col(name).alias(prefix + name) for name in names]
        return table.select(*keys, *renamed)
    last_values = [pl.col(name).drop_nulls().last().alias(prefix + name) for name in names]
    return table.group_by(keys).agg(last_values)


def attach(frame: pl.DataFrame, other: pl.DataFrame, on: Sequence[str] = KEYS) -> pl.DataFrame:
    """Return the left join of the two frames, in the order of the first."""
    # Most optional columns are all null in any one case, and those are cheaper to add than to join.
    null_columns = {}
    for column in other:
        if column.name not in on and column.null_count() == len(column):
            null_columns[column.name] = pl.lit(None, column.dtype)

    has_values_to_join = other.width > len(on) + len(null_columns)
    if has_values_to_join:
        frame = frame.join(other.drop(null_columns), on=on, how="left", maintain_order="left")
    return frame.with_columns(**null_columns)


def per_plant(ids: Iterable[int], columns: dict[str, list[float | None]]) -> pl.DataFrame:
    """Return a frame with a row for each plant: its `hydro_id`, and its value in each of the columns."""
    schema = {"hydro_id": pl.Int32} | dict.fromkeys(columns, pl.Float64)
    return pl.DataFrame({"hydro_id": list(ids)} | columns, schema=schema)


def per_pair(matrix: Array, dtype: type[pl.DataType]) -> pl.Series:
    """Return a (plants, stages) array as a column, by plant and then by stage."""
    # Given an array in place of a list, Polars would first import `numpy.ma`, which is slow.
    return pl.Series(matrix.ravel().tolist(), dtype=dtype)
