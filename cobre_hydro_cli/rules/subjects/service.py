"""When a plant enters service and retires."""

from __future__ import annotations

from collections import defaultdict
from itertools import compress

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.lazy import Array
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, StopsFit, graded, refused, rule


def stages_where(study: Study, is_true: Array) -> dict[int, set[int]]:
    """Return, by plant id, the ids of the stages at which an array of `study.phases` is true."""
    stage_ids = {}
    for hydro_id, is_true_by_stage in zip(study.case.plants, is_true.tolist(), strict=True):
        stage_ids[hydro_id] = set(compress(study.stage_ids, is_true_by_stage))
    return stage_ids


def service_key_excluding(plant: Plant, stage_id: int) -> str:
    """Return the key of the plant that keeps it out of service at this stage."""
    if _is_before_entry(plant, stage_id):
        return "entry_stage_id"
    return "exit_stage_id"


def _is_before_entry(plant: Plant, stage_id: int) -> bool:
    return plant.entry_stage_id is not None and stage_id < plant.entry_stage_id


@rule(
    "exit-before-entry",
    ERROR,
    what="A plant retires before it enters service.",
    why="It would never run, and the solver refuses it.",
    bad='"entry_stage_id": 12, "exit_stage_id": 6',
    good='"entry_stage_id": 6, "exit_stage_id": 12',
    needs=(),
)
def exit_before_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        entry_id = plant.entry_stage_id
        exit_id = plant.exit_stage_id
        if entry_id is not None and exit_id is not None and exit_id < entry_id:
            message = f"`exit_stage_id` is {exit_id}, before `entry_stage_id`, {entry_id}"
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, "Check both; they may be swapped.")


@rule(
    "exit-equals-entry",
    REFUSED,
    what="A plant enters service and retires at the same stage.",
    why="The page counts the exit stage as in service. The solver does not, and refuses this.",
    bad='"entry_stage_id": 6, "exit_stage_id": 6',
    good='"entry_stage_id": 6, "exit_stage_id": 7',
    needs=(),
)
def exit_equals_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        entry_id = plant.entry_stage_id
        if entry_id is not None and plant.exit_stage_id == entry_id:
            message = f"entry and exit are both stage {entry_id}, which {study.target.solver} refuses"
            remedy = f"For one stage, exit at {entry_id + 1}."
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, remedy)


@rule(
    "entry-without-filling",
    refused(targets.ENTRY_NEEDS_FILLING),
    what="A plant has an entry stage and no `filling` block.",
    why="Release 0.9 takes an entry stage only as the end of filling.",
    bad='"entry_stage_id": 6',
    good='"entry_stage_id": 6, "filling": {"start_stage_id": 0, "filling_min_rate_m3s": 5.0}',
    stops_fit=StopsFit.NEVER,
    unless=("exit-before-entry", "exit-equals-entry"),
)
def entry_without_filling(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.entry_stage_id is None or plant.filling is not None:
            continue
        message = f"it enters at stage {plant.entry_stage_id} without `filling`, which {study.target.solver} refuses"
        remedy = '`migrate` to 0.10 or later, or add "filling": {"start_stage_id": ..., "filling_min_rate_m3s": ...}.'
        yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


@rule(
    "exit-ignored",
    graded(Severity.WARNING, targets.IGNORES_EXIT),
    what="A plant retires during the study.",
    why="Release 0.9 ignores the exit stage and keeps the plant running.",
    bad='"exit_stage_id": 6',
    good="max_turbined_m3s = 0 in the stage bounds from stage 6",
    needs=(files.STAGES,),
    unless=("exit-before-entry", "exit-equals-entry", "filling-with-exit"),
)
def exit_ignored(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.exit_stage_id is not None and plant.exit_stage_id <= study.stage_ids[-1]:
            message = f"{study.target.solver} ignores its exit at stage {plant.exit_stage_id} and keeps it running"
            remedy = f"Set its maximum flow to 0 in {files.BOUNDS}, or `migrate` to 0.10 or later."
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, remedy)


@rule(
    "fpha-out-of-service",
    refused(targets.CRASHES_ON_IDLE_FPHA),
    what="A plant is FPHA at a stage in which it is filling, has not entered service, or has retired.",
    why="Releases up to 0.13 call the case valid and then crash.",
    bad='an FPHA plant with "entry_stage_id": 8',
    good="the same, for 0.14 or later",
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.MODELS, files.STAGES),
    unless=("exit-before-entry", "exit-equals-entry", "entry-without-filling"),
)
def fpha_out_of_service(study: Study) -> Faults:
    for hydro_id, stage_ids in _idle_fpha_stages(study).items():
        if not stage_ids:
            continue
        plant = study.case.plants[hydro_id]
        key = service_key_excluding(plant, min(stage_ids))
        message = (
            f"it is FPHA but not in service at {study.stages_text(stage_ids)}, which crashes {study.target.solver}"
        )
        remedy = "Give the plant constant productivity, or `migrate` to 0.14 or later."
        yield Fault(plant_place(plant, key), hydro_id, message, remedy)


def _idle_fpha_stages(study: Study) -> dict[int, list[int]]:
    """Return, by plant id, the stages at which a plant is FPHA and the target takes it out of service."""
    idle_stage_ids: dict[int, list[int]] = defaultdict(list)
    for choice in study.schedule.choices:
        plant = choice.plant
        if choice.model != "fpha":
            continue
        if study.target.has(targets.IGNORES_EXIT):
            idle_stage_ids[plant.id] += [stage_id for stage_id in choice.stages if _is_before_entry(plant, stage_id)]
        else:
            idle_stage_ids[plant.id] += [stage_id for stage_id in choice.stages if not in_service(plant, stage_id)]
    return idle_stage_ids
