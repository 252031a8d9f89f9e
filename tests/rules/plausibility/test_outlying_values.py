"""One stage, month or range that is far off the others."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, external_inflows, findings, productivity_by_stage, sound
from tests.builders.edits import change, constant, delete, model, put
from tests.builders.other_inputs import columns, write

JULY = 6


def outliers(*plants, **options):
    return findings(*plants, rules=["value-outlier"], **options)


def series(usual, exceptions, length=12):
    """Return the usual value at each stage, but for the exceptions, which are given by stage."""
    return [exceptions.get(stage, usual) for stage in range(length)]


def withdrawals(values_m3s):
    return by_stage(files.BOUNDS, water_withdrawal_m3s=values_m3s)


def statistics(mean_m3s=100, std_m3s=0):
    return by_stage(files.INFLOW_STATS, mean_m3s=mean_m3s, std_m3s=std_m3s)


def inflow_before_study(value_m3s):
    observation = {"hydro_id": 0, "start_date": "2030-12-01", "end_date": "2031-01-01", "value_m3s": value_m3s}
    return put(files.INITIAL, "recent_observations", [observation])


@pytest.mark.parametrize(
    ("edit", "row"),
    [
        pytest.param(withdrawals(series(0.1, {5: 0.7})), 5, id="a high limit however small"),
        pytest.param(productivity_by_stage(series(0.88, {5: 2.2})), 5, id="a productivity by less"),
        pytest.param(statistics(std_m3s=series(20, {5: 2})), 5, id="a low deviation within the study"),
        pytest.param(statistics(std_m3s=series(20, {0: 200})), 0, id="a high first deviation"),
        pytest.param(statistics(mean_m3s=series(100, {0: 10})), 0, id="a low first mean"),
        pytest.param(external_inflows(series(100, {5: 1000})), 5, id="an external flood"),
        pytest.param(
            by_stage(files.GROUP_BOUNDS, hydro_unit_group_id=0, min_turbined_m3s=series(5, {5: 50})),
            5,
            id="a limit of a unit group",
        ),
    ],
)
def test_one_stage_stands_out(edit, row):
    (finding,) = outliers(sound(), edit=edit)
    assert finding.row == row


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(by_stage(files.STAGE_PENALTIES, spillage_cost=[0.02, 0.2]), id="one other stage"),
        pytest.param(withdrawals(series(0, {4: 1, 5: 20, 6: 1})), id="mostly zeros"),
        pytest.param(withdrawals(series(1, {4: 0, 5: 50, 6: 0})), id="zeros on both sides"),
        pytest.param(withdrawals(series(1, {2: 50, 8: 50})), id="a second such stage"),
        pytest.param(statistics(mean_m3s=series(100, {5: -1})), id="a month of net loss"),
        pytest.param(statistics(std_m3s=series(20, {0: 2})), id="a first month that is nearly known"),
        pytest.param(by_stage(files.BOUNDS, max_turbined_m3s=series(140, {5: 14})), id="maintenance"),
        pytest.param(external_inflows(series(100, {5: 10})), id="an external drought"),
    ],
)
def test_no_stage_stands_out_given(edit):
    assert outliers(sound(), edit=edit) == []


def test_a_stage_is_compared_with_its_season_in_other_years():
    values_m3s = series(10, {JULY: 100, JULY + 12: 100, JULY + 24: 100, 14: 100}, length=36)
    (finding,) = outliers(sound(), stages=36, edit=withdrawals(values_m3s))
    assert finding.row == 14
    assert "100 should be 10." in finding.help


def test_a_stage_is_compared_with_all_others_if_its_season_comes_only_twice():
    (finding,) = outliers(sound(), stages=24, edit=withdrawals(series(10, {5: 100}, length=24)))
    assert finding.row == 5


def test_each_scenario_is_a_series_of_its_own():
    def add_wet_scenario(table):
        wet = table.with_columns(scenario_id=pl.col("scenario_id") + 1, value_m3s=1000.0)
        return pl.concat([table, wet])

    edit = external_inflows(series(100, {11: 1000})) + change(files.EXTERNAL_INFLOWS, add_wet_scenario)
    (finding,) = outliers(sound(), edit=edit)
    assert finding.row == 11


def test_an_inflow_that_is_negligible_beside_the_natural_inflow_does_not_stand_out():
    wet_month = pl.when(hydro_id=1, stage_id=5).then(2.0).otherwise("mean_m3s")
    plants = sound(tailrace_m=200, downstream=1), sound(inflow_m3s=0.1)
    assert outliers(*plants, edit=columns(files.INFLOW_STATS, mean_m3s=wet_month)) == []


@pytest.mark.parametrize(
    ("edit", "rows"),
    [
        pytest.param(withdrawals([10, 10, 70, 10, 10]), [], id="a step by no known factor"),
        pytest.param(withdrawals([100, 10, 10, 10, 10]), [], id="a step at the start"),
        pytest.param(withdrawals([10, 10, 100, 10, 10]), [2], id="an extra digit between like stages"),
        pytest.param(by_stage(files.STAGE_PENALTIES, spillage_cost=[1, 1, 7, 1, 1]), [2], id="a cost does not step"),
    ],
)
def test_the_limits_of_a_short_study_may_step(edit, rows):
    assert [finding.row for finding in outliers(sound(), stages=5, edit=edit)] == rows


def test_a_month_of_history_may_be_far_below_the_others_but_not_far_above():
    flood = sound(history_m3s=series(100, {30: 1000}, length=60))
    drought = sound(history_m3s=series(100, {30: 1}, length=60))
    (finding,) = outliers(flood, drought)
    assert finding.file == files.INFLOW_HISTORY
    assert finding.row == 30


def test_the_rating_of_the_plant_decides_between_two_ranges_of_productivity():
    ranges = [constant(0, 5, 0.88), constant(6, None, 0.088)]
    (finding,) = outliers(sound(), edit=delete(files.PRODUCTIVITY) + model("0/stage_ranges", ranges))
    assert finding.pointer.endswith("stage_ranges/1/productivity_mw_per_m3s")


def test_one_month_of_evaporation_stands_out():
    (finding,) = outliers(sound(more={"evaporation": {"coefficients_mm": series(30, {5: -300})}}))
    assert finding.pointer.endswith("coefficients_mm/5")


@pytest.mark.parametrize(
    ("plant", "value_m3s"),
    [
        pytest.param(sound(), 700, id="far above the statistics"),
        pytest.param(sound(inflow_m3s=None, history_m3s=[100] * 24), 700, id="far above the history"),
        pytest.param(sound(inflow_m3s=300), 999, id="a placeholder only just above"),
    ],
)
def test_an_inflow_before_the_study_stands_out(plant, value_m3s):
    (finding,) = outliers(plant, edit=inflow_before_study(value_m3s))
    assert finding.pointer == "/recent_observations/0/value_m3s"


def test_a_past_inflow_of_an_old_release_stands_out():
    edit = put(files.INITIAL, "past_inflows", [{"hydro_id": 0, "values_m3s": [100, 700]}])
    (finding,) = outliers(sound(), edit=edit, target="0.12")
    assert finding.pointer == "/past_inflows/0/values_m3s/1"


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(statistics(std_m3s=[50] * 12), id="a large deviation"),
        pytest.param(external_inflows([100] * 12), id="statistics that only scale the noise"),
        pytest.param(statistics(mean_m3s=[0] * 12), id="statistics of zero"),
    ],
)
def test_a_high_inflow_before_the_study_is_allowed_given(edit):
    assert outliers(sound(), edit=edit + inflow_before_study(700)) == []


def test_an_inflow_before_the_study_may_be_as_large_as_the_natural_inflow():
    plants = sound(inflow_m3s=1), sound(tailrace_m=200, downstream=0)
    assert outliers(*plants, edit=inflow_before_study(50)) == []


def by_block(name, values_by_stage):
    """Return an edit that gives plant 0 a limit for each of three blocks of each stage."""
    rows = [
        {"hydro_id": 0, "stage_id": stage_id, "block_id": block_id, name: float(value)}
        for stage_id, values in enumerate(values_by_stage)
        for block_id, value in enumerate(values)
    ]
    return write(files.BOUNDS, pl.DataFrame(rows).cast({pl.Int64: pl.Int32}))


@pytest.mark.parametrize(
    ("edit", "rows"),
    [
        pytest.param(by_block("min_outflow_m3s", [(4, 40, 40), (40, 40, 40)]), [0], id="one block of the first stage"),
        pytest.param(by_block("max_turbined_m3s", [(90, 90, 90), (90, 9, 90)]), [4], id="one block of a maximum"),
        pytest.param(by_block("max_outflow_m3s", [(750, 750, 750), (7500, 750, 750)]), [3], id="an open limit"),
        pytest.param(by_block("min_outflow_m3s", [(4, 4, 4), (40, 40, 40)]), [], id="every block of a stage"),
        pytest.param(by_block("min_outflow_m3s", [(5, 40, 40), (40, 40, 40)]), [], id="other digits"),
        pytest.param(by_block("min_outflow_m3s", [(4, 40), (40,)]), [], id="too few equal values"),
        pytest.param(by_stage(files.BOUNDS, max_outflow_m3s=[900, 900, 90, 900]), [], id="an outage of a stage"),
        pytest.param(statistics(std_m3s=[1, 1, 0.1, 1, 1]), [2], id="a deviation however small"),
    ],
)
def test_a_moved_decimal_point_shows_among_equal_values(edit, rows):
    assert [finding.row for finding in outliers(sound(), stages=5, edit=edit)] == rows


@pytest.mark.parametrize(
    ("edit", "rows"),
    [
        pytest.param(withdrawals(series(10, {5: -11})), [5], id="a withdrawal"),
        pytest.param(statistics(mean_m3s=series(100, {0: -90})), [0], id="a mean inflow"),
        pytest.param(withdrawals(series(10, {5: -11, 8: -9})), [], id="two return flows"),
        pytest.param(withdrawals(series(10, {5: -11, 8: 0})), [], id="a series that reaches zero"),
        pytest.param(withdrawals([10, -10, 10]), [], id="a short series"),
    ],
)
def test_the_only_negative_value_has_the_wrong_sign(edit, rows):
    found = outliers(sound(), edit=edit)
    assert [finding.row for finding in found] == rows
    assert all("wrong sign" in finding.help for finding in found)


def test_the_only_negative_month_of_a_history_has_the_wrong_sign():
    (finding,) = outliers(sound(history_m3s=series(100, {30: -100}, length=60)))
    assert finding.row == 30


def test_the_inflow_below_another_plant_may_be_negative_once():
    below = sound(history_m3s=series(100, {30: -100}, length=60))
    assert outliers(below, sound(tailrace_m=200, downstream=0, history_m3s=[100] * 60)) == []


def test_an_outage_lowers_flow_and_power_together():
    flows_m3s = series(130, {3: 13, 7: 13.1})
    powers_mw = series(120, {3: 12})
    (finding,) = outliers(sound(), edit=by_stage(files.BOUNDS, max_turbined_m3s=flows_m3s, max_generation_mw=powers_mw))
    assert finding.row == 7
    assert "`max_turbined_m3s`" in finding.message


def test_a_flashy_river_may_flood_out_of_season_but_not_far_above_its_record():
    floods_m3s = {2: 900, 14: 800, 38: 700}
    out_of_season = sound(history_m3s=series(100, floods_m3s | {30: 1000}, length=60))
    above_record = sound(history_m3s=series(100, floods_m3s | {30: 10_000}, length=60))
    assert [finding.hydro_id for finding in outliers(out_of_season, above_record)] == [1]


@pytest.mark.parametrize(("value_m3s", "is_reported"), [(10, True), (-100, True), (11, False), (0, False)])
def test_an_inflow_before_the_study_is_compared_with_the_history_of_its_dates(value_m3s, is_reported):
    found = outliers(sound(history_m3s=[100] * 24), edit=inflow_before_study(value_m3s))
    assert bool(found) == is_reported
    assert all(finding.related[0].row == 23 for finding in found)
