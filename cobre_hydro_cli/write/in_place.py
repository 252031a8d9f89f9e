"""The one way to change a case's own files. It keeps a copy of each replaced file that git cannot restore."""

from __future__ import annotations

import json
import os
from datetime import UTC, datetime
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.backup import Backup
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write import atomic
from cobre_hydro_cli.write.destination import real

# The name of a copy is its UTC date and time. It has no colons, because Windows refuses them in a name.
_TIME_FORMAT = "%Y-%m-%dT%H-%M-%SZ"
_IGNORE_EVERYTHING = b"*\n"


def change_files(root: Path, changes: dict[str, bytes | None]) -> Backup | None:
    """Write each file of the case, or delete it if its content is None. Either all files change, or none does.

    Return how to undo the changes, or None if every file was already as asked.
    """
    real_changes = _real_changes(root, changes)
    if not real_changes:
        return None
    backup = _plan_backup(root, sorted(real_changes))

    with atomic.batch(root) as writes:
        _write_copy(writes, backup)
        for file, data in real_changes.items():
            if data is None:
                writes.delete(root / file)
            else:
                writes.write(root / file, data)
    return backup


def refuse_links_out_of_case(root: Path, changes: dict[str, bytes | None]) -> None:
    for file in changes:
        if not real(root / file).is_relative_to(real(root)):
            raise CommandError(
                f"{root / file} leads out of the case through a link, to {real(root / file)}, which other cases may "
                "share. "
                "Replace the link with a copy or, for `migrate`, use --output."
            )


def _real_changes(root: Path, changes: dict[str, bytes | None]) -> dict[str, bytes | None]:
    """Return the changes that have an effect, each under the path of the file that really changes.

    Writing to a link changes the file that it points to. Deleting a link removes only the link.
    """
    refuse_links_out_of_case(root, changes)
    real_changes = {}
    for file, data in changes.items():
        path = root / file
        if _read_if_present(path) == data:
            continue
        if data is None:
            changed_path = real(path.parent) / path.name
        else:
            changed_path = real(path)
        real_changes[changed_path.relative_to(real(root)).as_posix()] = data
    return real_changes


def _read_if_present(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}. Check the path and its permissions.") from None


def _plan_backup(root: Path, changed_files: list[str]) -> Backup:
    existing = [file for file in changed_files if (root / file).exists()]
    created = [file for file in changed_files if file not in existing]
    commit = git.current_commit(root)
    in_git = []
    if commit is not None:
        in_git = _restorable_from_case(root, existing)
    copied = [file for file in existing if file not in in_git]

    folder = None
    if copied:
        folder = _unused_folder(root / files.BACKUPS)
    return Backup(
        root=root, folder=folder, copied=tuple(copied), in_git=tuple(in_git), commit=commit, created=tuple(created)
    )


def _restorable_from_case(root: Path, existing: list[str]) -> list[str]:
    """Return the files that one git command in the case's folder restores. That leaves out those of a submodule."""
    restorable = git.restorable([root / file for file in existing])
    repository = git.repository_of(root)
    return [file for file in existing if root / file in restorable and git.repository_of(root / file) == repository]


def _unused_folder(parent: Path) -> Path:
    """Return a path that is named after the present time. A second copy within one second gets a number too."""
    time = datetime.now(UTC).strftime(_TIME_FORMAT)
    folder = parent / time
    number = 1
    while os.path.lexists(folder):
        number += 1
        folder = parent / f"{time}-{number}"
    return folder


def _write_copy(writes: atomic.Batch, backup: Backup) -> None:
    if backup.folder is None:
        return

    def fill(staging_folder: Path) -> None:
        for file in backup.copied:
            original = backup.root / file
            destination = staging_folder / file
            destination.parent.mkdir(parents=True, exist_ok=True)
            atomic.write_and_sync(destination, original.read_bytes(), permissions_of=original)

    # These two files lie beside the copy, so that restoring the copy does not bring them into the case.
    writes.write(backup.folder.parent / ".gitignore", _IGNORE_EVERYTHING)
    writes.write(backup.folder.with_suffix(".json"), json.dumps(backup.contents(), indent=2).encode() + b"\n")
    writes.folder(backup.folder, fill)
