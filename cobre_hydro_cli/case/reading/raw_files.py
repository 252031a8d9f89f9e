"""The files of a case as they are opened, before any target gives them meaning."""

from __future__ import annotations

from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.case.reading import folders
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, jsontext, limits, line_endings, parquet
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, UnreadableError
from cobre_hydro_cli.parsers.source import Source, read_bytes

# These have a row per scenario, or are not hydro data, so their size is no sign of a mistake.
_MAY_BE_HUGE = (files.EXTERNAL_INFLOWS, files.OPENINGS, *files.OTHERS)
# In these, `[0,1, 2.5]` or `[1931,1932, 1940]` is sound, and not a decimal comma.
_HAVE_INTEGER_LISTS = (files.CONFIG, files.PARAMETERS, files.OLD_PARAMETERS)


class RawFiles:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.layout = folders.survey(source)
        self.present = frozenset(files.INPUTS).intersection(self.layout.paths)
        self.texts: dict[str, str] = {}
        self.encodings: dict[str, tuple[int, str]] = {}
        self.raw: dict[str, Any] = {}
        self.parquets: dict[str, parquet.ParquetFile] = {}
        self.frames: dict[str, pl.DataFrame] = {}
        self.faults: list[ReadFault] = []
        self.damaged: set[tuple[str, int | None]] = set()
        for folder, why in self.layout.closed.items():
            remedy = "Check its permissions and, if it is a link, where it leads."
            fault = Fault(Place(folder or "."), None, f"the folder cannot be listed: {why}", remedy)
            self.faults.append((Cause.FILE_UNREADABLE, fault))
            self.damaged |= {(file, None) for file in files.INPUTS if file.startswith(folder)}
        unreadable: dict[str, list[ReadFault]] = {}
        for file in sorted(self.present):
            try:
                self._open(file)
            except UnreadableError as error:
                unreadable[file] = _unless_merely_large(file, error.found)
        for file, faults in line_endings.explain(source, unreadable).items():
            self.lose(file, *faults)

    def _open(self, file: str) -> None:
        if file.endswith(".json"):
            self._open_json(file)
        else:
            self._open_table(file)

    def _open_json(self, file: str) -> None:
        self.texts[file], odd = encoding.decode(file, read_bytes(self.source, file, limits.JSON_BYTES))
        if odd:
            self.encodings[file] = odd
        self.raw[file], faults = jsontext.parse(file, self.texts[file])
        if file in _HAVE_INTEGER_LISTS:
            faults = [(cause, fault) for cause, fault in faults if cause is not Cause.DECIMAL_COMMA]
        self.faults += faults

    def _open_table(self, file: str) -> None:
        self.parquets[file] = parquet.open_parquet(self.source, file)
        if file in TABLES:
            self.frames[file] = parquet.read_frame(self.parquets[file])

    def lose(self, file: str, *found: ReadFault) -> None:
        self.faults += found
        self.damaged.add((file, None))


def _unless_merely_large(file: str, faults: list[ReadFault]) -> list[ReadFault]:
    """Replace the error about a limit with a note, for a file that can rightly be that large."""
    cause, fault = faults[0]
    if file in _MAY_BE_HUGE and cause is Cause.LIMIT_EXCEEDED:
        message = f"{fault.message}, so it was not checked"
        return [(Cause.TABLE_UNCHECKED, Fault(Place(file), None, message, "Check it with `validate --solver`."))]
    return faults
