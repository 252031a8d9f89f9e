"""Rules on a plant's `tailrace_flow` block, which lets the flows of other plants raise its tailrace."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, Faults, graded, rule


@rule(
    "tailrace-influence-invalid",
    ERROR,
    what="A `tailrace_flow` list names an unknown plant, names a plant twice, or counts the plant's own outflow.",
    why="The solver refuses the case.",
    bad='plant 12 with "outflow_influences": [{"hydro_id": 12, "factor": 0.9}]',
    good='"own_outflow_factor": 0.9',
    needs=(),
)
def tailrace_influence_invalid(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.tailrace_flow is not None:
            yield from _influence_faults(study, plant, "outflow_influences")
            yield from _influence_faults(study, plant, "incremental_inflow_influences")


def _influence_faults(study: Study, plant: Plant, key: str) -> Faults:
    """Yield the faults of the list with this key in the plant's `tailrace_flow`."""
    listed_ids = set()
    for index, influence in enumerate(getattr(plant.tailrace_flow, key)):
        other_id = influence.hydro_id
        place = plant_place(plant, "tailrace_flow", key, index, "hydro_id")
        if study.case.is_unknown(other_id):
            message = f"`{key}` has `hydro_id` {other_id}, but no plant has that id"
            yield Fault(
                place, plant.id, message, "Set `hydro_id` to the id of an existing plant, or delete this entry."
            )
        elif other_id == plant.id and key == "outflow_influences":
            remedy = "Delete this entry, and write its factor in `own_outflow_factor`."
            yield Fault(place, plant.id, f"`{key}` names the plant itself", remedy)
        elif other_id in listed_ids:
            remedy = "Delete one of the two entries, or change its `hydro_id`."
            yield Fault(place, plant.id, f"`{key}` names {study.case.label(other_id)} twice", remedy)
        listed_ids.add(other_id)


@rule(
    "tailrace-flow-unused",
    graded(Severity.WARNING, targets.TAILRACE_FLOW),
    what="A plant has a `tailrace_flow` block, but does not use the FPHA model at any stage.",
    why="Only FPHA planes depend on the tailrace, so the block has no effect.",
    bad='"tailrace_flow" on a plant of constant productivity',
    good='"tailrace_flow" on an FPHA plant',
    needs=(files.MODELS,),
)
def tailrace_flow_unused(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.tailrace_flow is not None and plant.id not in study.schedule.fpha_plants:
            message = "`tailrace_flow` has no effect, because the plant does not use the FPHA model at any stage"
            remedy = f"Remove `tailrace_flow`, or set the plant's `model` to `fpha` in {files.MODELS}."
            yield Fault(plant_place(plant, "tailrace_flow"), plant.id, message, remedy)
