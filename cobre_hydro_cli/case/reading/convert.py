"""A column as some tool typed it, to the type that the solver wants, if no value changes on the way."""

from __future__ import annotations

import re

from cobre_hydro_cli.case.formats.columns import Column
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import shorten


def dtype_of(column: Column) -> type[pl.DataType]:
    return {"id": pl.Int32, "index": pl.UInt32, "date": pl.Date, "value": pl.Float64}[column.kind]


def type_name(dtype: pl.DataType) -> str:
    return "of the null type" if dtype == pl.Null else str(dtype.base_type()).lower()


def convert(file: str, values: pl.Series, column: Column) -> pl.Series | Fault:
    wanted = dtype_of(column)
    if values.dtype == wanted:
        return values
    if column.kind == "id" and values.dtype.is_float():
        values = values.fill_nan(None)  # how pandas keeps a missing integer
    if values.null_count() == len(values):
        return pl.repeat(None, len(values), dtype=wanted, eager=True).alias(column.name)
    if not (values.dtype == pl.Datetime if column.kind == "date" else values.dtype.is_numeric()):
        row = values.is_not_null().arg_max() or 0
        sample = shorten(str(values[row]), 30) if values.dtype == pl.String else ""
        cause = f' such as "{sample}"' + (", with a decimal comma" if re.search(r"\d,\d", sample) else "")
        message = f"column `{column.name}` holds {type_name(values.dtype)} values{cause if sample else ''}"
        remedy = f"Parse them, and save as {type_name(wanted())}{', with null for no value' * column.nullable}."
        return Fault(Place(file, row=row), None, message, remedy)
    if column.kind == "value" and values.dtype.is_decimal():
        return values.cast(pl.String).cast(wanted)  # the nearest double, as if the digits had been typed
    if isinstance(values.dtype, pl.Datetime) and values.dtype.time_zone:
        values = _local_midnights(values.dt.replace_time_zone(None))
    converted = values.cast(wanted, strict=False)
    changed = converted.cast(values.dtype, strict=False).ne_missing(values)
    if not changed.any():
        return converted
    row = changed.arg_max() or 0
    message = f"`{column.name}` is {values.cast(pl.String)[row]}, which {type_name(wanted())} cannot hold"
    return Fault(Place(file, row=row), None, message, "Correct the value.")


def _local_midnights(clock: pl.Series) -> pl.Series:
    """Some tools keep a local midnight as an instant in UTC. All then lie alike off midnight, summer time aside."""
    days = clock.dt.round("1d")
    hours = (clock - days).dt.total_seconds().drop_nulls().to_numpy() / 3600
    return days if hours.max() - hours.min() <= 1 and abs(hours).max() < 12 and not (hours % 0.25).any() else clock
