"""Work out which plant of the old case is which plant of the new case, even if it was renamed or renumbered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable

from cobre_hydro_cli.case.record import Case

# If more than this share of the matched plants has a new id, the case counts as renumbered.
# An equal id is then not enough to match two plants.
RENUMBERED_SHARE_OF_PLANTS = 0.5

_PlantKey = Callable[[Case, int], Hashable | None]  # Returns what identifies a plant, or None if the plant lacks it.


def match_plants(old: Case, new: Case) -> dict[int, int]:
    """Return the new id of each plant that both cases have, by its old id."""
    new_ids: dict[int, int] = {}
    # The strongest evidence comes first, and each step sees only the plants that are still unmatched.
    for key in (_id_and_name, _id_and_dimensions, _name, _dimensions):
        new_ids |= _further_matches(old, new, key, new_ids)

    renumbered = [old_id for old_id, new_id in new_ids.items() if old_id != new_id]
    if len(renumbered) <= RENUMBERED_SHARE_OF_PLANTS * len(new_ids):
        new_ids |= _further_matches(old, new, _id, new_ids)
    return new_ids


def _further_matches(old: Case, new: Case, key: _PlantKey, new_ids: dict[int, int]) -> dict[int, int]:
    old_plants = _unmatched_by_key(old, key, set(new_ids.keys()))
    new_plants = _unmatched_by_key(new, key, set(new_ids.values()))
    return {old_id: new_plants[value] for value, old_id in old_plants.items() if value in new_plants}


def _unmatched_by_key(case: Case, key: _PlantKey, matched_ids: Collection[int]) -> dict[Hashable, int]:
    """Return the id of each unmatched plant by its key. Plants that share a key are left out."""
    values = {hydro_id: key(case, hydro_id) for hydro_id in case.names if hydro_id not in matched_ids}
    uses = Counter(values.values())
    return {value: hydro_id for hydro_id, value in values.items() if value is not None and uses[value] == 1}


def _id_and_name(case: Case, hydro_id: int) -> Hashable:
    return hydro_id, case.names[hydro_id]


def _id_and_dimensions(case: Case, hydro_id: int) -> Hashable:
    return hydro_id, _dimensions(case, hydro_id)


def _name(case: Case, hydro_id: int) -> str | None:
    return case.names[hydro_id].strip().casefold() or None


def _dimensions(case: Case, hydro_id: int) -> Hashable | None:
    plant = case.plants.get(hydro_id)
    if plant is None:
        return None
    return plant.reservoir, plant.generation.max_turbined_m3s, plant.generation.max_generation_mw


def _id(_case: Case, hydro_id: int) -> int:
    return hydro_id
