"""Each rule finds its break in tests/rules/breaks, and leaves sound cases alone."""

from importlib import import_module
from itertools import chain
from pkgutil import walk_packages

import pytest

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.rules import plausibility, registry, subjects
from cobre_hydro_cli.rules.rule import Rule, StopsFit
from tests.rules.breaks import BREAKS
from tests.rules.breaks.sound import SOUND
from tests.support import build, diagnostics, rules_of, run

# These rules take more than an edit to trigger, so tests/cli has their tests.
FOUND_ELSEWHERE = {"page-stricter", "table-unchecked", "ignore-unused", "check-crashed"}
FOUND_ELSEWHERE |= {"fit-deviation", "fit-tolerance-missed"}
FOUND_ELSEWHERE |= {rule_id for rule_id in registry.RULES if rule_id.startswith("solver-")}


def place_of(finding):
    """Return the place of the finding, written as in a `Break`."""
    file = finding["file"]
    if finding["pointer"] is not None:
        return f"{file}#{finding['pointer']}"
    if finding["row"] is not None:
        return f"{file}@{finding['row']}"
    if finding["line"]:
        return f"{file}:{finding['line']}:{finding['column']}"
    return file


def assert_found_once_at_its_place(case, broken):
    found = diagnostics(case, "--target", broken.target, "--ignore", broken.ignoring)
    assert [place_of(finding) for finding in found if finding["rule"] == broken.rule] == [broken.place]
    assert set(rules_of(found)) - {broken.rule} == set(broken.also)
    for finding in found:
        assert finding["help"]
        if finding["pointer"]:
            assert finding["line"]


def assert_ignoring_lets_only_usable_data_through(case, broken):
    rule = registry.RULES[broken.rule]
    is_error = rule.grade(targets.parse(broken.target)) == "error"
    done = run("resolve", case, "--ignore", broken.rule, "--target", broken.target)
    if is_error and rule.stops_fit == StopsFit.ALWAYS:
        assert done.code == 1
        assert not (case / "output").exists()
        assert "cannot be ignored" in done.err
    elif "no-net-head" in broken.also:  # That rule is not ignored, and it stops the fit.
        assert done.code == 1, done.out
    else:
        assert done.code == 0, done.out


def assert_show_does_not_crash(case, broken):
    assert run("show", case, "--target", broken.target).code in (0, 1)


def assert_diff_sees_the_edit(unedited, case, broken):
    done = run("diff", unedited, case, "--target", broken.target, "--exit-code")
    if "LFS" in done.err:
        # A Git LFS pointer has no data to compare.
        assert done.code == 2
    elif broken.rule == "target-unverified":
        # This finding is about the target, which both cases have.
        assert done.code == 0
    else:
        assert done.code == 1


@pytest.mark.usefixtures("shared_checks")
@pytest.mark.parametrize("broken", BREAKS, ids=lambda broken: broken.rule)
def test_each_command_handles_the_break(tmp_path, unedited_case, broken):
    case = build(tmp_path / "case", broken.edit, broken.target)
    assert_found_once_at_its_place(case, broken)
    assert_show_does_not_crash(case, broken)
    assert_diff_sees_the_edit(unedited_case(broken.target), case, broken)
    assert_ignoring_lets_only_usable_data_through(case, broken)


@pytest.mark.parametrize("target", ["reference", "0.9", "0.12", "0.18", "0.23"])
@pytest.mark.parametrize("name", SOUND)
def test_a_sound_case_has_no_findings(tmp_path, name, target):
    assert diagnostics(build(tmp_path, SOUND[name], target), "--target", target) == []


def test_every_rule_has_a_break():
    assert {broken.rule for broken in BREAKS} == registry.RULES.keys() - FOUND_ELSEWHERE


def defined_rules():
    """Return the rules in every module of the two packages of rules, whether the registry lists it or not."""
    rules = set()
    for package in (subjects, plausibility):
        for found in walk_packages(package.__path__, prefix=f"{package.__name__}."):
            module = import_module(found.name)
            rules.update(value for value in vars(module).values() if isinstance(value, Rule))
    return rules


def test_every_rule_is_registered_once():
    listed = list(chain.from_iterable(registry.SUBJECTS.values()))
    assert set(listed) == defined_rules()
    assert len(listed) == len(registry.RULES)


def test_unless_names_only_rules_that_exist():
    for rule in registry.RULES.values():
        assert set(rule.unless) <= registry.RULES.keys(), rule.id
