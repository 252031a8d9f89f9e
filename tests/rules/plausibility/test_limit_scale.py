"""Limits against the size of the plant and of its natural inflow, which is 100 m3/s unless a test changes it."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, diversion, findings, place, sound, without_machines

FORECAST_STAGES = 3


def limit_findings(*plants, **options):
    return findings(*plants, rules=["limit-out-of-scale"], **options)


def stage_findings(stages=12, **columns):
    return limit_findings(sound(), stages=stages, edit=by_stage(files.BOUNDS, **columns))


@pytest.mark.parametrize(
    ("figures", "key"),
    [
        pytest.param({"min_outflow_m3s": 120}, "min_outflow_m3s", id="minimum above the inflow"),
        pytest.param({"min_outflow_m3s": 300, "inflow_m3s": None}, "min_outflow_m3s", id="over twice the turbines"),
        pytest.param({"min_outflow_m3s": 350, "inflow_m3s": 400}, "min_outflow_m3s", id="spilling all year"),
        pytest.param({"max_outflow_m3s": 0, "inflow_m3s": None}, "max_outflow_m3s", id="turbines but no outflow"),
        pytest.param({"storage_hm3": (100, 70_000)}, "max_storage_hm3", id="decades of storage"),
    ],
)
def test_a_plant_limit_is_out_of_scale(figures, key):
    (finding,) = limit_findings(sound(**figures))
    assert finding.pointer.endswith(key)


@pytest.mark.parametrize(
    "plant",
    [
        pytest.param(sound(min_outflow_m3s=250, inflow_m3s=None), id="under twice the turbines"),
        pytest.param(sound(min_outflow_m3s=300, inflow_m3s=400), id="spilling part of the year"),
        pytest.param(sound(min_outflow_m3s=130, inflow_m3s=150), id="a high minimum that the turbines pass"),
        pytest.param(without_machines(min_outflow_m3s=50, inflow_m3s=None), id="nothing to compare with"),
        pytest.param(without_machines(min_outflow_m3s=90), id="a high minimum without turbines"),
        pytest.param(without_machines(max_outflow_m3s=0), id="no turbines and no outflow"),
    ],
)
def test_a_plant_limit_is_in_scale(plant):
    assert limit_findings(plant) == []


def test_a_forecast_only_widens_what_limits_may_be():
    dry = sound(min_outflow_m3s=120)
    wet = sound(inflow_m3s=1000, min_outflow_m3s=500)
    flooded = sound(inflow_m3s=1000, max_outflow_m3s=200)
    assert limit_findings(dry, wet, flooded, stages=FORECAST_STAGES) == []


def test_a_channel_excuses_a_low_maximum_at_its_source_and_a_high_minimum_at_its_end():
    assert limit_findings(sound(max_outflow_m3s=40, more=diversion(1, 80)), sound(min_outflow_m3s=120)) == []


def test_a_minimum_is_compared_with_a_usual_one_to_name_its_unit():
    (finding,) = limit_findings(sound(min_outflow_m3s=25_000))
    assert "litres" in finding.help
    assert "should be" not in finding.help
    assert files.INFLOW_STATS in [place(related) for related in finding.related]


def test_no_value_is_suggested_for_a_maximum_outflow():
    (finding,) = limit_findings(sound(max_outflow_m3s=2.5))
    assert "should be" not in finding.help


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        pytest.param({"water_withdrawal_m3s": [-350]}, 0, id="a return flow far above the inflow"),
        pytest.param({"min_outflow_m3s": [50] + [150] * 11}, 1, id="more than the inflow can keep up"),
        pytest.param({"max_generation_mw": [0.1232] * 7}, 0, id="a tiny maximum at most stages"),
    ],
)
def test_a_stage_limit_is_out_of_scale(columns, row):
    (finding,) = stage_findings(**columns)
    assert finding.file == files.BOUNDS
    assert finding.row == row


@pytest.mark.parametrize(
    "columns",
    [
        pytest.param({"min_outflow_m3s": [250]}, id="one wet stage"),
        pytest.param({"min_outflow_m3s": [150] * 12, "block_id": 0}, id="a high minimum for a block"),
        pytest.param({"min_outflow_m3s": [400] * 3, "stages": FORECAST_STAGES}, id="a wet season"),
        pytest.param({"max_generation_mw": [0.1232] * 6}, id="a tiny maximum at half of the stages"),
        pytest.param({"max_generation_mw": [0] * 12}, id="a plant switched off"),
    ],
)
def test_a_stage_limit_is_in_scale(columns):
    assert stage_findings(**columns) == []


def test_a_study_of_one_stage_need_not_keep_its_minimum_up():
    edit = by_stage(files.BOUNDS, min_outflow_m3s=[150])
    assert limit_findings(sound(history_m3s=[100] * 24), stages=1, edit=edit) == []


def test_a_stage_maximum_is_compared_with_that_of_the_plant():
    (finding,) = stage_findings(max_storage_hm3=[3000])
    assert "3000 should be 300." in finding.help


def test_a_stage_maximum_is_not_compared_with_a_plant_maximum_of_zero():
    edit = by_stage(files.BOUNDS, max_generation_mw=[100])
    assert limit_findings(without_machines(), edit=edit) == []


def test_litres_are_suggested_only_for_a_very_large_stage_minimum():
    (finding,) = stage_findings(min_outflow_m3s=[350])
    assert "litres" not in finding.help
    (finding,) = stage_findings(water_withdrawal_m3s=[5000])
    assert "litres" in finding.help


def test_no_limit_is_judged_while_a_cycle_hides_the_inflows():
    irrigation_dam = sound(inflow_m3s=600, min_outflow_m3s=400, downstream=0)
    assert limit_findings(sound(downstream=1), irrigation_dam) == []
