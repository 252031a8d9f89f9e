"""The state at the start of the study, in one shape whichever file it came from."""

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.conditions import BoundaryFile, Flow, InitialFile, PastInflows, PlantFlow
from cobre_hydro_cli.findings import Place


class StartVolume(Struct, frozen=True):
    hydro_id: int
    volume_hm3: float | None
    place: Place
    listed_as_filling: bool | None  # None in the file that has one list for all

    @property
    def value_place(self) -> Place:
        return self.place.at("storage_hm3" if self.listed_as_filling is None else "value_hm3")


class PastFlow(Struct, frozen=True):
    hydro_id: int
    flow: Flow | PlantFlow
    place: Place


class Start(Struct, frozen=True):
    file: str
    volumes: list[StartVolume] = []
    defluences: list[PastFlow] = []
    inflows: list[PastFlow] = []
    lags: list[PastInflows] = []

    def storage_hm3(self) -> dict[int, float]:
        """By plant. One that is listed with no volume starts empty."""
        return {start.hydro_id: start.volume_hm3 or 0.0 for start in self.volumes}


def from_initial(content: InitialFile) -> Start:
    volumes = [
        StartVolume(entry.hydro_id, entry.value_hm3, Place(files.INITIAL, (key, entry.index)), key != "storage")
        for key, entries in (("storage", content.storage), ("filling_storage", content.filling_storage))
        for entry in entries
    ]
    defluences, inflows = (
        [PastFlow(flow.hydro_id, flow, Place(files.INITIAL, (key, flow.index))) for flow in getattr(content, key)]
        for key in ("past_defluences", "recent_observations")
    )
    return Start(files.INITIAL, volumes, defluences, inflows, content.past_inflows)


def from_boundary(content: BoundaryFile) -> Start:
    placed = [(plant, Place(files.BOUNDARY, ("hydros", plant.index))) for plant in content.hydros]
    defluences, inflows = (
        [
            PastFlow(plant.hydro_id, flow, place.at(key, index))
            for plant, place in placed
            for index, flow in enumerate(getattr(plant, key))
        ]
        for key in ("past_defluences", "recent_inflows")
    )
    volumes = [StartVolume(plant.hydro_id, plant.storage_hm3, place, None) for plant, place in placed]
    return Start(files.BOUNDARY, volumes, defluences, inflows)
