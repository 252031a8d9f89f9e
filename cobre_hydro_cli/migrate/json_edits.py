"""Edits to JSON objects in place, which keep the order of their keys."""

from collections.abc import Iterable
from typing import Any

JsonObject = dict[str, Any]


def replace_key(entry: JsonObject, key: str, new: JsonObject) -> None:
    """Put the keys of `new` in the place of `key`, or at the end if `key` is absent."""
    old = dict(entry)
    entry.clear()
    for name, value in old.items():
        if name == key:
            entry.update(new)
        else:
            entry[name] = value
    entry.update(new)


def insert_after(entry: JsonObject, key: str, new: JsonObject) -> None:
    """Put the keys of `new` after `key`, or at the end if `key` is absent."""
    if key in entry:
        replace_key(entry, key, {key: entry[key], **new})
    else:
        entry.update(new)


def drop_keys(entry: JsonObject, *keys: str) -> bool:
    """Remove the keys, and return whether the entry had any of them."""
    present = [key for key in keys if key in entry]
    for key in present:
        del entry[key]
    return bool(present)


def drop_from_each(entries: Iterable[JsonObject], key: str) -> int:
    """Remove the key from every entry, and return how many had it."""
    dropped = 0
    for entry in entries:
        if drop_keys(entry, key):
            dropped += 1
    return dropped


def without_key(entry: JsonObject, key: str) -> JsonObject:
    """Return a copy of the entry that lacks the key."""
    return {name: value for name, value in entry.items() if name != key}
