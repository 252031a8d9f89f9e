"""The migrated case, as a copy or over the old one."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.migrate.run import Migration
from cobre_hydro_cli.write import atomic, copy
from cobre_hydro_cli.write.destination import real


def write_copy(migration: Migration, out: Path, announce: Callable[[str], None]) -> bool:
    """False if `out` holds this result already."""
    root, folder = migration.source.root, real(out)
    if real(root).is_relative_to(folder):
        raise CommandError(f"the output folder {out} is or holds the case itself. Choose another, or use --in-place.")
    if any(folder.is_relative_to(real(root / name)) for name in files.INPUT_FOLDERS):
        raise CommandError(f"writing {out} would change the case's own inputs. Choose another --output.")
    if os.path.lexists(folder) and not (folder.is_dir() and not os.listdir(folder)):
        if all((folder / f).is_file() and (folder / f).read_bytes() == data for f, data in migration.inputs.items()):
            return False
        raise CommandError(
            f"{out} exists and is not an empty folder, so it stays. Move it, or choose another --output."
        )

    with atomic.batch() as writes:
        writes.folder(folder, lambda draft: copy.copy_case(root, out, draft, migration.changes, announce))
    if (root / "output").is_dir() and not folder.is_relative_to(real(root / "output")):
        announce("output/ holds results of the old release, and is not copied.")
    return True


def write_in_place(migration: Migration) -> None:
    root = migration.source.root
    for file in migration.changes:
        if not real(root / file).is_relative_to(real(root)):
            raise CommandError(
                f"{root / file} leads out of the case, to {real(root / file)}, which other cases may share. "
                "Use --output, which copies it."
            )
    before = {file: (root / file).read_bytes() if (root / file).exists() else None for file in migration.changes}
    try:
        _apply(root, migration.changes)
    except BaseException:
        # Each file takes its place by a rename of its own, and any of those can fail or be interrupted.
        for file, data in before.items():
            with suppress(CommandError, OSError):
                if data != ((root / file).read_bytes() if (root / file).exists() else None):
                    _apply(root, {file: data})
        raise


def _apply(root: Path, changes: dict[str, bytes | None]) -> None:
    with atomic.batch() as writes:
        for file, data in changes.items():
            writes.delete(root / file) if data is None else writes.write(real(root / file), data)
