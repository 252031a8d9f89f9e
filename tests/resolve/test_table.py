"""The table of resolved values, which `resolve` writes as resolved_hydros.parquet."""

import polars as pl
import pytest
from pytest import approx

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, SPECIFIC
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.resolve.study import Study
from tests.builders.edits import bound, change, model, plant, put, row
from tests.support import build

PRODUCTIVITY = "productivity_mw_per_m3s"

# The net heads of the valley's FPHA plants at their reference volumes: forebay less tailrace, less any losses.
HEAD_OF_12_M = 0.98 * ((391 + 7 * 300 / 500) - (310 + 0.004 * 300 - 1e-6 * 300**2))
HEAD_OF_13_M = 308 - (275 + 1.2 * 340 / 400) - 0.8
HEAD_OF_14_M = (265 + 9 * 0.65) - 222


def resolved_rows(root, edit=(), target="0.18"):
    """Return the table's rows for the edited valley case, by plant id and stage id."""
    study = Study(load(build(root, edit, target), targets.parse(target)))
    return {(values["hydro_id"], values["stage_id"]): values for values in study.table.iter_rows(named=True)}


def renumber_stage(old_id, new_id):
    def renumbered(table):
        return table.with_columns(pl.col("stage_id").replace(old_id, new_id))

    in_stages = put(files.STAGES, f"stages/{old_id}/id", new_id)
    return in_stages + change(files.INFLOW_STATS, renumbered) + change(files.STAGE_PENALTIES, renumbered)


@pytest.fixture(scope="module")
def valley_rows(tmp_path_factory):
    return resolved_rows(tmp_path_factory.mktemp("valley"))


def test_there_is_a_row_for_each_plant_and_stage(valley_rows):
    assert len(valley_rows) == 5 * 4


@pytest.mark.parametrize(
    ("hydro_id", "stage_id", "productivity", "source"),
    [
        (10, 1, 0.74, "inline"),
        (10, 2, 0.71, "inline"),
        (11, 1, 0.46, "table_default"),
        (11, 2, 0.43, "table_stage"),
        (12, 0, 0.0089 * HEAD_OF_12_M, "derived"),
    ],
)
def test_a_productivity_comes_with_its_source(valley_rows, hydro_id, stage_id, productivity, source):
    values = valley_rows[hydro_id, stage_id]
    assert values[PRODUCTIVITY] == approx(productivity)
    assert values["productivity_source"] == source


def test_the_accumulated_productivity_adds_every_plant_downstream(valley_rows):
    downstream = 0.0089 * HEAD_OF_12_M + 0.0087 * HEAD_OF_13_M + 0.0088 * HEAD_OF_14_M
    assert valley_rows[11, 2]["accumulated_productivity_mw_per_m3s"] == approx(0.43 + downstream)


def test_the_reference_volume_is_the_given_share_of_storage_or_the_default(valley_rows):
    assert valley_rows[12, 0]["reference_volume_hm3"] == 1200
    assert valley_rows[14, 0]["reference_volume_hm3"] == 475


SPECIFIC_IN_TABLE = row(files.PRODUCTIVITY, hydro_id=14, **{SPECIFIC: 0.007})
EQUIVALENT_IN_TABLE = row(files.PRODUCTIVITY, hydro_id=14, **{EQUIVALENT: 48.85})
ONLY_AN_EFFICIENCY = plant(f"4/{SPECIFIC}") + plant("4/efficiency", {"type": "constant", "value": 0.5})


@pytest.mark.parametrize(
    ("edit", "target", "productivity"),
    [
        pytest.param(SPECIFIC_IN_TABLE, "0.15", 0.0088 * HEAD_OF_14_M, id="specific in the table is ignored"),
        pytest.param(SPECIFIC_IN_TABLE, "0.16", 0.007 * HEAD_OF_14_M, id="specific in the table wins"),
        pytest.param(ONLY_AN_EFFICIENCY, "reference", 0.00981 * 0.5 * HEAD_OF_14_M, id="specific is assumed"),
        pytest.param(EQUIVALENT_IN_TABLE, "0.18", 48.85, id="nothing is derived"),
    ],
)
def test_the_target_decides_how_a_productivity_is_derived(tmp_path, edit, target, productivity):
    rows = resolved_rows(tmp_path, edit, target)
    assert rows[14, 0][PRODUCTIVITY] == approx(productivity)


def test_stage_ids_may_have_gaps_and_a_season_may_come_from_the_dates(tmp_path):
    only_in_june = {
        "hydro_id": 10,
        "selection_mode": "seasonal",
        "default_model": "constant_productivity",
        "seasons": [{"season_id": 5, "model": "constant_productivity", PRODUCTIVITY: 0.6}],
    }
    without_season = put(files.STAGES, "stages/3/season_id")

    rows = resolved_rows(tmp_path, renumber_stage(3, 70) + without_season + model("0", only_in_june))

    assert rows[10, 2][PRODUCTIVITY] is None
    assert rows[10, 70][PRODUCTIVITY] == 0.6
    assert rows[12, 70]["outflow_violation_below_cost"] == 700


@pytest.mark.parametrize(("target", "max_turbined_m3s"), [("0.12", 20.0), ("0.18", 60.0)])
def test_a_limit_comes_from_the_row_for_the_stage_or_else_from_the_plant(tmp_path, target, max_turbined_m3s):
    edit = bound(11, 1, block_id=0, max_turbined_m3s=20.0) + bound(10, 1, min_outflow_m3s=8.0)

    rows = resolved_rows(tmp_path, edit, target)

    # A release that does not know blocks applies a block's limit to the whole stage.
    assert rows[11, 1]["max_turbined_m3s"] == max_turbined_m3s
    assert rows[10, 1]["max_storage_hm3"] == 850
    assert rows[10, 1]["min_outflow_m3s"] == 8
    assert rows[10, 1]["max_diversion_m3s"] == 15
    assert rows[10, 2]["max_storage_hm3"] == 900
    assert rows[11, 0]["max_outflow_m3s"] is None


@pytest.mark.parametrize(
    ("target", "cost_under_plant_block", "cost_under_symmetric_row"),
    [("0.17", 1900, 2100), ("0.18", 2000, 20), ("reference", 1900, 20)],
)
def test_a_cost_comes_from_the_stage_then_the_plant_then_the_global_file(
    tmp_path, target, cost_under_plant_block, cost_under_symmetric_row
):
    directional = "evaporation_violation_pos_cost"
    symmetric = "evaporation_violation_cost"
    edit = (
        put(files.PENALTIES, f"hydro/{directional}", 2000)
        + plant("2/penalties", {symmetric: 2100})
        + row(files.STAGE_PENALTIES, hydro_id=12, stage_id=1, **{symmetric: 20.0})
        + row(files.STAGE_PENALTIES, hydro_id=12, stage_id=2, **{symmetric: 20.0, directional: 30.0})
    )

    rows = resolved_rows(tmp_path, edit, target)

    assert rows[10, 0][directional] == cost_under_plant_block
    assert rows[11, 0][directional] == 2000
    assert rows[12, 0][directional] == 2100
    assert rows[12, 1][directional] == cost_under_symmetric_row
    assert rows[12, 2][directional] == 30
    assert rows[10, 1]["spillage_cost"] == 0.07
    assert rows[10, 0]["spillage_cost"] == 0.04
    assert rows[11, 0]["spillage_cost"] == 0.02
