import json

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import plant
from tests.support import build, run


def test_the_tree(tmp_path):
    lines = run("show", build(tmp_path)).out.splitlines()
    assert [line.split(" (id")[0] for line in lines[4:]] == [
        "Elm Falls",
        "└─Dogwood Run",
        "  └─Cedar Gorge",
        "    ├─Alder Lake",
        "    │   ~ diverts 15 m3/s to Dogwood Run",
        "    └─Birch Weir",
    ]
    assert lines[4].split()[-4:] == ["fpha", "170", "500", "0.430"]


def test_a_cycle_is_drawn_and_reported(tmp_path):
    done = run("show", build(tmp_path, plant("4/downstream_id", 12)))
    assert done.code == 1
    assert "! flows to Cedar Gorge" in done.out
    assert "cascade-cycle" in done.out


@pytest.mark.parametrize("wanted", ["10", "são JOÃO", "sao joao"])
def test_a_plants_values_and_their_origin(tmp_path, wanted):
    case = build(tmp_path, plant("0/name", "São João"))
    (shown,) = json.loads(run("show", case, "--hydro", wanted, "--format", "json").out)["cases"]
    costs = [(v["stages"], v["value"], v["file"], v["tier"]) for v in shown["values"] if v["name"] == "spillage_cost"]
    assert costs == [([0, 2, 3], 0.04, files.HYDROS, "plant"), ([1], 0.07, files.STAGE_PENALTIES, "stage")]
    text = run("show", case, "--hydro", wanted, "--stage", 2).out
    assert "0.71" in text
    assert "0.74" not in text
    assert files.MODELS in text


@pytest.mark.parametrize(
    ("options", "expected_text"),
    [
        (("--hydro", "Ceder Gorge"), "Did you mean `Cedar Gorge`?"),
        (("--hydro", "twin"), "10, 11"),
        (("--stage", 9), "stages 0-3"),
    ],
)
def test_bad_usage(tmp_path, options, expected_text):
    done = run("show", build(tmp_path, plant("0/name", "Twin") + plant("1/name", "Twin")), *options)
    assert done.code == 2
    assert expected_text in done.err


def test_a_plant_leads_with_its_neighbours_and_head_and_folds_the_usual(tmp_path):
    case = build(tmp_path)
    short = run("show", case, "--hydro", 12).out
    whole = run("show", case, "--hydro", 12, "--verbose").out
    assert short.splitlines()[1:6] == [
        "Upstream   Alder Lake (id 10), Birch Weir (id 11)",
        "Downstream Dogwood Run (id 13)",
        "Inflow     mean natural inflow 144.38 m3/s",
        "Head       net 82.408 m, forebay at 395.2 m, tailrace at 311.11 m",
        "Efficiency 0.91, specific productivity 0.0089",
    ]
    assert "diversion_cost" not in short
    assert "diversion_cost" in whole


def test_csv(tmp_path):
    lines = run("show", build(tmp_path), "--hydro", 10, "--format", "csv").out.splitlines()
    assert lines[0] == "name,stage_id,value,file,tier"
    assert "max_storage_hm3,1,850.0,constraints/hydro_bounds.parquet,stage" in lines
    table = run("show", "--table", "system/hydro_geometry.parquet", "--format", "csv").out.splitlines()
    assert table[:2] == ["hydro_id,volume_hm3,height_m,area_km2", "12,400.0,380.0,30.0"]
    assert run("show").code == 2
    assert run("show", "--table", "stages.json").code == 2
    assert run("show", ".", "--table", "x").code == 2
