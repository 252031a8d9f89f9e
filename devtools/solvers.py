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

from devtools.solver_worker import Worker

RELEASES = {"0.9": "0.9.1", "0.12": "0.12.0", "0.18": "0.18.0", "0.23": "0.23.2"}
# The releases between those, for `make test-solver TARGETS=all`.
BETWEEN = {
    f"0.{minor}": f"0.{minor}.{patch}"
    for minor, patch in ((10, 0), (11, 1), (13, 0), (14, 3), (15, 0), (16, 0), (17, 0), (19, 1))
}
HOME = Path(__file__).resolve().parent.parent / ".solvers"
JOB_SCRIPT = Path(__file__).with_name("solver_job.py")
RUN_LIMIT_S = 6 * 3600  # The benchmarks train real cases.
FIT_ONLY = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 0}], "simulation.enabled": False}


@cache
def interpreter() -> str:
    """The solver's wheels need Python 3.12, which this project does not."""
    candidates = [sys.executable, *(shutil.which(f"python3{minor}") for minor in (".12", ".13", ".14", ""))]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in filter(None, [*candidates, *map(str, sorted(pyenv.glob("versions/3.*/bin/python")))]):
        probe = "import pip, sys; assert sys.version_info >= (3, 12); print(sys.executable)"
        if (done := subprocess.run([python, "-c", probe], capture_output=True, text=True)).returncode == 0:
            return done.stdout.strip()
    raise SystemExit("The solver needs Python 3.12 or later, with pip. Put one on PATH, or install one with pyenv.")


def install(target: str) -> Path:
    version = (RELEASES | BETWEEN)[target]
    if not (folder := HOME / version).exists():
        package = "cobre-python" if int(version.split(".")[1]) <= 18 else "novomodelo-python"
        draft = HOME / f"{version}.{os.getpid()}"
        pip = [interpreter(), "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(draft)]
        subprocess.run([*pip, f"{package}=={version}"], check=True)
        try:
            draft.rename(folder)
        except OSError:  # a parallel test got there first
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
    started = Worker(*command(target))
    atexit.register(started.stop)
    return started


def ask(
    target: str, case: Path, output: Path, overrides: dict[str, Any] | None = None, *, seconds: float = RUN_LIMIT_S
) -> dict[str, Any]:
    """Validate and run. `verdict` is `ran`, `refused`, or `failed` for a crash, a hang or a run that breaks."""
    # The worker stays in the folder in which it started.
    job = {"case": Path(case).absolute(), "validate": True, "output": Path(output).absolute(), "overrides": overrides}
    return worker(target).ask(job, seconds)
