"""What checks report. A `Fault` says what is wrong; the runner grades and locates it into a `Finding`."""

from typing import Literal

from msgspec import Struct

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
KeyPath = tuple[str | int, ...]


class Place(Struct, frozen=True):
    """A file of the case, and in it a JSON key path, a table row (from 0) or a text offset."""

    file: str
    path: KeyPath | None = None
    row: int | None = None
    offset: int | None = None
    line: int | None = None  # with `column`, only where there is no text to take an offset in
    column: int | None = None

    def at(self, *keys: str | int) -> "Place":
        return Place(self.file, (*(self.path or ()), *keys))


class RelatedValue(Struct, frozen=True):
    """Another place that bears on a fault, and what it says."""

    place: Place
    message: str


class Fault(Struct, frozen=True):
    place: Place
    hydro_id: int | None
    message: str
    help: str
    related: tuple[RelatedValue, ...] = ()
    others: tuple[int, ...] = ()  # more plants whose findings this one may explain


class Related(Struct, frozen=True):
    """A witness, located."""

    file: str
    line: int | None
    column: int | None
    pointer: str | None
    row: int | None
    message: str


class Finding(Struct, frozen=True):
    """The fields and their order are those of `--format json`."""

    rule: str
    severity: Severity
    file: str
    line: int | None
    column: int | None
    pointer: str | None
    row: int | None
    hydro_id: int | None
    message: str
    help: str
    related: tuple[Related, ...] = ()


def pointer(path: KeyPath) -> str:
    """A key path as an RFC 6901 JSON Pointer."""
    return "".join("/" + str(key).replace("~", "~0").replace("/", "~1") for key in path)
