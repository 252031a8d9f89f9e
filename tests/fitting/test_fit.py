"""`fit-fpha` on the valley case, whose computed plants are Cedar Gorge (id 12) and Dogwood Run (id 13)."""

import json

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.fpha.planes import GAMMA_S
from tests.builders.edits import cell, config, constant, delete, limit, model, plant, row, span
from tests.rules.breaks.common import window
from tests.support import PLANE_FILE, build, planes_of, produce, rules_of, run

FINE_GRID = config("volume_discretization_points", 7) + config("turbine_discretization_points", 7)
PLANE_COLUMNS = [
    ("hydro_id", pl.Int32),
    ("stage_id", pl.Int32),
    ("plane_id", pl.Int32),
    ("gamma_0", pl.Float64),
    ("gamma_v", pl.Float64),
    ("gamma_q", pl.Float64),
    ("gamma_s", pl.Float64),
    ("kappa", pl.Float64),
    ("valid_v_min_hm3", pl.Float64),
    ("valid_v_max_hm3", pl.Float64),
    ("valid_q_max_m3s", pl.Float64),
]


def fitted_planes(root, edit, target="0.18", options=()):
    """Return the planes that `fit-fpha` writes for the edited case, by plant and stage."""
    case = build(root / "case", edit, target)
    out = produce("fit-fpha", case, root / "out", "--target", target, *options)
    return planes_of(out / PLANE_FILE)


def test_the_written_planes_and_the_printed_summary(tmp_path):
    done = run("fit-fpha", build(tmp_path))

    table = pl.read_parquet(tmp_path / "output" / PLANE_FILE)
    assert list(table.schema.items()) == PLANE_COLUMNS
    assert table.equals(table.sort("hydro_id", "stage_id", "plane_id"))
    assert set(table["hydro_id"]) == {12, 13}
    for hydro_id in (12, 13):
        assert set(table.filter(hydro_id=hydro_id)["stage_id"]) == {0, 1, 2, 3}
    assert set(table["kappa"]) == {1.0}
    assert table["valid_q_max_m3s"].null_count() == table.height
    assert set(table.filter(hydro_id=13)["gamma_v"]) == {0}

    worse_row, better_row = (line for line in done.out.splitlines() if "(id " in line)
    assert "Cedar Gorge" in worse_row
    assert "Dogwood Run" in better_row
    for line in (worse_row, better_row):
        mean_mw, worst_mw, _ = line.split()[-3:]
        assert 0 < float(mean_mw) <= float(worst_mw)


def test_a_release_has_no_cap_by_default(tmp_path):
    assert len(fitted_planes(tmp_path, FINE_GRID)[12, 0]) > 10


@pytest.mark.parametrize(
    ("edit", "target", "options", "plane_count"),
    [
        ([], "reference", (), 10),
        (config("max_planes_per_hydro", 4), "0.18", (), 4),
        (config("max_planes_per_hydro", 4), "0.18", ("--max-planes", 6), 6),
        ([], "0.18", ("--max-planes", 2, "--method", "compact"), 2),
    ],
)
def test_the_cap_comes_from_the_option_then_the_case_then_the_target(tmp_path, edit, target, options, plane_count):
    planes = fitted_planes(tmp_path, FINE_GRID + edit, target, options)
    assert len(planes[12, 0]) == plane_count


def test_the_reference_target_reads_a_window_in_percent(tmp_path):
    in_percent = fitted_planes(tmp_path / "a", window(volume_min_percentile=5, volume_max_percentile=95), "reference")
    in_hm3 = fitted_planes(tmp_path / "b", window(volume_min_hm3=480, volume_max_hm3=1920), "reference")
    assert in_percent[12, 0] == pytest.approx(in_hm3[12, 0])


def test_each_stage_range_gets_a_fit_of_its_own(tmp_path):
    ranges = [span(0, 0, source="computed"), span(1, 2, source="computed"), constant(3, 3, 0.7)]
    coarse_first_range = config("turbine_discretization_points", 2)
    planes = fitted_planes(tmp_path, model("2/stage_ranges", ranges) + coarse_first_range, "0.23")
    assert len(planes[12, 0]) < len(planes[12, 1]) == len(planes[12, 2])
    assert (12, 3) not in planes


def test_the_reference_target_fits_an_unlisted_plant_only_if_it_has_no_planes(tmp_path):
    unlisted = model("2")
    no_planes = model("4/stage_ranges", [constant(0, None, 0.4)]) + delete(files.PLANES)
    assert (12, 0) not in fitted_planes(tmp_path / "a", unlisted, "reference")
    assert (12, 0) in fitted_planes(tmp_path / "b", no_planes + unlisted, "reference")


def test_with_nothing_to_fit_the_file_of_an_earlier_run_is_removed(tmp_path):
    assert run("fit-fpha", build(tmp_path)).code == 0
    done = run("fit-fpha", build(tmp_path, config("source", "precomputed") + limit(3, "max_turbined_m3s", 0)))
    assert done.code == 0
    assert "Nothing to fit" in done.out
    assert not (tmp_path / "output" / PLANE_FILE).exists()


def test_a_poor_fit_gives_a_warning(tmp_path):
    case = build(tmp_path, plant("2/tailrace/coefficients", [378.0]) + cell(files.GEOMETRY, 1, height_m=381.0))
    (case / "cobre-hydro.toml").write_text('ignore = ["head-disagrees"]')
    done = run("fit-fpha", case, "--format", "json")

    (result,) = json.loads(done.out)["cases"]
    (warning,) = result["diagnostics"]
    assert warning["rule"] == "fit-deviation"
    assert warning["pointer"] == "/production_models/2/stage_ranges/0/fpha_config"
    assert done.code == 0
    assert run("fit-fpha", case, "--strict").code == 1


def test_a_tolerance_that_cannot_be_met_gives_a_warning(tmp_path):
    done = run("fit-fpha", build(tmp_path), "--method", "compact", "--tolerance", 0.1, "--format", "json")
    (result,) = json.loads(done.out)["cases"]
    assert rules_of(result["diagnostics"]) == ["fit-tolerance-missed"]
    assert result["diagnostics"][0]["hydro_id"] == 12
    missed, met = (fit["error"]["mean"] for fit in result["fits"])
    assert met <= 0.001 < missed


def test_an_error_in_the_data_stops_the_fit(tmp_path):
    assert run("fit-fpha", build(tmp_path, plant("0/unit_groups/0/bus_id", 9))).code == 1
    assert not (tmp_path / "output").exists()


def test_an_error_that_is_only_a_limit_of_the_release_does_not_stop_the_fit(tmp_path):
    done = run("fit-fpha", build(tmp_path, plant("2/entry_stage_id", 2), "0.12"))
    assert done.code == 0
    assert "fpha-out-of-service" in done.out


@pytest.mark.parametrize(
    "options",
    [
        ("--tolerance", 1),
        ("--max-planes", 0),
        ("--method", "compact", "--tolerance", "nan"),
        ("--report", "stages.json"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options):
    assert run("fit-fpha", build(tmp_path), *options).code == 2
    assert not (tmp_path / "output").exists()


@pytest.mark.parametrize(("inflows_m3s", "spillage_max_m3s"), [([10.0, 30.0], 40), ([-5.0], 600)])
def test_the_spillage_range_is_twice_the_mean_inflow_or_else_twice_the_turbine_capacity(
    tmp_path, inflows_m3s, spillage_max_m3s
):
    history = []
    for inflow_m3s in inflows_m3s:
        history += row(files.INFLOW_HISTORY, hydro_id=12, value_m3s=inflow_m3s)

    # Cedar Gorge has an efficiency of 0.91, losses of 2%, and a tailrace of 310 + 0.004 Q - 1e-6 Q^2.
    full_flow_m3s = 300
    mw_per_m_of_head = 9.81e-3 * 0.91 * 0.98 * full_flow_m3s
    tailrace_slope = 0.004 - 1e-6 * (2 * full_flow_m3s + spillage_max_m3s)
    steepest_gamma_s = fitted_planes(tmp_path, history)[12, 0][:, GAMMA_S].min()
    assert steepest_gamma_s == pytest.approx(-mw_per_m_of_head * tailrace_slope)
