"""The real releases are the judge of seasons and of the inflow model."""

import pytest

from cobre_hydro_cli.case import targets
from devtools import solvers
from tests.builders import inflow_trials
from tests.solver.test_agreement import TARGETS
from tests.support import build, diagnostics, rules_of

pytestmark = [pytest.mark.solver, pytest.mark.parametrize("target", TARGETS)]


def test_verdicts_on_seasons_and_inflow_models(tmp_path, target):
    disagreements = {}
    for name, edit in inflow_trials.trials(targets.parse(target).minor).items():
        root = build(tmp_path / name, edit, target)
        errors = rules_of(diagnostics(root, "--target", target), ["error"])
        answer = solvers.ask(target, root, root / "output")
        if bool(errors) == (answer["verdict"] == "ran"):
            disagreements[name] = (errors, answer)
    assert disagreements == {}
