"""`diff` on a study that was rolled forward: stages are matched by their dates."""

from datetime import date

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders import calendars, other_inputs
from tests.builders.edits import bound, bound_at_stages, cell, change, filling, plant, put
from tests.builders.rolls import months, restaged
from tests.compare.differences import Brief, brief, diff_as_json, diff_as_text, edits
from tests.support import VALLEY

NEXT_MONTH = months(1, 3)
# June, the valley's last stage, is split into two weeks and the rest.
JUNE_IN_WEEKS = restaged(["2031-06-01", "2031-06-08", "2031-06-15", "2031-07-01"], sources=[3, 3, 3])


def test_a_roll_alone_is_one_change_and_is_said_once(cases):
    pair = cases([], NEXT_MONTH)
    difference = diff_as_json(*pair, "--exit-code", exit_code=1)
    (moved,) = difference["changes"]
    assert moved["new"] == "0-2 (2031-04-01 to 2031-06-30)"
    assert difference["effects"] == difference["other_files"] == []
    assert difference["horizon"]["matched_by"] == "dates"
    assert difference["horizon"]["old_only"] == [0]
    assert diff_as_text(*pair).splitlines()[1:] == [
        "The study covered 2031-03-01 to 2031-06-30 (stages 0-3), "
        "and now covers 2031-04-01 to 2031-06-30 (stages 0-2).",
        "Stages are matched by date, and stage ids below are those of the new case.",
        "Only in the old case, and not compared: stage 0 (2031-03).",
        "",
        "The horizon changed.",
    ]


@pytest.mark.parametrize("block_id", [None, 1])
def test_a_limit_that_lasts_a_month_longer_is_a_change(cases, block_id):
    limit = bound_at_stages(11, [0, 1], block_id=block_id, min_outflow_m3s=9.0)
    pair = cases(limit, NEXT_MONTH + limit)

    difference = diff_as_json(*pair)
    assert edits(difference) == [Brief(11, files.BOUNDS, "min_outflow_m3s", [1], 0.0, 9.0)]
    assert difference["changes"][1]["old_stages"] == [2]
    assert difference["changes"][1]["dates"] == [{"start": "2031-05-01", "end": "2031-06-01"}]
    assert "min_outflow_m3s: stage 1 (2031-05)" in diff_as_text(*pair)


def test_tables_that_were_not_rolled_with_the_stages_differ(cases):
    def roll_only_the_dates(case):
        rolled = {files.STAGES: case[files.STAGES], files.MODELS: {"production_models": []}}
        months(1, 4)[0](rolled)

    difference = diff_as_json(*cases([], [roll_only_the_dates]))
    assert Brief(10, files.BOUNDS, "max_storage_hm3", [1], 900.0, 850.0) in edits(difference)
    assert Brief(10, files.MODELS, "productivity_mw_per_m3s", [1], 0.71, 0.74) in edits(difference)


def test_weeks_are_compared_with_the_month_that_they_overlap(cases):
    pair = cases([], JUNE_IN_WEEKS + bound(11, 1, min_outflow_m3s=9.0))
    assert edits(diff_as_json(*pair)) == [Brief(11, files.BOUNDS, "min_outflow_m3s", [1], 0.0, 9.0)]
    text = diff_as_text(*pair)
    assert "They are compared where they overlap." in text
    assert "stage 1 (2031-06-08 to 2031-06-14; overlap with old stage 3): 0 -> 9 m3/s" in text


def test_a_month_differs_only_on_the_days_of_the_old_week_that_differs(cases):
    difference = diff_as_json(*cases(JUNE_IN_WEEKS + bound(11, 1, min_outflow_m3s=9.0), months(3, 3)))
    assert edits(difference) == [Brief(11, files.BOUNDS, "min_outflow_m3s", [0], 9.0, 0.0)]
    assert difference["changes"][1]["dates"] == [{"start": "2031-06-08", "end": "2031-06-15"}]


@pytest.mark.parametrize(
    ("edit", "options", "matched_by", "reason"),
    [
        (months(1, 4), ["--match-stages", "ids"], "ids_on_request", "as --match-stages asks"),
        (months(12, 15, sources=[1, 2, 3, 3]), [], "ids_without_overlap", "no day in common"),
        (months(1, 4) + put(files.STAGES, "stages/2/end_date", "June"), [], "ids_without_dates", "missing or out of"),
    ],
)
def test_stages_are_matched_by_id_on_request_or_if_dates_cannot_be_used(cases, edit, options, matched_by, reason):
    pair = cases([], edit)
    difference = diff_as_json(*pair, *options)
    assert difference["horizon"]["matched_by"] == matched_by
    assert Brief(10, files.BOUNDS, "max_storage_hm3", [0], 900.0, 850.0) in edits(difference)
    assert reason in diff_as_text(*pair, *options)


SAME_DATES = {
    "entry": (plant("1/entry_stage_id", 2), plant("1/entry_stage_id", 1)),
    "entry before the new start": (plant("1/entry_stage_id", 1), []),
    "exit after both ends": (plant("1/exit_stage_id", 4), plant("1/exit_stage_id", 9)),
    "filling under way": (filling(start=0, entry=3), filling(start=0, entry=2)),
    "start date of the study": (
        plant("1/operational_start_date", "2031-03-01"),
        plant("1/operational_start_date", "2031-04-01"),
    ),
    "pump": (other_inputs.pump(18, entry_stage_id=2), other_inputs.pump(18, entry_stage_id=1)),
    "thermal": (put(files.THERMALS, "thermals/0/exit_stage_id", 3), put(files.THERMALS, "thermals/0/exit_stage_id", 2)),
    "correlation": (
        other_inputs.correlation([10, 11], schedule=[{"stage_id": 2, "profile_name": "default"}]),
        other_inputs.correlation([10, 11], schedule=[{"stage_id": 1, "profile_name": "default"}]),
    ),
}


@pytest.mark.parametrize(("old", "new"), SAME_DATES.values(), ids=SAME_DATES)
def test_another_stage_id_for_the_same_date_is_no_change(cases, old, new):
    difference = diff_as_json(*cases(old, NEXT_MONTH + new))
    assert edits(difference) == []
    assert difference["other_files"] == []


def test_the_same_entry_stage_in_a_rolled_study_is_a_delay(cases):
    entry = plant("1/entry_stage_id", 2)
    pair = cases(entry, NEXT_MONTH + entry)
    assert edits(diff_as_json(*pair)) == [Brief(11, files.HYDROS, "entry_stage_id", None, 2, 2)]
    assert "2 -> 2 (2031-05-01 -> 2031-06-01)" in diff_as_text(*pair)


def test_a_stage_that_became_a_pre_study_stage_is_compared_with_it(cases):
    # The statistics of March stay in the table, now under stage -1, and one of them is revised.
    one_stage_earlier = VALLEY[files.INFLOW_STATS].with_columns(pl.col("stage_id") - 1)
    edit = NEXT_MONTH + calendars.pre_study(("2031-03-01", "2031-04-01", 2))
    edit += other_inputs.write(files.INFLOW_STATS, one_stage_earlier) + cell(files.INFLOW_STATS, 4, mean_m3s=1.0)
    (revised,) = edits(diff_as_json(*cases([], edit)))
    assert (revised.hydro_id, revised.name, revised.stages, revised.new) == (11, "mean_m3s", [-1], 1.0)


def history(last_month):
    """Two years and more of inflows, up to this month of 2031."""
    starts = pl.date_range(date(2029, 1, 1), date(2031, last_month, 1), "1mo", eager=True)
    days = pl.DataFrame({"start_date": starts, "end_date": starts.dt.offset_by("1mo"), "value_m3s": 40.0})
    plants = pl.DataFrame({"hydro_id": other_inputs.PLANTS}, schema={"hydro_id": pl.Int32})
    return other_inputs.write(files.INFLOW_HISTORY, plants.join(days, how="cross"))


def test_a_history_that_gained_a_month_is_one_change_and_a_revised_value_is_another(cases):
    pair = cases(history(2), NEXT_MONTH + history(3) + cell(files.INFLOW_HISTORY, 1, value_m3s=45.0))
    assert edits(diff_as_json(*pair)) == [
        Brief(10, files.INFLOW_HISTORY, "value_m3s", None, 40.0, 45.0),
        Brief(
            None, files.INFLOW_HISTORY, "inflow_history", None, "2029-01-01 to 2031-02-28", "2029-01-01 to 2031-03-31"
        ),
    ]
    text = diff_as_text(*pair)
    assert "2029-02-01: 40 -> 45 m3/s" in text
    assert "gained 2031-03-01 to 2031-03-31 for 5 plants" in text


def test_recent_inflows_are_compared_on_the_months_that_both_cases_have(cases):
    def observed(*values_by_month):
        flows = []
        for month, value_m3s in values_by_month:
            dates = {"start_date": f"2031-0{month}-01", "end_date": f"2031-0{month + 1}-01"}
            flows.append({"hydro_id": 11, **dates, "value_m3s": value_m3s})
        return put(files.INITIAL, "recent_observations", flows)

    revised, moved = edits(diff_as_json(*cases(observed((1, 10), (2, 20)), NEXT_MONTH + observed((2, 21), (3, 30)))))
    assert revised == Brief(11, files.INITIAL, "recent_inflows", None, 20.0, 21.0)
    assert (moved.hydro_id, moved.new) == (None, "2031-02-01 to 2031-03-31")


def seasonal_year(first, last):
    """Each month repeats one of the valley's four stages, so that every year is alike."""
    return months(first, last, sources=[number % 4 for number in range(first, last + 1)]) + calendars.ONE_MODEL


@pytest.mark.parametrize(
    ("old_months", "new_months", "stage_id"),
    [((0, 11), (0, 13), 13), ((0, 11), (2, 13), 11)],
    ids=["the season is in the new case", "the season is only in the old case"],
)
def test_an_added_stage_that_is_unlike_its_season_is_pointed_out(cases, old_months, new_months, stage_id):
    def without_flood_limit(table):
        return table.filter((pl.col("stage_id") != stage_id) | pl.col("max_storage_hm3").is_null())

    pair = cases(seasonal_year(*old_months), seasonal_year(*new_months) + change(files.BOUNDS, without_flood_limit))
    difference = diff_as_json(*pair)
    assert edits(difference) == []
    unusual = [brief(value) for value in difference["unusual_in_added_periods"]]
    assert unusual == [Brief(10, files.BOUNDS, "max_storage_hm3", [stage_id], 850.0, 900.0)]
    assert f"stage {stage_id} (2032-04): 850 -> 900 hm3" in diff_as_text(*pair)


def test_an_added_week_is_checked_against_the_previous_week_of_its_season(cases):
    two_weeks = restaged(["2031-06-01", "2031-06-08", "2031-06-15"], sources=[3, 3])
    difference = diff_as_json(*cases(two_weeks, JUNE_IN_WEEKS + bound(11, 2, min_outflow_m3s=9.0)))
    (unusual,) = difference["unusual_in_added_periods"]
    assert brief(unusual) == Brief(11, files.BOUNDS, "min_outflow_m3s", [2], 0.0, 9.0)
    assert unusual["old_stages"] == [1]


def test_other_block_hours_and_settings_of_a_stage_are_shown(cases):
    edit = put(files.STAGES, "stages/0/blocks/0/hours", 100.0) + put(files.STAGES, "stages/0/blocks/1/hours", 644.0)
    edit += put(files.STAGES, "stages/1/num_openings", 3) + put(files.STAGES, "stages/2/blocks/0/name", "day")
    pair = cases([], edit)

    assert diff_as_json(*pair)["other_files"] == []
    text = diff_as_text(*pair)
    assert "hours: stage 0 (2031-03), block 0: 120 -> 100 h (-16.7%); block 1: 624 -> 644 h" in text
    assert "num_openings: stage 1 (2031-04): 1 -> 3" in text
    assert "blocks: stage 2 (2031-05): peak, rest -> day, rest" in text


def test_another_input_is_listed_with_the_column_that_differs_on_the_shared_dates(cases):
    pair = cases([], NEXT_MONTH + cell(files.LOAD_STATS, 0, mean_mw=1.0))
    assert f"{files.LOAD_STATS}: mean_mw" in diff_as_text(*pair)


def test_external_inflows_are_counted_in_scenarios_and_not_in_overlapping_rows(cases):
    def inflows(*cells):
        names = ("stage_id", "scenario_id", "value_m3s")
        rows = [{"hydro_id": 11, **dict(zip(names, values, strict=True))} for values in cells]
        return other_inputs.table(files.EXTERNAL_INFLOWS, rows)

    old = inflows((3, 0, 50.0), (3, 1, 35.0))
    new = JUNE_IN_WEEKS + inflows((0, 0, 50.0), (1, 0, 50.0), (2, 0, 50.0))
    assert "old stage 3): 2 scenarios of 35 to 50 m3/s -> 1 scenario of 50 m3/s" in diff_as_text(*cases(old, new))


def test_a_finding_at_a_dropped_stage_is_not_gone(cases):
    too_high = bound(11, 0, max_turbined_m3s=9000.0)
    assert diff_as_json(*cases(too_high, NEXT_MONTH))["findings_removed"] == []


def test_a_finding_that_was_fixed_at_a_shared_stage_is_gone_and_has_old_ids(cases):
    too_high = bound_at_stages(11, [0, 1], max_turbined_m3s=9000.0)
    text = diff_as_text(*cases(too_high, NEXT_MONTH))
    assert "those of the old case)\nerror\n  bounds-above-plant" in text


@pytest.mark.parametrize(
    ("july_m3s", "is_unusual"), [(90.0, True), (0.9, True), (27.0, False), (0.0, False), (99999.0, False)]
)
def test_a_limit_in_a_new_season_is_checked_against_the_last_shared_stage(cases, july_m3s, is_unusual):
    june = bound(11, 3, min_outflow_m3s=9.0)
    july = months(0, 4, sources=[0, 1, 2, 3, 3]) + bound(11, 4, min_outflow_m3s=july_m3s)
    pair = cases(june, july + june)
    unusual = [brief(value) for value in diff_as_json(*pair)["unusual_in_added_periods"]]
    if is_unusual:
        assert unusual == [Brief(11, files.BOUNDS, "min_outflow_m3s", [4], 9.0, july_m3s)]
    else:
        assert unusual == []
    assert "limits there are compared with stage 3 (2031-06)" in diff_as_text(*pair)
