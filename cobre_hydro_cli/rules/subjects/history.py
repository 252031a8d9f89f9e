"""The inflow history: its dates, and whether it is complete."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import WEEK, WEEKLY_SEASONS
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import has_repeats
from cobre_hydro_cli.rules.helpers import Row, by_plant, row_faults
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule
from cobre_hydro_cli.rules.subjects import seasons
from cobre_hydro_cli.text import count, listing, ranges

_FILE = files.INFLOW_HISTORY

# The weekly seasons in which the ways of counting weeks differ: the first, and the last.
_SEASONS_AT_NEW_YEAR = {0, WEEKLY_SEASONS - 1}


@rule(
    "inflow-history-columns",
    REFUSED,
    what=(
        "The inflow history does not have the date columns that the target needs: `date` up to release 0.12, and "
        "`start_date` and `end_date` from 0.13."
    ),
    why="The solver refuses the case.",
    bad="hydro_id, date, value_m3s, for 0.18",
    good="hydro_id, start_date, end_date, value_m3s",
    stops_fit=StopsFit.NEVER,
    needs=(_FILE,),
)
def inflow_history_columns(study: Study) -> Faults:
    table = study.case.clean_tables.get(_FILE)
    if table is None:
        return
    given = [name for name in ("date", "start_date", "end_date") if name in table.columns]
    if study.target.has(targets.HISTORY_WINDOWS):
        wanted = ["start_date", "end_date"]
        is_accepted = given == wanted
        remedy = (
            "Write the first day of each row in `start_date`, and the day after its last day in `end_date`. Remove "
            "any `date` column."
        )
    else:
        wanted = ["date"]
        is_accepted = "date" in given
        remedy = "Write the first day of each row in a column named `date`."
    if is_accepted:
        return
    given_text = "no date column"
    if given:
        given_text = listing(given)
    message = f"the history has {given_text}, but {study.target.solver} needs {listing(wanted)}"
    yield Fault(Place(_FILE), None, message, remedy)


@rule(
    "inflow-history-windows",
    refused(targets.HISTORY_WINDOWS, otherwise=Severity.WARNING),
    what=(
        "Rows of a plant's inflow history are repeated, overlap or cover no days, or every row ends one day before "
        "the next starts."
    ),
    why=(
        "From release 0.13 the solver refuses the case. Earlier releases use the mean of the rows that have the same "
        "date."
    ),
    bad="2001-01-01 to 2001-01-31, then 2001-02-01 to 2001-02-28",
    good="2001-01-01 to 2001-02-01, then 2001-02-01 to 2001-03-01",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def inflow_history_windows(study: Study) -> Faults:
    if study.target.has(targets.HISTORY_WINDOWS):
        return _window_faults(study)
    return _repeated_dates(study)


def _repeated_dates(study: Study) -> Faults:
    keys = ("hydro_id", "start")
    if has_repeats(study.history, keys):
        repeated = study.history.filter(~pl.struct(keys).is_first_distinct())
        message = "its history has two rows for {start}"
        yield from row_faults(study, _FILE, repeated, message, "Delete one of the two rows, or correct its `date`.")


def _window_faults(study: Study) -> Faults:
    """Compare each row with the one before it. The history is in order of plant and date."""
    start = pl.col("start")
    end = pl.col("end_date")
    follows_same_plant = pl.col("hydro_id") == pl.col("hydro_id").shift()
    rows = study.history.with_columns(previous_end=pl.when(follows_same_plant).then(end.shift()))
    gap_days = (start - pl.col("previous_end")).dt.total_days()
    suspects = rows.filter((end <= start) | (gap_days != 0))
    if suspects.is_empty():
        return

    end_date_remedy = "Set `end_date` to the day after the row's last day, which is the `start_date` of the next row."
    message = "a row of its history runs from {start} to {end_date}, so it covers no days"
    yield from row_faults(study, _FILE, suspects.filter(end <= start), message, end_date_remedy)

    message = "a row of its history starts on {start}, before the previous row ends on {previous_end}"
    remedy = "Delete one of the two rows if it is a copy. Otherwise, correct `start_date` or `end_date`."
    yield from row_faults(study, _FILE, suspects.filter(gap_days < 0), message, remedy)

    if inflows.is_estimated(study.case):
        is_a_day_short = gap_days == 1
        short_rows = rows.filter(is_a_day_short.all().over("hydro_id"), is_a_day_short, end > start)
        message = (
            "every row of its history ends one day too early, for example on {previous_end}, so no season is fully "
            "covered"
        )
        yield from row_faults(study, _FILE, short_rows, message, end_date_remedy)


@rule(
    "inflow-history-missing",
    REFUSED,
    what=(
        "The solver must estimate the inflow model from the history, but the history is empty or has no rows for a "
        "plant."
    ),
    why=(
        "The solver refuses the case. `fit-fpha` still runs, and takes that plant's range of spillage from its "
        "turbine capacity."
    ),
    bad="a new plant with no rows in scenarios/inflow_history.parquet",
    good="a series for every plant",
    stops_fit=StopsFit.NEVER,
    needs=(_FILE,),
)
def inflow_history_missing(study: Study) -> Faults:
    case = study.case
    refusal = f"which {study.target.solver} refuses"
    ids_with_rows = set(case.tables[_FILE]["hydro_id"].unique())
    if inflows.is_history_checked(case):
        for hydro_id in sorted(case.plants.keys() - ids_with_rows):
            remedy = f"Add rows with `hydro_id` {hydro_id} for the same dates as the other plants."
            yield Fault(Place(_FILE), hydro_id, f"it has no inflow history, {refusal}", remedy)
    # An empty history is refused only if the correlation or an annual term must be estimated from it.
    is_needed = files.CORRELATION not in case.present or case.sampling.estimates_annual_term
    if case.plants and not ids_with_rows and inflows.is_estimated(case) and is_needed:
        remedy = "Add the inflow history of every plant, or delete the file."
        yield Fault(Place(_FILE), None, f"the history has no rows, {refusal}", remedy)


@rule(
    "inflow-history-gap",
    REFUSED,
    what=(
        "The solver must estimate the inflow model from the history, but no seasons are defined. Or a plant's "
        "history lacks a season in a year other than its first and last."
    ),
    why=(
        "The solver refuses the case, although it accepts a year that is missing completely. A row counts for the "
        "season in which it starts. From release 0.18, a week counts in its ISO year, and a season that spans the "
        "new year counts in the year in which it starts."
    ),
    bad="no row for May 2010",
    good="a row for every month",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _FILE),
    unless=("plant-unknown", "inflow-history-windows"),
)
def inflow_history_gap(study: Study) -> Faults:
    if not inflows.is_history_checked(study.case):
        return
    if study.case.stages_file.season_definitions is None:
        message = (
            f"the inflow model is estimated from {_FILE} by season, but {files.STAGES} has no `season_definitions`"
        )
        remedy = (
            "Add `season_definitions`, such as "
            '{"cycle_type": "monthly", "seasons": [{"id": 0, "label": "Jan", "month_start": 1}, ...]}.'
        )
        yield Fault(Place(files.STAGES, ("season_definitions",)), None, message, remedy)
        return
    incomplete = _incomplete_years(study)
    if incomplete.is_empty():
        yield from _rows_outside_seasons(study)
        return
    common_cause = _season_without_days(study, incomplete) or _misdated_weeks(study, incomplete)
    if common_cause is not None:
        yield common_cause
        return
    yield from _gaps(study, incomplete)


def _incomplete_years(study: Study) -> pl.DataFrame:
    """Return a row for each plant and year that lacks a season. Its column `seasons` lists those that the year has.

    A plant's first and last years may be incomplete, so they are left out.
    """
    defined = list(study.seasons.calendar.by_id)
    year = pl.col("year")
    keys = ("hydro_id", "year")
    rows = study.observations.select(*keys, "row", "season_id", is_defined=pl.col("season_id").is_in(defined))
    years = rows.group_by(keys).agg(found=pl.col("is_defined").sum())
    is_inner = year.is_between(year.min().over("hydro_id"), year.max().over("hydro_id"), closed="none")
    incomplete = years.filter(is_inner, pl.col("found") < len(defined))
    if incomplete.is_empty():
        return incomplete
    rows = rows.join(incomplete, on=keys, maintain_order="left")
    return rows.group_by(*keys, "found").agg(pl.col("row").min(), seasons=pl.col("season_id")).sort(keys)


def _missing_seasons(study: Study, season_ids: list[int]) -> set[int]:
    return study.seasons.calendar.by_id.keys() - set(season_ids)


def _season_without_days(study: Study, incomplete: pl.DataFrame) -> Fault | None:
    """Return a fault at the definition of a missing season if no date belongs to it, as no history could have it."""
    calendar = study.seasons.calendar
    first = incomplete.row(0, named=True)
    empty = sorted(_missing_seasons(study, first["seasons"]) - calendar.seasons_with_days())
    if not empty:
        return None
    message = f"the history must have rows in every season, but no date belongs to season {ranges(empty, most=4)}"
    remedy = (
        "Change `season_definitions` so that each season has days of its own. A day that two seasons share belongs "
        "to the season with the lower id."
    )
    if calendar.cycle_type == "weekly":
        remedy = "Define seasons 0 to 51 only. ISO week 53 belongs to season 51."
    return Fault(seasons.definition_place(study.case, calendar.by_id[empty[0]]), None, message, remedy)


def _misdated_weeks(study: Study, incomplete: pl.DataFrame) -> Fault | None:
    """Return a single fault if the gaps arise because the history and the target count weeks differently."""
    if study.seasons.calendar.cycle_type != "weekly":
        return None
    starts = study.history["start"].unique().sort()
    if starts.diff().median() != WEEK:
        return None
    first = incomplete.row(0, named=True)
    lacking = _missing_seasons(study, first["seasons"])
    if not lacking <= _SEASONS_AT_NEW_YEAR:
        return None
    gap = f"finds no row for season {ranges(lacking)} of {first['year']}"
    if study.target.has(targets.SEASONS_BY_CALENDAR):
        days_since_new_year = starts.dt.ordinal_day() - 1
        counts_from_new_year = (days_since_new_year % WEEK.days == 0).all()
        starts_on_one_weekday = starts.dt.weekday().n_unique() == 1
        if not counts_from_new_year or starts_on_one_weekday:
            return None
        message = f"the history counts its weeks from 1 January, but {study.target.solver} uses ISO weeks and {gap}"
        remedy = (
            "Date the rows by ISO week: each `start_date` is a Monday, and each `end_date` is the next Monday. "
            "Week 1 is the week that contains 4 January, and some years have 53 weeks."
        )
        return Fault(Place(_FILE), None, message, remedy)
    if (starts.diff().drop_nulls() != WEEK).any():
        return None
    message = f"{study.target.solver} counts each week in the calendar year of its first day, so it {gap}"
    remedy = (
        "Start the rows on Thursdays, which always lie in the year of their ISO week, or use release 0.18 or later."
    )
    return Fault(Place(_FILE), None, message, remedy)


def _gaps(study: Study, incomplete: pl.DataFrame) -> Faults:
    """Yield a fault for each plant, or one for the table if all the plants have the same gaps."""
    incomplete = incomplete.with_columns(year_count=pl.len().over("hydro_id"))
    first_years = [year for year, _ in by_plant(incomplete)]  # The first incomplete year of each plant.
    descriptions = [_describe_gaps(study, year) for year in first_years]
    remedy = "Add the missing rows, or correct their dates. Each season needs a row that starts in that season."

    plant_count = len(study.case.plants)
    every_plant_has_gaps = len(first_years) == plant_count
    gaps_are_alike = len(set(descriptions)) == 1
    if plant_count > 1 and every_plant_has_gaps and gaps_are_alike:
        place = Place(_FILE, row=first_years[0]["row"])
        yield Fault(place, None, f"the history of every plant {descriptions[0]}", remedy)
        return
    for year, description in zip(first_years, descriptions, strict=True):
        yield Fault(Place(_FILE, row=year["row"]), year["hydro_id"], f"its history {description}", remedy)


def _describe_gaps(study: Study, first_year: Row) -> str:
    lacking = _missing_seasons(study, first_year["seasons"])
    description = f"lacks season {ranges(lacking, most=4)} of {first_year['year']}"
    if first_year["year_count"] > 1:
        description += f", and has gaps in {count(first_year['year_count'] - 1, 'more year')}"
    return description


def _rows_outside_seasons(study: Study) -> Faults:
    """Yield a fault if some rows lie in no season. The releases that read `start_date` and `end_date` skip them."""
    if study.target.has(targets.HISTORY_WINDOWS) or not inflows.is_estimated(study.case):
        return
    outside = study.history.filter(pl.col("season_id").is_null())
    if outside.height:
        first = outside.with_columns(pl.col("start").cast(pl.String)).row(0, named=True)
        message = (
            f"the history has {count(outside.height, 'row')} whose date belongs to no season. The first such date is "
            f"{first['start']}"
        )
        remedy = f"Define seasons for the whole year in {files.STAGES}, or delete those rows."
        yield Fault(Place(_FILE, row=first["row"]), None, message, remedy)
