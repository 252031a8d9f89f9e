"""What checks report.

A rule yields a `Fault`, which says what is wrong. The engine adds the severity, line and column to make a `Finding`.
"""

from enum import StrEnum

from msgspec import Struct

KeyPath = tuple[str | int, ...]


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"

    @property
    def rank(self) -> int:
        """The position in order of severity, which is 0 for an error."""
        return list(Severity).index(self)


class Place(Struct, frozen=True):
    """A file of the case, and in it a JSON key path, a table row (from 0) or a text offset."""

    file: str
    path: KeyPath | None = None
    row: int | None = None
    offset: int | None = None
    # The line and column are given directly only if there is no text in which to count an offset.
    line: int | None = None
    column: int | None = None

    def at(self, *keys: str | int) -> "Place":
        """Return the place of a value inside this JSON value."""
        path = self.path or ()
        return Place(self.file, (*path, *keys))


class RelatedValue(Struct, frozen=True):
    """Another value of the case that bears on a fault, and what it says."""

    place: Place
    message: str


class Fault(Struct, frozen=True):
    place: Place
    hydro_id: int | None
    message: str  # A sentence with no capital letter and no full stop, so that another message can quote it.
    help: str
    related: tuple[RelatedValue, ...] = ()
    others: tuple[int, ...] = ()  # More plants whose findings this fault may explain.
    # The keys or columns that may hold the wrong value, the likeliest first. It is empty if the fault names none.
    fields: tuple[str, ...] = ()

    @property
    def plant_ids(self) -> tuple[int, ...]:
        if self.hydro_id is None:
            return self.others
        return (self.hydro_id, *self.others)


class RelatedLocation(Struct, frozen=True):
    """A `RelatedValue` with its line and column."""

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
    related: tuple[RelatedLocation, ...] = ()


def pointer(path: KeyPath) -> str:
    """Return the key path as a JSON Pointer (RFC 6901)."""
    escaped_keys = [str(key).replace("~", "~0").replace("/", "~1") for key in path]
    return "".join(f"/{key}" for key in escaped_keys)
