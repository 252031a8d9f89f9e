"""Just enough of Thrift's compact protocol to read Parquet's metadata."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

Fields = dict[int, Any]  # This holds the values of a struct, by field id.

# Reading a damaged struct, or then using it, may raise any of these.
CORRUPT = (StopIteration, RuntimeError, LookupError, TypeError, ValueError, AttributeError, OverflowError)

# These are the protocol's codes for types. Parquet uses no others.
_TRUE = 1
_FALSE = 2
_BYTE = 3
_INTEGERS = (4, 5, 6)
_DOUBLE = 7
_BINARY = 8
_LIST_OR_SET = (9, 10)
_STRUCT = 12

_END_OF_STRUCT = 0
_LONG_LIST = 15  # In place of a length, it says that the length follows.
_DOUBLE_BYTES = 8
_LONGEST_VARINT_BYTES = 10  # They hold 64 bits.


def read_struct(stream: Iterator[int]) -> Fields:
    """Read one struct from a stream of bytes."""
    fields: Fields = {}
    field_id = 0
    while True:
        header = next(stream)
        if header == _END_OF_STRUCT:
            return fields
        id_step, type_code = _split_byte(header)
        if id_step == 0:  # The id then follows in full, and not as a step from the previous id.
            field_id = _read_integer(stream)
        else:
            field_id += id_step

        if type_code in (_TRUE, _FALSE):  # The value of a boolean field is in its header.
            fields[field_id] = type_code == _TRUE
        else:
            fields[field_id] = _read_value(stream, type_code)


def _read_value(stream: Iterator[int], type_code: int) -> Any:
    if type_code in _INTEGERS:
        return _read_integer(stream)
    if type_code in (_TRUE, _FALSE, _BYTE):
        return next(stream)
    if type_code == _DOUBLE:  # We use none, so it is left as its bytes.
        return bytes(islice(stream, _DOUBLE_BYTES))
    if type_code == _BINARY:
        length = _read_varint(stream)
        return bytes(islice(stream, length))
    if type_code in _LIST_OR_SET:
        return _read_list(stream)
    if type_code == _STRUCT:
        return read_struct(stream)
    raise ValueError(f"unknown type code {type_code}")


def _read_list(stream: Iterator[int]) -> list[Any]:
    length, type_code = _split_byte(next(stream))
    if length == _LONG_LIST:
        length = _read_varint(stream)
    return [_read_value(stream, type_code) for _ in range(length)]


def _read_integer(stream: Iterator[int]) -> int:
    """Read a signed integer. The protocol numbers them in a zigzag: 0, -1, 1, -2, 2 and so on."""
    half, is_negative = divmod(_read_varint(stream), 2)
    if is_negative:
        return -half - 1
    return half


def _read_varint(stream: Iterator[int]) -> int:
    """Read an unsigned integer. Each byte holds seven bits of it, lowest first, and a flag that more follow."""
    value = 0
    for position in range(_LONGEST_VARINT_BYTES):
        byte = next(stream)
        value |= (byte & 0x7F) << (7 * position)
        if not byte & 0x80:
            return value
    raise ValueError("an integer is too long")


def _split_byte(byte: int) -> tuple[int, int]:
    """Return the upper four bits and the lower four."""
    return byte >> 4, byte & 0x0F
