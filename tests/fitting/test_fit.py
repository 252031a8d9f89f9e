import json

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import cell, config, constant, delete, limit, model, plant, row, span
from tests.rules.breaks.common import window
from tests.support import PLANE_FILE, build, planes_of, produce, rules_of, run

FINE = config("volume_discretization_points", 7) + config("turbine_discretization_points", 7)


def fit(root, edit=(), target="0.18", *options):
    out = produce("fit-fpha", build(root / "case", edit, target), root / "out", "--target", target, *options)
    return planes_of(out / PLANE_FILE)


def test_the_export(tmp_path):
    done = run("fit-fpha", build(tmp_path))
    table = pl.read_parquet(tmp_path / "output" / PLANE_FILE)
    names = [
        "gamma_0",
        "gamma_v",
        "gamma_q",
        "gamma_s",
        "kappa",
        "valid_v_min_hm3",
        "valid_v_max_hm3",
        "valid_q_max_m3s",
    ]
    assert list(table.schema.items()) == [
        *((name, pl.Int32) for name in ("hydro_id", "stage_id", "plane_id")),
        *((name, pl.Float64) for name in names),
    ]
    assert table.equals(table.sort("hydro_id", "stage_id", "plane_id"))
    assert set(table.select("hydro_id", "stage_id").rows()) == {(p, s) for p in (12, 13) for s in range(4)}
    assert (set(table["kappa"]), table["valid_q_max_m3s"].null_count()) == ({1.0}, table.height)
    assert set(table.filter(hydro_id=13)["gamma_v"]) == {0}
    assert done.out.index("Cedar Gorge") < done.out.index("Dogwood Run")  # worst first


@pytest.mark.parametrize(
    ("edit", "target", "options", "planes"),
    [
        ([], "reference", (), 10),
        (config("max_planes_per_hydro", 4), "0.18", (), 4),
        (config("max_planes_per_hydro", 4), "0.18", ("--max-planes", 6), 6),
        ([], "0.18", ("--max-planes", 2, "--method", "compact"), 2),
    ],
)
def test_the_cap(tmp_path, edit, target, options, planes):
    assert len(fit(tmp_path / "a", FINE + edit, target, *options)[12, 0]) == planes
    assert len(fit(tmp_path / "b", FINE)[12, 0]) > 10


def test_the_page_reads_a_window_in_percent(tmp_path):
    percent = fit(tmp_path / "a", window(volume_min_percentile=5, volume_max_percentile=95), "reference")
    volumes = fit(tmp_path / "b", window(volume_min_hm3=480, volume_max_hm3=1920), "reference")
    assert percent[12, 0] == pytest.approx(volumes[12, 0])


def test_each_range_gets_its_own_fit(tmp_path):
    ranges = [span(0, 0, source="computed"), span(1, 2, source="computed"), constant(3, 3, 0.7)]
    planes = fit(tmp_path, model("2/stage_ranges", ranges) + config("turbine_discretization_points", 2), "0.23")
    assert len(planes[12, 0]) < len(planes[12, 1]) == len(planes[12, 2])
    assert (12, 3) not in planes


def test_the_page_fits_an_unlisted_plant_that_has_no_planes(tmp_path):
    assert (12, 0) not in fit(tmp_path / "a", model("2"), "reference")
    assert (12, 0) in fit(
        tmp_path / "b",
        model("4/stage_ranges", [constant(0, None, 0.4)]) + model("2") + delete(files.PLANES),
        "reference",
    )


def test_nothing_to_fit_leaves_no_stale_file(tmp_path):
    assert run("fit-fpha", build(tmp_path)).code == 0
    done = run("fit-fpha", build(tmp_path, config("source", "precomputed") + limit(3, "max_turbined_m3s", 0)))
    assert (done.code, (tmp_path / "output" / PLANE_FILE).exists()) == (0, False)
    assert "Nothing to fit" in done.out


def test_a_poor_fit_warns(tmp_path):
    case = build(tmp_path, plant("2/tailrace/coefficients", [378.0]) + cell(files.GEOMETRY, 1, height_m=381.0))
    (case / "cobre-hydro.toml").write_text('ignore = ["head-disagrees"]')
    done = run("fit-fpha", case, "--format", "json")
    (entry,) = json.loads(done.out)["cases"]
    assert [(d["rule"], d["pointer"]) for d in entry["diagnostics"]] == [
        ("fit-deviation", "/production_models/2/stage_ranges/0/fpha_config")
    ]
    assert (done.code, run("fit-fpha", case, "--strict").code) == (0, 1)


def test_a_tolerance_that_the_surface_does_not_allow(tmp_path):
    done = run("fit-fpha", build(tmp_path), "--method", "compact", "--tolerance", 0.1, "--format", "json")
    (entry,) = json.loads(done.out)["cases"]
    assert (rules_of(entry["diagnostics"]), entry["diagnostics"][0]["hydro_id"]) == (["fit-tolerance-missed"], 12)
    assert [found["error"]["mean"] <= 0.001 for found in entry["fits"]] == [False, True]


def test_the_table_shows_figures_that_compare(tmp_path):
    rows = [line.split()[-3:] for line in run("fit-fpha", build(tmp_path)).out.splitlines() if "(id " in line]
    assert len(rows) == 2
    assert all(0 < float(mean_mw) <= float(worst_mw) for mean_mw, worst_mw, _ in rows)


def test_errors_stop_the_fit_but_not_those_of_sound_data(tmp_path):
    assert run("fit-fpha", build(tmp_path / "a", plant("0/unit_groups/0/bus_id", 9))).code == 1
    assert not (tmp_path / "a/output").exists()
    done = run("fit-fpha", build(tmp_path / "b", plant("2/entry_stage_id", 2), "0.12"))
    assert (done.code, "fpha-out-of-service" in done.out) == (0, True)


@pytest.mark.parametrize(
    "options",
    [
        ("--tolerance", 1),
        ("--max-planes", 0),
        ("--method", "compact", "--tolerance", "nan"),
        ("--report", "stages.json"),
    ],
)
def test_bad_usage(tmp_path, options):
    assert run("fit-fpha", build(tmp_path), *options).code == 2
    assert not (tmp_path / "output").exists()


@pytest.mark.parametrize(("inflows", "spillage"), [([10.0, 30.0], 40), ([-5.0], 600)])
def test_the_spillage_range_is_twice_the_mean_inflow_or_the_turbines(tmp_path, inflows, spillage):
    history = [step for value in inflows for step in row(files.INFLOW_HISTORY, hydro_id=12, value_m3s=value)]
    # With a tailrace of 310 + b Q + c Q^2, the slope at full flow is -k q (b + c (2 q + S)).
    slope = -9.81e-3 * 0.91 * 0.98 * 300 * (0.004 - 1e-6 * (600 + spillage))
    assert fit(tmp_path, history)[12, 0][:, 3].min() == pytest.approx(slope)
