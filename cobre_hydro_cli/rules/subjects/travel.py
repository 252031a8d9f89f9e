"""Water that takes time to reach the next plant.

Some of that water arrives after the study has ended. The periods in which it arrives are called the water calendar.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from math import ceil, floor

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_between, hours_of, parse_date
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import Faults, graded, rule
from cobre_hydro_cli.rules.subjects.initial import START_FILES, DatedFlow, dated_by_plant, study_start
from cobre_hydro_cli.text import exact

_WATER_STAGES = "post_study_water_stages"
_THERMAL_STAGES = "post_study_thermal_stages"
_HOURS_PER_DAY = 24
_COVERAGE_SLACK_HOURS = 1e-6  # The solver lets past outflows fall this far short of the travel time.
_SAME_TIME_HOURS = 1e-9  # The solver takes travel times that are closer than this as equal.
_ERROR = graded(Severity.ERROR, targets.TRAVEL_TIME)


class _Reach(Struct, frozen=True):
    """The river between two plants, and the time that water takes to run down it."""

    upper: Plant
    lower: Plant
    hours: float


def _reaches_with_travel_time(case: Case) -> Iterator[_Reach]:
    for plant in case.plants.values():
        hours = plant.travel_time_hours or 0.0
        if hours > 0 and plant.downstream_id in case.plants:
            yield _Reach(plant, case.plants[plant.downstream_id], hours)


def _travel_time_place(plant: Plant) -> Place:
    return plant_place(plant, "travel_time_hours")


@rule(
    "travel-time-without-history",
    _ERROR,
    what="`past_defluences` does not cover a plant's travel time, up to the start of the study and without gaps.",
    why=(
        "The solver must know how much water is already travelling to the next plant when the study starts. "
        "Without that, it refuses the case."
    ),
    bad='"travel_time_hours": 49, with two days of past outflow',
    good='"travel_time_hours": 49, with three days',
    needs=(files.STAGES, *START_FILES),
    unless=("history-invalid", "date-invalid"),
)
def travel_time_without_history(study: Study) -> Faults:
    case = study.case
    start = study_start(case)
    if start is None:
        return
    past_outflows = dated_by_plant(case.start.defluences)
    for reach in _reaches_with_travel_time(case):
        plant = reach.upper
        covered_hours = _hours_covered_before(start, past_outflows.get(plant.id, []))
        if covered_hours >= reach.hours - _COVERAGE_SLACK_HOURS:
            continue
        message = (
            f"its `travel_time_hours` is {exact(reach.hours)}, "
            f"but `past_defluences` covers only {covered_hours} h before the study starts on {start}"
        )
        entry = _past_outflow_example(case, reach, start)
        remedy = (
            "Check that `travel_time_hours` is in hours. "
            f"If the value is right, add this entry to `past_defluences` in {case.start.file}: {entry}."
        )
        yield Fault(_travel_time_place(plant), plant.id, message, remedy)


def _hours_covered_before(day: date, flows: list[DatedFlow]) -> int:
    """Return how far back from that day the flows reach without a gap. They are in order of time."""
    covered_since = day
    for flow in reversed(flows):
        if flow.end >= covered_since:
            covered_since = min(flow.start, covered_since)
    return _HOURS_PER_DAY * (day - covered_since).days


def _past_outflow_example(case: Case, reach: _Reach, start: date) -> str:
    """Return an entry of `past_defluences` that covers the travel time before the start of the study."""
    days = ceil(reach.hours / _HOURS_PER_DAY)
    days = min(days, (start - date.min).days)  # An absurd travel time would reach back beyond the year 1.
    keys = f'"start_date": "{start - timedelta(days=days)}", "end_date": "{start}", "value_m3s": ...'
    if case.start.file == files.INITIAL:
        keys = f'"hydro_id": {reach.upper.id}, {keys}'
    return "{" + keys + "}"


@rule(
    "travel-time-into-absent-plant",
    _ERROR,
    what="A plant has a travel time, and the plant downstream is not yet in service when the study starts.",
    why="The solver cannot route delayed water past a plant that is out of service, and refuses the case.",
    bad='"travel_time_hours": 48, into a plant with "entry_stage_id": 2',
    good="no travel time between those two plants",
    needs=(files.STAGES,),
)
def travel_time_into_absent_plant(study: Study) -> Faults:
    for reach in _reaches_with_travel_time(study.case):
        entry_id = reach.lower.entry_stage_id
        # The solver compares the entry with the position of the first stage, which is 0, and not with its id.
        if entry_id is not None and entry_id > 0:
            message = (
                f"its water travels {exact(reach.hours)} h to {study.case.label(reach.lower.id)}, "
                f"which enters service only at stage {entry_id}"
            )
            remedy = (
                "Remove `travel_time_hours`, unless the mistake is in this plant's `downstream_id` or in the "
                "`entry_stage_id` of the plant downstream."
            )
            yield Fault(_travel_time_place(reach.upper), reach.upper.id, message, remedy)


@rule(
    "travel-times-unequal",
    _ERROR,
    what="Two plants flow into the same plant with different travel times, and a stage has chronological blocks.",
    why=(
        "With chronological blocks, the solver needs one travel time for all the water that reaches a plant. "
        "It refuses the case."
    ),
    bad="24 h from plant 10 and 48 h from plant 11, both into 12",
    good='48 h from both, or "block_mode": "parallel"',
    needs=(),
)
def travel_times_unequal(study: Study) -> Faults:
    case = study.case
    chronological_ids = [stage.id for stage in case.stages if stage.block_mode == "chronological"]
    if not chronological_ids:
        return
    for reach, first in repeats((reach.lower.id, reach) for reach in _reaches_with_travel_time(case)):
        if abs(reach.hours - first.hours) >= _SAME_TIME_HOURS:
            message = (
                f"its water reaches {case.label(reach.lower.id)} in {exact(reach.hours)} h, but the water of "
                f"{case.label(first.upper.id)} takes {exact(first.hours)} h. The times must be equal, because the "
                f"blocks are chronological at {study.stages_text(chronological_ids)}"
            )
            remedy = (
                f"Give both plants the same `travel_time_hours`, or set `block_mode` to `parallel` in {files.STAGES}."
            )
            yield Fault(_travel_time_place(reach.upper), reach.upper.id, message, remedy)


class _WaterPeriod(Struct, frozen=True):
    """A period after the study, from either file that can hold the water calendar."""

    start: date
    hours: float
    place: Place

    @property
    def days(self) -> int:
        """The length in whole days, with a half rounded up. The solver uses it to find where the next period starts."""
        return floor(self.hours / _HOURS_PER_DAY + 0.5)


def _water_stage_id_faults(study: Study) -> Faults:
    last_id = study.stage_ids[-1]
    taken_ids = {stage.id for stage in study.case.stages_file.post_study_thermal_stages or []}
    for stage in study.case.stages_file.post_study_water_stages or []:
        place = Place(files.STAGES, (_WATER_STAGES, stage.index, "id"))
        remedy = f"Give each stage in `{_WATER_STAGES}` an `id` of its own, above {last_id}."
        if stage.id <= last_id:
            message = f"a stage after the study has id {stage.id}, but the study's last stage has id {last_id}"
            yield Fault(place, None, message, remedy)
        elif stage.id in taken_ids:
            yield Fault(place, None, f"stage id {stage.id} is used twice", remedy)
        taken_ids.add(stage.id)


def _water_periods(case: Case, calendar: Place) -> list[_WaterPeriod] | None:
    """Return the periods in order of time, or None if one has a date that cannot be read."""
    periods = []
    if calendar.file == files.STAGES:
        for stage in case.stages_file.post_study_water_stages or []:
            start = parse_date(stage.start_date)
            hours = hours_between(stage.start_date, stage.end_date)
            if start is None or hours is None:
                return None
            periods.append(_WaterPeriod(start, hours, calendar.at(stage.index)))
    else:
        for bucket in case.post_study.water_bucket_stages or []:
            start = parse_date(bucket.start_date)
            if start is None:
                return None
            periods.append(_WaterPeriod(start, bucket.duration_hours, calendar.at(bucket.index)))
    return sorted(periods, key=lambda period: period.start)


def _first_broken_period(periods: list[_WaterPeriod], study_end: date) -> Fault | None:
    expected_start = study_end
    for period in periods:
        if period.start != expected_start:
            message = f"a period after the study starts on {period.start}, but must start on {expected_start}"
            remedy = (
                "Set `start_date` so that the first period starts where the study ends, "
                "and each later period starts where the one before it ends."
            )
            return Fault(period.place, None, message, remedy)
        days_to_last_date = (date.max - period.start).days
        if not 1 <= period.days <= days_to_last_date:
            message = (
                f"the period after the study that starts on {period.start} has an impossible length of "
                f"{exact(period.hours)} h"
            )
            remedy = "Make the period last at least one day, and end before the year 10000."
            return Fault(period.place, None, message, remedy)
        expected_start += timedelta(days=period.days)
    return None


def _water_calendar_faults(case: Case, file: str, key: str) -> Faults:
    """Yield the first fault of the water calendar that lies under this key of the file."""
    calendar = Place(file, (key,))
    periods = _water_periods(case, calendar)
    if periods is None:
        remedy = f"Write every date in `{key}` as YYYY-MM-DD."
        yield Fault(calendar, None, f"a date in `{key}` is not a valid date", remedy)
        return

    study_end = parse_date(case.stages[-1].end_date)
    if study_end is None:
        return
    period_fault = _first_broken_period(periods, study_end)
    if period_fault is not None:
        yield period_fault
        return

    longest = max(_reaches_with_travel_time(case), key=lambda reach: reach.hours, default=None)
    covered_hours = sum(period.hours for period in periods)
    if longest is not None and longest.hours > covered_hours:
        message = (
            f"its `travel_time_hours` is {exact(longest.hours)}, "
            f"but `{key}` covers only {exact(covered_hours)} h after the study"
        )
        remedy = (
            f"Add periods to `{key}` until they cover the travel time. "
            f"If the travel time is wrong, change `travel_time_hours` in {files.HYDROS}."
        )
        related = (RelatedValue(_travel_time_place(longest.upper), f"the travel time of {exact(longest.hours)} h"),)
        yield Fault(calendar, longest.upper.id, message, remedy, related)


@rule(
    "travel-time-calendar",
    graded(Severity.ERROR, targets.BOUNDARY_FILE),
    what=(
        "The periods after the study, in which delayed water arrives, are too short for the longest travel time, "
        "have a gap, or have an invalid id. Or they are in stages.json while the case uses initial_conditions.json."
    ),
    why=(
        "With boundary_conditions.json the solver needs a calendar for water that arrives after the study. "
        "Its periods must start where the study ends, and have unique ids above those of the study."
    ),
    bad='"travel_time_hours": 48, and no "post_study_water_stages"',
    good='"post_study_water_stages": [{"id": 4, "start_date": "2031-07-01", "end_date": "2031-08-01"}]',
    needs=(files.STAGES,),
)
def travel_time_calendar(study: Study) -> Faults:
    case = study.case
    if case.start.file == files.BOUNDARY:
        yield from _water_stage_id_faults(study)
        yield from _water_calendar_faults(case, files.STAGES, _WATER_STAGES)
        return
    for key in (_WATER_STAGES, _THERMAL_STAGES):
        # The solver refuses even an empty list, which only the raw JSON distinguishes from an absent key.
        if case.documents[files.STAGES].get(key) is not None:
            message = f"`{key}` cannot be used with {files.INITIAL}, even if it is empty"
            remedy = f"Remove `{key}`, or replace {files.INITIAL} with {files.BOUNDARY}."
            yield Fault(Place(files.STAGES, (key,)), None, message, remedy)
    if files.POST_STUDY in case.present and case.intact(files.POST_STUDY):
        yield from _water_calendar_faults(case, files.POST_STUDY, "water_bucket_stages")


@rule(
    "travel-time-odd",
    graded(Severity.WARNING, targets.TRAVEL_TIME),
    what="A travel time is longer than the study, or is set on a plant that has no plant downstream.",
    why=(
        "The water never arrives during the study, or the solver ignores the value. "
        "A common cause is a time in minutes instead of hours."
    ),
    bad='"downstream_id": null, "travel_time_hours": 48',
    good='"downstream_id": 12, "travel_time_hours": 48',
    needs=(files.HYDROS, files.STAGES),
)
def travel_time_odd(study: Study) -> Faults:
    study_hours = sum(hours_of(stage) or 0.0 for stage in study.case.stages)
    for plant in study.case.plants.values():
        travel_hours = plant.travel_time_hours or 0.0
        if travel_hours > 0 and plant.downstream_id is None:
            message = f"its `travel_time_hours` of {exact(travel_hours)} is ignored, because it has no plant downstream"
            remedy = "Remove `travel_time_hours`, or set `downstream_id`."
            yield Fault(_travel_time_place(plant), plant.id, message, remedy)
        elif 0 < study_hours < travel_hours:
            message = (
                f"its `travel_time_hours` is {exact(travel_hours)}, "
                f"which is longer than the whole study of {exact(study_hours)} h"
            )
            remedy = "Write `travel_time_hours` in hours. The value may be in minutes or seconds."
            yield Fault(_travel_time_place(plant), plant.id, message, remedy)
