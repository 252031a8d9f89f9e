"""Write what `fit-fpha` and `resolve` leave in the output folder. Each function returns the paths that it wrote."""

from __future__ import annotations

import os
from pathlib import Path

from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.write import hidden, resolved
from cobre_hydro_cli.write.atomic import Batch
from cobre_hydro_cli.write.copy import Announce, copy_case
from cobre_hydro_cli.write.destination import MARKER, PLANE_FILE, RESOLVED_FOLDER, TABLE_FILE, real

# The solver and git create these folders in the resolved case. The next `resolve` keeps them.
_KEPT_NAMES = ("output", ".git")
_MARKER_TEXT = b"Written by `cobre-hydro resolve`, which replaces everything here except output/ and .git.\n"


def write_planes(writes: Batch, out: Path, planes: pl.DataFrame, announce: Announce) -> list[Path]:
    path = out / PLANE_FILE
    if not planes.is_empty():
        writes.write(path, parquet.to_bytes(planes))
        return [path]
    # Nothing was fitted, so a file from an earlier run could be mistaken for the result of this run.
    if os.path.lexists(path):
        announce(f"{path} is from an earlier run, and is removed.")
        writes.delete(path)
    return []


def write_resolved(writes: Batch, out: Path, checked: Checked, planes: pl.DataFrame, announce: Announce) -> list[Path]:
    """Write the table of resolved values, and the resolved copy of the case."""
    study = checked.study
    destination = real(out / RESOLVED_FOLDER)
    changed = resolved.changed_files(study, checked.findings, planes)
    changed[MARKER] = _MARKER_TEXT

    def fill(staging_folder: Path) -> None:
        copy_case(study.case.root, out, staging_folder, changed, announce)
        _announce_removals(destination, staging_folder, announce)

    writes.write(out / TABLE_FILE, parquet.to_bytes(study.table))
    writes.folder(destination, fill, _KEPT_NAMES)
    return [out / TABLE_FILE, out / RESOLVED_FOLDER]


def _announce_removals(old_copy: Path, staging_folder: Path, announce: Announce) -> None:
    """Announce each file of the old resolved copy that the new one will not have."""
    for folder, subfolders, file_names in os.walk(old_copy):
        if Path(folder) == old_copy:
            # `os.walk` does not enter a folder that is taken out of this list.
            subfolders[:] = [name for name in subfolders if name not in _KEPT_NAMES]
            file_names = [name for name in file_names if name not in _KEPT_NAMES]
        subfolders.sort()
        for name in sorted(file_names):
            path = Path(folder, name)
            if not hidden.is_ours(name) and not os.path.lexists(staging_folder / path.relative_to(old_copy)):
                announce(f"{path} is not in the case, and is removed from its resolved copy.")
