"""Read a case folder. Nothing here raises on bad data: each fault is noted and reading goes on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import calendar, encoding, files, jsontext, limits, parquet, schema, start, tables, targets
from cobre_hydro_cli.case.columns import TABLES
from cobre_hydro_cli.case.decode import F, decode, plant_id_of
from cobre_hydro_cli.case.detect import detect
from cobre_hydro_cli.case.files import ReadFault, UnreadableError
from cobre_hydro_cli.case.models.conditions import BoundaryFile, InitialFile
from cobre_hydro_cli.case.models.costs import PenaltiesFile
from cobre_hydro_cli.case.models.hydros import HydrosFile
from cobre_hydro_cli.case.models.production import ModelsFile
from cobre_hydro_cli.case.models.system import BusesFile, Stage, StagesFile
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import nearest


class _Folder:
    """The files of a case as they are opened, before any target gives them meaning."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.present = frozenset(f for f in (*schema.MODEL_OF, *TABLES, *files.OTHERS) if files.exists(root, f))
        self.texts: dict[str, str] = {}
        self.encodings: dict[str, tuple[int, str]] = {}
        self.raw: dict[str, Any] = {}
        self.sources: dict[str, parquet.ParquetFile] = {}
        self.frames: dict[str, pl.DataFrame] = {}
        self.faults: list[ReadFault] = []
        self.damaged: set[tuple[str, int | None]] = set()
        for file in sorted(self.present):
            with suppress(UnreadableError) if file in files.OTHERS else self._noting(file):
                self._open_json(file) if file.endswith(".json") else self._open_table(file)

    @contextmanager
    def _noting(self, file: str) -> Iterator[None]:
        try:
            yield
        except UnreadableError as error:
            self.lose(file, *error.found)

    def _open_json(self, file: str) -> None:
        self.texts[file], odd = encoding.decode(file, files.read_bytes(self.root, file, limits.JSON_BYTES))
        if odd:
            self.encodings[file] = odd
        if file in schema.MODEL_OF or file == files.CONFIG:
            self.raw[file], faults = jsontext.parse(file, self.texts[file])
            self.faults += faults if file in schema.MODEL_OF else []

    def _open_table(self, file: str) -> None:
        self.sources[file] = parquet.open_parquet(self.root, file)
        if file in TABLES:
            self.frames[file] = parquet.read_frame(self.sources[file])

    def lose(self, file: str, *found: ReadFault) -> None:
        self.faults += found
        self.damaged.add((file, None))

    def model(self, file: str, model: type[F], target: Target) -> F | None:
        if file not in self.raw:
            return None
        decoded = decode(file, self.raw[file], model, target)
        self.faults += decoded.faults
        self.damaged |= {(file, plant) for plant in decoded.damaged}
        return decoded.value


def load(root: Path, target: Target | None = None) -> Case:
    folder = _Folder(root)
    productivity = folder.frames.get(files.PRODUCTIVITY)
    target = target or detect(folder.raw, folder.present, None if productivity is None else productivity.columns)
    start_file = _start_file(folder, target)
    unread = {file for file, table in TABLES.items() if not target.has(table.only)}
    unread |= {files.INITIAL, files.BOUNDARY} - {start_file}
    folder.faults = [found for found in folder.faults if found[1].place.file not in unread]
    _note_absent(folder, start_file, unread)
    _note_saved_forms(folder, target, unread)

    hydros = folder.model(files.HYDROS, HydrosFile, target)
    models = folder.model(files.MODELS, ModelsFile, target) or ModelsFile([])
    stages = folder.model(files.STAGES, StagesFile, target) or StagesFile([])
    buses = folder.model(files.BUSES, BusesFile, target)
    read = _tables(folder, target, unread)
    listed = hydros.hydros if hydros else []
    names, all_ids_known = _names(folder.raw.get(files.HYDROS))
    state = _start(folder, start_file, target)
    uses = Counter(plant.id for plant in listed)
    # If an id is repeated, the plant that lost its own is most likely still in the initial conditions.
    strays = {volume.hydro_id for volume in state.volumes} - names.keys()
    lost = strays if len(strays) <= len(listed) - len(uses) else set()
    return Case(
        root=root,
        target=target,
        listed_plants=listed,
        plants={plant.id: plant for plant in sorted(listed, key=lambda plant: plant.id) if uses[plant.id] == 1},
        names=names,
        known_ids=frozenset(names.keys() | lost) if all_ids_known else None,
        models_file=models,
        selections={selection.hydro_id: selection for selection in reversed(models.production_models)},
        stages_file=stages,
        stages=_study_stages(folder, stages, len(listed), target),
        buses=buses.buses if buses else [],
        penalties=folder.model(files.PENALTIES, PenaltiesFile, target),
        start=state,
        tables={file: read[file].frame for file in TABLES},
        clean_tables={file: table.clean for file, table in read.items() if table.clean is not None},
        texts=folder.texts,
        present=folder.present,
        faults=folder.faults,
        damaged=frozenset(folder.damaged),
    )


def _tables(folder: _Folder, target: Target, unread: set[str]) -> dict[str, tables.ReadTable]:
    read = {file: tables.ReadTable(tables.empty(file)) for file in TABLES}
    for file in sorted(folder.sources.keys() - unread):
        if file in folder.frames:
            read[file] = tables.read_table(file, folder.frames[file], target)
        elif file not in TABLES:
            with suppress(UnreadableError):
                if other := tables.read_other_table(folder.sources[file], target):
                    read[file] = other
    for file, table in read.items():
        folder.faults += table.faults
        folder.damaged |= {(file, plant) for plant in table.damaged}
    return read


def _start_file(folder: _Folder, target: Target) -> str:
    old_only = files.INITIAL in folder.present and files.BOUNDARY not in folder.present
    return files.BOUNDARY if target.has(targets.BOUNDARY_FILE) and not old_only else files.INITIAL


def _start(folder: _Folder, file: str, target: Target) -> start.Start:
    # The file's other keys are not ours to judge, but one that is nearly a hydro list hides that list.
    raw, lists = folder.raw.get(file), schema.fields_of(schema.MODEL_OF[file])
    for key in [key for key in raw if key not in lists] if isinstance(raw, dict) else ():
        if meant := nearest(key, lists.keys() - folder.raw[file].keys(), 0.85):
            fault = Fault(Place(file, (key,)), None, f"unknown key `{key}`", f"Did you mean `{meant}`?")
            folder.faults.append(("key-unknown", fault))
            folder.raw[file][meant] = folder.raw[file].pop(key)
    if file == files.BOUNDARY:
        boundary = folder.model(file, BoundaryFile, target)
        return start.from_boundary(boundary) if boundary else start.Start(file)
    initial = folder.model(file, InitialFile, target)
    return start.from_initial(initial) if initial else start.Start(file)


def _note_absent(folder: _Folder, start_file: str, unread: set[str]) -> None:
    required = (*files.MARKERS, files.BUSES, start_file)
    for file in sorted({*schema.MODEL_OF, *TABLES} - folder.present - unread):
        if other := files.lookalike(folder.root, file):
            message = f"the solver reads {file}, which is absent, and not this file"
            remedy = f"Convert or rename it to {file}. If it is not meant as input, move it elsewhere."
            folder.lose(file, ("file-misnamed", Fault(Place(other), None, message, remedy)))
        elif file in required:
            folder.lose(file, ("file-missing", Fault(Place(file), None, "this required file is missing", "Add it.")))


def _note_saved_forms(folder: _Folder, target: Target, unread: set[str]) -> None:
    for file in folder.encodings.keys() - unread:
        offset, name = folder.encodings[file]
        message = f"the file is encoded as {name}; {target.solver} refuses anything but plain UTF-8"
        remedy = f"{tables.FIX}, or save it as UTF-8 without a BOM."
        folder.faults.append(("text-encoding", Fault(Place(file, offset=offset), None, message, remedy)))
    for file in folder.sources.keys() - unread:
        folder.faults += tables.codec_faults(folder.sources[file], target)


def _names(raw: Any) -> tuple[dict[int, str], bool]:
    entries = raw.get("hydros") if isinstance(raw, dict) else None
    if not isinstance(entries, list):
        return {}, False
    ids = [plant_id_of(files.HYDROS, entry) for entry in entries]
    named = [(plant, entry.get("name")) for plant, entry in zip(ids, entries, strict=True) if plant is not None]
    return {plant: name if isinstance(name, str) else "" for plant, name in reversed(named)}, None not in ids


def _study_stages(folder: _Folder, content: StagesFile, plants: int, target: Target) -> list[Stage]:
    by_id = {stage.id: stage for stage in reversed(content.stages) if stage.id >= 0}
    if not by_id or len(by_id) < sum(stage.id >= 0 for stage in content.stages):
        folder.damaged.add((files.STAGES, None))  # a rule says why; which stages exist is in doubt
    if plants * len(by_id) > limits.PLANT_STAGES:
        message = f"{plants:,} plants by {len(by_id):,} stages is past the limit of {limits.PLANT_STAGES:,} pairs"
        fault = Fault(Place(files.STAGES, ("stages",)), None, message, "Shorten the study.")
        folder.lose(files.STAGES, ("limit-exceeded", fault))
        return []
    return [
        replace(stage, season_id=calendar.season_by_date(stage, content.season_definitions))
        if stage.season_id is None and target.has(targets.SEASON_FROM_DATE)
        else stage
        for _, stage in sorted(by_id.items())
    ]
