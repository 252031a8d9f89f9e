"""Building cases and running the command on them."""

import contextlib
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pytest

from cobre_hydro_cli.case.formats.columns import GAMMAS
from cobre_hydro_cli.cli.main import main
from devtools import cases

ROOT = Path(__file__).resolve().parent.parent
VALLEY = cases.read(cases.FIXTURES / "valley")
PLANE_FILE = "hydro_models/fpha_hyperplanes.parquet"
TABLE_FILE = "hydro_models/resolved_hydros.parquet"
COMMAND = [sys.executable, "-m", "cobre_hydro_cli"]


def needs_posix(what):
    """Return the mark that skips a test on Windows."""
    return pytest.mark.skipif(sys.platform == "win32", reason=f"needs {what}, which Windows does not have")


class Done(NamedTuple):
    code: int
    out: str
    err: str


def edited(edit=(), target="0.18", base=VALLEY):
    """Return the files of the case in the target's shape, after the steps of the edit."""
    case = cases.reshaped(base, target)
    for step in edit:
        step(case)
    return case


def build(root, edit=(), target="0.18"):
    """Write the edited valley case into `root`, and return `root`."""
    return cases.save(edited(edit, target), root)


def run(*arguments):
    """Run the command in this process."""
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return Done(code, out.getvalue(), err.getvalue())


def spawn(*arguments, **options):
    """Run the command in a process of its own."""
    if options.get("text", True):
        options.setdefault("encoding", "utf-8")
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **options)


def diagnostics(root, *options):
    """Return the findings of `validate`, as its JSON output has them."""
    done = run("validate", root, "--format", "json", *options)
    assert done.code in (0, 1), done.err
    return json.loads(done.out)["cases"][0]["diagnostics"]


def rules_of(found, severities=("error", "warning")):
    return sorted(finding["rule"] for finding in found if finding["severity"] in severities)


def produce(command, root, out, *options):
    """Run a command that must succeed in writing to `out`, and return `out`."""
    done = run(command, root, "--output", out, *options)
    assert done.code == 0, done.out + done.err
    return out


def planes_of(path):
    """Return the planes by (plant, stage), each as an array with a row per plane and a column per coefficient."""
    groups = pl.read_parquet(path.read_bytes()).partition_by("hydro_id", "stage_id", as_dict=True)
    return {key: rows.select(GAMMAS).to_numpy() for key, rows in groups.items()}


def snapshot(root):
    """Return the bytes of every file under `root`, by relative path."""
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()}


def copy_folder(source, destination):
    """Copy only the content of the files. The default way to copy needs a function that Wine 8 lacks."""
    return shutil.copytree(source, destination, copy_function=shutil.copyfile)


def link(path, target):
    """Make a symbolic link, or skip the test where that is impossible."""
    with contextlib.suppress(OSError):
        path.symlink_to(target, target_is_directory=(path.parent / target).is_dir())
    if sys.platform == "win32" and not path.is_symlink():
        pytest.skip("needs symbolic links, for which Windows wants a privilege, and which Wine does not make")
    assert path.is_symlink()


def git(*arguments):
    if shutil.which("git") is None:
        pytest.skip("needs git")
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    return subprocess.run(["git", *identity, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def commit():
    """Commit everything in the working folder, starting a repository if need be."""
    git("init", "-q")
    git("add", "-A")
    git("commit", "-qm", "Change", "--allow-empty")
