"""A plant's identity and limits."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.hydros import Machines, Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import at_shared_cause, by_plant, repeats
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import apart, exact, ranges

_NO_NAME = "a plant with no name"
_MOST_LISTED_BUSES = 8  # How many ranges of bus ids a remedy lists, so that it stays short.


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
        message = f"id {plant.id} is used again, by {plant.name or _NO_NAME}"
        related = (RelatedValue(plant_place(first, "id"), f"first used by {first.name or _NO_NAME}"),)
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
    remedy = f"Add that bus to {files.BUSES}, or give its `id` back to the bus that had it."
    return at_shared_cause(study, _unknown_buses(study), Place(files.BUSES, ("buses",)), remedy)


def _unknown_buses(study: Study) -> Faults:
    bus_ids = {bus.id for bus in study.case.buses}
    for plant in study.case.plants.values():
        for bus_id, place in _buses_fed(plant):
            if bus_id in bus_ids:
                continue
            remedy = "Add the bus."
            if bus_ids:
                remedy = f"Use one of those there, {ranges(bus_ids, most=_MOST_LISTED_BUSES)}, or add it if it is new."
            yield Fault(place, plant.id, f"bus {bus_id} is not in {files.BUSES}", remedy)


def _buses_fed(plant: Plant) -> Iterator[tuple[int, Place]]:
    """Yield each `bus_id` of the plant and of its unit groups, with its place."""
    if plant.bus_id is not None:
        yield plant.bus_id, plant_place(plant, "bus_id")
    for index, group in enumerate(plant.unit_groups):
        yield group.bus_id, plant_place(plant, "unit_groups", index, "bus_id")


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
    """Yield the plant's `generation` block and each of its unit groups, with their places."""
    yield plant.generation, plant_place(plant, "generation")
    for index, group in enumerate(plant.unit_groups):
        yield group, plant_place(plant, "unit_groups", index)


class _LimitPair(Struct, frozen=True):
    """The keys `min_<quantity>` and `max_<quantity>` of the JSON object `block`, which lies at `place`."""

    block: object
    place: Place
    quantity: str


def _limit_pairs(plant: Plant) -> Iterator[_LimitPair]:
    yield _LimitPair(plant.reservoir, plant_place(plant, "reservoir"), "storage_hm3")
    yield _LimitPair(plant.outflow, plant_place(plant, "outflow"), "outflow_m3s")
    if plant.spillage is not None:
        yield _LimitPair(plant.spillage, plant_place(plant, "spillage"), "spillage_m3s")
    for machines, place in _machines(plant):
        yield _LimitPair(machines, place, "turbined_m3s")
        yield _LimitPair(machines, place, "generation_mw")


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
    for plant in study.case.listed_plants:
        for pair in _limit_pairs(plant):
            yield from _minimum_above_maximum(plant, pair)


def _minimum_above_maximum(plant: Plant, pair: _LimitPair) -> Faults:
    min_key = f"min_{pair.quantity}"
    max_key = f"max_{pair.quantity}"
    minimum = getattr(pair.block, min_key)
    maximum = getattr(pair.block, max_key)
    if minimum is None or maximum is None or minimum <= maximum:
        return
    if maximum < 0:  # The rule `value-out-of-range` reports this.
        return
    minimum_text, maximum_text = apart(minimum, maximum)
    message = f"`{min_key}` is {minimum_text}, above `{max_key}`, {maximum_text}"
    placeholder_hint = factors.placeholder_hint(minimum)
    remedy = placeholder_hint + "Check whether they are swapped, or one is a digit off."
    related = (RelatedValue(pair.place.at(max_key), "the maximum"),)
    yield Fault(pair.place.at(min_key), plant.id, message, remedy, related)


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
        volume_hm3 = plant.reservoir.min_storage_hm3
        if volume_hm3 == plant.reservoir.max_storage_hm3 and plant.id not in study.forebays:
            remedy = f"Check both limits or, for a run-of-river plant, add its row to {files.GEOMETRY}."
            place = plant_place(plant, "reservoir", "min_storage_hm3")
            yield Fault(place, plant.id, f"minimum and maximum storage are both {exact(volume_hm3)} hm3", remedy)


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
        for machines, place in _machines(plant):
            # If the maximum is negative too, `value-out-of-range` reports that.
            if machines.min_generation_mw < 0 <= machines.max_generation_mw:
                message = f"`min_generation_mw` is {exact(machines.min_generation_mw)}"
                yield Fault(place.at("min_generation_mw"), plant.id, message, remedy)
    for file in (files.BOUNDS, files.GROUP_BOUNDS):
        for column in ("min_turbined_m3s", "min_generation_mw", "min_outflow_m3s", "min_storage_hm3"):
            yield from _negative_rows(study, file, column, remedy)


def _negative_rows(study: Study, file: str, column: str, remedy: str) -> Faults:
    table = study.case.tables[file]
    if column not in table.columns:
        return
    is_negative = table[column] < 0
    if not is_negative.any():
        return
    for row, stage_ids in by_plant(table.filter(is_negative)):
        message = f"`{column}` is {exact(row[column])} at {study.stages_text(stage_ids)}"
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
    start_dates = {}
    for plant in study.case.plants.values():  # The plants are in order of id.
        start_date = parse_date(plant.operational_start_date)
        if start_date is not None:
            start_dates[plant.id] = start_date

    for previous_id, hydro_id in pairwise(start_dates):
        if start_dates[hydro_id] >= start_dates[previous_id]:
            continue
        message = (
            f"its start date, {start_dates[hydro_id]}, is before that of {study.case.label(previous_id)}, "
            f"{start_dates[previous_id]}; {study.target.solver} dispatches wrongly unless dates rise with ids"
        )
        remedy = "Give all plants one date, which switches nothing on or off, or `migrate` to 0.13 or later."
        place = plant_place(study.case.plants[hydro_id], "operational_start_date")
        yield Fault(place, hydro_id, message, remedy)
