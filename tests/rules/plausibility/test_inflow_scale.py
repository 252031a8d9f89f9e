"""Inflows against the turbines that they feed. By default, the turbines suit a natural inflow of 100 m3/s."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import blamed, diversion, external_inflows, findings, sound, without_machines
from tests.builders.edits import cell, plant
from tests.builders.other_inputs import pump, scheme

FORECAST_STAGES = 3
WRONG_AT_FIRST_PLANT = [("inflow-out-of-scale", 0)]
WRONG_EVERYWHERE = [("inflow-out-of-scale", None)]
NOT_INCREMENTAL = [("inflows-not-incremental", None)]


def cascade(inflows_m3s, turbines_m3s=None, first_id=0):
    """Return plants in a row, each of which discharges at the forebay level of the next."""
    turbines_m3s = turbines_m3s or [140] * len(inflows_m3s)
    plants = []
    for index, (inflow_m3s, flow_m3s) in enumerate(zip(inflows_m3s, turbines_m3s, strict=True)):
        tailrace_m = 1500 - 100 * index + first_id
        downstream = first_id + index + 1
        plants.append(sound(tailrace_m=tailrace_m, flow_m3s=flow_m3s, inflow_m3s=inflow_m3s, downstream=downstream))
    plants[-1] = plants[-1].but(downstream=None)
    return plants


def headwaters(inflows_m3s):
    return [sound(tailrace_m=100 + 200 * index, inflow_m3s=inflow) for index, inflow in enumerate(inflows_m3s)]


def test_a_dry_forecast_is_allowed_even_if_it_is_zero():
    assert findings(*headwaters([10, 0]), stages=FORECAST_STAGES) == []


def test_no_inflow_for_a_whole_year_is_out_of_scale():
    (finding,) = findings(sound(inflow_m3s=0))
    assert "link" in finding.help


def test_the_unit_of_a_long_run_inflow_is_named():
    (finding,) = findings(sound(inflow_m3s=100_000))
    assert "litres" in finding.help
    assert "machines" in finding.help


def test_no_unit_is_named_for_a_forecast():
    (finding,) = findings(sound(inflow_m3s=100_000), stages=FORECAST_STAGES)
    assert "litres" not in finding.help


def test_the_history_is_a_long_run_inflow_even_in_a_short_study():
    (finding,) = findings(sound(history_m3s=[1000] * 24), stages=FORECAST_STAGES, rules=["inflow-out-of-scale"])
    assert finding.file == files.INFLOW_HISTORY


def test_external_inflows_in_use_are_judged_in_place_of_the_statistics():
    assert findings(sound(inflow_m3s=1000), edit=external_inflows([100] * 12)) == []


def test_external_inflows_are_judged_if_there_are_no_statistics():
    (finding,) = findings(sound(inflow_m3s=None), edit=external_inflows([1000] * 12) + scheme("in_sample"))
    assert finding.file == files.EXTERNAL_INFLOWS


@pytest.mark.parametrize("inflow_m3s", [pytest.param(100_000, id="flood"), pytest.param(-100, id="negative")])
def test_a_wrong_inflow_is_traced_upstream_to_a_plant_without_machines(inflow_m3s):
    source = without_machines(tailrace_m=1600, inflow_m3s=inflow_m3s, downstream=1)
    assert blamed(findings(source, *cascade([50, 10], first_id=1))) == WRONG_AT_FIRST_PLANT


def test_two_wrong_inflows_are_two_findings():
    assert blamed(findings(*headwaters([1000, 5]))) == [("inflow-out-of-scale", 0), ("inflow-out-of-scale", 1)]


def test_a_drought_is_blamed_on_the_plant_that_lacks_water():
    pond = without_machines(tailrace_m=200, inflow_m3s=0.003, storage_hm3=(100.0, 100.0), drawdown_m=0.0, downstream=1)
    assert blamed(findings(pond, sound(inflow_m3s=3.2))) == [("inflow-out-of-scale", 1)]


def test_a_drought_is_blamed_on_a_reservoir_upstream_that_has_no_inflow_at_all():
    upstream = without_machines(tailrace_m=200, inflow_m3s=0, downstream=0)
    assert blamed(findings(sound(inflow_m3s=4), upstream)) == [("inflow-out-of-scale", 1)]


def test_a_plant_that_contradicts_itself_says_nothing_of_its_inflow():
    assert blamed(findings(sound().but(flow_m3s=1400))) == [("power-disagrees", 0)]


def test_a_large_channel_excuses_floods_below_its_source_and_droughts_below_its_end():
    flooded = cascade([1000, 1])
    flooded[0] = flooded[0].but(more=diversion(2, 900))
    assert findings(*flooded, *cascade([5, 1], first_id=2)) == []


def test_a_small_channel_excuses_no_flood():
    assert blamed(findings(sound(inflow_m3s=1000, more=diversion(1, 10)), sound(tailrace_m=50))) == WRONG_AT_FIRST_PLANT


def test_a_pump_excuses_a_drought():
    assert findings(*headwaters([100, 5]), edit=pump(18, source_hydro_id=0, destination_hydro_id=1)) == []


def test_a_drought_is_not_judged_if_an_inflow_upstream_is_missing():
    assert findings(*cascade([None, 5])) == []


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(plant("0/downstream_id", 99), id="a link to no plant"),
        pytest.param(plant("0/reservoir", "large"), id="an unreadable plant"),
        pytest.param(plant("0/id", 1), id="a repeated id"),
        pytest.param(plant("1/downstream_id", 0), id="a cycle"),
        pytest.param(cell(files.INFLOW_STATS, 0, mean_m3s=None), id="an unreadable inflow"),
    ],
)
def test_no_inflow_is_judged_in_a_case_with(damage):
    assert findings(*cascade([100, 10]), sound(inflow_m3s=5), edit=damage) == []


def test_headwaters_that_are_all_too_wet_are_one_finding_though_each_could_pass():
    assert blamed(findings(*headwaters([300] * 10))) == WRONG_EVERYWHERE


def test_a_few_headwaters_may_all_have_small_turbines():
    assert findings(*headwaters([300] * 9)) == []


def test_the_unit_of_all_inflows_is_named_before_they_are_called_natural():
    plants = [*headwaters([100_000] * 3), *cascade([100_000] * 3, first_id=3)]
    (finding,) = findings(*plants)
    assert blamed([finding]) == WRONG_EVERYWHERE
    assert "litres" in finding.help


def test_three_flooded_headwaters_say_nothing_of_the_whole_table():
    assert [finding.hydro_id for finding in findings(*headwaters([100_000] * 3 + [None]))] == [0, 1, 2]


def test_a_forecast_may_be_wet_at_all_headwaters():
    assert findings(*headwaters([300] * 10), stages=FORECAST_STAGES) == []


def test_plants_below_others_are_not_headwaters():
    assert findings(*cascade([100, 5, 4, 3, 2])) == []


def test_a_plant_that_a_channel_feeds_is_not_a_headwater():
    *others, source = headwaters([300] * 10)
    assert findings(*others, source.but(more=diversion(0, 200))) == []


def test_natural_inflows_are_found_in_one_basin_though_they_shrink_a_little():
    natural = cascade([100, 97, 94, 91, 88, 85, 82])
    (finding,) = findings(*natural, *cascade([100, 5, 4], first_id=7))
    assert blamed([finding]) == NOT_INCREMENTAL
    assert "7 plants" in finding.message
    assert "(id 6)" in finding.message


def test_inflows_are_natural_if_they_are_nearer_in_size_to_the_turbines_than_their_sums_are():
    assert blamed(findings(*cascade([100] * 3, turbines_m3s=[100, 280, 140]))) == NOT_INCREMENTAL


def test_a_dry_forecast_is_natural_if_it_follows_the_turbines_from_plant_to_plant():
    assert blamed(findings(*cascade([30] * 4), stages=FORECAST_STAGES)) == NOT_INCREMENTAL


def test_two_plants_are_too_few_to_show_natural_inflows():
    assert findings(*cascade([100, 100])) == []


def test_inflows_are_not_natural_if_one_of_a_few_is_smaller_than_that_above():
    assert findings(*cascade([100, 100, 80, 100])) == []


@pytest.mark.parametrize(
    ("plants", "stages", "expected"),
    [
        pytest.param(8, FORECAST_STAGES, [], id="chance in a short cascade"),
        pytest.param(9, FORECAST_STAGES, NOT_INCREMENTAL, id="no chance in a long cascade"),
        pytest.param(9, 12, [], id="long-run sums that fit the turbines"),
    ],
)
def test_equal_inflows_whose_sums_fit_the_turbines(plants, stages, expected):
    turbines_m3s = [140 * (index + 1) for index in range(plants)]
    assert blamed(findings(*cascade([100] * plants, turbines_m3s), stages=stages)) == expected


UNUSUAL = [("turbines-unusual", 0)]
NO_STORAGE = {"storage_hm3": (100, 100), "geometry": [(100, 200, 10)]}


@pytest.mark.parametrize("inflow_m3s", [pytest.param(7, id="peaking"), pytest.param(700, id="small on a large river")])
def test_an_unusual_ratio_alone_is_a_note(inflow_m3s):
    (finding,) = findings(sound(inflow_m3s=inflow_m3s))
    assert blamed([finding]) == UNUSUAL
    assert finding.severity == "note"


@pytest.mark.parametrize(
    ("second_value", "says"),
    [
        pytest.param({"min_outflow_m3s": 25}, "minimum outflow of 25", id="a minimum outflow"),
        pytest.param(NO_STORAGE, "nor any plant upstream can store", id="no storage for peaks"),
    ],
)
def test_an_unusual_ratio_is_a_warning_with(second_value, says):
    (finding,) = findings(sound(inflow_m3s=10, **second_value))
    assert blamed([finding]) == WRONG_AT_FIRST_PLANT
    assert says in finding.message


def test_a_reservoir_upstream_stores_water_for_peaks():
    reservoir = without_machines(tailrace_m=200, inflow_m3s=5, downstream=0)
    assert blamed(findings(sound(inflow_m3s=5, **NO_STORAGE), reservoir)) == UNUSUAL


def test_two_plants_in_a_row_confirm_a_shortage_only_if_the_other_rivers_are_unlike_them():
    two_plants = cascade([10, 1])
    assert blamed(findings(*two_plants)) == [*UNUSUAL, ("turbines-unusual", 1)]
    assert blamed(findings(*two_plants, *headwaters([100] * 3))) == WRONG_AT_FIRST_PLANT


def test_two_plants_in_a_row_confirm_an_excess():
    assert blamed(findings(*cascade([800, 10]))) == WRONG_AT_FIRST_PLANT


def test_a_system_of_peaking_plants_is_quiet():
    assert findings(*cascade([10, 1]), *headwaters([20] * 3)) == []


def test_a_frozen_river_is_no_fault_of_a_forecast():
    assert findings(sound(inflow_m3s=1), stages=FORECAST_STAGES) == []


def test_the_other_rivers_confirm_an_excess_at_one_plant():
    (finding,) = findings(*headwaters([800, 100, 100]))
    assert blamed([finding]) == WRONG_AT_FIRST_PLANT
    assert "other rivers" in finding.message


def test_small_inflows_that_grow_downstream_are_not_totals():
    assert blamed(findings(*cascade([2, 3, 3]))) == WRONG_AT_FIRST_PLANT


def test_small_turbines_are_only_unusual_if_the_plants_around_confirm_the_inflow():
    irrigation_dam = cascade([1000, 10, 10], turbines_m3s=[1400, 80, 1400])
    assert blamed(findings(*irrigation_dam)) == [("turbines-unusual", 1)]
