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
    why="Every other file refers to plants by id, so the data of the two plants cannot be told apart.",
    bad='[{"id": 10, ...}, {"id": 10, ...}]',
    good='[{"id": 10, ...}, {"id": 11, ...}]',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def plant_id_duplicate(study: Study) -> Faults:
    for plant, first in repeats((plant.id, plant) for plant in study.case.listed_plants):
        message = f"id {plant.id} is also used by {plant.name or _NO_NAME}"
        related = (RelatedValue(plant_place(first, "id"), f"this id is first used by {first.name or _NO_NAME}"),)
        yield Fault(plant_place(plant, "id"), plant.id, message, "Give each plant its own `id`.", related)


@rule(
    "plant-id-negative",
    graded(Severity.ERROR, targets.REFERENCE_ONLY, otherwise=Severity.WARNING),
    what="A plant's id is negative.",
    why=(
        "Cobre's Hydro Plants reference forbids a negative id. "
        "The solver runs the case, but a negative id is often a placeholder that was never replaced."
    ),
    bad='"id": -1',
    good='"id": 0',
    needs=(),
)
def plant_id_negative(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.id < 0:
            remedy = (
                "Set `id` to an unused number of 0 or more, and use the new id in every file that refers to the plant."
            )
            yield Fault(plant_place(plant, "id"), plant.id, "its `id` is negative", remedy)


@rule(
    "bus-unknown",
    ERROR,
    what="The `bus_id` of a plant or unit group is not in system/buses.json.",
    why="The solver refuses the case.",
    bad='"bus_id": 7  (buses are 1 and 2)',
    good='"bus_id": 2',
    needs=(files.BUSES,),
)
def bus_unknown(study: Study) -> Faults:
    remedy = f"Add that bus to {files.BUSES}. If the bus was renumbered, restore its previous `id`."
    return at_shared_cause(study, _unknown_buses(study), Place(files.BUSES, ("buses",)), remedy)


def _unknown_buses(study: Study) -> Faults:
    bus_ids = {bus.id for bus in study.case.buses}
    for plant in study.case.plants.values():
        for bus_id, place in _buses_fed(plant):
            if bus_id in bus_ids:
                continue
            remedy = f"Add the bus to {files.BUSES}."
            if bus_ids:
                bus_ids_text = ranges(bus_ids, most=_MOST_LISTED_BUSES)
                remedy = f"Set `bus_id` to an existing bus ({bus_ids_text}), or add the new bus to {files.BUSES}."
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
    why="A plant's `bus_id` could mean either bus, so the solver refuses the case.",
    bad='[{"id": 1, ...}, {"id": 1, ...}]',
    good='[{"id": 1, ...}, {"id": 2, ...}]',
    needs=(),
)
def bus_id_duplicate(study: Study) -> Faults:
    for bus, _ in repeats((bus.id, bus) for bus in study.case.buses):
        place = Place(files.BUSES, ("buses", bus.index, "id"))
        yield Fault(place, None, f"bus id {bus.id} is used twice", "Give each bus its own `id`.")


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
    what=(
        "A plant's minimum storage, outflow, turbined flow, generation or spillage is above the corresponding maximum."
    ),
    why="No operation can satisfy both limits, so the solver refuses the case.",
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
    message = f"`{min_key}` is {minimum_text}, which is above the `{max_key}` of {maximum_text}"
    remedy = factors.placeholder_hint(minimum)
    remedy += f"Lower `{min_key}` or raise `{max_key}`. The two values may be swapped, or one may have a wrong digit."
    related = (RelatedValue(pair.place.at(max_key), f"`{max_key}` is {maximum_text}"),)
    yield Fault(pair.place.at(min_key), plant.id, message, remedy, related)


@rule(
    "storage-range-empty",
    graded(Severity.ERROR, targets.REFERENCE_ONLY),
    what=(
        "A plant's minimum and maximum storage are equal, "
        "and the plant has no geometry row that marks it as run-of-river."
    ),
    why=(
        "Cobre's Hydro Plants reference requires the minimum to be strictly below the maximum. "
        "Every release of the solver accepts equal limits."
    ),
    bad='"min_storage_hm3": 70.0, "max_storage_hm3": 70.0',
    good="the same with a geometry row at 70 hm3, or a wider range",
    needs=(files.GEOMETRY,),
)
def storage_range_empty(study: Study) -> Faults:
    for plant in study.case.plants.values():
        volume_hm3 = plant.reservoir.min_storage_hm3
        if volume_hm3 == plant.reservoir.max_storage_hm3 and plant.id not in study.forebays:
            message = f"`min_storage_hm3` and `max_storage_hm3` are both {exact(volume_hm3)} hm3"
            remedy = (
                "Set `min_storage_hm3` below `max_storage_hm3`. "
                f"For a run-of-river plant, add a row at this volume to {files.GEOMETRY} instead."
            )
            yield Fault(plant_place(plant, "reservoir", "min_storage_hm3"), plant.id, message, remedy)


@rule(
    "minimum-negative",
    WARNING,
    what=(
        "A minimum generation in hydros.json is negative, or a table of stage limits has a negative minimum flow, "
        "generation or storage."
    ),
    why=(
        "A plant cannot pump through its turbines or hold a negative volume, "
        "so the minus sign is most likely a mistake."
    ),
    bad='"min_generation_mw": -1.0',
    good='"min_generation_mw": 0.0',
    needs=(),
)
def minimum_negative(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for machines, place in _machines(plant):
            # If the maximum is negative too, `value-out-of-range` reports that.
            if machines.min_generation_mw < 0 <= machines.max_generation_mw:
                message = f"`min_generation_mw` is {exact(machines.min_generation_mw)}, which is negative"
                remedy = "Remove the minus sign, or set `min_generation_mw` to 0 if there is no minimum."
                yield Fault(place.at("min_generation_mw"), plant.id, message, remedy)
    for file in (files.BOUNDS, files.GROUP_BOUNDS):
        for column in ("min_turbined_m3s", "min_generation_mw", "min_outflow_m3s", "min_storage_hm3"):
            yield from _negative_rows(study, file, column)


def _negative_rows(study: Study, file: str, column: str) -> Faults:
    table = study.case.tables[file]
    if column not in table.columns:
        return
    is_negative = table[column] < 0
    if not is_negative.any():
        return
    for row, stage_ids in by_plant(table.filter(is_negative)):
        message = f"`{column}` is {exact(row[column])} at {study.stages_text(stage_ids)}, which is negative"
        remedy = f"Remove the minus sign, or set `{column}` to 0 if there is no minimum."
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "start-date-order",
    graded(Severity.WARNING, targets.DISPATCH_FOLLOWS_START_DATES),
    what="A plant has an earlier `operational_start_date` than a plant with a lower id.",
    why="Releases 0.10 to 0.12 then give a different dispatch and cost, with no warning.",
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
            f"its `operational_start_date`, {start_dates[hydro_id]}, is before that of "
            f"{study.case.label(previous_id)}, {start_dates[previous_id]}. "
            f"The dispatch of {study.target.solver} is wrong unless the dates follow the order of the ids"
        )
        remedy = (
            "Give all plants the same `operational_start_date`, which does not change when they are in service. "
            "Alternatively, move the case to release 0.13 or later with `cobre-hydro migrate`."
        )
        place = plant_place(study.case.plants[hydro_id], "operational_start_date")
        yield Fault(place, hydro_id, message, remedy)
