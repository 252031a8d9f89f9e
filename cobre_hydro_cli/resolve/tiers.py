"""A resolved value is the first of its tiers that is set. Keeping the tiers lets `show` say which."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from msgspec import Struct

from cobre_hydro_cli.lazy import Array, pl

KEYS = ("hydro_id", "stage_id")


class Tier(Struct, frozen=True):
    name: str
    file: str | None
    column: str  # in the frame that comes with it
    row_column: str | None = None  # holds the number of the table row that gave the value


class Tiered(Struct, frozen=True):
    """One row per cell, such as a (plant, stage), with a column per tier. A value's most specific tier is first."""

    frame: pl.DataFrame
    tiers: dict[str, list[Tier]]

    def value(self, name: str) -> pl.Expr:
        return pl.coalesce(tier.column for tier in self.tiers[name]).alias(name)

    def winner(self, name: str) -> pl.Expr:
        """The index of the tier that gives the value."""
        tiers = enumerate(self.tiers[name])
        return pl.coalesce(pl.when(pl.col(tier.column).is_not_null()).then(index) for index, tier in tiers).alias(name)

    def row(self, name: str) -> pl.Expr:
        """The number of the table row that gives the value, or null. Tiers that have rows come before all others."""
        return pl.coalesce(tier.row_column for tier in self.tiers[name] if tier.row_column).alias("row")


def has_repeats(table: pl.DataFrame, keys: Sequence[str]) -> bool:
    """Hashes settle the usual case, in which there are none, at a fraction of the cost."""
    return (
        table.height > 1
        and table.select(keys).hash_rows().n_unique() < table.height
        and table.n_unique(keys) < table.height
    )


def last_set(table: pl.DataFrame, keys: Sequence[str], names: Iterable[str], prefix: str = "") -> pl.DataFrame:
    """One row per key. Rows may each set a few columns; where two set the same, the last wins."""
    if not has_repeats(table, keys):
        return table.select(*keys, *(pl.col(name).alias(prefix + name) for name in names))
    return table.group_by(keys).agg(pl.col(name).drop_nulls().last().alias(prefix + name) for name in names)


def attach(frame: pl.DataFrame, other: pl.DataFrame, on: Sequence[str] = KEYS) -> pl.DataFrame:
    """A left join. Most optional columns are unused in any one case, and need not go through it."""
    unused = {c.name: pl.lit(None, c.dtype) for c in other if c.name not in on and c.null_count() == len(c)}
    if len(unused) + len(on) < other.width:
        frame = frame.join(other.drop(unused), on=on, how="left", maintain_order="left")
    return frame.with_columns(**unused)


def per_plant(ids: Iterable[int], columns: dict[str, list[float | None]]) -> pl.DataFrame:
    schema = {"hydro_id": pl.Int32} | dict.fromkeys(columns, pl.Float64)
    return pl.DataFrame({"hydro_id": list(ids)} | columns, schema=schema)


def per_pair(matrix: Array, dtype: type[pl.DataType]) -> pl.Series:
    """A (plants, stages) array as a column. Given the array itself, Polars would first import `numpy.ma`."""
    return pl.Series(matrix.ravel().tolist(), dtype=dtype)
