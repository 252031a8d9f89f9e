"""Which years of the inflow history the solver can replay as scenarios or as openings."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import MONTHS
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.case.sampling import YearSpan
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.seasons import Seasons


class ReplayRequest(Struct, frozen=True):
    """A place that asks for the history to be replayed, and the years that it allows."""

    place: Place
    years: YearSpan | list[int] | None = None
    years_place: Place | None = None

    def allows(self, year: int) -> bool:
        return self.years is None or year in self.years


def reads_openings(case: Case) -> bool:
    if case.target.has(targets.OPENINGS):
        return case.sampling.openings_from_file
    return files.OPENINGS in case.present


def requests(case: Case) -> list[ReplayRequest]:
    """Return the first source of scenarios, and the first stage, that ask for the history to be replayed."""
    found = []
    for source in case.sampling.sources:
        if source.inflow_scheme == "historical":
            scheme_place = source.place.at("inflow", "scheme")
            found.append(ReplayRequest(scheme_place, source.historical_years, source.place.at("historical_years")))
            break  # If training replays the history too, simulation takes the same years and ignores its own.
    if case.target.has(targets.REPLAY_NEEDS_LAGS) or not reads_openings(case):
        for stage in case.stages:
            if stage.sampling_method == "historical_residuals":
                found.append(ReplayRequest(stage_place(stage, "sampling_method")))
                break
    return found


def is_predictable(seasons: Seasons) -> bool:
    """Whether we know how the target matches the stages with the history.

    Releases before 0.18 assume that the seasons are months, and that January is season 0.
    """
    calendar = seasons.calendar
    if seasons.target.has(targets.SEASONS_BY_CALENDAR) or calendar.cycle_type is None:
        return True
    months = {season_id: season.month_start for season_id, season in calendar.by_id.items()}
    return calendar.cycle_type == "monthly" and months == {month - 1: month for month in MONTHS}


def stage_slots(seasons: Seasons) -> pl.DataFrame:
    """Return each stage's `season_id` and `offset`. The offset is the season's year minus that of the first stage."""
    slots = []
    for stage in seasons.study_stages:
        if stage.season_id is None or stage.span is None:
            continue
        year = stage.span.start.year
        occurrence = seasons.occurrence_of(stage)
        if occurrence is not None:
            year = occurrence.year
        slots.append((stage.id, stage.season_id, year))
    table = pl.DataFrame(slots, dict.fromkeys(("stage_id", "season_id", "year"), pl.Int32), orient="row")
    return table.select("stage_id", "season_id", offset=pl.col("year") - pl.col("year").first())


def _needed_slots(case: Case, seasons: Seasons) -> pl.DataFrame:
    """Return the `season_id` and `offset` of each inflow that one replayed year needs, its lags included."""
    slots = stage_slots(seasons).drop("stage_id")
    if slots.height and case.target.has(targets.REPLAY_NEEDS_LAGS) and seasons.calendar.cycle_type is not None:
        lags = pl.int_range(1, inflows.ar_order(case) + 1, dtype=pl.Int32)
        months = slots["season_id"][0] - lags  # A negative month lies in an earlier year.
        lag_slots = pl.select(season_id=months % len(MONTHS), offset=months // len(MONTHS))
        slots = pl.concat([slots, lag_slots.cast(pl.Int32)])
    return slots.unique()


def dated_rows(seasons: Seasons, history: pl.DataFrame) -> pl.DataFrame:
    """Return the history with its seasons. Without season definitions, January is season 0, and so on."""
    if seasons.calendar.cycle_type is None:
        return history.with_columns(pl.col("season_id").fill_null(pl.col("start").dt.month() - 1).cast(pl.Int32))
    return history


def complete_years(case: Case, seasons: Seasons, history: pl.DataFrame) -> list[int]:
    """Return the years from which every plant has a row for the season of every stage."""
    rows = dated_rows(seasons, history).filter(pl.col("hydro_id").is_in(list(case.plants)))
    plant_counts = rows.group_by("year", "season_id").agg(plant_count=pl.col("hydro_id").n_unique())
    complete_seasons = plant_counts.filter(plant_count=len(case.plants))
    needed = _needed_slots(case, seasons)
    # A replay can start in a year if the history fills every slot that it needs.
    filled = complete_seasons.join(needed, on="season_id")
    filled_counts = filled.group_by(first_year=pl.col("year") - pl.col("offset")).len()
    return sorted(filled_counts.filter(len=needed.height)["first_year"])
