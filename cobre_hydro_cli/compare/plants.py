"""Compare hydros.json: the plants that were added or removed, and the fields of the other plants."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading.decode import plant_id_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, stage_references
from cobre_hydro_cli.compare.change import (
    ADDED,
    REMOVED,
    SIZE_OF_ADDED_OR_REMOVED_PLANT,
    SIZE_OF_NEW_DOWNSTREAM_PLANT,
    SIZE_OF_NEW_ID_OR_NAME,
    Change,
    Value,
)
from cobre_hydro_cli.compare.matching import Entry
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import with_new_ids
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.resolve.limits import IN_GROUP
from cobre_hydro_cli.text import about

# A key of these objects is named as in the tables: `max_storage_hm3`, and not `reservoir.max_storage_hm3`.
_OBJECTS_LEFT_OUT_OF_NAMES = ("reservoir", "outflow", "generation", "spillage", "penalties", "unit_groups")


def added(new: Case, matched_ids: Collection[int] = ()) -> list[Change]:
    changes = []
    for hydro_id in sorted(new.names.keys() - matched_ids):
        changes.append(_plant_change(hydro_id, ADDED, old=None, new=_description(new, hydro_id)))
    return changes


def removed(old: Case, matched_ids: Collection[int] = ()) -> list[Change]:
    changes = []
    for hydro_id in sorted(old.names.keys() - matched_ids):
        changes.append(_plant_change(hydro_id, REMOVED, old=_description(old, hydro_id), new=None))
    return changes


def _plant_change(hydro_id: int, how: str, old: str | None, new: str | None) -> Change:
    return Change(hydro_id, files.HYDROS, "plant", None, old, new, how=how, size=SIZE_OF_ADDED_OR_REMOVED_PLANT)


def _description(case: Case, hydro_id: int) -> str:
    plant = case.plants.get(hydro_id)
    if plant is None:
        return case.label(hydro_id)
    downstream = "no other plant"
    if plant.downstream_id is not None:
        downstream = case.label(plant.downstream_id)
    capacity_mw = about(plant.generation.max_generation_mw)
    storage_hm3 = about(plant.reservoir.max_storage_hm3)
    return f"{case.label(hydro_id)}: {capacity_mw} MW, {storage_hm3} hm3, flows into {downstream}"


def field_changes(pair: Pair) -> list[Change]:
    """Return the changes to the entries of the plants that both cases have."""
    old_entries = _entries(pair.old.case)
    new_entries = _entries(pair.new.case)
    is_renumbered = pair.is_renumbered

    changes = []
    for old_id, new_id in pair.new_ids.items():
        if old_id != new_id:
            changes.append(Change(new_id, files.HYDROS, "id", None, old_id, new_id, size=SIZE_OF_NEW_ID_OR_NAME))
        old_entry = old_entries[old_id] | {"id": new_id}
        new_entry = new_entries[new_id]
        # After a renumbering, the same `downstream_id` may name another plant.
        # After a move of the horizon, the same `entry_stage_id` may name another date.
        if old_entry != new_entry or is_renumbered or pair.alignment.is_moved:
            changes += _entry_changes(pair, new_id, old_entry, new_entry)
    return changes


def _entries(case: Case) -> dict[int, Entry]:
    """Return the first entry with each id. Entries are taken as written, so a plant with errors is compared too."""
    listed = dig(case.documents.get(files.HYDROS), "hydros")
    if not isinstance(listed, list):
        return {}
    entries: dict[int, Entry] = {}
    for entry in listed:
        hydro_id = plant_id_of(files.HYDROS, entry)
        if hydro_id is not None:
            entries.setdefault(hydro_id, entry)
    return entries


def _entry_changes(pair: Pair, hydro_id: int, old: Entry, new: Entry) -> Iterator[Change]:
    old = with_new_ids(_with_unit_group(old, other=new), pair.new_ids)
    new = _with_unit_group(new, other=old)
    position = documents.Position(files.HYDROS, hydro_id=hydro_id)
    changes = list(stage_references.entry_changes(pair.alignment, old, new, position))

    # A plant's only unit group repeats the limits of the plant, so one edit shows in both.
    edits_to_plant = {_key_and_values(change) for change in changes if not change.where}
    for change in changes:
        repeats_plant = change.where and _key_and_values(change) in edits_to_plant
        if not repeats_plant:
            yield _as_reported(pair, change)


def _with_unit_group(entry: Entry, other: Entry) -> Entry:
    """Return the entry with one unit group in place of its `bus_id`, if only the other entry has unit groups.

    A migration adds such a group to each plant, and that alone is not a change.
    """
    other_groups = other.get("unit_groups")
    other_has_group = isinstance(other_groups, list) and other_groups and isinstance(other_groups[0], dict)
    if "unit_groups" in entry or not other_has_group:
        return entry

    group = other["unit_groups"][0] | {"bus_id": entry.get("bus_id")}
    for name in IN_GROUP:
        group[name] = dig(entry, "generation", name)
    return entry | {"bus_id": None, "unit_groups": [group]}


def _key_and_values(change: Change) -> tuple[str, Value, Value]:
    _, _, key = change.name.rpartition(".")
    return key, change.old, change.new


def _as_reported(pair: Pair, change: Change) -> Change:
    """Return the change under its short name, and with a fixed size if it is a new name or downstream plant."""
    name = _short_name(change.name)
    if name.endswith("downstream_id"):
        how = f"from {_plant_label(pair, change.old)} to {_plant_label(pair, change.new)}"
        return replace(change, name=name, how=how, size=SIZE_OF_NEW_DOWNSTREAM_PLANT)
    if name == "name":
        return replace(change, name=name, size=SIZE_OF_NEW_ID_OR_NAME)
    if name == "model":
        # The name `model` is already used for the model that applies at a stage, in `models.py`.
        return replace(change, name="generation.model")
    return replace(change, name=name)


def _short_name(dotted_path: str) -> str:
    parent, _, key = dotted_path.rpartition(".")
    if parent in _OBJECTS_LEFT_OUT_OF_NAMES:
        return key
    return dotted_path


def _plant_label(pair: Pair, hydro_id: Value) -> str:
    if hydro_id is None:
        return "no plant"
    if not isinstance(hydro_id, int):
        return str(hydro_id)
    if hydro_id in pair.new.case.names:
        return pair.new.case.label(hydro_id)
    return pair.old.case.label(hydro_id)
