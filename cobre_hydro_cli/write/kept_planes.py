"""Keep a copy of the planes that a solver run used, before new ones replace them. They are part of the run's record.

A copy lies beside the new planes, and is named after the start of its run. No copy is ever replaced.
"""

from __future__ import annotations

import json
import re
from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write.atomic import Batch
from cobre_hydro_cli.write.destination import PLANE_FILE, RESOLVED_FOLDER

_PHASES = ("training", "simulation")  # A run has a folder for one of these, or for both.
# A Parquet file names the library that wrote it. Every release of the solver uses this one, and we use Polars.
_SOLVERS_LIBRARY = b"parquet-rs"
_START_TIME = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d):(\d\d):(\d\d)")


def keep_exported_planes(writes: Batch, out: Path) -> list[Path]:
    """Keep the planes that the solver left in the output folder. Return the copy, if one is made."""
    data = _read(out / PLANE_FILE)
    if data is None:
        return []
    label = f"run-{_start_of_run(out)}"
    copies = _copies(out, label)
    is_first_since_run = _holds_run(out) and not copies
    # The solver's own file is kept in any case, since a run that was stopped leaves the start time of an earlier one.
    is_new_export = _SOLVERS_LIBRARY in data and all(_read(copy) != data for copy in copies)
    if is_first_since_run or is_new_export:
        return [_write_copy(writes, out, label, data)]
    return []


def keep_resolved_planes(writes: Batch, out: Path) -> list[Path]:
    """Keep the planes of a resolved case that has been run. The solver exports no planes that are precomputed."""
    resolved_case = out / RESOLVED_FOLDER
    run = resolved_case / "output"
    if not _holds_run(run):
        return []
    data = _read(resolved_case / files.PLANES)
    label = f"resolved-run-{_start_of_run(run)}"
    # Once the run has its copy, the resolved case holds later planes, which the run did not use.
    if data is None or _copies(out, label):
        return []
    return [_write_copy(writes, out, label, data)]


def _holds_run(folder: Path) -> bool:
    return any((folder / phase).is_dir() for phase in _PHASES)


def _start_of_run(run: Path) -> str:
    """Return when the latest phase started, in UTC and with no colons, which Windows forbids in a file name."""
    starts = []
    for phase in _PHASES:
        with suppress(OSError, ValueError, LookupError, TypeError):
            metadata = json.loads((run / phase / "metadata.json").read_bytes())
            start = _START_TIME.match(metadata["started_at"])
            if start is not None:
                starts.append(start.expand(r"\1T\2\3\4Z"))
    return max(starts, default="undated")


def _copies(out: Path, label: str) -> list[Path]:
    planes = out / PLANE_FILE
    return list(planes.parent.glob(f"{planes.stem}.{label}*{planes.suffix}"))


def _write_copy(writes: Batch, out: Path, label: str, data: bytes) -> Path:
    planes = out / PLANE_FILE
    copy = planes.with_stem(f"{planes.stem}.{label}")
    number = 1
    while copy.exists():
        number += 1
        copy = planes.with_stem(f"{planes.stem}.{label}-{number}")
    writes.write(copy, data)
    return copy


def _read(path: Path) -> bytes | None:
    try:
        if not path.is_file():
            return None
        return path.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, or choose another --output."
        raise CommandError(
            f"cannot read {path}: {error.strerror}. The file must be kept if a run of the solver used it. {remedy}"
        ) from None
