"""The real releases judge which changes in their behaviour move the cost. With `-s`, each test prints its figure."""

from pathlib import Path

import pytest

from devtools import cases
from tests.migrate.behaviour_trials import LEFT, NOTED, uncertain
from tests.migrate.edits import training
from tests.migrate.support import migrate
from tests.solver.test_migration import converged_cost
from tests.support import build, produce

pytestmark = pytest.mark.solver

MATERIAL_SHARE = 0.01


def old_cost_and_change(name, trial):
    """Return the cost in the source release, and the share by which it changes. The result is in the folder `new`."""
    case = build(Path("old"), trial.edit, trial.source)
    old_cost = converged_cost(trial.source, case)
    new_cost = converged_cost(trial.to, migrate(case, trial.to, target=trial.source).folder)
    change = new_cost / old_cost - 1
    print(f"\n{trial.to}  {name}: {change:+.2%}")
    return old_cost, change


@pytest.mark.parametrize("name", LEFT)
def test_what_is_left_to_the_user_moves_the_cost_and_the_advice_keeps_it(name):
    trial = LEFT[name]
    old_cost, change = old_cost_and_change(name, trial)
    assert abs(change) >= MATERIAL_SHARE
    if trial.keep is not None:
        advised = cases.read(Path("new"))
        for step in trial.keep:
            step(advised)
        assert converged_cost(trial.to, cases.save(advised, Path("advised"))) == pytest.approx(old_cost, rel=1e-3)


@pytest.mark.parametrize("name", NOTED)
def test_what_is_only_noted_hardly_moves_the_cost(name):
    _, change = old_cost_and_change(name, NOTED[name])
    assert abs(change) < MATERIAL_SHARE


def test_the_resolved_case_keeps_its_planes_when_a_maximum_is_raised():
    trial = LEFT["raised maximum"]
    case = build(Path("old"), trial.edit, trial.source)
    resolved = produce("resolve", case, Path("out"), "--target", trial.source) / "resolved"
    result = migrate(resolved, trial.to, target=trial.source)
    assert result.code == 0
    assert converged_cost(trial.to, result.folder) == pytest.approx(converged_cost(trial.source, case), rel=1e-4)


def test_the_random_numbers_of_0_23_move_the_cost_no_more_than_another_seed():
    costs = {"0.19": [], "0.23": []}
    for seed in range(8):
        for release, found in costs.items():
            case = build(Path(f"{release}-{seed}"), uncertain(19, openings=10) + training("tree_seed", seed), release)
            found.append(converged_cost(release, case))
    old_mean = sum(costs["0.19"]) / 8
    spread = (max(costs["0.19"]) - min(costs["0.19"])) / old_mean
    change = sum(costs["0.23"]) / 8 / old_mean - 1
    print(f"\n0.23  mean of 8 seeds: {change:+.2%}; range of the seeds in 0.19: {spread:.2%}")
    assert abs(change) < spread / 2
