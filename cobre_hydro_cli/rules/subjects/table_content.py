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
    what="A table is compressed with a codec that the target cannot read.",
    why="Before 0.23 the solver reads only zstd or no compression, and pandas and R default to Snappy.",
    bad="df.to_parquet(path)",
    good='df.to_parquet(path, compression="zstd")',
    fixable=True,
)
pandas_index = found_on_reading(
    Cause.PANDAS_INDEX,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.NOTE),
    stops_fit=StopsFit.NEVER,
    what="pandas stored its row index as a column.",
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
    why="The solver does not find the column. It refuses the table, or runs without those values.",
    bad='"\\ufeffhydro_id"',
    good='"hydro_id"',
    fixable=True,
)
column_type = found_on_reading(
    Cause.COLUMN_TYPE,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A column holds the right values in another type than int32 for ids, float64 for values or date32 for days.",
    why="The solver converts nothing, not even a pandas category of int32, and most tools default to int64.",
    bad="hydro_id: int64",
    good="hydro_id: int32",
    fixable=True,
)
column_unusable = found_on_reading(
    Cause.COLUMN_UNUSABLE,
    ERROR,
    what="A column holds text, or numbers that its proper type cannot hold.",
    why="Converting it would mean guessing or changing a value.",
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
    what="A table lacks a column that may be all nulls but must be there.",
    why="The solver refuses the table.",
    bad="a productivity table without reference_outflow_m3s",
    good="the same, with a float64 column of nulls",
    fixable=True,
)
column_misspelt = found_on_reading(
    Cause.COLUMN_MISSPELT,
    ERROR,
    what="An unknown column is named almost like one that is absent.",
    why="Before 0.23 the solver ignores it, so a misspelt override does nothing.",
    bad="spilage_cost",
    good="spillage_cost",
)
column_other_release = found_on_reading(
    Cause.COLUMN_OTHER_RELEASE,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.UNLESS_IGNORED,
    what="A column belongs to an earlier or later release than the target.",
    why="It is ignored before 0.23, and refused from then.",
    bad="min_spillage_m3s in the stage bounds, for 0.12",
    good="the same, for 0.14 or later",
)
column_unknown = found_on_reading(
    Cause.COLUMN_UNKNOWN,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.NEVER,
    what="A table has a column of your own. `--fix` never drops one; `resolve` leaves it out where it is refused.",
    why="It is ignored before 0.23, and refused from then.",
    bad="hydro_id, volume_hm3, height_m, area_km2, comment",
    good="hydro_id, volume_hm3, height_m, area_km2",
)
cell_null = found_on_reading(
    Cause.CELL_NULL,
    ERROR,
    what="A cell is null in a column that needs a value.",
    why="The solver does not notice, and reads an arbitrary number, often 0.",
    bad="height_m: null",
    good="height_m: 380.0",
)
cell_not_finite = found_on_reading(
    Cause.CELL_NOT_FINITE,
    ERROR,
    what="A cell is NaN or infinite.",
    why="The solver refuses it, crashes, or drops the constraint. NaN does not mean that there is no value; null does.",
    bad="kappa: NaN",
    good="kappa: null",
)
