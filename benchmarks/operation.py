"""Time and peak memory of `--operation` on a run of production size.

python -m benchmarks.operation [CASE RUN] [--rows N]

The run's scenario files are linked over and over until they hold that many rows, and each is read anew.
With no case, the solver first simulates an invented one of 155 plants and 111 stages.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.speed import measure
from cobre_hydro_cli.fitting.simulation import scenario_files
from devtools import cases, solvers
from devtools.synthetic import synthetic


def invented(scratch: Path) -> tuple[Path, Path]:
    case = cases.save(synthetic(155, 111, history_years=0), scratch / "invented")
    result = solvers.ask("0.18", case, scratch / "run", {"simulation.selection.num_scenarios": 3})
    if result["verdict"] != "ran":
        raise SystemExit(f"The solver did not run the invented case: {result['why']}")
    return case, scratch / "run"


def enlarge(run: Path, rows: float, large: Path) -> tuple[int, int]:
    """Returns the scenarios and rows of the large run."""
    files = scenario_files(run)
    each = pl.read_parquet(files[0].read_bytes()).height
    scenarios = math.ceil(rows / each)
    for number in range(scenarios):
        (folder := large / f"simulation/hydros/scenario_id={number:04}").mkdir(parents=True)
        (folder / "data.parquet").symlink_to(files[number % len(files)].resolve())
    return scenarios, scenarios * each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", type=Path, nargs="*", metavar="CASE RUN")
    parser.add_argument("--rows", type=float, default=1e8)
    options = parser.parse_args()
    if len(options.paths) not in (0, 2):
        parser.error("give both CASE and RUN, or neither")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        case, run = options.paths or invented(scratch)
        fit = [sys.executable, "-m", "cobre_hydro_cli", "fit-fpha", str(case), "--method", "compact", "-o", folder]
        print("| Scenarios | Rows | Seconds | Peak MB |\n|--:|--:|--:|--:|")
        for share in (0.01, 0.1, 1):
            large = scratch / f"run-{share}"
            scenarios, rows = enlarge(run, share * options.rows, large)
            seconds, peak = measure("--operation", ([*fit, "--operation", str(large)], None))
            print(f"| {scenarios:,} | {rows:,} | {seconds:.0f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
