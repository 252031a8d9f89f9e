"""Give the plants of an old JSON document their new ids, so that a renumbering does not show as many changes."""

from __future__ import annotations

import re
from typing import Any

# The start of a term in a constraint, such as `hydro_outflow(12`. An id is an int32, so it has at most ten digits.
_PLANT_TERM = re.compile(r"(?P<function>hydro_\w+\s*\(\s*)(?P<hydro_id>\d{1,10})")


def with_new_ids(value: Any, new_ids: dict[int, int], key: str = "") -> Any:
    """Return a copy of the JSON value with the new id wherever it names a plant. `key` is the key of the value."""
    if isinstance(value, dict):
        return _object_with_new_ids(value, new_ids)
    if isinstance(value, list):
        return [with_new_ids(item, new_ids, key) for item in value]
    if isinstance(value, str) and key == "expression":
        return _expression_with_new_ids(value, new_ids)
    if isinstance(value, int) and key.endswith(("hydro_id", "downstream_id")):
        return new_ids.get(value, value)
    return value


def _object_with_new_ids(entry: dict[str, Any], new_ids: dict[int, int]) -> dict[str, Any]:
    renumbered = {}
    for key, value in entry.items():
        if key == "id" and entry.get("type") == "inflow":
            # In a correlation group, the id of an inflow entity is the id of a plant.
            renumbered[key] = with_new_ids(value, new_ids, "hydro_id")
        else:
            renumbered[key] = with_new_ids(value, new_ids, key)
    return renumbered


def _expression_with_new_ids(expression: str, new_ids: dict[int, int]) -> str:
    def renumber(term: re.Match[str]) -> str:
        old_id = int(term["hydro_id"])
        if old_id not in new_ids:
            return term[0]
        return f"{term['function']}{new_ids[old_id]}"

    return _PLANT_TERM.sub(renumber, expression)
