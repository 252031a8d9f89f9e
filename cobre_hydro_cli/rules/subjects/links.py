"""What pumping stations, generic constraints, parameters and correlation ask of the plants that they name."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import files, mentions, targets
from cobre_hydro_cli.case.mentions import Term
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour
from cobre_hydro_cli.findings import Fault, Place, Witness
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, refused, repeats, rule
from cobre_hydro_cli.text import count, did_you_mean, listing


class _Variable(NamedTuple):
    only: Behaviour = ALWAYS
    takes_block: Behaviour = ALWAYS
    takes_bus: Behaviour = NEVER
    block_checked: Behaviour = targets.CHECKS_TERM_BLOCKS


_VARIABLES = {
    **{f"hydro_{name}": _Variable() for name in ("spillage", "diversion", "outflow", "inflow")},
    **{f"hydro_{name}": _Variable(takes_block=NEVER) for name in ("storage", "withdrawal")},
    **{f"hydro_{name}": _Variable(takes_bus=targets.UNIT_GROUPS) for name in ("turbined", "generation")},
    **{f"hydro_storage_{end}": _Variable(targets.BLOCK_TERMS, block_checked=ALWAYS) for end in ("initial", "final")},
    **{
        f"hydro_useful_volume_{end}": _Variable(targets.USEFUL_VOLUME_TERMS, block_checked=ALWAYS)
        for end in ("initial", "final")
    },
    "hydro_evaporation": _Variable(takes_block=targets.BLOCK_TERMS, block_checked=ALWAYS),
}


@rule(
    "pump-invalid",
    REFUSED,
    what="A pumping station draws from the plant that it fills, is on no bus, or has its flow limits crossed.",
    why="The solver refuses it.",
    bad='"source_hydro_id": 12, "destination_hydro_id": 12',
    good='"source_hydro_id": 12, "destination_hydro_id": 11',
    stops_fit="never",
    needs=(),
)
def pump_invalid(study: Study) -> Faults:
    buses = {bus.id for bus in study.case.buses}
    for station in study.case.pumps:
        place = Place(files.PUMPING, ("pumping_stations", station.index))
        if study.case.intact(files.BUSES) and station.bus_id not in buses:
            yield Fault(place.at("bus_id"), None, f"bus {station.bus_id} is not in {files.BUSES}", "Correct the id.")
        if station.flow.min_m3s > station.flow.max_m3s:
            message = f"the least flow of pumping station {station.id} is above its most"
            yield Fault(place.at("flow"), None, message, "Check whether they are swapped, or one is a digit off.")
        if station.source_hydro_id == station.destination_hydro_id:
            message = f"pumping station {station.id} both draws from it and fills it"
            yield Fault(
                place.at("destination_hydro_id"), station.source_hydro_id, message, "Correct one of the two ids."
            )


@rule(
    "pump-plant-out-of-service",
    refused(targets.CHECKS_PUMP_SERVICE, otherwise="warning"),
    what="A pumping station runs at a stage in which one of its plants has not entered service, or has retired.",
    why="From 0.18 the solver refuses it. Earlier releases pump all the same.",
    bad='a station with no "exit_stage_id", on a plant with "exit_stage_id": 2',
    good='"exit_stage_id": 2 on both',
    stops_fit="never",
    needs=(files.HYDROS, files.STAGES),
    unless=("exit-before-entry", "exit-equals-entry", "entry-without-filling", "exit-ignored"),
)
def pump_plant_out_of_service(study: Study) -> Faults:
    for station in study.case.pumps:
        for key in ("source_hydro_id", "destination_hydro_id"):
            plant = study.case.plants.get(getattr(station, key))
            if plant and (out := [s for s in study.stage_ids if in_service(station, s) and not in_service(plant, s)]):
                end = "entry_stage_id" if out[0] < (plant.entry_stage_id or 0) else "exit_stage_id"
                message = f"pumping station {station.id} runs at {study.stages_text(out)}, when it is not in service"
                remedy = f'Give the station "{end}": {getattr(plant, end)} too, unless the plant\'s is the slip.'
                related = (Witness(plant_place(plant, end), f"the plant's `{end}`"),)
                place = Place(files.PUMPING, ("pumping_stations", station.index, key))
                yield Fault(place, plant.id, message, remedy, related)


def _term_fault(case: Case, term: Term) -> tuple[str, str] | None:
    target, plant = case.target, case.plants.get(term.mention.hydro_id)
    if (variable := _VARIABLES.get(term.variable)) is None:
        return "is no variable", did_you_mean(term.variable, _VARIABLES, f"Use {listing(_VARIABLES, 'or')}.")
    if not target.has(variable.only):
        return targets.whereabouts(variable.only, target), "Use `hydro_storage`, or choose another --target."
    if term.block_id is not None and not target.has(variable.takes_block):
        return "takes no block", "Give the plant's id alone."
    if term.bus_id is not None and not target.has(variable.takes_bus):
        return f"takes no bus in {target.solver}", "Remove the bus."
    if not (term.mention.is_used and plant):
        return None
    buses = sorted({group.bus_id for group in plant.unit_groups})
    if term.bus_id is not None and buses and term.bus_id not in buses:
        remedy = f"Its units feed bus {', '.join(map(str, buses))}: correct the term, or the group's `bus_id`."
        return "names a bus on which the plant has no unit group", remedy
    if not term.block_id:
        return None
    blocks = max((len(stage.blocks) for stage in case.stages), default=0)
    is_whole_stage = term.variable == "hydro_evaporation" and target.has(targets.EVAPORATION_BY_STAGE)
    if is_whole_stage and all(stage.block_mode != "chronological" for stage in case.stages):
        blocks = 1
    if 0 < blocks <= term.block_id and target.has(variable.block_checked):
        return f"names block {term.block_id}, and has {count(blocks, 'block')}", "Count blocks from 0, or leave it out."
    return None


@rule(
    "constraint-term-invalid",
    REFUSED,
    what="A generic constraint uses a hydro variable that the target lacks, or a block or bus that the plant lacks.",
    why="The solver refuses it.",
    bad="hydro_generation(11, bus=2)  (its units feed bus 1)",
    good="hydro_generation(11, bus=1)",
    stops_fit="never",
    needs=(),
)
def constraint_term_invalid(study: Study) -> Faults:
    for term in mentions.terms(study.case):
        if found := _term_fault(study.case, term):
            message = f"in {term.mention.by}, `{term.text}` {found[0]}"
            yield Fault(term.mention.place, term.mention.hydro_id, message, found[1])


@rule(
    "parameter-underivable",
    REFUSED,
    what="A computed parameter reads the specific productivity of a plant that has none.",
    why="The solver refuses it, up to 0.15 only after validation.",
    bad='{"tag": "specific_productivity", "hydro_id": 11}, on a plant without one',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089 on that plant',
    stops_fit="never",
    needs=(files.HYDROS, files.PRODUCTIVITY, files.STAGES),
)
def parameter_underivable(study: Study) -> Faults:
    for spec, mention in mentions.computed_parameters(study.case):
        if spec.tag == "specific_productivity":
            given = pl.coalesce("specific", *(pl.col(rf"^{tier}:specific.*$") for tier in ("stage", "all")))
            if study.productivity.frame.filter(given.is_null(), hydro_id=spec.hydro_id).height:
                remedy = "Check the id, or give the plant a `specific_productivity_mw_per_m3s_per_m`."
                message = f"{mention.by} reads its specific productivity, and it has none"
                yield Fault(mention.place, spec.hydro_id, message, remedy)


@rule(
    "correlation-invalid",
    REFUSED,
    what="A correlation profile lists a plant twice, or a group's matrix does not have a row and column for each.",
    why="The solver refuses it.",
    bad="three plants and a 2 x 2 matrix",
    good="three plants and a 3 x 3 matrix",
    stops_fit="never",
    needs=(),
)
def correlation_invalid(study: Study) -> Faults:
    listed = []
    for profile, group, place in mentions.correlation_groups(study.case):
        plants = {index: entity.id for index, entity in enumerate(group.entities) if entity.type == "inflow"}
        listed += [((profile, plant), (plant, place.at("entities", index))) for index, plant in plants.items()]
        if plants and (sizes := {len(group.matrix), *map(len, group.matrix)} - {len(group.entities)}):
            message = (
                f"the group lists {count(len(group.entities), 'plant')}, but its matrix has a side of {min(sizes)}"
            )
            yield Fault(place.at("matrix"), None, message, "Add or remove a plant together with its row and column.")
    for (plant, again), (_, first) in repeats(listed):
        related = (Witness(first, "first listed"),)
        yield Fault(again, plant, "it is listed twice in this profile", "Correct the id, or keep one.", related)
