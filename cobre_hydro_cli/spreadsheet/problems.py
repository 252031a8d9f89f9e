"""What can be wrong in a CSV file, and where."""

from msgspec import Struct

from cobre_hydro_cli.text import shorten

_QUOTED_CHARACTERS = 40  # A message quotes this much of a cell.


class Problem(Struct, frozen=True):
    line: int | None  # Lines count from 1, as the rows of a spreadsheet do.
    column: str | None
    message: str
    remedy: str


class RefusedError(Exception):
    """The CSV file cannot be imported. There is at least one problem."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = sorted(problems, key=lambda problem: problem.line or 0)


def quoted(cell: str) -> str:
    return f'"{shorten(cell, _QUOTED_CHARACTERS)}"'
