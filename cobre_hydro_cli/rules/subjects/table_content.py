"""Faults inside a Parquet table: its compression, columns and cells. The reader finds and words them."""

from __future__ import annotations

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.rules.rule import (
    ERROR,
    REFUSED,
    StopsFit,
    refused,
)
from cobre_hydro_cli.rules.subjects.reading import found_on_reading

parquet_codec = found_on_reading(
    Cause.PARQUET_CODEC,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A Parquet table uses a compression method (codec) that the target cannot read.",
    why="Before 0.23 the solver reads only tables with zstd or no compression. By default, pandas and R use Snappy.",
    bad="df.to_parquet(path)",
    good='df.to_parquet(path, compression="zstd")',
    fixable=True,
)
pandas_index = found_on_reading(
    Cause.PANDAS_INDEX,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.NOTE),
    stops_fit=StopsFit.NEVER,
    what="A table has an extra column in which pandas saved its row index.",
    why="From 0.23 the solver refuses any column that it does not know.",
    bad="df.to_parquet(path)",
    good="df.to_parquet(path, index=False)",
    fixable=True,
)
column_name_padded = found_on_reading(
    Cause.COLUMN_NAME_PADDED,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A column's name has a byte-order mark or white space around it, as the header of a CSV file often has.",
    why="The solver does not find the column. It then refuses the table, or runs without those values.",
    bad='"\\ufeffhydro_id"',
    good='"hydro_id"',
    fixable=True,
)
column_type = found_on_reading(
    Cause.COLUMN_TYPE,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A column has usable values but the wrong type. Ids must be int32, values float64, and dates date32.",
    why=(
        "The solver refuses any other type, even a pandas category of int32. "
        "Most tools save integers as int64 by default."
    ),
    bad="hydro_id: int64",
    good="hydro_id: int32",
    fixable=True,
)
column_unusable = found_on_reading(
    Cause.COLUMN_UNUSABLE,
    ERROR,
    what="A column holds text, or numbers that do not fit the type which the solver requires.",
    why="The solver refuses the table. `--fix` cannot convert the column without guessing or changing a value.",
    bad='height_m: "380,5"',
    good="height_m: 380.5",
)
column_missing = found_on_reading(
    Cause.COLUMN_MISSING,
    ERROR,
    what="A table lacks a column that needs a value in every row.",
    why="The solver refuses the table.",
    bad="hydro_id, volume_hm3, height_m",
    good="hydro_id, volume_hm3, height_m, area_km2",
)
column_omitted = found_on_reading(
    Cause.COLUMN_OMITTED,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A table lacks a column that must exist, even if all its cells are null.",
    why="The solver refuses the table.",
    bad="a productivity table without reference_outflow_m3s",
    good="the same table, with a float64 column of nulls",
    fixable=True,
)
column_misspelt = found_on_reading(
    Cause.COLUMN_MISSPELT,
    ERROR,
    what="A table has an unknown column whose name is almost that of a column which the table lacks.",
    why=(
        "Before 0.23 the solver ignores an unknown column, so its values have no effect. "
        "From 0.23 the solver refuses the table."
    ),
    bad="spilage_cost",
    good="spillage_cost",
)
column_other_release = found_on_reading(
    Cause.COLUMN_OTHER_RELEASE,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.UNLESS_IGNORED,
    what="A column belongs to an earlier or later release than the target.",
    why="Before 0.23 the solver ignores the column. From 0.23 the solver refuses the table.",
    bad="min_spillage_m3s in the stage bounds, for 0.12",
    good="the same column, for 0.14 or later",
)
column_unknown = found_on_reading(
    Cause.COLUMN_UNKNOWN,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.NEVER,
    what="A table has a column that the solver does not know, such as a column of your own notes.",
    why=(
        "Before 0.23 the solver ignores the column. From 0.23 the solver refuses the table. "
        "`--fix` never removes the column, but `resolve` leaves it out of its output if the target refuses it."
    ),
    bad="hydro_id, volume_hm3, height_m, area_km2, comment",
    good="hydro_id, volume_hm3, height_m, area_km2",
)
cell_null = found_on_reading(
    Cause.CELL_NULL,
    ERROR,
    what="A cell is null in a column that needs a value.",
    why="The solver gives no error, and reads the cell as an arbitrary number, often 0.",
    bad="height_m: null",
    good="height_m: 380.0",
)
cell_not_finite = found_on_reading(
    Cause.CELL_NOT_FINITE,
    ERROR,
    what="A cell is NaN or infinite.",
    why=(
        "The solver refuses the table, crashes, or drops the constraint. "
        "To say that a cell has no value, use null and not NaN."
    ),
    bad="kappa: NaN",
    good="kappa: null",
)
