"""Where output goes, and where it must not."""

from __future__ import annotations

import os
from pathlib import Path

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError

PLANE_FILE = "hydro_models/fpha_hyperplanes.parquet"
TABLE_FILE = "hydro_models/resolved_hydros.parquet"
RESOLVED = "resolved"
MARKER = ".cobre-hydro"  # in a folder that we made, and so may replace


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def guard(case: Case, out: Path, *, resolving: bool) -> None:
    """Refuse an output folder that would touch the case's inputs or someone else's files. Links are followed."""
    root, other = real(case.root), "Choose another --output."
    if real(out) == root:
        raise CommandError(f"the output folder {out} is the case itself. {other}")
    inputs = [real(case.root / name) for name in (*files.INPUT_FOLDERS, *case.present)]
    for name in (PLANE_FILE, *((TABLE_FILE, RESOLVED) if resolving else ())):
        path = real(out / name)
        if root.is_relative_to(path) or any(path.is_relative_to(i) or i.is_relative_to(path) for i in inputs):
            raise CommandError(f"writing {out / name} would change the case's own inputs. {other}")
    resolved = out / RESOLVED
    if resolving and os.path.lexists(resolved) and not (resolved / MARKER).is_file() and not _is_empty(resolved):
        raise CommandError(f"{resolved} was not made by cobre-hydro, so it stays. Move it, or choose another --output.")


def _is_empty(folder: Path) -> bool:
    try:
        return not os.listdir(folder)
    except OSError:
        return False
