"""The paths that `fit-fpha` and `resolve` write, and the check that writing them is safe."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from cobre_hydro_cli import journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError

# These are relative to the output folder.
PLANE_FILE = "hydro_models/fpha_hyperplanes.parquet"
TABLE_FILE = "hydro_models/resolved_hydros.parquet"
RESOLVED_FOLDER = "resolved"

# A file of this name marks a folder that we made, and so may replace.
MARKER = ".cobre-hydro"


def real(path: Path) -> Path:
    """Return the absolute path with all links followed. `Path.resolve` is not used, as it may fail on a loop."""
    return Path(os.path.realpath(path))


def guard(case: Case, out: Path, *, resolving: bool, rerun: str, announce: Callable[[str], None]) -> None:
    """Refuse an output folder that would touch the case's inputs or someone else's files. Links are followed.

    Also refuse the mixed output of a killed command, unless the command `rerun` repairs it.
    """
    if real(out) == real(case.root):
        raise CommandError(f"the output folder {out} is the case itself. Choose another --output.")

    written = [PLANE_FILE]
    if resolving:
        written += [TABLE_FILE, RESOLVED_FOLDER]
    for name in written:
        if _overlaps_inputs(real(out / name), case):
            raise CommandError(f"writing {out / name} would change the case's own inputs. Choose another --output.")

    earlier_journal = journal.left_in(out)
    if earlier_journal is not None:
        if not earlier_journal.is_repaired_by(rerun):
            raise earlier_journal.error()
        announce(f"{earlier_journal.description()}. This run replaces them all, unless it fails.")
        return  # The killed run made the check below, and may then have moved the marker aside.

    resolved = out / RESOLVED_FOLDER
    if resolving and not _may_be_replaced(resolved):
        raise CommandError(
            f"{resolved} was not made by cobre-hydro, so it will not be replaced. "
            "Move that folder, or choose another --output."
        )


def _overlaps_inputs(real_path: Path, case: Case) -> bool:
    """Return whether the path holds the case, holds one of its inputs, or lies in one."""
    if real(case.root).is_relative_to(real_path):
        return True
    for name in (*files.INPUT_FOLDERS, *case.present):
        input_path = real(case.root / name)
        if real_path.is_relative_to(input_path) or input_path.is_relative_to(real_path):
            return True
    return False


def _may_be_replaced(folder: Path) -> bool:
    """Return whether the folder is absent, made by us, or empty."""
    if not os.path.lexists(folder) or (folder / MARKER).is_file():
        return True
    try:
        return not os.listdir(folder)
    except OSError:
        return False
