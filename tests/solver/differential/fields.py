"""The fields of the files that we check, and where the fixtures hold each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import KeyPath
from tests.solver.differential import fixtures

ANY_ITEM = "*"

# These files are the solver's to check.
NOT_CHECKED = (files.LINES, files.THERMALS)
# We check only these sections of config.json.
INFLOW_SETTINGS = ("estimation", "modeling/inflow", "training/scenario_source", "simulation/scenario_source")


@dataclass(frozen=True, order=True)
class Field:
    """A column, or a JSON path with `*` for each list index. The name of the whole file is empty."""

    file: str
    name: str

    def __str__(self) -> str:
        return f"{self.file}#{self.name}"


@dataclass(frozen=True)
class Occurrence:
    """A JSON value or a whole column in one fixture."""

    fixture: str
    path: KeyPath
    value: Any


@cache
def occurrences(release: str) -> dict[Field, list[Occurrence]]:
    found: dict[Field, list[Occurrence]] = {}
    for fixture, case in fixtures.for_release(release).items():
        for file, content in case.items():
            for path, value in _walk(content, ()):
                field = Field(file, _name(file, path))
                if is_checked(field):
                    found.setdefault(field, []).append(Occurrence(fixture, path, value))
    return dict(sorted(found.items()))


def _walk(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    yield path, value
    if isinstance(value, pl.DataFrame):
        for column in value:
            yield (column.name,), column
    elif isinstance(value, dict):
        for key, child in value.items():
            yield from _walk(child, (*path, key))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            yield from _walk(child, (*path, index))


def _name(file: str, path: KeyPath) -> str:
    keys = []
    for key in path:
        # The user chooses the names of the correlation profiles.
        is_profile_name = file == files.CORRELATION and keys == ["profiles"]
        if isinstance(key, int) or is_profile_name:
            keys.append(ANY_ITEM)
        else:
            keys.append(key)
    return "/".join(keys)


def is_checked(field: Field) -> bool:
    if field.file == files.CONFIG:
        return field.name.startswith(INFLOW_SETTINGS)
    return field.file not in NOT_CHECKED
