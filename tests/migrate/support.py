"""Run `migrate`, and read what it reports."""

import json
from dataclasses import dataclass
from pathlib import Path

from cobre_hydro_cli.case import files
from tests.support import run, snapshot


@dataclass(frozen=True)
class Migrated:
    code: int
    report: dict  # The case's entry in the JSON output.
    folder: Path  # Where the result is.

    def values(self, section, key):
        """Return one field, such as "name", of each note in a section of the report, such as "left"."""
        return [note[key] for note in self.report[section]]


def migrate(case, to, *, target=None):
    """Migrate into the folder `new`. Without a target, the case's release is detected."""
    return _run(case, to, target, ["--output", "new"], Path("new"))


def migrate_in_place(case, to, *, target=None):
    return _run(case, to, target, ["--in-place"], case)


def without_backups(case):
    """Return the bytes of each file of the case itself."""
    return {file: data for file, data in snapshot(case).items() if not file.startswith(files.BACKUPS)}


def _run(case, to, target, options, folder):
    if target is not None:
        options = [*options, "--target", target]
    done = run("migrate", case, "--to", to, "--format", "json", *options)
    assert done.code in (0, 1), done.err
    return Migrated(done.code, json.loads(done.out)["cases"][0], folder.absolute())
