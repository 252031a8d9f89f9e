"""Water that takes time to reach the next plant."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from math import ceil, floor

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_between, hours_of, parse_date
from cobre_hydro_cli.case.models.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Witness
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import Faults, graded, repeats, rule
from cobre_hydro_cli.rules.subjects.initial import START_FILES, dated_by_plant, study_start
from cobre_hydro_cli.text import exact

_KEY = "travel_time_hours"
_ERROR = graded("error", targets.TRAVEL_TIME)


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
        if (covered := 24 * (start - reached).days) < hours - 1e-9:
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
        first = 0 if study.target.has(targets.ENTRY_BY_POSITION) else study.stage_ids[0]
        if below.entry_stage_id is not None and below.entry_stage_id > first:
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
        if hours != other_hours:
            message = (
                f"its water reaches {study.case.label(below.id)} in {exact(hours)} h, and that of "
                f"{study.case.label(other.id)} in {exact(other_hours)} h, with chronological blocks at "
                f"{study.stages_text(chronological)}"
            )
            yield Fault(plant_place(plant, _KEY), plant.id, message, "Use one time for both, or parallel blocks.")


@rule(
    "travel-time-calendar",
    graded("error", targets.BOUNDARY_FILE),
    what=(
        "The water calendar after the study is too short for the longest travel time, does not follow on from the "
        "study without gaps, reuses a stage id, or is in stages.json beside initial_conditions.json."
    ),
    why="With boundary_conditions.json the solver needs a calendar for water that arrives after the study.",
    bad='"travel_time_hours": 48, and no "post_study_water_stages"',
    good='"post_study_water_stages": [{"id": 4, "start_date": "2031-07-01", "end_date": "2031-08-01"}]',
    needs=(files.STAGES,),
)
def travel_time_calendar(study: Study) -> Faults:
    case, key = study.case, "post_study_water_stages"
    listed, place = case.stages_file.post_study_water_stages or [], Place(files.STAGES, (key,))
    periods = [(s.start_date, hours_between(s.start_date, s.end_date), place.at(s.index)) for s in listed]
    if case.start.file == files.INITIAL:
        if listed:
            message = f"`{key}` cannot be used with {files.INITIAL}"
            yield Fault(place, None, message, f"Remove it, or move to {files.BOUNDARY}.")
        if files.POST_STUDY not in case.present or not case.intact(files.POST_STUDY):
            return
        buckets = case.post_study.water_bucket_stages or []
        place = Place(files.POST_STUDY, (key := "water_bucket_stages",))
        periods = [(bucket.start_date, bucket.duration_hours, place.at(bucket.index)) for bucket in buckets]
    for stage, _ in repeats([*((s.id, None) for s in case.stages), *((s.id, s) for s in listed if s.id is not None)]):
        remedy = f"Number these stages on from {study.stage_ids[-1] + 1}."
        yield Fault(place.at(stage.index, "id"), None, f"stage id {stage.id} is taken", remedy)
    end, covered, days = case.stages[-1].end_date, 0.0, 0
    for start, hours, at in sorted(periods, key=lambda period: parse_date(period[0]) or date.min):
        if hours is None or hours <= 0 or hours_between(end, start) != 24 * days:
            message = f"a period of {exact(hours or 0)} h starts on {start}; the next is due {days} days from {end}"
            yield Fault(at, None, message, "Start the first where the study ends, and each where the last one does.")
            return
        covered, days = covered + hours, days + floor(hours / 24 + 0.5)
    if (longest := max(_arcs(study), key=lambda arc: arc[2], default=None)) and longest[2] > covered:
        message = f"its water travels {exact(longest[2])} h, but `{key}` covers {exact(covered)} h"
        remedy = "Check the travel time, or list stages after the study that last at least that long."
        yield Fault(place, longest[0].id, message, remedy, (Witness(plant_place(longest[0], _KEY), "the time"),))


@rule(
    "travel-time-odd",
    graded("warning", targets.TRAVEL_TIME),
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
