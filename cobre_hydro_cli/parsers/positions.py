"""Find the line and column of a key path in a JSON text."""

import json
import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from cobre_hydro_cli.findings import KeyPath, Place, pointer

_SEPARATORS = re.compile(r"[ \t\r\n,:]*")
_LINE_ENDING = re.compile(r"\r\n?|\n")
# We only need to know where each value ends. So numbers are not converted: their text is passed to `len`,
# which is quick and accepts any number of digits.
_DECODER = json.JSONDecoder(parse_int=len, parse_float=len)


class _Member(NamedTuple):
    """The offsets of one key of an object, or of one item of a list."""

    start: int
    value_start: int  # For an item of a list, this is the same as `start`.


class Spot(NamedTuple):
    """A place as reports give it."""

    file: str
    line: int | None
    column: int | None
    json_pointer: str | None
    row: int | None


class Positions:
    """The positions in one valid JSON text. Only the objects and lists on the way to a key are scanned, each once."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._members_by_container: dict[int, dict[str | int, _Member]] = {}

    def offset(self, path: KeyPath) -> int:
        """Return where the key or list item starts or, if it is absent, where its nearest parent does."""
        top = self._skip_separators(0)
        member = _Member(top, top)
        for key in path:
            members = self._members_of(member.value_start)
            if key not in members:
                break
            member = members[key]
        return member.start

    def line_and_column(self, offset: int) -> tuple[int, int]:
        """Return both counted from 1. Columns count characters."""
        line = bisect_right(self._line_starts, offset)
        column = offset - self._line_starts[line - 1] + 1
        return line, column

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0] + [ending.end() for ending in _LINE_ENDING.finditer(self._text)]

    def _members_of(self, container: int) -> dict[str | int, _Member]:
        if container not in self._members_by_container:
            self._members_by_container[container] = self._scan(container)
        return self._members_by_container[container]

    def _scan(self, container: int) -> dict[str | int, _Member]:
        """Return the members of the value that starts at that offset, by key or index."""
        bracket = self._text[container]
        if bracket not in "[{":
            return {}
        members: dict[str | int, _Member] = {}
        start = self._skip_separators(container + 1)
        while self._text[start] not in "]}":
            if bracket == "{":
                key, key_end = _DECODER.raw_decode(self._text, start)
                value_start = self._skip_separators(key_end)
            else:
                key = len(members)
                value_start = start
            members[key] = _Member(start, value_start)
            _, value_end = _DECODER.raw_decode(self._text, value_start)
            start = self._skip_separators(value_end)
        return members

    def _skip_separators(self, offset: int) -> int:
        separators = _SEPARATORS.match(self._text, offset)
        if separators is None:
            return offset
        return separators.end()


def spot(place: Place, positions: dict[str, Positions]) -> Spot:
    """Return the place with its line and column. `positions` has those of each JSON text, by file."""
    json_pointer = None
    if place.path is not None:
        json_pointer = pointer(place.path)

    line = place.line
    column = place.column
    in_file = positions.get(place.file)
    if in_file is not None and place.offset is not None:
        line, column = in_file.line_and_column(place.offset)
    elif in_file is not None and place.path is not None:
        line, column = in_file.line_and_column(in_file.offset(place.path))
    return Spot(place.file, line, column, json_pointer, place.row)
