"""Building cases and running the command on them."""

import contextlib
import io
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case.formats.columns import GAMMAS
from cobre_hydro_cli.cli.main import main
from devtools import cases

ROOT = Path(__file__).resolve().parent.parent
VALLEY = cases.read(cases.FIXTURES / "valley")
PLANE_FILE = "hydro_models/fpha_hyperplanes.parquet"
TABLE_FILE = "hydro_models/resolved_hydros.parquet"
COMMAND = [sys.executable, "-m", "cobre_hydro_cli"]


class Done(NamedTuple):
    code: int
    out: str
    err: str


def edited(edit=(), target="0.18", base=VALLEY):
    case = cases.reshaped(base, target)
    for step in edit:
        step(case)
    return case


def build(root, edit=(), target="0.18"):
    return cases.save(edited(edit, target), root)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    return Done(code, out.getvalue(), err.getvalue())


def spawn(*arguments, **options):
    """In a process of its own."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **{"text": True} | options)


def diagnostics(root, *options):
    done = run("validate", root, "--format", "json", *options)
    assert done.code in (0, 1), done.err
    return json.loads(done.out)["cases"][0]["diagnostics"]


def rules_of(found, severities=("error", "warning")):
    return sorted(finding["rule"] for finding in found if finding["severity"] in severities)


def produce(command, root, out, *options):
    done = run(command, root, "--output", out, *options)
    assert done.code == 0, done.out + done.err
    return out


def planes_of(path):
    """{(plant, stage): array of the four coefficients}."""
    groups = pl.read_parquet(path.read_bytes()).partition_by("hydro_id", "stage_id", as_dict=True)
    return {key: rows.select(GAMMAS).to_numpy() for key, rows in groups.items()}


def snapshot(root):
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()}


def git(*arguments):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    return subprocess.run(["git", *identity, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def commit():
    """Everything in the working folder."""
    for step in (("init", "-q"), ("add", "-A"), ("commit", "-qm", "Change", "--allow-empty")):
        git(*step)
