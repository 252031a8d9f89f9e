"""Compare the limits of load blocks and unit groups. Only the value that applies counts, and not how it is written."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.compare.change import Change, changes_from_rows, differs
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS
from cobre_hydro_cli.compare.pair import PLANT_PERIOD_KEYS, Pair
from cobre_hydro_cli.compare.stage_blocks import block_label, shared_blocks
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.limits import Limits, own_column


def changes(pair: Pair) -> Iterator[Change]:
    # A plant's limits for whole stages are compared in `stage_values.py`.
    plant_rows = _rows_of_both(pair, pair.old.plant_limits, pair.new.plant_limits).drop_nulls("block_id")
    yield from _changes_at(pair, plant_rows, pair.old.plant_limits, pair.new.plant_limits)

    group_rows = _rows_of_both(pair, pair.old.group_limits, pair.new.group_limits)
    yield from _changes_at(pair, group_rows, pair.old.group_limits, pair.new.group_limits)


def stages_with_block_rows(pair: Pair, name: str) -> pl.DataFrame:
    """Return the plants and periods in which either case sets that limit for a block."""
    rows = _rows_of_both(pair, pair.old.plant_limits, pair.new.plant_limits)
    return rows.drop_nulls(["block_id", name]).select(PLANT_PERIOD_KEYS).unique()


def _rows_of_both(pair: Pair, old: Limits, new: Limits) -> pl.DataFrame:
    return pl.concat(pair.shared_rows(old.rows, new.rows))


def _changes_at(pair: Pair, rows: pl.DataFrame, old: Limits, new: Limits) -> Iterator[Change]:
    """Yield the changes to each limit, in every block of the stages at which `rows` set that limit."""
    blocks = shared_blocks(pair)
    for name in new.owners.names:
        if rows[name].count() == 0:
            continue
        cells = rows.drop_nulls(name).select(*new.owners.keys, *PERIOD_KEYS).unique().join(blocks, on=PERIOD_KEYS)
        compared = _old_and_new(pair, cells, name, old, new).with_columns(where=_group_and_block_label(new))
        changed = compared.filter(differs("old", "new")).select(*PLANT_PERIOD_KEYS, "where", "old", "new")
        yield from changes_from_rows(pair.alignment, changed.unique(), name, new.file)


def _old_and_new(pair: Pair, cells: pl.DataFrame, name: str, old: Limits, new: Limits) -> pl.DataFrame:
    """Return the cells with two more columns, `old` and `new`, for the limit that applies in each case.

    A cell is one block of one period, for a plant or a unit group. Its plant id is that of the new case.
    """
    old_id = pl.col("hydro_id").replace_strict(pair.old_ids, return_dtype=pl.Int32)
    old_cells = cells.with_columns(hydro_id=old_id, stage_id="old_stage_id")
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
    parts.append(block_label(limits.owners.keys))
    return pl.concat_str(parts, separator=", ", ignore_nulls=True).replace("", None)
