"""Opening a Parquet file safely. Polars does not tell a file's codec or size, so the footer is read here."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from msgspec import Struct

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import arrow, limits, thrift
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError
from cobre_hydro_cli.parsers.source import Source, read_bytes
from cobre_hydro_cli.text import shorten

T = TypeVar("T")
_CODECS = ("uncompressed", "snappy", "gzip", "lzo", "brotli", "lz4 (Hadoop)", "zstd", "lz4")
_REWRITE = "Write it again from its source, for instance with Polars' `write_parquet`."


class ParquetFile(Struct, frozen=True):
    file: str
    data: bytes
    codecs: frozenset[str]  # of the pages that hold values
    is_hollow: bool  # fastparquet writes no row group for an empty table, in a way that old readers trip on
    index_columns: frozenset[str]
    dictionary_columns: frozenset[str]


def open_parquet(source: Source, file: str) -> ParquetFile:
    data = read_bytes(source, file, limits.TABLE_BYTES)
    if not data.startswith(b"PAR1"):
        raise _not_parquet(file, data)
    size = int.from_bytes(data[-8:-4], "little")
    if not data.endswith(b"PAR1") or size > len(data) - 12:
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(file), "the Parquet file is cut short", _REWRITE)
    _within(file, size, limits.TABLE_FOOTER_BYTES, "bytes of metadata")
    try:
        # Here and below, numbers are field ids in parquet.thrift: FileMetaData, RowGroup, ColumnMetaData, PageHeader.
        footer = thrift.read_struct(iter(data[-8 - size : -8]))
        chunks = [column[3] for group in footer[4] for column in group[1]]
        rows = max(footer[3], sum(group[3] for group in footer[4]))
        cells, unpacked = (sum(abs(chunk[field]) for chunk in chunks) for field in (5, 6))
        codecs = frozenset(_CODECS[chunk[4]] for chunk in chunks if chunk[5])
        is_hollow = not footer[4] and b"fastparquet" in footer.get(6, b"")
        notes = {note[1]: note.get(2, b"") for note in footer.get(5, ())}
        for chunk in chunks:
            _check_pages(data, chunk)
    except thrift.CORRUPT:
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(file), "the Parquet metadata is corrupt", _REWRITE) from None
    _within(file, rows, limits.TABLE_ROWS, "rows")
    _within(file, cells, limits.TABLE_CELLS, "cells")
    _within(file, unpacked, limits.TABLE_BYTES, "bytes once unpacked")
    return ParquetFile(file, data, codecs, is_hollow, arrow.index_columns(notes), arrow.dictionary_columns(notes))


def read_frame(source: ParquetFile, columns: list[str] | None = None) -> pl.DataFrame:
    return _read(source, lambda data: pl.read_parquet(data, columns=columns))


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
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(source.file), message, _REWRITE) from None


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
        raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file), message, "Check that this is the right file.")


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
    return UnreadableError(Cause.FILE_UNREADABLE, Place(file), f"the file is not Parquet but {kind}", remedy)


def _check_pages(data: bytes, chunk: dict[int, Any]) -> None:
    """Polars allocates what a page header says, and a failed allocation ends the process with no exception."""
    start, values, unpacked = chunk.get(11) or chunk[9], chunk[5], chunk[6]
    pages = io.BytesIO(data[start : start + chunk[7]])
    stream = (byte[0] for byte in iter(lambda: pages.read(1), b""))
    while values > 0:
        header = thrift.read_struct(stream)
        count = (header.get(5) or header.get(8) or header[7])[1]  # a data page of either version, or a dictionary
        most = limits.TABLE_ROWS if 7 in header else values
        if not (0 <= count <= most and 0 <= header[2] <= unpacked and header[3] >= 0):
            raise ValueError(header)
        values -= 0 if 7 in header else count
        pages.seek(header[3], io.SEEK_CUR)
