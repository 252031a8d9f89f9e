"""Give the old case's JSON the ids and names of the new case, so that a renumbering does not show as many changes."""

from __future__ import annotations

import re
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.expressions.variables import DEFINITIONS, Owner

# The start of a term in a constraint, such as `hydro_outflow(12`. An id is an int32, so it has at most ten digits.
_TERM = re.compile(r"(?P<function>\b(?P<variable>\w+)\s*\(\s*)(?P<id>\d{1,10})")
REFERENCE = re.compile(r"(?<=@)\w+")


class Renaming(Struct, frozen=True):
    """How the new case refers to the things that the expressions of the old case name."""

    new_ids: dict[Owner, dict[int, int]]  # For each kind of owner, by the old id.
    parameter_names: dict[str, str] = {}

    def of_expression(self, expression: str) -> str:
        renumbered = _TERM.sub(self._renumbered_term, expression)
        return REFERENCE.sub(lambda name: self.parameter_names.get(name[0], name[0]), renumbered)

    def _renumbered_term(self, term: re.Match[str]) -> str:
        definition = DEFINITIONS.get(term["variable"])
        if definition is None:
            return term[0]
        new_id = self.new_ids.get(definition.owner, {}).get(int(term["id"]))
        if new_id is None:
            return term[0]
        return f"{term['function']}{new_id}"


def with_new_ids(value: Any, new_ids: dict[int, int]) -> Any:
    """Return a copy of the JSON value with the new id wherever it names a plant."""
    return renamed(value, Renaming({Owner.PLANT: new_ids}))


def renamed(value: Any, renaming: Renaming, key: str = "") -> Any:
    """Return a copy of the JSON value with new plant ids and renamed expressions. `key` is the key of the value."""
    if isinstance(value, dict):
        return _renamed_object(value, renaming)
    if isinstance(value, list):
        return [renamed(item, renaming, key) for item in value]
    if isinstance(value, str) and key in ("expression", "active_when"):
        return renaming.of_expression(value)
    if isinstance(value, int) and key.endswith(("hydro_id", "downstream_id")):
        return renaming.new_ids[Owner.PLANT].get(value, value)
    return value


def _renamed_object(entry: dict[str, Any], renaming: Renaming) -> dict[str, Any]:
    result = {}
    for key, value in entry.items():
        if key == "id" and entry.get("type") == "inflow":
            # In a correlation group, the id of an inflow entity is the id of a plant.
            result[key] = renamed(value, renaming, "hydro_id")
        else:
            result[key] = renamed(value, renaming, key)
    return result
