"""Pumping stations, which lift water from one reservoir to another."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule


@rule(
    "pump-invalid",
    REFUSED,
    what=(
        "A pumping station repeats an id, draws from the plant that it fills, is on no bus, has its flow limits "
        "crossed, or does not enter service before it retires."
    ),
    why="The solver refuses it.",
    bad='"source_hydro_id": 12, "destination_hydro_id": 12',
    good='"source_hydro_id": 12, "destination_hydro_id": 11',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def pump_invalid(study: Study) -> Faults:
    buses = {bus.id for bus in study.case.buses}
    for station, _ in repeats((station.id, station) for station in study.case.pumps):
        place = Place(files.PUMPING, ("pumping_stations", station.index, "id"))
        yield Fault(place, None, f"pumping station id {station.id} is used twice", "Give each station its own `id`.")
    for station in study.case.pumps:
        place = Place(files.PUMPING, ("pumping_stations", station.index))
        entry_id = station.entry_stage_id
        exit_id = station.exit_stage_id
        if entry_id is not None and exit_id is not None and entry_id >= exit_id:
            message = f"pumping station {station.id} enters at stage {entry_id}, but retires at stage {exit_id}"
            remedy = "Set `exit_stage_id` to the first stage at which the station no longer runs."
            yield Fault(place.at("exit_stage_id"), None, message, remedy)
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
    refused(targets.CHECKS_PUMP_SERVICE, otherwise=Severity.WARNING),
    what="A pumping station runs at a stage in which one of its plants has not entered service, or has retired.",
    why="From 0.18 the solver refuses it. Earlier releases pump all the same.",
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
            if plant and (out := [s for s in study.stage_ids if in_service(station, s) and not in_service(plant, s)]):
                end = "entry_stage_id" if out[0] < (plant.entry_stage_id or 0) else "exit_stage_id"
                message = f"pumping station {station.id} runs at {study.stages_text(out)}, when it is not in service"
                remedy = f'Give the station "{end}": {getattr(plant, end)} too, or change it on the plant.'
                related = (RelatedValue(plant_place(plant, end), f"the plant's `{end}`"),)
                place = Place(files.PUMPING, ("pumping_stations", station.index, key))
                yield Fault(place, plant.id, message, remedy, related)
