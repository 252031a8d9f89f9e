"""The outflows and inflows that the initial conditions give for the time before the study."""

from __future__ import annotations

from datetime import date
from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.conditions import PastInflows
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import MANY_PLANTS, repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, refused, rule
from cobre_hydro_cli.rules.subjects.initial import DatedFlow, dated_by_plant, study_start
from cobre_hydro_cli.text import count, exact, ranges

_MOST_LISTED_SEASONS = 8  # How many ranges of season ids a remedy lists, so that it stays short.


def _lags_place(lags: PastInflows, *keys: str | int) -> Place:
    return Place(files.INITIAL, ("past_inflows", lags.index, *keys))


@rule(
    "history-invalid",
    REFUSED,
    what=(
        "The flows given for the time before the study overlap, end before they start, or end after the study starts. "
        "The rule also finds flows that are listed twice, and negative flows where the target does not allow them."
    ),
    why="The solver refuses the case.",
    bad='"start_date": "2031-02-27", "end_date": "2031-03-02"  (the study starts on 1 March)',
    good='"start_date": "2031-02-27", "end_date": "2031-03-01"',
    needs=(),
)
def history_invalid(study: Study) -> Faults:
    case = study.case
    latest_end = study_start(case)
    early_start = _early_start_fault(case)
    if early_start is not None:
        yield early_start
        latest_end = None
    yield from _past_outflow_faults(case, latest_end)
    yield from _recent_inflow_faults(case, latest_end)
    yield from _inflow_lag_faults(case.start.lags)


def _early_start_fault(case: Case) -> Fault | None:
    """Return one fault at the start of the study if the recent inflows of many plants go on beyond it."""
    start = study_start(case)
    if start is None or not case.target.has(targets.HISTORY_ENDS_BEFORE_STUDY):
        return None
    flows_by_plant = dated_by_plant(case.start.inflows)
    late_ids = [hydro_id for hydro_id, flows in flows_by_plant.items() if flows[-1].end > start]
    if len(late_ids) < MANY_PLANTS:
        return None
    example = flows_by_plant[late_ids[0]][-1]
    message = (
        f"the study starts on {start}, but the past inflows of {len(late_ids)} plants end later, "
        f"for example on {example.end}"
    )
    remedy = (
        f"If the study should start later, change `start_date` in {files.STAGES}. "
        f"Otherwise, set `end_date` of those inflows in {case.start.file} to {start} or earlier."
    )
    related = (RelatedValue(example.place.at("end_date"), f"the `end_date` for {case.label(late_ids[0])}"),)
    return Fault(stage_place(case.stages[0], "start_date"), None, message, remedy, related, others=tuple(late_ids))


def _past_outflow_faults(case: Case, start: date | None) -> Faults:
    for hydro_id, flows in dated_by_plant(case.start.defluences).items():
        # Past outflows must end before the study only if the plant's water takes time to reach the next plant.
        plant = case.plants.get(hydro_id)
        latest_end = None
        if plant is not None and plant.travel_time_hours and plant.downstream_id is not None:
            latest_end = start
        yield from _flow_faults(hydro_id, flows, latest_end, may_be_negative=False)


def _recent_inflow_faults(case: Case, start: date | None) -> Faults:
    latest_end = None
    if case.target.has(targets.HISTORY_ENDS_BEFORE_STUDY):
        latest_end = start
    may_be_negative = not case.target.has(targets.REFUSES_NEGATIVE_HISTORY)
    for hydro_id, flows in dated_by_plant(case.start.inflows).items():
        yield from _flow_faults(hydro_id, flows, latest_end, may_be_negative=may_be_negative)


def _flow_faults(hydro_id: int, flows: list[DatedFlow], latest_end: date | None, *, may_be_negative: bool) -> Faults:
    """Yield the faults in one plant's flows, which are in order of time."""
    for flow in flows:
        if flow.end <= flow.start:
            message = f"a past flow has `end_date` {flow.end}, which is not after its `start_date` {flow.start}"
            remedy = "Set `start_date` to the first day of the period, and `end_date` to the day after its last day."
            yield Fault(flow.place.at("end_date"), hydro_id, message, remedy)
        elif latest_end is not None and flow.end > latest_end:
            message = f"a past flow ends on {flow.end}, which is after the start of the study on {latest_end}"
            yield Fault(flow.place.at("end_date"), hydro_id, message, f"Set `end_date` to {latest_end} or earlier.")
        if flow.value_m3s < 0 and not may_be_negative:
            message = f"a past flow is {exact(flow.value_m3s)} m3/s, but must not be negative"
            yield Fault(flow.place.at("value_m3s"), hydro_id, message, "Set `value_m3s` to 0 or more.")

    for previous, flow in pairwise(flows):
        if flow.start < previous.end:
            message = f"a past flow starts on {flow.start}, before the previous flow ends on {previous.end}"
            remedy = "Change the dates so that each `start_date` equals the `end_date` of the previous flow."
            yield Fault(flow.place.at("start_date"), hydro_id, message, remedy)


def _inflow_lag_faults(entries: list[PastInflows]) -> Faults:
    for lags, _ in repeats((lags.hydro_id, lags) for lags in entries):
        remedy = (
            "Delete one of the two entries. If this entry is meant for another plant, change its `hydro_id` instead."
        )
        yield Fault(_lags_place(lags), lags.hydro_id, "it is listed twice in `past_inflows`", remedy)
    for lags in entries:
        if lags.season_ids is not None and len(lags.season_ids) != len(lags.values_m3s):
            message = (
                f"its entry in `past_inflows` has {count(len(lags.values_m3s), 'value')} in `values_m3s`, "
                f"but {count(len(lags.season_ids), 'season')} in `season_ids`"
            )
            remedy = "List one season in `season_ids` for each value in `values_m3s`."
            yield Fault(_lags_place(lags, "season_ids"), lags.hydro_id, message, remedy)


@rule(
    "past-inflow-season-unknown",
    refused(targets.PAST_INFLOWS),
    what="`past_inflows` gives a negative season, or an undefined season for a plant that has AR coefficients.",
    why="The solver refuses the case.",
    bad='"season_ids": [12]  (for December)',
    good='"season_ids": [11]',
    needs=(files.STAGES,),
)
def past_inflow_season_unknown(study: Study) -> Faults:
    definitions = study.case.stages_file.season_definitions
    plants_with_ar_terms = set(study.case.tables[files.AR_COEFFICIENTS]["hydro_id"].unique())
    for lags in study.case.start.lags:
        season_ids = lags.season_ids or []
        if definitions is not None and lags.hydro_id in plants_with_ar_terms:
            defined_ids = {season.id for season in definitions.seasons}
            unknown_ids = [season_id for season_id in season_ids if season_id not in defined_ids]
            defined_text = ranges(defined_ids, most=_MOST_LISTED_SEASONS)
            remedy = f"Set `season_ids` to seasons of {files.STAGES}, which are {defined_text}."
        else:
            unknown_ids = [season_id for season_id in season_ids if season_id < 0]
            remedy = "Change `season_ids` so that the seasons count from 0, or remove `season_ids`."
        if unknown_ids:
            place = _lags_place(lags, "season_ids", season_ids.index(unknown_ids[0]))
            message = f"`season_ids` in `past_inflows` has season {unknown_ids[0]}, which is not defined"
            yield Fault(place, lags.hydro_id, message, remedy)
