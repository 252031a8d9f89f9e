"""The commands that measure the real gap of new planes, which `--operation` can only estimate."""

import shlex
import subprocess
import sys
from pathlib import Path

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.fitting.case_fit import FitOptions
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.write.destination import RESOLVED_FOLDER


def resolve_command(case: Path, out: Path, fit: FitOptions, runs: list[Path], overrides: Settings, view: View) -> str:
    """Return the command that puts the same planes into a case that the solver can run."""
    words = ["cobre-hydro", "resolve", view.path(case), *_checking_options(overrides)]
    if fit.method != FitOptions().method:
        words += ["--method", fit.method]
    if fit.max_planes is not None:
        words += ["--max-planes", str(fit.max_planes)]
    if fit.tolerance_pct is not None:
        words += ["--tolerance", str(fit.tolerance_pct)]
    for run in runs:
        words += ["--operation", view.path(run)]
    if out != case / "output":
        words += ["--output", view.path(out)]
    return _for_shell(words)


def measuring_commands(out: Path, target: targets.Target, overrides: Settings, view: View) -> list[str]:
    """Return the commands that run the resolved case, and measure that run."""
    resolved_case = view.path(out / RESOLVED_FOLDER)
    fresh_run = view.path(out / RESOLVED_FOLDER / "output")
    solver, _, _ = targets.package_of(target).partition("-python")
    # The resolved case has nothing to fit, so the second command replaces no planes.
    return [
        _for_shell([solver, "run", resolved_case, "--output", fresh_run]),
        _for_shell(["cobre-hydro", "fit-fpha", resolved_case, *_checking_options(overrides), "--operation", fresh_run]),
    ]


def _checking_options(overrides: Settings) -> list[str]:
    """Return the given options that decide whether the case passes its check."""
    words = []
    if overrides.target is not None:
        words += ["--target", overrides.target.name]
    for option, scopes in (("--select", overrides.select), ("--ignore", overrides.ignore)):
        if scopes:
            words += [option, ",".join(sorted(str(scope) for scope in scopes))]
    return words


def _for_shell(words: list[str]) -> str:
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return shlex.join(words)
