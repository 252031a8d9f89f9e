"""What a migration has to say. A step yields `Remark`; the runner names and locates it into a `Note`."""

from collections.abc import Iterable, Iterator
from typing import Literal

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.text import count

Kind = Literal["steps", "assumed", "behaviour", "left"]


class Remark(Struct, frozen=True):
    kind: Kind
    place: Place
    message: str
    example: str | None = None


Remarks = Iterator[Remark]


class Note(Struct, frozen=True):
    """The fields and their order are those of `--format json`."""

    release: str
    name: str  # of the step, or of the rule that the result breaks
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
        self.said = left(place, message, example)


def did(file: str, message: str) -> Remark:
    """An edit that keeps the meaning."""
    return Remark("steps", Place(file), message)


def assumed(file: str, choice: str, reason: str) -> Remark:
    """An edit for which the case does not give the value."""
    return Remark("assumed", Place(file), f"{choice}, since {reason}")


def differs(file: str, message: str) -> Remark:
    """The new release may answer differently, and no edit prevents it."""
    return Remark("behaviour", Place(file), message)


def left(place: Place, message: str, example: str) -> Remark:
    """What only the user can settle. The message gives the cause and the remedy."""
    return Remark("left", place, message, example)


def plants(case: Case, ids: Iterable[int]) -> str:
    """One plant by name, or a count and the first few ids."""
    first, *rest = found = sorted(set(ids))
    if not rest:
        return case.label(first)
    return f"{count(len(found), 'plant')} (ids {', '.join(map(str, found[:6]))}{', ...' if found[6:] else ''})"
