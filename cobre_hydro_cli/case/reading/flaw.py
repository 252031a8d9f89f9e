"""One way in which a JSON value departs from its schema, and how messages refer to keys and values."""

import json
from enum import StrEnum
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.text import shorten

MOST_FLAWS_PER_VALUE = 100  # Describing a flaw is slow, and nobody reads more than this about one entry.
_QUOTED_CHARACTERS = 50  # A message quotes this much of a value.


class Repair(StrEnum):
    """What is done with a flawed key or value, so that the other checks can still run."""

    KEEP = "keep"  # The value is used as it is.
    DROP = "drop"  # The key is removed.
    RENAME = "rename"  # The key gets its right name.
    NONE = "none"  # The value cannot be used.


class Flaw(Struct, frozen=True):
    cause: Cause
    path: KeyPath  # The path starts at the value that was checked, which may be one entry of a file.
    message: str
    help: str
    repair: Repair = Repair.NONE
    right_key: str | None = None  # This is the new name of the key, if the repair is `RENAME`.


def name_of(path: KeyPath) -> str:
    """Return what a message calls the value at that path, such as "item 2 of `points`"."""
    if not path:
        return "this entry"
    if isinstance(path[-1], str):
        return f"`{path[-1]}`"
    return f"item {path[-1]} of {name_of(path[:-1])}"


def quoted(value: Any) -> str:
    """Return the value as a message shows it."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list"
    return shorten(json.dumps(value, ensure_ascii=False), _QUOTED_CHARACTERS)
