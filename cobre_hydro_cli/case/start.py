"""The state at the start of the study, in one shape whichever file it came from."""

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.conditions import BoundaryFile, Flow, InitialFile, PastInflows, PlantFlow
from cobre_hydro_cli.findings import Place


class StartVolume(Struct, frozen=True):
    hydro_id: int
    volume_hm3: float | None
    place: Place
    listed_as_filling: bool | None  # It is None in boundary_conditions.json, which has one list for all plants.

    @property
    def value_place(self) -> Place:
        if self.place.file == files.BOUNDARY:
            return self.place.at("storage_hm3")
        return self.place.at("value_hm3")


class PastFlow(Struct, frozen=True):
    hydro_id: int
    flow: Flow | PlantFlow
    place: Place


class Start(Struct, frozen=True):
    file: str
    volumes: list[StartVolume] = []
    defluences: list[PastFlow] = []  # These are outflows that are still on their way to the next plant.
    inflows: list[PastFlow] = []
    lags: list[PastInflows] = []  # Older releases take past inflows by stage, not by date.

    def storage_hm3(self) -> dict[int, float]:
        """Return the initial storage by plant. A plant that is listed with no volume starts empty."""
        return {volume.hydro_id: volume.volume_hm3 or 0.0 for volume in self.volumes}


def from_initial(content: InitialFile) -> Start:
    top = Place(files.INITIAL)
    volumes = []
    for entry in content.storage:
        place = top.at("storage", entry.index)
        volumes.append(StartVolume(entry.hydro_id, entry.value_hm3, place, listed_as_filling=False))
    for entry in content.filling_storage:
        place = top.at("filling_storage", entry.index)
        volumes.append(StartVolume(entry.hydro_id, entry.value_hm3, place, listed_as_filling=True))

    defluences = _listed_flows(content.past_defluences, top.at("past_defluences"))
    inflows = _listed_flows(content.recent_observations, top.at("recent_observations"))
    return Start(files.INITIAL, volumes, defluences, inflows, content.past_inflows)


def from_boundary(content: BoundaryFile) -> Start:
    volumes = []
    defluences = []
    inflows = []
    for plant in content.hydros:
        place = Place(files.BOUNDARY, ("hydros", plant.index))
        volumes.append(StartVolume(plant.hydro_id, plant.storage_hm3, place, listed_as_filling=None))
        for index, flow in enumerate(plant.past_defluences):
            defluences.append(PastFlow(plant.hydro_id, flow, place.at("past_defluences", index)))
        for index, flow in enumerate(plant.recent_inflows):
            inflows.append(PastFlow(plant.hydro_id, flow, place.at("recent_inflows", index)))
    return Start(files.BOUNDARY, volumes, defluences, inflows)


def _listed_flows(flows: list[PlantFlow], list_place: Place) -> list[PastFlow]:
    return [PastFlow(flow.hydro_id, flow, list_place.at(flow.index)) for flow in flows]
