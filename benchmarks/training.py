"""What hull and compact planes do to the real solver: LP rows, cost bound and training time.

python -m benchmarks.training CASE [--runs N] [--iterations N] [--causes]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl

from cobre_hydro_cli.case.files import PLANES
from cobre_hydro_cli.case.load import load
from devtools import solvers


def variants(causes: bool) -> dict[str, tuple[str, pl.Expr | None]]:
    """By name: the method, and a change to its planes that isolates one suspected cause of slow solves."""
    found: dict[str, tuple[str, pl.Expr | None]] = {method: (method, None) for method in ("hull", "compact")}
    # Planes that meet at zero flow make a degenerate vertex; a millionth of a MW each sets them apart.
    apart = pl.col("gamma_0") + 1e-6 * (1 + pl.col("plane_id")) * (pl.col("gamma_v") > 0)
    for method in ("hull", "compact") if causes else ():
        found[f"{method}, no spillage slopes"] = method, pl.col("gamma_s") * 0
        found[f"{method}, corners set apart"] = method, apart
    return found


def prepare(case: Path, out: Path, method: str, change: pl.Expr | None) -> Path:
    resolve = [sys.executable, "-m", "cobre_hydro_cli", "resolve", str(case), "--method", method, "--output", str(out)]
    subprocess.run(resolve, check=True, stdout=subprocess.DEVNULL)
    if change is not None:
        path = out / "resolved" / PLANES
        pl.read_parquet(path.read_bytes()).with_columns(change).write_parquet(path)
    return out / "resolved"


def train(target: str, case: Path, iterations: int | None) -> dict[str, Any]:
    overrides: dict[str, Any] = {"simulation.enabled": False}
    if iterations:
        overrides["training.stopping_rules"] = [{"type": "iteration_limit", "limit": iterations}]
    with tempfile.TemporaryDirectory() as out:
        result = solvers.ask(target, case, Path(out), overrides)
        if result["verdict"] != "ran":
            raise SystemExit(f"The solver did not run {case}: {result['why']}")
        stages = json.loads(Path(out, "training/scaling_report.json").read_text())["stages"]
        solves = pl.read_parquet(Path(out, "training/solver/iterations.parquet"))
    rows = sum(stage["dimensions"]["num_rows"] for stage in stages) / len(stages)
    return result | {"rows": rows, "pivots": solves["simplex_iterations"].sum(), "solves": solves["lp_solves"].sum()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--iterations", type=int, help="instead of the case's own stopping rules")
    parser.add_argument("--causes", action="store_true", help="also train on planes with one property changed")
    options = parser.parse_args()
    target = f"0.{load(options.case).target.minor}"
    with tempfile.TemporaryDirectory() as scratch:
        cases = {
            name: prepare(options.case, Path(scratch, str(index)), *variant)
            for index, (name, variant) in enumerate(variants(options.causes).items())
        }
        runs = [
            {name: train(target, case, options.iterations) for name, case in cases.items()} for _ in range(options.runs)
        ]
    print("| Planes | LP rows per stage | Lower bound | LP solves | Simplex pivots | CPU s, median (range) |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, first in runs[0].items():
        times = [run[name]["cpu_s"] for run in runs]
        figures = f"{first['rows']:,.0f} | {first['cost']:,.0f} | {first['solves']:,} | {first['pivots']:,}"
        print(f"| {name} | {figures} | {median(times):.2f} ({min(times):.2f}-{max(times):.2f}) |")


if __name__ == "__main__":
    main()
