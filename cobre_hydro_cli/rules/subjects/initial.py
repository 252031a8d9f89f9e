"""The storage with which each plant starts the study, and helpers for the rules on flows before the study."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.hydros import Plant, Reservoir
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.case.start import PastFlow, Start
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import factors, fields
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import ERROR, WRONG_VALUE_RULES, Faults, graded, refused, rule
from cobre_hydro_cli.rules.subjects.service import stages_where
from cobre_hydro_cli.text import apart, exact

START_FILES = (files.INITIAL, files.BOUNDARY)


class DatedFlow(Struct, frozen=True):
    """A flow before the study. Its `end` is not included, and in a faulty case may even precede its `start`."""

    start: date
    end: date
    value_m3s: float
    place: Place


def study_start(case: Case) -> date | None:
    if not case.stages:
        return None
    return parse_date(case.stages[0].start_date)


def dated_by_plant(flows: list[PastFlow]) -> dict[int, list[DatedFlow]]:
    """Return each plant's flows in order of time, without those whose dates cannot be read."""
    flows_by_plant = defaultdict(list)
    for past in flows:
        start = parse_date(past.flow.start_date)
        end = parse_date(past.flow.end_date)
        if start is not None and end is not None:
            flows_by_plant[past.hydro_id].append(DatedFlow(start, end, past.flow.value_m3s, past.place))
    for plant_flows in flows_by_plant.values():
        plant_flows.sort(key=lambda flow: (flow.start, flow.end))
    return dict(flows_by_plant)


@rule(
    "initial-files-both",
    graded(Severity.ERROR, targets.BOUNDARY_FILE),
    what="The case has boundary_conditions.json, and also initial_conditions.json or post_study_stages.json.",
    why=(
        "The file boundary_conditions.json replaces the other two files. "
        "The solver refuses a case that has both the new file and an old one."
    ),
    bad="both files",
    good="boundary_conditions.json alone",
    needs=(),
)
def initial_files_both(study: Study) -> Faults:
    if files.BOUNDARY not in study.case.present:
        return
    for file in (files.INITIAL, files.POST_STUDY):
        if file in study.case.present:
            message = f"{files.BOUNDARY} replaces this file, and {study.target.solver} refuses a case with both"
            remedy = (
                f"Move any data that you still need to {files.BOUNDARY}, and delete {file}. "
                f"If {files.BOUNDARY} is the outdated file, delete that file instead."
            )
            yield Fault(Place(file), None, message, remedy)


def _default_start_hm3(study: Study, plant: Plant) -> float:
    """Return the volume with which the target starts a plant that has no initial storage."""
    if plant.filling is None and study.target.has(targets.STARTS_WITHIN_LIMITS):
        return plant.reservoir.min_storage_hm3
    return 0.0


def _plants_whose_start_matters(study: Study) -> Iterator[Plant]:
    """Yield the plants that take part in the study and have more than one possible initial volume."""
    stages_in_service = stages_where(study, study.phases.in_service)
    for plant in study.case.plants.values():
        if plant.filling is not None:
            # A plant whose filling starts later must start empty.
            if plant.filling.start_stage_id <= 0:
                yield plant
        elif stages_in_service[plant.id] and plant.reservoir.max_storage_hm3 != _default_start_hm3(study, plant):
            yield plant


def _is_new(study: Study, plant: Plant) -> bool:
    """Whether the plant is not yet in service when the study starts. Its reservoir may well be empty."""
    if plant.filling:
        return True
    return plant.entry_stage_id is not None and plant.entry_stage_id > study.stage_ids[0]


def _missing_storage_faults(study: Study, plants: list[Plant]) -> Faults:
    start = study.case.start
    entries = {entry.hydro_id: entry for entry in start.volumes}
    for plant in plants:
        entry = entries.get(plant.id)
        if entry is not None and entry.volume_hm3 is not None:
            continue
        message = f"it has no initial storage, so it would start with {exact(_default_start_hm3(study, plant))} hm3"
        if entry is None:
            yield _unlisted_plant_fault(start, plant, message)
        else:
            yield Fault(entry.place, plant.id, message, "Add `storage_hm3` to this entry.")


def _unlisted_plant_fault(start: Start, plant: Plant, message: str) -> Fault:
    if start.file == files.BOUNDARY:
        list_key = "hydros"
    else:
        list_key = _storage_list_key(plant)
    entry = f'{{"hydro_id": {plant.id}, "{_value_key(start)}": ...}}'
    remedy = f"Add {entry} to `{list_key}`. If the entry exists under another id, change its `hydro_id`."
    return Fault(Place(start.file, (list_key,)), plant.id, message, remedy)


def _value_key(start: Start) -> str:
    """Return the key under which the case gives a plant's initial storage."""
    if start.file == files.BOUNDARY:
        return "storage_hm3"
    return "value_hm3"


def _storage_list_key(plant: Plant) -> str:
    """Return the list of initial_conditions.json in which the plant belongs."""
    if plant.filling is not None:
        return "filling_storage"
    return "storage"


@rule(
    "initial-storage-missing",
    ERROR,
    what=(
        "A plant has no initial storage. Unless the target is `reference`, "
        "the rule skips a plant that has only one possible initial volume or that enters service later."
    ),
    why="The solver gives no warning. It starts with the reservoir empty or, from 0.16, at its minimum storage.",
    bad="a plant that is in neither `storage` nor `filling_storage`",
    good='"storage": [{"hydro_id": 11, "value_hm3": 70.0}, ...]',
    needs=(files.HYDROS, *START_FILES),
)
def initial_storage_missing(study: Study) -> Faults:
    if study.target.is_reference:
        plants = list(study.case.plants.values())
    else:
        plants = [plant for plant in _plants_whose_start_matters(study) if not _is_new(study, plant)]
    return _missing_storage_faults(study, plants)


@rule(
    "initial-storage-assumed",
    graded(Severity.WARNING, targets.RELEASE),
    what="A plant that is filling from the first stage, or that enters service later, has no initial storage.",
    why="The solver starts the reservoir with the lowest volume allowed. That volume may be right for a new reservoir.",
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
    why="The solver refuses the case.",
    bad="plant 11 in both `storage` and `filling_storage`",
    good="plant 11 in one of them",
    needs=(),
)
def initial_storage_duplicate(study: Study) -> Faults:
    for entry, first in repeats((entry.hydro_id, entry) for entry in study.case.start.volumes):
        list_key, index = first.place.path or ()
        message = f"it is listed twice, and its first entry is item {index} of `{list_key}`"
        remedy = (
            "Delete one of the two entries. If this entry is meant for another plant, change its `hydro_id` instead."
        )
        yield Fault(entry.place.at("hydro_id"), entry.hydro_id, message, remedy)


@rule(
    "initial-storage-wrong-list",
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise=Severity.WARNING),
    what=(
        "A plant with a `filling` block is listed under `storage`, "
        "or a plant without that block is listed under `filling_storage`."
    ),
    why=(
        "From 0.19 the solver refuses the case. "
        "Earlier releases run, but start the plant from a volume that you did not intend."
    ),
    bad='a plant with "filling" under "storage"',
    good='that plant under "filling_storage"',
    unless=("initial-storage-duplicate",),
)
def initial_storage_wrong_list(study: Study) -> Faults:
    if study.case.start.file == files.BOUNDARY:  # This file has one list for all plants.
        return
    for entry in study.case.start.volumes:
        plant = study.case.plants.get(entry.hydro_id)
        if plant is None:
            continue
        if plant.filling is not None and not entry.listed_as_filling:
            message = "it has a `filling` block, so its initial storage is in the wrong list"
        elif plant.filling is None and entry.listed_as_filling:
            message = "it has no `filling` block, so its initial storage is in the wrong list"
        else:
            continue
        yield Fault(entry.place.at("hydro_id"), plant.id, message, f"Move the entry to `{_storage_list_key(plant)}`.")


@rule(
    "initial-storage-outside",
    refused(targets.CHECKS_INITIAL_STORAGE, otherwise=Severity.WARNING),
    what="A plant's initial storage is outside its storage limits.",
    why=(
        "From 0.19 the solver refuses the case. "
        "Earlier releases move the volume to the nearest limit, spill the excess, or add water that does not exist."
    ),
    bad='"value_hm3": 65  (meant as a percentage, with storage limits of 400 to 2000 hm3)',
    good='"value_hm3": 1440',
    unless=(
        "limits-inverted",
        "value-out-of-range",
        "initial-storage-duplicate",
        "initial-storage-wrong-list",
        *WRONG_VALUE_RULES,
    ),
    uses=fields.VOLUMES,
)
def initial_storage_outside(study: Study) -> Faults:
    lenient = not study.target.has(targets.CHECKS_INITIAL_STORAGE)
    for entry in study.case.start.volumes:
        plant = study.case.plants.get(entry.hydro_id)
        volume_hm3 = entry.volume_hm3
        # Other rules check a plant that fills, and report a negative volume.
        if plant is None or plant.filling is not None or volume_hm3 is None or volume_hm3 < 0:
            continue
        min_hm3 = plant.reservoir.min_storage_hm3
        max_hm3 = plant.reservoir.max_storage_hm3
        if min_hm3 - slack(min_hm3, lenient=lenient) <= volume_hm3 <= max_hm3 + slack(max_hm3, lenient=lenient):
            continue

        volume_text, min_text, max_text = apart(volume_hm3, min_hm3, max_hm3)
        message = (
            f"it starts with {volume_text} hm3, which is outside its storage limits of {min_text} to {max_text} hm3"
        )
        placeholder_hint = factors.placeholder_hint(volume_hm3)
        remedy = placeholder_hint + _percentage_hint(volume_hm3, plant.reservoir)
        remedy += (
            f"Set `{_value_key(study.case.start)}` to the total volume in hm3, including the dead volume, "
            f"or change the limits in {files.HYDROS}."
        )
        related = (RelatedValue(plant_place(plant, "reservoir"), "the plant's storage limits"),)
        yield Fault(entry.value_place, plant.id, message, remedy, related)


def _percentage_hint(value: float, reservoir: Reservoir) -> str:
    """Return a sentence with the volume that was meant, if the value looks like a percentage, or else no text."""
    # With a minimum storage above 100 hm3, no percentage can be a valid volume.
    looks_like_percentage = 1 < value <= 100 and reservoir.min_storage_hm3 > 100
    if not looks_like_percentage:
        return ""
    useful_hm3 = reservoir.max_storage_hm3 - reservoir.min_storage_hm3
    meant_hm3 = reservoir.min_storage_hm3 + useful_hm3 * value / 100
    return f"If the value is a percentage of the useful volume, write {meant_hm3:.7g}. "
