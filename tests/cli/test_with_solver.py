"""`validate --solver` against a stand-in package. tests/solver runs it against the real ones."""

import json

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.solver import validation
from tests.builders.edits import delete, plant
from tests.support import build, diagnostics, rules_of, run

ERRORS = (
    "constraint violation: [InvalidReference] system/hydros.json (Hydro 11): no Hydro 99\n"
    "[SchemaViolation] system/thermals.json: field thermals[0].bus_id: no such bus"
)
WARNING = {"message": "season 0 is not used", "file": "stages.json", "entity": "Season 0"}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that installs a stand-in solver, given the body of its `validate` function."""

    def with_body(body, version="0.17.0"):
        package = tmp_path / ".site/cobre"
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(f"__version__ = {version!r}")
        (package / "io.py").write_text(f"import os, time\ndef validate(case):\n    {body}")

    monkeypatch.setenv("PYTHONPATH", str(tmp_path / ".site"))
    validation.installed.cache_clear()
    yield with_body
    validation.installed.cache_clear()


def places(found):
    return [(finding["rule"], finding["file"], finding["pointer"]) for finding in found]


def test_the_solver_is_not_asked_while_we_show_errors(tmp_path, install):
    install("os.abort()")
    case = build(tmp_path / "a", plant("1/downstream_id", 99))
    assert places(diagnostics(case, "--solver")) == [
        ("downstream-unknown", files.HYDROS, "/hydros/1/downstream_id"),
        ("solver-held-back", files.CONFIG, None),
    ]
    report = run("validate", case, "--solver").out
    assert report.count("cobre 0.17.0 was not run") == 1
    assert "by our rules and cobre" not in report


def test_an_ignored_error_holds_nothing_back(tmp_path, install):
    install(f"return { {'errors': [{'message': ERRORS}], 'warnings': [WARNING]} }")
    case = build(tmp_path / "a", plant("1/downstream_id", 99))
    found = diagnostics(case, "--solver", "--ignore", "downstream-unknown")
    assert places(found) == [
        ("solver-error", files.HYDROS, None),
        ("solver-error", files.THERMALS, "/thermals/0/bus_id"),
        ("solver-warning", files.STAGES, None),
    ]
    assert [finding["hydro_id"] for finding in found] == [11, None, None]


def test_our_warnings_hold_back_its_warnings_but_not_its_errors(tmp_path, install):
    install(f"return { {'errors': [{'message': 'no such bus'}], 'warnings': [WARNING]} }")
    case = build(tmp_path / "a", plant("2/efficiency/value", 0.5))
    ours = rules_of(diagnostics(case, "--target", "0.17"), ["warning"])
    assert ours

    def solver_rules(*options):
        found = diagnostics(case, "--solver", *options)
        return [finding["rule"] for finding in found if finding["rule"] not in ours]

    assert solver_rules() == ["solver-error", "solver-held-back"]
    assert solver_rules("--ignore", ",".join(ours)) == ["solver-error", "solver-warning"]
    assert solver_rules("--ignore", "solver-warning") == ["solver-error"]


def test_an_ignored_warning_does_not_come_back_from_the_solver(tmp_path, install):
    repeated = {"file": files.HYDROS, "message": "Hydro 12 has a low efficiency"}
    install(f"return { {'errors': [], 'warnings': [repeated]} }")
    case = build(tmp_path / "a", plant("2/efficiency/value", 0.5))
    ours = rules_of(diagnostics(case, "--target", "0.17"), ["warning"])
    assert run("validate", case, "--solver", "--strict", "--ignore", ",".join(ours)).code == 0


def test_the_configuration_turns_it_on_and_it_gives_the_target(tmp_path, install):
    install("return {'errors': [], 'warnings': []}")
    (build(tmp_path, delete(files.LINES)) / "cobre-hydro.toml").write_text("solver = true")
    assert json.loads(run("validate", "--format", "json").out)["cases"][0]["target"] == "0.17"
    assert "no errors by our rules and cobre 0.17.0" in run("validate").out
    assert "no errors, 1 warning in the hydro data" in run("validate", "--no-solver").out


@pytest.mark.parametrize(
    ("body", "seconds", "expected_text"),
    [("os.abort()", "600", "crashed"), ("time.sleep(60)", "1", "no answer in 1 s")],
)
def test_a_crash_or_a_hang_is_a_finding(tmp_path, install, monkeypatch, body, seconds, expected_text):
    install(body)
    monkeypatch.setenv("COBRE_HYDRO_SOLVER_SECONDS", seconds)
    (finding,) = diagnostics(build(tmp_path / "a"), "--solver")
    assert finding["rule"] == "solver-failed"
    assert finding["severity"] == "error"
    assert expected_text in finding["message"]


def test_an_absent_or_other_release_says_what_to_install(tmp_path, install):
    done = run("validate", build(tmp_path / "a"), "--solver", "--target", "0.18")
    assert done.code == 2
    assert "no solver is installed. Install 'cobre-python==0.18.*'" in done.err
    install("pass")
    validation.installed.cache_clear()
    done = run("validate", "--solver", "--target", "0.23")
    assert done.code == 2
    assert "cobre 0.17.0 is installed. Install 'novomodelo-python==0.23.*'" in done.err


def test_another_release_of_the_solver_is_not_answered_from_the_cache(tmp_path, install):
    install("return {'errors': [], 'warnings': []}")
    assert "cobre 0.17.0" in run("validate", build(tmp_path / "a"), "--solver").out
    (tmp_path / ".site/cobre/__init__.py").write_text("__version__ = '0.17.10'")
    validation.installed.cache_clear()
    assert "cobre 0.17.10" in run("validate", tmp_path / "a", "--solver").out
