"""Open and parse the files of a case, before any target gives them a meaning."""

from __future__ import annotations

from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.case.reading import folders
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, jsontext, limits, line_endings, parquet
from cobre_hydro_cli.parsers.faults import CHECK_PERMISSIONS, Cause, ReadFault, UnreadableError, read_fault
from cobre_hydro_cli.parsers.source import Source, read_bytes

# These have a row per scenario, or are not hydro data, so their size is no sign of a mistake.
_MAY_BE_HUGE = (files.EXTERNAL_INFLOWS, files.OPENINGS, *files.OTHERS)
# In these, `[0,1, 2.5]` or `[1931,1932, 1940]` is a correct list, and has no decimal comma.
_HAVE_INTEGER_LISTS = (files.CONFIG, files.PARAMETERS, files.OLD_PARAMETERS)


class RawFiles:
    """The content of each input that could be opened, by file, and the faults that reading has found so far."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.layout = folders.survey(source)
        self.present = frozenset(files.INPUTS).intersection(self.layout.paths)
        self.texts: dict[str, str] = {}
        self.other_encodings: dict[str, encoding.OtherEncoding] = {}
        self.documents: dict[str, Any] = {}  # These are the parsed JSON files.
        self.parquets: dict[str, parquet.ParquetFile] = {}
        self.frames: dict[str, pl.DataFrame] = {}  # Only the tables of hydro data are unpacked.
        self.faults: list[ReadFault] = []
        self.damaged: set[tuple[str, int | None]] = set()  # See `Case.damaged`.
        self._note_unlistable_folders()
        self._open_all()

    def give_up_on(self, file: str, *faults: ReadFault) -> None:
        """Record the faults, and that rules cannot rely on anything in the file."""
        self.faults += faults
        self.damaged.add((file, None))

    def _note_unlistable_folders(self) -> None:
        for folder, reason in self.layout.unlistable.items():
            message = f"the files in this folder cannot be listed: {reason}"
            self.faults.append(read_fault(Cause.FILE_UNREADABLE, Place(folder or "."), message, CHECK_PERMISSIONS))
            for file in files.INPUTS:
                if file.startswith(folder):
                    self.give_up_on(file)

    def _open_all(self) -> None:
        unreadable: dict[str, list[ReadFault]] = {}
        for file in sorted(self.present):
            try:
                if file.endswith(".json"):
                    self._open_json(file)
                else:
                    self._open_table(file)
            except UnreadableError as error:
                unreadable[file] = _excuse_large_file(file, error.found)
        for file, faults in line_endings.explain(self.source, unreadable).items():
            self.give_up_on(file, *faults)

    def _open_json(self, file: str) -> None:
        text, other_encoding = encoding.decode(file, read_bytes(self.source, file, limits.JSON_BYTES))
        self.texts[file] = text
        if other_encoding is not None:
            self.other_encodings[file] = other_encoding
        document, faults = jsontext.parse(file, text)
        self.documents[file] = document
        if file in _HAVE_INTEGER_LISTS:
            faults = [found for found in faults if found.cause is not Cause.DECIMAL_COMMA]
        self.faults += faults

    def _open_table(self, file: str) -> None:
        self.parquets[file] = parquet.open_parquet(self.source, file)
        if file in TABLES:
            self.frames[file] = parquet.read_frame(self.parquets[file])


def _excuse_large_file(file: str, faults: list[ReadFault]) -> list[ReadFault]:
    """Replace the error about a size limit with a note, if a valid case may have such a large file."""
    cause, fault = faults[0]
    if file in _MAY_BE_HUGE and cause is Cause.LIMIT_EXCEEDED:
        message = f"{fault.message}, so the file was not checked"
        remedy = "Run `cobre-hydro validate --solver`, so that the solver checks the file."
        return [read_fault(Cause.TABLE_UNCHECKED, Place(file), message, remedy)]
    return faults
