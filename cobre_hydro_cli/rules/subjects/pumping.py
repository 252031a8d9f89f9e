"""Pumping stations, which lift water from one reservoir to another."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.pumping import PumpingStation
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule
from cobre_hydro_cli.rules.subjects.service import service_key_excluding
from cobre_hydro_cli.text import apart


def _station_place(station: PumpingStation, key: str) -> Place:
    return Place(files.PUMPING, ("pumping_stations", station.index, key))


@rule(
    "pump-invalid",
    REFUSED,
    what=(
        "A pumping station has a repeated id, an unknown bus, or the same plant as source and destination. The rule "
        "also finds a minimum flow above the maximum, and a station that does not enter service before it retires."
    ),
    why="The solver refuses the case.",
    bad='"source_hydro_id": 12, "destination_hydro_id": 12',
    good='"source_hydro_id": 12, "destination_hydro_id": 11',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def pump_invalid(study: Study) -> Faults:
    stations = study.case.pumps
    for station, _ in repeats((station.id, station) for station in stations):
        message = f"pumping station id {station.id} is used twice"
        yield Fault(_station_place(station, "id"), None, message, "Give each station its own `id`.")
    for station in stations:
        yield from _station_faults(study.case, station)


def _station_faults(case: Case, station: PumpingStation) -> Faults:
    entry_id = station.entry_stage_id
    exit_id = station.exit_stage_id
    if entry_id is not None and exit_id is not None and entry_id >= exit_id:
        message = f"pumping station {station.id} enters at stage {entry_id}, but retires at stage {exit_id}"
        remedy = "Set `exit_stage_id` to the first stage at which the station no longer runs."
        yield Fault(_station_place(station, "exit_stage_id"), None, message, remedy)

    bus_ids = {bus.id for bus in case.buses}
    if case.intact(files.BUSES) and station.bus_id not in bus_ids:
        message = f"pumping station {station.id} has `bus_id` {station.bus_id}, which is not in {files.BUSES}"
        remedy = f"Set `bus_id` to the id of the station's bus, or add that bus to {files.BUSES}."
        yield Fault(_station_place(station, "bus_id"), None, message, remedy)

    if station.flow.min_m3s > station.flow.max_m3s:
        min_text, max_text = apart(station.flow.min_m3s, station.flow.max_m3s)
        message = f"pumping station {station.id} has `min_m3s` {min_text}, which is above its `max_m3s` {max_text}"
        remedy = "Lower `min_m3s` or raise `max_m3s`. The two values may be swapped, or one may have a wrong digit."
        yield Fault(_station_place(station, "flow"), None, message, remedy)

    if station.source_hydro_id == station.destination_hydro_id:
        message = f"pumping station {station.id} has this plant as both its source and its destination"
        remedy = "Change `source_hydro_id` or `destination_hydro_id` so that they name different plants."
        yield Fault(_station_place(station, "destination_hydro_id"), station.source_hydro_id, message, remedy)


@rule(
    "pump-plant-out-of-service",
    refused(targets.CHECKS_PUMP_SERVICE, otherwise=Severity.WARNING),
    what="A pumping station runs at a stage in which one of its plants has not entered service, or has retired.",
    why=(
        "From 0.18 the solver refuses the case. "
        "Earlier releases let the station pump although the plant is out of service."
    ),
    bad='a station with no "exit_stage_id", on a plant with "exit_stage_id": 2',
    good='"exit_stage_id": 2 on both',
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.STAGES),
    unless=("exit-before-entry", "exit-equals-entry", "entry-without-filling", "exit-ignored"),
)
def pump_plant_out_of_service(study: Study) -> Faults:
    for station in study.case.pumps:
        for key in ("source_hydro_id", "destination_hydro_id"):
            plant = study.case.plants.get(getattr(station, key))
            if plant is not None:
                yield from _pumping_without_plant(study, station, plant, _station_place(station, key))


def _pumping_without_plant(study: Study, station: PumpingStation, plant: Plant, place: Place) -> Faults:
    """Yield a fault if the station runs at a stage in which the plant is out of service."""
    running_stage_ids = [stage_id for stage_id in study.stage_ids if in_service(station, stage_id)]
    stage_ids = [stage_id for stage_id in running_stage_ids if not in_service(plant, stage_id)]
    if not stage_ids:
        return
    key = service_key_excluding(plant, stage_ids[0])
    message = f"pumping station {station.id} runs at {study.stages_text(stage_ids)}, when this plant is not in service"
    remedy = f'Set "{key}": {getattr(plant, key)} on the station too, or change `{key}` of the plant in {files.HYDROS}.'
    related = (RelatedValue(plant_place(plant, key), f"the plant's `{key}`"),)
    yield Fault(place, plant.id, message, remedy, related)
