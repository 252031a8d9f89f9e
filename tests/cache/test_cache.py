import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cobre_hydro_cli.cache import store
from cobre_hydro_cli.case import files
from cobre_hydro_cli.report.formats import FORMATS
from tests.builders.edits import limit, plant
from tests.support import ROOT, build, diagnostics, rules_of, run

FAULTY = plant("1/downstream_id", 99) + plant("1/name", "Três") + limit(2, "max_generation_mw", 240000)
LOADED = """import sys
from cobre_hydro_cli.cli.main import main
main(sys.argv[1:])
print(sorted({"numpy", "polars"} & set(sys.modules)), file=sys.stderr)"""


def entries():
    return sorted(store.folder().iterdir())


def in_a_process(*arguments, code=ROOT):
    environment = os.environ | {"PYTHONPATH": str(code)}
    done = subprocess.run([sys.executable, "-c", LOADED, "validate", *arguments], capture_output=True, env=environment)
    return done.stdout, done.stderr.strip() == b"[]"


def test_a_hit_prints_the_same_bytes_without_polars_or_numpy(tmp_path):
    build(tmp_path / "a", FAULTY)
    first, is_light = in_a_process()
    assert (is_light, in_a_process()) == (False, (first, True))
    for name in FORMATS:  # the case is kept apart from its report
        assert in_a_process("--format", name) == (run("validate", "--no-cache", "--format", name).out.encode(), True)
    build(tmp_path / "b")  # a new case under the same command line
    assert b"2 cases" in in_a_process()[0]
    assert run("validate").code == run("validate").code == 1


def test_an_edit_of_the_same_size_and_time_is_seen(tmp_path):
    path = build(tmp_path) / files.HYDROS
    assert diagnostics(tmp_path) == []
    before = path.stat()
    path.write_text(path.read_text().replace('"downstream_id": 12', '"downstream_id": 99', 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert rules_of(diagnostics(tmp_path)) == ["downstream-unknown"]


def test_names_settings_and_the_terminal_are_in_the_key(tmp_path, monkeypatch):
    case = build(tmp_path / "a")
    seen = [run("validate", case).out]
    for step in (
        lambda: (case / "system/inflow_history.parquet").write_text("x"),
        lambda: (tmp_path / "cobre-hydro.toml").write_text('ignore = ["file-misnamed"]'),
        lambda: monkeypatch.setenv("COLUMNS", "50"),
        lambda: monkeypatch.chdir(case / "system"),
    ):
        step()
        seen.append(run("validate", case).out)
        assert seen[-1] == run("validate", case, "--no-cache").out
    assert len({*seen, run("validate", case, "--target", "0.17").out}) == 6


def test_our_own_code_is_in_the_key(tmp_path):
    build(tmp_path / "a", FAULTY)
    code = shutil.copytree(ROOT / "cobre_hydro_cli", tmp_path / ".code/cobre_hydro_cli").parent
    in_a_process(code=code)
    rule = code / "cobre_hydro_cli/rules/subjects/cascade.py"
    rule.write_text(rule.read_text().replace("Name the next plant", "Name another plant"))
    assert b"Name another plant" in in_a_process(code=code)[0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes().replace(b"99", b"77")),
        lambda path: path.write_bytes(b""),
        lambda path: (path.unlink(), path.mkdir()),
        lambda path: (path.unlink(), os.mkfifo(path)),
    ],
)
def test_a_damaged_entry_is_no_error(tmp_path, spoil):
    first = run("validate", build(tmp_path, FAULTY))
    assert len(entries()) == 2
    for path in entries():
        spoil(path)
    assert run("validate", tmp_path) == first


def test_nowhere_to_keep_it_and_no_wish_to(tmp_path, monkeypatch):
    first = run("validate", build(tmp_path, FAULTY), "--no-cache")
    assert entries() == []
    monkeypatch.setenv("COBRE_HYDRO_CACHE_DIR", str(tmp_path / files.STAGES / "cache"))
    assert run("validate", tmp_path) == first


def test_its_size_is_bounded_and_other_files_stay(monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 1000)
    (store.folder() / "thesis.tex").write_text("mine" * 1000)
    for number in range(9):
        store.put({store.digest([number]): b"x" * 236})
    assert sorted(path.stat().st_size for path in entries()) == [300, 300, 300, 4000]


def test_a_path_outside_the_working_folder_is_shown_as_given(tmp_path, monkeypatch):
    case = build(tmp_path / "a", FAULTY)
    (here := tmp_path / "x/y").mkdir(parents=True)
    monkeypatch.chdir(here)
    monkeypatch.setenv("COLUMNS", "120")
    assert (
        f"{case}:" in run("validate", case).out,
        "../" in run("validate", case / files.STAGES).out.replace(".../", ""),
    ) == (True, False)
    assert "../../a:" in run("validate", Path("../../a")).out
    assert run("validate", case, "--format", "concise").out.startswith("../../a/")


def test_a_path_up_from_a_link_leads_where_the_system_takes_it(tmp_path):
    build(tmp_path / "case")
    build(tmp_path / "real/case", plant("1/downstream_id", 99))
    (tmp_path / "real/run").mkdir()
    (tmp_path / "run").symlink_to("real/run")
    assert rules_of(diagnostics(tmp_path / "run/../case")) == ["downstream-unknown"]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("explain cascade-", ["cascade-cycle"]),
        ("validate --ignore no-net-head,tables-", ["no-net-head,tables-swapped"]),
        ("migrate x --to 0.2", ["0.23"]),
        ("migrate x --to re", []),
        ("validate --target re", ["reference"]),
    ],
)
def test_shell_completion(monkeypatch, line, offered):
    monkeypatch.setenv("_COBRE_HYDRO_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"cobre-hydro {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert run().out.split() == offered
