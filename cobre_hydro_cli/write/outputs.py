"""What `fit-fpha` and `resolve` leave in the output folder."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.write import copy, resolved
from cobre_hydro_cli.write.atomic import Batch
from cobre_hydro_cli.write.destination import MARKER, PLANE_FILE, RESOLVED, TABLE_FILE, real


def write_planes(writes: Batch, out: Path, planes: pl.DataFrame, announce: Callable[[str], None]) -> list[Path]:
    """With nothing fitted, a file from an earlier run would pass for a result, so it goes."""
    if planes.is_empty():
        if os.path.lexists(out / PLANE_FILE):
            announce(f"{out / PLANE_FILE} is from an earlier run, and is removed.")
            writes.delete(out / PLANE_FILE)
        return []
    writes.write(out / PLANE_FILE, parquet.to_bytes(planes))
    return [out / PLANE_FILE]


def write_resolved(
    writes: Batch, out: Path, checked: Checked, planes: pl.DataFrame, announce: Callable[[str], None]
) -> list[Path]:
    study, destination = checked.study, real(out / RESOLVED)
    changed = resolved.changed_files(study, checked.findings, planes)

    def fill(draft: Path) -> None:
        copy.copy_case(study.case.root, out, draft, {**changed, MARKER: copy.MARKER_TEXT}, announce)
        copy.announce_removals(destination, draft, announce)

    writes.write(out / TABLE_FILE, parquet.to_bytes(study.table))
    writes.folder(destination, fill, copy.KEPT)
    return [out / TABLE_FILE, out / RESOLVED]
