"""The inflows before the study, which are the first values of the lags of the inflow model."""

from __future__ import annotations

from itertools import islice

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import Span
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.initial import START_FILES, dated_by_plant
from cobre_hydro_cli.text import count

_AR = files.AR_COEFFICIENTS


@rule(
    "inflow-lags-unseeded",
    REFUSED,
    what="The autoregressive (AR) inflow model needs inflows from before the study that the case does not give.",
    why=(
        "The solver refuses the case. Up to 0.12, if the inflow lags are state variables, each plant with AR terms "
        "needs a value for each lag in `past_inflows`. From 0.13, the recent inflows or the inflow history of every "
        "plant must go back as far as the largest lag."
    ),
    bad="lags 1 and 2, and an inflow for February only, before a study that starts in March",
    good="inflows for January and February",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _AR, files.INFLOW_HISTORY, *START_FILES),
    unless=("plant-unknown", "history-invalid", "date-invalid"),
)
def inflow_lags_unseeded(study: Study) -> Faults:
    if study.case.tables[_AR].is_empty():
        return
    if study.target.has(targets.PAST_INFLOWS):
        yield from _past_inflows_faults(study.case)
    else:
        yield from _coverage_faults(study)


def _past_inflows_faults(case: Case) -> Faults:
    """Yield the faults of `past_inflows`, from which the older releases take the lags."""
    lags_are_state = any(stage.state_variables and stage.state_variables.inflow_lags for stage in case.stages)
    if not lags_are_state:
        return
    entries = {lags.hydro_id: lags for lags in case.start.lags}
    list_place = Place(files.INITIAL, ("past_inflows",))

    orders = case.tables[_AR].group_by("hydro_id").agg(pl.col("lag").max()).sort("hydro_id")
    for hydro_id, order in orders.iter_rows():
        place = list_place
        value_count = 0
        if hydro_id in entries:
            place = list_place.at(entries[hydro_id].index)
            value_count = len(entries[hydro_id].values_m3s)
        if value_count < order:
            message = (
                f"its AR model goes back {count(order, 'stage')}, "
                f"but `past_inflows` gives {count(value_count, 'value')}"
            )
            entry = f'{{"hydro_id": {hydro_id}, "values_m3s": [...]}}'
            remedy = f"In `past_inflows`, give {entry} with {count(order, 'value')}, the most recent first."
            yield Fault(place, hydro_id, message, remedy)

    for hydro_id, lags in entries.items():
        if case.is_unknown(hydro_id):
            message = f"`past_inflows` has an entry for this id, but no plant in {files.HYDROS} has this id"
            remedy = "Change `hydro_id` to the id of the intended plant, or delete the entry."
            yield Fault(list_place.at(lags.index, "hydro_id"), hydro_id, message, remedy)


def _lagged_seasons(study: Study) -> list[Span]:
    """Return the dates of the seasons before the study that the model reads, in order of time."""
    case = study.case
    seasons = study.seasons
    occurrences = [seasons.occurrence_of(stage) for stage in seasons.study_stages]
    if not occurrences or occurrences[0] is None:
        return []
    # An annual term may look further back than the AR terms. But each season that the study completes replaces the
    # oldest lag of the annual term before that lag is read, so one past season fewer is needed.
    completed = {(occurrence.season_id, occurrence.year) for occurrence in occurrences if occurrence is not None}
    lag_count = max(inflows.ar_order(case), inflows.lag_depth(case) - len(completed))
    earlier = seasons.calendar.occurrences_before(occurrences[0])
    if seasons.calendar.cycle_type == "custom" and study.target.has(targets.LAGS_BY_SEASON_ID):
        earlier = seasons.calendar.occurrences_before_by_id(occurrences[0])
    return sorted(occurrence.span for occurrence in islice(earlier, lag_count))


def _given_windows(case: Case, within: Span) -> dict[int, list[Span]]:
    """Return, for each plant, the periods for which its recent inflows or its history give a value."""
    windows = {}
    for hydro_id, flows in dated_by_plant(case.start.inflows).items():
        windows[hydro_id] = [Span(flow.start, flow.end) for flow in flows]
    history = case.tables[files.INFLOW_HISTORY].filter(
        pl.col("end_date") > within.start, pl.col("start_date") < within.end
    )
    starts = inflows.python_dates(history["start_date"])
    ends = inflows.python_dates(history["end_date"])
    for hydro_id, start, end in zip(history["hydro_id"], starts, ends, strict=True):
        windows.setdefault(hydro_id, []).append(Span(start, end))
    return windows


def _first_gap(needed: list[Span], windows: list[Span]) -> Span | None:
    """Return the first period that is needed and that no window covers, or None if all are covered.

    The period ends where the next window starts, or else where the last needed season ends.
    """
    for season in needed:
        covered_until = season.start
        for window in sorted(windows):
            if window.start <= covered_until:
                covered_until = max(covered_until, window.end)
        if covered_until < season.end:
            later_starts = [window.start for window in windows if window.start > covered_until]
            return Span(covered_until, min([needed[-1].end, *later_starts]))
    return None


def _coverage_faults(study: Study) -> Faults:
    """Yield a fault for each plant whose recent inflows and history leave out a day that the model reads."""
    case = study.case
    needed = _lagged_seasons(study)
    if not needed:
        return
    whole = Span(needed[0].start, needed[-1].end)
    first_stage_span = study.seasons.study_stages[0].span
    windows = _given_windows(case, whole)
    for hydro_id in case.plants:
        gap = _first_gap(needed, windows.get(hydro_id, []))
        if gap is None:
            continue
        message = (
            f"the AR model needs its inflow from {whole.start} to {whole.end}, but no inflow is given for {gap.start}"
        )
        entry = f'"start_date": "{gap.start}", "end_date": "{gap.end}", "value_m3s": ...'
        if case.start.file == files.BOUNDARY:
            place = Place(files.BOUNDARY, ("hydros",))
            remedy = f"Add {{{entry}}} to its `recent_inflows`, or add that period to {files.INFLOW_HISTORY}."
        else:
            place = Place(case.start.file, ("recent_observations",))
            remedy = (
                f'Add {{"hydro_id": {hydro_id}, {entry}}} to `recent_observations`, '
                f"or add that period to {files.INFLOW_HISTORY}."
            )
        if first_stage_span is not None and gap.start >= first_stage_span.start:
            remedy = (
                "That date lies within the study. "
                f"In {files.STAGES}, change the dates or the `season_id` of the first stage so that they agree."
            )
        yield Fault(place, hydro_id, message, remedy)
