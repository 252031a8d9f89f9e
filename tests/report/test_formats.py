import json
import re

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.report.formats import FORMATS
from cobre_hydro_cli.rules.registry import RULES
from tests.builders.edits import bound, cell, plant, put
from tests.support import build, diagnostics, run, spawn

DANGLING = plant("1/downstream_id", 99)
LINE = 47  # of that key


def report(name, *options):
    return run("validate", "--format", name, *options).out


def test_json(tmp_path):
    build(tmp_path / "a", DANGLING)
    message, remedy = (
        "Birch Weir (id 11): `downstream_id` is 99, but no plant has that id",
        "Name the next plant down the river, or null at its mouth.",
    )
    where = {"file": files.HYDROS, "line": LINE, "column": 7, "pointer": "/hydros/1/downstream_id", "row": None}
    finding = {
        "rule": "downstream-unknown",
        "severity": "error",
        **where,
        "hydro_id": 11,
        "message": message,
        "help": remedy,
        "related": [],
    }
    assert json.loads(report("json")) == {
        "version": 1,
        "cases": [{"path": "a", "target": "0.18", "diagnostics": [finding]}],
    }
    assert '"downstream_id": 99' in (tmp_path / "a" / files.HYDROS).read_text().splitlines()[LINE - 1]


def test_concise(tmp_path):
    build(tmp_path / "a", DANGLING + cell(files.GEOMETRY, 2, height_m=1.0))
    table, text = report("concise").splitlines()
    assert table.startswith(f"a/{files.GEOMETRY}:1:1: error geometry-not-monotonic row 2: Cedar Gorge")
    assert text.startswith(f"a/{files.HYDROS}:{LINE}:7: error downstream-unknown Birch Weir")


def test_github_escapes(tmp_path):
    build(tmp_path / "a,b:c 5%", DANGLING + plant("1/name", "100%\r\n::error::x, y"))
    (line,) = report("github").splitlines()
    properties = f"file=a%2Cb%3Ac 5%25/{files.HYDROS},line={LINE},col=7,title=cobre-hydro downstream-unknown"
    place = f"a,b:c 5%25/{files.HYDROS}:{LINE}:7"
    assert line.startswith(f"::error {properties}::{place}: downstream-unknown 100%25%0D%0A::error::x, y (id 11)")


def test_sarif(tmp_path):
    build(tmp_path / "São [1]", DANGLING + bound(11, 1, max_storage_hm3=150.0) + put(files.INITIAL, "storage/0"))
    document = json.loads(report("sarif"))
    (only,) = document["runs"]
    assert (document["version"], [result["level"] for result in only["results"]]) == (
        "2.1.0",
        ["error", "error", "note"],
    )
    for result in only["results"]:
        rule, where = only["tool"]["driver"]["rules"][result["ruleIndex"]], result["locations"][0]["physicalLocation"]
        assert rule["id"] == result["ruleId"]
        assert rule["shortDescription"]["text"] == RULES[rule["id"]].what
        assert RULES[rule["id"]].good in rule["help"]["markdown"]
        assert max(len(rule[key]["text"]) for key in ("shortDescription", "fullDescription")) <= 1024
        assert where["artifactLocation"]["uri"].startswith("S%C3%A3o%20%5B1%5D/")
        assert where["region"]["startLine"] >= 1


def test_gitlab_fingerprints_are_unique_and_survive_a_move(tmp_path):
    def issues(edit):
        build(tmp_path, DANGLING + plant("1/foo", 1) + plant("1/bar", 1) + edit)
        return {issue["fingerprint"]: issue for issue in json.loads(report("gitlab"))}

    before, after = issues([]), issues([lambda case: case[files.HYDROS]["hydros"].reverse()])
    assert len(before) == 3
    assert before.keys() == after.keys()
    for key, issue in before.items():
        assert (issue["severity"], issue["location"]["path"]) == ("major", files.HYDROS)
        assert issue["location"]["lines"]["begin"] != after[key]["location"]["lines"]["begin"]


@pytest.mark.parametrize(
    "arguments",
    [*(("validate", "--format", name) for name in FORMATS), ("show",), ("show", "--hydro", 12), ("fit-fpha",)],
)
def test_names_stay_text(tmp_path, arguments):
    build(
        tmp_path,
        plant("2/name", "[/red]\x1b[2J\x9b\nforged\u202e") + plant("2/travel_time_hours", 0) + plant("2/tailrace/x", 1),
    )
    done = run(*arguments, ".")
    assert (done.code, "[/red]" in done.out) == (0, True)
    assert not re.search("[\x1b\x9b\u202e]|^ *forged", done.out, re.MULTILINE)


def test_the_terminal_folds_repeats_and_fits_80_columns(tmp_path):
    case = build(tmp_path / ("long-" * 12), [step for n in range(9) for step in bound(90 + n, 0, min_outflow_m3s=1.0)])
    folded, whole = run("validate", case).out, run("validate", case, "--verbose").out
    assert (folded.count("Fix:"), whole.count("Fix:")) == (5, 9)
    assert "4 more of plant-unknown" in folded
    assert f"{files.BOUNDS}, row 2" in folded
    assert folded.endswith("9 errors in the hydro data\n")
    assert max(map(len, folded.splitlines())) <= 80


@pytest.mark.parametrize(
    ("environment", "choice", "coloured"),
    [
        ({}, "auto", False),
        ({"FORCE_COLOR": "1"}, "auto", True),
        ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, "auto", False),
        ({"FORCE_COLOR": "1"}, "never", False),
        ({"NO_COLOR": "1"}, "always", True),
    ],
)
def test_colour(tmp_path, monkeypatch, environment, choice, coloured):
    for name, value in (environment | {"TERM": "xterm"}).items():
        monkeypatch.setenv(name, value)
    build(tmp_path, DANGLING)
    assert ("\x1b[" in report("rich", "--color", choice)) == coloured


@pytest.mark.parametrize("name", FORMATS)
def test_related_places_are_in_every_format(tmp_path, name):
    case = build(tmp_path / "case", plant("1/id", 10))
    ((other,),) = [finding["related"] for finding in diagnostics(case) if finding["rule"] == "plant-id-duplicate"]
    assert (other["file"], other["pointer"], other["line"]) == ("system/hydros.json", "/hydros/0/id", 4)
    assert "first used by Alder Lake" in run("validate", case, "--format", name).out


def test_github_folds_repeats_and_sarif_keeps_them_apart_up_to_its_limit(tmp_path, monkeypatch):
    build(tmp_path / "a", [step for hydro_id in range(20, 28) for step in bound(hydro_id, 1, min_outflow_m3s=1.0)])
    folded = report("github").splitlines()
    assert (len(folded), "and 3 more of plant-unknown" in folded[-1]) == (5, True)
    assert len(run("validate", "--format", "github", "--verbose").out.splitlines()) == 8
    monkeypatch.setattr("cobre_hydro_cli.report.sarif.MOST_RESULTS", 7)
    (only,) = json.loads(report("sarif"))["runs"]
    assert len({result["partialFingerprints"]["primaryLocationLineHash"] for result in only["results"]}) == 7
    assert "1 more" in only["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"]


@pytest.mark.parametrize("name", ["github", "concise"])
def test_machine_formats_are_utf8_on_any_console(tmp_path, monkeypatch, name):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = spawn("validate", build(tmp_path, DANGLING + plant("1/name", "Três Marias")), "--format", name, text=False)
    assert "Três Marias" in done.stdout.decode()
