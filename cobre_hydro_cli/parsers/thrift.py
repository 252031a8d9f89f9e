"""Just enough of Thrift's compact protocol to read Parquet's metadata."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

# What reading, or then using, a damaged struct may raise.
CORRUPT = (StopIteration, RuntimeError, LookupError, TypeError, ValueError, AttributeError, OverflowError)


def read_struct(stream: Iterator[int]) -> dict[int, Any]:
    """By field id."""
    fields: dict[int, Any] = {}
    number = 0
    while header := next(stream):
        number = number + (header >> 4) if header >> 4 else _integer(stream)
        fields[number] = header & 15 == 1 if header & 15 in (1, 2) else _value(stream, header & 15)
    return fields


def _value(stream: Iterator[int], kind: int) -> Any:
    if kind in (1, 2, 3):
        return next(stream)
    if kind in (4, 5, 6):
        return _integer(stream)
    if kind in (7, 8):  # a double is left as its bytes
        return bytes(islice(stream, 8 if kind == 7 else _varint(stream)))
    if kind in (9, 10):
        header = next(stream)
        return [_value(stream, header & 15) for _ in range(_varint(stream) if header >> 4 == 15 else header >> 4)]
    if kind == 12:
        return read_struct(stream)
    raise ValueError(kind)


def _integer(stream: Iterator[int]) -> int:
    zigzag = _varint(stream)
    return (zigzag >> 1) ^ -(zigzag & 1)


def _varint(stream: Iterator[int]) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = next(stream)
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise ValueError(value)
