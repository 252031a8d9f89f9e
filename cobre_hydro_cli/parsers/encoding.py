"""Turn bytes into text, in the encodings that editors really save."""

import codecs
import re
from typing import NamedTuple

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError

_SAMPLE_CHARACTERS = 30  # A message quotes at most this much on each side of an accented letter.
_SHORTEST_UTF_16_BYTES = 4  # That is `{}`.


class OtherEncoding(NamedTuple):
    """An encoding other than plain UTF-8."""

    offset: int  # This is where the first character that shows the encoding lies.
    name: str


class _Codec(NamedTuple):
    python_name: str
    shown_name: str


_UTF_16_LE = _Codec("utf-16-le", "UTF-16")
_UTF_16_BE = _Codec("utf-16-be", "UTF-16")
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_CODEC_BY_MARK = {
    codecs.BOM_UTF32_LE: _Codec("utf-32-le", "UTF-32"),
    codecs.BOM_UTF32_BE: _Codec("utf-32-be", "UTF-32"),
    codecs.BOM_UTF16_LE: _UTF_16_LE,
    codecs.BOM_UTF16_BE: _UTF_16_BE,
    codecs.BOM_UTF8: _Codec("utf-8", "UTF-8 with a byte-order mark"),
}


def decode(file: str, data: bytes) -> tuple[str, OtherEncoding | None]:
    """Return the text, and its encoding unless that is plain UTF-8."""
    codec = _codec_by_first_bytes(data)
    if codec is not None:
        try:
            text = data.decode(codec.python_name)
        except UnicodeDecodeError as error:
            problem = f"the file starts as {codec.shown_name}, but does not continue in that encoding"
            raise _undecodable(file, data, error.start, problem) from None
        return text.lstrip("\ufeff"), OtherEncoding(0, codec.shown_name)

    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        first_not_utf_8 = error.start

    # If some letters are in UTF-8 and others are not, either reading would garble some name.
    has_utf_8_letters = not data.decode("utf-8", "ignore").isascii()
    if has_utf_8_letters:
        raise _undecodable(file, data, first_not_utf_8, "the file mixes UTF-8 with another encoding")
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(file, data, error.start, "the file is neither UTF-8 nor Windows-1252") from None
    name = f'Windows-1252 (Latin-1), as the word "{_word_at(text, first_not_utf_8)}" shows'
    return text, OtherEncoding(first_not_utf_8, name)


def _codec_by_first_bytes(data: bytes) -> _Codec | None:
    for mark, codec in _CODEC_BY_MARK.items():
        if data.startswith(mark):
            return codec
    if len(data) < _SHORTEST_UTF_16_BYTES:
        return None
    # JSON starts with an ASCII character, which in UTF-16 has one zero byte.
    if data[0] == 0 and data[1] != 0:
        return _UTF_16_BE
    if data[0] != 0 and data[1] == 0:
        return _UTF_16_LE
    return None


def _word_at(text: str, offset: int) -> str:
    before = text[max(offset - _SAMPLE_CHARACTERS, 0) : offset]
    after = text[offset + 1 : offset + 1 + _SAMPLE_CHARACTERS]
    start_of_word = re.findall(r"\w*$", before)[0]
    end_of_word = re.findall(r"^\w*", after)[0]
    return f"{start_of_word}{text[offset]}{end_of_word}"


def _undecodable(file: str, data: bytes, bad_byte: int, problem: str) -> UnreadableError:
    lines_before = data[:bad_byte].split(b"\n")
    start_of_line = lines_before[-1].decode("utf-8", "replace")
    place = Place(file, line=len(lines_before), column=len(start_of_line) + 1)
    message = f"{problem} (byte 0x{data[bad_byte]:02x} cannot be read)"
    return UnreadableError(Cause.FILE_UNREADABLE, place, message, "Retype that character and save the file as UTF-8.")
