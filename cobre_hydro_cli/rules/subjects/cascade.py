"""Rules on where each plant's water goes: down the river, and through its diversion channel."""

from __future__ import annotations

from itertools import pairwise

from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.cascade import loops
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.service import stages_where

# A message names only the first and last plants of a long loop, so that it stays readable.
_FIRST_PLANTS_NAMED = 21
_LAST_PLANTS_NAMED = 2


def _loop_text(case: Case, hydro_ids: list[int]) -> str:
    """Return the loop as "A -> B -> C -> A"."""
    labels = [case.label(hydro_id) for hydro_id in hydro_ids]
    labels.append(labels[0])
    omitted = len(labels) - _FIRST_PLANTS_NAMED - _LAST_PLANTS_NAMED
    if omitted > 1:
        labels = [*labels[:_FIRST_PLANTS_NAMED], f"({omitted:,} more)", *labels[-_LAST_PLANTS_NAMED:]]
    return " -> ".join(labels)


@rule(
    "downstream-unknown",
    ERROR,
    what="The `downstream_id` of a plant is not the id of any plant.",
    why="The plant's outflow would have nowhere to go, so the solver refuses the case.",
    bad='"downstream_id": 99',
    good='"downstream_id": null',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def downstream_unknown(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.downstream_id is not None and study.case.is_unknown(plant.downstream_id):
            message = f"`downstream_id` is {plant.downstream_id}, but no plant has that id"
            remedy = (
                "Set `downstream_id` to the id of the next plant downstream, or to null for the last plant of the "
                "cascade."
            )
            yield Fault(plant_place(plant, "downstream_id"), plant.id, message, remedy)


@rule(
    "cascade-cycle",
    ERROR,
    what="The cascade has a cycle: following `downstream_id` from a plant leads back to the same plant.",
    why="The water balance has no solution, so the solver refuses the case.",
    bad="10 -> 12 -> 14 -> 10",
    good="10 -> 12 -> 14 -> null",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def cascade_cycle(study: Study) -> Faults:
    for cycle in study.cascade.cycles:
        last_plant = study.case.plants[cycle[-1]]
        message = f"the `downstream_id` values of these plants form a cycle: {_loop_text(study.case, cycle)}"
        remedy = (
            "In one of these plants, set `downstream_id` to the plant that is really downstream, or to null for the "
            "last plant of the cascade."
        )
        yield Fault(plant_place(last_plant, "downstream_id"), last_plant.id, message, remedy)


@rule(
    "diversion-unknown",
    ERROR,
    what="The `downstream_id` of a plant's `diversion` is not the id of any plant.",
    why="The diverted water would have nowhere to go, so the solver refuses the case.",
    bad='"diversion": {"downstream_id": 99, ...}',
    good='"diversion": {"downstream_id": 13, ...}',
    needs=(),
)
def diversion_unknown(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.diversion and study.case.is_unknown(plant.diversion.downstream_id):
            message = f"`diversion.downstream_id` is {plant.diversion.downstream_id}, but no plant has that id"
            remedy = (
                "Set `diversion.downstream_id` to the id of the plant that receives the water, or remove `diversion`."
            )
            yield Fault(plant_place(plant, "diversion", "downstream_id"), plant.id, message, remedy)


def _receiver_id(study: Study, first_id: int, stage_id: int, stages_with_dam: dict[int, frozenset[int]]) -> int | None:
    """Return the first plant, from `first_id` down the river, that has a dam at this stage and so keeps the water."""
    passed_ids = set()  # The river may run in a cycle.
    hydro_id: int | None = first_id
    while hydro_id in study.case.plants and hydro_id not in passed_ids:
        if stage_id in stages_with_dam[hydro_id]:
            return hydro_id
        passed_ids.add(hydro_id)
        hydro_id = study.cascade.downstream[hydro_id]
    return None


@rule(
    "diversion-self",
    ERROR,
    what=(
        "A plant diverts water to itself, or to an upstream plant that is out of service and passes the water straight "
        "back."
    ),
    why="Every release reports that the case is valid, and then crashes.",
    bad='{"id": 10, "diversion": {"downstream_id": 10, ...}}',
    good='{"id": 10, "diversion": {"downstream_id": 13, ...}}',
    needs=(),
)
def diversion_self(study: Study) -> Faults:
    stages_with_dam = stages_where(study, study.phases.has_dam)
    for plant in study.case.plants.values():
        if plant.diversion is None:
            continue
        destination_id = plant.diversion.downstream_id
        returning_stage_ids = [
            stage_id
            for stage_id in study.stage_ids
            if _receiver_id(study, destination_id, stage_id, stages_with_dam) == plant.id
        ]
        if not returning_stage_ids:
            continue
        if destination_id == plant.id:
            message = f"`diversion.downstream_id` is {plant.id}, so the plant diverts water to itself"
            remedy = "Set `diversion.downstream_id` to the id of the plant that receives the water."
        else:
            message = (
                f"it diverts water to {study.case.label(destination_id)}, "
                f"which is out of service at {study.stages_text(returning_stage_ids)}. "
                f"The water then flows straight back, which crashes {study.target.solver}"
            )
            remedy = (
                "Set `diversion.downstream_id` to a plant that is not upstream, or replace the diversion with a "
                "pumping station."
            )
        yield Fault(plant_place(plant, "diversion", "downstream_id"), plant.id, message, remedy)


@rule(
    "diversion-loop",
    WARNING,
    what="Water that a plant diverts flows back to the same plant.",
    why="The solver turbines the same water again and again at no cost. To move water upstream, use a pumping station.",
    bad="14 diverts to 11, and 11 -> 12 -> 14",
    good="11 diverts to 14",
    needs=(),
    unless=("diversion-self",),
)
def diversion_loop(study: Study) -> Faults:
    case = study.case
    if not any(plant.diversion for plant in case.plants.values()):
        return
    routes = {plant.id: _next_plant_ids(case, plant) for plant in case.plants.values()}
    reported_ids: set[int] = set()
    for loop in loops(routes):
        diverting_ids = _diverting_plant_ids(study, loop)
        if not diverting_ids:  # A loop along the river alone is a `cascade-cycle`.
            continue
        if reported_ids.intersection(diverting_ids):
            continue
        reported_ids.update(diverting_ids)

        plant = case.plants[diverting_ids[-1]]
        position = loop.index(plant.id)
        loop_from_plant = loop[position:] + loop[:position]
        message = f"the water that it diverts flows back to it: {_loop_text(case, loop_from_plant)}"
        remedy = (
            "Set `diversion.downstream_id` to a plant whose water does not return to this plant, or replace the "
            "diversion with a pumping station."
        )
        yield Fault(plant_place(plant, "diversion", "downstream_id"), plant.id, message, remedy)


def _next_plant_ids(case: Case, plant: Plant) -> list[int]:
    """Return the other plants that receive this plant's water, by the river and by its diversion channel."""
    next_ids = [plant.downstream_id]
    if plant.diversion is not None:
        next_ids.append(plant.diversion.downstream_id)
    return [next_id for next_id in next_ids if next_id in case.plants and next_id != plant.id]


def _diverting_plant_ids(study: Study, loop: list[int]) -> list[int]:
    """Return the plants at which the loop leaves the river for a diversion channel."""
    steps = pairwise([*loop, loop[0]])
    return [hydro_id for hydro_id, next_id in steps if study.cascade.downstream[hydro_id] != next_id]
