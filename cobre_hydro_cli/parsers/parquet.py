"""Open a Parquet file safely: check its form and its size before Polars sees it."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from msgspec import Struct

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import arrow, limits, thrift
from cobre_hydro_cli.parsers.faults import CHECK_IT_IS_THE_RIGHT_FILE, Cause, UnreadableError
from cobre_hydro_cli.parsers.parquet_metadata import read_metadata
from cobre_hydro_cli.parsers.source import Source, read_bytes
from cobre_hydro_cli.text import shorten

# A file is laid out as: magic, pages, footer, the length of the footer, magic.
MAGIC = b"PAR1"
_FOOTER_LENGTH_BYTES = 4

_CSV_SAMPLE_BYTES = 2000  # The first separator of a CSV header comes well before this.
_QUOTED_ERROR_CHARACTERS = 120  # A message quotes this much of an error from Polars.
_STDERR = 2
_WRITE_AGAIN = "Write the table again from its source, for instance with Polars' `write_parquet`."


class ParquetFile(Struct, frozen=True, kw_only=True):
    file: str
    data: bytes
    codecs: frozenset[str]
    is_empty_from_fastparquet: bool  # fastparquet saves an empty table in a form that old releases refuse.
    index_columns: frozenset[str]
    dictionary_columns: frozenset[str]


def open_parquet(source: Source, file: str) -> ParquetFile:
    """Return the file, still packed. Raise `UnreadableError` if it is not Parquet, is damaged or is too large."""
    data = read_bytes(source, file, limits.TABLE_BYTES)
    if not data.startswith(MAGIC):
        raise _not_parquet(file, data)
    footer = _footer(file, data)
    try:
        metadata = read_metadata(data, footer)
    except thrift.CORRUPT:
        message = "the Parquet metadata is corrupt"
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(file), message, _WRITE_AGAIN) from None

    _check_limit(file, metadata.row_count, limits.TABLE_ROWS, "rows")
    _check_limit(file, metadata.cell_count, limits.TABLE_CELLS, "cells")
    _check_limit(file, metadata.unpacked_bytes, limits.TABLE_BYTES, "bytes when it is decompressed")
    return ParquetFile(
        file=file,
        data=data,
        codecs=metadata.codecs,
        is_empty_from_fastparquet=metadata.is_empty_from_fastparquet,
        index_columns=arrow.index_columns(metadata.notes),
        dictionary_columns=arrow.dictionary_columns(metadata.notes),
    )


def read_frame(parquet_file: ParquetFile, columns: list[str] | None = None) -> pl.DataFrame:
    # Polars gets the bytes, because it would take `[...]` in a path for a pattern.
    with _errors_as_unreadable(parquet_file.file):
        return pl.read_parquet(parquet_file.data, columns=columns)


def read_types(parquet_file: ParquetFile) -> Mapping[str, pl.DataType]:
    with _errors_as_unreadable(parquet_file.file):
        return pl.read_parquet_schema(parquet_file.data)


def to_bytes(frame: pl.DataFrame) -> bytes:
    """Return the frame as a Parquet file. It uses zstd, the one codec that every release reads."""
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer, compression="zstd")
    return buffer.getvalue()


def _footer(file: str, data: bytes) -> bytes:
    end = len(data) - len(MAGIC) - _FOOTER_LENGTH_BYTES
    length = int.from_bytes(data[end : end + _FOOTER_LENGTH_BYTES], "little")
    start = end - length
    if not data.endswith(MAGIC) or start < len(MAGIC):
        message = "the Parquet file is cut short, or its end is damaged"
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(file), message, _WRITE_AGAIN)
    _check_limit(file, length, limits.TABLE_FOOTER_BYTES, "bytes of metadata")
    return data[start:end]


def _check_limit(file: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        message = f"the table has {amount:,} {unit}, which is above the limit of {limit:,}"
        raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file), message, CHECK_IT_IS_THE_RIGHT_FILE)


@contextmanager
def _errors_as_unreadable(file: str) -> Iterator[None]:
    # On some corrupt files Polars panics, and Rust prints a backtrace before Python gets the exception.
    try:
        with _stderr_discarded():
            yield
    except (Exception, pl.exceptions.PanicException) as error:
        first_line = str(error).strip().partition("\n")[0]
        reason = shorten(first_line, _QUOTED_ERROR_CHARACTERS)
        message = f"the Parquet data is corrupt or of a kind that cannot be read ({reason})"
        raise UnreadableError(Cause.FILE_UNREADABLE, Place(file), message, _WRITE_AGAIN) from None


@contextmanager
def _stderr_discarded() -> Iterator[None]:
    with open(os.devnull, "wb") as sink:
        saved_stderr = os.dup(_STDERR)
        os.dup2(sink.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(saved_stderr, _STDERR)
            os.close(saved_stderr)


def _not_parquet(file: str, data: bytes) -> UnreadableError:
    remedy = "Read the file in its real format, and save the table as Parquet with zstd compression."
    if data.startswith(b"<<<<<<<"):
        kind = "text with merge-conflict markers"
        remedy = "Finish the git merge: check out one of the two versions of the file."
    elif data.startswith(b"PK"):
        kind = "a spreadsheet or zip archive"
    elif data.lstrip().startswith((b"{", b"[")):
        kind = "JSON"
    elif _looks_like_csv(data):
        kind = "CSV text"
    else:
        kind = "an unknown format"
    return UnreadableError(Cause.FILE_UNREADABLE, Place(file), f"the file is not Parquet but {kind}", remedy)


def _looks_like_csv(data: bytes) -> bool:
    """Return whether the first line is text with a comma, a semicolon or a tab in it."""
    sample = data[:_CSV_SAMPLE_BYTES].replace(b"\0", b"")  # UTF-16 text has zero bytes.
    return re.match(rb"[^\x00-\x08\n]*[,;\t]", sample) is not None
