"""Numbers and dates as spreadsheets write them."""

from datetime import date

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.spreadsheet.dates import DateOrder
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
from cobre_hydro_cli.spreadsheet.problems import RefusedError
from cobre_hydro_cli.spreadsheet.rounding import is_unedited
from tests.spreadsheet.support import imported


def numbers(cells, separator=";", stored=(), **conventions):
    """Return the values that the cells give as the withdrawals of one plant."""
    rows = [("hydro_id", "stage_id", "water_withdrawal_m3s")]
    rows += [("10", str(stage), f'"{cell}"') for stage, cell in enumerate(cells)]
    text = "".join(separator.join(row) + "\n" for row in rows)
    frame = pl.DataFrame(
        {"hydro_id": [10] * len(stored), "stage_id": range(len(stored)), "water_withdrawal_m3s": stored}
    )
    return imported(text, frame, **conventions).frame["water_withdrawal_m3s"].to_list()


def dates(cells, stored=(), **conventions):
    text = "hydro_id;date;value_m3s\n" + "".join(f"10;{cell};5\n" for cell in cells)
    frame = pl.DataFrame({"hydro_id": [10] * len(stored), "date": pl.Series(stored, dtype=pl.Date)})
    return imported(text, frame, files.INFLOW_HISTORY, "0.12", **conventions).frame["date"].to_list()


def first_problem(read, *arguments, **options):
    with pytest.raises(RefusedError) as refusal:
        read(*arguments, **options)
    return refusal.value.problems[0]


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["850,5", "", "-3"], ";", [850.5, None, -3]),
        (["850,5"], ",", [850.5]),
        (["1.234,5", "2.000"], ";", [1234.5, 2000]),
        (["1,234.5", "2,000"], ",", [1234.5, 2000]),
        (["1.234.567"], ";", [1234567]),
        (["1\xa0234,5", "1 000"], ";", [1234.5, 1000]),
        (["0,125", "1,250"], "\t", [0.125, 1.25]),
        (["1.234"], ",", [1.234]),
        (["1,5E-03", "2e3", "1,234E+03"], ";", [0.0015, 2000, 1234]),
        ([" +5 ", "\u22122.5", ".5"], ",", [5, -2.5, 0.5]),
    ],
)
def test_numbers_that_are_clear(cells, separator, values):
    assert numbers(cells, separator) == values


@pytest.mark.parametrize(
    ("cells", "separator", "words"),
    [
        (["850,5", "840.5"], ";", '"840.5" has a decimal point, but "850,5" on line 2'),
        (["1,234"], ";", "is 1234 with decimal points, but 1.234 with decimal commas"),
        (["1.234"], "\t", "is 1.234 with decimal points, but 1234 with decimal commas"),
        (["1,234"], ",", "is 1234 with decimal points"),
        (["850,125", "840.5"], ";", "is 850125 with decimal points"),
        (["850,5", "840.125"], ",", "840125 with decimal commas"),
    ],
)
def test_numbers_that_need_the_option(cells, separator, words):
    problem = first_problem(numbers, cells, separator)
    assert words in problem.message
    assert "--decimal" in problem.remedy


def test_the_option_settles_the_decimal_mark():
    cells = ["850,5", "840.5", "1,234"]
    assert numbers(cells, decimal_mark=DecimalMark.COMMA) == [850.5, 840.5, 1.234]
    assert numbers(cells, decimal_mark=DecimalMark.POINT) == [850.5, 840.5, 1234]


def test_the_stored_table_settles_the_decimal_mark():
    assert numbers(["1,234"], stored=[1.234]) == [1.234]
    assert numbers(["1,234"], stored=[1234.0]) == [1234]


def test_one_cell_with_the_wrong_mark_does_not_multiply_the_others():
    problem = first_problem(numbers, ["850,125", "840.5"], "\t", stored=[850.125, 840.0])
    assert problem.line == 2


def test_another_column_settles_the_decimal_mark():
    table = imported("hydro_id;stage_id;min_outflow_m3s;max_outflow_m3s\n10;0;2,5;1,234\n")
    assert table.frame["max_outflow_m3s"].to_list() == [1.234]


@pytest.mark.parametrize("cell", ["850 hm3", "5%", "1.2.3", "12,34,5", "#N/A", "=A1", "1_000", "nan", "1e999"])
def test_what_is_not_a_finite_number_is_refused_at_its_cell(cell):
    problem = first_problem(numbers, ["1", cell])
    assert (problem.line, problem.column) == (3, "water_withdrawal_m3s")


@pytest.mark.parametrize(
    ("value", "stored", "is_kept"),
    [
        (0.3333333333, 1 / 3, True),
        (0.333333333333333, 1 / 3, True),
        (0.666666666666666, 2 / 3, True),  # Excel cuts off the sixteenth digit.
        (2.000000001, 2.0000000005, True),
        (2.0, 2.0000000005, True),
        (0.3, 0.1 + 0.2, True),
        (float("1.797693135E+308"), 1.7976931348623157e308, True),
        (0.333333333, 1 / 3, False),
        (0.3333333334, 1 / 3, False),
        (0.33333333331, 1 / 3, False),
        (850.0, 850.4, False),
        (850.00000000001, 850.0, False),
        (0.0, 1e-18, False),
    ],
)
def test_only_a_rounding_to_ten_digits_or_more_keeps_the_stored_value(value, stored, is_kept):
    assert is_unedited(value, stored) is is_kept


@pytest.mark.parametrize(
    "cells",
    [
        ["2020-02-01", "2020-02-13 00:00:00"],
        ["01/02/2020", "13/02/2020"],
        ["2/1/2020", "2/13/2020 12:00:00 AM"],
        ["01.02.2020", "13.02.2020"],
    ],
)
def test_dates_that_are_clear(cells):
    assert dates(cells) == [date(2020, 2, 1), date(2020, 2, 13)]


def test_the_order_of_a_date_is_settled_by_the_option_or_the_stored_table():
    cells = ["01/02/1931", "01/03/1931"]
    months = [date(1931, 2, 1), date(1931, 3, 1)]
    assert "--dates" in first_problem(dates, cells).remedy
    assert dates(cells, stored=months[:1]) == months
    assert dates(cells, date_order=DateOrder.DAY_FIRST) == months
    assert dates(cells, date_order=DateOrder.MONTH_FIRST) == [date(1931, 1, 2), date(1931, 1, 3)]


def test_the_century_comes_only_from_the_stored_table():
    stored = [date(1931, 2, 1), date(2020, 2, 1)]
    assert dates(["01/02/31", "01/02/20"], stored=stored) == stored
    assert "century" in first_problem(dates, ["13/02/31"]).message


@pytest.mark.parametrize("cell", ["02/13/2020", "30/02/2020", "2020-02-01 10:30", "43862", "fev/20"])
def test_a_date_that_cannot_be_read_is_refused_at_its_cell(cell):
    problem = first_problem(dates, ["13/02/2020", cell])
    assert (problem.line, problem.column) == (3, "date")


def test_a_date_that_contradicts_the_option_is_refused():
    problem = first_problem(dates, ["13/02/2020"], date_order=DateOrder.MONTH_FIRST)
    assert problem.message == '"13/02/2020" is not a month-first date'
