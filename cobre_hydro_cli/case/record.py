"""The typed case: all that could be read, and what could not."""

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
    listed_plants: list[Plant]  # as in the file, repeats included
    plants: dict[int, Plant]  # by rising id, without those that share one
    names: dict[int, str]  # of broken plants too
    known_ids: (
        frozenset[int] | None
    )  # None if one is unreadable, so that no reference to a plant can be called dangling
    models_file: ModelsFile
    selections: dict[int, Selection]
    stages_file: StagesFile
    stages: list[Stage]  # by rising id, with seasons derived where the target does so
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
    tables: dict[str, pl.DataFrame]  # an absent table is an empty one
    clean_tables: dict[str, pl.DataFrame]
    texts: dict[str, str]
    documents: dict[str, Any]  # as parsed, less the keys that the target does not know
    present: frozenset[str]
    faults: list[ReadFault]
    damaged: frozenset[tuple[str, int | None]]  # (file, plant), or (file, None) for the whole file

    @property
    def root(self) -> Path:
        return self.source.root

    def intact(self, file: str, hydro_id: int | None = None) -> bool:
        return (file, None) not in self.damaged and (file, hydro_id) not in self.damaged

    def is_unknown(self, hydro_id: int) -> bool:
        return self.known_ids is not None and hydro_id not in self.known_ids

    def label(self, hydro_id: int) -> str:
        name = self.names.get(hydro_id)
        return f"{shorten(name)} (id {hydro_id})" if name else f"plant {hydro_id}"


def plant_place(plant: Plant, *keys: str | int) -> Place:
    return Place(files.HYDROS, ("hydros", plant.index, *keys))


def selection_place(selection: Selection, *keys: str | int) -> Place:
    return Place(files.MODELS, ("production_models", selection.index, *keys))


def stage_place(stage: Stage, *keys: str | int) -> Place:
    return Place(files.STAGES, ("stages", stage.index, *keys))
