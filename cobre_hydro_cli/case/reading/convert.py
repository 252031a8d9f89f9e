"""Convert a column from the type that some tool gave it to the type that the solver wants, if no value changes."""

from __future__ import annotations

import re

from cobre_hydro_cli.case.formats.columns import Column, ColumnKind
from cobre_hydro_cli.case.reading import date_numbers
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import shorten

_SAMPLE_CHARACTERS = 30  # A message quotes this much of a text.

# These three distinguish a midnight that was shifted by a time zone from a real time of day.
_SUMMER_TIME_SHIFT_H = 1
_ZONE_OFFSET_STEP_H = 0.25
_LARGEST_ZONE_OFFSET_H = 12  # With this offset or more, the nearest midnight may belong to the wrong day.


def dtype_of(column: Column) -> type[pl.DataType]:
    dtypes: dict[ColumnKind, type[pl.DataType]] = {
        ColumnKind.ID: pl.Int32,
        ColumnKind.INDEX: pl.UInt32,
        ColumnKind.DATE: pl.Date,
        ColumnKind.VALUE: pl.Float64,
    }
    return dtypes[column.kind]


def type_name(dtype: pl.DataType) -> str:
    if dtype == pl.Null:
        return "of the null type"
    return str(dtype.base_type()).lower()


def convert(file: str, values: pl.Series, column: Column) -> pl.Series | Fault:
    """Return the values in the type of the column, or the fault that prevents that."""
    wanted = dtype_of(column)
    if values.dtype == wanted:
        return values
    if column.kind is ColumnKind.ID and values.dtype.is_float():
        values = values.fill_nan(None)  # pandas keeps a missing integer as NaN.
    if values.null_count() == len(values):
        return pl.repeat(None, len(values), dtype=wanted, eager=True).alias(column.name)
    if not _is_convertible(values.dtype, column):
        return _unparsed_column_fault(file, values, column)
    if column.kind is ColumnKind.VALUE and values.dtype.is_decimal():
        # Going through text gives the nearest double, as if the digits had been typed.
        return values.cast(pl.String).cast(wanted)
    if isinstance(values.dtype, pl.Datetime) and values.dtype.time_zone:
        values = _without_zone_offset(values.dt.replace_time_zone(None))

    # With strict=False, a value that does not fit becomes null. Converting back shows which values were altered.
    converted = values.cast(wanted, strict=False)
    converted_back = converted.cast(values.dtype, strict=False)
    is_changed = converted_back.ne_missing(values)
    if not is_changed.any():
        return converted
    row = _first_row_where(is_changed)
    message = (
        f"`{column.name}` is {values.cast(pl.String)[row]}, which does not fit the required type {type_name(wanted())}"
    )
    remedy = f"Change this value of `{column.name}` so that it can be saved as {type_name(wanted())} without loss."
    return Fault(Place(file, row=row), None, message, remedy)


def _is_convertible(dtype: pl.DataType, column: Column) -> bool:
    if column.kind is ColumnKind.DATE:
        return dtype == pl.Datetime
    return dtype.is_numeric()


def _unparsed_column_fault(file: str, values: pl.Series, column: Column) -> Fault:
    row = _first_row_where(values.is_not_null())
    message = f"column `{column.name}` holds {type_name(values.dtype)} values"
    if values.dtype == pl.String and values[row]:
        sample = shorten(values[row], _SAMPLE_CHARACTERS)
        message += f' such as "{sample}"'
        if re.search(r"\d,\d", sample):
            message += ", with a decimal comma"

    wanted = dtype_of(column)
    remedy = f"Convert the values, and save the column as {type_name(wanted())}"
    if column.kind is ColumnKind.DATE and (values.dtype.is_numeric() or values.dtype == pl.String):
        remedy = date_numbers.hint(values[row]) + remedy
    if column.nullable:
        remedy += ", with null for no value"
    return Fault(Place(file, row=row), None, message, f"{remedy}.")


def _first_row_where(condition: pl.Series) -> int:
    return condition.arg_max() or 0


def _without_zone_offset(times: pl.Series) -> pl.Series:
    """Round the times to midnight if they all differ from it by the offset of one time zone.

    Some tools save a local midnight as an instant in UTC. Any other times are returned as they are.
    """
    midnights = times.dt.round("1d")
    offsets_h = (times - midnights).dt.total_seconds().drop_nulls().to_numpy() / 3600
    are_alike = offsets_h.max() - offsets_h.min() <= _SUMMER_TIME_SHIFT_H
    are_small = abs(offsets_h).max() < _LARGEST_ZONE_OFFSET_H
    are_whole_steps = (offsets_h % _ZONE_OFFSET_STEP_H == 0).all()
    if are_alike and are_small and are_whole_steps:
        return midnights
    return times
