"""Plant data at the edge of what the solver takes: an error where it fails, and none where it runs."""

import pytest

from tests.builders.plant_data import TRIALS, trials_for
from tests.support import build, diagnostics, produce, rules_of


@pytest.mark.parametrize(("name", "minor"), trials_for((12, 18, 23)))
def test_an_error_only_where_the_solver_fails(tmp_path, name, minor):
    trial = TRIALS[name]
    target = f"0.{minor}"
    found = diagnostics(build(tmp_path, trial.edit, target), "--target", target)
    assert set(rules_of(found, ["error"])) == trial.errors(minor)


@pytest.mark.parametrize("name", [name for name, _ in trials_for([23]) if not TRIALS[name].errors(23)])
def test_a_valid_case_resolves_to_a_valid_case(tmp_path, name):
    case = build(tmp_path / "case", TRIALS[name].edit, "0.23")
    resolved = produce("resolve", case, tmp_path / "out", "--target", "0.23") / "resolved"
    assert rules_of(diagnostics(resolved, "--target", "0.23"), ["error"]) == []
