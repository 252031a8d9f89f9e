"""Write a migrated case, as a copy or over the old one."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli import journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.migrate.run import Migration
from cobre_hydro_cli.write import atomic, copy
from cobre_hydro_cli.write.destination import real


def write_copy(migration: Migration, out: Path, announce: Callable[[str], None]) -> bool:
    """Write the result into the folder `out`. Return False, and write nothing, if it holds this result already."""
    root = migration.source.root
    folder = real(out)
    if real(root).is_relative_to(folder):
        raise CommandError(f"the output folder {out} is or holds the case itself. Choose another, or use --in-place.")
    if any(folder.is_relative_to(real(root / name)) for name in files.INPUT_FOLDERS):
        raise CommandError(f"writing {out} would change the case's own inputs. Choose another --output.")
    journal.refuse_mixed_files(folder)
    if not _is_new_or_empty(folder):
        if _holds_files(folder, migration.inputs):
            return False
        raise CommandError(
            f"{out} exists and is not an empty folder, so it stays. Move it, or choose another --output."
        )

    def fill(staging_folder: Path) -> None:
        copy.copy_case(root, out, staging_folder, migration.changes, announce)

    with atomic.batch() as writes:
        writes.folder(folder, fill)

    old_results = root / "output"
    if old_results.is_dir() and not folder.is_relative_to(real(old_results)):
        announce("output/ holds results of the old release, and is not copied.")
    return True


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


def write_in_place(migration: Migration) -> None:
    """Change the files of the case itself. If that fails part of the way, the old files are put back."""
    root = migration.source.root
    for file in migration.changes:
        if not real(root / file).is_relative_to(real(root)):
            raise CommandError(
                f"{root / file} leads out of the case, to {real(root / file)}, which other cases may share. "
                "Use --output, which copies it."
            )

    originals = {file: _read_if_present(root / file) for file in migration.changes}
    try:
        _apply(root, migration.changes)
    except BaseException:
        # Each file takes its place by a rename of its own, and any of those can fail or be interrupted.
        _restore(root, originals)
        raise


def _restore(root: Path, originals: dict[str, bytes | None]) -> None:
    for file, original in originals.items():
        # A file that cannot be restored must not stop the others, or hide the first error.
        with suppress(CommandError, OSError):
            if _read_if_present(root / file) != original:
                _apply(root, {file: original})


def _read_if_present(path: Path) -> bytes | None:
    if not path.exists():
        return None
    return path.read_bytes()


def _apply(root: Path, changes: dict[str, bytes | None]) -> None:
    """Write each file, or delete it if its content is None."""
    with atomic.batch() as writes:
        for file, data in changes.items():
            if data is None:
                writes.delete(root / file)
            else:
                writes.write(real(root / file), data)
