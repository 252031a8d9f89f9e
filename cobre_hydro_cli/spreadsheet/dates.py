"""Read columns of dates, written with the year, the day or the month first."""

import re
from datetime import date
from enum import StrEnum

from msgspec import Struct

from cobre_hydro_cli.spreadsheet.cells import Cell, Columns, ColumnText, Value
from cobre_hydro_cli.spreadsheet.problems import Problem, RefusedError, quoted


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


_MIDNIGHT = r"(?:[ T]+(?:0?0:00(?::00(?:[.,]0+)?)?(?:Z|\+00:?00)?|12:00(?::00)? ?AM))?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _MIDNIGHT, re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)" + _MIDNIGHT, re.ASCII)
_CENTURIES = ("19", "20")  # An inflow history spans both, so a year of two digits does not say which is meant.
_USE_FULL_DATES = "Format the column as year-month-day, as in 2024-12-31"


class _Date(Struct, frozen=True):
    """A cell, and the days that it may mean under each order with which it is a date."""

    cell: Cell
    readings: dict[DateOrder, list[str]]  # There are two days if the century is left out.
    stored_days: set[Value]  # Those of the cell's column in the stored table.

    def stored_readings(self, order: DateOrder) -> list[str]:
        return [day for day in self.readings[order] if day in self.stored_days]


def read_dates(columns: list[ColumnText], given_order: DateOrder | None) -> Columns:
    """Return the dates of each column, in the form 2024-12-31. An empty cell gives None."""
    dates = []
    for column in columns:
        stored_days = set(column.stored)
        dates += [_Date(cell, _readings(cell.text), stored_days) for cell in column.distinct_cells()]
    problems = [_not_a_date(found.cell) for found in dates if not found.readings]
    if problems:
        raise RefusedError(*problems)

    order = given_order or _order_of(dates)
    values = {}
    for column in columns:
        day_by_text = {found.cell.text: _day(found, order) for found in dates if found.cell.column == column.name}
        values[column.name] = column.values(day_by_text)
    return values


def _readings(text: str) -> dict[DateOrder, list[str]]:
    year_first = _YEAR_FIRST.fullmatch(text)
    year_last = _YEAR_LAST.fullmatch(text)
    readings = {}
    if year_first:
        year, month, day = year_first.groups()
        readings = dict.fromkeys(DateOrder, _real_days(year, month, day))
    elif year_last:
        first, second, year = year_last.groups()
        readings[DateOrder.DAY_FIRST] = _real_days(year, month=second, day=first)
        readings[DateOrder.MONTH_FIRST] = _real_days(year, month=first, day=second)
    return {order: days for order, days in readings.items() if days}


def _real_days(year: str, month: str, day: str) -> list[str]:
    full_years = [year]
    if len(year) == 2:
        full_years = [century + year for century in _CENTURIES]
    days = []
    for full_year in full_years:
        try:
            days.append(date(int(full_year), int(month), int(day)).isoformat())
        except ValueError:
            continue  # The calendar has no such day.
    return days


def _order_of(dates: list[_Date]) -> DateOrder:
    """Return the order that the file shows or, failing that, the order that gives the dates of the stored table."""
    proofs: dict[DateOrder, Cell] = {}
    for found in dates:
        if len(found.readings) == 1:
            (order,) = found.readings
            proofs.setdefault(order, found.cell)
    if len(proofs) > 1:
        raise RefusedError(_mixed_orders(proofs[DateOrder.DAY_FIRST], proofs[DateOrder.MONTH_FIRST]))
    if proofs:
        (order,) = proofs
        return order

    ambiguous = [
        found for found in dates if found.readings[DateOrder.DAY_FIRST] != found.readings[DateOrder.MONTH_FIRST]
    ]
    if not ambiguous:
        return DateOrder.DAY_FIRST  # Either order gives the same dates.

    orders_of_stored = set()
    for found in ambiguous:
        orders = [order for order in DateOrder if found.stored_readings(order)]
        if len(orders) == 1:
            orders_of_stored.update(orders)
    if len(orders_of_stored) == 1:
        return orders_of_stored.pop()

    cell = ambiguous[0].cell
    message = (
        f"{quoted(cell.text)} may have the day first or the month first, "
        "and neither the other dates nor the stored table show which"
    )
    raise RefusedError(cell.problem(message, "Give --dates day-first or --dates month-first."))


def _day(found: _Date, order: DateOrder) -> str:
    cell = found.cell
    if order not in found.readings:
        message = f"{quoted(cell.text)} is not a {order} date"
        raise RefusedError(cell.problem(message, f"{_USE_FULL_DATES}, or give the other value of --dates."))
    days = found.readings[order]
    if len(days) > 1:
        days = found.stored_readings(order)
    if len(days) != 1:
        message = f"{quoted(cell.text)} does not say which century is meant, and the stored table does not show it"
        raise RefusedError(cell.problem(message, f"{_USE_FULL_DATES}."))
    return days[0]


def _not_a_date(cell: Cell) -> Problem:
    message = f"{quoted(cell.text)} is not a valid date with a day, a month and a year"
    return cell.problem(message, f"{_USE_FULL_DATES}, with no time of day.")


def _mixed_orders(day_first: Cell, month_first: Cell) -> Problem:
    message = (
        f"{quoted(month_first.text)} has the month first, "
        f"but {quoted(day_first.text)} on line {day_first.line} has the day first"
    )
    return month_first.problem(message, f"{_USE_FULL_DATES}.")
