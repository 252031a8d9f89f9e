"""Time and peak memory of whole processes, taking turns with the real solver.

python -m benchmarks.speed [CASE] [--runs N]

With no case, an invented one of 155 plants and 111 stages. Either is also copied side by side ten times.
"""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.arguments import case_folder
from benchmarks.enlarge import tenfold
from benchmarks.processes import Command, Usage, measure
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from devtools import cases, solvers
from devtools.synthetic import synthetic

COPIES = 24
ON_ONE_CORE = f"{COPIES} copies, one core"
ON_TWO_CORES = f"{COPIES} copies, two cores"
CACHED_COPIES = f"{COPIES} copies, cached"
BARE_COMMAND = "bare Typer command, all dependencies"
LEAN_COMMAND = "bare Typer command, only those of validate"
SOLVER_VALIDATE = "solver: validate"
SOLVER_FIT = "solver: fit and export"
COMPACT_FIT = "fit-fpha --method compact"

NEEDED_BY_VALIDATE = "msgspec, numpy, polars, rich.table"
# This is the least that a command with our dependencies can cost. It takes a path, and does nothing.
BARE_PROGRAM = """import pathlib, typer, {modules}
def main(case: pathlib.Path): pass
typer.run(main)"""


class Goal(NamedTuple):
    """The most that one process should take, as a multiple of the time of another."""

    process: str
    reference: str
    highest_ratio: float | None  # None for a ratio that is only reported.


GOALS = [
    Goal("validate", SOLVER_VALIDATE, 0.25),
    Goal("validate", BARE_COMMAND, 1.5),
    Goal("validate", LEAN_COMMAND, None),
    Goal("validate, cached", "--version", 1.5),
    Goal(ON_TWO_CORES, ON_ONE_CORE, 0.65),
    Goal(CACHED_COPIES, ON_ONE_CORE, 0.12),
    Goal("diff", "validate", 2.5),
    Goal("fit-fpha", SOLVER_FIT, 0.4),
    Goal(COMPACT_FIT, SOLVER_FIT, 1.0),
    Goal("validate, ten times", "validate", 4.0),
    Goal("fit-fpha, ten times", "fit-fpha", 6.0),
]


class Inputs(NamedTuple):
    """The folders that the commands read."""

    case: Path
    large: Path  # One case with ten times the plants.
    copies: Path  # Many cases, all the same.
    edited: Path  # The case with one value changed.


def write_inputs(case: Path, scratch: Path) -> Inputs:
    content = cases.read(case)
    large = cases.save(tenfold(content), scratch / "large")

    copies = scratch / "copies"
    for number in range(COPIES):
        shutil.copytree(case, copies / str(number), copy_function=shutil.copyfile)

    content[files.HYDROS]["hydros"][0]["outflow"]["min_outflow_m3s"] += 1
    edited = cases.save(content, scratch / "edited")
    return Inputs(case.resolve(), large, copies, edited)


def our_command(*arguments: object, cores: int | None = None) -> Command:
    program = Path(sys.executable).with_name("cobre-hydro")
    return Command([str(argument) for argument in (program, *arguments)], cores=cores)


def bare_command(modules: str, case: Path) -> Command:
    return Command([sys.executable, "-c", BARE_PROGRAM.format(modules=modules), str(case)])


def commands_to_time(inputs: Inputs, scratch: Path) -> dict[str, Command]:
    case = inputs.case
    output = scratch / "ours"
    release = f"0.{load(case).target.minor}"
    validation_job = {"case": case, "validate": True}
    fit_job = {"case": case, "output": scratch / "theirs", "overrides": solvers.FIT_ONLY}
    return {
        BARE_COMMAND: bare_command(f"{NEEDED_BY_VALIDATE}, jsonschema, scipy.spatial", case),
        LEAN_COMMAND: bare_command(NEEDED_BY_VALIDATE, case),
        "--version": our_command("--version"),
        "validate": our_command("validate", "--no-cache", case),
        "validate, cached": our_command("validate", case),
        "validate, one core": our_command("validate", "--no-cache", case, cores=1),
        ON_ONE_CORE: our_command("validate", "--no-cache", inputs.copies, cores=1),
        ON_TWO_CORES: our_command("validate", "--no-cache", inputs.copies, cores=2),
        CACHED_COPIES: our_command("validate", inputs.copies),
        "diff": our_command("diff", case, inputs.edited),
        SOLVER_VALIDATE: Command(*solvers.command(release, validation_job)),
        "fit-fpha": our_command("fit-fpha", "--output", output, case),
        SOLVER_FIT: Command(*solvers.command(release, fit_job)),
        COMPACT_FIT: our_command("fit-fpha", "--output", output, case, "--method", "compact"),
        "resolve": our_command("resolve", case, "--output", output),
        "validate, ten times": our_command("validate", "--no-cache", inputs.large),
        "fit-fpha, ten times": our_command("fit-fpha", "--output", output, inputs.large),
    }


def measure_in_turns(commands: dict[str, Command], runs: int) -> dict[str, Usage]:
    """Return the median time and the highest peak memory of each command."""
    for name, command in commands.items():  # This round only warms the caches.
        measure(name, command)

    usages: dict[str, list[Usage]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            usages[name].append(measure(name, command))

    summaries = {}
    for name, measured in usages.items():
        seconds = median(usage.seconds for usage in measured)
        peak_mb = max(usage.peak_mb for usage in measured)
        summaries[name] = Usage(seconds, peak_mb)
    return summaries


def print_tables(usages: dict[str, Usage]) -> None:
    print("| Process | Seconds | Peak MB of one process |")
    print("|---|--:|--:|")
    for name, usage in usages.items():
        print(f"| {name} | {usage.seconds:.2f} | {usage.peak_mb:.0f} |")

    print()
    print("| Ratio | Measured | Goal |")
    print("|---|--:|--:|")
    for goal in GOALS:
        ratio = usages[goal.process].seconds / usages[goal.reference].seconds
        print(f"| {goal.process} / {goal.reference} | {ratio:.2f} | {goal.highest_ratio or ''} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=case_folder, nargs="?")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        case = options.case or cases.save(synthetic(155, 111), scratch / "invented")
        inputs = write_inputs(case, scratch)
        os.environ["COBRE_HYDRO_CACHE_DIR"] = str(scratch / "cache")
        usages = measure_in_turns(commands_to_time(inputs, scratch), options.runs)

    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{case.name}: medians of {options.runs}; {machine}")
    print()
    print_tables(usages)


if __name__ == "__main__":
    main()
