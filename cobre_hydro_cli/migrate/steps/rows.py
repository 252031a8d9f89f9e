"""Edits to the tables that override values by entity and stage."""

from __future__ import annotations

from collections.abc import Sequence

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.resolve.tiers import has_repeats
from cobre_hydro_cli.text import count

# The columns that say what a row applies to. Each table has a few of them.
_KEY_COLUMNS = (
    "hydro_id",
    "hydro_unit_group_id",
    "thermal_id",
    "line_id",
    "bus_id",
    "contract_id",
    "ncs_id",
    "station_id",
    "pumping_station_id",
    "stage_id",
    "block_id",
)


def optional_column(table: pl.DataFrame, name: str) -> pl.Expr:
    """Return the column, or nulls if the table leaves it out."""
    if name in table.columns:
        return pl.col(name)
    return pl.lit(None, pl.Float64).alias(name)


def columns_with_values(table: pl.DataFrame, keys: Sequence[str]) -> list[str]:
    """Return the columns, other than the keys, that are not null throughout."""
    return [name for name in table.columns if name not in keys and table[name].count() > 0]


def append(draft: Draft, file: str, *new_rows: pl.DataFrame) -> None:
    """Add rows to a table, or create it. A column that only some of the rows have is null in the others."""
    draft.put_table(file, pl.concat([draft.table(file), *new_rows], how="diagonal"))


def merge_repeats(draft: Draft, file: str) -> Remarks:
    """Merge the rows that share their keys, if any value is set twice. The last value wins, as it did in the solver."""
    table = draft.table(file)
    keys = [name for name in _KEY_COLUMNS if name in table.columns]
    if not has_repeats(table, keys):
        return
    # Rows may still share their keys if they set different columns.
    is_set_twice = table.group_by(keys).agg(pl.all().count() > 1).drop(keys)
    if not is_set_twice.to_numpy().any():
        return
    merged = table.group_by(keys, maintain_order=True).agg(pl.all().drop_nulls().last()).select(table.columns)
    draft.put_table(file, merged)
    yield changed(file, f"merged {count(table.height - merged.height, 'repeated row')}, and kept the last value given")


def set_cells(draft: Draft, file: str, cells: pl.DataFrame, keys: Sequence[str]) -> None:
    """Write each value of `cells` that is not null, for the whole stage. Rows and columns are added as needed."""
    names = columns_with_values(cells, keys)
    cells = cells.select(*keys, *names)

    table = cells.clear()
    if draft.has(file):
        table = pl.concat([draft.table(file), cells.clear()], how="diagonal")  # This adds the missing columns.
    is_whole_stage = optional_column(table, "block_id").is_null()
    missing_rows = cells.select(keys).join(table.filter(is_whole_stage), on=keys, how="anti", maintain_order="left")
    table = pl.concat([table, missing_rows], how="diagonal")

    # Rows may share their keys if they set different columns. The first gets the value, and the others get null.
    is_first_of_its_keys = pl.struct(*keys, is_whole_stage).is_first_distinct()
    cells_by_row = table.select(keys).join(cells, on=keys, how="left", maintain_order="left")
    new_columns = []
    for name in names:
        is_overwritten = is_whole_stage & cells_by_row[name].is_not_null()
        new_value = pl.when(is_first_of_its_keys).then(cells_by_row[name])
        new_columns.append(pl.when(is_overwritten).then(new_value).otherwise(name).alias(name))
    draft.put_table(file, table.with_columns(new_columns))


def drop_stages_outside_study(draft: Draft, file: str) -> Remarks:
    table = draft.table(file)
    if table.is_empty():
        return
    kept = table.filter(pl.col("stage_id").is_in(draft.old.stage_ids))
    dropped = table.height - kept.height
    if dropped:
        draft.put_table(file, kept)
        yield changed(file, f"removed {count(dropped, 'row')} for stages outside the study, which were never read")


def drop_unread_column(draft: Draft, file: str, name: str) -> Remarks:
    table = draft.table(file)
    if name in table.columns:
        draft.put_table(file, table.drop(name))
        yield changed(file, f"removed the column `{name}`, which is no longer read")
