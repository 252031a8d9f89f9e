"""From a key path to its line and column. Only the containers on the way are scanned, each once."""

import json
import re
from bisect import bisect_right
from functools import cached_property

from cobre_hydro_cli.findings import KeyPath, Place, pointer

_FILLER = re.compile(r"[ \t\r\n,:]*")
_skip_value = json.JSONDecoder(parse_int=len, parse_float=len).raw_decode


class Positions:
    def __init__(self, text: str) -> None:
        self._text = text
        self._members: dict[int, dict[str | int, tuple[int, int]]] = {}

    def offset(self, path: KeyPath) -> int:
        """Where the key or list item starts; for a path that is absent, its nearest parent."""
        start = value = self._next(0)
        for key in path:
            if value not in self._members:
                self._members[value] = self._scan(value)
            if key not in self._members[value]:
                break
            start, value = self._members[value][key]
        return start

    def line_and_column(self, offset: int) -> tuple[int, int]:
        """Both from 1; columns count characters."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer(r"\r\n?|\n", self._text))]

    def _next(self, offset: int) -> int:
        found = _FILLER.match(self._text, offset)
        return found.end() if found else offset

    def _scan(self, start: int) -> dict[str | int, tuple[int, int]]:
        """For each member of the container at `start`: where it begins, and where its value does."""
        members: dict[str | int, tuple[int, int]] = {}
        bracket = self._text[start]
        at = self._next(start + 1)
        while bracket in "[{" and self._text[at] not in "]}":
            key, value = len(members), at
            if bracket == "{":
                key, end = _skip_value(self._text, at)
                value = self._next(end)
            members[key] = at, value
            at = self._next(_skip_value(self._text, value)[1])
        return members


def spot(place: Place, positions: dict[str, Positions]) -> tuple[str, int | None, int | None, str | None, int | None]:
    """File, line, column, JSON Pointer and row, given the positions of each text by its file."""
    line, column = place.line, place.column
    if place.file in positions and (place.offset is not None or place.path is not None):
        offset = positions[place.file].offset(place.path or ()) if place.offset is None else place.offset
        line, column = positions[place.file].line_and_column(offset)
    return place.file, line, column, None if place.path is None else pointer(place.path), place.row
