"""Our verdict and the solver's agree on an edit of every field. The machinery is in `differential/`.

To see one disagreement again: `python -m tests.solver.differential --releases 0.23 --seeds 7 --only season_id`.
"""

import os

import pytest

from devtools import cases, solvers
from tests.solver.differential import fields, fixtures, trials
from tests.solver.differential.comparison import compare
from tests.solver.differential.declared import declared_fields
from tests.solver.test_agreement import TARGETS

SEEDS = range(int(os.environ.get("FIELD_SEEDS", 1)))


@pytest.mark.solver
@pytest.mark.parametrize("release", TARGETS)
def test_each_fixture_runs_and_gets_no_error(tmp_path, release):
    unsound = []
    for name, case in fixtures.for_release(release).items():
        comparison = compare(cases.save(case, tmp_path / name), release)
        if comparison.verdict != "ran" or comparison.errors or comparison.our_crash:
            unsound.append(f"`{name}` | {comparison}")
    assert not unsound, "\n".join(unsound)


@pytest.mark.solver
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("release", TARGETS)
def test_verdicts_on_an_edit_of_each_field(tmp_path, release, seed):
    tried = list(trials.run(release, fields.occurrences(release), seed, tmp_path))
    disagreements = [str(trial) for trial in tried if trial.comparison.disagreement]
    if disagreements:
        pytest.fail("\n".join(disagreements), pytrace=False)
    # Edits that were all sound, or all unsound, would test one direction only.
    assert {"ran", "refused"} <= {trial.comparison.verdict for trial in tried}


def test_the_fixtures_hold_every_field_that_we_declare():
    declared = set()
    held = set()
    for release in solvers.RELEASES:
        declared |= declared_fields(release)
        held |= fields.occurrences(release).keys()
    missing = sorted(map(str, declared - held))
    assert not missing, "Add these to a fixture in differential/fixtures:\n" + "\n".join(missing)
