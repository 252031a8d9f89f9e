"""The table that an import writes: its case, its target, and the columns that the target reads in it."""

import os
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli import config
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES, TABLES, Column
from cobre_hydro_cli.case.reading.detect import detect
from cobre_hydro_cli.case.reading.raw_files import RawFiles
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers.source import Folder
from cobre_hydro_cli.text import did_you_mean

_TABLE_FILES = [file for file in files.INPUTS if file.endswith(".parquet")]
_COLUMNS_BY_FILE = TABLES | OTHER_TABLES


class Destination(Struct, frozen=True):
    root: Path
    file: str
    target: Target

    @property
    def columns_of_all_releases(self) -> tuple[Column, ...]:
        return _COLUMNS_BY_FILE.get(self.file, ())

    @property
    def columns(self) -> dict[str, Column]:
        """The columns that the target reads, by name."""
        return {column.name: column for column in self.columns_of_all_releases if self.target.has(column.only)}


def find_destination(path: Path, overrides: Settings) -> Destination:
    """Return the table at the path, which need not exist yet."""
    if path.suffix.lower() != ".parquet":
        raise CommandError(f"{path} is not a .parquet file. Give the CSV file first, and then the table.")
    root = discover.enclosing(path)
    if root is None:
        raise CommandError(f"{path} is not inside a case folder. Give a table of a case, such as CASE/{files.BOUNDS}.")
    discover.refuse_mixed_case(root)

    file = _table_at(path, root)
    target = overrides.over(config.for_case(root)).target or detect(RawFiles(Folder(root)))
    if not target.reads(file):
        raise CommandError(f"{target.solver} does not read {file}. If you run another release, name it with --target.")
    if file not in _COLUMNS_BY_FILE and not path.exists():
        raise CommandError(f"cobre-hydro does not know the columns of {file}, so it cannot create this table.")
    return Destination(root, file, target)


def _table_at(path: Path, root: Path) -> str:
    folder = os.path.realpath(path.parent)
    for file in _TABLE_FILES:
        table_path = root / file
        if table_path.name == path.name and os.path.realpath(table_path.parent) == folder:
            return file
    remedy = did_you_mean(path.name, _TABLE_FILES, f"Give an input of the case, such as {files.BOUNDS}.")
    raise CommandError(f"the solver reads no table at {path}. {remedy}")
