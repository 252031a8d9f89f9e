"""The real releases fail on exactly those edits of limits and filling that we call errors."""

import pytest

from devtools import solvers
from tests.builders.limit_trials import TRIALS, trials_for
from tests.solver.test_agreement import TARGETS
from tests.support import build

pytestmark = pytest.mark.solver


@pytest.mark.parametrize(("target", "name"), trials_for(TARGETS))
def test_the_solver_fails_where_an_error_is_expected(tmp_path, target, name):
    trial = TRIALS[name]
    answer = solvers.ask(target, build(tmp_path, trial.edit, target), tmp_path / "output")
    assert (answer["verdict"] != "ran") == bool(trial.errors(target)), answer
