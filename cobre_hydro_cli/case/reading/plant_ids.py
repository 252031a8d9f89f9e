"""Work out which plants a case has, even if some entries of hydros.json are broken or share an id.

`plant_entries` is the list in the file as it was parsed, and `listed` has the plants that could be decoded.
"""

from collections import Counter
from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.reading.decode import plant_id_of
from cobre_hydro_cli.case.start import Start


def with_unique_ids(listed: list[Plant]) -> dict[int, Plant]:
    """Return the plants by rising id, without those that share an id."""
    times_used = Counter(plant.id for plant in listed)
    by_rising_id = sorted(listed, key=lambda plant: plant.id)
    return {plant.id: plant for plant in by_rising_id if times_used[plant.id] == 1}


def names_by_id(plant_entries: Any) -> dict[int, str]:
    """Return the name in the first entry of each id, or "" if that name is not text."""
    if not isinstance(plant_entries, list):
        return {}
    names = {}
    for entry in reversed(plant_entries):  # In reverse, so that an earlier entry overwrites a later one.
        hydro_id = plant_id_of(files.HYDROS, entry)
        if hydro_id is None:
            continue
        name = entry.get("name")
        if not isinstance(name, str):
            name = ""
        names[hydro_id] = name
    return names


def known_ids(plant_entries: Any, listed: list[Plant], start_state: Start) -> frozenset[int] | None:
    """Return the ids that other files may refer to, or None if the id of some plant is unreadable."""
    if not isinstance(plant_entries, list):
        return None
    ids = set()
    for entry in plant_entries:
        hydro_id = plant_id_of(files.HYDROS, entry)
        if hydro_id is None:
            return None
        ids.add(hydro_id)

    # If two plants share an id, one of them most likely had another id, which the initial conditions still use.
    # That id counts as known, so that the references to it are not reported as well.
    repeat_count = len(listed) - len({plant.id for plant in listed})
    only_in_start = {volume.hydro_id for volume in start_state.volumes} - ids
    if len(only_in_start) <= repeat_count:
        ids |= only_in_start
    return frozenset(ids)
