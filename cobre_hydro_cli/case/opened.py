"""The files of a case as they are opened, before any target gives them meaning."""

from __future__ import annotations

from typing import Any

from cobre_hydro_cli.case import files, layout
from cobre_hydro_cli.case.columns import TABLES
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, jsontext, limits, parquet
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, UnreadableError
from cobre_hydro_cli.parsers.source import Source, read_bytes

_MAY_BE_HUGE = (files.EXTERNAL_INFLOWS, files.OPENINGS)  # a row per scenario, so size is no sign of a mistake


class Opened:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.layout = layout.survey(source)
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
        for file in sorted(self.present):
            try:
                self._open_json(file) if file.endswith(".json") else self._open_table(file)
            except UnreadableError as error:
                self.lose(file, *_worth_telling(file, error.found))

    def _open_json(self, file: str) -> None:
        self.texts[file], odd = encoding.decode(file, read_bytes(self.source, file, limits.JSON_BYTES))
        if odd:
            self.encodings[file] = odd
        if file in files.HYDRO_DATA or file == files.CONFIG:
            self.raw[file], faults = jsontext.parse(file, self.texts[file])
            self.faults += _worth_telling(file, faults)

    def _open_table(self, file: str) -> None:
        self.parquets[file] = parquet.open_parquet(self.source, file)
        if file in TABLES:
            self.frames[file] = parquet.read_frame(self.parquets[file])

    def lose(self, file: str, *found: ReadFault) -> None:
        self.faults += found
        self.damaged.add((file, None))


def _worth_telling(file: str, found: list[ReadFault]) -> list[ReadFault]:
    if file in _MAY_BE_HUGE and found and found[0][0] is Cause.LIMIT_EXCEEDED:
        message = f"{found[0][1].message}, so it was not checked"
        return [(Cause.TABLE_UNCHECKED, Fault(Place(file), None, message, "Check it with `validate --solver`."))]
    return [] if file in files.OTHERS else found
