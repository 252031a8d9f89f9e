"""Whether the solver can estimate an inflow model from the history."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import estimation, inflows
from cobre_hydro_cli.resolve.stationarity import ANNUAL_LAGS
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import row_faults
from cobre_hydro_cli.rules.rule import REFUSED, WARNING, Faults, StopsFit, graded, refused, rule
from cobre_hydro_cli.rules.subjects import history
from cobre_hydro_cli.text import count, ranges

_FILE = files.INFLOW_HISTORY
_NEEDS = (files.STAGES, _FILE)
_BROKEN_HISTORY_RULES = ("plant-unknown", "inflow-history-windows", "inflow-history-gap")
_YEARS_PLACE = Place(files.CONFIG, ("estimation", "history_years"))
_WIDEN_YEARS = "Lower `from` or raise `to` in `history_years`, so that the range includes more years."

# With fewer years than this, an estimated deviation or correlation means little.
_FEW_YEARS = 5

# The solver sets a season's deviation to 0 if most of its values are alike and few of them are negative.
_ALIKE_SHARE = 0.5  # "Most" is more than this share. Values are alike if they round to the same whole number.
_NEGATIVE_SHARE = 0.1  # "Few" is at most this share.

# A deviation below this share of a season's highest inflow is rounding, so that history counts as constant.
_ROUNDING_SHARE = 1e-6


def _has_estimate(study: Study) -> bool:
    """Whether there is an estimate to check. Other rules report a history without rows, dates or seasons."""
    case = study.case
    if not inflows.is_estimated(case) or case.stages_file.season_definitions is None or study.history.is_empty():
        return False
    if study.target.has(targets.HISTORY_WINDOWS) and study.history["end_date"].has_nulls():
        return False
    return bool(case.plants) and _history_years_fault(study) is None


def _history_years_fault(study: Study) -> Fault | None:
    years = estimation.history_years(study.case)
    if years is None:
        return None
    asked = f"`history_years` runs from {years.first} to {years.last}"
    if years.first > years.last:
        return Fault(
            _YEARS_PLACE,
            None,
            f"{asked}, so `from` is later than `to`",
            "Write the earlier year in `from`, and the later year in `to`.",
        )
    if not inflows.is_history_checked(study.case) or study.history.is_empty():
        return None
    years_with_rows = study.history["start"].dt.year().unique().sort()
    first: int = years_with_rows[0]
    last: int = years_with_rows[-1]
    if first <= years.first and years.last <= last:
        return None
    message = f"{asked}, but {_FILE} only has rows that start in the years {first} to {last}"
    return Fault(_YEARS_PLACE, None, message, f"Keep `from` and `to` within {first} to {last}, or extend the history.")


@rule(
    "history-years-invalid",
    refused(targets.HISTORY_YEARS),
    what=(
        "`estimation.history_years` in config.json has `from` later than `to`, or includes years that are outside "
        "the inflow history."
    ),
    why="The solver refuses the case.",
    bad='"history_years": {"from": 1991, "to": 2030}  (the history starts in 2001)',
    good='"history_years": {"from": 2001, "to": 2030}',
    stops_fit=StopsFit.NEVER,
    needs=(_FILE,),
)
def history_years_invalid(study: Study) -> Faults:
    fault = _history_years_fault(study)
    if fault is not None:
        yield fault


def _years_by_season(study: Study) -> pl.DataFrame:
    """Return the number of `years` from which each plant's seasons are estimated, with the first row of each."""
    estimated = list(estimation.estimated_seasons(study.case, study.seasons))
    return study.sample_by_season.filter(pl.col("season_id").is_in(estimated))


def _has_common_gap(study: Study) -> bool:
    """Whether `inflow-history-gap` reports a fault of the whole table, which would explain any lack of years."""
    return any(fault.hydro_id is None for fault in history.inflow_history_gap.check(study))


def _history_years_is_too_narrow(study: Study) -> bool:
    """Whether the setting `history_years` selects few years from a history that has enough."""
    years = estimation.history_years(study.case)
    if years is None:
        return False
    selects_few_years = years.last - years.first < _FEW_YEARS
    return selects_few_years and study.history["year"].n_unique() >= _FEW_YEARS


def _too_few_years(study: Study, thin_seasons: pl.DataFrame, consequence: str = "") -> Faults:
    """Yield a fault for each plant, or a single fault if the setting `history_years` is the cause."""
    if thin_seasons.is_empty() or _has_common_gap(study):
        return
    if _history_years_is_too_narrow(study):
        first = thin_seasons.row(0, named=True)
        message = (
            f"`history_years` selects only {count(first['years'], 'year')} of season {first['season_id']}{consequence}"
        )
        yield Fault(_YEARS_PLACE, None, message, _WIDEN_YEARS)
        return
    message = "its history has season {season_id} in only {years} of its years" + consequence
    remedy = "Add more years to the plant's history."
    if study.target.has(targets.HISTORY_WINDOWS):
        remedy = "Add more years to the plant's history. A season counts only if the rows cover all its days."
    yield from row_faults(study, _FILE, thin_seasons, message, remedy)


@rule(
    "inflow-history-short",
    REFUSED,
    what=(
        "The inflow history is too short to estimate the inflow model. It has only one year of a season that the "
        "study or its lags need, none of those seasons, or too few values for an annual term."
    ),
    why="A standard deviation needs at least two years of data, so the solver refuses the case.",
    bad="twelve months of history",
    good="several decades of history",
    stops_fit=StopsFit.NEVER,
    needs=_NEEDS,
    unless=_BROKEN_HISTORY_RULES,
)
def inflow_history_short(study: Study) -> Faults:
    if not _has_estimate(study):
        return
    case = study.case
    refusal = f", which {study.target.solver} refuses"
    counts = _years_by_season(study)
    seen_once = counts.filter(years=1)
    if seen_once.height:
        yield from _too_few_years(study, seen_once, refusal)
    elif counts.is_empty() and files.CORRELATION not in case.present:
        yield from _nothing_to_estimate(study)
    elif case.sampling.estimates_annual_term and files.AR_COEFFICIENTS not in case.present:
        lengths = study.estimation_sample.group_by("hydro_id").agg(pl.col("row").min(), length=pl.len())
        short = lengths.filter(pl.col("length") <= ANNUAL_LAGS).sort("hydro_id")
        message = f"its history has only {{length}} values, but an annual term needs at least {ANNUAL_LAGS + 1}"
        remedy = 'Add more years to the plant\'s history, or set "order_selection": "pacf" in config.json.'
        yield from row_faults(study, _FILE, short, message, remedy)


def _nothing_to_estimate(study: Study) -> Faults:
    if not study.seasons.by_stage:
        message = f"no stage has a season, so {study.target.solver} cannot estimate the inflow model from the history"
        yield Fault(study.seasons.study_stages[0].place, None, message, "Give every stage a `season_id`.")
    elif estimation.history_years(study.case) is not None:
        message = "`history_years` selects no complete season of the study, so the inflow model cannot be estimated"
        yield Fault(_YEARS_PLACE, None, message, _WIDEN_YEARS)
    elif not list(history.inflow_history_windows.check(study)):
        message = "the history covers no whole season of the study, so the inflow model cannot be estimated"
        yield Fault(
            Place(_FILE),
            None,
            message,
            "Add rows that cover whole years, and set each `end_date` to the `start_date` of the next row.",
        )


@rule(
    "inflow-history-thin",
    WARNING,
    what=(
        f"The inflow model is estimated from fewer than {_FEW_YEARS} years of history, or the history has no row in a "
        "season of the study."
    ),
    why="The estimated model is unreliable, and some releases refuse the case because the model is not stationary.",
    bad="two years of history",
    good="several decades of history",
    needs=_NEEDS,
    unless=(*_BROKEN_HISTORY_RULES, "inflow-history-short"),
)
def inflow_history_thin(study: Study) -> Faults:
    if not _has_estimate(study):
        return
    counts = _years_by_season(study)
    if counts.is_empty():
        return
    study_seasons = {stage.season_id for stage in study.case.stages} & study.seasons.calendar.seasons_with_days()
    has_few_years = pl.col("years").is_between(2, _FEW_YEARS - 1)  # A single year is an `inflow-history-short`.
    thin_seasons = counts.filter(pl.col("season_id").is_in(list(study_seasons)), has_few_years)
    yield from _too_few_years(study, thin_seasons)
    unseen = [season_id for season_id in study_seasons - set(counts["season_id"]) if season_id is not None]
    if unseen and not _has_common_gap(study):
        message = f"the history has no row in season {ranges(unseen)}"
        yield Fault(Place(_FILE), None, message, "Add rows so that the history covers every season of the year.")


@rule(
    "inflow-history-flat",
    REFUSED,
    what="AR coefficients are given for a season in which most of the plant's history is the same whole number.",
    why=(
        "Without inflow statistics, the solver takes the standard deviation from the history. It counts the "
        "deviation of such a season as 0, and then refuses the AR coefficients."
    ),
    bad="lag 1 for plant 11, whose history is 30 m3/s every March",
    good="no AR rows for that plant, or scenarios/inflow_seasonal_stats.parquet",
    stops_fit=StopsFit.NEVER,
    needs=(*_NEEDS, files.AR_COEFFICIENTS),
    unless=(*_BROKEN_HISTORY_RULES, "inflow-history-short"),
)
def inflow_history_flat(study: Study) -> Faults:
    terms = study.case.tables[files.AR_COEFFICIENTS]
    if terms.is_empty() or not _has_estimate(study):
        return
    value = pl.col("value_m3s")
    rounded = value.sign() * (value.abs() + 0.5).floor()  # A half is rounded away from zero.
    by_season = study.estimation_sample.group_by("hydro_id", "season_id").agg(
        alike_share=rounded.unique_counts().max() / pl.len(),
        negative_share=(value < 0).mean(),
        is_constant=value.min() == value.max(),
    )
    is_mostly_alike = (pl.col("alike_share") > _ALIKE_SHARE) & (pl.col("negative_share") <= _NEGATIVE_SHARE)
    flat = by_season.filter(pl.col("is_constant") | is_mostly_alike)
    rows = terms.with_columns(season_id=study.season_of_stage).join(flat, on=["hydro_id", "season_id"], how="semi")
    message = (
        "it has AR coefficients at {stages}, but its history has the same value in most years of that season, so the "
        "solver takes the standard deviation as 0"
    )
    remedy = (
        f"Delete those rows of AR coefficients, or give the standard deviation as `std_m3s` in {files.INFLOW_STATS}."
    )
    yield from row_faults(study, files.AR_COEFFICIENTS, rows.sort("row"), message, remedy)


@rule(
    "inflow-deviation-zero",
    graded(Severity.WARNING, targets.ESTIMATE_NEEDS_DEVIATION),
    what="`std_m3s` is 0 at a stage for which the solver will estimate AR coefficients from a history that varies.",
    why="Releases up to 0.19 refuse the case if the estimated model has any lag at that stage, which is likely.",
    bad="std_m3s 0, beside scenarios/inflow_history.parquet",
    good='a deviation above 0, or "estimation": {"max_order": 0} in config.json',
    needs=(*_NEEDS, files.INFLOW_STATS),
)
def inflow_deviation_zero(study: Study) -> Faults:
    case = study.case
    flat = case.tables[files.INFLOW_STATS].filter(std_m3s=0)
    if flat.is_empty() or not case.sampling.max_order or not inflows.is_estimated(case):
        return
    varied = study.history_by_season.filter(pl.col("past_std") > _ROUNDING_SHARE * pl.col("highest").abs())
    rows = flat.with_columns(season_id=study.season_of_stage).join(varied, on=["hydro_id", "season_id"], how="semi")
    message = "its `std_m3s` is 0 at {stages}, although its inflow history varies from year to year"
    remedy = (
        'Set `std_m3s` above 0. If the inflows are meant to be fixed, set "estimation": {"max_order": 0} in '
        "config.json instead."
    )
    yield from row_faults(study, files.INFLOW_STATS, rows.sort("row"), message, remedy)
