"""What writers note in a Parquet footer that Polars does not pass on, and the solver heeds."""

import base64
import json
from collections.abc import Mapping
from struct import error as StructError
from struct import unpack_from


def index_columns(notes: Mapping[bytes, bytes]) -> frozenset[str]:
    """The columns in which pandas stored its index."""
    try:
        return frozenset(name for name in json.loads(notes[b"pandas"])["index_columns"] if isinstance(name, str))
    except (LookupError, TypeError, ValueError, RecursionError):
        return frozenset()


def dictionary_columns(notes: Mapping[bytes, bytes]) -> frozenset[str]:
    """Categories and factors. The schema is a FlatBuffer; numbers are slots in Message.fbs and Schema.fbs."""
    try:
        data = base64.b64decode(notes[b"ARROW:schema"])
        data = data[8:] if data.startswith(b"\xff\xff\xff\xff") else data[4:]
        vector = _child(data, _child(data, _follow(data, 0), 2), 1)
        fields = [_follow(data, vector + 4 * (1 + index)) for index in range(_length(data, vector))]
        names = [_child(data, field, 0) for field in fields if _child(data, field, 4)]
        return frozenset(data[at + 4 : at + 4 + _length(data, at)].decode() for at in names)
    except (LookupError, TypeError, ValueError, StructError):
        return frozenset()


def _length(data: bytes, at: int) -> int:
    return int(unpack_from("<I", data, at)[0])


def _follow(data: bytes, at: int) -> int:
    return at + _length(data, at)


def _child(data: bytes, table: int, slot: int) -> int:
    """Where that slot of a table leads, or 0 if it is unset."""
    slots = table - unpack_from("<i", data, table)[0]
    is_listed = 4 + 2 * slot < unpack_from("<H", data, slots)[0]
    offset = unpack_from("<H", data, slots + 4 + 2 * slot)[0] if is_listed else 0
    return _follow(data, table + offset) if offset else 0
