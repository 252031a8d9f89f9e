"""Any Parquet table, in an order that does not depend on how it was saved."""

from __future__ import annotations

from pathlib import Path

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Folder

# Keys that place a row within its plant or other owner, outermost first. Any other id is an owner.
_WITHIN = ("hydro_unit_group_id", "family_id", "stage_id", "block_id", "scenario_id", "segment_id", "plane_id")
_WITHIN_ENDINGS = ("_index", "lag", "date", "volume_hm3")


def _rank(name: str) -> tuple[int, str]:
    if name in _WITHIN:
        return 1 + _WITHIN.index(name), ""
    if name.endswith(_WITHIN_ENDINGS):
        return 1 + len(_WITHIN), name.removeprefix("start_").replace("opening", "").replace("end_", "z")
    return (0, name) if name.endswith("_id") else (2 + len(_WITHIN), "")


def read_sorted(path: Path) -> pl.DataFrame:
    """Keys first. The other columns keep their order, and break ties."""
    try:
        frame = parquet.read_frame(parquet.open_parquet(Folder(path.parent), path.name))
    except UnreadableError as error:
        _, fault = error.found[0]
        raise CommandError(f"{path}: {fault.message}. {fault.help}") from None
    frame = pl.DataFrame([frame[name] for name in sorted(frame.columns, key=_rank)])
    keys = [pl.nth(at) for at, dtype in enumerate(frame.dtypes) if not (dtype.is_nested() or dtype == pl.Null)]
    return frame.sort(keys, maintain_order=True) if keys else frame
