"""Cases in memory, as {file: JSON value or table}, and the same case in each target's shape."""

import copy
import io
import json
from pathlib import Path
from typing import Any

import polars as pl

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import INTEGRATED

Files = dict[str, Any]
FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
_FPHA_VIOLATION_COST = 8000.0  # For the releases that require this cost, which 0.18 does not have.


def read(root: Path) -> Files:
    """Return the JSON and Parquet files of a case, without the solver's output."""
    case = {}
    for path in sorted(root.rglob("*.*")):
        file = path.relative_to(root)
        if "output" in file.parts:
            continue
        if path.suffix == ".json":
            case[file.as_posix()] = json.loads(path.read_bytes())
        elif path.suffix == ".parquet":
            case[file.as_posix()] = pl.read_parquet(path.read_bytes())
    return case


def encoded(case: Files) -> dict[str, bytes]:
    """Return the bytes of each file. Content that is already bytes stays as it is."""
    return {file: _to_bytes(content) for file, content in case.items()}


def _to_bytes(content: Any) -> bytes:
    if isinstance(content, bytes):
        return content
    if isinstance(content, pl.DataFrame):
        buffer = io.BytesIO()
        content.write_parquet(buffer, compression="zstd")
        return buffer.getvalue()
    text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    return text.encode()


def save(case: Files, root: Path) -> Path:
    """Write the case into the folder `root`, and return that folder."""
    for file, content in encoded(case).items():
        path = root / file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return root


def reshaped(case: Files, name: str) -> Files:
    """Return a copy of a case of release 0.18 in the shape of the named target. Each plant must have one unit group."""
    case = copy.deepcopy(case)
    target = targets.parse(name)
    if not target.has(targets.UNIT_GROUPS):
        _remove_unit_groups(case)
    if target.is_reference:
        _complete_plant_penalties(case)
    if not target.has(targets.START_DATES):
        _remove_start_dates(case)
    if not target.has(targets.OPENINGS):
        _use_old_scenario_counts(case)
    if target.has(targets.INTEGRATED_PRODUCTIVITY) and files.PRODUCTIVITY in case:
        empty_column = pl.lit(None, pl.Float64).alias(INTEGRATED)
        case[files.PRODUCTIVITY] = case[files.PRODUCTIVITY].with_columns(empty_column)
    if target.has(targets.FPHA_VIOLATION_COST):
        case[files.PENALTIES]["hydro"]["fpha_violation_cost"] = _FPHA_VIOLATION_COST
    return case


def _remove_unit_groups(case: Files) -> None:
    for plant in case[files.HYDROS]["hydros"]:
        groups = plant.pop("unit_groups")
        plant["bus_id"] = groups[0]["bus_id"]


def _complete_plant_penalties(case: Files) -> None:
    for plant in case[files.HYDROS]["hydros"]:
        if plant.get("penalties"):
            plant["penalties"] = case[files.PENALTIES]["hydro"] | plant["penalties"]


def _remove_start_dates(case: Files) -> None:
    for kind in ("hydros", "buses", "lines", "thermals"):
        for entity in case[f"system/{kind}.json"][kind]:
            del entity["operational_start_date"]


def _use_old_scenario_counts(case: Files) -> None:
    for stage in case[files.STAGES]["stages"]:
        stage["num_scenarios"] = stage.pop("num_openings")
    for phase, key in (("training", "forward_passes"), ("simulation", "num_scenarios")):
        settings = case[files.CONFIG][phase]
        selection = settings.pop("selection")
        settings[key] = selection[key]
