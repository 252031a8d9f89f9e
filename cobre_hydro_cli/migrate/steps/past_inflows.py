"""Turn `past_inflows`, a list of values by lag, into the dated `recent_observations` that releases read from 0.13."""

from __future__ import annotations

from datetime import date

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import Span, parse_date
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject, drop_keys, replace_key
from cobre_hydro_cli.migrate.notes import Remark, Remarks, behaves_differently, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features, seasons

_OBSERVATIONS = "recent_observations"

_DEFAULT_MAX_ORDER = 6  # The solver estimates up to this many lags, unless `estimation.max_order` is set.
_MAX_PADDED_LAGS = 104  # Two years of weekly lags. It stops a huge `max_order` from filling the file with windows.


class _Observation(Struct, frozen=True, order=True):
    span: Span
    inflow_m3s: float


def past_inflows_as_windows(draft: Draft) -> Remarks:
    """Write each past inflow as a window with the dates of its season. Lag 1 is the last season before the study."""
    # The old release ran with 0 for each lag of the model that had no past inflow.
    model_lag_count = case_features.lag_count_of_coefficients(draft) or _lags_that_history_would_fill(draft)
    given_m3s = {lags.hydro_id: list(lags.values_m3s) for lags in draft.case.start.lags}
    inflows_m3s = _padded_with_zeros(draft, given_m3s, model_lag_count)

    # A plant may list more past inflows than the model uses.
    longest_list = max([model_lag_count, *(len(values) for values in given_m3s.values())])
    lag_spans = seasons.lag_spans(draft.case.stages[0], draft.case.stages_file.season_definitions, longest_list)
    if len(lag_spans) < longest_list:
        yield _lags_cannot_be_dated()
        return

    study_start = parse_date(draft.case.stages[0].start_date)
    if study_start is not None and lag_spans:
        yield from _report_start_before_first_season(draft, study_start, first_season_start=lag_spans[0].end)
        lag_spans = [Span(span.start, min(span.end, study_start)) for span in lag_spans]

    new_windows, overruled_plants = _windows_of_lags(draft, inflows_m3s, lag_spans)
    yield from _replace_past_inflows(draft, new_windows)
    yield from _report_padded_plants(draft, given_m3s, model_lag_count)
    yield from _report_overruled_plants(draft, overruled_plants)


def _lags_that_history_would_fill(draft: Draft) -> int:
    """Return the most lags that an estimated model can have, or 0 if the history reaches none of them.

    From 0.13 the solver takes a lag that has no window from the history, where it used to take 0.
    """
    history = draft.table(files.INFLOW_HISTORY)
    if not case_features.estimates_inflows(draft) or "end_date" not in history.columns:
        return 0

    estimation = draft.json(files.CONFIG, "estimation")
    order = _DEFAULT_MAX_ORDER
    if estimation.get("max_order") is not None:
        order = min(estimation["max_order"], _MAX_PADDED_LAGS)
    if estimation.get("order_selection") == "pacf_annual":
        order = max(order, case_features.ANNUAL_TERM_LAGS)

    lag_spans = seasons.lag_spans(draft.case.stages[0], draft.case.stages_file.season_definitions, order)
    if lag_spans and (history["end_date"] > lag_spans[-1].start).any():
        return len(lag_spans)
    return 0


def _padded_with_zeros(draft: Draft, given_m3s: dict[int, list[float]], lag_count: int) -> dict[int, list[float]]:
    """Return the past inflows of every plant, from lag 1 back, with at least `lag_count` values for each."""
    padded_m3s = {}
    for hydro_id in given_m3s.keys() | draft.case.plants.keys():
        values_m3s = given_m3s.get(hydro_id, [])
        missing_count = max(lag_count - len(values_m3s), 0)
        padded_m3s[hydro_id] = values_m3s + [0.0] * missing_count
    return padded_m3s


def _lags_cannot_be_dated() -> Remark:
    message = (
        "the past inflows cannot be given dates, because the stages or seasons do not go back far enough. "
        "Write each past inflow with its `start_date` and `end_date`."
    )
    example = f'"{_OBSERVATIONS}": [{{"hydro_id": 0, "start_date": ..., "end_date": ..., "value_m3s": 90.0}}]'
    return left_to_user(Place(files.INITIAL, ("past_inflows",)), message, example)


def _report_start_before_first_season(draft: Draft, study_start: date, first_season_start: date) -> Remarks:
    if case_features.lag_count_of_coefficients(draft) > 0 and study_start < first_season_start:
        place = Place(files.STAGES, ("stages", draft.case.stages[0].index))
        message = (
            "the study starts before its first season does, so the most recent past inflow (lag 1) cannot be given "
            "dates. Set the `start_date` of the first stage to a day in that season."
        )
        yield left_to_user(place, message, f'"start_date": "{first_season_start}"')


def _windows_of_lags(
    draft: Draft, inflows_m3s: dict[int, list[float]], lag_spans: list[Span]
) -> tuple[list[JsonObject], list[int]]:
    """Return the new windows, and the plants with a past inflow that is overruled.

    A past inflow is overruled, and gets no window, if the plant's observations already cover its whole season.
    """
    new_windows = []
    overruled_plants = []
    for hydro_id in sorted(inflows_m3s):
        observations = _observations_of(draft, hydro_id)
        # There are spans for the longest list of past inflows, so this plant may have fewer values than spans.
        lags = list(zip(lag_spans, inflows_m3s[hydro_id], strict=False))
        for span, mean_m3s in reversed(lags):  # The windows are written in the order of their dates.
            windows = _unobserved_windows(hydro_id, span, mean_m3s, observations)
            new_windows += windows
            if not windows:
                overruled_plants.append(hydro_id)
    return new_windows, overruled_plants


def _observations_of(draft: Draft, hydro_id: int) -> list[_Observation]:
    """Return the observations that the case already has for the plant, in the order of their dates."""
    observations = []
    for entry in draft.entries(files.INITIAL, _OBSERVATIONS):
        if entry["hydro_id"] == hydro_id:
            # A date that cannot be read counts as the earliest possible date.
            start = parse_date(entry["start_date"]) or date.min
            end = parse_date(entry["end_date"]) or date.min
            observations.append(_Observation(Span(start, end), entry["value_m3s"]))
    return sorted(observations)


def _unobserved_windows(
    hydro_id: int, season: Span, mean_m3s: float, observations: list[_Observation]
) -> list[JsonObject]:
    """Return windows for the days of a season that no observation covers, with the inflow that keeps its mean."""
    gaps = []
    observed_m3s_days = 0.0
    covered_until = season.start
    for observation in observations:
        overlap = Span(max(observation.span.start, covered_until), min(observation.span.end, season.end))
        if overlap.days <= 0:
            continue
        if covered_until < overlap.start:
            gaps.append(Span(covered_until, overlap.start))
        observed_m3s_days += observation.inflow_m3s * overlap.days
        covered_until = overlap.end
    if covered_until < season.end:
        gaps.append(Span(covered_until, season.end))

    if not gaps:
        return []
    if gaps == [season]:
        inflow_m3s = mean_m3s  # The formula below could change the last digit of the user's number.
    else:
        unobserved_days = sum(gap.days for gap in gaps)
        inflow_m3s = (mean_m3s * season.days - observed_m3s_days) / unobserved_days
    return [{"hydro_id": hydro_id, **seasons.as_json(gap), "value_m3s": inflow_m3s} for gap in gaps]


def _replace_past_inflows(draft: Draft, new_windows: list[JsonObject]) -> Remarks:
    """Put the new windows and the existing observations in the place of `past_inflows`."""
    initial = draft.json(files.INITIAL)
    if not new_windows and "past_inflows" not in initial:
        return
    windows = new_windows + draft.entries(files.INITIAL, _OBSERVATIONS)
    drop_keys(initial, _OBSERVATIONS)
    if windows:
        replace_key(initial, "past_inflows", {_OBSERVATIONS: windows})
    else:
        drop_keys(initial, "past_inflows")
    message = f"moved the past inflows to `{_OBSERVATIONS}`, with one entry for each season before the study"
    yield changed(files.INITIAL, message)


def _report_padded_plants(draft: Draft, given_m3s: dict[int, list[float]], model_lag_count: int) -> Remarks:
    padded_plants = [hydro_id for hydro_id in draft.case.plants if len(given_m3s.get(hydro_id, [])) < model_lag_count]
    if padded_plants:
        message = (
            f"wrote 0 for the missing past inflows of {draft.plant_names(padded_plants)}, as the old release used 0. "
            "To make the solver take an inflow from the history, remove its entry"
        )
        yield changed(files.INITIAL, message)


def _report_overruled_plants(draft: Draft, overruled_plants: list[int]) -> Remarks:
    if overruled_plants:
        plants = draft.plant_names(overruled_plants)
        message = f"where `{_OBSERVATIONS}` cover a whole season, they replace the past inflow of {plants}"
        yield behaves_differently(files.INITIAL, message)
