"""Which plant is which, and what differs in its entry of hydros.json."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading.decode import plant_id_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents
from cobre_hydro_cli.compare.change import Change, Pair
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.resolve.limits import IN_GROUP
from cobre_hydro_cli.text import about

_FLAT = ("reservoir", "outflow", "generation", "spillage", "penalties", "unit_groups")  # their keys need no path


def match(old: Case, new: Case) -> dict[int, int]:
    """By id and name, else by name, else by size, else by id unless plants were renumbered."""
    ids: dict[int, int] = {}

    def by(key: Callable[[Case, int], Hashable]) -> None:
        sides = []
        for case, taken in ((old, set(ids)), (new, set(ids.values()))):
            keys = {plant: key(case, plant) for plant in case.names if plant not in taken}
            uses = Counter(keys.values())
            sides.append({mark: plant for plant, mark in keys.items() if mark is not None and uses[mark] == 1})
        ids.update((plant, sides[1][mark]) for mark, plant in sides[0].items() if mark in sides[1])

    by(lambda case, plant: (plant, case.names[plant]))
    by(lambda case, plant: (plant, _size(case, plant)))
    by(lambda case, plant: case.names[plant].strip().casefold() or None)
    by(_size)
    if sum(before != after for before, after in ids.items()) <= len(ids) / 2:
        by(lambda _, plant: plant)
    return ids


def _size(case: Case, hydro_id: int) -> Hashable:
    plant = case.plants.get(hydro_id)
    return plant and (plant.reservoir, plant.generation.max_turbined_m3s, plant.generation.max_generation_mw)


def _described(case: Case, hydro_id: int) -> str:
    if (plant := case.plants.get(hydro_id)) is None:
        return case.label(hydro_id)
    below = "the river's mouth" if plant.downstream_id is None else case.label(plant.downstream_id)
    sizes = f"{about(plant.generation.max_generation_mw)} MW, {about(plant.reservoir.max_storage_hm3)} hm3"
    return f"{case.label(hydro_id)}: {sizes}, into {below}"


def alone(case: Case, matched: Collection[int], how: str) -> Iterator[Change]:
    """The plants that were `added` or `removed`."""
    for plant in sorted(case.names.keys() - matched):
        old, new = (_described(case, plant) if how == side else None for side in ("removed", "added"))
        yield Change(plant, files.HYDROS, "plant", None, old, new, how=how, size=3.0)


def _entries(case: Case) -> dict[int, dict[str, Any]]:
    """As written, so that a plant with errors is compared too."""
    listed = dig(case.documents.get(files.HYDROS), "hydros")
    entries = reversed(listed) if isinstance(listed, list) else ()
    return {plant: entry for entry in entries if (plant := plant_id_of(files.HYDROS, entry)) is not None}


def _with_groups(entry: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """A plant on one bus is the same as a plant with one unit group."""
    groups = other.get("unit_groups")
    if "unit_groups" in entry or not (isinstance(groups, list) and groups and isinstance(groups[0], dict)):
        return entry
    group = groups[0] | {"bus_id": entry.get("bus_id")} | {name: dig(entry, "generation", name) for name in IN_GROUP}
    return entry | {"bus_id": None, "unit_groups": [group]}


def fields(pair: Pair) -> Iterator[Change]:
    """Names are keys as the tables have them, where they have them, and else the path in the entry."""
    olds, news = _entries(pair.old.case), _entries(pair.new.case)
    is_renumbered = any(before != after for before, after in pair.ids.items())
    for before, after in pair.ids.items():
        if before != after:
            yield Change(after, files.HYDROS, "id", None, before, after, size=0.0)
        old, new = olds[before] | {"id": after}, news[after]
        if old == new and not is_renumbered:
            continue
        old = documents.renumbered(_with_groups(old, new), pair.ids)
        found = list(documents.differences(old, _with_groups(new, old), after, files.HYDROS))
        own = {(change.name.rpartition(".")[2], change.old, change.new) for change in found if not change.where}
        for change in found:
            block, _, key = change.name.rpartition(".")
            if not (change.where and (key, change.old, change.new) in own):  # a lone group follows its plant
                yield _named(pair, change, key if block in _FLAT else change.name)


def _named(pair: Pair, change: Change, name: str) -> Change:
    if name.endswith("downstream_id"):
        old, new = (_label(pair, plant) for plant in (change.old, change.new))
        return replace(change, name=name, how=f"from {old} to {new}", size=2.0)
    return replace(change, name="generation.model" if name == "model" else name, size=change.size * (name != "name"))


def _label(pair: Pair, plant: object) -> str:
    if not isinstance(plant, int):
        return "no plant" if plant is None else str(plant)
    return (pair.new if plant in pair.new.case.names else pair.old).case.label(plant)
