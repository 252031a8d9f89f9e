"""Read a case. Nothing here raises on bad data: each fault is noted and reading goes on."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import calendar, files, sampling, start, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.buses import BusesFile
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.case.formats.conditions import BoundaryFile, InitialFile
from cobre_hydro_cli.case.formats.constraints import ConstraintsFile, ParametersFile
from cobre_hydro_cli.case.formats.correlation import CorrelationFile
from cobre_hydro_cli.case.formats.costs import PenaltiesFile
from cobre_hydro_cli.case.formats.hydros import HydrosFile
from cobre_hydro_cli.case.formats.production import ModelsFile
from cobre_hydro_cli.case.formats.pumping import PumpingFile
from cobre_hydro_cli.case.formats.stages import PostStudyFile, Stage, StagesFile
from cobre_hydro_cli.case.reading import folders, inflow_settings, tables
from cobre_hydro_cli.case.reading.decode import F, decode, plant_id_of
from cobre_hydro_cli.case.reading.detect import detect
from cobre_hydro_cli.case.reading.raw_files import RawFiles
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError
from cobre_hydro_cli.parsers.source import Folder, Source


def load(where: Path | Source, target: Target | None = None) -> Case:
    opened = RawFiles(Folder(where) if isinstance(where, Path) else where)
    productivity = opened.frames.get(files.PRODUCTIVITY)
    target = target or detect(opened.raw, opened.present, None if productivity is None else productivity.columns)
    start_file = _start_file(opened, target)
    unread = {file for file, behaviour in targets.READ_BY.items() if not target.has(behaviour)}
    unread |= {files.INITIAL, files.BOUNDARY} - {start_file}
    opened.raw = {file: value for file, value in opened.raw.items() if file not in unread}
    parameters_file = files.OLD_PARAMETERS if files.PARAMETERS in unread else files.PARAMETERS
    opened.faults = [found for found in opened.faults if found[1].place.file not in unread]
    _note_absent(opened, start_file, unread, target)
    _note_saved_forms(opened, target, unread)

    opened.faults += inflow_settings.format_faults(opened.raw.get(files.CONFIG), target)
    hydros = _model(opened, files.HYDROS, HydrosFile, target)
    models = _model(opened, files.MODELS, ModelsFile, target) or ModelsFile([])
    stages = _model(opened, files.STAGES, StagesFile, target) or StagesFile([])
    buses = _model(opened, files.BUSES, BusesFile, target)
    read = _tables(opened, target, unread)
    listed = hydros.hydros if hydros else []
    names, all_ids_known = _names(opened.raw.get(files.HYDROS))
    state = _start(opened, start_file, target)
    uses = Counter(plant.id for plant in listed)
    # If an id is repeated, the plant that lost its own is most likely still in the initial conditions.
    strays = {volume.hydro_id for volume in state.volumes} - names.keys()
    lost = strays if len(strays) <= len(listed) - len(uses) else set()
    return Case(
        source=opened.source,
        target=target,
        listed_plants=listed,
        plants={plant.id: plant for plant in sorted(listed, key=lambda plant: plant.id) if uses[plant.id] == 1},
        names=names,
        known_ids=frozenset(names.keys() | lost) if all_ids_known else None,
        models_file=models,
        selections={selection.hydro_id: selection for selection in reversed(models.production_models)},
        stages_file=stages,
        stages=_study_stages(opened, stages, len(listed), target),
        buses=buses.buses if buses else [],
        penalties=_model(opened, files.PENALTIES, PenaltiesFile, target),
        start=state,
        post_study=_model(opened, files.POST_STUDY, PostStudyFile, target) or PostStudyFile(),
        pumps=(_model(opened, files.PUMPING, PumpingFile, target) or PumpingFile([])).pumping_stations,
        constraints=_model(opened, files.CONSTRAINTS, ConstraintsFile, target) or ConstraintsFile([]),
        parameters=_model(opened, parameters_file, ParametersFile, target) or ParametersFile([]),
        parameters_file=parameters_file,
        correlation=_model(opened, files.CORRELATION, CorrelationFile, target) or CorrelationFile({}),
        sampling=sampling.read(opened),
        tables={file: read[file].frame for file in TABLES},
        clean_tables={file: table.clean for file, table in read.items() if table.clean is not None},
        texts=opened.texts,
        documents=opened.raw,
        present=opened.present,
        faults=opened.faults,
        damaged=frozenset(opened.damaged),
    )


def _model(opened: RawFiles, file: str, model: type[F], target: Target) -> F | None:
    if file not in opened.raw:
        return None
    decoded = decode(file, opened.raw[file], model, target)
    opened.faults += decoded.faults
    opened.damaged |= {(file, plant) for plant in decoded.damaged}
    return decoded.value


def _tables(opened: RawFiles, target: Target, unread: set[str]) -> dict[str, tables.ReadTable]:
    read = {file: tables.ReadTable(tables.empty(file)) for file in TABLES}
    for file in sorted(opened.parquets.keys() - unread):
        if file in opened.frames:
            read[file] = tables.read_table(opened.parquets[file], opened.frames[file], target)
        elif file not in TABLES:
            with suppress(UnreadableError):
                if other := tables.read_other_table(opened.parquets[file], target):
                    read[file] = other
    for file, table in read.items():
        opened.faults += table.faults
        opened.damaged |= {(file, plant) for plant in table.damaged}
    return read


def _start_file(opened: RawFiles, target: Target) -> str:
    old_only = files.INITIAL in opened.present and files.BOUNDARY not in opened.present
    return files.BOUNDARY if target.has(targets.BOUNDARY_FILE) and not old_only else files.INITIAL


def _start(opened: RawFiles, file: str, target: Target) -> start.Start:
    if file == files.BOUNDARY:
        boundary = _model(opened, file, BoundaryFile, target)
        return start.from_boundary(boundary) if boundary else start.Start(file)
    initial = _model(opened, file, InitialFile, target)
    return start.from_initial(initial) if initial else start.Start(file)


def _note_absent(opened: RawFiles, start_file: str, unread: set[str], target: Target) -> None:
    absent = sorted(file for file in {*files.INPUTS} - opened.present - unread if (file, None) not in opened.damaged)
    stand_ins = dict(folders.stand_ins(opened.layout, absent))
    for file, near in folders.misspelt(opened.layout, [file for file in absent if file not in stand_ins]):
        fault = Fault(Place(near), None, "the solver does not read this file", f"Did you mean {file}, which is absent?")
        opened.faults.append((Cause.FILE_MISPLACED, fault))
    for file in absent:
        if other := stand_ins.get(file):
            message = f"the solver reads {file}, which is absent, and not this"
            remedy = f"Move, rename or convert it to the one file {file}. If it is not meant as input, rename it."
            cause = Cause.FILE_MISPLACED if file in files.OTHERS else Cause.FILE_MISNAMED
            opened.lose(file, (cause, Fault(Place(other), None, message, remedy)))
        elif file in (*files.MARKERS, files.BUSES, start_file):
            fault = Fault(Place(file), None, "this required file is missing", f"Add it: {examples.file(file, target)}")
            opened.lose(file, (Cause.FILE_MISSING, fault))


def _note_saved_forms(opened: RawFiles, target: Target, unread: set[str]) -> None:
    for file in opened.encodings.keys() - unread:
        offset, name = opened.encodings[file]
        message = f"the file is encoded as {name}; {target.solver} refuses anything but plain UTF-8"
        remedy = f"{tables.FIX}, or save it as UTF-8 without a BOM."
        opened.faults.append((Cause.TEXT_ENCODING, Fault(Place(file, offset=offset), None, message, remedy)))
    for file in opened.parquets.keys() - unread:
        opened.faults += tables.codec_faults(opened.parquets[file], target)


def _names(raw: Any) -> tuple[dict[int, str], bool]:
    entries = raw.get("hydros") if isinstance(raw, dict) else None
    if not isinstance(entries, list):
        return {}, False
    ids = [plant_id_of(files.HYDROS, entry) for entry in entries]
    named = [(plant, entry.get("name")) for plant, entry in zip(ids, entries, strict=True) if plant is not None]
    return {plant: name if isinstance(name, str) else "" for plant, name in reversed(named)}, None not in ids


def _study_stages(opened: RawFiles, content: StagesFile, plants: int, target: Target) -> list[Stage]:
    by_id = {stage.id: stage for stage in reversed(content.stages) if stage.id >= 0}
    if not by_id or len(by_id) < sum(stage.id >= 0 for stage in content.stages):
        opened.damaged.add((files.STAGES, None))  # a rule says why; which stages exist is in doubt
    if plants * len(by_id) > limits.PLANT_STAGES:
        message = f"{plants:,} plants by {len(by_id):,} stages is past the limit of {limits.PLANT_STAGES:,} pairs"
        fault = Fault(Place(files.STAGES, ("stages",)), None, message, "Shorten the study.")
        opened.lose(files.STAGES, (Cause.LIMIT_EXCEEDED, fault))
        return []
    return [
        replace(stage, season_id=calendar.season_by_date(stage, content.season_definitions))
        if stage.season_id is None and target.has(targets.SEASON_FROM_DATE)
        else stage
        for _, stage in sorted(by_id.items())
    ]
