"""Time and peak memory of whole processes, taking turns with the real solver.

python -m benchmarks.speed [CASE] [--runs N]

With no case, an invented one of 155 plants and 111 stages. Either is also copied side by side ten times.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from devtools import cases, solvers
from devtools.synthetic import synthetic

Command = tuple[list[str], dict[str, str] | None]
IMPORTS, SOLVER_VALIDATE, SOLVER_FIT = "imports alone", "solver: validate", "solver: fit and export"
COMPACT = "fit-fpha --method compact"
GOALS = [
    ("validate", SOLVER_VALIDATE, 0.25),
    ("validate, cached", "--version", 1.5),
    ("30 copies, cached", "30 copies", 0.12),
    ("diff", "validate", 2.5),
    ("fit-fpha", SOLVER_FIT, 0.4),
    (COMPACT, SOLVER_FIT, 1.0),
    ("validate, ten times", "validate", 4.0),
    ("fit-fpha, ten times", "fit-fpha", 6.0),
]
# A child's peak memory starts from its parent's, so a small process of its own does the measuring.
_METER = """import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_WRONLY, 0) for fd in (1, 2)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_maxrss, status)"""


def tenfold(case: cases.Files) -> cases.Files:
    """Ten copies of every plant, under new ids."""
    step = max(plant["id"] for plant in case[files.HYDROS]["hydros"]) + 1

    def shifted(value: Any, by: int, keys: tuple[str, ...]) -> Any:
        if isinstance(value, list):
            return [shifted(item, by, keys) for item in value]
        if not isinstance(value, dict):
            return value
        inner = ("hydro_id", "downstream_id")
        return {k: v + by if k in keys and v is not None else shifted(v, by, inner) for k, v in value.items()}

    larger = dict(case)
    for file, content in case.items():
        if isinstance(content, pl.DataFrame) and "hydro_id" in content.columns:
            larger[file] = pl.concat(content.with_columns(pl.col("hydro_id") + copy * step) for copy in range(10))
        elif file in (files.HYDROS, files.MODELS, files.INITIAL, files.BOUNDARY):
            keys = ("id", "hydro_id", "downstream_id")
            lists = {k: v for k, v in content.items() if isinstance(v, list) and v and "thermal_id" not in v[0]}
            larger[file] = content | {
                k: [i for n in range(10) for i in shifted(v, n * step, keys)] for k, v in lists.items()
            }
    return larger


def commands(case: Path, large: Path, copies: Path, edited: Path, out: Path) -> dict[str, Command]:
    tool, target = str(Path(sys.executable).with_name("cobre-hydro")), f"0.{load(case).target.minor}"
    fit = [tool, "fit-fpha", "--output", str(out / "ours")]
    return {
        IMPORTS: ([sys.executable, "-c", "import typer, msgspec, polars, numpy, rich.table"], None),
        "--version": ([tool, "--version"], None),
        "validate": ([tool, "validate", "--no-cache", str(case)], None),
        "validate, cached": ([tool, "validate", str(case)], None),
        "30 copies": ([tool, "validate", "--no-cache", str(copies)], None),
        "30 copies, cached": ([tool, "validate", str(copies)], None),
        "diff": ([tool, "diff", str(case), str(edited)], None),
        SOLVER_VALIDATE: solvers.command(target, {"case": case, "validate": True}),
        "fit-fpha": ([*fit, str(case)], None),
        SOLVER_FIT: solvers.command(target, {"case": case, "output": out / "theirs", "overrides": solvers.FIT_ONLY}),
        COMPACT: ([*fit, str(case), "--method", "compact"], None),
        "resolve": ([tool, "resolve", str(case), "--output", str(out / "ours")], None),
        "validate, ten times": ([tool, "validate", "--no-cache", str(large)], None),
        "fit-fpha, ten times": ([*fit, str(large)], None),
    }


def measure(name: str, command: Command) -> tuple[float, float]:
    """Seconds and MB."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", _METER, *command[0]], env=command[1], capture_output=True, check=True
    )
    seconds, peak, status = map(float, done.stdout.split())
    if status:
        raise SystemExit(f"`{name}` failed, so there is nothing to time: {' '.join(command[0])}")
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        case = options.case or cases.save(synthetic(155, 111), scratch / "invented")
        large = cases.save(tenfold(cases.read(case)), scratch / "large")
        for number in range(30):
            shutil.copytree(case, scratch / f"copies/{number}", copy_function=shutil.copyfile)
        content = cases.read(case)
        content[files.HYDROS]["hydros"][0]["outflow"]["min_outflow_m3s"] += 1
        os.environ["COBRE_HYDRO_CACHE_DIR"] = str(scratch / "cache")
        todo = commands(case.resolve(), large, scratch / "copies", cases.save(content, scratch / "edited"), scratch)
        # The first round only warms the caches.
        rounds = [{name: measure(name, command) for name, command in todo.items()} for _ in range(options.runs + 1)][1:]
    seconds = {name: median(run[name][0] for run in rounds) for name in todo}
    print(
        f"{case.name}: medians of {options.runs}; {os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()}\n"
    )
    print("| Process | Seconds | Peak MB |\n|---|--:|--:|")
    for name in todo:
        print(f"| {name} | {seconds[name]:.2f} | {max(run[name][1] for run in rounds):.0f} |")
    print("\n| Ratio | Measured | Goal |\n|---|--:|--:|")
    for ours, other, most in GOALS:
        print(f"| {ours} / {other} | {seconds[ours] / seconds[other]:.2f} | {most} |")


if __name__ == "__main__":
    main()
