"""The case in memory, as the steps change it. A file that none of them changes keeps its bytes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES, Column
from cobre_hydro_cli.case.reading.convert import dtype_of
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate import json_layout
from cobre_hydro_cli.parsers import encoding, jsontext, limits, parquet
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError
from cobre_hydro_cli.parsers.source import Snapshot, read_bytes

Object = dict[str, Any]


class Draft:
    def __init__(self, checked: Checked, to: Target) -> None:
        self.old = checked.study  # the case as it came, and what it meant then
        self.case = checked.study.case
        self.source, self.to = self.case.target, to
        self.rules_broken = {finding.rule for finding in checked.findings}
        self._names = set(self.case.present)
        self._came = frozenset(self._names)
        self._saved: dict[str, bytes] = {}
        self._values: dict[str, tuple[str, Any]] = {}  # the text that a JSON value is written over, and the value
        self._tables: dict[str, pl.DataFrame] = {}
        self._rewritten: set[str] = set()

    def has(self, file: str) -> bool:
        return file in self._names

    def saved(self, file: str) -> bytes:
        """The file as it came."""
        if file not in self._saved:
            most = limits.JSON_BYTES if file.endswith(".json") else limits.TABLE_BYTES
            self._saved[file] = read_bytes(self.case.source, file, most)
        return self._saved[file]

    def json(self, file: str, *keys: str) -> Object:
        """The object at `keys`, to be edited in place. One that is absent is empty, and not part of the case."""
        if self.has(file) and file not in self._values:
            text, _ = encoding.decode(file, self.saved(file))
            value, faults = jsontext.parse(file, text)
            for cause, fault in faults:
                if cause == Cause.JSON_DUPLICATE_KEY:
                    raise UnreadableError(cause, fault.place, fault.message, fault.help)
            self._values[file] = text, value
        found: Object = self._values[file][1] if self.has(file) else {}
        for key in keys:
            found = {} if found.get(key) is None else found[key]
        return found

    def entries(self, file: str, key: str) -> list[Object]:
        return list(self.json(file).get(key) or ())

    def plants(self) -> dict[int, Object]:
        return {plant["id"]: plant for plant in self.entries(files.HYDROS, "hydros")}

    def table(self, file: str) -> pl.DataFrame:
        """In the types that the solver wants, where no value is lost by that. An absent table has no columns."""
        if not self.has(file):
            return pl.DataFrame()
        if file not in self._tables:
            table = self.case.clean_tables.get(file)
            if table is None:
                table = parquet.read_frame(self._opened(file))
            self._tables[file] = _retyped(table, OTHER_TABLES.get(file, ()))
        return self._tables[file]

    def put(self, file: str, table: pl.DataFrame) -> None:
        self._names.add(file)
        self._rewritten.add(file)
        self._tables[file] = table

    def create(self, file: str, value: Object, like: str) -> None:
        """A new JSON file, laid out as the file `like` is."""
        self.json(like)
        self._names.add(file)
        self._rewritten.add(file)
        self._values[file] = self._values[like][0], value

    def remove(self, file: str) -> None:
        self._names.discard(file)

    def resave(self, file: str) -> None:
        """Write the same content again, as UTF-8 or with zstd."""
        self.json(file) if file.endswith(".json") else self.table(file)
        self._rewritten.add(file)

    def mistyped(self) -> list[str]:
        """Tables whose values `validate` does not look at, and that are saved in types that the solver refuses."""
        untouched = sorted(OTHER_TABLES.keys() & self._names - self._rewritten)
        saved = {file: parquet.read_types(self._opened(file)) for file in untouched}
        return [f for f in untouched if any(saved[f].get(name) != kind for name, kind in self.table(f).schema.items())]

    def _opened(self, file: str) -> parquet.ParquetFile:
        return parquet.open_parquet(Snapshot(self.case.root, {file: self.saved(file)}), file)

    def contents(self) -> dict[str, bytes]:
        return {file: self._content(file) for file in sorted(self._names)}

    def _content(self, file: str) -> bytes:
        if file in self._values:
            text, value = self._values[file]
            if file in self._rewritten or value != json.loads(text):
                return json_layout.rewritten(text, value).encode()
        return parquet.to_bytes(self._tables[file]) if file in self._rewritten else self.saved(file)

    def changes(self, contents: dict[str, bytes]) -> dict[str, bytes | None]:
        """None for a file that goes."""
        written = {file: data for file, data in contents.items() if file not in self._came or data != self.saved(file)}
        return {**written, **dict.fromkeys(sorted(self._came - contents.keys()))}

    def check(self) -> Checked:
        """As the new release would find it."""
        return check_case(Snapshot(self.case.root, self.contents()), Settings(target=self.to))


def _retyped(table: pl.DataFrame, known: Iterable[Column]) -> pl.DataFrame:
    for column in known:
        name = column.name
        if name not in table.columns:
            continue
        values = table[name]
        wanted = dtype_of(column)
        if values.dtype != wanted and values.null_count() == len(values):
            table = table.with_columns(pl.lit(None, wanted).alias(name))
        elif values.dtype != wanted and values.dtype.is_numeric():
            converted = values.cast(wanted, strict=False)
            if converted.cast(values.dtype, strict=False).equals(values):
                table = table.with_columns(converted)
    return table


def splice(entry: Object, key: str, new: Object) -> None:
    """Put the keys of `new` where `key` is, or last if it is absent."""
    items = [pair for item in entry.items() for pair in (new.items() if item[0] == key else [item])]
    entry.clear()
    entry.update(items)
    entry.update(new)


def insert_after(entry: Object, key: str, new: Object) -> None:
    splice(entry, key, {key: entry[key], **new} if key in entry else new)


def drop_keys(entries: Iterable[Object], *keys: str) -> int:
    """How many were there."""
    return len([entry.pop(key) for entry in entries for key in keys if key in entry])
