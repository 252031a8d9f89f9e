"""Real solver releases, installed side by side from PyPI and run in processes of their own."""

import atexit
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from cobre_hydro_cli.case import targets
from devtools.solver_worker import Worker

# Each of these maps a target, such as "0.18", to its exact version. `make test-solver` runs the first.
RELEASES = {release.name: release.version for release in targets.RELEASES if release.compared_in_ci}
# `make test-solver TARGETS=all` adds the releases between those.
BETWEEN = {release.name: release.version for release in targets.RELEASES if not release.compared_in_ci}

HOME = Path(__file__).resolve().parent.parent / ".solvers"
JOB_SCRIPT = Path(__file__).with_name("solver_job.py")
RUN_LIMIT_S = 6 * 3600  # The benchmarks train real cases.
# With these settings, the solver fits the planes and stops.
FIT_ONLY = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 0}], "simulation.enabled": False}


@cache
def interpreter() -> str:
    """Return the path of a Python that can run the solver. Its wheels need Python 3.12, which this project does not."""
    probe = "import pip, sys; assert sys.version_info >= (3, 12); print(sys.executable)"
    for python in _installed_pythons():
        result = subprocess.run([python, "-c", probe], capture_output=True, text=True)
        if result.returncode == 0:
            return result.stdout.strip()
    raise SystemExit("The solver needs Python 3.12 or later, with pip. Put one on PATH, or install one with pyenv.")


def _installed_pythons() -> list[str]:
    pythons = [sys.executable]
    for name in ("python3.12", "python3.13", "python3.14", "python3"):
        on_path = shutil.which(name)
        if on_path is not None:
            pythons.append(on_path)
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    pythons += [str(path) for path in sorted(pyenv.glob("versions/3.*/bin/python"))]
    return pythons


def install(target: str) -> Path:
    """Return the folder that holds the release, after installing it there if need be."""
    release = {release.name: release for release in targets.RELEASES}[target]
    folder = HOME / release.version
    if folder.exists():
        return folder

    # The folder gets its name only when it is complete, because tests may run in parallel.
    draft = HOME / f"{release.version}.{os.getpid()}"
    pip_install = [interpreter(), "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(draft)]
    subprocess.run([*pip_install, f"{release.package}=={release.version}"], check=True)
    try:
        draft.rename(folder)
    except OSError:  # Another test has installed it meanwhile.
        shutil.rmtree(draft)
    return folder


def command(target: str, job: dict[str, Any] | None = None) -> tuple[list[str], dict[str, str]]:
    """Return the arguments and environment of a solver process. Without a job, it reads jobs from its input."""
    arguments = [interpreter(), "-P", str(JOB_SCRIPT)]
    if job is not None:
        arguments.append(json.dumps(job, default=str))
    # A backtrace would bury the message of a panic.
    return arguments, os.environ | {"PYTHONPATH": str(install(target)), "RUST_BACKTRACE": "0"}


@cache
def worker(target: str) -> Worker:
    arguments, environment = command(target)
    started = Worker(arguments, environment)
    atexit.register(started.stop)
    return started


def ask(
    target: str, case: Path, output: Path, overrides: dict[str, Any] | None = None, *, seconds: float = RUN_LIMIT_S
) -> dict[str, Any]:
    """Validate and run. `verdict` is `ran`, `refused`, or `failed` for a crash, a hang or a run that breaks."""
    # The worker stays in the folder in which it started.
    job = {"case": Path(case).absolute(), "validate": True, "output": Path(output).absolute(), "overrides": overrides}
    return worker(target).ask(job, seconds)
