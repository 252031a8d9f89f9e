"""Read the footer and the page headers of a Parquet file. Polars reports neither a file's codec nor its size."""

import io
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.parsers import limits, thrift

# These are field ids from parquet.thrift, the definition of the format. The first word names the struct.
_FILE_ROW_COUNT = 3
_FILE_ROW_GROUPS = 4
_FILE_NOTES = 5
_FILE_WRITER = 6
_NOTE_KEY = 1
_NOTE_VALUE = 2
_GROUP_COLUMNS = 1
_GROUP_ROW_COUNT = 3
_COLUMN_CHUNK = 3
_CHUNK_CODEC = 4
_CHUNK_VALUE_COUNT = 5
_CHUNK_UNPACKED_BYTES = 6
_CHUNK_PACKED_BYTES = 7
_CHUNK_DATA_OFFSET = 9
_CHUNK_DICTIONARY_OFFSET = 11
_PAGE_UNPACKED_BYTES = 2
_PAGE_PACKED_BYTES = 3
_PAGE_DATA_V1 = 5
_PAGE_DICTIONARY = 7
_PAGE_DATA_V2 = 8
_CONTENT_VALUE_COUNT = 1  # The three kinds of page above all have it.

# The format numbers the codecs in this order.
_CODECS = ("uncompressed", "snappy", "gzip", "lzo", "brotli", "lz4 (Hadoop)", "zstd", "lz4")


class Metadata(Struct, frozen=True, kw_only=True):
    row_count: int
    cell_count: int
    unpacked_bytes: int
    codecs: frozenset[str]  # Only the pages that hold values count.
    is_empty_from_fastparquet: bool
    notes: dict[bytes, bytes]  # Writers such as pandas leave these.


def read_metadata(data: bytes, footer_bytes: bytes) -> Metadata:
    """Return what the footer says, after checking the pages against it. Raise one of `thrift.CORRUPT` if damaged."""
    footer = thrift.read_struct(iter(footer_bytes))
    row_groups = footer[_FILE_ROW_GROUPS]
    chunks = []  # A chunk is the part of one column that lies in one row group.
    for group in row_groups:
        chunks += [column[_COLUMN_CHUNK] for column in group[_GROUP_COLUMNS]]
    for chunk in chunks:
        _check_pages(data, chunk)

    # A damaged footer may contradict itself or have negative sizes, so each size is taken at its largest.
    rows_in_groups = sum(group[_GROUP_ROW_COUNT] for group in row_groups)
    return Metadata(
        row_count=max(footer[_FILE_ROW_COUNT], rows_in_groups),
        cell_count=sum(abs(chunk[_CHUNK_VALUE_COUNT]) for chunk in chunks),
        unpacked_bytes=sum(abs(chunk[_CHUNK_UNPACKED_BYTES]) for chunk in chunks),
        codecs=frozenset(_CODECS[chunk[_CHUNK_CODEC]] for chunk in chunks if chunk[_CHUNK_VALUE_COUNT]),
        is_empty_from_fastparquet=not row_groups and b"fastparquet" in footer.get(_FILE_WRITER, b""),
        notes={note[_NOTE_KEY]: note.get(_NOTE_VALUE, b"") for note in footer.get(_FILE_NOTES, ())},
    )


def _check_pages(data: bytes, chunk: thrift.Fields) -> None:
    """Raise ValueError if a page claims more than its chunk holds.

    Polars allocates what a page header says, and a failed allocation ends the process with no exception.
    """
    start = chunk.get(_CHUNK_DICTIONARY_OFFSET) or chunk[_CHUNK_DATA_OFFSET]
    pages = io.BytesIO(data[start : start + chunk[_CHUNK_PACKED_BYTES]])
    values_left = chunk[_CHUNK_VALUE_COUNT]
    while values_left > 0:
        header = thrift.read_struct(_bytes_of(pages))
        content = header.get(_PAGE_DATA_V1) or header.get(_PAGE_DATA_V2) or header[_PAGE_DICTIONARY]
        value_count = content[_CONTENT_VALUE_COUNT]
        if _PAGE_DICTIONARY in header:  # The entries of a dictionary are not among the chunk's values.
            most_values = limits.TABLE_ROWS
        else:
            most_values = values_left
            values_left -= value_count

        count_is_possible = 0 <= value_count <= most_values
        size_is_possible = 0 <= header[_PAGE_UNPACKED_BYTES] <= chunk[_CHUNK_UNPACKED_BYTES]
        if not count_is_possible or not size_is_possible or header[_PAGE_PACKED_BYTES] < 0:
            raise ValueError("a page does not fit its chunk")
        pages.seek(header[_PAGE_PACKED_BYTES], io.SEEK_CUR)


def _bytes_of(file: io.BytesIO) -> Iterator[int]:
    """Yield one byte at a time, so that the position in the file stays just after the last byte used."""
    while True:
        byte = file.read(1)
        if not byte:
            return
        yield byte[0]
