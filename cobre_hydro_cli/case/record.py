"""The typed record of a case: all that could be read, and the faults in what could not."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.buses import Bus
from cobre_hydro_cli.case.formats.constraints import ConstraintsFile, ParametersFile
from cobre_hydro_cli.case.formats.correlation import CorrelationFile
from cobre_hydro_cli.case.formats.costs import PenaltiesFile
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import ModelsFile, Selection
from cobre_hydro_cli.case.formats.pumping import PumpingStation
from cobre_hydro_cli.case.formats.stages import PostStudyFile, Stage, StagesFile
from cobre_hydro_cli.case.sampling import Sampling
from cobre_hydro_cli.case.start import Start
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.faults import ReadFault
from cobre_hydro_cli.parsers.source import Source
from cobre_hydro_cli.text import shorten


class Case(Struct, frozen=True, kw_only=True):
    source: Source
    target: Target
    listed_plants: list[Plant]  # These are in the order of the file, and include plants that share an id.
    plants: dict[int, Plant]  # They are in the order of their ids. Those that share an id are left out.
    names: dict[int, str]  # These include the plants whose entries could not be decoded.
    known_ids: frozenset[int] | None  # It is None if some id is unreadable, since any reference may then be right.
    models_file: ModelsFile
    selections: dict[int, Selection]  # This is each plant's first entry in `models_file`.
    stages_file: StagesFile
    stages: list[Stage]  # They are in the order of their ids, with seasons from dates if the target derives them.
    buses: list[Bus]
    penalties: PenaltiesFile | None
    start: Start
    post_study: PostStudyFile
    pumps: list[PumpingStation]
    constraints: ConstraintsFile
    parameters: ParametersFile
    parameters_file: str
    correlation: CorrelationFile
    sampling: Sampling
    tables: dict[str, pl.DataFrame]  # An absent table is an empty one.
    clean_tables: dict[str, pl.DataFrame]  # These keep every row, with the names and types that the solver wants.
    texts: dict[str, str]  # These are the JSON files as text.
    documents: dict[str, Any]  # These are the JSON files as parsed, without the keys that the target does not know.
    present: frozenset[str]  # These input files exist, though they may be unreadable.
    faults: list[ReadFault]
    # This says where reading had to leave data out. (file, plant id) means that the file lost data on that plant.
    # (file, None) means that any part of the file may be lost.
    damaged: frozenset[tuple[str, int | None]]

    @property
    def root(self) -> Path:
        return self.source.root

    def intact(self, file: str, hydro_id: int | None = None) -> bool:
        """Return whether reading kept the file usable, and lost none of its data on that plant."""
        return (file, None) not in self.damaged and (file, hydro_id) not in self.damaged

    def is_unknown(self, hydro_id: int) -> bool:
        """Return whether it is certain that no plant has this id."""
        return self.known_ids is not None and hydro_id not in self.known_ids

    def label(self, hydro_id: int) -> str:
        name = self.names.get(hydro_id)
        if not name:
            return f"plant {hydro_id}"
        return f"{shorten(name)} (id {hydro_id})"


def plant_place(plant: Plant, *keys: str | int) -> Place:
    return Place(files.HYDROS, ("hydros", plant.index, *keys))


def selection_place(selection: Selection, *keys: str | int) -> Place:
    return Place(files.MODELS, ("production_models", selection.index, *keys))


def stage_place(stage: Stage, *keys: str | int) -> Place:
    return Place(files.STAGES, ("stages", stage.index, *keys))
