"""`--operation` on invented runs of the valley case.

Cedar Gorge (id 12) and Dogwood Run (id 13) are computed. Elm Falls (id 14) is precomputed, with no exact surface.
"""

import json
import shlex

import polars as pl
import pytest
from pytest import approx

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.fitting import tally
from cobre_hydro_cli.fitting.simulation import read_scenario
from cobre_hydro_cli.parsers.source import Folder
from tests.builders.edits import plant, put
from tests.builders.runs import SHARED_TAILRACE, invent_run, result_with_runs, rewrite, scenario_file
from tests.rules.breaks.common import WITH_EXACT_SURFACE, window
from tests.support import PLANE_FILE, build, run

COMPACT = ("--method", "compact")


@pytest.fixture
def case(tmp_path):
    return build(tmp_path / "case")


def written_planes(case):
    return (case / "output" / PLANE_FILE).read_bytes()


@pytest.mark.parametrize("command", ["fit-fpha", "resolve"])
def test_the_gap_of_each_plant_and_of_the_system(case, tmp_path, command):
    folder = invent_run(case, tmp_path / "run", off_mw={12: 2.0, 13: -3.0})
    operation = result_with_runs(case, folder, command=command)["operation"]

    assert [plant["hydro_id"] for plant in operation["plants"]] == [13, 12]
    system = operation["system"]["gap"]
    dogwood, cedar = (plant["gap"] for plant in operation["plants"])
    assert [gap["absolute_mw"] for gap in (system, dogwood, cedar)] == approx([5, 3, 2])
    assert [gap["signed_mw"] for gap in (system, dogwood, cedar)] == approx([-1, -3, 2])
    assert system["absolute"] == approx(5 / (dogwood["exact_mw"] + cedar["exact_mw"]))


def test_a_run_adds_a_table_and_does_not_change_the_hull(case, tmp_path):
    run("fit-fpha", case, "--output", tmp_path / "without_run")
    folder = invent_run(case, tmp_path / "run", off_mw={12: 2.0, 13: -3.0})
    printed = run("fit-fpha", case, "--operation", folder).out

    table = printed[printed.index("In operation") :]
    assert table.index("All measured") < table.index("Dogwood Run") < table.index("Cedar Gorge")
    assert "Generation is off by 5.00 MW" in table
    assert written_planes(case) == (tmp_path / "without_run" / PLANE_FILE).read_bytes()


def test_the_new_gap_is_called_a_best_case_with_commands_that_work(tmp_path):
    case = build(tmp_path / "my case", target="0.23")
    folder = invent_run(case, tmp_path / "run")
    options = ("--max-planes", 3, "--target", "0.23", "--ignore", "power-disagrees:12", "--output", "out")
    printed = run("fit-fpha", case, "--operation", folder, *options).out
    fitted = (tmp_path / "out" / PLANE_FILE).read_bytes()
    assert '"New" is a best case' in printed

    resolve, solve, measure = (shlex.split(line) for line in printed.splitlines()[-3:])
    assert "power-disagrees:12" in resolve
    assert run(*resolve[1:]).code == 0
    assert solve == ["novomodelo", "run", "out/resolved", "--output", "out/resolved/output"]
    invent_run(case, tmp_path / solve[-1], off_mw={12: 2.0})
    last_line = run(*measure[1:]).out.splitlines()[-1]
    assert last_line.startswith("Generation is off by 2.00 MW")
    assert "new planes" not in last_line
    assert (tmp_path / "out" / PLANE_FILE).read_bytes() == fitted


def test_time_outside_the_window_is_weighted_by_hours(tmp_path):
    case = build(tmp_path / "case", window(volume_min_hm3=1000, volume_max_hm3=1500))
    folder = invent_run(case, tmp_path / "run")
    # Plant 12 is above its window in the first block of each stage, and inside it in the other.
    volume_hm3 = pl.when(block_id=0).then(1800.0).otherwise(1200.0)
    storage_columns = [
        pl.when(hydro_id=12).then(volume_hm3).otherwise(name).alias(name)
        for name in ("storage_initial_hm3", "storage_final_hm3")
    ]
    rewrite(folder, lambda rows: rows.with_columns(storage_columns))

    first_block_hours = 0
    all_hours = 0
    for stage in json.loads((case / "stages.json").read_text())["stages"]:
        first_block_hours += stage["blocks"][0]["hours"]
        all_hours += sum(block["hours"] for block in stage["blocks"])
    plants = result_with_runs(case, folder)["operation"]["plants"]
    outside = {plant["hydro_id"]: plant["outside_window"] for plant in plants}
    assert outside == approx({12: first_block_hours / all_hours, 13: 0})


@pytest.mark.parametrize(("method", "inflow_m3s"), [("penalty", -40.0), ("truncation", -10.0)])
def test_the_flows_of_other_plants_raise_a_shared_tailrace(tmp_path, method, inflow_m3s):
    modeling = put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": method}})
    case = build(tmp_path / "case", SHARED_TAILRACE + modeling, "0.23")
    folder = invent_run(case, tmp_path / "run", scenarios=1)
    assert "no column `incremental_inflow_m3s`" in run("fit-fpha", case, "--operation", folder).err

    inflows = {"incremental_inflow_m3s": pl.when(hydro_id=11).then(-40.0).otherwise(7.0)}
    inflows["inflow_nonnegativity_slack_m3s"] = pl.lit(30.0)
    rewrite(folder, lambda rows: rows.with_columns(**inflows).sample(fraction=1, shuffle=True, seed=0))
    lateral_m3s = read_scenario(scenario_file(folder), load(Folder(case))).points.spill_m3s
    rows = pl.read_parquet(scenario_file(folder)).with_columns(lateral_m3s=lateral_m3s).sort("stage_id", "block_id")

    cedar = rows.filter(hydro_id=12)
    dogwood = rows.filter(hydro_id=13)
    dogwood_outflow_m3s = dogwood["turbined_m3s"] + dogwood["spillage_m3s"]
    expected_m3s = 0.8 * cedar["spillage_m3s"] + 0.5 * dogwood_outflow_m3s + 0.25 * inflow_m3s
    assert cedar["lateral_m3s"].to_list() == approx(expected_m3s.to_list())
    assert dogwood["lateral_m3s"].to_list() == dogwood["spillage_m3s"].to_list()


def test_an_ignored_influence_of_an_unknown_plant_adds_no_flow(tmp_path):
    unknown = plant("2/tailrace_flow", {"outflow_influences": [{"hydro_id": 99, "factor": 0.5}]})
    case = build(tmp_path / "case", unknown, "0.23")
    result = result_with_runs(
        case, invent_run(case, tmp_path / "run"), options=("--ignore", "tailrace-influence-invalid")
    )
    assert result["operation"]["system"]["gap"]["absolute_mw"] == approx(0, abs=1e-4)


def test_a_precomputed_plant_is_measured_but_its_planes_are_not_written(tmp_path):
    case = build(tmp_path / "case", WITH_EXACT_SURFACE)
    operation = result_with_runs(case, invent_run(case, tmp_path / "run", off_mw={14: 4.0}))["operation"]
    assert operation["plants"][0]["name"] == "Elm Falls"
    assert operation["system"]["gap"]["signed_mw"] == approx(4)
    assert set(pl.read_parquet(written_planes(case))["hydro_id"]) == {12, 13}


def test_a_note_names_a_plant_that_has_no_exact_surface(case, tmp_path):
    folder = invent_run(case, tmp_path / "run")
    unmeasured = "1 FPHA plant without the data for an exact surface: Elm Falls (id 14)"
    note = f"the figures for the run {folder} leave out {unmeasured}."
    assert result_with_runs(case, folder)["operation"]["runs"][0]["notes"] == [note]

    done = run("fit-fpha", case, "--operation", folder)
    assert note in done.err
    assert "All measured" in done.out


def test_there_is_no_note_if_every_plant_has_an_exact_surface(tmp_path):
    case = build(tmp_path / "case", WITH_EXACT_SURFACE)
    folder = invent_run(case, tmp_path / "run")
    assert result_with_runs(case, folder)["operation"]["runs"][0]["notes"] == []

    done = run("fit-fpha", case, "--operation", folder)
    assert "leave out" not in done.err
    assert "All FPHA plants" in done.out


def test_a_plant_that_never_ran_has_no_percentage(case, tmp_path):
    folder = invent_run(case, tmp_path / "run")
    rewrite(folder, lambda rows: rows.with_columns(turbined_m3s=0.0, generation_mw=0.0))
    result = result_with_runs(case, folder, options=(*COMPACT, "--report", tmp_path / "fit.html"))
    assert result["operation"]["system"]["gap"]["absolute"] is None


def test_runs_are_pooled_by_block_and_a_repeated_run_counts_once(case, tmp_path):
    short = invent_run(case, tmp_path / "short", off_mw={12: 1.0}, scenarios=1)
    long = invent_run(case, tmp_path / "long", off_mw={12: 5.0}, scenarios=3)
    operation = result_with_runs(case, short, long, short)["operation"]
    assert [listed["scenarios"] for listed in operation["runs"]] == [1, 3]
    assert [listed["gap"]["absolute_mw"] for listed in operation["runs"]] == approx([1, 5])
    assert operation["system"]["gap"]["absolute_mw"] == approx(4)


def test_the_compact_fit_follows_the_run(case, tmp_path):
    folder = invent_run(case, tmp_path / "run", scenarios=5)
    hull = result_with_runs(case, folder)
    compact = result_with_runs(case, folder, options=COMPACT)

    hull_gap = hull["operation"]["system"]["estimate"]["absolute"]
    compact_gap = compact["operation"]["system"]["estimate"]["absolute"]
    assert compact_gap < 0.8 * hull_gap
    for hull_fit, compact_fit in zip(hull["fits"], compact["fits"], strict=True):
        assert compact_fit["error"]["mean"] <= 1.25 * hull_fit["error"]["mean"]


def test_the_cap_and_the_tolerance_hold_with_a_run(case, tmp_path):
    folder = invent_run(case, tmp_path / "run", scenarios=5)
    with_cap = result_with_runs(case, folder, options=(*COMPACT, "--max-planes", 2))
    with_tolerance = result_with_runs(case, folder, options=(*COMPACT, "--tolerance", 3))
    assert [fit["planes"] for fit in with_cap["fits"]] == [2, 2]
    assert max(fit["error"]["mean"] for fit in with_tolerance["fits"]) <= 0.03


def test_the_order_of_runs_rows_and_batches_changes_nothing(case, tmp_path, monkeypatch):
    monkeypatch.setattr(tally, "SAMPLE_POINTS", 20)  # The sample must be smaller than the runs.
    first = invent_run(case, tmp_path / "first", off_mw={12: 0.1}, scenarios=4, seed=0)
    second = invent_run(case, tmp_path / "second", off_mw={12: 0.1}, scenarios=4, seed=1)
    before = result_with_runs(case, first, second, options=COMPACT)
    planes_before = written_planes(case)

    monkeypatch.setattr(tally, "BATCH_ROWS", 1)
    rewrite(first, lambda rows: rows.reverse())
    after = result_with_runs(case, second, first, options=COMPACT)
    assert after["operation"]["plants"] == before["operation"]["plants"]
    assert written_planes(case) == planes_before


def test_a_file_with_floats_in_ieee_order_is_read(case, tmp_path):
    """Releases from 0.18 write such files."""
    folder = invent_run(case, tmp_path / "run", off_mw={12: 2.0})
    before = result_with_runs(case, folder)

    data = bytearray(scenario_file(folder).read_bytes())
    last_column_order = slice(-12, -9)
    assert data[last_column_order] == b"\x1c\0\0"
    data[last_column_order] = b"\x2c\0\0"
    scenario_file(folder).write_bytes(data)
    assert result_with_runs(case, folder) == before
