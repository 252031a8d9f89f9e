"""Water that takes time to reach the next plant."""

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
from cobre_hydro_cli.rules.rule import Faults, graded, rule
from cobre_hydro_cli.rules.subjects.initial import START_FILES, dated_by_plant, study_start
from cobre_hydro_cli.text import exact

_KEY = "travel_time_hours"
_WATER_STAGES = "post_study_water_stages"
_THERMAL_STAGES = "post_study_thermal_stages"
_COVERAGE_SLACK_HOURS = 1e-6  # the solver lets past outflows fall this far short of the travel time
_SAME_TIME_HOURS = 1e-9  # the solver takes travel times that are closer than this as equal
_ERROR = graded(Severity.ERROR, targets.TRAVEL_TIME)


def _arcs(study: Study) -> Iterator[tuple[Plant, Plant, float]]:
    """Each plant whose water is delayed, the plant below, and the delay."""
    for plant in study.case.plants.values():
        if plant.downstream_id in study.case.plants and (hours := plant.travel_time_hours or 0.0) > 0:
            yield plant, study.case.plants[plant.downstream_id], hours


@rule(
    "travel-time-without-history",
    _ERROR,
    what="`past_defluences` does not cover a plant's travel time, up to the start of the study and without gaps.",
    why="The solver must know what is already on its way, and refuses the case.",
    bad='"travel_time_hours": 49, with two days of past outflow',
    good='"travel_time_hours": 49, with three days',
    needs=(files.STAGES, *START_FILES),
    unless=("history-invalid", "date-invalid"),
)
def travel_time_without_history(study: Study) -> Faults:
    history, start = dated_by_plant(study.case.start.defluences), study_start(study.case)
    if start is None:
        return
    for plant, _, hours in _arcs(study):
        reached = start
        for first, last, _ in reversed(history.get(plant.id, [])):
            reached = min(first, reached) if last >= reached else reached
        if (covered := 24 * (start - reached).days) < hours - _COVERAGE_SLACK_HOURS:
            message = f"its water travels {exact(hours)} h, but `past_defluences` covers {covered} h before {start}"
            since = start - timedelta(days=min(ceil(hours / 24), start.toordinal() - 1))
            remedy = f"Check the time, in hours. If it is right, add to `past_defluences` in {study.case.start.file}: "
            owner = f'"hydro_id": {plant.id}, ' * (study.case.start.file == files.INITIAL)
            remedy += f'{{{owner}"start_date": "{since}", "end_date": "{start}", "value_m3s": ...}}.'
            yield Fault(plant_place(plant, _KEY), plant.id, message, remedy)


@rule(
    "travel-time-into-absent-plant",
    _ERROR,
    what="Delayed water flows into a plant that is not yet in service.",
    why="The solver cannot route it past that plant, and refuses the case.",
    bad='"travel_time_hours": 48, into a plant with "entry_stage_id": 2',
    good="no travel time on that reach",
    needs=(files.STAGES,),
)
def travel_time_into_absent_plant(study: Study) -> Faults:
    for plant, below, hours in _arcs(study):
        # The solver compares the entry with the position of the first stage, which is 0, and not with its id.
        if below.entry_stage_id is not None and below.entry_stage_id > 0:
            message = (
                f"its water travels {exact(hours)} h to {study.case.label(below.id)}, "
                f"which enters service only at stage {below.entry_stage_id}"
            )
            yield Fault(
                plant_place(plant, _KEY),
                plant.id,
                message,
                "Check the link and that entry stage, or remove the travel time.",
            )


@rule(
    "travel-times-unequal",
    _ERROR,
    what="Two plants reach one plant with different travel times, and a stage is chronological.",
    why="The solver refuses it.",
    bad="24 h from plant 10 and 48 h from plant 11, both into 12",
    good='48 h from both, or "block_mode": "parallel"',
    needs=(),
)
def travel_times_unequal(study: Study) -> Faults:
    chronological = [stage.id for stage in study.case.stages if stage.block_mode == "chronological"]
    first: dict[int, tuple[Plant, float]] = {}
    for plant, below, hours in _arcs(study) if chronological else ():
        other, other_hours = first.setdefault(below.id, (plant, hours))
        if abs(hours - other_hours) >= _SAME_TIME_HOURS:
            message = (
                f"its water reaches {study.case.label(below.id)} in {exact(hours)} h, and that of "
                f"{study.case.label(other.id)} in {exact(other_hours)} h, with chronological blocks at "
                f"{study.stages_text(chronological)}"
            )
            yield Fault(plant_place(plant, _KEY), plant.id, message, "Use one time for both, or parallel blocks.")


class _WaterPeriod(Struct, frozen=True):
    """A period after the study, from either file that can hold the water calendar."""

    start: date
    hours: float
    place: Place

    @property
    def days(self) -> int:
        """The solver rounds a period to whole days to find where the next one starts."""
        return floor(self.hours / 24 + 0.5)


def _water_stage_id_faults(study: Study) -> Faults:
    last_id = study.stage_ids[-1]
    taken = {stage.id for stage in study.case.stages_file.post_study_thermal_stages or []}
    for stage in study.case.stages_file.post_study_water_stages or []:
        place = Place(files.STAGES, (_WATER_STAGES, stage.index, "id"))
        remedy = f"Give each stage in `{_WATER_STAGES}` an `id` of its own, above {last_id}."
        if stage.id <= last_id:
            message = f"a stage after the study has id {stage.id}, but the study's last stage has id {last_id}"
            yield Fault(place, None, message, remedy)
        elif stage.id in taken:
            yield Fault(place, None, f"stage id {stage.id} is taken", remedy)
        taken.add(stage.id)


def _water_periods(case: Case, calendar: Place) -> list[_WaterPeriod] | None:
    """The periods in order of time, or None if one has a date that cannot be read."""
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
    due = study_end
    for period in periods:
        if period.start != due:
            message = f"a period of the water calendar starts on {period.start}, but must start on {due}"
            remedy = "Set `start_date` so that the first period starts where the study ends, with no gap after that."
            return Fault(period.place, None, message, remedy)
        if not 1 <= period.days <= (date.max - due).days:
            message = f"the period of the water calendar that starts on {period.start} lasts {exact(period.hours)} h"
            remedy = "Make the period last at least one day, and end before the year 10000."
            return Fault(period.place, None, message, remedy)
        due += timedelta(days=period.days)
    return None


def _water_calendar_faults(study: Study, file: str, key: str) -> Faults:
    calendar = Place(file, (key,))
    periods = _water_periods(study.case, calendar)
    if periods is None:
        remedy = f"Write every date in `{key}` as YYYY-MM-DD."
        yield Fault(calendar, None, "a date of the water calendar is not a real date", remedy)
        return
    study_end = parse_date(study.case.stages[-1].end_date)
    if study_end is None:
        return
    broken = _first_broken_period(periods, study_end)
    if broken:
        yield broken
        return
    longest = max(_arcs(study), key=lambda arc: arc[2], default=None)
    if longest is None:
        return
    plant, _, travel_hours = longest
    covered_hours = sum(period.hours for period in periods)
    if travel_hours > covered_hours:
        message = f"its water travels {exact(travel_hours)} h, but `{key}` covers {exact(covered_hours)} h"
        remedy = "Check the travel time, or list stages after the study that last at least that long."
        yield Fault(calendar, plant.id, message, remedy, (RelatedValue(plant_place(plant, _KEY), "the time"),))


@rule(
    "travel-time-calendar",
    graded(Severity.ERROR, targets.BOUNDARY_FILE),
    what=(
        "The water calendar after the study is too short for the longest travel time, does not follow on from the "
        "study without gaps, has an id that is taken or not above those of the study, or is in stages.json beside "
        "initial_conditions.json."
    ),
    why="With boundary_conditions.json the solver needs a calendar for water that arrives after the study.",
    bad='"travel_time_hours": 48, and no "post_study_water_stages"',
    good='"post_study_water_stages": [{"id": 4, "start_date": "2031-07-01", "end_date": "2031-08-01"}]',
    needs=(files.STAGES,),
)
def travel_time_calendar(study: Study) -> Faults:
    case = study.case
    if case.start.file == files.BOUNDARY:
        yield from _water_stage_id_faults(study)
        yield from _water_calendar_faults(study, files.STAGES, _WATER_STAGES)
        return
    for key in (_WATER_STAGES, _THERMAL_STAGES):
        # The record does not tell an empty list from none, and the solver refuses an empty one too.
        if case.documents[files.STAGES].get(key) is not None:
            message = f"`{key}` cannot be used with {files.INITIAL}, even if it is empty"
            yield Fault(Place(files.STAGES, (key,)), None, message, f"Remove it, or move to {files.BOUNDARY}.")
    if files.POST_STUDY in case.present and case.intact(files.POST_STUDY):
        yield from _water_calendar_faults(study, files.POST_STUDY, "water_bucket_stages")


@rule(
    "travel-time-odd",
    graded(Severity.WARNING, targets.TRAVEL_TIME),
    what="A travel time is longer than the study, or is set on a plant with nothing downstream.",
    why="The water never arrives, or the value is ignored. Minutes typed as hours are a common cause.",
    bad='"downstream_id": null, "travel_time_hours": 48',
    good='"downstream_id": 12, "travel_time_hours": 48',
    needs=(files.HYDROS, files.STAGES),
)
def travel_time_odd(study: Study) -> Faults:
    length = sum(hours_of(stage) or 0.0 for stage in study.case.stages)
    for plant in study.case.plants.values():
        if (hours := plant.travel_time_hours or 0.0) > 0 and plant.downstream_id is None:
            message = f"its travel time of {exact(hours)} h is ignored, as no plant lies downstream"
            yield Fault(plant_place(plant, _KEY), plant.id, message, "Remove it, or set `downstream_id`.")
        elif hours > length > 0:
            message = f"its water travels {exact(hours)} h, longer than the study's {exact(length)} h"
            yield Fault(plant_place(plant, _KEY), plant.id, message, "Check the unit.")
