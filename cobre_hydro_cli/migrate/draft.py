"""The case in memory, as the steps change it. A file that no step changes keeps its bytes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES, Column
from cobre_hydro_cli.case.reading.convert import dtype_of
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate import json_layout
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.parsers import encoding, jsontext, limits, parquet
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError
from cobre_hydro_cli.parsers.source import Snapshot, read_bytes
from cobre_hydro_cli.text import count

_MOST_IDS_LISTED = 6  # A longer list of plant ids is cut short, to keep a message readable.


class _Document(Struct, frozen=True):
    value: Any  # The steps edit this in place.
    layout: str  # The text whose layout is kept when the value is written.


class Draft:
    """The files of a case. Each is read when a step first asks for it.

    `old` is the study before the migration, and `case` is the case of that study. No edit of the draft changes them.
    `source` is the release that the case comes from, and `to` is the release that it is migrated to.
    """

    def __init__(self, checked: Checked, to: Target) -> None:
        self.old = checked.study
        self.case = checked.study.case
        self.source = self.case.target
        self.source_is_detected = checked.settings.target is None
        self.to = to
        self.rules_broken = {finding.rule for finding in checked.findings}

        self._files = set(self.case.present)
        self._original_bytes: dict[str, bytes] = {}
        self._documents: dict[str, _Document] = {}
        self._tables: dict[str, pl.DataFrame] = {}
        self._must_write: set[str] = set()

    def has(self, file: str) -> bool:
        return file in self._files

    def json(self, file: str, *keys: str) -> JsonObject:
        """Return the object at `keys`, which the caller may edit in place.

        An absent object is returned empty, and editing it does not change the case.
        """
        if not self.has(file):
            return {}
        found: JsonObject = self._document(file).value
        for key in keys:
            if found.get(key) is None:
                return {}
            found = found[key]
        return found

    def entries(self, file: str, key: str) -> list[JsonObject]:
        """Return a copy of the list at `key`. Its entries may be edited in place."""
        return list(self.json(file).get(key) or ())

    def entries_with_places(self, file: str, key: str) -> list[tuple[Place, JsonObject]]:
        return [(Place(file, (key, index)), entry) for index, entry in enumerate(self.entries(file, key))]

    def plants(self) -> dict[int, JsonObject]:
        """Return the entries of hydros.json by id."""
        return {plant["id"]: plant for plant in self.entries(files.HYDROS, "hydros")}

    def plant_names(self, hydro_ids: Iterable[int]) -> str:
        """Return the name of one plant, or for several plants their number and first few ids."""
        distinct_ids = sorted(set(hydro_ids))
        if len(distinct_ids) == 1:
            return self.case.label(distinct_ids[0])
        listed = ", ".join(str(hydro_id) for hydro_id in distinct_ids[:_MOST_IDS_LISTED])
        if len(distinct_ids) > _MOST_IDS_LISTED:
            listed += ", ..."
        return f"{count(len(distinct_ids), 'plant')} (ids {listed})"

    def table(self, file: str) -> pl.DataFrame:
        """Return the table, in the solver's types where that loses no value. An absent table has no columns."""
        if not self.has(file):
            return pl.DataFrame()
        if file not in self._tables:
            table = self.case.clean_tables.get(file)
            if table is None:
                table = parquet.read_frame(self._open_original_table(file))
            self._tables[file] = _in_solver_types(table, OTHER_TABLES.get(file, ()))
        return self._tables[file]

    def put_table(self, file: str, table: pl.DataFrame) -> None:
        self._files.add(file)
        self._must_write.add(file)
        self._tables[file] = table

    def create_json(self, file: str, value: JsonObject, like: str) -> None:
        """Add a JSON file with the same layout as the file `like`."""
        self._files.add(file)
        self._must_write.add(file)
        self._documents[file] = _Document(value, self._document(like).layout)

    def remove(self, file: str) -> None:
        self._files.discard(file)

    def resave(self, file: str) -> None:
        """Mark the file to be written again with the same content: JSON as UTF-8, and a table with zstd compression."""
        # The file has to be read before it can be written.
        if file.endswith(".json"):
            self.json(file)
        else:
            self.table(file)
        self._must_write.add(file)

    def mistyped_tables(self) -> list[str]:
        """Return the tables with a column type that the solver refuses.

        This covers only the tables that `validate` does not check and that no step has changed.
        """
        mistyped = []
        for file in sorted(OTHER_TABLES):
            if not self.has(file) or file in self._must_write:
                continue
            saved_types = parquet.read_types(self._open_original_table(file))
            solver_types = self.table(file).schema
            if any(saved_types.get(name) != dtype for name, dtype in solver_types.items()):
                mistyped.append(file)
        return mistyped

    def contents(self) -> dict[str, bytes]:
        """Return the bytes of every input file, as the draft now stands."""
        return {file: self._content(file) for file in sorted(self._files)}

    def changes(self, contents: dict[str, bytes]) -> dict[str, bytes | None]:
        """Return the files of `contents` that are new or changed, and None for each file that is removed."""
        changes: dict[str, bytes | None] = {}
        for file, data in contents.items():
            if file not in self.case.present or data != self._original(file):
                changes[file] = data
        for file in sorted(self.case.present - contents.keys()):
            changes[file] = None
        return changes

    def check(self) -> Checked:
        """Return the draft as the new release would read it, with its findings."""
        return check_case(Snapshot(self.case.root, self.contents()), Settings(target=self.to))

    def _original(self, file: str) -> bytes:
        if file not in self._original_bytes:
            max_bytes = limits.TABLE_BYTES
            if file.endswith(".json"):
                max_bytes = limits.JSON_BYTES
            self._original_bytes[file] = read_bytes(self.case.source, file, max_bytes)
        return self._original_bytes[file]

    def _open_original_table(self, file: str) -> parquet.ParquetFile:
        return parquet.open_parquet(Snapshot(self.case.root, {file: self._original(file)}), file)

    def _document(self, file: str) -> _Document:
        if file not in self._documents:
            text, _ = encoding.decode(file, self._original(file))
            value, faults = jsontext.parse(file, text)
            for cause, fault in faults:
                # Writing the file again would silently lose one of the two values.
                if cause == Cause.JSON_DUPLICATE_KEY:
                    raise UnreadableError(cause, fault.place, fault.message, fault.help)
            self._documents[file] = _Document(value, text)
        return self._documents[file]

    def _content(self, file: str) -> bytes:
        document = self._documents.get(file)
        if document is not None:
            if file in self._must_write or document.value != json.loads(document.layout):
                return json_layout.rewritten(document.layout, document.value).encode()
        elif file in self._must_write:
            return parquet.to_bytes(self._tables[file])
        return self._original(file)


def _in_solver_types(table: pl.DataFrame, known_columns: Iterable[Column]) -> pl.DataFrame:
    """Return the table with each known column converted to its proper type, unless that would change a value."""
    for column in known_columns:
        if column.name not in table.columns:
            continue
        values = table[column.name]
        solver_type = dtype_of(column)
        if values.dtype == solver_type:
            continue
        if values.null_count() == len(values):
            table = table.with_columns(pl.lit(None, solver_type).alias(column.name))
        elif values.dtype.is_numeric():
            converted = values.cast(solver_type, strict=False)
            converted_back = converted.cast(values.dtype, strict=False)
            if converted_back.equals(values):
                table = table.with_columns(converted)
    return table
