"""How many slips in a sound case `validate` catches, and how well it points at them.

python -m benchmarks.slips [CASE] [--each N] [--seed N] [--only KIND] [--misses]

A slip is caught if a new error or warning names a plant that it touched, and placed if in a file that it changed.
"""

import argparse
import copy
import json
import random
from collections.abc import Callable
from pathlib import Path

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, SPECIFIC
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.source import Snapshot
from devtools import cases
from devtools.synthetic import synthetic

# From the case, a plant and another: the files that change. None, or no change, if it does not apply there.
Slip = Callable[[cases.Files, int, int], cases.Files | None]
INFLOWS = {
    files.INFLOW_HISTORY: "value_m3s",
    files.INFLOW_STATS: "^(mean|std)_m3s$",
    files.EXTERNAL_INFLOWS: "value_m3s",
}


def field(block: str | None, key: str, change: Callable[[float], float]) -> Slip:
    def slip(case: cases.Files, plant: int, _: int) -> cases.Files:
        document = copy.deepcopy(case[files.HYDROS])
        entry = next(entry for entry in document["hydros"] if entry["id"] == plant)
        groups = entry.get("unit_groups", []) if block == "generation" else []
        for holder in (entry.get(block) or {} if block else entry, *groups):
            if value := holder.get(key):
                holder[key] = [change(item) for item in value] if isinstance(value, list) else change(value)
        return {files.HYDROS: document}

    return slip


def cells(columns: dict[str, str], change: Callable[[pl.Expr], pl.Expr], nth: float | None = None) -> Slip:
    """All of the plant's rows, or the one that lies that share of the way through them."""

    def slip(case: cases.Files, plant: int, _: int) -> cases.Files:
        changed = {}
        for file, name in columns.items():
            if file in case and (name in case[file].columns or name[0] == "^"):
                mine = (pl.col("hydro_id") == plant) & (True if name[0] == "^" else pl.col(name).is_not_null())
                if nth is not None:
                    mine &= (mine.cum_sum() == (nth * mine.sum()).ceil()) & (mine.sum() > 2)
                new = pl.when(mine).then(change(pl.col(name))).otherwise(pl.col(name)).name.keep()
                changed[file] = case[file].with_columns(new)
        return changed

    return slip


def swap(*tables: str) -> Slip:
    return lambda case, one, other: {
        file: case[file].with_columns(pl.col("hydro_id").replace({one: other, other: one}))
        for file in tables
        if file in case and {one, other} <= set(case[file]["hydro_id"])
    }


def link(*, cut: bool) -> Slip:
    def slip(case: cases.Files, plant: int, other: int) -> cases.Files:
        return field(None, "downstream_id", lambda _: None if cut else other)(case, plant, other)

    return slip


def times(factor: float) -> Callable:
    return lambda value: value * factor


KINDS: dict[str, Slip] = {
    "flow x 10": field("generation", "max_turbined_m3s", times(10)),
    "flow / 10": field("generation", "max_turbined_m3s", times(0.1)),
    "flow in cubic feet": field("generation", "max_turbined_m3s", times(35.3147)),
    "flow of one unit in three": field("generation", "max_turbined_m3s", times(1 / 3)),
    "capacity in kW": field("generation", "max_generation_mw", times(1000)),
    "capacity x 2": field("generation", "max_generation_mw", times(2)),
    "capacity 999": field("generation", "max_generation_mw", lambda _: 999.0),
    "specific productivity / 10": field(None, SPECIFIC, times(0.1)),
    "efficiency x 0.7": field("efficiency", "value", times(0.7)),
    "losses in cm": field("hydraulic_losses", "value_m", times(100)),
    "tailrace / 10": field("tailrace", "coefficients", times(0.1)),
    "tailrace in feet": field("tailrace", "coefficients", times(3.28084)),
    "dead storage / 10": field("reservoir", "min_storage_hm3", times(0.1)),
    "top storage x 10": field("reservoir", "max_storage_hm3", times(10)),
    "minimum outflow x 10": field("outflow", "min_outflow_m3s", times(10)),
    "evaporation x 10": field("evaporation", "coefficients_mm", times(10)),
    "heights in feet": cells({files.GEOMETRY: "height_m"}, times(3.28084)),
    "heights 100 m off": cells({files.GEOMETRY: "height_m"}, lambda height: height + 100),
    "volumes in km3": cells({files.GEOMETRY: "volume_hm3"}, times(0.001)),
    "areas in hectares": cells({files.GEOMETRY: "area_km2"}, times(100)),
    "last height x 10": cells({files.GEOMETRY: "height_m"}, times(10), 1),
    "last area x 10": cells({files.GEOMETRY: "area_km2"}, times(10), 1),
    "curves 50 m low": cells({files.CURVES: "coefficient_0"}, lambda level: level - 50),
    "productivity x 10": cells({files.PRODUCTIVITY: EQUIVALENT}, times(10)),
    "one productivity / 10": cells({files.PRODUCTIVITY: EQUIVALENT}, times(0.1), 0.5),
    "withdrawals in litres": cells({files.BOUNDS: "water_withdrawal_m3s"}, times(1000)),
    "one withdrawal x 10": cells({files.BOUNDS: "water_withdrawal_m3s"}, times(10), 0.5),
    "one minimum outflow x 10": cells({files.BOUNDS: "min_outflow_m3s"}, times(10), 0.5),
    "one cost x 1000": cells({files.STAGE_PENALTIES: "spillage_cost"}, times(1000), 0.5),
    "inflows in litres": cells(INFLOWS, times(1000)),
    "inflows in cubic feet": cells(INFLOWS, times(35.3147)),
    "inflows / 10": cells(INFLOWS, times(0.1)),
    "inflows negated": cells(INFLOWS | {files.INFLOW_STATS: "mean_m3s"}, times(-1)),
    "history x 10": cells({files.INFLOW_HISTORY: "value_m3s"}, times(10)),
    "one month x 100": cells({files.INFLOW_HISTORY: "value_m3s"}, times(100), 0.5),
    "one month -999": cells({files.INFLOW_HISTORY: "value_m3s"}, lambda flow: flow * 0 - 999, 0.5),
    "one mean x 10": cells({files.INFLOW_STATS: "mean_m3s"}, times(10), 0.5),
    "deviations squared": cells({files.INFLOW_STATS: "std_m3s"}, lambda std: std**2),
    "geometry swapped": swap(files.GEOMETRY),
    "curves swapped": swap(files.CURVES),
    "productivity swapped": swap(files.PRODUCTIVITY),
    "inflows swapped": swap(*INFLOWS),
    "link to another plant": link(cut=False),
    "link cut": link(cut=True),
}


def encoded(case: cases.Files) -> dict[str, bytes]:
    return {f: parquet.to_bytes(c) if isinstance(c, pl.DataFrame) else json.dumps(c).encode() for f, c in case.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?")
    parser.add_argument("--each", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="")
    parser.add_argument("--misses", action="store_true")
    options = parser.parse_args()
    case = cases.read(options.case) if options.case else synthetic(48, 24, history_years=30)
    stored, draw, totals = encoded(case), random.Random(options.seed), [0, 0, 0, 0]

    def findings(changed: cases.Files) -> list:
        found = check_case(Snapshot(Path.cwd(), stored | encoded(changed)), Settings()).findings
        return [finding for finding in found if finding.severity != "note"]

    usual = {(finding.rule, finding.hydro_id) for finding in findings({})}
    plants = {p["id"]: p for p in case[files.HYDROS]["hydros"] if p["generation"]["max_generation_mw"] > 0}
    print("| Slip | Made | Caught | Placed | Findings |\n|---|--:|--:|--:|--:|")
    for kind in (kind for kind in KINDS if options.only in kind):
        counts = [0, 0, 0, 0]
        for plant in draw.sample(sorted(plants), len(plants)):
            other = draw.choice([other for other in plants if other != plant])
            made = KINDS[kind](case, plant, other) or {}
            changed = {f: c for f, c in made.items() if not (c.equals(case[f]) if f.endswith("t") else c == case[f])}
            if changed and counts[0] < options.each:
                new = [finding for finding in findings(changed) if (finding.rule, finding.hydro_id) not in usual]
                touched = (
                    {plant, other, plants[plant].get("downstream_id")} if "link" in kind or "swap" in kind else {plant}
                )
                mine = [finding for finding in new if finding.hydro_id in touched]
                outcome = 1, bool(mine), any(finding.file in changed for finding in mine), len(new) * bool(mine)
                counts = [count + more for count, more in zip(counts, outcome, strict=True)]
                if options.misses and (not outcome[2] or len(new) > 2):
                    print(f"  {kind}, plant {plant}:", [(finding.rule, finding.hydro_id) for finding in new][:5])
            if counts[0] == options.each:
                break
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        print(f"| {kind} | {' | '.join(map(str, counts))} |")
    print(f"| All | {' | '.join(map(str, totals))} |")


if __name__ == "__main__":
    main()
