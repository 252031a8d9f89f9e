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
from typing import Any, NamedTuple

import polars as pl

from benchmarks.arguments import case_folder
from cobre_hydro_cli.case.load import load
from devtools import solvers

Overrides = dict[str, Any]  # Values of the solver's config.json, by dotted key.


class Training(NamedTuple):
    lp_rows_per_stage: float
    lower_bound: float
    simplex_pivots: int
    cpu_s: float


def run_cobre_hydro(*arguments: object) -> dict[str, Any]:
    """Run a command on one case, and return its JSON report of that case."""
    command = [sys.executable, "-m", "cobre_hydro_cli", *map(str, arguments), "--format", "json"]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)["cases"][0]


def run_solver(case: Path, output: Path, overrides: Overrides) -> Training:
    release = f"0.{load(case).target.minor}"
    result = solvers.ask(release, case, output, overrides)
    if result["verdict"] != "ran":
        raise SystemExit(f"The solver did not run {case}: {result['why']}")

    stages = json.loads((output / "training/scaling_report.json").read_text())["stages"]
    lp_rows = sum(stage["dimensions"]["num_rows"] for stage in stages)
    iterations = pl.read_parquet(output / "training/solver/iterations.parquet")
    return Training(
        lp_rows_per_stage=lp_rows / len(stages),
        lower_bound=result["cost"],
        simplex_pivots=iterations["simplex_iterations"].sum(),
        cpu_s=result["cpu_s"],
    )


def simulation_overrides(iterations: int | None) -> Overrides:
    """Return the settings of a run that simulates. With `iterations`, the run is a short one."""
    if not iterations:
        return {"simulation.enabled": True}
    return {
        "training.stopping_rules": [{"type": "iteration_limit", "limit": iterations}],
        "training.selection": {"method": "sampled", "forward_passes": 1},
        "simulation.enabled": True,
        "simulation.selection": {"method": "sampled", "num_scenarios": 3},
    }


def accuracy_cells(case: Path, output: Path, fit_options: tuple[object, ...], overrides: Overrides) -> list[str]:
    """Fit planes, run the solver on them, and return their row of the table of accuracy."""
    fits = run_cobre_hydro("resolve", case, "--output", output, *fit_options)["fits"]
    planes = sum(fit["planes"] for fit in fits)
    dry_grid_error = sum(fit["error"]["mean"] for fit in fits) / len(fits)

    run_solver(output / "resolved", output / "run", overrides)
    report = run_cobre_hydro("fit-fpha", case, "--output", output / "again", "--operation", output / "run")
    gap = report["operation"]["system"]["gap"]
    # The absolute gap is the sum of the errors above and below, and the signed gap is their difference.
    over_promised = (gap["absolute"] + gap["signed"]) / 2
    return [
        f"{planes:,}",
        f"{gap['absolute_mw']:,.0f}",
        f"{gap['absolute']:.3%}",
        f"{over_promised:.3%}",
        f"{dry_grid_error:.2%}",
    ]


def print_training_table(trainings_by_kind: dict[str, list[Training]]) -> None:
    print()
    print("| Planes | LP rows per stage | Lower bound | Simplex pivots | CPU s, median (range) |")
    print("|---|--:|--:|--:|--:|")
    for kind, trainings in trainings_by_kind.items():
        first = trainings[0]
        figures = f"{first.lp_rows_per_stage:,.0f} | {first.lower_bound:,.0f} | {first.simplex_pivots:,}"
        times_s = [training.cpu_s for training in trainings]
        print(f"| {kind} | {figures} | {median(times_s):.2f} ({min(times_s):.2f}-{max(times_s):.2f}) |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=case_folder)
    parser.add_argument("--runs", type=int, default=3, help="timed trainings of each kind")
    parser.add_argument("--iterations", type=int, help="of one forward pass, and then 3 simulated scenarios")
    options = parser.parse_args()

    first_overrides = simulation_overrides(options.iterations)
    training_overrides = first_overrides | {"simulation.enabled": False}
    judging_overrides = dict(first_overrides)
    if options.iterations:  # The planes are then judged on other inflows than those that the fit has seen.
        judging_overrides["simulation.scenario_source.seed"] = 7

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        first_run = scratch / "seen"
        run_solver(options.case, first_run, first_overrides)
        fit_options_by_kind = {
            "hull": (),
            "compact": ("--method", "compact"),
            "compact, with a run": ("--method", "compact", "--operation", first_run),
        }

        print("| Planes | Count | Gap MW | Gap | Over-promised | Dry grid |")
        print("|---|--:|--:|--:|--:|--:|")
        for kind, fit_options in fit_options_by_kind.items():
            cells = accuracy_cells(options.case, scratch / kind, fit_options, judging_overrides)
            print(f"| {kind} | {' | '.join(cells)} |", flush=True)

        trainings_by_kind: dict[str, list[Training]] = {}
        for turn in range(options.runs):
            for kind in fit_options_by_kind:
                training = run_solver(scratch / kind / "resolved", scratch / kind / str(turn), training_overrides)
                trainings_by_kind.setdefault(kind, []).append(training)
    print_training_table(trainings_by_kind)


if __name__ == "__main__":
    main()
