"""The inflows of a case, whichever table gives them."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import season_on
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl


def is_estimated(case: Case) -> bool:
    """Whether the solver fits part of its inflow model to the history."""
    is_given = case.present.issuperset((files.INFLOW_STATS, files.AR_COEFFICIENTS))
    return files.INFLOW_HISTORY in case.present and not is_given


def dated_history(case: Case) -> pl.DataFrame:
    """With `start`, from either release's columns."""
    table = case.tables[files.INFLOW_HISTORY]
    return table.with_columns(start=pl.coalesce("start_date", "date")).drop_nulls("start")


def seasonal_history(case: Case) -> pl.DataFrame:
    """By plant and time, with the `year` and `season_id` in which each row starts."""
    table, definitions = dated_history(case), case.stages_file.season_definitions
    days = table["start"].unique().to_frame()
    seasons = pl.Series([season_on(day, definitions) for day in days["start"]], dtype=pl.Int32)
    days = days.with_columns(year=pl.col("start").dt.year(), season_id=seasons)
    table = table.join(days, on="start", how="left", maintain_order="left")
    plant, start = pl.col("hydro_id"), pl.col("start")
    is_back = (plant < plant.shift()) | ((plant == plant.shift()) & (start < start.shift()))
    return table.sort("hydro_id", "start", "row") if table.select(is_back.any()).item() else table


def observations(history: pl.DataFrame) -> pl.DataFrame:
    keys = "hydro_id", "year", "season_id"
    rows = history.select(*keys, "row", "value_m3s").drop_nulls("season_id")
    is_new = pl.any_horizontal((pl.col(key) > pl.col(key).shift()).fill_null(True) for key in keys)
    if rows.select(is_new.all()).item():  # a row for each already, as is usual
        return rows
    return rows.group_by(keys).agg(pl.col("row").min(), pl.col("value_m3s").mean())


def by_season(observed: pl.DataFrame) -> pl.DataFrame:
    """For each plant and season: its first row, its number of `years`, and its flows' moments and extremes."""
    value = pl.col("value_m3s")
    return (
        observed.group_by("hydro_id", "season_id")
        .agg(
            pl.col("row").min(),
            years=pl.len(),
            past_mean=value.mean(),
            past_std=value.std(),
            highest=value.max(),
            lowest=value.min(),
        )
        .sort("hydro_id", "season_id")
    )
