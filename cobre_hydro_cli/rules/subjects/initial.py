"""Storage and flows at the start of the study."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.case.start import PastFlow
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WRONG_VALUE_RULES, Faults, graded, refused, rule
from cobre_hydro_cli.rules.subjects.service import stages_where
from cobre_hydro_cli.text import apart, exact, ranges

START_FILES = (files.INITIAL, files.BOUNDARY)


@rule(
    "initial-files-both",
    graded(Severity.ERROR, targets.BOUNDARY_FILE),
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


def _default_start_hm3(study: Study, plant: Plant) -> float:
    """The volume with which the target starts a plant that has no initial storage."""
    if plant.filling is None and study.target.has(targets.STARTS_WITHIN_LIMITS):
        return plant.reservoir.min_storage_hm3
    return 0.0


def _plants_whose_start_matters(study: Study) -> Iterator[Plant]:
    in_service = stages_where(study, study.phases.in_service)
    for plant in study.case.plants.values():
        if plant.filling:
            if plant.filling.start_stage_id <= 0:  # else 0 is the only legal volume
                yield plant
        elif in_service[plant.id] and plant.reservoir.max_storage_hm3 != _default_start_hm3(study, plant):
            yield plant


def _is_new(study: Study, plant: Plant) -> bool:
    """Whether the plant is not yet in service when the study starts. Its reservoir may well be empty."""
    if plant.filling:
        return True
    return plant.entry_stage_id is not None and plant.entry_stage_id > study.stage_ids[0]


def _missing_storage_faults(study: Study, plants: list[Plant]) -> Faults:
    start = study.case.start
    listed = {volume.hydro_id: volume for volume in start.volumes}
    for plant in plants:
        message = f"it has no initial storage, so it would start with {exact(_default_start_hm3(study, plant))} hm3"
        if plant.id in listed:
            if listed[plant.id].volume_hm3 is None:
                yield Fault(listed[plant.id].place, plant.id, message, "Give its `storage_hm3`.")
            continue
        list_key = "storage"
        value_key = "value_hm3"
        if start.file == files.BOUNDARY:
            list_key = "hydros"
            value_key = "storage_hm3"
        elif plant.filling:
            list_key = "filling_storage"
        remedy = f'Check the ids here, or add {{"hydro_id": {plant.id}, "{value_key}": ...}} to `{list_key}`.'
        yield Fault(Place(start.file, (list_key,)), plant.id, message, remedy)


@rule(
    "initial-storage-missing",
    ERROR,
    what="A plant has no initial storage. A release spares one that can start in only one way, or enters later.",
    why="The solver does not complain: it starts the reservoir empty, or from 0.16 at its minimum.",
    bad="a plant that is in neither `storage` nor `filling_storage`",
    good='"storage": [{"hydro_id": 11, "value_hm3": 70.0}, ...]',
    needs=(files.HYDROS, *START_FILES),
)
def initial_storage_missing(study: Study) -> Faults:
    plants = list(study.case.plants.values())
    if not study.target.is_reference:
        plants = [plant for plant in _plants_whose_start_matters(study) if not _is_new(study, plant)]
    return _missing_storage_faults(study, plants)


@rule(
    "initial-storage-assumed",
    graded(Severity.WARNING, targets.RELEASE),
    what="A plant that fills from the first stage, or enters service later, has no initial storage.",
    why="The solver starts it with the lowest volume that it allows. That may be right for a new reservoir.",
    bad="a filling plant that is absent from `filling_storage`",
    good='"filling_storage": [{"hydro_id": 11, "value_hm3": 0.0}]',
    needs=(files.HYDROS, *START_FILES),
)
def initial_storage_assumed(study: Study) -> Faults:
    plants = [plant for plant in _plants_whose_start_matters(study) if _is_new(study, plant)]
    return _missing_storage_faults(study, plants)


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
        key, index = first.place.path or ()
        message = f"it is listed again, after item {index} of `{key}`"
        yield Fault(again.place.at("hydro_id"), again.hydro_id, message, "Keep one entry.")


@rule(
    "initial-storage-wrong-list",
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise=Severity.WARNING),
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
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise=Severity.WARNING),
    what="A plant starts outside its storage limits.",
    why="From 0.19 the solver refuses it. Earlier releases clip it, spill the excess or invent the missing water.",
    bad='"value_hm3": 65  (meant as percent; storage is 400 to 2000)',
    good='"value_hm3": 1440',
    unless=(
        "limits-inverted",
        "value-out-of-range",
        "initial-storage-duplicate",
        "initial-storage-wrong-list",
        *WRONG_VALUE_RULES,
    ),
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
            related = (RelatedValue(plant_place(plant, "reservoir"), "the limits"),)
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


@rule(
    "past-inflow-season-unknown",
    refused(targets.PAST_INFLOWS),
    what="`past_inflows` gives a negative season, or an undefined season for a plant that has AR coefficients.",
    why="The solver refuses it.",
    bad='"season_ids": [12]  (for December)',
    good='"season_ids": [11]',
    needs=(files.STAGES,),
)
def past_inflow_season_unknown(study: Study) -> Faults:
    definitions = study.case.stages_file.season_definitions
    with_coefficients = set(study.case.tables[files.AR_COEFFICIENTS]["hydro_id"].unique())
    for lags in study.case.start.lags:
        seasons = lags.season_ids or []
        unknown = [season for season in seasons if season < 0]
        remedy = "Seasons count from 0. Change `season_ids`, or leave it out."
        if definitions and lags.hydro_id in with_coefficients:
            known = {season.id for season in definitions.seasons}
            unknown = [season for season in seasons if season not in known]
            remedy = f"Set `season_ids` to seasons of {files.STAGES}, which are {ranges(known, most=8)}."
        if unknown:
            place = Place(files.INITIAL, ("past_inflows", lags.index, "season_ids", seasons.index(unknown[0])))
            message = f"`season_ids` in `past_inflows` has season {unknown[0]}, which is not defined"
            yield Fault(place, lags.hydro_id, message, remedy)
