"""The two studies that are compared, and which plant and stage of one is which plant and stage of the other."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.compare.horizon import PERIOD_KEYS, Alignment
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study

PLANT_PERIOD_KEYS = ("hydro_id", *PERIOD_KEYS)


class Pair(Struct, frozen=True):
    old: Study
    new: Study
    new_ids: dict[int, int]  # From the old id to the new id, for each plant that both cases have.
    alignment: Alignment

    @property
    def old_ids(self) -> dict[int, int]:
        return {new_id: old_id for old_id, new_id in self.new_ids.items()}

    @property
    def is_renumbered(self) -> bool:
        return any(old_id != new_id for old_id, new_id in self.new_ids.items())

    def shared_plants(self, old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return both tables with the new plant ids, and with only the plants that both cases have."""
        new_id = pl.col("hydro_id").replace_strict(self.new_ids, default=None, return_dtype=pl.Int32)
        is_shared = pl.col("hydro_id").is_in(list(self.new_ids.values()))
        return old.with_columns(new_id).filter(is_shared), new.filter(is_shared)

    def shared_rows(self, old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the rows of the shared plants. Tables that go by stage are also aligned on the shared periods."""
        old, new = self.shared_plants(old, new)
        if "stage_id" in new.columns:
            return self.alignment.shared_rows(old, new)
        return old, new

    def side_by_side(self, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        """Return one row per shared plant and period. The names of the columns of `new` end in `:new`."""
        old, new = self.shared_rows(old, new)
        return old.join(new, on=PLANT_PERIOD_KEYS, suffix=":new")
