"""The part of the inflow history from which the solver estimates its inflow model."""

from __future__ import annotations

from itertools import islice

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.calendar import Calendar, Span, months_before
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.sampling import YearSpan
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.seasons import Seasons, StageSeason


def history_years(case: Case) -> YearSpan | None:
    if case.target.has(targets.HISTORY_YEARS):
        return case.sampling.history_years
    return None


def sample(case: Case, seasons: Seasons, history: pl.DataFrame, observations: pl.DataFrame) -> pl.DataFrame:
    """Return the observations that the solver uses: a `value_m3s` for each plant and occurrence of a season.

    In most cases these are all the `observations` of the history, and that same frame is returned.
    """
    rows = observations
    if case.target.has(targets.HISTORY_WINDOWS):
        whole_seasons = _whole_seasons(history, seasons)
        if whole_seasons is not history:
            rows = inflows.observations(whole_seasons)
    years = history_years(case)
    if years is not None:
        rows = rows.filter(pl.col("start").dt.year().cast(pl.Int64).is_between(years.first, years.last))
    # A row within the dates of a stage takes that stage's season. This also holds for the stages that the solver adds.
    for stage in lag_stages(case, seasons):
        if stage.span is not None:
            is_within = pl.col("start").is_between(stage.span.start, stage.span.end, closed="left")
            rows = rows.with_columns(season_id=pl.when(is_within).then(stage.season_id).otherwise("season_id"))
    return rows


def estimated_seasons(case: Case, seasons: Seasons) -> set[int]:
    """Return the seasons that the solver estimates: those of the stages, and those that the lags reach back to."""
    stages = (*seasons.stages, *lag_stages(case, seasons))
    return {stage.season_id for stage in stages if stage.season_id is not None}


def lag_stages(case: Case, seasons: Seasons) -> list[StageSeason]:
    """Return the stages that the solver adds before the study, one for each lag whose season no stage has.

    The solver gives each of them the dates of one month, whatever the length of the seasons.
    """
    first = next((stage for stage in seasons.study_stages if stage.season_id is not None), None)
    if first is None or first.span is None:
        return []
    seasons_with_a_stage = set(seasons.by_stage.values())
    stages = []
    for lag, season_id in enumerate(_lag_seasons(case, seasons, first), start=1):
        if season_id not in seasons_with_a_stage:
            span = Span(months_before(first.span.start, lag), months_before(first.span.start, lag - 1))
            stages.append(StageSeason(first.id - lag, season_id, span, first.place))
    return stages


def _lag_seasons(case: Case, seasons: Seasons, first: StageSeason) -> list[int]:
    """Return the season of each lag before the first stage, starting with lag 1."""
    occurrence = seasons.occurrence_of(first)
    if occurrence is None:
        return []
    cycle_length = 0
    if case.stages_file.season_definitions is not None:
        cycle_length = len(case.stages_file.season_definitions.seasons)
    lag_count = min(case.sampling.max_order, cycle_length - 1)
    if not case.target.has(targets.SEASONS_BY_CALENDAR):
        return [(occurrence.season_id - lag) % cycle_length for lag in range(1, lag_count + 1)]
    return [earlier.season_id for earlier in islice(seasons.calendar.occurrences_before(occurrence), lag_count)]


def _whole_seasons(history: pl.DataFrame, seasons: Seasons) -> pl.DataFrame:
    """Return the mean of each occurrence of a season that a plant's rows cover from its first day to its last."""
    # Rows that overlap are refused anyway. Cutting them short keeps the work in proportion to the history's length.
    next_start = pl.when(pl.col("hydro_id") == pl.col("hydro_id").shift(-1)).then(pl.col("start").shift(-1))
    rows = history.with_columns(end=pl.min_horizontal("end_date", next_start))
    windows = rows.select("start", "end").unique().drop_nulls()
    overlaps = _overlaps(windows, seasons.calendar)
    is_exact = (pl.col("days") == pl.col("season_days")) & (pl.col("start") == pl.col("season_start"))
    exact_window_count = overlaps.filter(is_exact).n_unique(["start", "end"])
    is_each_row_one_season = exact_window_count == windows.height and overlaps.height == windows.height
    if is_each_row_one_season:
        return history
    covered = (
        rows.join(overlaps, on=["start", "end"])
        .group_by("hydro_id", "season_start", "season_days")
        .agg(pl.col("row").min(), pl.col("days").sum(), volume=(pl.col("value_m3s") * pl.col("days")).sum())
        .filter(pl.col("days") == pl.col("season_days"))
        .select("hydro_id", "row", start="season_start", value_m3s=pl.col("volume") / pl.col("days"))
    )
    return inflows.with_seasons(covered.sort("hydro_id", "start"), seasons)


def _overlaps(windows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Return a row for each overlap of a window with an occurrence of a season. `days` is the overlap's length."""
    overlaps = []
    for start, end in zip(inflows.python_dates(windows["start"]), inflows.python_dates(windows["end"]), strict=True):
        for occurrence in calendar.occurrences_over(Span(start, end)):
            season = occurrence.span
            shared = Span(max(start, season.start), min(end, season.end))
            overlaps.append((start, end, season.start, shared.days, season.days))
    schema = pl.Schema(
        {"start": pl.Date, "end": pl.Date, "season_start": pl.Date, "days": pl.Int64, "season_days": pl.Int64}
    )
    return pl.DataFrame(overlaps, schema, orient="row")
