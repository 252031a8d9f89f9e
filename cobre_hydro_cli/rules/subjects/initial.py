"""Storage and flows at the start of the study."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.models.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.case.start import PastFlow
from cobre_hydro_cli.findings import Fault, Place, Witness
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, SLIPS, Faults, graded, refused, repeats, rule
from cobre_hydro_cli.text import apart, exact

START_FILES = (files.INITIAL, files.BOUNDARY)


@rule(
    "initial-files-both",
    graded("error", targets.BOUNDARY_FILE),
    what="The case has boundary_conditions.json, and initial_conditions.json or post_study_stages.json too.",
    why="The first replaces the others, and the solver refuses to choose.",
    bad="both files",
    good="boundary_conditions.json alone",
    needs=(),
)
def initial_files_both(study: Study) -> Faults:
    for file in (files.INITIAL, files.POST_STUDY):
        if study.case.present.issuperset((files.BOUNDARY, file)):
            message = f"{files.BOUNDARY} replaces this file, and {study.target.solver} refuses a case with both"
            yield Fault(
                Place(file), None, message, "Move what is still needed, and delete the one that is out of date."
            )


def _start_matters(study: Study, plant: Plant) -> bool:
    if plant.filling:
        return plant.filling.start_stage_id <= 0  # else 0 is the only legal volume
    default_hm3 = plant.reservoir.min_storage_hm3 if study.target.has(targets.STARTS_WITHIN_LIMITS) else 0.0
    runs = study.target.has(targets.IGNORES_EXIT) or any(in_service(plant, stage) for stage in study.stage_ids)
    return runs and plant.reservoir.max_storage_hm3 != default_hm3


@rule(
    "initial-storage-missing",
    ERROR,
    what="A plant has no initial storage. A release spares one that can start in only one way, or never runs.",
    why="The solver does not complain: it starts the reservoir empty, or from 0.16 at its minimum.",
    bad="a plant that is in neither `storage` nor `filling_storage`",
    good='"storage": [{"hydro_id": 11, "value_hm3": 70.0}, ...]',
    needs=(files.HYDROS, *START_FILES),
)
def initial_storage_missing(study: Study) -> Faults:
    start = study.case.start
    listed = {volume.hydro_id: volume for volume in start.volumes}
    for plant in study.case.plants.values():
        if not study.target.is_page and not _start_matters(study, plant):
            continue
        message = "it has no initial storage, so it would start empty"
        if plant.id not in listed:
            is_new = start.file == files.BOUNDARY
            key = "hydros" if is_new else "filling_storage" if plant.filling else "storage"
            entry = f'{{"hydro_id": {plant.id}, "{"storage" if is_new else "value"}_hm3": ...}}'
            remedy = f"Check the ids here, or add {entry} to `{key}`."
            yield Fault(Place(start.file, (key,)), plant.id, message, remedy)
        elif listed[plant.id].volume_hm3 is None and not plant.filling:
            yield Fault(listed[plant.id].place, plant.id, message, "Give its `storage_hm3`.")


@rule(
    "initial-storage-duplicate",
    ERROR,
    what="A plant is listed twice in the initial or boundary conditions.",
    why="The solver refuses it.",
    bad="plant 11 in both `storage` and `filling_storage`",
    good="plant 11 in one of them",
    needs=(),
)
def initial_storage_duplicate(study: Study) -> Faults:
    for again, first in repeats((volume.hydro_id, volume) for volume in study.case.start.volumes):
        key, index = first.place.path
        message = f"it is listed again, after item {index} of `{key}`"
        yield Fault(again.place.at("hydro_id"), again.hydro_id, message, "Keep one entry.")


@rule(
    "initial-storage-wrong-list",
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise="warning"),
    what="A plant that fills is listed under `storage`, or one that does not under `filling_storage`.",
    why="From 0.19 the solver refuses it. Earlier releases run, from a volume that was not meant.",
    bad='a plant with "filling" under "storage"',
    good='that plant under "filling_storage"',
    unless=("initial-storage-duplicate",),
)
def initial_storage_wrong_list(study: Study) -> Faults:
    for start in study.case.start.volumes:
        plant = study.case.plants.get(start.hydro_id)
        if plant and start.listed_as_filling == (plant.filling is None):
            has, right = ("a", "filling_storage") if plant.filling else ("no", "storage")
            message = f"it has {has} `filling` block, so its initial storage is in the wrong list"
            yield Fault(start.place.at("hydro_id"), plant.id, message, f"Move the entry to `{right}`.")


@rule(
    "initial-storage-outside",
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise="warning"),
    what="A plant starts outside its storage limits.",
    why="From 0.19 the solver refuses it. Earlier releases clip it, spill the excess or invent the missing water.",
    bad='"value_hm3": 65  (meant as percent; storage is 400 to 2000)',
    good='"value_hm3": 1440',
    unless=("limits-inverted", "value-out-of-range", "initial-storage-duplicate", "initial-storage-wrong-list", *SLIPS),
)
def initial_storage_outside(study: Study) -> Faults:
    for start in study.case.start.volumes:
        plant, volume = study.case.plants.get(start.hydro_id), start.volume_hm3
        if plant is None or plant.filling or volume is None or volume < 0:
            continue
        low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        lenient = not study.target.has(targets.CHECKS_INITIAL_STORAGE)
        if not low - slack(low, lenient=lenient) <= volume <= high + slack(high, lenient=lenient):
            message = "it starts with {} hm3, outside its storage limits, {} to {}".format(*apart(volume, low, high))
            remedy = "Check it, as a total volume in hm3 with the dead volume, and check the limits."
            if 1 < volume <= 100 < low:
                meant = low + (high - low) * volume / 100
                remedy = f"If it is a percentage of the useful volume, write {meant:.7g}. {remedy}"
            related = (Witness(plant_place(plant, "reservoir"), "the limits"),)
            yield Fault(start.value_place, plant.id, message, factors.reading("hm3", volume, None) + remedy, related)


def study_start(case: Case) -> date | None:
    return parse_date(case.stages[0].start_date) if case.stages else None


def dated_by_plant(flows: list[PastFlow]) -> dict[int, list[tuple[date, date, PastFlow]]]:
    """In order of time, without those whose dates are not dates."""
    found: dict[int, list[tuple[date, date, PastFlow]]] = {}
    for past in flows:
        start, end = parse_date(past.flow.start_date), parse_date(past.flow.end_date)
        if start and end:
            found.setdefault(past.hydro_id, []).append((start, end, past))
    return {plant: sorted(own, key=lambda item: item[:2]) for plant, own in found.items()}


@rule(
    "history-invalid",
    REFUSED,
    what=(
        "Flows before the study overlap, end before they start, run into the study, are listed twice, "
        "or are negative where the target does not allow it."
    ),
    why="The solver refuses them.",
    bad='"start_date": "2031-02-27", "end_date": "2031-03-02"  (the study starts on 1 March)',
    good='"start_date": "2031-02-27", "end_date": "2031-03-01"',
    needs=(),
)
def history_invalid(study: Study) -> Faults:
    case, target = study.case, study.target
    travelling = {
        plant.id for plant in case.plants.values() if plant.travel_time_hours and plant.downstream_id is not None
    }
    inflows_end = study_start(case) if target.has(targets.HISTORY_ENDS_BEFORE_STUDY) else None
    for plant, own in dated_by_plant(case.start.defluences).items():
        yield from _periods(plant, own, study_start(case) if plant in travelling else None, signed=False)
    for plant, own in dated_by_plant(case.start.inflows).items():
        yield from _periods(plant, own, inflows_end, signed=not target.has(targets.REFUSES_NEGATIVE_HISTORY))
    for lags, _ in repeats((lags.hydro_id, lags) for lags in case.start.lags):
        place = Place(files.INITIAL, ("past_inflows", lags.index))
        yield Fault(place, lags.hydro_id, "it is listed twice in `past_inflows`", "Keep one entry.")
    for lags in case.start.lags:
        if lags.season_ids is not None and len(lags.season_ids) != len(lags.values_m3s):
            message = f"`past_inflows` has {len(lags.values_m3s)} values but {len(lags.season_ids)} seasons"
            place = Place(files.INITIAL, ("past_inflows", lags.index, "season_ids"))
            yield Fault(place, lags.hydro_id, message, "Give one season per value.")


def _periods(
    plant: int, own: list[tuple[date, date, PastFlow]], limit: date | None, *, signed: bool
) -> Iterator[Fault]:
    for start, end, past in own:
        if end <= start:
            message = f"a past flow runs from {start} to {end}"
            yield Fault(past.place.at("end_date"), plant, message, "Check both dates; the end is not included.")
        elif limit and end > limit:
            message = f"a past flow runs to {end}, but the study starts on {limit}"
            yield Fault(past.place.at("end_date"), plant, message, f"Check the date; it must end by {limit}.")
        if past.flow.value_m3s < 0 and not signed:
            message = f"a past flow is {exact(past.flow.value_m3s)} m3/s"
            yield Fault(past.place.at("value_m3s"), plant, message, "Use 0 or more.")
    for (_, earlier_end, _), (start, _, past) in pairwise(own):
        if start < earlier_end:
            message = f"a past flow starts on {start}, before the one until {earlier_end} is over"
            yield Fault(past.place.at("start_date"), plant, message, "Let each start where the last one ends.")
