"""Export followed by import is the identity, for every table that we know."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES, TABLES, ColumnKind
from cobre_hydro_cli.case.reading.convert import dtype_of
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
from tests.spreadsheet.support import exported, imported

# Some of these look like a number with a thousands separator, and some lie halfway between two roundings.
AWKWARD_FLOATS = st.sampled_from([1.234, -850.125, 1234.0, 0.1 + 0.2, 1.0000000005, 1234567890.5, -0.0, 5e-324, 1e22])
CELLS = {
    ColumnKind.ID: st.integers(0, 2) | st.integers(-(2**31), 2**31 - 1),  # The small ids make keys repeat.
    ColumnKind.INDEX: st.integers(0, 2) | st.integers(0, 2**32 - 1),
    ColumnKind.DATE: st.dates(),
    ColumnKind.VALUE: AWKWARD_FLOATS | st.floats(),
}
NOTES = st.none() | st.text("=+-@';,\"\t\r\n 15.aã") | st.text()
EXAMPLES_PER_TABLE = settings().max_examples // 6


def each_form_of_table():
    """Yield each table once for each set of columns that some target gives it."""
    for file, all_columns in (TABLES | OTHER_TABLES).items():
        target_by_columns = {}
        for target in targets.ALL:
            if target.reads(file):
                columns = tuple(column for column in all_columns if target.has(column.only))
                target_by_columns[columns] = target.name
        for columns, target_name in target_by_columns.items():
            yield pytest.param(file, target_name, columns, id=f"{file}-{target_name}")


def frames(columns):
    """Return a strategy for tables with these columns and a column of notes. Any cell but the first may be null."""
    first, *others = [CELLS[column.kind] for column in columns]
    row = st.tuples(first, *(cell | st.none() for cell in others), NOTES)
    schema = {column.name: dtype_of(column) for column in columns} | {"note": pl.String}
    return st.lists(row, max_size=4).map(lambda rows: pl.DataFrame(rows, schema=schema, orient="row"))


def with_digits(frame, digits):
    """Return the table as a spreadsheet saves it, with each number rounded to this many significant digits."""
    columns = []
    for column in frame:
        if column.dtype == pl.Float64:
            column = column.map_elements(lambda value: float(f"{value:.{digits}g}"), return_dtype=pl.Float64)
        columns.append(column)
    return pl.DataFrame(columns)


@pytest.mark.parametrize(("file", "target", "columns"), list(each_form_of_table()))
@settings(max_examples=EXAMPLES_PER_TABLE)
@given(data=st.data())
def test_an_untouched_export_imports_as_no_change(file, target, columns, data):
    stored = data.draw(frames(columns))
    for digits, mark in ((17, DecimalMark.POINT), (15, DecimalMark.COMMA), (10, DecimalMark.POINT)):
        saved = with_digits(stored, digits).reverse()
        table = imported(exported(saved, mark), stored, file, target)
        assert not table.differs
        assert_frame_equal(table.frame, stored, check_exact=True)
