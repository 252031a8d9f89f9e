import pytest

from tests.builders.limit_trials import TRIALS, trials_for
from tests.support import build, diagnostics, rules_of


@pytest.mark.parametrize(("target", "name"), trials_for(["0.12", "0.18", "0.23"]))
def test_limits_are_an_error_only_where_the_solver_fails(tmp_path, target, name):
    trial = TRIALS[name]
    found = diagnostics(build(tmp_path, trial.edit, target), "--target", target)
    assert rules_of(found, ["error"]) == trial.errors(target)
