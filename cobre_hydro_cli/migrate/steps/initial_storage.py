"""Releases 0.16 to 0.18 move an initial storage that is outside the first stage's limits to the nearest limit."""

from __future__ import annotations

from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.rounding import slack

# To add or remove less than this share of all stored water has little effect on the cost.
_SMALL_STORAGE_SHARE = 0.001


def clipped_starts_hm3(draft: Draft) -> dict[int, float]:
    """Return the storage at which those releases start each plant whose initial storage they move."""
    given_hm3 = draft.case.start.storage_hm3()
    first_stage = draft.old.table.filter(stage_id=draft.old.stage_ids[0])
    clipped_hm3 = {}
    for hydro_id, minimum_hm3, maximum_hm3 in first_stage["hydro_id", "min_storage_hm3", "max_storage_hm3"].rows():
        if draft.case.plants[hydro_id].filling:
            continue  # It starts below its minimum by design.
        start_hm3 = given_hm3.get(hydro_id, 0.0)
        nearest_hm3 = min(max(start_hm3, minimum_hm3), maximum_hm3)
        if abs(nearest_hm3 - start_hm3) > slack(nearest_hm3):
            clipped_hm3[hydro_id] = nearest_hm3
    return clipped_hm3


def clipping_moves_much_water(draft: Draft) -> bool:
    given_hm3 = draft.case.start.storage_hm3()
    moved_hm3 = 0.0
    for hydro_id, clipped_hm3 in clipped_starts_hm3(draft).items():
        moved_hm3 += abs(clipped_hm3 - given_hm3.get(hydro_id, 0.0))
    return moved_hm3 > _SMALL_STORAGE_SHARE * sum(given_hm3.values())
