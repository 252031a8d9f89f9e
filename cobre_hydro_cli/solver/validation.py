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

_TIME_LIMIT_VARIABLE = "COBRE_HYDRO_SOLVER_SECONDS"
_DEFAULT_TIME_LIMIT_S = 600
_IMPORT_TIME_LIMIT_S = 60

# These two programs run in a process of their own. The first prints the version of each solver package that has a
# `validate` function. The second calls that function on a case, and prints its report as one line of JSON.
_PRINT_VERSIONS = """import importlib
for name in "novomodelo", "cobre":
    try:
        importlib.import_module(name + ".io").validate
        print(name, importlib.import_module(name).__version__)
    except (ImportError, AttributeError):
        pass"""
_PRINT_REPORT = """import importlib, json, sys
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
        major_minor_patch = re.findall(r"\d+", self.version)[:3]
        return targets.parse(".".join(major_minor_patch))


class SolverMessage(Struct, frozen=True):
    message: str
    file: str | None = None
    entity: str | None = None


class Answer(Struct, frozen=True):
    """The result of the solver's validation of one case."""

    errors: list[SolverMessage] = []
    warnings: list[SolverMessage] = []
    failure: str | None = None  # Why the validation did not finish, if it crashed or ran out of time.


@cache
def installed() -> tuple[Solver, ...]:
    """Return the solver packages that are installed beside cobre-hydro."""
    process = _run_python(_PRINT_VERSIONS, seconds=_IMPORT_TIME_LIMIT_S)
    lines = re.findall(r"^(novomodelo|cobre) (\d+\.\d+\S*)", process.stdout, re.MULTILINE)
    return tuple(Solver(package, version) for package, version in lines)


def matching(target: Target | None) -> Solver:
    """Return the installed solver of that release, or any installed one if there is no target."""
    for solver in installed():
        if target is None or solver.target.minor == target.minor:
            return solver

    cause = "no solver is installed"
    package = targets.RELEASES[-1].package
    if target is not None:
        package = targets.package_of(target)
        if installed():
            names = " and ".join(solver.name for solver in installed())
            cause = f"the target is {target.name}, but {names} is installed"
    remedy = f"Install '{package}' in the same Python environment as cobre-hydro"
    if sys.version_info < (3, 12):
        remedy += ", under Python 3.12 or later"
    raise CommandError(f"--solver: {cause}. {remedy}, or pass --no-solver.")


def ask(solver: Solver, root: Path) -> Answer:
    """Run the solver's validation on the case."""
    limit = os.environ.get(_TIME_LIMIT_VARIABLE, str(_DEFAULT_TIME_LIMIT_S))
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", limit):
        raise CommandError(f"{_TIME_LIMIT_VARIABLE} is `{limit}`. Set it to a number of seconds.")
    try:
        process = _run_python(_PRINT_REPORT, solver.package, str(root), seconds=float(limit))
    except subprocess.TimeoutExpired:
        failure = f"gave no answer in {limit} s. The environment variable {_TIME_LIMIT_VARIABLE} sets this time limit"
        return Answer(failure=failure)
    if process.returncode != 0:
        return Answer(failure=f"crashed: {_cause_of_crash(process)}")

    # The solver may print other lines before the report.
    report = json.loads(process.stdout.splitlines()[-1])
    return Answer(_as_messages(report["errors"]), _as_messages(report["warnings"]))


def _cause_of_crash(process: subprocess.CompletedProcess[str]) -> str:
    # Rust ends a panic with a note on how to get a backtrace, which is no use here.
    lines = [line for line in process.stderr.splitlines() if line.strip() and not line.startswith("note:")]
    if not lines:
        return f"exit code {process.returncode}"
    _, _, cause = lines[-1].rpartition("Exception: ")
    return cause


def _as_messages(items: list[dict[str, str]]) -> list[SolverMessage]:
    return [SolverMessage(item["message"], item.get("file"), item.get("entity")) for item in items]


def _run_python(program: str, *arguments: str, seconds: float) -> subprocess.CompletedProcess[str]:
    # Without -P, a folder named `cobre` in the working folder would be taken for the package.
    return subprocess.run(
        [sys.executable, "-P", "-c", program, *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=seconds,
    )
