"""Opening a Parquet file safely. Polars does not tell a file's codec or size, so the footer is read here."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Struct

from cobre_hydro_cli.case import files, limits
from cobre_hydro_cli.case.files import UnreadableError
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import shorten

T = TypeVar("T")
_CODECS = ("uncompressed", "snappy", "gzip", "lzo", "brotli", "lz4 (Hadoop)", "zstd", "lz4")
_REWRITE = "Write it again from its source, for instance with Polars' `write_parquet`."


class ParquetFile(Struct, frozen=True):
    file: str
    data: bytes
    codecs: frozenset[str]


def open_parquet(root: Path, file: str) -> ParquetFile:
    data = files.read_bytes(root, file, limits.TABLE_BYTES)
    if not data.startswith(b"PAR1"):
        raise _not_parquet(file, data)
    size = int.from_bytes(data[-8:-4], "little")
    if not data.endswith(b"PAR1") or size > len(data) - 12:
        raise UnreadableError("file-unreadable", Place(file), "the Parquet file is cut short", _REWRITE)
    _within(file, size, limits.TABLE_FOOTER_BYTES, "bytes of metadata")
    try:
        # Numbers are the field ids of FileMetaData, RowGroup, ColumnChunk and ColumnMetaData in parquet.thrift.
        footer = _struct(iter(data[-8 - size : -8]))
        chunks = [column[3] for group in footer[4] for column in group[1]]
        rows = max(footer[3], sum(group[3] for group in footer[4]))
        cells, unpacked = (sum(abs(chunk[field]) for chunk in chunks) for field in (5, 6))
        codecs = frozenset(_CODECS[chunk[4]] for chunk in chunks)
    except (StopIteration, RuntimeError, LookupError, TypeError, ValueError):
        raise UnreadableError("file-unreadable", Place(file), "the Parquet metadata is corrupt", _REWRITE) from None
    _within(file, rows, limits.TABLE_ROWS, "rows")
    _within(file, cells, limits.TABLE_CELLS, "cells")
    _within(file, unpacked, limits.TABLE_BYTES, "bytes once unpacked")
    return ParquetFile(file, data, codecs)


def read_frame(source: ParquetFile) -> pl.DataFrame:
    return _read(source, pl.read_parquet)


def read_types(source: ParquetFile) -> Mapping[str, pl.DataType]:
    return _read(source, pl.read_parquet_schema)


def _read(source: ParquetFile, reader: Callable[[bytes], T]) -> T:
    # From bytes, because Polars would take `[...]` in a path for a pattern.
    try:
        with _no_panic_report():
            return reader(source.data)
    except (Exception, pl.exceptions.PanicException) as error:
        cause = shorten(str(error).strip().partition("\n")[0], 120)
        message = f"the Parquet data is corrupt or of a kind that cannot be read ({cause})"
        raise UnreadableError("file-unreadable", Place(source.file), message, _REWRITE) from None


def to_bytes(frame: pl.DataFrame) -> bytes:
    """With zstd, the one codec that every release reads."""
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer, compression="zstd")
    return buffer.getvalue()


@contextmanager
def _no_panic_report() -> Iterator[None]:
    """On some corrupt files Polars panics, and Rust prints a backtrace before Python gets the exception."""
    with open(os.devnull, "wb") as sink:
        saved = os.dup(2)
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _within(file: str, amount: int, most: int, unit: str) -> None:
    if amount > most:
        message = f"the table has {amount:,} {unit}; the limit is {most:,}"
        raise UnreadableError("limit-exceeded", Place(file), message, "Check that this is the right file.")


def _not_parquet(file: str, data: bytes) -> UnreadableError:
    remedy = "Convert it: read it as what it is, then write Parquet with zstd."
    if data.startswith(b"<<<<<<<"):
        kind, remedy = "text with merge-conflict markers", "Finish the merge: check out one side."
    elif data.startswith(b"PK"):
        kind = "a spreadsheet or zip archive"
    elif data.lstrip()[:1] in (b"{", b"["):
        kind = "JSON"
    elif re.match(rb"[^\x00-\x08\n]*[,;\t]", data[:2000].replace(b"\0", b"")):
        kind = "CSV text"
    else:
        kind = "something else"
    return UnreadableError("file-unreadable", Place(file), f"the file is not Parquet but {kind}", remedy)


def _struct(stream: Iterator[int]) -> dict[int, Any]:
    """A struct in Thrift's compact protocol, by field id."""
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
    if kind in (7, 8):  # doubles and strings are skipped
        for _ in range(8 if kind == 7 else _varint(stream)):
            next(stream)
        return None
    if kind in (9, 10):
        header = next(stream)
        return [_value(stream, header & 15) for _ in range(_varint(stream) if header >> 4 == 15 else header >> 4)]
    if kind == 12:
        return _struct(stream)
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
