import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from cobre_hydro_cli.cache import store
from cobre_hydro_cli.case import files
from cobre_hydro_cli.report.formats import FORMATS
from tests.builders.edits import limit, plant
from tests.support import ROOT, build, copy_folder, diagnostics, link, needs_posix, rules_of, run

FAULTY = plant("1/downstream_id", 99) + plant("1/name", "Três") + limit(2, "max_generation_mw", 240000)
# This script runs the command, and then tells which of the heavy libraries it imported.
RUN_AND_LIST_IMPORTS = """import sys
from cobre_hydro_cli.cli.main import main
main(sys.argv[1:])
print(sorted({"numpy", "polars"} & set(sys.modules)), file=sys.stderr)"""


def entries():
    return sorted(store.folder().iterdir())


class Answer(NamedTuple):
    out: bytes
    imported_heavy_libraries: bool


def validate_in_a_process(*arguments, code=ROOT):
    environment = os.environ | {"PYTHONPATH": str(code)}
    # With one job there is no worker, whose imports the script would not see.
    command = [sys.executable, "-c", RUN_AND_LIST_IMPORTS, "validate", "--jobs", "1", *arguments]
    done = subprocess.run(command, capture_output=True, env=environment)
    out = done.stdout.replace(os.linesep.encode(), b"\n")
    return Answer(out, imported_heavy_libraries=done.stderr.strip() != b"[]")


def test_a_hit_prints_the_same_bytes_without_polars_or_numpy(tmp_path):
    build(tmp_path / "a", FAULTY)
    first = validate_in_a_process()
    assert first.imported_heavy_libraries
    assert validate_in_a_process() == Answer(first.out, imported_heavy_libraries=False)

    # The findings of a case are cached apart from the report, so another format is a hit too.
    for name in FORMATS:
        uncached = run("validate", "--no-cache", "--format", name).out.encode()
        assert validate_in_a_process("--format", name) == Answer(uncached, imported_heavy_libraries=False)

    # The same command line now finds a second case.
    build(tmp_path / "b")
    assert b"2 cases" in validate_in_a_process().out
    assert run("validate").code == 1
    assert run("validate").code == 1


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
    code = copy_folder(ROOT / "cobre_hydro_cli", tmp_path / ".code/cobre_hydro_cli").parent
    validate_in_a_process(code=code)
    rule = code / "cobre_hydro_cli/rules/subjects/cascade.py"
    rule.write_text(rule.read_text().replace("the next plant downstream", "another plant downstream"))
    assert b"another plant downstream" in validate_in_a_process(code=code).out


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes().replace(b"99", b"77")),
        lambda path: path.write_bytes(b""),
        lambda path: (path.unlink(), path.mkdir()),
        pytest.param(lambda path: (path.unlink(), os.mkfifo(path)), marks=needs_posix("mkfifo")),
    ],
)
def test_a_damaged_entry_is_no_error(tmp_path, spoil):
    first = run("validate", build(tmp_path, FAULTY))
    assert len(entries()) == 2
    for path in entries():
        spoil(path)
    assert run("validate", tmp_path) == first


def test_no_cache_writes_nothing_and_an_unusable_folder_is_no_error(tmp_path, monkeypatch):
    first = run("validate", build(tmp_path, FAULTY), "--no-cache")
    assert entries() == []
    monkeypatch.setenv("COBRE_HYDRO_CACHE_DIR", str(tmp_path / files.STAGES / "cache"))
    assert run("validate", tmp_path) == first


def test_the_size_is_bounded_and_other_files_stay(monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 1000)
    (store.folder() / "thesis.tex").write_text("mine" * 1000)
    for number in range(9):
        store.put({store.digest([number]): b"x" * 236})
    assert sorted(path.stat().st_size for path in entries()) == [300, 300, 300, 4000]


def test_a_path_outside_the_working_folder_is_shown_as_given(tmp_path, monkeypatch):
    case = build(tmp_path / "a", FAULTY)
    here = tmp_path / "x/y"
    here.mkdir(parents=True)
    monkeypatch.chdir(here)
    monkeypatch.setenv("COLUMNS", "120")
    assert f"{case.as_posix()}:" in run("validate", case).out
    assert "../" not in run("validate", case / files.STAGES).out.replace(".../", "")
    assert "../../a:" in run("validate", Path("../../a")).out
    assert run("validate", case, "--format", "concise").out.startswith("../../a/")


def test_a_path_up_from_a_link_leads_where_the_system_takes_it(tmp_path):
    build(tmp_path / "case")
    build(tmp_path / "real/case", plant("1/downstream_id", 99))
    (tmp_path / "real/run").mkdir()
    link(tmp_path / "run", "real/run")
    assert rules_of(diagnostics(tmp_path / "run/../case")) == ["downstream-unknown"]
