"""Work out which parameter of the old case is which of the new case.

After plants are renumbered, a parameter may keep its name or take the new id into it. So each parameter is matched
by what it means, and a name alone decides only for those whose meaning changed.
"""

from __future__ import annotations

import json
import re
from collections.abc import Hashable

from cobre_hydro_cli.compare import entries
from cobre_hydro_cli.compare.matching import Entry, further_matches, match_entries
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import REFERENCE, Renaming, renamed
from cobre_hydro_cli.expressions.variables import Owner
from cobre_hydro_cli.parsers.jsontext import dig

# Converters end the name of a plant's parameter with its id, as in `rho_acum_h12`.
PLANT_ID_IN_NAME = re.compile(r"(?<=_h)\d{1,10}$")
# Two constants may be equal by chance, but two parameters of these kinds with the same definition are the same.
_KINDS_WITH_A_FORMULA = ("computed", "expression")

_Keys = dict[int, Hashable | None]  # By the index of the parameter. None matches nothing.


def new_indices(pair: Pair, old: list[Entry], new: list[Entry]) -> dict[int, int]:
    """Return the index in `new` of each parameter of `old` that has a match, by its index."""
    if pair.is_renumbered:
        return _match_after_renumbering(old, new, pair.new_ids)
    keys = (lambda entry: (entry["id"], entry["name"]), lambda entry: entry["name"], _computed_figure)
    return match_entries(old, new, keys)


def _computed_figure(entry: Entry) -> Hashable | None:
    if entry["kind"] != "computed":
        return None
    return dig(entry, "computed_spec", "tag"), dig(entry, "computed_spec", "hydro_id")


def _match_after_renumbering(old: list[Entry], new: list[Entry], new_ids: dict[int, int]) -> dict[int, int]:
    new_names: _Keys = {index: entry["name"] for index, entry in enumerate(new)}
    new_meanings: _Keys = {index: _definition(entry) for index, entry in enumerate(new)}
    possible_names = _possible_names(old, new, new_ids)

    # An expression has a known meaning once the parameters in it are matched, so each round may match more.
    matches: dict[int, int] = {}
    while True:
        old_meanings = _unmatched_meanings(old, new, new_ids, matches)
        matched_before = len(matches)
        for names in possible_names:
            matches |= further_matches(_both(names, old_meanings), _both(new_names, new_meanings), matches)
        formulas = {index: text for index, text in old_meanings.items() if old[index]["kind"] in _KINDS_WITH_A_FORMULA}
        matches |= further_matches(formulas, new_meanings, matches)
        if len(matches) == matched_before:
            break

    for names in possible_names:
        matches |= further_matches(names, new_names, matches)
    return matches


def _both(names: _Keys, meanings: _Keys) -> _Keys:
    return {index: (names[index], meaning) for index, meaning in meanings.items()}


def _definition(entry: Entry) -> str:
    """Return a text that is equal for two parameters that differ only in id, name and spacing."""
    fields = {key: value for key, value in entries.without(entry, "id", "name").items() if value is not None}
    return json.dumps(fields, sort_keys=True).replace(" ", "")


def _unmatched_meanings(old: list[Entry], new: list[Entry], new_ids: dict[int, int], matches: dict[int, int]) -> _Keys:
    """Return the definitions of the unmatched old parameters, for those that can be put in the new case's terms."""
    names = {old[old_index]["name"]: new[new_index]["name"] for old_index, new_index in matches.items()}
    renaming = Renaming({Owner.PLANT: new_ids}, names)
    meanings: _Keys = {}
    for index, entry in enumerate(old):
        hydro_id = dig(entry, "computed_spec", "hydro_id")
        is_of_removed_plant = hydro_id is not None and hydro_id not in new_ids
        if index in matches or is_of_removed_plant:
            continue
        if all(name in names for name in REFERENCE.findall(entry.get("expression") or "")):
            meanings[index] = _definition(renamed(entry, renaming))
    return meanings


def _possible_names(old: list[Entry], new: list[Entry], new_ids: dict[int, int]) -> list[_Keys]:
    """Return the two names that each old parameter may have in the new case, the likelier first."""
    kept: _Keys = {index: entry["name"] for index, entry in enumerate(old)}
    renumbered: _Keys = {index: _renumbered_name(entry["name"], new_ids) for index, entry in enumerate(old)}
    if not _most_names_hold_plant_ids(old) or not _most_names_hold_plant_ids(new):
        return [kept, renumbered]
    # The id of a removed plant may now be that of another plant, so a name with that id must not match.
    for index, name in renumbered.items():
        if name is None:
            kept[index] = None
    return [renumbered, kept]


def _most_names_hold_plant_ids(parameters: list[Entry]) -> bool:
    """Return whether the computed parameters show that a number at the end of a name is usually a plant's id."""
    agreements = []
    for entry in parameters:
        in_name = PLANT_ID_IN_NAME.search(entry["name"])
        hydro_id = dig(entry, "computed_spec", "hydro_id")
        if in_name and hydro_id is not None:
            agreements.append(int(in_name[0]) == hydro_id)
    return agreements.count(True) > agreements.count(False)


def _renumbered_name(name: str, new_ids: dict[int, int]) -> str | None:
    """Return the name with the plant's new id in it, or None if the new case does not have that plant."""
    in_name = PLANT_ID_IN_NAME.search(name)
    if in_name is None:
        return name
    new_id = new_ids.get(int(in_name[0]))
    if new_id is None:
        return None
    return PLANT_ID_IN_NAME.sub(str(new_id), name)
