import polars as pl
import pytest
from pytest import approx

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.targets import parse
from cobre_hydro_cli.resolve.study import Study
from tests.builders.edits import bound, change, model, plant, put, row
from tests.rules.breaks.common import EQUIVALENT, SPECIFIC
from tests.support import build


def table(root, edit=(), target="0.18"):
    rows = Study(load(build(root, edit, target), parse(target))).table.iter_rows(named=True)
    return {(found["hydro_id"], found["stage_id"]): found for found in rows}


def test_productivity_and_its_source(tmp_path):
    rows = table(tmp_path)
    gorge = 0.0089 * 0.98 * (391 + 7 * 300 / 500 - (310 + 0.004 * 300 - 1e-6 * 300**2))  # at 1200 hm3
    run, falls = 0.0087 * (308 - (275 + 1.2 * 340 / 400) - 0.8), 0.0088 * (265 + 9 * 0.65 - 222)
    wanted = {
        (10, 1): (0.74, "inline"),
        (10, 2): (0.71, "inline"),
        (11, 1): (0.46, "table_default"),
        (11, 2): (0.43, "table_stage"),
        (12, 0): (gorge, "derived"),
    }
    for key, (value, source) in wanted.items():
        assert (rows[key]["productivity_mw_per_m3s"], rows[key]["productivity_source"]) == (approx(value), source)
    assert rows[11, 2]["accumulated_productivity_mw_per_m3s"] == approx(0.43 + gorge + run + falls)
    assert [rows[key]["reference_volume_hm3"] for key in ((12, 0), (14, 0))] == [1200, 475]
    assert len(rows) == 20


@pytest.mark.parametrize(
    ("edit", "target", "specific"),
    [
        (row(files.PRODUCTIVITY, hydro_id=14, **{SPECIFIC: 0.007}), "0.15", 0.0088),
        (row(files.PRODUCTIVITY, hydro_id=14, **{SPECIFIC: 0.007}), "0.16", 0.007),
        (plant(f"4/{SPECIFIC}") + plant("4/efficiency", {"type": "constant", "value": 0.5}), "reference", 0.004905),
        (row(files.PRODUCTIVITY, hydro_id=14, **{EQUIVALENT: 48.85}), "0.18", 1.0),
    ],
)
def test_specific_productivity(tmp_path, edit, target, specific):
    assert table(tmp_path, edit, target)[14, 0]["productivity_mw_per_m3s"] == approx(specific * 48.85)


def test_stage_ids_with_gaps_and_seasons_from_dates(tmp_path):
    renumber = [
        s
        for f in (files.INFLOW_STATS, files.STAGE_PENALTIES)
        for s in change(f, lambda t: t.with_columns(pl.col("stage_id").replace(3, 70)))
    ]
    seasons = [{"season_id": 5, "model": "constant_productivity", "productivity_mw_per_m3s": 0.6}]
    seasonal = {
        "hydro_id": 10,
        "selection_mode": "seasonal",
        "default_model": "constant_productivity",
        "seasons": seasons,
    }
    rows = table(
        tmp_path,
        put(files.STAGES, "stages/3/id", 70)
        + put(files.STAGES, "stages/3/season_id")
        + renumber
        + model("0", seasonal),
    )
    assert [rows[10, stage]["productivity_mw_per_m3s"] for stage in (2, 70)] == [None, 0.6]
    assert rows[12, 70]["outflow_violation_below_cost"] == 700


@pytest.mark.parametrize(("target", "flow"), [("0.12", 20.0), ("0.18", 60.0)])
def test_limits(tmp_path, target, flow):
    rows = table(tmp_path, bound(11, 1, block_id=0, max_turbined_m3s=20.0) + bound(10, 1, min_outflow_m3s=8.0), target)
    assert rows[11, 1]["max_turbined_m3s"] == flow  # a block's limit is the stage's only where blocks are unknown
    assert [rows[10, 1][name] for name in ("max_storage_hm3", "min_outflow_m3s", "max_diversion_m3s")] == [850, 8, 15]
    assert (rows[10, 2]["max_storage_hm3"], rows[11, 0]["max_outflow_m3s"]) == (900, None)


@pytest.mark.parametrize(
    ("target", "wanted"),
    [("0.17", [1900, 2100, 2100, 30]), ("0.18", [2000, 2100, 20, 30]), ("reference", [1900, 2100, 20, 30])],
)
def test_penalty_tiers(tmp_path, target, wanted):
    name, symmetric = "evaporation_violation_pos_cost", "evaporation_violation_cost"
    edit = (
        put(files.PENALTIES, f"hydro/{name}", 2000)
        + plant("2/penalties", {symmetric: 2100})
        + row(files.STAGE_PENALTIES, hydro_id=12, stage_id=1, **{symmetric: 20.0})
        + row(files.STAGE_PENALTIES, hydro_id=12, stage_id=2, **{symmetric: 20.0, name: 30.0})
    )
    rows = table(tmp_path, edit, target)
    assert [rows[key][name] for key in ((10, 0), (12, 0), (12, 1), (12, 2))] == wanted
    assert [rows[key]["spillage_cost"] for key in ((10, 1), (10, 0), (11, 0))] == [0.07, 0.04, 0.02]
    assert rows[11, 0][name] == 2000
