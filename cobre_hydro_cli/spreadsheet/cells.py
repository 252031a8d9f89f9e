"""A column of a CSV file as text, with what the stored table can tell about it."""

from collections.abc import Mapping

from msgspec import Struct

from cobre_hydro_cli.spreadsheet.problems import Problem

Value = float | int | str | None  # A date is held as its text in the form 2024-12-31.
Columns = dict[str, list[Value]]  # The values of a table, by column.


class Cell(Struct, frozen=True):
    line: int
    column: str
    text: str

    def problem(self, message: str, remedy: str) -> Problem:
        return Problem(self.line, self.column, message, remedy)


class ColumnText(Struct, frozen=True):
    name: str
    lines: list[int]
    texts: list[str]  # They have no white space around them.
    stored: list[Value]  # The values of this column in the stored table, which may settle an ambiguous cell.

    @property
    def is_stored_as_text(self) -> bool:
        return any(isinstance(value, str) for value in self.stored)

    def distinct_cells(self) -> list[Cell]:
        """Return the first cell that has each text, apart from the empty text."""
        cells: dict[str, Cell] = {}
        for line, text in zip(self.lines, self.texts, strict=True):
            if text and text not in cells:
                cells[text] = Cell(line, self.name, text)
        return list(cells.values())

    def values(self, value_by_text: Mapping[str, Value]) -> list[Value]:
        return [value_by_text.get(text) for text in self.texts]
