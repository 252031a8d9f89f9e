"""The inflow history, from which the solver estimates its inflow model."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import season_on, year_of_days
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import has_repeats
from cobre_hydro_cli.rules.rule import REFUSED, WARNING, Faults, by_plant, graded, refused, row_faults, rule
from cobre_hydro_cli.text import count, listing, ranges

_FILE = files.INFLOW_HISTORY
_NEEDS = (files.STAGES, _FILE)
_BROKEN = ("plant-unknown", "inflow-history-windows")
_FEW_YEARS = 5


@rule(
    "inflow-history-columns",
    REFUSED,
    what="The inflow history lacks the target's date columns: `date` up to 0.12, then `start_date` and `end_date`.",
    why="The solver refuses it.",
    bad="hydro_id, date, value_m3s, for 0.18",
    good="hydro_id, start_date, end_date, value_m3s",
    stops_fit="never",
    needs=(_FILE,),
)
def inflow_history_columns(study: Study) -> Faults:
    if (table := study.case.clean_tables.get(_FILE)) is not None:
        has_windows = study.target.has(targets.HISTORY_WINDOWS)
        wanted = ["start_date", "end_date"] if has_windows else ["date"]
        given = [name for name in ("date", "start_date", "end_date") if name in table.columns]
        if given != wanted if has_windows else "date" not in given:
            message = f"the history has {listing(given) if given else 'no dates'}; {study.target.solver} wants "
            remedy = "Give each row its first day" + (", and the day after its last." if has_windows else ".")
            yield Fault(Place(_FILE), None, message + listing(wanted), remedy)


@rule(
    "inflow-history-windows",
    refused(targets.HISTORY_WINDOWS, otherwise="warning"),
    what="Rows of a plant's inflow history are repeated, overlap, are empty, or each stop a day short of the next.",
    why="From 0.13 the solver refuses it. Earlier releases average a repeated date.",
    bad="2001-01-01 to 2001-01-31, then 2001-02-01 to 2001-02-28",
    good="2001-01-01 to 2001-02-01, then 2001-02-01 to 2001-03-01",
    stops_fit="never",
    needs=(),
)
def inflow_history_windows(study: Study) -> Faults:
    table, start, end = study.history, pl.col("start"), pl.col("end_date")
    if not study.target.has(targets.HISTORY_WINDOWS):
        if has_repeats(table, ("hydro_id", "start")):
            again = table.filter(~pl.struct("hydro_id", "start").is_first_distinct())
            yield from row_faults(
                study, _FILE, again, "its history has {start} twice", "Keep one, or correct the date."
            )
        return
    is_next = pl.col("hydro_id") == pl.col("hydro_id").shift()
    table = table.with_columns(before=pl.when(is_next).then(end.shift()))
    lapse = (start - pl.col("before")).dt.total_days()
    if (odd := table.filter((end <= start) | (lapse != 0))).is_empty():
        return
    exclusive = "`end_date` is the day after the last: end each row where the next starts."
    message = "a row of its history runs from {start} to {end_date}"
    yield from row_faults(study, _FILE, odd.filter(end <= start), message, exclusive)
    message = "a row of its history starts on {start}, before the one until {before} is over"
    yield from row_faults(study, _FILE, odd.filter(lapse < 0), message, "Keep one, or correct the dates.")
    if inflows.is_estimated(study.case):
        short = table.filter((lapse == 1).all().over("hydro_id"), lapse == 1, end > start)
        message = "every row of its history stops a day short, as on {before}, so no season is covered whole"
        yield from row_faults(study, _FILE, short, message, exclusive)


@rule(
    "inflow-history-missing",
    REFUSED,
    what="The inflow model is to be estimated from the history, which has no rows, or none for some plant.",
    why="The solver refuses it. The fit goes on, and takes that plant's spillage range from its turbine capacity.",
    bad="a new plant with no rows in scenarios/inflow_history.parquet",
    good="a series for every plant",
    stops_fit="never",
    needs=(_FILE,),
)
def inflow_history_missing(study: Study) -> Faults:
    case, refusal = study.case, f"which {study.target.solver} refuses"
    if inflows.is_estimated(case) and case.plants:
        if not (listed := set(case.tables[_FILE]["hydro_id"].unique())):
            yield Fault(Place(_FILE), None, f"the history has no rows, {refusal}", "Fill it, or delete the file.")
        for hydro_id in sorted(case.plants.keys() - listed) if listed else ():
            yield Fault(Place(_FILE), hydro_id, f"it has no inflow history, {refusal}", "Add its series.")


@rule(
    "inflow-history-gap",
    REFUSED,
    what=(
        "The model is to be estimated from the history, and no seasons are defined, or a plant lacks a season "
        "in a year other than its first and last."
    ),
    why="The solver refuses it. A year that is absent whole passes.",
    bad="no row for May 2010",
    good="a row for every month",
    stops_fit="never",
    needs=_NEEDS,
    unless=_BROKEN,
)
def inflow_history_gap(study: Study) -> Faults:
    definitions = study.case.stages_file.season_definitions
    if not (inflows.is_estimated(study.case) and study.case.tables[_FILE].height):
        return
    if definitions is None:
        message = f"the inflow model is estimated from {_FILE} by season, and there are no `season_definitions`"
        remedy = 'Add {"cycle_type": "monthly", "seasons": [{"id": 0, "label": "Jan", "month_start": 1}, ...]}.'
        yield Fault(Place(files.STAGES, ("season_definitions",)), None, message, remedy)
        return
    seasons, year = {season.id for season in definitions.seasons}, pl.col("year")
    years = study.observations.group_by("hydro_id", "year").agg(pl.col("row").min(), pl.len())
    inner = year.is_between(year.min().over("hydro_id"), year.max().over("hydro_id"), closed="none")
    short = years.filter(inner, pl.col("len") < len(seasons)).sort("hydro_id", "year")
    for row, _ in by_plant(short.with_columns(years=pl.len().over("hydro_id"))):
        had = study.observations.filter(hydro_id=row["hydro_id"], year=row["year"])["season_id"]
        lacking = sorted(seasons - set(had))
        more = f", and has gaps in {count(row['years'] - 1, 'more year')}" if row["years"] > 1 else ""
        message = f"its history lacks season {ranges(lacking, most=4)} of {row['year']}{more}"
        yield Fault(Place(_FILE, row=row["row"]), row["hydro_id"], message, "Add the rows, or correct their dates.")


def _thin(study: Study, seasons: set[int | None], years: range, consequence: str) -> Faults:
    thin = study.history_by_season.filter(
        pl.col("season_id").is_in(list(seasons - {None})), pl.col("years").is_in(list(years))
    )
    message = "its history has season {season_id} in only {years} of its years" + consequence
    return row_faults(study, _FILE, thin, message, "Give more years.")


@rule(
    "inflow-history-short",
    REFUSED,
    what="The model is to be estimated from a history that has a season of the study, or one that it lags to, once.",
    why="A deviation takes two years, so the solver refuses it.",
    bad="twelve months of history",
    good="some decades",
    stops_fit="never",
    needs=_NEEDS,
    unless=(*_BROKEN, "inflow-history-gap"),
)
def inflow_history_short(study: Study) -> Faults:
    case, definitions = study.case, study.case.stages_file.season_definitions
    if definitions and inflows.is_estimated(case):
        cycle, first = sorted(season.id for season in definitions.seasons), case.stages[0].season_id
        seasons = {stage.season_id for stage in case.stages}
        if first in cycle and definitions.cycle_type != "custom":
            seasons |= {cycle[(cycle.index(first) - lag) % len(cycle)] for lag in range(case.sampling.max_order + 1)}
        yield from _thin(study, seasons, range(1, 2), f", which {study.target.solver} refuses")


@rule(
    "inflow-history-thin",
    WARNING,
    what=f"The model is estimated from fewer than {_FEW_YEARS} years, or with no row in a season of the study.",
    why="The estimate means little, and some releases refuse it as not stationary.",
    bad="two years of history",
    good="some decades",
    needs=_NEEDS,
    unless=(*_BROKEN, "inflow-history-gap", "inflow-history-short"),
)
def inflow_history_thin(study: Study) -> Faults:
    case, definitions = study.case, study.case.stages_file.season_definitions
    if definitions and inflows.is_estimated(case) and study.observations.height:
        seasons = {stage.season_id for stage in case.stages} & {season_on(day, definitions) for day in year_of_days()}
        yield from _thin(study, seasons, range(2, _FEW_YEARS), "")
        if unseen := [season for season in seasons - set(study.history_by_season["season_id"]) if season is not None]:
            yield Fault(Place(_FILE), None, f"the history has no row in season {ranges(unseen)}", "Give whole years.")


@rule(
    "inflow-deviation-zero",
    graded("warning", targets.ESTIMATE_NEEDS_DEVIATION),
    what="AR terms are to be estimated from a history that varies, at a stage whose `std_m3s` is 0.",
    why="Up to 0.19 the solver refuses the case if the estimate gives that stage any lag, which is likely.",
    bad="std_m3s 0, beside scenarios/inflow_history.parquet",
    good='a deviation above 0, or "estimation": {"max_order": 0} in config.json',
    needs=(*_NEEDS, files.INFLOW_STATS),
)
def inflow_deviation_zero(study: Study) -> Faults:
    case = study.case
    flat = case.tables[files.INFLOW_STATS].filter(std_m3s=0)
    if flat.height and case.sampling.max_order and inflows.is_estimated(case):
        varied = study.history_by_season.filter(pl.col("past_std") > 1e-6 * pl.col("highest").abs())
        rows = flat.with_columns(season_id=study.season_of_stage).join(varied, on=["hydro_id", "season_id"], how="semi")
        message = "its `std_m3s` is 0 at {stages}, though its history varies"
        remedy = 'Give the deviation or, for fixed inflows, set "estimation": {"max_order": 0} in config.json.'
        yield from row_faults(study, files.INFLOW_STATS, rows.sort("row"), message, remedy)
