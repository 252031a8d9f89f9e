"""What each kind of planes does in the real solver: the gap in operation, LP rows, cost bound and training time.

python -m benchmarks.training CASE [--runs N] [--iterations N]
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

from cobre_hydro_cli.case.load import load
from devtools import solvers


def product(*arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", "cobre_hydro_cli", *map(str, arguments), "--format", "json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["cases"][0]


def solve(case: Path, out: Path, overrides: dict[str, Any]) -> dict[str, Any]:
    result = solvers.ask(f"0.{load(case).target.minor}", case, out, overrides)
    if result["verdict"] != "ran":
        raise SystemExit(f"The solver did not run {case}: {result['why']}")
    stages = json.loads((out / "training/scaling_report.json").read_text())["stages"]
    rows = sum(stage["dimensions"]["num_rows"] for stage in stages) / len(stages)
    pivots = pl.read_parquet(out / "training/solver/iterations.parquet")["simplex_iterations"].sum()
    return result | {"rows": rows, "pivots": pivots}


def settings(iterations: int | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """For the run that a fit sees, and for those that judge. With `iterations`, the latter draw other inflows."""
    if not iterations:
        return {"simulation.enabled": True}, {"simulation.enabled": True}
    short = {
        "training.stopping_rules": [{"type": "iteration_limit", "limit": iterations}],
        "training.selection": {"method": "sampled", "forward_passes": 1},
        "simulation.enabled": True,
        "simulation.selection": {"method": "sampled", "num_scenarios": 3},
    }
    return short, short | {"simulation.scenario_source.seed": 7}


def judge(case: Path, out: Path, options: tuple[object, ...], overrides: dict[str, Any]) -> str:
    """The planes, their mean error on the dry grid, and the gap and the over-promise in a fresh run."""
    fits = product("resolve", case, "--output", out, *options)["fits"]
    solve(out / "resolved", out / "run", overrides)
    gap = product("fit-fpha", case, "--output", out / "again", "--operation", out / "run")["operation"]["system"]["gap"]
    dry, over = sum(fit["error"]["mean"] for fit in fits) / len(fits), (gap["absolute"] + gap["signed"]) / 2
    planes = sum(fit["planes"] for fit in fits)
    return f"{planes:,} | {gap['absolute_mw']:,.0f} | {gap['absolute']:.3%} | {over:.3%} | {dry:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--runs", type=int, default=3, help="timed trainings of each kind")
    parser.add_argument("--iterations", type=int, help="of one forward pass, and then 3 simulated scenarios")
    options = parser.parse_args()
    seen, judging = settings(options.iterations)
    with tempfile.TemporaryDirectory() as folder:
        scratch, compact = Path(folder), ("--method", "compact")
        solve(options.case, scratch / "seen", seen)
        kinds = {"hull": (), "compact": compact, "compact, with a run": (*compact, "--operation", scratch / "seen")}
        print("| Planes | Count | Gap MW | Gap | Over-promised | Dry grid |\n|---|--:|--:|--:|--:|--:|")
        for name, flags in kinds.items():
            print(f"| {name} | {judge(options.case, scratch / name, flags, judging)} |", flush=True)
        training = seen | {"simulation.enabled": False}
        runs = [
            {name: solve(scratch / name / "resolved", scratch / name / str(turn), training) for name in kinds}
            for turn in range(options.runs)
        ]
    print("\n| Planes | LP rows per stage | Lower bound | Simplex pivots | CPU s, median (range) |")
    print("|---|--:|--:|--:|--:|")
    for name, first in runs[0].items() if runs else ():
        times = [run[name]["cpu_s"] for run in runs]
        figures = f"{first['rows']:,.0f} | {first['cost']:,.0f} | {first['pivots']:,}"
        print(f"| {name} | {figures} | {median(times):.2f} ({min(times):.2f}-{max(times):.2f}) |")


if __name__ == "__main__":
    main()
