"""Compare two JSON values by their meaning. The order of keys, and of entries that have ids, does not count."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.compare.change import (
    ADDED,
    REMOVED,
    SIZE_WITHOUT_MEASURE,
    Change,
    Value,
    is_same,
    relative_change,
)
from cobre_hydro_cli.compare.patterns import pattern, span
from cobre_hydro_cli.text import count, shorten

_UNSET_VALUES: tuple[Any, ...] = (None, [], {})
_DEFAULTS = {"filling_min_rate_m3s": 0, "own_outflow_factor": 1}  # What the solver assumes if the key is unset.
_LISTS_IN_FIXED_ORDER = ("entities",)  # Their order is that of the rows of a correlation matrix.
_LISTS_MATCHED_BY_NAME = ("expressions",)  # Constraints refer to these by name, and not by id.

# A sign starts a new term of a constraint, unless it follows an exponent, an opening bracket or a `*`.
_START_OF_TERM = re.compile(r"(?<![eE(*])(?=[-+])")
# Arithmetic on a larger number could overflow, since an integer in JSON can have any size.
_LARGEST_SAFE_NUMBER = 1e300

# Longer texts are cut to these numbers of characters, so that a change stays readable as one line.
_ENTRY_NAME_LENGTH = 30
_JSON_TEXT_LENGTH = 100
_TERMS_LENGTH = 120


class Position(Struct, frozen=True):
    """The location of a JSON value, as the report of a change shows it."""

    file: str
    keys: tuple[str, ...] = ()
    hydro_id: int | None = None
    where: str | None = None  # The list entries that hold the value.
    entry: str | None = None  # The constraint, pumping station or parameter that holds the value.

    @property
    def last_key(self) -> str:
        if not self.keys:
            return ""
        return self.keys[-1]

    def under_key(self, key: str) -> Position:
        return replace(self, keys=(*self.keys, key))

    def in_entry(self, label: str) -> Position:
        labels = [text for text in (self.where, label) if text]
        return replace(self, where=", ".join(labels))

    def of_entry(self, label: str) -> Position:
        """Return the position inside a constraint, pumping station or parameter."""
        return replace(self, where=label, entry=label)

    def change(self, old: Value, new: Value, how: str | None = None, size: float = SIZE_WITHOUT_MEASURE) -> Change:
        name = ".".join(self.keys)
        return Change(self.hydro_id, self.file, name, None, old, new, self.where, how, size=size, entry=self.entry)


def changes(old: Any, new: Any, position: Position) -> Iterator[Change]:
    """Yield the differences between two JSON values. Null, an empty list and an empty object all count as unset."""
    key = position.last_key
    if old in _UNSET_VALUES:
        old = _DEFAULTS.get(key)
    if new in _UNSET_VALUES:
        new = _DEFAULTS.get(key)
    if is_same(old, new):
        return

    if isinstance(old, dict | None) and isinstance(new, dict | None):
        yield from _object_changes(old or {}, new or {}, position)
        return

    old_entries = _entries_by_label(old, key)
    new_entries = _entries_by_label(new, key)
    if old_entries is not None and new_entries is not None:
        yield from _entry_changes(old_entries, new_entries, position)
    elif key.endswith("expression") and isinstance(old, str) and isinstance(new, str):
        yield from _expression_changes(old, new, position)
    elif isinstance(old, list) and isinstance(new, list):
        yield from _list_changes(old, new, position)
    else:
        yield position.change(as_value(old), as_value(new), size=relative_change(old, new))


def _object_changes(old: dict[str, Any], new: dict[str, Any], position: Position) -> Iterator[Change]:
    for key in new | old:
        if key != "$schema":
            yield from changes(old.get(key), new.get(key), position.under_key(key))


def _entries_by_label(value: Any, key: str) -> dict[str, Any] | None:
    """Return the entries of a list by their names or ids, or None if they can only be matched by position."""
    if value is None:
        value = []
    if not isinstance(value, list) or key in _LISTS_IN_FIXED_ORDER:
        return None
    if not all(isinstance(entry, dict) for entry in value):
        return None

    if key in _LISTS_MATCHED_BY_NAME and all(isinstance(entry.get("name"), str) for entry in value):
        # The id is cleared so that a new id is not reported, and the name because it is already the label.
        return {entry["name"]: entry | {"id": None, "name": None} for entry in value}

    entries = {}
    for entry in value:
        label = _id_label(entry)
        if not label or label in entries:
            return None
        entries[label] = entry
    return entries


def _id_label(entry: dict[str, Any]) -> str:
    """Return a label such as "id 3" or, for an entry with no `id`, "hydro_id 3, stage_id 0"."""
    if "id" in entry:
        return f"id {entry['id']}"
    id_keys = sorted(key for key in entry if key.endswith("_id"))
    return ", ".join(f"{key} {entry[key]}" for key in id_keys)


def _entry_changes(old: dict[str, Any], new: dict[str, Any], position: Position) -> Iterator[Change]:
    for label in new | old:
        if label not in old:
            yield position.in_entry(_with_name(label, new[label])).change(None, as_value(new[label]), ADDED)
        elif label not in new:
            yield position.in_entry(_with_name(label, old[label])).change(as_value(old[label]), None, REMOVED)
        else:
            yield from changes(old[label], new[label], position.in_entry(_with_name(label, new[label])))


def _with_name(label: str, entry: dict[str, Any]) -> str:
    name = entry.get("name")
    if isinstance(name, str):
        return f"{shorten(name, _ENTRY_NAME_LENGTH)} ({label})"
    return label


def _expression_changes(old: str, new: str, position: Position) -> Iterator[Change]:
    """Yield one change with the terms that only one expression has, unless only their order or spacing differs."""
    old_terms = terms(old)
    new_terms = terms(new)
    if sorted(old_terms) == sorted(new_terms):
        return
    removed = shorten(" ".join(term for term in old_terms if term not in new_terms), _TERMS_LENGTH)
    added = shorten(" ".join(term for term in new_terms if term not in old_terms), _TERMS_LENGTH)
    yield position.change(removed or None, added or None, "terms that differ")


def terms(expression: str) -> list[str]:
    """Return the terms of an expression, each with its sign and without spaces."""
    without_spaces = re.sub(r"\s", "", expression)
    return _START_OF_TERM.split("+" + without_spaces.lstrip("+"))


def _list_changes(old: list[Any], new: list[Any], position: Position) -> Iterator[Change]:
    """Yield at most one change for two lists that are matched by position, such as coefficients or a matrix."""
    old_items = _flattened(old)
    new_items = _flattened(new)
    if len(old_items) != len(new_items):
        yield position.change(as_value(old), as_value(new))
        return

    changed_indices = [index for index in range(len(old_items)) if not is_same(old_items[index], new_items[index])]
    if not changed_indices:
        return
    old_values = [old_items[index] for index in changed_indices]
    new_values = [new_items[index] for index in changed_indices]
    size = max(map(relative_change, old_values, new_values))

    if len(changed_indices) == 1:
        is_flat = len(old) == len(old_items)
        if is_flat and len(old) > 1:
            position = position.in_entry(f"item {changed_indices[0]}")
        yield position.change(old_values[0], new_values[0], size=size)
    elif all(is_safe_number(value) for value in old_values + new_values):
        how = f"{count(len(changed_indices), 'value')}, {pattern(old_values, new_values)}"
        yield position.change(span(old_values), f"{span(new_values)} ({how})", how, size)
    else:
        yield position.change(as_value(old), as_value(new))


def _flattened(value: Any) -> list[Any]:
    """Return the plain values inside nested lists and objects. An object gives them in the order of its keys."""
    if isinstance(value, dict):
        value = [value[key] for key in sorted(value) if value[key] is not None]
    if not isinstance(value, list):
        return [value]
    items = []
    for part in value:
        items += _flattened(part)
    return items


def is_safe_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < _LARGEST_SAFE_NUMBER


def as_value(value: Value | dict[str, Any] | list[Any]) -> Value:
    """Return a plain value as it is, and an object or a list as short JSON text."""
    if isinstance(value, dict | list):
        return shorten(json.dumps(value, ensure_ascii=False), _JSON_TEXT_LENGTH)
    return value
