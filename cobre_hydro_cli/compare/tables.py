"""Compare the tables that give each plant a series of rows: geometry, tailrace curves, planes and inflows."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import Span
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS, GAMMAS, VALIDITY
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare.change import SIZE_OF_NEW_PAST_PERIODS, Change
from cobre_hydro_cli.compare.dates import days_text
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.series import Series, series_changes
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.text import count

_TABLES = (
    Series(files.GEOMETRY, keys=(), values=("volume_hm3", "height_m", "area_km2"), is_by_position=True),
    Series(
        files.CURVES,
        keys=("family_id", "segment_id"),
        values=("downstream_reference_level_m", "outflow_min_m3s", "outflow_max_m3s", *COEFFICIENTS),
    ),
    Series(files.PLANES, keys=("stage_id",), values=(*GAMMAS, "kappa", *VALIDITY), is_by_position=True),
    Series(files.INFLOW_STATS, keys=("stage_id",), values=("mean_m3s", "std_m3s")),
    Series(files.INFLOW_HISTORY, keys=("start",), values=("value_m3s", "days")),
    Series(files.EXTERNAL_INFLOWS, keys=("stage_id", "scenario_id"), values=("value_m3s",)),
    Series(files.AR_COEFFICIENTS, keys=("stage_id", "lag"), values=("coefficient", "residual_std_ratio")),
    Series(
        files.ANNUAL_COMPONENT,
        keys=("stage_id",),
        values=("annual_coefficient", "annual_mean_m3s", "annual_std_m3s"),
    ),
)


def changes(pair: Pair) -> Iterator[Change]:
    for series in _TABLES:
        if pair.old.case.tables[series.file].is_empty() and pair.new.case.tables[series.file].is_empty():
            continue
        old = _with_defaults(pair.old.case, series.file)
        new = _with_defaults(pair.new.case, series.file)
        if series.file == files.INFLOW_HISTORY and not old.is_empty():
            is_later = pl.col("start") > old["start"].max()
            yield from _history_growth(old, new.filter(is_later))
            new = new.filter(~is_later)
        yield from series_changes(pair, series, old, new)


def _history_growth(old: pl.DataFrame, gained: pl.DataFrame) -> Iterator[Change]:
    """Yield one change for the whole case if the history has rows after the end of the old history."""
    if gained.is_empty():
        return
    old_span = Span(*old.select(pl.col("start").min(), pl.col("end").max()).row(0))
    gained_span = Span(*gained.select(pl.col("start").min(), pl.col("end").max()).row(0))
    new_span = Span(old_span.start, gained_span.end)
    plants = count(gained["hydro_id"].n_unique(), "plant")
    yield Change(
        hydro_id=None,
        file=files.INFLOW_HISTORY,
        name="inflow_history",
        stages=None,
        old=days_text(old_span),
        new=days_text(new_span),
        how=f"gained {days_text(gained_span)} for {plants}",
        size=SIZE_OF_NEW_PAST_PERIODS,
        dates=[gained_span],
    )


def _with_defaults(case: Case, file: str) -> pl.DataFrame:
    """Return the table with its implied values filled in, so that two ways to write the same data are equal."""
    if file == files.INFLOW_HISTORY:
        # A row with no end date covers one month.
        end = pl.coalesce("end_date", pl.col("start").dt.offset_by("1mo"))
        days = (end - pl.col("start")).dt.total_days().cast(pl.Float64)
        return inflows.dated_history(case).with_columns(end=end, days=days)
    if file == files.PLANES:
        return case.tables[file].with_columns(pl.col("kappa").fill_null(1.0))
    return case.tables[file]
