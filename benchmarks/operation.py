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

from benchmarks.processes import Command, measure
from cobre_hydro_cli.fitting.simulation import scenario_files
from devtools import cases, solvers
from devtools.synthetic import synthetic

SHARES_OF_ROWS = (0.01, 0.1, 1)  # The smaller runs show how time and memory grow.


def simulate_invented_case(case: Path, run: Path) -> None:
    """Write an invented case into the folder `case`, and the solver's output into the folder `run`."""
    cases.save(synthetic(155, 111, history_years=0), case)
    result = solvers.ask("0.18", case, run, {"simulation.selection.num_scenarios": 3})
    if result["verdict"] != "ran":
        raise SystemExit(f"The solver did not run the invented case: {result['why']}")


def link_scenarios(originals: list[Path], scenarios: int, large_run: Path) -> None:
    """Make a run of that many scenarios, each of which is a link to one of the original files."""
    for number in range(scenarios):
        folder = large_run / f"simulation/hydros/scenario_id={number:04}"
        folder.mkdir(parents=True)
        original = originals[number % len(originals)]
        (folder / "data.parquet").symlink_to(original.resolve())


def print_measurements(case: Path, run: Path, most_rows: float, scratch: Path) -> None:
    originals = scenario_files(run)
    rows_per_scenario = pl.read_parquet(originals[0].read_bytes()).height
    fit = [sys.executable, "-m", "cobre_hydro_cli", "fit-fpha", str(case), "--method", "compact", "-o", str(scratch)]

    print("| Scenarios | Rows | Seconds | Peak MB |")
    print("|--:|--:|--:|--:|")
    for share in SHARES_OF_ROWS:
        scenarios = math.ceil(share * most_rows / rows_per_scenario)
        large_run = scratch / f"run-{share}"
        link_scenarios(originals, scenarios, large_run)
        usage = measure("--operation", Command([*fit, "--operation", str(large_run)]))
        rows = scenarios * rows_per_scenario
        print(f"| {scenarios:,} | {rows:,} | {usage.seconds:.0f} | {usage.peak_mb:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", type=Path, nargs="*", metavar="CASE RUN")
    parser.add_argument("--rows", type=float, default=1e8)
    options = parser.parse_args()
    if len(options.paths) not in (0, 2):
        parser.error("give both CASE and RUN, or neither")

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if options.paths:
            case, run = options.paths
        else:
            case = scratch / "invented"
            run = scratch / "run"
            simulate_invented_case(case, run)
        print_measurements(case, run, options.rows, scratch)


if __name__ == "__main__":
    main()
