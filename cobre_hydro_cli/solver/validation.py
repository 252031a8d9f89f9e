"""The installed solver's own validation. It runs in a process of its own, since it can panic or hang."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.errors import CommandError

_TIME_LIMIT, _DEFAULT_SECONDS = "COBRE_HYDRO_SOLVER_SECONDS", 600
_VERSIONS = """import importlib
for name in "novomodelo", "cobre":
    try:
        importlib.import_module(name + ".io").validate
        print(name, importlib.import_module(name).__version__)
    except (ImportError, AttributeError):
        pass"""
_VALIDATE = """import importlib, json, sys
report = importlib.import_module(sys.argv[1] + ".io").validate(sys.argv[2])
print("\\n" + json.dumps({key: report[key] for key in ("errors", "warnings")}, default=str))"""


class Solver(Struct, frozen=True):
    package: str
    version: str

    @property
    def name(self) -> str:
        return f"{self.package} {self.version}"

    @property
    def target(self) -> Target:
        return targets.parse(".".join(re.findall(r"\d+", self.version)[:3]))


class SolverMessage(Struct, frozen=True):
    message: str
    file: str | None = None
    entity: str | None = None


class Answer(Struct, frozen=True):
    errors: list[SolverMessage] = []
    warnings: list[SolverMessage] = []
    failure: str | None = None  # why there is no verdict


@cache
def installed() -> tuple[Solver, ...]:
    done = _python(_VERSIONS, seconds=60)
    return tuple(
        Solver(*found) for found in re.findall(r"^(novomodelo|cobre) (\d+\.\d+\S*)", done.stdout, re.MULTILINE)
    )


def matching(target: Target | None) -> Solver:
    for solver in installed():
        if target is None or solver.target.minor == target.minor:
            return solver
    wanted = targets.package_of(target) if target else "novomodelo-python"
    had = " and ".join(solver.name for solver in installed())
    cause = f"the target is {target.name}, but {had} is installed" if had and target else "no solver is installed"
    needs = ", under Python 3.12 or later" * (sys.version_info < (3, 12))
    raise CommandError(f"--solver: {cause}. Install '{wanted}' beside cobre-hydro{needs}, or pass --no-solver.")


def ask(solver: Solver, root: Path) -> Answer:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", limit := os.environ.get(_TIME_LIMIT, str(_DEFAULT_SECONDS))):
        raise CommandError(f"{_TIME_LIMIT} is `{limit}`. Give a number of seconds.")
    try:
        done = _python(_VALIDATE, solver.package, str(root), seconds=float(limit))
    except subprocess.TimeoutExpired:
        return Answer(failure=f"gave no answer in {limit} s; {_TIME_LIMIT} sets the limit")
    if done.returncode:
        last = [line for line in done.stderr.splitlines() if line.strip() and not line.startswith("note:")][-1:]
        return Answer(failure=f"crashed: {last[0].rpartition('Exception: ')[2] if last else f'code {done.returncode}'}")
    report = json.loads(done.stdout.splitlines()[-1])
    errors, warnings = (
        [SolverMessage(item["message"], item.get("file"), item.get("entity")) for item in report[key]]
        for key in ("errors", "warnings")
    )
    return Answer(errors, warnings)


def _python(program: str, *arguments: str, seconds: float) -> subprocess.CompletedProcess[str]:
    """With -P, so that a folder named `cobre` here is not taken for the package."""
    return subprocess.run(
        [sys.executable, "-P", "-c", program, *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=seconds,
    )
