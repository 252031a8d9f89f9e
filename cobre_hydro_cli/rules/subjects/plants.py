"""A plant's identity and limits."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.hydros import Machines, Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import by_plant, repeats
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import apart, exact, ranges


@rule(
    "plant-id-duplicate",
    ERROR,
    what="Two plants have the same id.",
    why="Every other file refers to plants by id.",
    bad='[{"id": 10, ...}, {"id": 10, ...}]',
    good='[{"id": 10, ...}, {"id": 11, ...}]',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def plant_id_duplicate(study: Study) -> Faults:
    for plant, first in repeats((plant.id, plant) for plant in study.case.listed_plants):
        message = f"id {plant.id} is used again, by {plant.name or 'a plant with no name'}"
        related = (RelatedValue(plant_place(first, "id"), f"first used by {first.name or 'a plant with no name'}"),)
        yield Fault(plant_place(plant, "id"), plant.id, message, "Give each plant its own id.", related)


@rule(
    "plant-id-negative",
    graded(Severity.ERROR, targets.REFERENCE_ONLY, otherwise=Severity.WARNING),
    what="A plant's id is negative.",
    why="The reference page forbids it. The solver runs, but it is often a placeholder that was left in.",
    bad='"id": -1',
    good='"id": 0',
    needs=(),
)
def plant_id_negative(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.id < 0:
            yield Fault(plant_place(plant, "id"), plant.id, "the id is negative", "Use 0 or more, in every file.")


@rule(
    "bus-unknown",
    ERROR,
    what="A plant or unit group feeds a bus that system/buses.json lacks.",
    why="The solver refuses it.",
    bad='"bus_id": 7  (buses are 1 and 2)',
    good='"bus_id": 2',
    needs=(files.BUSES,),
)
def bus_unknown(study: Study) -> Faults:
    buses = {bus.id for bus in study.case.buses}
    for plant in study.case.plants.values():
        groups = ((group.bus_id, ("unit_groups", index)) for index, group in enumerate(plant.unit_groups))
        for bus, keys in ((plant.bus_id, ()), *groups):
            if bus is not None and bus not in buses:
                remedy = (
                    f"Use one of those there, {ranges(buses, most=8)}, or add it if it is new."
                    if buses
                    else "Add the bus."
                )
                yield Fault(plant_place(plant, *keys, "bus_id"), plant.id, f"bus {bus} is not in {files.BUSES}", remedy)


@rule(
    "bus-id-duplicate",
    ERROR,
    what="Two buses have the same id.",
    why="A plant's `bus_id` would be ambiguous, and the solver refuses it.",
    bad='[{"id": 1, ...}, {"id": 1, ...}]',
    good='[{"id": 1, ...}, {"id": 2, ...}]',
    needs=(),
)
def bus_id_duplicate(study: Study) -> Faults:
    for bus, _ in repeats((bus.id, bus) for bus in study.case.buses):
        place = Place(files.BUSES, ("buses", bus.index, "id"))
        yield Fault(place, None, f"bus id {bus.id} is used twice", "Give each bus its own id.")


def _machines(plant: Plant) -> Iterator[tuple[Machines, Place]]:
    yield plant.generation, plant_place(plant, "generation")
    for index, group in enumerate(plant.unit_groups):
        yield group, plant_place(plant, "unit_groups", index)


@rule(
    "limits-inverted",
    ERROR,
    what="A minimum is above its maximum: storage, outflow, turbined flow, generation or spillage.",
    why="No operation satisfies both, and the solver refuses it.",
    bad='"min_storage_hm3": 900.0, "max_storage_hm3": 100.0',
    good='"min_storage_hm3": 100.0, "max_storage_hm3": 900.0',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def limits_inverted(study: Study) -> Faults:
    blocks = {"reservoir": "storage_hm3", "outflow": "outflow_m3s", "spillage": "spillage_m3s"}
    for plant in study.case.listed_plants:
        pairs = [(getattr(plant, key), plant_place(plant, key), name) for key, name in blocks.items()]
        pairs += [(*found, name) for found in _machines(plant) for name in ("turbined_m3s", "generation_mw")]
        for block, place, name in pairs:
            low, high = getattr(block, f"min_{name}", None), getattr(block, f"max_{name}", None)
            if low is not None and high is not None and low > high >= 0:  # a negative maximum is out of range
                message = "`min_{0}` is {1}, above `max_{0}`, {2}".format(name, *apart(low, high))
                remedy = factors.reading(name, low, None) + "Check whether they are swapped, or one is a digit off."
                related = (RelatedValue(place.at(f"max_{name}"), "the maximum"),)
                yield Fault(place.at(f"min_{name}"), plant.id, message, remedy, related)


@rule(
    "storage-range-empty",
    graded(Severity.ERROR, targets.REFERENCE_ONLY),
    what="The storage limits are equal, and the plant has no geometry row to mark it as run-of-river.",
    why="The reference page wants the minimum strictly below the maximum. Every release takes equal limits.",
    bad='"min_storage_hm3": 70.0, "max_storage_hm3": 70.0',
    good="the same with a geometry row at 70 hm3, or a wider range",
    needs=(files.GEOMETRY,),
)
def storage_range_empty(study: Study) -> Faults:
    for plant in study.case.plants.values():
        volume = plant.reservoir.min_storage_hm3
        if volume == plant.reservoir.max_storage_hm3 and plant.id not in study.forebays:
            remedy = f"Check both limits or, for a run-of-river plant, add its row to {files.GEOMETRY}."
            place = plant_place(plant, "reservoir", "min_storage_hm3")
            yield Fault(place, plant.id, f"minimum and maximum storage are both {exact(volume)} hm3", remedy)


@rule(
    "minimum-negative",
    WARNING,
    what="A minimum generation is negative, or a minimum flow or generation in a table of stage limits.",
    why="A plant cannot pump through its turbines, so the sign is most likely a slip.",
    bad='"min_generation_mw": -1.0',
    good='"min_generation_mw": 0.0',
    needs=(),
)
def minimum_negative(study: Study) -> Faults:
    remedy = "Use 0 for no minimum."
    for plant in study.case.plants.values():
        for block, place in _machines(plant):
            if block.min_generation_mw < 0 <= block.max_generation_mw:
                message = f"`min_generation_mw` is {exact(block.min_generation_mw)}"
                yield Fault(place.at("min_generation_mw"), plant.id, message, remedy)
    for file in (files.BOUNDS, files.GROUP_BOUNDS):
        table = study.case.tables[file]
        for name in ("min_turbined_m3s", "min_generation_mw", "min_outflow_m3s", "min_storage_hm3"):
            if name in table.columns and (negative := table[name] < 0).any():
                for row, stages in by_plant(table.filter(negative)):
                    message = f"`{name}` is {exact(row[name])} at {study.stages_text(stages)}"
                    yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "start-date-order",
    graded(Severity.WARNING, targets.DISPATCH_FOLLOWS_START_DATES),
    what="Plants ordered by `operational_start_date` are not in id order.",
    why="Releases 0.10 to 0.12 then run to a different dispatch and cost, without a word.",
    bad="plant 10 from 2001-01-01, plant 11 from 1975-06-01",
    good="the same date on every plant",
    needs=(),
)
def start_date_order(study: Study) -> Faults:
    dated = [(day, plant) for plant in study.case.plants.values() if (day := parse_date(plant.operational_start_date))]
    for (earlier_day, earlier), (day, plant) in pairwise(dated):
        if day < earlier_day:
            message = (
                f"its start date, {day}, is before that of {study.case.label(earlier.id)}, {earlier_day}; "
                f"{study.target.solver} dispatches wrongly unless dates rise with ids"
            )
            remedy = "Give all plants one date, which switches nothing on or off, or `migrate` to 0.13 or later."
            yield Fault(plant_place(plant, "operational_start_date"), plant.id, message, remedy)
