"""Read a case. Nothing here raises on bad data: each fault is noted and reading goes on."""

from __future__ import annotations

from pathlib import Path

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
from cobre_hydro_cli.case.formats.production import ModelsFile, Selection
from cobre_hydro_cli.case.formats.pumping import PumpingFile
from cobre_hydro_cli.case.formats.stages import PostStudyFile, Stage, StagesFile
from cobre_hydro_cli.case.reading import folders, inflow_settings, plant_ids, tables
from cobre_hydro_cli.case.reading.decode import FileModel, decode
from cobre_hydro_cli.case.reading.detect import detect
from cobre_hydro_cli.case.reading.raw_files import RawFiles
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import RUN_FIX, Cause, UnreadableError, read_fault
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.parsers.source import Folder, Source


def load(source: Path | Source, target: Target | None = None) -> Case:
    """Return the case as the target would read it. Without a target, the content of the case decides."""
    if isinstance(source, Path):
        source = Folder(source)
    opened = RawFiles(source)
    return _Reader(opened, target or detect(opened)).read_case()


class _Reader:
    """Reads the opened files as one target would, and adds what it finds wrong to `opened.faults`."""

    def __init__(self, opened: RawFiles, target: Target) -> None:
        self.opened = opened
        self.target = target
        self.start_file = _start_file(opened, target)
        self.parameters_file = _parameters_file(target)
        # The target skips the files of other releases, and it reads only one of the two files for the start.
        self.skipped_files = {file for file in files.INPUTS if not target.reads(file)}
        self.skipped_files |= {files.INITIAL, files.BOUNDARY} - {self.start_file}

    def read_case(self) -> Case:
        opened = self.opened
        self._forget_skipped_files()
        self._note_absent_files()
        self._note_encodings_and_codecs()
        opened.faults += inflow_settings.format_faults(opened.documents.get(files.CONFIG), self.target)

        hydros = self._decode(files.HYDROS, HydrosFile) or HydrosFile([])
        models = self._decode(files.MODELS, ModelsFile) or ModelsFile([])
        stages_file = self._decode(files.STAGES, StagesFile) or StagesFile([])
        buses = self._decode(files.BUSES, BusesFile) or BusesFile([])
        loaded_tables = self._read_tables()
        start_state = self._read_start()
        stages = self._study_stages(stages_file, plant_count=len(hydros.hydros))
        penalties = self._decode(files.PENALTIES, PenaltiesFile)
        post_study = self._decode(files.POST_STUDY, PostStudyFile) or PostStudyFile()
        pumping = self._decode(files.PUMPING, PumpingFile) or PumpingFile([])
        constraints = self._decode(files.CONSTRAINTS, ConstraintsFile) or ConstraintsFile([])
        parameters = self._decode(self.parameters_file, ParametersFile) or ParametersFile([])
        correlation = self._decode(files.CORRELATION, CorrelationFile) or CorrelationFile({})

        clean_tables = {file: table.for_solver for file, table in loaded_tables.items() if table.for_solver is not None}
        # These include the plants that are too broken to decode.
        plant_entries = dig(opened.documents.get(files.HYDROS), "hydros")
        return Case(
            source=opened.source,
            target=self.target,
            listed_plants=hydros.hydros,
            plants=plant_ids.with_unique_ids(hydros.hydros),
            names=plant_ids.names_by_id(plant_entries),
            known_ids=plant_ids.known_ids(plant_entries, hydros.hydros, start_state),
            models_file=models,
            selections=_first_selection_of_each_plant(models),
            stages_file=stages_file,
            stages=stages,
            buses=buses.buses,
            penalties=penalties,
            start=start_state,
            post_study=post_study,
            pumps=pumping.pumping_stations,
            constraints=constraints,
            parameters=parameters,
            parameters_file=self.parameters_file,
            correlation=correlation,
            sampling=sampling.read(opened),
            tables={file: loaded_tables[file].for_rules for file in TABLES},
            clean_tables=clean_tables,
            texts=opened.texts,
            documents=opened.documents,
            present=opened.present,
            faults=opened.faults,
            damaged=frozenset(opened.damaged),
        )

    def _forget_skipped_files(self) -> None:
        opened = self.opened
        for file in self.skipped_files:
            opened.documents.pop(file, None)
        opened.faults = [found for found in opened.faults if found.fault.place.file not in self.skipped_files]

    def _note_absent_files(self) -> None:
        """Report each required file that is absent, and each file that is meant as an input under a wrong name."""
        opened = self.opened
        not_found = set(files.INPUTS) - opened.present - self.skipped_files
        # A file that is already marked as damaged lies in a folder that cannot be listed, so it may exist.
        absent = sorted(file for file in not_found if (file, None) not in opened.damaged)
        stand_ins = folders.stand_ins(opened.layout, absent)

        without_stand_in = [file for file in absent if file not in stand_ins]
        for path, meant in folders.misspelt(opened.layout, without_stand_in).items():
            message = "the solver does not read a file with this name"
            remedy = f"Did you mean {meant}? If so, rename the file."
            opened.faults.append(read_fault(Cause.FILE_MISPLACED, Place(path), message, remedy))

        required = (*files.MARKERS, files.BUSES, self.start_file)
        for file in absent:
            if file in stand_ins:
                self._note_stand_in(file, stand_ins[file])
            elif file in required:
                message = "this required file is missing"
                remedy = f"Create the file, with content of this form: {examples.file(file, self.target)}"
                opened.give_up_on(file, read_fault(Cause.FILE_MISSING, Place(file), message, remedy))

    def _note_stand_in(self, file: str, stand_in: str) -> None:
        cause = Cause.FILE_MISNAMED
        if file in files.OTHERS:
            cause = Cause.FILE_MISPLACED
        message = f"the solver does not read this file. It looks for {file}, which the case does not have"
        remedy = (
            f"Move, rename or convert this file to the single file {file}. "
            "If this file is not an input, give it a clearly different name."
        )
        self.opened.give_up_on(file, read_fault(cause, Place(stand_in), message, remedy))

    def _note_encodings_and_codecs(self) -> None:
        opened = self.opened
        for file, encoding in opened.other_encodings.items():
            if file not in self.skipped_files:
                place = Place(file, offset=encoding.offset)
                message = (
                    f"the file is encoded as {encoding.name}, "
                    f"but {self.target.solver} refuses any encoding other than plain UTF-8"
                )
                remedy = f"{RUN_FIX}, or save the file as UTF-8 without a byte-order mark (BOM)."
                opened.faults.append(read_fault(Cause.TEXT_ENCODING, place, message, remedy))
        for file, parquet_file in opened.parquets.items():
            if file not in self.skipped_files:
                opened.faults += tables.codec_faults(parquet_file, self.target)

    def _decode(self, file: str, model: type[FileModel]) -> FileModel | None:
        """Return the model of a JSON file, or None if the file is absent or nothing of it can be used."""
        opened = self.opened
        if file not in opened.documents:
            return None
        decoded = decode(file, opened.documents[file], model, self.target)
        opened.faults += decoded.faults
        opened.damaged |= {(file, hydro_id) for hydro_id in decoded.damaged}
        return decoded.value

    def _read_tables(self) -> dict[str, tables.LoadedTable]:
        """Return every table of hydro data, and those of the other tables that need a change."""
        opened = self.opened
        loaded_tables = {file: tables.LoadedTable(for_rules=tables.empty(file)) for file in TABLES}
        for file in sorted(opened.parquets.keys() - self.skipped_files):
            table = self._read_table(file)
            if table is not None:
                loaded_tables[file] = table
        for file, table in loaded_tables.items():
            opened.faults += table.faults
            opened.damaged |= {(file, hydro_id) for hydro_id in table.damaged}
        return loaded_tables

    def _read_table(self, file: str) -> tables.LoadedTable | None:
        opened = self.opened
        if file in opened.frames:
            return tables.read_table(opened.parquets[file], opened.frames[file], self.target)
        if file in TABLES:
            return None  # It could not be unpacked, which has been reported.
        try:
            return tables.read_other_table(opened.parquets[file], self.target)
        except UnreadableError:
            return None  # The content of the other tables is left to the solver.

    def _read_start(self) -> start.Start:
        if self.start_file == files.BOUNDARY:
            boundary = self._decode(files.BOUNDARY, BoundaryFile)
            if boundary is not None:
                return start.from_boundary(boundary)
        else:
            initial = self._decode(files.INITIAL, InitialFile)
            if initial is not None:
                return start.from_initial(initial)
        return start.Start(self.start_file)

    def _study_stages(self, content: StagesFile, plant_count: int) -> list[Stage]:
        """Return the stages of the study by rising id. Of several that share an id, the first is kept."""
        listed = [stage for stage in content.stages if stage.id >= 0]  # A negative id lies before the study.
        by_id: dict[int, Stage] = {}
        for stage in listed:
            by_id.setdefault(stage.id, stage)
        if not by_id or len(by_id) < len(listed):
            # There are no stages, or some share an id. A rule reports that, so no fault is added here.
            self.opened.give_up_on(files.STAGES)

        if plant_count * len(by_id) > limits.PLANT_STAGES:
            place = Place(files.STAGES, ("stages",))
            size = f"{plant_count:,} plants and {len(by_id):,} stages"
            message = (
                f"the case has {size}, but the number of plants times the number of stages must be at most "
                f"{limits.PLANT_STAGES:,}"
            )
            remedy = "Reduce the number of stages in `stages`."
            self.opened.give_up_on(files.STAGES, read_fault(Cause.LIMIT_EXCEEDED, place, message, remedy))
            return []

        stages = []
        for stage_id in sorted(by_id):
            stage = by_id[stage_id]
            if stage.season_id is None and self.target.has(targets.SEASON_FROM_DATE):
                stage = replace(stage, season_id=calendar.season_by_date(stage, content.season_definitions))
            stages.append(stage)
        return stages


def _start_file(opened: RawFiles, target: Target) -> str:
    """Return the file that gives the state at the start of the study."""
    has_only_old_file = files.INITIAL in opened.present and files.BOUNDARY not in opened.present
    if target.reads(files.BOUNDARY) and not has_only_old_file:
        return files.BOUNDARY
    return files.INITIAL


def _parameters_file(target: Target) -> str:
    if target.reads(files.PARAMETERS):
        return files.PARAMETERS
    return files.OLD_PARAMETERS


def _first_selection_of_each_plant(models: ModelsFile) -> dict[int, Selection]:
    # In reverse, so that an earlier entry overwrites a later one.
    return {selection.hydro_id: selection for selection in reversed(models.production_models)}
