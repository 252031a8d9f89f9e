import json
import os
import subprocess

import pytest

from cobre_hydro_cli import __version__
from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers import limits
from tests.builders import other_inputs
from tests.builders.edits import model, plant, put
from tests.support import COMMAND, build, diagnostics, rules_of, run, spawn

OVERLAP = model("0/stage_ranges/0/end_stage_id", 2)  # a warning on plant 10
DANGLING = plant("1/downstream_id", 99)  # an error on plant 11


def checked(*arguments):
    """Return the paths of the cases that `validate` checks."""
    report = json.loads(run("validate", *arguments, "--format", "json").out)
    return [case["path"] for case in report["cases"]]


def test_finding_cases(tmp_path):
    for name in ("studies/a", "studies/b", "studies/a/output/resolved", ".hidden/c"):
        build(tmp_path / name)
    assert checked() == ["studies/a", "studies/b"]
    assert checked("studies/b/system/hydros.json", "studies/b", "studies/a/system") == ["studies/b", "studies/a"]
    assert checked("--changed", "README.md", "studies/b/gone.json") == ["studies/b"]
    assert checked("--changed", "studies/cobre-hydro.toml") == ["studies/a", "studies/b"]
    assert checked("--changed") == []
    assert "holds 2 cases" in run("resolve", "studies").err


@pytest.mark.parametrize(("path", "expected_text"), [(".", "no case found"), ("nowhere", "does not exist")])
def test_no_case(path, expected_text):
    done = run("validate", path)
    assert done.code == 2
    assert done.out == ""
    assert expected_text in done.err


@pytest.mark.parametrize(("edit", "code", "strict_code"), [([], 0, 0), (OVERLAP, 0, 1), (DANGLING, 1, 1)])
def test_exit_codes(tmp_path, edit, code, strict_code):
    build(tmp_path, edit)
    assert run("validate").code == code
    assert run("validate", "--strict").code == strict_code


def test_a_good_case_is_one_line(tmp_path):
    build(tmp_path / "valley")
    assert run("validate").out == "valley: target 0.18 (detected), 5 plants, 4 stages: no errors in the hydro data\n"


@pytest.mark.parametrize(
    ("toml", "options", "remaining"),
    [
        ('ignore = ["range-overlap"]', (), ["downstream-unknown"]),
        ('select = ["range-overlap"]', (), ["range-overlap"]),
        ('[per-plant-ignores]\n10 = ["range-overlap", "downstream-unknown"]', (), ["downstream-unknown"]),
        ('ignore = ["range-overlap"]', ("--select", "range-overlap"), ["range-overlap"]),
        ('ignore = ["range-overlap"]', ("--ignore", "downstream-unknown:11"), []),
        ("", ("--ignore", "range-overlap,downstream-unknown:10"), ["downstream-unknown"]),
    ],
)
def test_choosing_rules(tmp_path, toml, options, remaining):
    (tmp_path / "cobre-hydro.toml").write_text(toml, encoding="utf-8-sig")
    assert rules_of(diagnostics(build(tmp_path / "studies/a", OVERLAP + DANGLING), *options)) == remaining


def test_the_nearest_configuration_wins_and_the_command_line_over_it(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[tool.cobre-hydro]\ntarget = "0.16"\nstrict = true')
    for name in "ab":
        build(tmp_path / name, OVERLAP)
    (tmp_path / "a/pyproject.toml").write_text("[tool.other]")
    (tmp_path / "b/cobre-hydro.toml").write_text('target = "0.17"')
    assert [case["target"] for case in json.loads(run("validate", "--format", "json").out)["cases"]] == ["0.16", "0.17"]
    assert run("validate", "a").code == 1
    assert run("validate", "b").code == 0
    assert run("validate", "a", "--no-strict").code == 0
    assert "target 0.15," in run("validate", "a", "--target", "0.15").out


@pytest.mark.parametrize(
    ("toml", "options", "expected_text"),
    [
        ("stirct = true", (), "Did you mean `strict`?"),
        ('ignore = ["range-overlaps"]', (), "Did you mean `range-overlap`?"),
        ("target = 0.10", (), "in quotes"),
        ("target = ", (), "not valid TOML"),
        ('[per-plant-ignores]\nP. Alder = ["range-overlap"]', (), '"P. ESTRELA" = '),
        ("", ("--ignore", "range-overlap:"), "names no plant"),
        ("", ("--ignore", "range-overlap:10,cascade-cicle"), "Did you mean `cascade-cycle`?"),
        ("", ("--select", "cascade-cicle"), "Did you mean `cascade-cycle`?"),
        ("", ("--format", "jsn"), "Did you mean `json`?"),
    ],
)
def test_bad_settings_are_usage_errors(tmp_path, toml, options, expected_text):
    (build(tmp_path) / "cobre-hydro.toml").write_text(toml)
    done = run("validate", *options)
    assert done.code == 2
    assert expected_text in done.err
    assert done.err.count("\n") == 1


def test_our_own_bug_asks_for_a_report(tmp_path, monkeypatch):
    monkeypatch.delenv("COBRE_HYDRO_DEBUG")
    monkeypatch.setattr("cobre_hydro_cli.checking.load", lambda *_: 1 / 0)
    done = run("validate", build(tmp_path))
    assert done.code == 2
    assert "Please report it" in done.err
    assert "Traceback" not in done.err


@pytest.mark.parametrize("command", ["validate", "show", "fit-fpha"])
def test_an_ascii_console(tmp_path, command):
    build(tmp_path, plant("0/name", "São João 水") + plant("2/name", "Três") + OVERLAP)
    done = spawn(command, ".", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert done.stderr == ""
    assert done.stdout.isascii()
    assert "S\\xe3o" in done.stdout


def test_a_closed_pipe_keeps_the_exit_code(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "validate", build(tmp_path, DANGLING)], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 1
    assert done.stderr == b""


@pytest.mark.parametrize(
    ("arguments", "expected_text", "absent"),
    [
        (["--help"], "fit-fpha", ("polars", "numpy")),
        (["resolve", "--help"], "--method", ("polars", "numpy")),
        (["--version"], __version__, ("polars", "numpy")),
        (["explain", "cascade-cycle"], "error for every target", ("polars", "numpy")),
        (["validate"], "no errors", ("scipy", "jsonschema", "pandas", "pyarrow")),
    ],
)
def test_heavy_libraries_stay_unloaded(tmp_path, arguments, expected_text, absent):
    build(tmp_path)
    done = spawn(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert expected_text in done.stdout
    assert "typer" in imported
    assert imported.isdisjoint(absent)


def test_schema_follows_the_case_that_it_runs_in(tmp_path):
    build(tmp_path, target="0.23")
    assert run("schema").code == 0
    plant_keys = json.loads((tmp_path / "schemas/hydros.schema.json").read_text())["$defs"]["Plant"]["properties"]
    assert "spillage" in plant_keys
    assert "bus_id" not in plant_keys
    assert "[h]" in plant_keys["travel_time_hours"]["description"]
    assert (tmp_path / "schemas" / files.BOUNDARY.replace(".", ".schema.")).exists()


def test_a_case_that_fails_only_the_reference_is_told_which_target_passes_it(tmp_path):
    no_downstream_key = plant("4/downstream_id")
    only_reference = build(tmp_path / "a", no_downstream_key, "0.9")
    both = build(tmp_path / "b", no_downstream_key + plant("2/efficiency/value", 91), "0.9")
    assert "--target 0.9 would pass" in " ".join(run("validate", only_reference).out.split())
    assert (
        "page-stricter" not in run("validate", both).out + run("validate", only_reference, "--target", "reference").out
    )


@pytest.mark.parametrize(
    ("target", "rules"),
    [("reference", ["initial-storage-missing"]), ("0.15", ["initial-storage-missing"]), ("0.16", [])],
)
def test_a_fixed_storage_needs_no_start_where_the_release_takes_the_minimum(tmp_path, target, rules):
    assert rules_of(diagnostics(build(tmp_path, put(files.INITIAL, "storage/3"), target), "--target", target)) == rules


def test_external_inflows_past_the_limit_are_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 100)
    found = diagnostics(build(tmp_path, other_inputs.external(scenarios=range(9))))
    assert [(finding["rule"], finding["severity"]) for finding in found] == [("table-unchecked", "note")]


def test_letter_case_counts_on_a_disk_that_hides_it(tmp_path):
    case = build(tmp_path)
    # Wine ignores a rename that changes only the letter case, so the folder gets another name in between.
    (case / "constraints").rename(case / "between").rename(case / "Constraints")
    assert {(d["rule"], d["file"]) for d in diagnostics(case)} == {
        ("file-misnamed", f"Constraints/{name}.parquet") for name in ("hydro_bounds", "penalty_overrides_hydro")
    }
