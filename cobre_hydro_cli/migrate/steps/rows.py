"""Edits to the tables that override values by entity and stage."""

from __future__ import annotations

from collections.abc import Sequence

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, did
from cobre_hydro_cli.resolve.tiers import has_repeats
from cobre_hydro_cli.text import count

_ENTITIES = ("hydro_id", "hydro_unit_group_id", "thermal_id", "line_id", "bus_id", "contract_id", "ncs_id")
_KEYS = (*_ENTITIES, "station_id", "pumping_station_id", "stage_id", "block_id")


def keys_of(table: pl.DataFrame) -> list[str]:
    return [name for name in _KEYS if name in table.columns]


def column(table: pl.DataFrame, name: str) -> pl.Expr:
    """A column that may be left out."""
    return pl.col(name) if name in table.columns else pl.lit(None, pl.Float64).alias(name)


def merge_repeats(draft: Draft, file: str) -> Remarks:
    table = draft.table(file)
    if not has_repeats(table, keys := keys_of(table)):
        return
    if table.group_by(keys).agg((pl.all().count() > 1).name.prefix("twice:")).drop(keys).to_numpy().any():
        merged = table.group_by(keys, maintain_order=True).agg(pl.all().drop_nulls().last()).select(table.columns)
        draft.put(file, merged)
        yield did(file, f"merged {count(table.height - merged.height, 'repeated row')}, keeping the last value set")


def set_cells(draft: Draft, file: str, cells: pl.DataFrame, keys: Sequence[str]) -> None:
    """Write the values of `cells` that are not null for the whole stage, adding rows and columns as needed."""
    names = [name for name in cells.columns if name not in keys and cells[name].count()]
    cells = cells.select(*keys, *names)
    table = pl.concat([draft.table(file), cells.clear()], how="diagonal") if draft.has(file) else cells.clear()
    is_whole = column(table, "block_id").is_null()
    new_rows = cells.select(keys).join(table.filter(is_whole), on=keys, how="anti", maintain_order="left")
    table = pl.concat([table, new_rows], how="diagonal")
    given = table.select(keys).join(cells, on=keys, how="left", maintain_order="left")
    # Rows may share a key if they set different columns, and only one of them may get the value.
    is_first = pl.struct(*keys, is_whole).is_first_distinct()
    edits = (
        pl.when(is_whole & given[name].is_not_null()).then(pl.when(is_first).then(given[name])).otherwise(name)
        for name in names
    )
    draft.put(file, table.with_columns(edit.alias(name) for edit, name in zip(edits, names, strict=True)))


def drop_stages_outside(draft: Draft, file: str) -> Remarks:
    if (table := draft.table(file)).height:
        kept = table.filter(pl.col("stage_id").is_in(draft.old.stage_ids))
        if dropped := table.height - kept.height:
            draft.put(file, kept)
            yield did(file, f"removed {count(dropped, 'row')} for stages outside the study, which were never read")
