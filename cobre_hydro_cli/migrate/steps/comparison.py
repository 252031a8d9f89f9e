"""Compare the values of each plant and stage before and after a migration."""

from __future__ import annotations

from collections.abc import Sequence

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS

# A plant's values are resolved from these files.
_PLANT_FILES = (files.HYDROS, files.MODELS, files.BOUNDS, files.STAGE_PENALTIES, files.PRODUCTIVITY, files.GEOMETRY)


def comparable_plants(old: Study, migrated: Study) -> list[int]:
    """Return the plants whose values can be read from the migrated case. For the others, its errors say why not."""
    if old.stage_ids != migrated.stage_ids:
        return []
    case = migrated.case
    return [hydro_id for hydro_id in case.plants if all(case.intact(file, hydro_id) for file in _PLANT_FILES)]


def side_by_side(old: Study, migrated: Study, names: Sequence[str]) -> pl.DataFrame:
    """Return a row for each comparable plant and stage.

    For each name there are three columns: the old value in `<name>`, then `new:<name>` and `changed:<name>`.
    """
    comparable = migrated.table.filter(pl.col("hydro_id").is_in(comparable_plants(old, migrated)))
    new_values = comparable.select(*KEYS, pl.col(*names).name.prefix("new:"))
    both = old.table.select(*KEYS, *names).join(new_values, on=KEYS, maintain_order="left")
    return both.with_columns(_is_changed(name).alias(f"changed:{name}") for name in names)


def _is_changed(name: str) -> pl.Expr:
    old_value = pl.col(name)
    new_value = pl.col(f"new:{name}")
    if name == "model":
        # The solver never told the two constant models apart.
        return (old_value == "fpha").ne_missing(new_value == "fpha")
    return old_value.ne_missing(new_value)


def lost_values(old: Study, migrated: Study, names: Sequence[str]) -> pl.DataFrame:
    """Return the old values of each plant and stage at which one has changed. An unchanged value is null."""
    old_if_changed = [pl.when(f"changed:{name}").then(name) for name in names]
    lost = side_by_side(old, migrated, names).select(*KEYS, *old_if_changed)
    return lost.filter(pl.any_horizontal(pl.col(*names).is_not_null()))
