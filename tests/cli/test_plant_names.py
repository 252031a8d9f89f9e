"""Plants by name in `ignore` and `select`, and the note on entries that match nothing."""

import json

import pytest

from tests.builders.edits import limit, plant
from tests.support import build, diagnostics, rules_of, run

RULE = "power-disagrees"
WRONG_POWER = limit(2, "max_generation_mw", 240000)  # On Cedar Gorge, which is plant 12.


def configure(folder, toml):
    (folder / "cobre-hydro.toml").write_text(toml, encoding="utf-8")


def notes(*arguments):
    cases = json.loads(run("validate", *arguments, "--format", "json").out)["cases"]
    return [finding for case in cases for finding in case["diagnostics"] if finding["rule"] == "ignore-unused"]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Cedar Gorge", "CEDAR gorge"),
        ("São Simão", "sao simao"),
        ("Tokke: II", "Tokke: II"),
        ("Dam, upper", "dam, upper"),
        ("1905", "1905"),
        ("Cedar Gorge", "12"),
    ],
)
def test_a_plant_is_found_by_name_wherever_it_is_given(tmp_path, name, typed):
    case = build(tmp_path, WRONG_POWER + plant("2/name", name))
    assert diagnostics(case, "--ignore", f"{RULE}:{typed},range-overlap") == []
    assert rules_of(diagnostics(case, "--select", f"{RULE}:{typed}")) == [RULE]
    for toml in (f'ignore = ["{RULE}:{typed}"]', f'[per-plant-ignores]\n"{typed}" = ["{RULE}"]'):
        configure(case, toml)
        assert diagnostics(case) == []


def test_another_plant_is_not_ignored_and_an_id_wins_over_a_name(tmp_path):
    case = build(tmp_path, WRONG_POWER + plant("2/name", "11"))
    assert rules_of(diagnostics(case, "--ignore", f"{RULE}:Alder Lake,{RULE}:11")) == [RULE]


def test_a_name_that_two_plants_share_is_refused(tmp_path):
    done = run("validate", build(tmp_path, plant("1/name", "Cedar Gorge")), "--ignore", f"{RULE}:cedar gorge")
    assert done.code == 2
    assert "Give one id: 11, 12." in done.err


@pytest.mark.parametrize("command", ["validate", "resolve"])
def test_a_misspelt_name_on_the_command_line_is_refused(tmp_path, command):
    done = run(command, build(tmp_path), "--select", f"{RULE}:Cedar Gorg")
    assert done.code == 2
    assert "Did you mean `Cedar Gorge`?" in done.err


def test_only_one_case_of_the_run_needs_to_have_the_plant(tmp_path):
    build(tmp_path / "a", WRONG_POWER + plant("2/name", "Furnas"))
    other = build(tmp_path / "b")
    assert run("validate", "--strict", "--ignore", f"{RULE}:Furnas").code == 0
    configure(tmp_path, f'[per-plant-ignores]\nFurnas = ["{RULE}"]')
    assert notes() == []
    assert notes(other) == []


@pytest.mark.parametrize(
    ("toml", "expected_text"),
    [
        (f'ignore = ["{RULE}"]', "it has no finding"),
        (f'per-plant-ignores.12 = ["{RULE}"]', "give the plant's name"),
        (f'per-plant-ignores."Cedar Gorge" = ["{RULE}"]', "no finding on that plant"),
        (f'select = ["{RULE}:Cedar Gorg"]', "Did you mean `Cedar Gorge`?"),
    ],
)
def test_an_entry_that_matches_nothing_gets_one_note(tmp_path, toml, expected_text):
    first = build(tmp_path / "a")
    build(tmp_path / "b")
    configure(tmp_path, f"strict = true\n{toml}")
    (note,) = notes()
    assert expected_text in f"{note['message']} {note['help']}"
    assert run("validate", "--format", "concise").out.startswith("cobre-hydro.toml:2:1: note ignore-unused")
    assert run("validate").code == 0
    assert notes(first) == []


def test_a_case_with_its_own_configuration_need_not_be_in_the_run(tmp_path):
    configure(build(tmp_path / "b"), "")
    configure(tmp_path, f'ignore = ["{RULE}"]')
    assert len(notes(build(tmp_path / "a"))) == 1


@pytest.mark.parametrize(
    ("rule_ids", "edit"),
    [
        pytest.param([RULE], plant("2/reservoir"), id="the plant is unreadable"),
        pytest.param([RULE], limit(2, "max_generation_mw", 99999), id="another finding stands in"),
        pytest.param(["fit-deviation", "solver-warning", "tailrace-flow-unused"], [], id="rules that did not run"),
        pytest.param([RULE, "ignore-unused"], [], id="the note is ignored"),
    ],
)
def test_an_ignore_that_may_still_be_needed_gets_no_note(tmp_path, rule_ids, edit):
    configure(build(tmp_path, edit), f"ignore = {json.dumps(rule_ids)}")
    assert notes() == []


def test_the_cache_does_not_repeat_a_note_after_a_case_is_added(tmp_path):
    first = build(tmp_path / "a")
    configure(tmp_path, f'ignore = ["{RULE}"]')
    assert len(notes(first)) == 1
    assert len(notes(first)) == 1
    build(tmp_path / "b", WRONG_POWER)
    assert notes(first) == []
