"""Write a migrated case as a copy. `in_place.change_files` writes it over the old one."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from cobre_hydro_cli import journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.migrate.run import Migration
from cobre_hydro_cli.write import atomic, copy
from cobre_hydro_cli.write.destination import real


def needs_writing(migration: Migration, out: Path) -> bool:
    """Return False if the folder `out` holds this result already. Raise an error if the result may not go there."""
    root = migration.source.root
    folder = real(out)
    if real(root).is_relative_to(folder):
        raise CommandError(
            f"the output folder {out} is the case itself, or contains it. Choose another --output, or use --in-place."
        )
    if any(folder.is_relative_to(real(root / name)) for name in files.INPUT_FOLDERS):
        raise CommandError(f"writing {out} would change the case's own inputs. Choose another --output.")
    journal.refuse_mixed_files(folder)
    if _is_new_or_empty(folder):
        return True
    if _holds_files(folder, migration.inputs):
        return False
    raise CommandError(
        f"{out} exists and is not an empty folder, so it will not be replaced. Move it, or choose another --output."
    )


def write_copy(migration: Migration, out: Path, announce: Callable[[str], None]) -> None:
    """Write the result into the folder `out`, which `needs_writing` has accepted."""
    root = migration.source.root
    folder = real(out)

    def fill(staging_folder: Path) -> None:
        copy.copy_case(root, out, staging_folder, migration.changes, announce)

    with atomic.batch() as writes:
        writes.folder(folder, fill)

    old_results = root / "output"
    if old_results.is_dir() and not folder.is_relative_to(real(old_results)):
        announce("output/ holds results of the old release, and is not copied.")


def _is_new_or_empty(folder: Path) -> bool:
    if not os.path.lexists(folder):
        return True
    return folder.is_dir() and not os.listdir(folder)


def _holds_files(folder: Path, contents: dict[str, bytes]) -> bool:
    for file, data in contents.items():
        path = folder / file
        if not path.is_file() or path.read_bytes() != data:
            return False
    return True
