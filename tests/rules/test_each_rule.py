import pytest

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.rules import plausibility, registry, subjects
from cobre_hydro_cli.rules.rule import Rule, StopsFit
from tests.rules.breaks import BREAKS
from tests.rules.breaks.sound import SOUND
from tests.support import build, diagnostics, rules_of, run

# Those that take more than an edit; tests/cli has them.
FOUND_ELSEWHERE = {"page-stricter", "table-unchecked"} | {
    r for r in registry.RULES if r.startswith(("fit-", "solver-"))
}


def place_of(finding):
    if finding["pointer"] is not None:
        return f"{finding['file']}#{finding['pointer']}"
    if finding["row"] is not None:
        return f"{finding['file']}@{finding['row']}"
    return finding["file"] + (f":{finding['line']}:{finding['column']}" if finding["line"] else "")


@pytest.mark.parametrize("broken", BREAKS, ids=lambda broken: broken.rule)
def test_one_fault_gives_its_rule_at_its_place(tmp_path, broken):
    found = diagnostics(
        build(tmp_path, broken.edit, broken.target), "--target", broken.target, "--ignore", broken.ignoring
    )
    assert [place_of(finding) for finding in found if finding["rule"] == broken.rule] == [broken.place]
    assert set(rules_of(found)) - {broken.rule} == set(broken.also)
    assert all(finding["help"] and (finding["line"] or not finding["pointer"]) for finding in found)


@pytest.mark.parametrize("broken", BREAKS, ids=lambda broken: broken.rule)
def test_ignoring_a_rule_never_lets_unusable_data_through(tmp_path, broken):
    case = build(tmp_path / "case", broken.edit, broken.target)
    rule, options = registry.RULES[broken.rule], ("--target", broken.target)
    done = run("resolve", case, "--ignore", broken.rule, *options)
    if rule.stops_fit == StopsFit.ALWAYS and rule.grade(targets.parse(broken.target)) == "error":
        assert (done.code, (case / "output").exists()) == (1, False)
        assert "cannot be ignored" in done.err
    else:
        assert done.code == ("no-net-head" in broken.also), done.out
    assert run("show", case, *options).code in (0, 1)


@pytest.mark.parametrize("target", ["reference", "0.9", "0.12", "0.18", "0.23"])
@pytest.mark.parametrize("name", SOUND)
def test_sound_cases_draw_nothing(tmp_path, name, target):
    assert diagnostics(build(tmp_path, SOUND[name], target), "--target", target) == []


def test_every_rule_has_a_break():
    assert {broken.rule for broken in BREAKS} == registry.RULES.keys() - FOUND_ELSEWHERE


def test_every_rule_is_registered_once_and_refers_to_real_rules():
    modules = [
        value
        for value in vars(registry).values()
        if getattr(value, "__package__", "") in (subjects.__name__, plausibility.__name__)
    ]
    defined = {value for module in modules for value in vars(module).values() if isinstance(value, Rule)}
    listed = [rule for rules in registry.SUBJECTS.values() for rule in rules]
    assert set(listed) == defined
    assert len(listed) == len(registry.RULES)
    assert {other for rule in listed for other in rule.unless} <= registry.RULES.keys()
