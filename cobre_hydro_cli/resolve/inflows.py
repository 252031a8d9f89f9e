"""The inflows of a case, whichever table gives them."""

from __future__ import annotations

from datetime import date

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.seasons import Seasons
from cobre_hydro_cli.resolve.stationarity import ANNUAL_LAGS


def is_estimated(case: Case) -> bool:
    """Whether the solver fits part of its inflow model to the history."""
    is_given = case.present.issuperset((files.INFLOW_STATS, files.AR_COEFFICIENTS))
    return files.INFLOW_HISTORY in case.present and not is_given


def is_history_checked(case: Case) -> bool:
    """Whether the solver asks for a complete history. Here, an empty table counts as an absent one."""
    is_given = case.tables[files.INFLOW_STATS].height > 0 and case.tables[files.AR_COEFFICIENTS].height > 0
    return case.tables[files.INFLOW_HISTORY].height > 0 and not is_given


def ar_order(case: Case) -> int:
    """Return the most AR coefficients that a plant has at a stage. The solver counts rows, whatever their `lag`."""
    counts = case.tables[files.AR_COEFFICIENTS].group_by("hydro_id", "stage_id").len()
    return max(counts["len"], default=0)


def lag_depth(case: Case) -> int:
    """Return how many past seasons the given inflow model reads."""
    if case.tables[files.ANNUAL_COMPONENT].height:
        return max(ar_order(case), ANNUAL_LAGS)
    return ar_order(case)


def dated_history(case: Case) -> pl.DataFrame:
    """Return the history with a `start` column, which is `start_date` or, in earlier releases, `date`."""
    table = case.tables[files.INFLOW_HISTORY]
    return table.with_columns(start=pl.coalesce("start_date", "date")).drop_nulls("start")


def with_seasons(table: pl.DataFrame, seasons: Seasons) -> pl.DataFrame:
    """Return the table with the `season_id` and `year` of each `start`."""
    # Plants share their dates, so there are few distinct dates to look up.
    days = table["start"].unique()
    season_ids = []
    years = []
    for day in python_dates(days):
        season_id = seasons.season_on(day)
        season_ids.append(season_id)
        years.append(seasons.year_of(day, season_id))
    known = days.to_frame().with_columns(
        year=pl.Series(years, dtype=pl.Int32), season_id=pl.Series(season_ids, dtype=pl.Int32)
    )
    return table.join(known, on="start", how="left", maintain_order="left")


def python_dates(days: pl.Series) -> list[date]:
    """Return Python dates. A Parquet date outside Python's range becomes the first or last date of that range."""
    return list(days.clip(date.min, date.max).to_list())


def seasonal_history(case: Case, seasons: Seasons) -> pl.DataFrame:
    """Return the history sorted by plant and date, with the `year` and `season_id` in which each row starts."""
    table = with_seasons(dated_history(case), seasons)
    plant = pl.col("hydro_id")
    start = pl.col("start")
    is_earlier_plant = plant < plant.shift()
    is_earlier_date = (plant == plant.shift()) & (start < start.shift())
    # Most histories are sorted already, and to check that is cheaper than to sort.
    is_unsorted = table.select((is_earlier_plant | is_earlier_date).any()).item()
    if is_unsorted:
        return table.sort("hydro_id", "start", "row")
    return table


def observations(history: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each plant, year and season of the sorted history, with the mean of its inflows."""
    keys = ("hydro_id", "year", "season_id")
    rows = history.select(*keys, "row", "start", "value_m3s").drop_nulls("season_id")
    # If some key rises from each row to the next, no two rows need to be averaged.
    key_rises = [(pl.col(key) > pl.col(key).shift()).fill_null(True) for key in keys]
    has_one_row_each = rows.select(pl.any_horizontal(key_rises).all()).item()
    if has_one_row_each:
        return rows
    return rows.group_by(keys).agg(pl.col("row", "start").min(), pl.col("value_m3s").mean())


def by_season(observed: pl.DataFrame) -> pl.DataFrame:
    """Return, for each plant and season, its first row, its number of `years`, and statistics of its inflows."""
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
