"""What a migration reports. A step yields a `Remark`, which the log turns into a `Note` with a release and a line."""

from collections.abc import Iterator
from enum import StrEnum

from msgspec import Struct

from cobre_hydro_cli.findings import Place


class Kind(StrEnum):
    """The sections of the report, in order. The values are the keys of `--format json`."""

    CHANGED = "steps"
    ASSUMED = "assumed"
    BEHAVIOUR = "behaviour"
    LEFT = "left"


class Remark(Struct, frozen=True):
    kind: Kind
    place: Place
    message: str
    example: str | None = None


Remarks = Iterator[Remark]


class Note(Struct, frozen=True):
    """The fields and their order are those of `--format json`."""

    release: str
    name: str  # The name of the step, or the id of the rule that the result breaks.
    file: str
    line: int | None
    column: int | None
    pointer: str | None
    row: int | None
    message: str
    example: str | None


class UnusableError(Exception):
    """A fault in the source that a step cannot get past. Nothing is written."""

    def __init__(self, place: Place, message: str, example: str) -> None:
        self.remark = left_to_user(place, message, example)


def changed(file: str, message: str) -> Remark:
    """Report an edit that keeps the meaning of the case."""
    return Remark(Kind.CHANGED, Place(file), message)


def assumed(file: str, choice: str, reason: str) -> Remark:
    """Report an edit for which the case does not give the value."""
    return Remark(Kind.ASSUMED, Place(file), f"{choice}, because {reason}")


def behaves_differently(file: str, message: str) -> Remark:
    """Report that the new release may give other results, and that no edit can prevent it."""
    return Remark(Kind.BEHAVIOUR, Place(file), message)


def left_to_user(place: Place, message: str, example: str) -> Remark:
    """Report something that only the user can settle. The message gives the cause and the remedy."""
    return Remark(Kind.LEFT, place, message, example)
