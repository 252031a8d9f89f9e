"""Compare the limits of load blocks and unit groups. Only the value that applies counts, and not how it is written."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.compare.change import Change, changes_from_rows, differs
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.limits import Limits, own_column
from cobre_hydro_cli.resolve.tiers import KEYS


def changes(pair: Pair) -> Iterator[Change]:
    # A plant's limits for whole stages are compared in `stage_values.py`.
    plant_rows = _rows_of_both(pair, pair.old.plant_limits, pair.new.plant_limits).drop_nulls("block_id")
    yield from _changes_at(pair, plant_rows, pair.old.plant_limits, pair.new.plant_limits)

    group_rows = _rows_of_both(pair, pair.old.group_limits, pair.new.group_limits)
    yield from _changes_at(pair, group_rows, pair.old.group_limits, pair.new.group_limits)


def stages_with_block_rows(pair: Pair, name: str) -> pl.DataFrame:
    """Return the plants and stages at which either case sets that limit for a block."""
    rows = _rows_of_both(pair, pair.old.plant_limits, pair.new.plant_limits)
    return rows.drop_nulls(["block_id", name]).select(KEYS).unique()


def _rows_of_both(pair: Pair, old: Limits, new: Limits) -> pl.DataFrame:
    return pl.concat(pair.shared_rows(old.rows, new.rows))


def _changes_at(pair: Pair, rows: pl.DataFrame, old: Limits, new: Limits) -> Iterator[Change]:
    """Yield the changes to each limit, in every block of the stages at which `rows` set that limit."""
    blocks = _blocks_of_stages(pair)
    for name in new.owners.names:
        if rows[name].count() == 0:
            continue
        cells = rows.drop_nulls(name).select(new.stage_keys).unique().join(blocks, on="stage_id")
        compared = _old_and_new(pair, cells, name, old, new).with_columns(where=_group_and_block_label(new))
        changed = compared.filter(differs("old", "new"))
        yield from changes_from_rows(changed.select(*KEYS, "where", "old", "new").unique(), name, new.file)


def _blocks_of_stages(pair: Pair) -> pl.DataFrame:
    """Return a row for each block of the new case. A stage that lists no blocks counts as one block."""
    rows = []
    for stage in pair.new.case.stages:
        block_count = max(len(stage.blocks), 1)
        rows += [(stage.id, block_id) for block_id in range(block_count)]
    return pl.DataFrame(rows, schema={"stage_id": pl.Int32, "block_id": pl.Int32}, orient="row")


def _old_and_new(pair: Pair, cells: pl.DataFrame, name: str, old: Limits, new: Limits) -> pl.DataFrame:
    """Return the cells with two more columns, `old` and `new`, for the limit that applies in each case.

    A cell is one block of one stage, for a plant or a unit group. Its plant id is that of the new case.
    """
    old_cells = cells.with_columns(pl.col("hydro_id").replace_strict(pair.old_ids, return_dtype=pl.Int32))
    before = old.at(old_cells, [name])
    after = new.at(cells, [name])
    old_frame = before.frame
    if old.owners.values.is_empty():
        # The old case has no unit groups, so each group is taken to have had the own limit that it has now.
        old_frame = old_frame.with_columns(after.frame[own_column(name)])
    return cells.with_columns(
        old=old_frame.select(before.value(name)).to_series(),
        new=after.frame.select(after.value(name)).to_series(),
    )


def _group_and_block_label(limits: Limits) -> pl.Expr:
    """Return a label such as "group 0, block 2". It names no block if all blocks of the stage changed alike."""
    parts = []
    if limits.owners.kind == "group":
        parts.append(pl.format("group {}", "hydro_unit_group_id"))
    blocks_differ = pl.struct("old", "new").n_unique().over(limits.stage_keys) > 1
    parts.append(pl.when(blocks_differ).then(pl.format("block {}", "block_id")))
    return pl.concat_str(parts, separator=", ", ignore_nulls=True).replace("", None)
