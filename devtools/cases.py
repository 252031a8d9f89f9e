"""Cases in memory, as {file: JSON value or table}, and the same case in each target's shape."""

import copy
import json
from pathlib import Path
from typing import Any

import polars as pl

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import INTEGRATED

Files = dict[str, Any]
FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"


def read(root: Path) -> Files:
    paths = (path for path in sorted(root.rglob("*.*")) if "output" not in path.relative_to(root).parts)
    readers = {".json": json.loads, ".parquet": pl.read_parquet}
    return {p.relative_to(root).as_posix(): readers[p.suffix](p.read_bytes()) for p in paths if p.suffix in readers}


def save(case: Files, root: Path) -> Path:
    """Bytes are written as they are."""
    for file, content in case.items():
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pl.DataFrame):
            with open(root / file, "wb") as sink:
                content.write_parquet(sink, compression="zstd")
        elif isinstance(content, bytes):
            (root / file).write_bytes(content)
        else:
            (root / file).write_bytes((json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode())
    return root


def reshaped(case: Files, name: str) -> Files:
    """From the shape of 0.18, for plants with one unit group."""
    case, target = copy.deepcopy(case), targets.parse(name)
    for plant in case[files.HYDROS]["hydros"]:
        if not target.has(targets.UNIT_GROUPS):
            plant["bus_id"] = plant.pop("unit_groups")[0]["bus_id"]
        if target.is_reference and plant.get("penalties"):
            plant["penalties"] = case[files.PENALTIES]["hydro"] | plant["penalties"]
    for kind in ("hydros", "buses", "lines", "thermals") if not target.has(targets.START_DATES) else ():
        for entity in case[f"system/{kind}.json"][kind]:
            del entity["operational_start_date"]
    if not target.has(targets.OPENINGS):
        for stage in case[files.STAGES]["stages"]:
            stage["num_scenarios"] = stage.pop("num_openings")
        for phase, key in (("training", "forward_passes"), ("simulation", "num_scenarios")):
            case[files.CONFIG][phase][key] = case[files.CONFIG][phase].pop("selection")[key]
    if target.has(targets.INTEGRATED_PRODUCTIVITY) and files.PRODUCTIVITY in case:
        case[files.PRODUCTIVITY] = case[files.PRODUCTIVITY].with_columns(pl.lit(None, pl.Float64).alias(INTEGRATED))
    if target.has(targets.FPHA_VIOLATION_COST):
        case[files.PENALTIES]["hydro"]["fpha_violation_cost"] = 8000.0
    return case
