"""The real releases fail on just those edits of the plant data for which `validate` gives an error."""

import os

import pytest

from cobre_hydro_cli.case import targets
from devtools import solvers
from tests.builders.plant_data import TRIALS, trials_for
from tests.support import build, diagnostics, rules_of

TARGETS = set(solvers.RELEASES)
if os.environ.get("TARGETS") == "all":
    TARGETS |= set(solvers.BETWEEN)
MINORS = sorted(targets.parse(target).minor for target in TARGETS)
pytestmark = pytest.mark.solver


@pytest.mark.parametrize(("name", "minor"), trials_for(MINORS))
def test_the_solver_fails_where_we_give_an_error(tmp_path, name, minor):
    trial = TRIALS[name]
    target = f"0.{minor}"
    case = build(tmp_path / "case", trial.edit, target)
    errors = set(rules_of(diagnostics(case, "--target", target), ["error"]))
    answer = solvers.ask(target, case, tmp_path / "output")
    assert errors == trial.errors(minor)
    assert (answer["verdict"] == "ran") == (not errors), answer
