"""Limits for one load block or unit group, compared by what holds there, however it is written."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.change import Change, Pair, by_value, differs
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import bounds
from cobre_hydro_cli.resolve.tiers import KEYS, attach, last_set

_BLOCK = pl.col("block_id")


def set_by_block(pair: Pair, name: str) -> pl.DataFrame:
    """The plants and stages at which either case sets that limit for a block."""
    tables = (study.case.tables[files.BOUNDS].drop_nulls(["block_id", name]) for study in (pair.old, pair.new))
    return pl.concat(pair.aligned(next(tables), next(tables))).select(KEYS).unique()


def _held(cells: pl.DataFrame, rows: pl.DataFrame, own: pl.DataFrame, keys: tuple[str, ...], name: str) -> pl.Series:
    stage, block = (*keys, "stage_id"), (*keys, "stage_id", "block_id")
    cells = attach(cells, last_set(rows.filter(_BLOCK.is_not_null()), block, [name], "block:"), block)
    cells = attach(cells, last_set(rows.filter(_BLOCK.is_null()), stage, [name], "stage:"), stage)
    tiers = [f"{tier}:{name}" for tier in ("block", "stage", "plant")]
    unset = None if name.startswith("max_") else 0.0
    return attach(cells, own, keys).select(pl.coalesce(*tiers, pl.lit(unset, pl.Float64))).to_series()


def changes(pair: Pair) -> Iterator[Change]:
    sizes = [(stage.id, block) for stage in pair.new.case.stages for block in range(max(len(stage.blocks), 1))]
    blocks = pl.DataFrame(sizes, {"stage_id": pl.Int32, "block_id": pl.Int32}, orient="row")
    for file, keys, names, of in (
        (files.BOUNDS, KEYS[:1], list(bounds.IN_PLANT), bounds.of_plants),
        (files.GROUP_BOUNDS, bounds.GROUP_KEYS, list(bounds.IN_GROUP), bounds.of_groups),
    ):
        tables = pair.aligned(pair.old.case.tables[file], pair.new.case.tables[file])
        finer, where = (
            pl.concat(tables).filter(_BLOCK.is_not_null() | (file == files.GROUP_BOUNDS)),
            (*keys, "stage_id"),
        )
        owns = list(pair.aligned(of(pair.old.case), of(pair.new.case)))
        if file == files.GROUP_BOUNDS and owns[0].is_empty():  # a plant from before groups stands for its one group
            owns[0] = owns[1]
        for name in (name for name in names if finer[name].count()):
            cells = finer.drop_nulls(name).select(where).unique().join(blocks, on="stage_id")
            old, new = (_held(cells, rows, own, keys, name) for rows, own in zip(tables, owns, strict=True))
            is_whole = pl.struct("old", "new").n_unique().over(where) == 1
            parts = [pl.format("group {}", keys[-1])] * (len(keys) > 1) + [
                pl.when(~is_whole).then(pl.format("block {}", _BLOCK))
            ]
            rows = cells.with_columns(old=old, new=new)
            rows = rows.with_columns(where=pl.concat_str(parts, separator=", ", ignore_nulls=True).replace("", None))
            rows = rows.filter(differs(pl.col("old"), pl.col("new"))).select(*KEYS, "where", "old", "new").unique()
            yield from by_value(rows, name, file)
