"""Where each plant's water goes."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.cascade import loops
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.service import stages_where

_LONGEST_CHAIN = 24


def _chain(case: Case, plants: list[int]) -> str:
    labels = [case.label(plant) for plant in (*plants, plants[0])]
    if len(labels) > _LONGEST_CHAIN:
        labels[_LONGEST_CHAIN - 3 : -2] = [f"({len(labels) - _LONGEST_CHAIN + 1:,} more)"]
    return " -> ".join(labels)


@rule(
    "downstream-unknown",
    ERROR,
    what="`downstream_id` names no plant.",
    why="The water would have nowhere to go, and the solver refuses it.",
    bad='"downstream_id": 99',
    good='"downstream_id": null',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def downstream_unknown(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.downstream_id is not None and study.case.is_unknown(plant.downstream_id):
            message = f"`downstream_id` is {plant.downstream_id}, but no plant has that id"
            remedy = "Name the next plant down the river, or null at its mouth."
            yield Fault(plant_place(plant, "downstream_id"), plant.id, message, remedy)


@rule(
    "cascade-cycle",
    ERROR,
    what="Following `downstream_id` leads back to where it started.",
    why="The water balance has no solution, and the solver refuses it.",
    bad="10 -> 12 -> 14 -> 10",
    good="10 -> 12 -> 14 -> null",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def cascade_cycle(study: Study) -> Faults:
    case = study.case
    for chain in study.cascade.cycles:
        message = f"the cascade runs in a cycle: {_chain(case, chain)}"
        remedy = "Point one of these at the plant that really lies below it, or at null."
        yield Fault(plant_place(case.plants[chain[-1]], "downstream_id"), chain[-1], message, remedy)


@rule(
    "diversion-unknown",
    ERROR,
    what="A diversion leads to no plant.",
    why="The solver refuses it.",
    bad='"diversion": {"downstream_id": 99, ...}',
    good='"diversion": {"downstream_id": 13, ...}',
    needs=(),
)
def diversion_unknown(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.diversion and study.case.is_unknown(plant.diversion.downstream_id):
            message = f"it diverts to id {plant.diversion.downstream_id}, but no plant has that id"
            remedy = f"Name a plant of {files.HYDROS}, or remove the diversion."
            yield Fault(plant_place(plant, "diversion", "downstream_id"), plant.id, message, remedy)


def _receiver(study: Study, first_id: int, stage_id: int, with_dam: dict[int, set[int]]) -> Plant | None:
    """The first plant from `first_id` downstream that holds water at this stage."""
    passed = set()
    plant = study.case.plants.get(first_id)
    while plant is not None and plant.id not in passed:
        if stage_id in with_dam[plant.id]:
            return plant
        if plant.downstream_id is None:
            return None
        passed.add(plant.id)
        plant = study.case.plants.get(plant.downstream_id)
    return None


@rule(
    "diversion-self",
    ERROR,
    what="A plant diverts into itself, or into a plant upstream that is out of service and passes the water back.",
    why="Every release calls the case valid and then crashes.",
    bad='{"id": 10, "diversion": {"downstream_id": 10, ...}}',
    good='{"id": 10, "diversion": {"downstream_id": 13, ...}}',
    needs=(),
)
def diversion_self(study: Study) -> Faults:
    with_dam = stages_where(study, study.phases.has_dam)
    for plant in study.case.plants.values():
        if plant.diversion is None:
            continue
        destination = plant.diversion.downstream_id
        place = plant_place(plant, "diversion", "downstream_id")
        stages = [stage for stage in study.stage_ids if _receiver(study, destination, stage, with_dam) is plant]
        if not stages:
            continue
        if destination == plant.id:
            yield Fault(place, plant.id, "it diverts into itself", "Name the plant that receives the water.")
            continue
        message = (
            f"it diverts to {study.case.label(destination)}, which is out of service at {study.stages_text(stages)}. "
            f"The water then flows straight back, which crashes {study.target.solver}"
        )
        remedy = "Set `diversion.downstream_id` to a plant that is not upstream, or model a pumping station."
        yield Fault(place, plant.id, message, remedy)


@rule(
    "diversion-loop",
    WARNING,
    what="Diverted water finds its way back to the plant that diverted it.",
    why="The same water is turbined again and again, for free. Lifting water is a pumping station's job.",
    bad="14 diverts to 11, and 11 -> 12 -> 14",
    good="11 diverts to 14",
    needs=(),
    unless=("diversion-self",),
)
def diversion_loop(study: Study) -> Faults:
    case = study.case
    channels = {p.id: p.diversion.downstream_id for p in case.plants.values() if p.diversion}
    links = study.cascade.downstream
    routes = {p: [to for to in (links[p], channels.get(p)) if to in case.plants and to != p] for p in case.plants}
    reported: set[int] = set()
    for loop in loops(routes) if channels else ():
        # A loop of rivers alone is a cascade cycle.
        diverting = [p for p, to in zip(loop, [*loop[1:], loop[0]], strict=True) if links[p] != to]
        if diverting and reported.isdisjoint(diverting):
            reported.update(diverting)
            plant, at = case.plants[diverting[-1]], loop.index(diverting[-1])
            message = f"its diverted water comes back to it: {_chain(case, loop[at:] + loop[:at])}"
            remedy = "Divert to a plant that does not flow back here, or model a pumping station."
            yield Fault(plant_place(plant, "diversion", "downstream_id"), plant.id, message, remedy)
