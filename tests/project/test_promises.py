"""What worked with a released commit, and what it wrote, still do.

`released/<commit>/` holds that commit's interface and its output for the valley case. To record a new release, run
`python -m tests.project.test_promises COMMIT` with it checked out.
"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.builders.edits import plant
from tests.support import PLANE_FILE, TABLE_FILE, build, diagnostics, produce, run

RELEASED = Path(__file__).with_name("released")
CONFIG = """target = "0.18"
strict = false
select = ["cascade-cycle", "penalty-order"]
ignore = ["penalty-order"]
[per-plant-ignores]
12 = ["planes-negative"]
"""
each_release = pytest.mark.parametrize("folder", sorted(RELEASED.glob("*")), ids=lambda folder: folder.name)


def keys_of(node, path=""):
    if isinstance(node, list):
        return {key for item in node for key in keys_of(item, path)}
    items = node.items() if isinstance(node, dict) else ()
    return {key for name, value in items for key in (f"{path}/{name}", *keys_of(value, f"{path}/{name}"))}


def interface(scratch):
    good, bad = build(scratch / "good"), build(scratch / "bad", plant("1/downstream_id", 99))
    commands = re.findall(r"^  ([a-z][a-z-]+)  ", run("--help").out, re.MULTILINE)
    found = {f"{name} flags": set(re.findall(r"--[a-z-]+", run(name, "--help").out)) for name in commands}
    calls = {
        "validate": ("validate", bad),
        "resolve": ("resolve", good),
        "show": ("show", good),
        "show --hydro": ("show", good, "--hydro", 12),
        "diff": ("diff", good, bad),
        "migrate": ("migrate", good, "--to", "0.23", "--output", scratch / "new"),
    }
    for name, call in calls.items():
        if call[0] in commands:
            done = run(*call, "--format", "json")
            found[f"{name} JSON"] = {f"exit {done.code}", *keys_of(json.loads(done.out))}
    found["rules"] = set(re.findall(r"^  ([a-z]+(?:-[a-z]+)+) ", run("explain").out, re.MULTILINE))
    return found


@each_release
def test_no_command_flag_key_exit_code_or_rule_is_gone(tmp_path, folder):
    then, now = json.loads((folder / "interface.json").read_text()), interface(tmp_path)
    assert len(then["rules"]) > 100
    assert {name: gone for name in then if (gone := set(then[name]) - now.get(name, set()))} == {}


@each_release
def test_what_it_stored_opens_whole(tmp_path, folder):
    (build(tmp_path) / "cobre-hydro.toml").write_text(CONFIG)
    out = shutil.copytree(folder / "output", tmp_path / "output")
    assert diagnostics(out / "resolved", "--select", ",".join(interface(tmp_path / ".scratch")["rules"])) == []
    again = produce("resolve", out / "resolved", tmp_path / "again")
    produce("resolve", tmp_path, out)
    for file, root in ((PLANE_FILE, out), (TABLE_FILE, out), (TABLE_FILE, again)):
        old = pl.read_parquet(folder / "output" / file)
        assert_frame_equal(old, pl.read_parquet(root / file).select(old.columns))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = {name: sorted(items) for name, items in interface(Path(scratch)).items()}
        shutil.copytree(Path(scratch, "good/output"), RELEASED / sys.argv[1] / "output")
    (RELEASED / sys.argv[1] / "interface.json").write_text(json.dumps(found, indent=1) + "\n")
