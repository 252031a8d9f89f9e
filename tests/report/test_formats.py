"""The values of `validate --format`."""

import json
import re

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.report.formats import FORMATS
from cobre_hydro_cli.rules.registry import RULES
from tests.builders.edits import bound, cell, plant, put
from tests.support import build, run, spawn

UNKNOWN_DOWNSTREAM = plant("1/downstream_id", 99)
DOWNSTREAM_LINE = 47  # The line of that key in hydros.json.
MOST_SARIF_DESCRIPTION_CHARACTERS = 1024  # The limit of GitHub code scanning.


def validate_as(output_format, *options):
    return run("validate", "--format", output_format, *options).out


def rows_for_unknown_plants(count):
    edit = []
    for hydro_id in range(90, 90 + count):
        edit += bound(hydro_id, 0, min_outflow_m3s=1.0)
    return edit


def test_json_has_every_key_of_a_finding(tmp_path):
    case = build(tmp_path / "a", UNKNOWN_DOWNSTREAM)
    finding = {
        "rule": "downstream-unknown",
        "severity": "error",
        "file": files.HYDROS,
        "line": DOWNSTREAM_LINE,
        "column": 7,
        "pointer": "/hydros/1/downstream_id",
        "row": None,
        "hydro_id": 11,
        "message": "Birch Weir (id 11): `downstream_id` is 99, but no plant has that id.",
        "help": (
            "Set `downstream_id` to the id of the next plant downstream, or to null for the last plant of the cascade."
        ),
        "related": [],
    }
    assert json.loads(validate_as("json")) == {
        "version": 1,
        "cases": [{"path": "a", "target": "0.18", "diagnostics": [finding]}],
    }
    lines = (case / files.HYDROS).read_text().splitlines()
    assert '"downstream_id": 99' in lines[DOWNSTREAM_LINE - 1]


def test_concise_gives_a_line_and_column_for_json_and_for_tables(tmp_path):
    build(tmp_path / "a", UNKNOWN_DOWNSTREAM + cell(files.GEOMETRY, 2, height_m=1.0))
    in_table, in_json = validate_as("concise").splitlines()
    assert in_table.startswith(f"a/{files.GEOMETRY}:1:1: error geometry-not-monotonic row 2: Cedar Gorge")
    assert in_json.startswith(f"a/{files.HYDROS}:{DOWNSTREAM_LINE}:7: error downstream-unknown Birch Weir")


def test_github_escapes_paths_and_names(tmp_path):
    build(tmp_path / "a,b:c 5%", UNKNOWN_DOWNSTREAM + plant("1/name", "100%\r\n::error::x, y"))
    (line,) = validate_as("github").splitlines()
    properties = f"file=a%2Cb%3Ac 5%25/{files.HYDROS},line={DOWNSTREAM_LINE},col=7,title=cobre-hydro downstream-unknown"
    place = f"a,b:c 5%25/{files.HYDROS}:{DOWNSTREAM_LINE}:7"
    assert line.startswith(f"::error {properties}::{place}: downstream-unknown 100%25%0D%0A::error::x, y (id 11)")


def test_github_shortens_repeats_unless_verbose(tmp_path):
    build(tmp_path / "a", rows_for_unknown_plants(8))
    lines = validate_as("github").splitlines()
    assert len(lines) == 5
    assert "and 3 more of plant-unknown" in lines[-1]
    assert len(validate_as("github", "--verbose").splitlines()) == 8


def test_sarif_describes_the_rule_and_place_of_each_result(tmp_path):
    edit = UNKNOWN_DOWNSTREAM + bound(11, 1, max_storage_hm3=150.0) + put(files.INITIAL, "storage/0")
    build(tmp_path / "São [1]", edit)
    document = json.loads(validate_as("sarif"))
    (sarif_run,) = document["runs"]
    assert document["version"] == "2.1.0"
    assert [result["level"] for result in sarif_run["results"]] == ["error", "error", "note"]

    for result in sarif_run["results"]:
        rule = sarif_run["tool"]["driver"]["rules"][result["ruleIndex"]]
        assert rule["id"] == result["ruleId"]
        assert rule["shortDescription"]["text"] == RULES[rule["id"]].what
        assert RULES[rule["id"]].good in rule["help"]["markdown"]
        assert len(rule["shortDescription"]["text"]) <= MOST_SARIF_DESCRIPTION_CHARACTERS
        assert len(rule["fullDescription"]["text"]) <= MOST_SARIF_DESCRIPTION_CHARACTERS

        location = result["locations"][0]["physicalLocation"]
        assert location["artifactLocation"]["uri"].startswith("S%C3%A3o%20%5B1%5D/")
        assert location["region"]["startLine"] >= 1


def test_sarif_keeps_repeats_apart_up_to_its_limit(tmp_path, monkeypatch):
    build(tmp_path / "a", rows_for_unknown_plants(8))
    monkeypatch.setattr("cobre_hydro_cli.report.sarif.MOST_RESULTS", 7)
    (sarif_run,) = json.loads(validate_as("sarif"))["runs"]

    line_hashes = {result["partialFingerprints"]["primaryLocationLineHash"] for result in sarif_run["results"]}
    assert len(line_hashes) == 7
    notification = sarif_run["invocations"][0]["toolExecutionNotifications"][0]
    assert "1 more" in notification["message"]["text"]


def test_gitlab_fingerprints_are_unique_and_survive_a_move(tmp_path):
    def issues_by_fingerprint(edit):
        build(tmp_path, edit)
        return {issue["fingerprint"]: issue for issue in json.loads(validate_as("gitlab"))}

    def reverse_plants(case):
        case[files.HYDROS]["hydros"].reverse()

    three_faults = UNKNOWN_DOWNSTREAM + plant("1/foo", 1) + plant("1/bar", 1)
    before = issues_by_fingerprint(three_faults)
    after = issues_by_fingerprint([*three_faults, reverse_plants])
    assert len(before) == 3
    assert before.keys() == after.keys()
    for fingerprint, issue in before.items():
        assert issue["severity"] == "major"
        assert issue["location"]["path"] == files.HYDROS
        assert issue["location"]["lines"]["begin"] != after[fingerprint]["location"]["lines"]["begin"]


COMMANDS_THAT_PRINT_NAMES = [("validate", "--format", output_format) for output_format in FORMATS]
COMMANDS_THAT_PRINT_NAMES += [("show",), ("show", "--hydro", 12), ("fit-fpha",)]


@pytest.mark.parametrize("arguments", COMMANDS_THAT_PRINT_NAMES)
def test_markup_and_control_characters_in_a_name_stay_text(tmp_path, arguments):
    name = plant("2/name", "[/red]\x1b[2J\x9b\nforged\u202e")
    findings_about_the_plant = plant("2/travel_time_hours", 0) + plant("2/tailrace/x", 1)
    build(tmp_path, name + findings_about_the_plant)

    done = run(*arguments, ".")
    assert done.code == 0
    assert "[/red]" in done.out
    assert not re.search("[\x1b\x9b\u202e]", done.out)
    assert not re.search("^ *forged", done.out, re.MULTILINE)


def test_the_terminal_shortens_repeats_and_fits_80_columns(tmp_path):
    case = build(tmp_path / ("long-" * 12), rows_for_unknown_plants(9))
    text = run("validate", case).out
    assert text.count("Fix:") == 5
    assert "4 more of plant-unknown" in text
    assert f"{files.BOUNDS}, row 2" in text
    assert text.endswith("9 errors in the hydro data\n")
    assert max(len(line) for line in text.splitlines()) <= 80
    assert run("validate", case, "--verbose").out.count("Fix:") == 9


@pytest.mark.parametrize(
    ("environment", "option", "is_coloured"),
    [
        ({}, "auto", False),
        ({"FORCE_COLOR": "1"}, "auto", True),
        ({"FORCE_COLOR": "1", "NO_COLOR": "1"}, "auto", False),
        ({"FORCE_COLOR": "1"}, "never", False),
        ({"NO_COLOR": "1"}, "always", True),
    ],
)
def test_the_color_option_overrides_the_environment(tmp_path, monkeypatch, environment, option, is_coloured):
    monkeypatch.setenv("TERM", "xterm")
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    build(tmp_path, UNKNOWN_DOWNSTREAM)
    has_escape_codes = "\x1b[" in validate_as("rich", "--color", option)
    assert has_escape_codes == is_coloured


@pytest.mark.parametrize("output_format", FORMATS)
def test_related_places_are_in_every_format(tmp_path, output_format):
    case = build(tmp_path / "case", plant("1/id", 10))
    assert "first used by Alder Lake" in validate_as(output_format, case)


def test_json_locates_a_related_place(tmp_path):
    case = build(tmp_path / "case", plant("1/id", 10))
    findings = json.loads(validate_as("json", case))["cases"][0]["diagnostics"]
    (duplicate,) = [finding for finding in findings if finding["rule"] == "plant-id-duplicate"]
    (related,) = duplicate["related"]
    assert related["file"] == files.HYDROS
    assert related["pointer"] == "/hydros/0/id"
    assert related["line"] == 4


@pytest.mark.parametrize("output_format", ["github", "concise"])
def test_machine_formats_are_utf8_on_any_console(tmp_path, monkeypatch, output_format):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    case = build(tmp_path, UNKNOWN_DOWNSTREAM + plant("1/name", "Três Marias"))
    done = spawn("validate", case, "--format", output_format, text=False)
    assert "Três Marias" in done.stdout.decode()
