"""`--operation` on what the real releases write, and its planes in a fresh run."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from devtools import cases, solvers
from devtools.synthetic import synthetic
from tests.fitting.test_operation import entry
from tests.solver.test_agreement import TARGETS
from tests.support import build, edited, produce, run

pytestmark = [pytest.mark.solver, pytest.mark.parametrize("target", TARGETS)]


def simulate(target, case, out, overrides=None):
    answer = solvers.ask(target, case, out, overrides)
    assert answer["verdict"] == "ran", answer
    return out


def spread_stage_ids(case):
    """Some releases then write a stage's position, and others its id."""
    for stage in case[files.STAGES]["stages"]:
        stage["id"] *= 2
    for file, table in case.items():
        if isinstance(table, pl.DataFrame) and "stage_id" in table.columns:
            case[file] = table.with_columns(pl.col("stage_id") * 2)
    for model in case[files.MODELS]["production_models"]:
        for period in model.get("stage_ranges", []):
            period |= {key: 2 * period[key] for key in ("start_stage_id", "end_stage_id") if period.get(key)}


@pytest.mark.parametrize("edit", [[], [spread_stage_ids]])
def test_the_estimate_for_a_runs_own_planes_is_its_gap(tmp_path, target, edit):
    case = build(tmp_path / "case", edit, target)
    found = entry(case, simulate(target, case, tmp_path / "run"), options=("--target", target))["operation"]
    assert found["system"]["gap"]["absolute_mw"] > 0.1
    assert found["system"]["estimate"] == pytest.approx(found["system"]["gap"], abs=1e-4)
    (note,) = found["runs"][0]["notes"]
    assert note.endswith("1 FPHA plant with no exact surface: Elm Falls (id 14).")


def test_planes_fitted_to_a_run_do_better_in_the_next(tmp_path, target):
    case = cases.save(edited(target=target, base=synthetic(24, 6, 7, history_years=0)), tmp_path / "case")
    trained = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 10}]}
    first = simulate(target, case, tmp_path / "first", trained)
    out = produce("resolve", case, tmp_path / "out", "--target", target, "--method", "compact", "--operation", first)
    second = simulate(target, out / "resolved", tmp_path / "second", trained)
    before, after = entry(case, first, second, options=("--target", target))["operation"]["runs"]
    assert after["gap"]["absolute"] < 0.7 * before["gap"]["absolute"]


def test_a_run_with_no_simulation_or_of_a_lookalike_case(tmp_path, target):
    case, other = (
        cases.save(edited(target=target, base=synthetic(6, 2, seed, history_years=0)), tmp_path / str(seed))
        for seed in (1, 2)
    )
    trained = simulate(target, case, tmp_path / "trained", {"simulation.enabled": False})
    for folder, said in (trained, "no simulation"), (simulate(target, other, tmp_path / "other"), "another case"):
        done = run("fit-fpha", case, "--target", target, "--operation", folder)
        assert (done.code, said in done.err) == (2, True)
