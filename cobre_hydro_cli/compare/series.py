"""Summarize how each plant's rows of a table changed: which rows, and by what factor or shift."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePosixPath

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.change import SIZE_WITHOUT_MEASURE, Change, at_stages, differs, relative_change
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS, Alignment
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.patterns import UNEVEN_PREFIX, absolute_change, index_of_largest_change, pattern, span
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import about, count

# If more columns than this changed, the rows were replaced, and one line says more than a line per column.
MOST_SEPARATE_COLUMNS = 3
# A line lists at most this many volumes that were added to a geometry or removed from it.
MOST_LISTED_VOLUMES = 3
# The line for a whole series gives the range of these columns, which are the ones that set its scale.
_MAIN_COLUMNS = ("volume_hm3", "height_m", "area_km2", "value_m3s", "mean_m3s", "coefficient_0")


class Series(Struct, frozen=True):
    """The layout of a table in which each plant has several rows."""

    file: str
    keys: tuple[str, ...]  # The columns, besides `hydro_id`, that tell a plant's rows apart.
    values: tuple[str, ...]
    # Whether several rows can have the same keys. Such rows are sorted by their values, and matched by position.
    is_by_position: bool = False
    name: str | None = None  # The name for every change, in place of the name of the column or the file.


def series_changes(pair: Pair, series: Series, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[Change]:
    columns = ["hydro_id", *series.keys, *series.values]
    old, new = pair.shared_rows(old.select(columns), new.select(columns))
    if old.equals(new):
        return

    both = _matched_rows(series, old, new)
    of_changed_plants = both.filter(_any_value_differs(series).any().over("hydro_id"))
    in_order = of_changed_plants.sort("hydro_id", *series.keys, "position")
    for plant_rows in in_order.partition_by("hydro_id"):
        yield from _plant_changes(pair.alignment, series, plant_rows)


def _matched_rows(series: Series, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of both tables side by side.

    Each value has the columns `<name>`, `<name>:new` and `<name>:differs`.
    The columns `in_old` and `in_new` are true where that table has the row, and null where it does not.
    """
    keys = ["hydro_id", *series.keys]
    if "stage_id" in keys:
        keys.append("old_stage_id")
    position = pl.int_range(pl.len()).over(keys)
    old = old.sort(*keys, *series.values).with_columns(position=position, in_old=True)
    new = new.sort(*keys, *series.values).with_columns(position=position, in_new=True)
    both = old.join(new, on=[*keys, "position"], how="full", coalesce=True, nulls_equal=True, suffix=":new")
    return both.with_columns(differs(name, f"{name}:new").alias(f"{name}:differs") for name in series.values)


def _any_value_differs(series: Series) -> pl.Expr:
    return pl.any_horizontal(f"{name}:differs" for name in series.values)


def _plant_changes(alignment: Alignment, series: Series, rows: pl.DataFrame) -> Iterator[Change]:
    shared_rows = rows.drop_nulls(["in_old", "in_new"])
    changed_columns = [name for name in series.values if shared_rows[f"{name}:differs"].any()]
    old_count = rows["in_old"].count()
    new_count = rows["in_new"].count()

    # Where rows are matched by position, one row more or fewer shifts all the rows after it.
    is_shifted = series.is_by_position and old_count != new_count
    if is_shifted or len(changed_columns) > MOST_SEPARATE_COLUMNS:
        yield _whole_series_change(alignment, series, rows)
        return

    has_unmatched_rows = max(old_count, new_count) > shared_rows.height
    if has_unmatched_rows:
        yield _whole_series_change(alignment, series, rows)
    for column in changed_columns:
        yield _column_change(alignment, series, shared_rows, column)


def _whole_series_change(alignment: Alignment, series: Series, rows: pl.DataFrame) -> Change:
    """Return one change for a plant whose rows were added, removed or replaced."""
    if series.file == files.EXTERNAL_INFLOWS:
        return _scenarios_change(alignment, series, rows)
    main_columns = [name for name in series.values if name in _MAIN_COLUMNS]
    changes_of_range = []
    for name in main_columns:
        changes_of_range.append(relative_change(rows[name].min(), rows[f"{name}:new"].min()))
        changes_of_range.append(relative_change(rows[name].max(), rows[f"{name}:new"].max()))

    # The change points at the rows that only one table has or, if there are none, at the rows that differ.
    changed_rows = rows.filter(pl.col("in_old").is_null() | pl.col("in_new").is_null())
    if changed_rows.is_empty():
        changed_rows = rows.filter(_any_value_differs(series))
    where = _key_ranges(series, changed_rows)
    if series.file == files.GEOMETRY:
        where = _added_or_removed_volumes(rows)

    change = Change(
        hydro_id=rows["hydro_id"][0],
        file=series.file,
        name=series.name or PurePosixPath(series.file).stem.removeprefix("hydro_"),
        stages=None,
        old=_overview(
            _rows_in_file(series, rows, "in_old", "old_stage_id"), {name: rows[name] for name in main_columns}
        ),
        new=_overview(
            _rows_in_file(series, rows, "in_new", "stage_id"), {name: rows[f"{name}:new"] for name in main_columns}
        ),
        where=where,
        size=max(changes_of_range, default=SIZE_WITHOUT_MEASURE),
    )
    return _with_stages(change, alignment, changed_rows)


def _scenarios_change(alignment: Alignment, series: Series, rows: pl.DataFrame) -> Change:
    """Return one change for the periods in which a plant gained or lost scenarios of external inflow."""
    is_unmatched = pl.col("in_old").is_null() | pl.col("in_new").is_null()
    rows = rows.filter(is_unmatched.any().over(PERIOD_KEYS))
    old_m3s = rows["value_m3s"]
    new_m3s = rows["value_m3s:new"]
    change = Change(
        hydro_id=rows["hydro_id"][0],
        file=series.file,
        name=PurePosixPath(series.file).stem,
        stages=None,
        old=_scenarios_text(rows.drop_nulls("in_old"), "value_m3s"),
        new=_scenarios_text(rows.drop_nulls("in_new"), "value_m3s:new"),
        size=max(relative_change(old_m3s.min(), new_m3s.min()), relative_change(old_m3s.max(), new_m3s.max())),
    )
    return _with_stages(change, alignment, rows)


def _scenarios_text(rows: pl.DataFrame, column: str) -> str | None:
    """Return a text such as "2 scenarios of 3560 to 5048 m3/s", or None if there are no rows."""
    if rows.is_empty():
        return None
    return f"{count(rows['scenario_id'].n_unique(), 'scenario')} of {span(rows[column])} m3/s"


def _rows_in_file(series: Series, rows: pl.DataFrame, in_case: str, own_stage: str) -> int:
    """Return how many rows of one case are compared. A row whose stage overlaps several stages counts once."""
    own_rows = rows.drop_nulls(in_case)
    if "stage_id" not in series.keys:
        return own_rows.height
    other_keys = [key for key in series.keys if key != "stage_id"]
    return own_rows.select(own_stage, *other_keys, "position").n_unique()


def _overview(row_count: int, columns: dict[str, pl.Series]) -> str | None:
    """Return a text such as "12 rows, mean_m3s 20 to 85", or None if there are no rows."""
    if row_count == 0:
        return None
    ranges = [f"{name} {span(values)}" for name, values in columns.items()]
    return ", ".join([count(row_count, "row"), *ranges])


def _added_or_removed_volumes(rows: pl.DataFrame) -> str | None:
    """Return a text that lists the volumes that only one geometry has, if they are few."""
    old_volumes_hm3 = set(rows["volume_hm3"].drop_nulls())
    new_volumes_hm3 = set(rows["volume_hm3:new"].drop_nulls())
    volumes_hm3 = sorted(old_volumes_hm3 ^ new_volumes_hm3)
    if not volumes_hm3 or len(volumes_hm3) > MOST_LISTED_VOLUMES:
        return None
    return f"at {', '.join(map(about, volumes_hm3))} hm3"


def _column_change(alignment: Alignment, series: Series, shared_rows: pl.DataFrame, column: str) -> Change:
    """Return one change for all the values of a column that differ in a plant's rows."""
    rows = shared_rows.filter(f"{column}:differs")
    old_values = rows[column].to_list()
    new_values = rows[f"{column}:new"].to_list()
    hydro_id = rows["hydro_id"][0]
    name = series.name or column
    where = _key_ranges(series, rows)
    if series.file == files.GEOMETRY:
        where = f"at {span(rows['volume_hm3'])} hm3"

    if rows.height == 1:
        old = old_values[0]
        new = new_values[0]
        change = Change(hydro_id, series.file, name, None, old, new, where, size=relative_change(old, new))
        return _with_stages(change, alignment, rows)

    remarks = []
    # Zeros stay zeros under any factor, so they do not count as rows that were left unchanged.
    unchanged_rows = shared_rows.filter(~pl.col(f"{column}:differs"), pl.col(column) != 0)
    if unchanged_rows.is_empty():
        where = None  # All the rows changed, so there is no need to say which.
    else:
        remarks.append(f"{rows.height:,} of {shared_rows.height:,} rows")
    common_pattern = pattern(old_values, new_values)
    if common_pattern is not None:
        remarks.append(common_pattern)
    how = ", ".join(remarks)
    if UNEVEN_PREFIX in how:
        largest_row = rows[index_of_largest_change(old_values, new_values)]
        how += f"; largest change at {_change_in_row(series, largest_row, column)}"

    new_text = span(new_values)
    if new_text is not None:
        new_text += f" ({how})"
    size = _largest_change_relative_to_peak(old_values, new_values)
    change = Change(hydro_id, series.file, name, None, span(old_values), new_text, where, how or None, size=size)
    return _with_stages(change, alignment, rows)


def _change_in_row(series: Series, row: pl.DataFrame, column: str) -> str:
    """Return a text such as "stage 2, 26.25 -> 70", for a table of one row."""
    parts = []
    if series.file == files.GEOMETRY:
        parts.append(f"{about(row['volume_hm3'].item())} hm3")
    if "stage_id" in row and row["stage_id"].item() is not None:
        parts.append(f"stage {row['stage_id'].item()}")
    other_keys = _key_ranges(series, row)
    if other_keys:
        parts.append(other_keys)
    return f"{', '.join(parts)}, {span(row[column])} -> {span(row[f'{column}:new'])}"


def _largest_change_relative_to_peak(old_values: list[float | None], new_values: list[float | None]) -> float:
    peak = max(abs(value or 0) for value in old_values + new_values)
    if peak == 0:
        return 0.0
    largest_change = max(map(absolute_change, old_values, new_values))
    return min(largest_change / peak, 1.0)


def _with_stages(change: Change, alignment: Alignment, rows: pl.DataFrame) -> Change:
    """Return the change with the stages of the rows, if they have any."""
    if "stage_id" not in rows or rows["stage_id"].count() == 0:
        return change
    rows = rows.drop_nulls("stage_id")
    return at_stages(change, alignment, rows["old_stage_id"].to_list(), rows["stage_id"].to_list())


def _key_ranges(series: Series, rows: pl.DataFrame) -> str | None:
    """Return the range of each key besides the stage, such as "family 1, segment 1 to 3"."""
    parts = []
    for key in series.keys:
        if key == "stage_id" or rows[key].count() == 0:
            continue
        values = rows[key].drop_nulls().sort().cast(pl.String)
        text = values[0]
        if values[-1] != values[0]:
            text += f" to {values[-1]}"
        if key == "start":  # A date explains itself.
            parts.append(text)
        else:
            parts.append(f"{key.removesuffix('_id')} {text}")
    return ", ".join(parts) or None
