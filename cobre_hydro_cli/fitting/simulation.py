"""Read a solver run's simulation, one scenario at a time, and check each against the case.

Every release writes RUN/simulation/hydros/scenario_id=N/data.parquet, with a row for each plant, stage and block.
"""

from __future__ import annotations

import csv
import json
import os
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli import text
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.fitting.lateral_flow import inflow_columns, lateral_flow_m3s
from cobre_hydro_cli.fpha.points import Points
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import Folder

OTHER_CASE_REMEDY = "Give the output of a run of this case, or of its resolved copy."
_DAMAGED_FILE_REMEDY = "Copy the file again, run the simulation again, or remove that scenario's folder."

_HYDROS_FOLDER = "simulation/hydros"
# A scenario's folder is this many levels below the run's, and a user may give any folder in between.
_SCENARIO_FOLDER_DEPTH = 3
# The code for a hydro plant in the run's entities.csv.
_HYDRO_ENTITY_CODE = "0"

# Only these of about forty columns are read, which saves much time over thousands of files.
_ID_COLUMNS = ("hydro_id", "stage_id", "block_id")
_VALUE_COLUMNS = ("storage_initial_hm3", "storage_final_hm3", "turbined_m3s", "spillage_m3s", "generation_mw")
# No id, volume, flow or power is this large.
_IMPOSSIBLE_VALUE = 1e12
# An error names at most this many ranges of plant ids.
_MAX_NAMED_RANGES = 5

# The two values of a Parquet file's ColumnOrder, as Thrift encodes them.
_PLAIN_ORDER = b"\x1c\0\0"
_IEEE_ORDER = b"\x2c\0\0"
# After the column orders come the metadata's last byte, its length in four bytes, and "PAR1".
_BYTES_AFTER_COLUMN_ORDERS = 9


class Scenario(Struct, frozen=True):
    """Columns of the same length, with a row for each plant and block."""

    plant: Array  # The position of the plant in the case.
    stage: Array  # The position of the stage in the case.
    block: Array
    hours: Array
    # The points are what the LP gives the planes: the mean of the two volumes, and the lateral flow as spillage.
    points: Points
    generation_mw: Array


def scenario_files(run: Path) -> list[Path]:
    """Return the file of each scenario. If there is none, raise an error that gives the likely cause."""
    if not run.is_dir():
        remedy = "Give the solver's output folder, which holds simulation/."
        if os.path.lexists(run):
            raise CommandError(f"--operation {run} is not a folder. {remedy}")
        raise CommandError(f"--operation {run} does not exist. {remedy}")

    found = sorted((run / _HYDROS_FOLDER).glob("*/*.parquet"))
    if found:
        return found

    nearby_folders = [run / "output", run / "resolved/output", *run.absolute().parents[:_SCENARIO_FOLDER_DEPTH]]
    for folder in nearby_folders:
        if (folder / _HYDROS_FOLDER).is_dir():
            raise CommandError(f"--operation {run} is not the solver's output folder. Did you mean {folder}?")
    if (run / "training").is_dir() or (run / "simulation").is_dir():
        remedy = "Set simulation.enabled to true in config.json, and let the solver run to the end."
        raise CommandError(f"the run {run} has no simulation of hydro plants: {_HYDROS_FOLDER} has no files. {remedy}")
    remedy = "Give the output folder of a solver run that includes a simulation."
    raise CommandError(f"--operation {run} has no {_HYDROS_FOLDER}. {remedy}")


def simulated_scenario_count(run: Path) -> int | None:
    """Return the number of scenarios in the run's metadata, or None if that cannot be read."""
    try:
        metadata = json.loads((run / "simulation/metadata.json").read_bytes())
        return int(metadata["scenarios"]["total"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def plant_names(run: Path) -> dict[int, str]:
    """Return the name that each plant had in the run, or no names if they cannot be read."""
    try:
        with open(run / "training/dictionaries/entities.csv", encoding="utf-8", newline="") as lines:
            plants = [row for row in csv.DictReader(lines) if row["entity_type_code"] == _HYDRO_ENTITY_CODE]
        return {int(row["entity_id"]): row["name"] for row in plants}
    except (OSError, ValueError, LookupError, TypeError, csv.Error):
        return {}


def read_scenario(file: Path, case: Case) -> Scenario:
    columns = _read_columns(file, [*_VALUE_COLUMNS, *inflow_columns(case)])
    plant = _plant_positions(file, columns["hydro_id"], case)
    stage = _stage_positions(file, columns["stage_id"], case)
    block = columns["block_id"]

    hours_by_stage = _block_hours_by_stage(case)
    block_counts = np.array([len(hours) for hours in hours_by_stage])
    _check_blocks_exist(file, stage, block, block_counts, case)
    _check_no_rows_are_missing(file, plant, stage, block_counts, case)
    first_block_of_stage = block_counts.cumsum() - block_counts
    hours = np.concatenate(hours_by_stage)[first_block_of_stage[stage] + block]

    mean_volume_hm3 = (columns["storage_initial_hm3"] + columns["storage_final_hm3"]) / 2
    points = Points(mean_volume_hm3, columns["turbined_m3s"], lateral_flow_m3s(case, columns))
    return Scenario(plant, stage, block, hours, points, columns["generation_mw"])


def _read_columns(file: Path, value_columns: list[str]) -> dict[str, Array]:
    dtypes = dict.fromkeys(_ID_COLUMNS, pl.Int64) | dict.fromkeys(value_columns, pl.Float64)
    frame = _read_frame(file, list(dtypes))
    if frame.is_empty():
        raise CommandError(f"{file} has no rows. {_DAMAGED_FILE_REMEDY}")

    columns = {}
    for name, dtype in dtypes.items():
        if not frame[name].dtype.is_numeric():
            raise _bad_value(file, name)
        values = frame[name].cast(dtype, strict=False).to_numpy()
        # A null has become NaN, which fails this test too.
        if not np.all(np.abs(values) < _IMPOSSIBLE_VALUE):
            raise _bad_value(file, name)
        columns[name] = values
    return columns


def _read_frame(file: Path, column_names: list[str]) -> pl.DataFrame:
    try:
        source = parquet.open_parquet(Folder(file.parent), file.name)
        source = replace(source, data=_with_plain_column_order(source.data))
        present = parquet.read_types(source)
        missing = [name for name in column_names if name not in present]
        if missing:
            raise CommandError(f"{file} has no column {text.listing(missing, 'or')}. {_DAMAGED_FILE_REMEDY}")
        return parquet.read_frame(source, column_names)
    except UnreadableError as error:
        fault = error.found[0].fault
        raise CommandError(f"cannot read {file}: {fault.message}. {_DAMAGED_FILE_REMEDY}") from None


def _with_plain_column_order(data: bytes) -> bytes:
    """Return the Parquet file with every column marked as having the plain sort order.

    From release 0.18, a file's metadata ends by saying that floats sort in IEEE 754 order, and Polars 1.35 refuses
    that. The order matters only to the file's statistics, which we do not read.
    """
    order_size = len(_PLAIN_ORDER)
    end = len(data) - _BYTES_AFTER_COLUMN_ORDERS
    start = end
    while data[start - order_size : start] in (_PLAIN_ORDER, _IEEE_ORDER):
        start -= order_size
    return data[:start] + data[start:end].replace(_IEEE_ORDER, _PLAIN_ORDER) + data[end:]


def _plant_positions(file: Path, hydro_ids: Array, case: Case) -> Array:
    in_file = set(pl.Series(hydro_ids).unique())
    unknown = in_file - case.plants.keys()
    if unknown:
        raise _other_case(file, f"the case has no plant {text.ranges(unknown, most=_MAX_NAMED_RANGES)}")
    absent = case.plants.keys() - in_file
    if absent:
        cause = f"it lacks {case.label(min(absent))}"
        if len(absent) > 1:
            cause += f" and {len(absent) - 1:,} more"
        raise _other_case(file, cause)
    return np.searchsorted(list(case.plants), hydro_ids)


def _stage_positions(file: Path, stage_ids: Array, case: Case) -> Array:
    in_case = [stage.id for stage in case.stages]
    in_file = sorted(pl.Series(stage_ids).unique())
    if in_file == in_case:
        return np.searchsorted(in_case, stage_ids)
    # Releases 0.9 and 0.12 write a stage's position in place of its id.
    if in_file == list(range(len(in_case))):
        return stage_ids
    raise _other_case(file, f"it has {text.stages(in_file)}, and the case has {text.stages(in_case)}")


def _block_hours_by_stage(case: Case) -> list[list[float]]:
    """A stage that lists no blocks counts as one block of one hour."""
    hours_by_stage = []
    for stage in case.stages:
        hours = [block.hours for block in stage.blocks]
        hours_by_stage.append(hours or [1.0])
    return hours_by_stage


def _check_blocks_exist(file: Path, stage: Array, block: Array, block_counts: Array, case: Case) -> None:
    is_unknown = (block < 0) | (block >= block_counts[stage])
    if is_unknown.any():
        row = is_unknown.argmax()
        stage_id = case.stages[stage[row]].id
        raise _other_case(file, f"it has a block {block[row]} at stage {stage_id}, which the case lacks")


def _check_no_rows_are_missing(file: Path, plant: Array, stage: Array, block_counts: Array, case: Case) -> None:
    """Every plant and stage must have the same number of rows for each of its blocks."""
    plant_count = len(case.plants)
    stage_count = len(case.stages)
    row_counts = np.bincount(plant * stage_count + stage, minlength=plant_count * stage_count)
    rows_per_block = len(plant) // (plant_count * block_counts.sum())
    if (row_counts.reshape(plant_count, stage_count) != block_counts * rows_per_block).any():
        plants = text.count(plant_count, "plant")
        blocks = text.count(block_counts.sum(), "block")
        cause = f"it has {len(plant):,} rows for {plants} and {blocks}"
        raise CommandError(f"{file} is incomplete, or from another case: {cause}. {OTHER_CASE_REMEDY}")


def _bad_value(file: Path, column_name: str) -> CommandError:
    return CommandError(f"{file} has an empty or impossible value in `{column_name}`. {_DAMAGED_FILE_REMEDY}")


def _other_case(file: Path, cause: str) -> CommandError:
    return CommandError(f"{file} is from another case: {cause}. {OTHER_CASE_REMEDY}")
