"""Read the notes that pandas and Arrow leave in a Parquet footer. The solver uses them, but Polars hides them."""

import base64
import json
import struct
from collections.abc import Mapping

# The Arrow schema is a FlatBuffer. These are the positions of fields in Arrow's Message.fbs and Schema.fbs.
_MESSAGE_HEADER = 2
_SCHEMA_FIELDS = 1
_FIELD_NAME = 0
_FIELD_DICTIONARY = 4

_CONTINUATION_MARK = b"\xff\xff\xff\xff"  # Newer writers put it before the length of the message.
_UINT32_BYTES = 4
_UINT16_BYTES = 2
_VTABLE_HEADER_BYTES = 4  # A vtable starts with its own size and the size of its table.

# These are the formats of little-endian integers, for the `struct` module.
_INT32 = "<i"
_UINT32 = "<I"
_UINT16 = "<H"

_UNSET = 0  # No field can lie at this position.


def index_columns(notes: Mapping[bytes, bytes]) -> frozenset[str]:
    """Return the columns in which pandas stored its index."""
    try:
        indexes = json.loads(notes[b"pandas"])["index_columns"]
        return frozenset(name for name in indexes if isinstance(name, str))
    except (LookupError, TypeError, ValueError, RecursionError):
        return frozenset()


def dictionary_columns(notes: Mapping[bytes, bytes]) -> frozenset[str]:
    """Return the columns that were saved as categories by pandas, or as factors by R."""
    try:
        message = base64.b64decode(notes[b"ARROW:schema"]).removeprefix(_CONTINUATION_MARK)
        buffer = _FlatBuffer(message[_UINT32_BYTES:])  # The message starts with its length.
        arrow_schema = buffer.field(buffer.root(), _MESSAGE_HEADER)
        names = set()
        for column in buffer.tables_in(buffer.field(arrow_schema, _SCHEMA_FIELDS)):
            if buffer.field(column, _FIELD_DICTIONARY) != _UNSET:
                names.add(buffer.text(buffer.field(column, _FIELD_NAME)))
        return frozenset(names)
    except (LookupError, TypeError, ValueError, struct.error):
        return frozenset()


class _FlatBuffer:
    """Just enough of the FlatBuffers format. Each table, vector and text is given by its position in the bytes."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def root(self) -> int:
        return self._follow(0)

    def field(self, table: int, number: int) -> int:
        """Return the position of what a field of the table refers to, or `_UNSET`."""
        # A table starts with the distance back to its vtable, which lists where each of its fields lies.
        vtable = table - self._number(_INT32, table)
        entry = _VTABLE_HEADER_BYTES + _UINT16_BYTES * number
        vtable_bytes = self._number(_UINT16, vtable)
        if entry >= vtable_bytes:
            return _UNSET
        offset = self._number(_UINT16, vtable + entry)
        if offset == 0:
            return _UNSET
        return self._follow(table + offset)

    def tables_in(self, vector: int) -> list[int]:
        length = self._number(_UINT32, vector)
        first = vector + _UINT32_BYTES
        return [self._follow(first + _UINT32_BYTES * index) for index in range(length)]

    def text(self, position: int) -> str:
        length = self._number(_UINT32, position)
        first = position + _UINT32_BYTES
        return self._data[first : first + length].decode()

    def _follow(self, reference: int) -> int:
        return reference + self._number(_UINT32, reference)

    def _number(self, struct_format: str, position: int) -> int:
        return int(struct.unpack_from(struct_format, self._data, position)[0])
