"""The two studies that are compared, and which plant of one is which plant of the other."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS


class Pair(Struct, frozen=True):
    old: Study
    new: Study
    new_ids: dict[int, int]  # From the old id to the new id, for each plant that both cases have.

    @property
    def old_ids(self) -> dict[int, int]:
        return {new_id: old_id for old_id, new_id in self.new_ids.items()}

    @property
    def is_renumbered(self) -> bool:
        return any(old_id != new_id for old_id, new_id in self.new_ids.items())

    @property
    def has_stages(self) -> bool:
        """Whether the stages of both cases could be read."""
        return bool(self.old.stage_ids and self.new.stage_ids)

    def shared_rows(self, old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return both tables with the new plant ids, and with only the plants and stages that both cases have."""
        new_id = pl.col("hydro_id").replace_strict(self.new_ids, default=None, return_dtype=pl.Int32)
        return self._keep_shared(old.with_columns(new_id)), self._keep_shared(new)

    def side_by_side(self, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        """Return one row per shared plant and stage. The names of the columns of `new` end in `:new`."""
        old, new = self.shared_rows(old, new)
        return old.join(new, on=KEYS, suffix=":new")

    def _keep_shared(self, table: pl.DataFrame) -> pl.DataFrame:
        is_shared = pl.col("hydro_id").is_in(list(self.new_ids.values()))
        unshared_stages = set(self.old.stage_ids) ^ set(self.new.stage_ids)
        if self.has_stages and unshared_stages and "stage_id" in table.columns:
            is_shared &= ~pl.col("stage_id").is_in(list(unshared_stages)).fill_null(False)
        return table.filter(is_shared)
