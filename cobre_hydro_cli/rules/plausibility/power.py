"""Flow, power, head and productivity, which a case gives more than once."""

from __future__ import annotations

import math

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, RelatedValue, Severity
from cobre_hydro_cli.fpha.surface import MW_PER_M3S_PER_M
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.diagnosis import Blame, blamed, ratios, specific_of
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, graded, rule
from cobre_hydro_cli.text import about, exact

_LEVELS = ("forebay_m", "tailrace_m", "tailraces_m", "curves_m", "loss_m")
_TOLERANCES = (tolerances.POWER, tolerances.STATED, tolerances.WEIGHT, tolerances.CURVES, tolerances.LOSSES)
_NEEDS = (files.HYDROS, files.STAGES)
_EXPLAINED = ("value-placeholder", "value-implausible", "tables-swapped")


def _evidence(own: Figures, verdict: Blame) -> tuple[str, list[str]]:
    """What the other figures say, and which they are."""
    head_m, flow, name = own.net_head_m(), f"{about(own.flow_m3s)} m3/s", verdict.name
    levels = ["forebay_m", "curves_m" if math.isnan(own.tailrace_m) else "tailrace_m"]
    if name in ("efficiency", "specific_per_m") and own.efficiency * own.specific_per_m > 0:
        weight = MW_PER_M3S_PER_M
        said = f"its efficiency of {about(own.efficiency)} means {about(weight * own.efficiency)}"
        if name == "efficiency":
            said = (
                f"its specific productivity of {about(own.specific_per_m)} means {about(own.specific_per_m / weight)}"
            )
        return said, ["specific_per_m", "efficiency"]
    if name == "curves_m" and not math.isnan(own.tailrace_m):
        return f"its `tailrace` block says {about(own.tailrace_m)} m", [*levels, "capacity_mw", "flow_m3s"]
    machines = ["capacity_mw", "flow_m3s", "stated_mw_per_m3s"]
    if name in _LEVELS:
        needed = own.capacity_mw / own.flow_m3s / specific_of(own)
        said = f"that leaves {about(head_m)} m of net head, where {about(own.capacity_mw)} MW from {flow} takes "
        said += about(needed)
        return said, [*machines, *levels, "curves_m"]
    if name == "stated_mw_per_m3s":
        also = f", and {about(head_m)} m of head gives {about(specific_of(own) * head_m)}" * (head_m > 0)
        return (
            f"{about(own.capacity_mw)} MW from {flow} is {about(own.capacity_mw / own.flow_m3s)}{also}",
            machines + levels,
        )
    by_head = not (math.isnan(head_m) or tolerances.POWER.allows(ratios(own)[0][1]))
    rate = f"{about(head_m)} m of net head" if by_head else f"{about(own.stated_mw_per_m3s)} MW per m3/s"
    made_mw = own.flow_m3s * (specific_of(own) * head_m if by_head else own.stated_mw_per_m3s)
    against = f", for a capacity of {about(own.capacity_mw)}" * (name != "capacity_mw")
    return f"{flow} at {rate} makes {about(made_mw)} MW{against}", machines + levels


def _fault(study: Study, hydro_id: int, verdict: Blame) -> Fault:
    own, name = study.figures[hydro_id], verdict.name
    (words, unit, _), (evidence, others) = places.FIGURES[name], _evidence(own, verdict)
    others = [other for other in dict.fromkeys(others) if other[:8] != name[:8] and not math.isnan(getattr(own, other))]
    related = [places.witness(study, hydro_id, other) for other in others]
    if name in ("flow_m3s", "capacity_mw") and study.rivers.river_m3s[hydro_id] > 0:
        related.append(places.river_witness(study, hydro_id))
    value = float(about(verdict.value)) if name in _LEVELS else verdict.value  # a level is read off a curve
    remedy = factors.reading(name, value, verdict.factor)
    remedy += f"The other figures point to about {about(verdict.likely)}{unit}. " * (
        not remedy or factors.is_placeholder(value)
    )
    if rivals := [places.FIGURES[rival][0] for rival in verdict.rivals if rival != "tailraces_m"]:
        remedy += f"If it is right, check the {' and the '.join(rivals[:2])}."
    elif name in ("flow_m3s", "capacity_mw") and study.case.plants[hydro_id].unit_groups:
        remedy += "Check its unit groups too."
    message = f"its {words} is {exact(value)}{unit}, but {evidence}"
    return Fault(places.of_figure(study, hydro_id, name), hydro_id, message, remedy.strip(), tuple(related))


@rule(
    "power-disagrees",
    WARNING,
    what="Turbine or installed capacity, productivity or efficiency is contradicted by the plant's other figures.",
    why=(
        "Power is flow times head times efficiency, and the solver takes each as given. "
        "The value blamed is the one whose correction best reconciles the rest, the river and the neighbours."
    ),
    bad='"max_generation_mw": 240000, with 300 m3/s and 82 m of head',
    good='"max_generation_mw": 240',
    needs=_NEEDS,
    unless=(*_EXPLAINED, "value-outlier", "computed-without-turbines"),
    tolerances=_TOLERANCES[:3],
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def power_disagrees(study: Study) -> Faults:
    yield from (
        _fault(study, plant, verdict) for plant, verdict in blamed(study).items() if verdict.name not in _LEVELS
    )
    yield from _zeros(study)


def _zeros(study: Study) -> Faults:
    """A plant that cannot generate has neither flow nor power. One of the two alone is more likely an empty cell."""
    stated = pl.coalesce("table_stage", "table_default", "inline")
    idle = study.productivity.frame.group_by("hydro_id").agg(is_idle=(stated == 0).fill_null(False).all())
    idle_plants = set(idle.filter("is_idle")["hydro_id"])
    for plant in study.case.plants.values():
        flow, capacity = plant.generation.max_turbined_m3s, plant.generation.max_generation_mw
        remedy = "Give the value. To switch the plant off, set both its flow and its power to 0."
        if (flow > 0) != (capacity > 0) and plant.id not in idle_plants:
            place = plant_place(plant, "generation", "max_generation_mw" if flow > 0 else "max_turbined_m3s")
            yield Fault(place, plant.id, f"it has {exact(flow)} m3/s of turbines and {exact(capacity)} MW", remedy)
        elif min(flow, capacity) > 0 and plant.id in idle_plants:
            choice = next(choice for choice in study.schedule.choices if choice.plant is plant)
            place = places.first_row(study, files.PRODUCTIVITY, plant.id) or choice.place
            yield Fault(place, plant.id, f"it has {exact(capacity)} MW, and a productivity of 0 at every stage", remedy)


@rule(
    "head-disagrees",
    WARNING,
    what="The lake level, tailrace or losses give a head that the plant's power, flow and productivity contradict.",
    why="The planes and the derived productivity follow the head, so the plant's output is wrong at every stage.",
    bad="heights in feet, or a tailrace of 31 m for 310",
    good="metres above one datum",
    needs=_NEEDS,
    unless=(*_EXPLAINED, "geometry-row-off"),
    tolerances=_TOLERANCES,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def head_disagrees(study: Study) -> Faults:
    return (_fault(study, plant, verdict) for plant, verdict in blamed(study).items() if verdict.name in _LEVELS)


@rule(
    "groups-cover-part",
    graded(Severity.WARNING, targets.UNIT_GROUPS),
    what="The unit groups' flow or power adds up to less than the plant's.",
    why="The groups are what runs, so the rest of the plant is lost in silence.",
    bad="one group of 150 m3/s in a plant of 300",
    good="two such groups",
    unless=("value-placeholder", "power-disagrees", "groups-disagree-with-plant", "group-id-duplicate"),
    tolerances=(tolerances.GROUPS,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def groups_cover_part(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for name in ("max_turbined_m3s", "max_generation_mw") if plant.unit_groups else ():
            total, own = sum(getattr(group, name) for group in plant.unit_groups), getattr(plant.generation, name)
            if own > 0 and not tolerances.GROUPS.allows(total / own):
                message = f"its groups' `{name}` add up to {exact(total)}, of the plant's {exact(own)}"
                remedy = f"{factors.hint(name, total, own, 1.02)}Check for a missing group, and check both figures."
                related = (RelatedValue(plant_place(plant, "generation", name), f"the plant's {exact(own)}"),)
                yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy, related)
