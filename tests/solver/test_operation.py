"""`--operation` on what the real releases write, and its planes in a fresh run."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.fitting.simulation import read_scenario, scenario_files
from cobre_hydro_cli.parsers.source import Folder
from devtools import cases, solvers
from devtools.synthetic import synthetic
from tests.builders.edits import change, put
from tests.builders.runs import SHARED_TAILRACE, result_with_runs
from tests.solver.test_agreement import TARGETS
from tests.support import build, edited, produce, run

pytestmark = [pytest.mark.solver, pytest.mark.parametrize("target", TARGETS)]


def simulate(target, case, out, overrides=None):
    answer = solvers.ask(target, case, out, overrides)
    assert answer["verdict"] == "ran", answer
    return out


def invented_case(root, target, plants, stages, seed):
    return cases.save(edited(target=target, base=synthetic(plants, stages, seed, history_years=0)), root)


def double_stage_ids(case):
    """Make the ids of the stages differ from their positions, since some releases write the one and some the other."""
    for stage in case[files.STAGES]["stages"]:
        stage["id"] *= 2
    for file, table in case.items():
        if isinstance(table, pl.DataFrame) and "stage_id" in table.columns:
            case[file] = table.with_columns(pl.col("stage_id") * 2)
    for model in case[files.MODELS]["production_models"]:
        for period in model.get("stage_ranges", []):
            for key in ("start_stage_id", "end_stage_id"):
                if period.get(key):
                    period[key] *= 2


@pytest.mark.parametrize("edit", [[], [double_stage_ids]])
def test_the_estimate_for_the_planes_that_a_run_used_equals_its_gap(tmp_path, target, edit):
    case = build(tmp_path / "case", edit, target)
    folder = simulate(target, case, tmp_path / "run")
    operation = result_with_runs(case, folder, options=("--target", target))["operation"]

    assert operation["system"]["gap"]["absolute_mw"] > 0.1
    assert operation["system"]["estimate"] == pytest.approx(operation["system"]["gap"], abs=1e-4)
    (note,) = operation["runs"][0]["notes"]
    assert note.endswith("1 FPHA plant without the data for an exact surface: Elm Falls (id 14).")


@pytest.mark.parametrize("method", ["penalty", "truncation", "truncation_with_penalty"])
def test_the_flow_at_a_shared_tailrace_is_the_one_that_the_solver_reports(tmp_path, target, method):
    if not targets.parse(target).has(targets.TAILRACE_FLOW):
        pytest.skip("This release has no `tailrace_flow`.")
    # Plant 11 gets a negative inflow, which the method deals with, and plant 12 so much that it spills.
    mean_m3s = pl.when(hydro_id=11).then(-20.0).when(hydro_id=12).then(900.0).otherwise("mean_m3s")
    inflows = change(files.INFLOW_STATS, lambda table: table.with_columns(mean_m3s=mean_m3s))
    modeling = put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": method}})
    case = build(tmp_path / "case", SHARED_TAILRACE + inflows + modeling, target)
    folder = simulate(target, case, tmp_path / "run")

    file = scenario_files(folder)[0]
    rows = pl.read_parquet(file.read_bytes())
    rows = rows.with_columns(lateral_m3s=read_scenario(file, load(Folder(case))).points.spill_m3s).filter(hydro_id=12)
    assert rows["spillage_m3s"].max() > 0
    ours_m3s = 0.8 * rows["turbined_m3s"] + rows["lateral_m3s"]
    assert ours_m3s.to_list() == pytest.approx(rows["tailrace_flow_m3s"].to_list())

    # The planes get the same flow in the solver's LP as in our estimate.
    system = result_with_runs(case, folder)["operation"]["system"]
    assert system["estimate"] == pytest.approx(system["gap"], abs=1e-4)


def test_planes_fitted_to_a_run_do_better_in_the_next(tmp_path, target):
    case = invented_case(tmp_path / "case", target, plants=24, stages=6, seed=7)
    ten_iterations = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 10}]}
    first = simulate(target, case, tmp_path / "first", ten_iterations)
    out = produce("resolve", case, tmp_path / "out", "--target", target, "--method", "compact", "--operation", first)
    second = simulate(target, out / "resolved", tmp_path / "second", ten_iterations)

    before, after = result_with_runs(case, first, second, options=("--target", target))["operation"]["runs"]
    assert after["gap"]["absolute"] < 0.7 * before["gap"]["absolute"]


def test_a_run_with_no_simulation_is_refused(tmp_path, target):
    case = invented_case(tmp_path / "case", target, plants=6, stages=2, seed=1)
    folder = simulate(target, case, tmp_path / "run", {"simulation.enabled": False})
    done = run("fit-fpha", case, "--target", target, "--operation", folder)
    assert done.code == 2
    assert "no simulation" in done.err


def test_a_run_of_another_case_with_the_same_ids_is_refused(tmp_path, target):
    case = invented_case(tmp_path / "case", target, plants=6, stages=2, seed=1)
    other_case = invented_case(tmp_path / "other", target, plants=6, stages=2, seed=2)
    folder = simulate(target, other_case, tmp_path / "run")
    done = run("fit-fpha", case, "--target", target, "--operation", folder)
    assert done.code == 2
    assert "another case" in done.err
