"""Work out which plant or list entry of the old case is which of the new case, even if it was renamed or renumbered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

from cobre_hydro_cli.case.record import Case

# If more than this share of the matched plants has a new id, the case counts as renumbered.
# An equal id is then not enough to match two plants.
RENUMBERED_SHARE_OF_PLANTS = 0.5

_PlantKey = Callable[[Case, int], Hashable | None]  # Returns what identifies a plant, or None if the plant lacks it.
Entry = dict[str, Any]  # One item of a JSON list, as it is written.
_EntryKey = Callable[[Entry], Hashable | None]
_KeyValues = dict[int, Hashable | None]


def match_plants(old: Case, new: Case) -> dict[int, int]:
    """Return the new id of each plant that both cases have, by its old id."""
    new_ids: dict[int, int] = {}
    # The strongest evidence comes first, and each step sees only the plants that are still unmatched.
    for key in (_id_and_name, _name_and_dimensions, _id_and_dimensions, _name, _dimensions):
        new_ids |= _further_plants(old, new, key, new_ids)

    renumbered = [old_id for old_id, new_id in new_ids.items() if old_id != new_id]
    if len(renumbered) <= RENUMBERED_SHARE_OF_PLANTS * len(new_ids):
        new_ids |= _further_plants(old, new, _id, new_ids)
    return new_ids


def match_entries(old: Sequence[Entry], new: Sequence[Entry], keys: Sequence[_EntryKey]) -> dict[int, int]:
    """Return the index in `new` of each entry of `old` that has a match, by its index. The keys are tried in order."""
    matches: dict[int, int] = {}
    for key in keys:
        old_values = {index: key(entry) for index, entry in enumerate(old)}
        new_values = {index: key(entry) for index, entry in enumerate(new)}
        matches |= further_matches(old_values, new_values, matches)
    return matches


def _further_plants(old: Case, new: Case, key: _PlantKey, new_ids: dict[int, int]) -> dict[int, int]:
    old_values = {hydro_id: key(old, hydro_id) for hydro_id in old.names}
    new_values = {hydro_id: key(new, hydro_id) for hydro_id in new.names}
    return further_matches(old_values, new_values, new_ids)


def further_matches(old: _KeyValues, new: _KeyValues, matches: dict[int, int]) -> dict[int, int]:
    """Return the pairs that are not in `matches` yet, and whose key has a value that no other shares."""
    old_ids = _unmatched_by_value(old, set(matches.keys()))
    new_ids = _unmatched_by_value(new, set(matches.values()))
    return {old_id: new_ids[value] for value, old_id in old_ids.items() if value in new_ids}


def _unmatched_by_value(values: _KeyValues, matched_ids: Collection[int]) -> dict[Hashable, int]:
    """Return each unmatched id by the value of its key. Ids that share a value are left out."""
    unmatched = {own_id: value for own_id, value in values.items() if own_id not in matched_ids}
    uses = Counter(unmatched.values())
    return {value: own_id for own_id, value in unmatched.items() if value is not None and uses[value] == 1}


def _id_and_name(case: Case, hydro_id: int) -> Hashable:
    return hydro_id, case.names[hydro_id]


def _name_and_dimensions(case: Case, hydro_id: int) -> Hashable:
    return case.names[hydro_id], _dimensions(case, hydro_id)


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
