"""A solver run's simulation, read one scenario at a time and checked against the case.

Every release writes RUN/simulation/hydros/scenario_id=N/data.parquet, with a row per plant, stage and block.
"""

from __future__ import annotations

import csv
import json
import os
from contextlib import suppress
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli import text
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Folder

_HYDROS = "simulation/hydros"
_IDS = ("hydro_id", "stage_id", "block_id")
_VALUES = ("storage_initial_hm3", "storage_final_hm3", "turbined_m3s", "spillage_m3s", "generation_mw")
_PLAIN_ORDER, _IEEE_ORDER = b"\x1c\0\0", b"\x2c\0\0"  # fields 1 and 2 of ColumnOrder, in Thrift
_ABSURD = 1e12
_AGAIN = "Copy it again or rerun the simulation, or remove that scenario's folder."
OTHER_CASE = "Give the output of a run of this case, or of its resolved copy."


class Scenario(Struct, frozen=True):
    """Columns, with a row per plant and block."""

    plant: Array  # its position in the case, as for the stage
    stage: Array
    block: Array
    hours: Array
    volume_hm3: Array  # the mean of the block's start and end, which is what the LP gives the planes
    flow_m3s: Array
    spill_m3s: Array
    generation_mw: Array


def scenario_files(run: Path) -> list[Path]:
    if not run.is_dir():
        cause = "is not a folder" if os.path.lexists(run) else "does not exist"
        raise CommandError(f"--operation {run} {cause}. Give the solver's output folder, which holds simulation/.")
    if found := sorted((run / _HYDROS).glob("*/*.parquet")):
        return found
    for nearby in (run / "output", run / "resolved/output", *run.absolute().parents[:3]):
        if (nearby / _HYDROS).is_dir():
            raise CommandError(f"--operation {run} is not the solver's output folder. Did you mean {nearby}?")
    if (run / "training").is_dir() or (run / "simulation").is_dir():
        remedy = "Set simulation.enabled to true in config.json, and let the solver run to the end."
        raise CommandError(f"the run {run} has no simulation of hydro plants: {_HYDROS} has no files. {remedy}")
    raise CommandError(f"--operation {run} has no {_HYDROS}. Give the output folder of a solver run that simulated.")


def scenarios_asked(run: Path) -> int | None:
    """None if the run does not say."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return int(json.loads((run / "simulation/metadata.json").read_bytes())["scenarios"]["total"])
    return None


def plant_names(run: Path) -> dict[int, str]:
    """Empty if the run does not say."""
    with suppress(OSError, ValueError, LookupError, TypeError, csv.Error):
        with open(run / "training/dictionaries/entities.csv", encoding="utf-8", newline="") as lines:
            rows = list(csv.DictReader(lines))
        return {int(row["entity_id"]): row["name"] for row in rows if row["entity_type_code"] == "0"}
    return {}


def read_scenario(file: Path, case: Case) -> Scenario:
    hydro_ids, stage_ids, block, start_hm3, end_hm3, *rest = _columns(file)
    plant, stage = _plant_positions(file, hydro_ids, case), _stage_positions(file, stage_ids, case)
    hours = [[each.hours for each in own.blocks] or [1.0] for own in case.stages]
    blocks = np.array([len(own) for own in hours])
    if (extra := (block < 0) | (block >= blocks[stage])).any():
        where = f"block {block[extra][0]} at stage {case.stages[stage[extra][0]].id}"
        raise _other_case(file, f"it has a {where}, which the case lacks")
    plants = len(case.plants)
    rows = np.bincount(plant * blocks.size + stage, minlength=plants * blocks.size).reshape(plants, -1)
    if (rows != blocks * (len(plant) // (plants * blocks.sum()))).any():
        cause = f"{len(plant):,} rows for {text.count(plants, 'plant')} and {text.count(blocks.sum(), 'block')}"
        raise CommandError(f"{file} is incomplete, or from another case: it has {cause}. {OTHER_CASE}")
    block_hours = np.concatenate(hours)[(blocks.cumsum() - blocks)[stage] + block]
    return Scenario(plant, stage, block, block_hours, (start_hm3 + end_hm3) / 2, *rest)


def _columns(file: Path) -> list[Array]:
    wanted = dict.fromkeys(_IDS, pl.Int64) | dict.fromkeys(_VALUES, pl.Float64)
    try:
        source = parquet.open_parquet(Folder(file.parent), file.name)
        source = replace(source, data=_with_plain_column_order(source.data))
        if missing := [name for name in wanted if name not in parquet.read_types(source)]:
            raise CommandError(f"{file} has no column {text.listing(missing, 'or')}. {_AGAIN}")
        # Eight columns of about forty, which matters over thousands of files.
        frame = parquet.read_frame(source, list(wanted))
    except UnreadableError as error:
        raise CommandError(f"cannot read {file}: {error.found[0][1].message}. {_AGAIN}") from None
    if frame.is_empty():
        raise CommandError(f"{file} has no rows. {_AGAIN}")
    columns = []
    for name, dtype in wanted.items():
        values = frame[name].cast(dtype, strict=False).to_numpy() if frame[name].dtype.is_numeric() else np.nan
        if not np.all(np.abs(values) < _ABSURD):  # a null is NaN by now
            raise CommandError(f"{file} has an empty or impossible value in `{name}`. {_AGAIN}")
        columns.append(np.asarray(values))
    return columns


def _with_plain_column_order(data: bytes) -> bytes:
    """From 0.18, a file's metadata ends by saying that floats sort in IEEE 754 order, and Polars 1.35 refuses that.

    The order matters only to statistics, which are not read, so each column is given the older one.
    """
    start = end = len(data) - 9  # before the metadata's last byte, its length and "PAR1"
    while data[start - 3 : start] in (_PLAIN_ORDER, _IEEE_ORDER):
        start -= 3
    return data[:start] + data[start:end].replace(_IEEE_ORDER, _PLAIN_ORDER) + data[end:]


def _plant_positions(file: Path, hydro_ids: Array, case: Case) -> Array:
    found = set(pl.Series(hydro_ids).unique())
    if unknown := found - case.plants.keys():
        raise _other_case(file, f"the case has no plant {text.ranges(unknown, most=5)}")
    if absent := case.plants.keys() - found:
        more = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
        raise _other_case(file, f"it lacks {case.label(min(absent))}{more}")
    return np.searchsorted(list(case.plants), hydro_ids)


def _stage_positions(file: Path, stage_ids: Array, case: Case) -> Array:
    ours, found = [stage.id for stage in case.stages], sorted(pl.Series(stage_ids).unique())
    if found == ours:
        return np.searchsorted(ours, stage_ids)
    if found == list(range(len(ours))):  # releases 0.9 and 0.12 write a stage's position in place of its id
        return stage_ids
    raise _other_case(file, f"it has {text.stages(found)}, and the case has {text.stages(ours)}")


def _other_case(file: Path, cause: str) -> CommandError:
    return CommandError(f"{file} is from another case: {cause}. {OTHER_CASE}")
