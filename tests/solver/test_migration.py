"""The real releases judge `migrate`: what exits 0 runs, and costs what it did."""

import os
from itertools import combinations

import polars as pl
import pytest

from cobre_hydro_cli.case import files, targets
from devtools import solvers
from tests.builders.edits import bound
from tests.builders.other_inputs import columns
from tests.migrate.journeys import BROKEN, JOURNEYS, migrated
from tests.support import build

pytestmark = pytest.mark.solver
KNOWN = solvers.RELEASES | (solvers.BETWEEN if os.environ.get("TARGETS") == "all" else {})
RELEASES = sorted(KNOWN, key=lambda name: targets.parse(name).minor)
CONVERGED = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 40}], "simulation.enabled": False}


def cost(release, case, out):
    answer = solvers.ask(release, case, out, CONVERGED)
    assert answer["verdict"] == "ran", answer
    return answer["cost"]


@pytest.mark.parametrize(("source", "to"), list(combinations(["reference", *RELEASES], 2)))
def test_every_pair_of_releases(tmp_path, source, to):
    case = build(tmp_path / "old", target=source)
    code, _, new = migrated(case, to, "--target", source)
    before = cost("0.9" if source == "reference" else source, case, tmp_path / "a")
    assert (code, cost(to, new, tmp_path / "b")) == (0, pytest.approx(before, rel=1e-7))


@pytest.mark.parametrize("name", JOURNEYS)
def test_each_step(tmp_path, name):
    """With the releases on either side of the change, so these install some of those in between."""
    _, edit, source, to, same_cost = JOURNEYS[name]
    case = build(tmp_path / "old", edit, source)
    code, _, new = migrated(case, to, "--target", source)
    # With the case's own stopping rules too, since some steps are about those.
    assert (code, solvers.ask(to, new, tmp_path / "own")["verdict"]) == (0, "ran")
    if same_cost:
        assert cost(to, new, tmp_path / "b") == pytest.approx(cost(source, case, tmp_path / "a"), rel=1e-6)


@pytest.mark.parametrize("name", [name for name in JOURNEYS if JOURNEYS[name].step == "diversion-needs-a-channel"])
def test_water_that_left_the_river_still_does(tmp_path, name):
    _, edit, source, to, _ = JOURNEYS[name]
    case = build(tmp_path / "old", edit, source)
    closed = build(tmp_path / "closed", edit + columns(files.BOUNDS, max_diversion_m3s=pl.lit(0.0)), source)
    before, new = cost(source, case, tmp_path / "a"), migrated(case, to, "--target", source)[2]
    assert cost(source, closed, tmp_path / "b") > 1.01 * before
    assert cost(to, new, tmp_path / "c") == pytest.approx(before, rel=1e-3)


def test_a_stage_minimum_that_was_ignored_costs_from_0_23(tmp_path):
    plain, case = build(tmp_path / "plain"), build(tmp_path / "old", bound(12, 1, min_generation_mw=235.0))
    before = cost("0.18", case, tmp_path / "a")
    assert before == pytest.approx(cost("0.18", plain, tmp_path / "b"))
    assert cost("0.23", migrated(case, "0.23")[2], tmp_path / "c") > 1.001 * before


@pytest.mark.parametrize("to", ["0.12", "0.23"])
@pytest.mark.parametrize("name", BROKEN)
def test_what_is_called_broken_is_refused(tmp_path, name, to):
    code, _, new = migrated(build(tmp_path / "old", BROKEN[name][0], "0.9"), to, "--target", "0.9")
    assert (code, solvers.ask(to, new, tmp_path / "out")["verdict"]) == (1, "refused")
