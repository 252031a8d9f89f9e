"""Find the cells of a table that no rule can use: nulls, numbers that are not finite, and values out of range."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case.formats.columns import Column, ColumnKind
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, read_fault
from cobre_hydro_cli.text import count, exact

# A date is stored in days from 1970. These round figures lie just inside the years 1 to 9999, which Python can hold.
_EARLIEST_DATE_DAYS = -700_000
_LATEST_DATE_DAYS = 2_900_000


class BadCells(Struct, frozen=True):
    faults: list[ReadFault]
    rows: list[int]
    plant_ids: set[int | None]  # These are the plants of the bad rows. It holds None if such a row names no plant.


class _CellCheck(Struct, frozen=True, kw_only=True):
    cause: Cause
    is_bad: pl.Expr
    value: pl.Expr
    message: str  # `{value}` in it stands for the value of the first bad cell.
    remedy: str


def find_bad_cells(file: str, frame: pl.DataFrame, columns: list[Column]) -> BadCells:
    checks: list[_CellCheck] = []
    for column in columns:
        checks += _checks_of(column)

    faults: list[ReadFault] = []
    rows: list[int] = []
    plant_ids: set[int | None] = set()
    for check in _failed_checks(checks, frame):
        bad_rows = frame.filter(check.is_bad).select("row", hydro_id=_plant_of_row(frame), value=check.value)
        faults += _one_fault_per_plant(file, check, bad_rows)
        rows += bad_rows["row"].to_list()
        plant_ids.update(bad_rows["hydro_id"].unique().to_list())
    return BadCells(faults, rows, plant_ids)


def _plant_of_row(frame: pl.DataFrame) -> pl.Expr:
    if "hydro_id" in frame.columns:
        return pl.col("hydro_id")
    return pl.lit(None, pl.Int32)


def _checks_of(column: Column) -> Iterator[_CellCheck]:
    cell = pl.col(column.name)
    if not column.nullable:
        yield _CellCheck(
            cause=Cause.CELL_NULL,
            is_bad=cell.is_null(),
            value=cell,
            message=f"`{column.name}` is null, which the solver reads as an arbitrary value",
            remedy=f"Write a value in `{column.name}`, or delete the row.",
        )
    if column.kind is ColumnKind.VALUE and not column.unused:
        remedy = "Write a finite number."
        if column.nullable:
            remedy = "Write a finite number, or null for no value."
        yield _CellCheck(
            cause=Cause.CELL_NOT_FINITE,
            is_bad=~cell.is_finite(),
            value=cell,
            message=f"`{column.name}` is {{value}}, which is not a finite number",
            remedy=remedy,
        )
    if column.kind is ColumnKind.DATE:
        days = cell.cast(pl.Int32).cast(pl.Float64)
        yield _CellCheck(
            cause=Cause.VALUE_OUT_OF_RANGE,
            is_bad=~days.is_between(_EARLIEST_DATE_DAYS, _LATEST_DATE_DAYS),
            value=days,
            message=f"`{column.name}` is {{value}} days from 1970, which is not a valid date",
            remedy=f"Save `{column.name}` as date32, which counts days from 1970 and not seconds.",
        )
    if not column.signed:
        yield _CellCheck(
            cause=Cause.VALUE_OUT_OF_RANGE,
            is_bad=cell.is_finite() & (cell < 0),
            value=cell,
            message=f"`{column.name}` is {{value}}, but must be at least 0",
            remedy=f"Set `{column.name}` to 0 or more.",
        )


def _failed_checks(checks: list[_CellCheck], frame: pl.DataFrame) -> list[_CellCheck]:
    """Return the checks that some row fails. One query tries them all, because most tables pass."""
    queries = [check.is_bad.any().alias(str(position)) for position, check in enumerate(checks)]
    answers = frame.select(queries).row(0)
    return [check for check, fails in zip(checks, answers, strict=True) if fails]


def _one_fault_per_plant(file: str, check: _CellCheck, bad_rows: pl.DataFrame) -> Iterator[ReadFault]:
    first_rows = bad_rows.group_by("hydro_id", maintain_order=True).agg(pl.col("row", "value").first(), pl.len())
    for hydro_id, row, value, row_count in first_rows.head(limits.FINDINGS_PER_RULE).iter_rows():
        message = check.message
        if value is not None:
            message = message.format(value=exact(value).replace("nan", "NaN"))
        if row_count > 1:
            message += f". The same problem is in {count(row_count - 1, 'more row')}"
        yield read_fault(check.cause, Place(file, row=row), message, check.remedy, hydro_id)
