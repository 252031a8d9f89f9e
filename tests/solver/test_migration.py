"""The real releases judge `migrate`: a result with exit code 0 runs, and costs what its source did."""

import os
from itertools import combinations

import polars as pl
import pytest

from cobre_hydro_cli.case import files, targets
from devtools import solvers
from tests.builders import other_inputs as other
from tests.migrate.broken_cases import BROKEN_CASES
from tests.migrate.journeys import JOURNEYS
from tests.migrate.support import migrate
from tests.support import build

pytestmark = pytest.mark.solver

CONVERGED = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 40}], "simulation.enabled": False}
DIVERSION_JOURNEYS = {
    name: journey for name, journey in JOURNEYS.items() if journey.step == "diversion-needs-a-channel"
}


def release_pairs():
    """Return each pair of an earlier and a later target. TARGETS=all adds the releases between the main ones."""
    releases = set(solvers.RELEASES)
    if os.environ.get("TARGETS") == "all":
        releases.update(solvers.BETWEEN)
    in_order = sorted(releases, key=lambda name: targets.parse(name).minor)
    return list(combinations(["reference", *in_order], 2))


def converged_cost(release, case):
    """Return the cost that the release finds. It writes its output beside the case."""
    if release == "reference":
        release = "0.9"  # The reference describes this release.
    answer = solvers.ask(release, case, case.with_name(f"{case.name}-output"), CONVERGED)
    assert answer["verdict"] == "ran", answer
    return answer["cost"]


@pytest.mark.parametrize(("source", "to"), release_pairs())
def test_the_cost_is_kept_between_every_pair_of_releases(tmp_path, source, to):
    case = build(tmp_path / "old", target=source)
    result = migrate(case, to, target=source)
    assert result.code == 0
    assert converged_cost(to, result.folder) == pytest.approx(converged_cost(source, case), rel=1e-7)


@pytest.mark.parametrize("journey", JOURNEYS.values(), ids=JOURNEYS)
def test_the_result_of_each_step_runs_and_keeps_its_cost(tmp_path, journey):
    """A journey names the releases on either side of its change, so these install some of those in between."""
    case = build(tmp_path / "old", journey.edit, journey.source)
    result = migrate(case, journey.to, target=journey.source)
    assert result.code == 0
    # This run keeps the case's own stopping rules, since some steps are about those.
    assert solvers.ask(journey.to, result.folder, tmp_path / "as-configured")["verdict"] == "ran"
    if journey.same_cost:
        old_cost = converged_cost(journey.source, case)
        assert converged_cost(journey.to, result.folder) == pytest.approx(old_cost, rel=1e-6)


@pytest.mark.parametrize("journey", DIVERSION_JOURNEYS.values(), ids=DIVERSION_JOURNEYS)
def test_water_that_left_the_river_still_does(tmp_path, journey):
    case = build(tmp_path / "old", journey.edit, journey.source)
    old_cost = converged_cost(journey.source, case)

    # The comparison proves something only if the diversion matters to the cost.
    no_diversion = other.columns(files.BOUNDS, max_diversion_m3s=pl.lit(0.0))
    closed = build(tmp_path / "closed", journey.edit + no_diversion, journey.source)
    assert converged_cost(journey.source, closed) > 1.01 * old_cost

    result = migrate(case, journey.to, target=journey.source)
    assert converged_cost(journey.to, result.folder) == pytest.approx(old_cost, rel=1e-3)


@pytest.mark.parametrize("to", ["0.12", "0.23"])
@pytest.mark.parametrize("broken", BROKEN_CASES.values(), ids=BROKEN_CASES)
def test_what_is_called_broken_is_refused(tmp_path, broken, to):
    result = migrate(build(tmp_path / "old", broken.edit, "0.9"), to, target="0.9")
    assert result.code == 1
    assert solvers.ask(to, result.folder, tmp_path / "output")["verdict"] == "refused"
