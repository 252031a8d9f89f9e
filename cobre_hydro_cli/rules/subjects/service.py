"""When a plant enters service and retires."""

from __future__ import annotations

from collections import defaultdict
from itertools import compress

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.lazy import Array, np
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, StopsFit, graded, refused, rule


def stages_where(study: Study, is_true: Array) -> dict[int, frozenset[int]]:
    """Return, by plant id, the ids of the stages at which an array of `study.phases` is true."""
    # Most plants are in the same phase at every stage, so they share one set.
    hydro_ids = list(study.case.plants)
    stage_ids = dict.fromkeys(hydro_ids, frozenset(study.stage_ids))
    for index in np.flatnonzero(~is_true.all(axis=1)):
        stage_ids[hydro_ids[index]] = frozenset(compress(study.stage_ids, is_true[index]))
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
    why="The plant would never be in service, and the solver refuses the case.",
    bad='"entry_stage_id": 12, "exit_stage_id": 6',
    good='"entry_stage_id": 6, "exit_stage_id": 12',
    needs=(),
)
def exit_before_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        entry_id = plant.entry_stage_id
        exit_id = plant.exit_stage_id
        if entry_id is not None and exit_id is not None and exit_id < entry_id:
            message = f"`exit_stage_id` is {exit_id}, which is before its `entry_stage_id` of {entry_id}"
            remedy = "Set `exit_stage_id` to a stage after `entry_stage_id`. The two values may be swapped."
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, remedy)


@rule(
    "exit-equals-entry",
    REFUSED,
    what="A plant enters service and retires at the same stage.",
    why=(
        "In Cobre's Hydro Plants reference, a plant is still in service at its exit stage. "
        "In the solver it is not, so the solver refuses the case."
    ),
    bad='"entry_stage_id": 6, "exit_stage_id": 6',
    good='"entry_stage_id": 6, "exit_stage_id": 7',
    needs=(),
)
def exit_equals_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        entry_id = plant.entry_stage_id
        if entry_id is not None and plant.exit_stage_id == entry_id:
            message = f"`entry_stage_id` and `exit_stage_id` are both {entry_id}, which {study.target.solver} refuses"
            remedy = (
                "Set `exit_stage_id` to the first stage out of service. "
                f"For one stage of service, write {entry_id + 1}."
            )
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, remedy)


@rule(
    "entry-without-filling",
    refused(targets.ENTRY_NEEDS_FILLING),
    what="A plant has an entry stage and no `filling` block.",
    why="Release 0.9 accepts an entry stage only as the end of a filling period, and refuses the case.",
    bad='"entry_stage_id": 6',
    good='"entry_stage_id": 6, "filling": {"start_stage_id": 0, "filling_min_rate_m3s": 5.0}',
    stops_fit=StopsFit.NEVER,
    unless=("exit-before-entry", "exit-equals-entry"),
)
def entry_without_filling(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.entry_stage_id is None or plant.filling is not None:
            continue
        message = (
            f"its `entry_stage_id` is {plant.entry_stage_id} but it has no `filling` block, "
            f"which {study.target.solver} requires with an entry stage"
        )
        remedy = (
            'Add "filling": {"start_stage_id": ..., "filling_min_rate_m3s": ...} to the plant, '
            "or move the case to 0.10 or later with `cobre-hydro migrate`."
        )
        yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


@rule(
    "exit-ignored",
    graded(Severity.WARNING, targets.IGNORES_EXIT),
    what="A plant retires during the study, but the target ignores `exit_stage_id`.",
    why="Release 0.9 ignores the exit stage and keeps the plant running.",
    bad='"exit_stage_id": 6',
    good="max_turbined_m3s = 0 in the stage bounds from stage 6",
    needs=(files.STAGES,),
    unless=("exit-before-entry", "exit-equals-entry", "filling-with-exit"),
)
def exit_ignored(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.exit_stage_id is not None and plant.exit_stage_id <= study.stage_ids[-1]:
            message = (
                f"{study.target.solver} ignores its `exit_stage_id` of {plant.exit_stage_id}, "
                "and keeps the plant running"
            )
            remedy = (
                f"Set its `max_turbined_m3s` to 0 in {files.BOUNDS} from that stage on, "
                "or move the case to 0.10 or later with `cobre-hydro migrate`."
            )
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, remedy)


@rule(
    "fpha-out-of-service",
    refused(targets.CRASHES_ON_IDLE_FPHA),
    what="A plant uses the FPHA model at a stage in which it is filling, has not entered service, or has retired.",
    why="Up to 0.13 the solver accepts the case in validation, and then crashes when it runs.",
    bad='an FPHA plant with "entry_stage_id": 8',
    good="the same plant, for 0.14 or later",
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
            f"it uses the FPHA model but is not in service at {study.stages_text(stage_ids)}, "
            f"which makes {study.target.solver} crash"
        )
        remedy = (
            f"Set its `model` to `constant_productivity` in {files.MODELS}, "
            "or move the case to 0.14 or later with `cobre-hydro migrate`."
        )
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
