"""What worked with a released commit, and what it wrote, still do.

`released/<commit>/` holds that commit's interface and its output for the valley case. To record a new release, run
`python -m tests.project.test_promises COMMIT` with it checked out.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.builders.edits import plant
from tests.support import PLANE_FILE, TABLE_FILE, build, copy_folder, diagnostics, produce, run

RELEASED = Path(__file__).with_name("released")
CONFIG = """target = "0.18"
strict = false
select = ["cascade-cycle", "penalty-order"]
ignore = ["penalty-order"]
[per-plant-ignores]
12 = ["planes-negative"]
"""
each_release = pytest.mark.parametrize("folder", sorted(RELEASED.glob("*")), ids=lambda folder: folder.name)


def key_paths(value, path=""):
    """Return the path of every key in a JSON value. The items of a list share the path of the list."""
    paths = set()
    if isinstance(value, list):
        for item in value:
            paths |= key_paths(item, path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            paths.add(f"{path}/{key}")
            paths |= key_paths(inner, f"{path}/{key}")
    return paths


def rule_ids():
    return set(re.findall(r"^  ([a-z]+(?:-[a-z]+)+) ", run("explain").out, re.MULTILINE))


def interface(scratch):
    """Return the flags, exit codes, JSON keys and rule ids, and leave the output of the commands in `scratch`."""
    sound = build(scratch / "good")
    broken = build(scratch / "bad", plant("1/downstream_id", 99))
    commands = re.findall(r"^  ([a-z][a-z-]+)  ", run("--help").out, re.MULTILINE)
    found = {f"{name} flags": set(re.findall(r"--[a-z-]+", run(name, "--help").out)) for name in commands}
    calls = {
        "validate": ("validate", broken),
        "resolve": ("resolve", sound),
        "show": ("show", sound),
        "show --hydro": ("show", sound, "--hydro", 12),
        "diff": ("diff", sound, broken),
        "migrate": ("migrate", sound, "--to", "0.23", "--output", scratch / "migrated"),
    }
    for name, call in calls.items():
        done = run(*call, "--format", "json")
        found[f"{name} JSON"] = {f"exit {done.code}", *key_paths(json.loads(done.out))}
    found["rules"] = rule_ids()
    return found


@each_release
def test_no_command_flag_key_exit_code_or_rule_is_gone(tmp_path, folder):
    released = json.loads((folder / "interface.json").read_text())
    current = interface(tmp_path)
    assert len(released["rules"]) > 100
    for name, items in released.items():
        assert set(items) - current[name] == set(), name


@each_release
def test_what_it_stored_opens_whole(tmp_path, folder):
    (build(tmp_path) / "cobre-hydro.toml").write_text(CONFIG)
    out = copy_folder(folder / "output", tmp_path / "output")
    assert diagnostics(out / "resolved", "--select", ",".join(rule_ids())) == []
    again = produce("resolve", out / "resolved", tmp_path / "again")
    produce("resolve", tmp_path, out)
    for file, root in ((PLANE_FILE, out), (TABLE_FILE, out), (TABLE_FILE, again)):
        old = pl.read_parquet(folder / "output" / file)
        assert_frame_equal(old, pl.read_parquet(root / file).select(old.columns))


@pytest.mark.parametrize("migrated", sorted(RELEASED.glob("*/migrated")), ids=lambda folder: folder.parent.name)
def test_a_case_that_it_migrated_is_sound_and_means_the_same(tmp_path, migrated):
    assert diagnostics(migrated) == []
    again = produce("migrate", build(tmp_path / "valley"), tmp_path / "again", "--to", "0.23")
    assert run("diff", migrated, again, "--exit-code").code == 0


def record(commit):
    folder = RELEASED / commit
    with tempfile.TemporaryDirectory() as scratch:
        found = {name: sorted(items) for name, items in interface(Path(scratch)).items()}
        copy_folder(Path(scratch, "good/output"), folder / "output")
        copy_folder(Path(scratch, "migrated"), folder / "migrated")
    (folder / "interface.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
