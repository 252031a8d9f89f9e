"""Bytes to text, in the encodings that editors really save."""

import codecs
import re

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32-be", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16-le", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16-be", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8", "UTF-8 with a byte-order mark"),
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(file: str, data: bytes) -> tuple[str, tuple[int, str] | None]:
    """The text and, unless it was plain UTF-8, the offset that gives the encoding away and its name."""
    marked = next(((codec, name) for mark, codec, name in _MARKS if data.startswith(mark)), None)
    if marked is None and len(data) > 3 and (data[0] == 0) != (data[1] == 0):  # JSON starts with ASCII
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le", "UTF-16"
    if marked:
        try:
            return data.decode(marked[0]).lstrip("\ufeff"), (0, marked[1])
        except UnicodeDecodeError as error:
            raise _undecodable(file, data, error, f"the file starts as {marked[1]} but does not go on so") from None
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        # Either reading of a file that is partly UTF-8 would garble some name.
        if _NOT_ASCII.search(data.decode("utf-8", "ignore")):
            raise _undecodable(file, data, error, "the file mixes UTF-8 with another encoding") from None
        first = error.start
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(file, data, error, "the file is neither UTF-8 nor Windows-1252") from None
    word = re.search(r"\w*$", text[max(first - 30, 0) : first]), re.match(r".\w{0,30}", text[first : first + 31])
    sample = "".join(part[0] for part in word if part)
    return text, (first, f'Windows-1252 (Latin-1), going by "{sample}"')


def _undecodable(file: str, data: bytes, error: UnicodeDecodeError, cause: str) -> UnreadableError:
    before = data[: error.start].split(b"\n")
    place = Place(file, line=len(before), column=len(before[-1].decode("utf-8", "replace")) + 1)
    message = f"{cause}: byte 0x{data[error.start]:02x}"
    return UnreadableError(Cause.FILE_UNREADABLE, place, message, "Retype that character and save the file as UTF-8.")
