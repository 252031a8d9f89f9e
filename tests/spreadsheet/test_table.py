"""The header, the matching of rows, and stored tables that have faults."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.spreadsheet.problems import RefusedError
from tests.spreadsheet.support import exported, imported

HEADER = "hydro_id,stage_id,max_storage_hm3\n"
THIRD = 1000 / 3


def bounds(stages, **columns):
    keys = {"hydro_id": [10] * len(stages), "stage_id": stages}
    return pl.DataFrame(keys).cast(pl.Int32).hstack(pl.DataFrame(columns))


@pytest.mark.parametrize(
    "text",
    [
        'The "May review; hydro_id\n\nsep=,\n' + HEADER + ",,\n10,1,850\n\n",
        " Max Storage HM3 ;STAGE_ID;Hydro_Id;;\r850;1;10;;\r",
        '"hydro_id", "stage_id", "max_storage_hm3"\n"10", "1.0", "850"',
    ],
)
def test_forms_of_a_header(text):
    assert not imported(text, bounds([1], max_storage_hm3=[850.0])).differs


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a,b\n1,2\n", None, "no line at the top"),
        ("10,1,850\n" + HEADER, 1, "above the header"),
        ("hydro_id,stage_id,STAGE_ID\n", 1, "twice"),
        ("hydro_id,stage_id,max_storge_hm3\n", 1, "Did you mean `max_storage_hm3`?"),
        ("hydro_id,max_storage_hm3\n10,850\n", 1, "lacks `stage_id`"),
        (HEADER + "10,1,850,5\n", 2, "4 cells"),
        ("hydro_id;stage_id;\n10;1;850\n", 2, "no name"),
        (HEADER + '10,1,"850\n10,2,840\n', 2, "quotation mark"),
        (HEADER + "\n10,1.5,850\n", 3, '"1.5" is not a whole number'),
        (HEADER + "3000000000,1,850\n", 2, "range of int32"),
        (HEADER + "10,,850\n", 2, "the cell is empty"),
        (HEADER + "10,1,85O\n", 2, "letter O in place of a zero. Write 850."),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(text, line, words):
    with pytest.raises(RefusedError) as refusal:
        imported(text)
    (problem,) = refusal.value.problems
    assert problem.line == line
    assert words in f"{problem.message}. {problem.remedy}"


def test_a_column_of_another_release_is_refused():
    with pytest.raises(RefusedError) as refusal:
        imported("hydro_id,stage_id,min_spillage_m3s\n", target="0.9")
    assert "was added in release 0.14" in refusal.value.problems[0].message


def test_rows_may_be_sorted_deleted_and_added():
    stored = bounds([2, 0, 1], max_storage_hm3=[THIRD, 2 * THIRD, 7.0], min_outflow_m3s=[1.0, 2.0, 3.0])
    text = "hydro_id,stage_id,max_storage_hm3,min_outflow_m3s\n10,3,5\n10,0,666.6666667,9\n10,2,333.3333333,1\n"
    table = imported(text, stored)
    assert table.frame.rows() == [(10, 2, THIRD, 1), (10, 0, 2 * THIRD, 9), (10, 3, 5, None)]
    assert table.removed_rows == [2]


def test_a_row_with_a_corrected_key_keeps_its_values():
    table = imported(HEADER + "10,2,333.3333333\n", bounds([9], max_storage_hm3=[THIRD]))
    assert table.frame.rows() == [(10, 2, THIRD)]


def test_ties_that_the_spreadsheet_rounds_up_are_no_edit():
    stored = pl.DataFrame({"hydro_id": [1], "volume_hm3": 1234567890.5, "height_m": 1234567892.5, "area_km2": 1.0})
    text = "hydro_id,volume_hm3,height_m,area_km2\n1,1234567891,1234567893,1\n"
    assert imported(text, stored, files.GEOMETRY).frame.rows() == stored.rows()


def test_either_of_two_rows_with_the_same_keys_can_be_deleted():
    stored = bounds([1, 1], max_storage_hm3=[THIRD, 2 * THIRD])
    assert imported(HEADER + "10,1,666.6666667\n", stored).frame.rows() == [(10, 1, 2 * THIRD)]


def test_rows_with_the_same_keys_are_told_apart_although_an_empty_text_comes_back_as_null():
    stored = bounds([1, 1], max_storage_hm3=[1.0, 2.0], note=["", ""])
    assert not imported(exported(stored.reverse()), stored).differs


def test_wrong_types_become_those_of_the_solver():
    stored = pl.DataFrame({"hydro_id": ["10", "10"], "stage_id": [1.0, 1.5], "max_storage_hm3": ["850,5", "85O"]})
    table = imported(exported(stored).replace("1.5", "2").replace("85O", "850"), stored)
    assert table.frame.equals(bounds([1, 2], max_storage_hm3=[850.5, 850.0]))
    assert table.frame.dtypes == [pl.Int32, pl.Int32, pl.Float64]
    assert not table.rows[0].is_changed


def test_midnights_that_were_saved_in_utc_become_dates():
    stored = pl.DataFrame({"hydro_id": [10], "date": [datetime(2020, 1, 31, 23, tzinfo=UTC)], "value_m3s": [5.0]})
    table = imported(exported(stored), stored, files.INFLOW_HISTORY, "0.12")
    assert table.frame["date"].to_list() == [date(2020, 2, 1)]


@pytest.mark.parametrize("name", ["max_storge_hm3", "MAX_STORAGE_HM3", "\ufeffmax_storage_hm3 "])
def test_a_column_with_a_corrected_name_keeps_its_values(name):
    table = imported(HEADER + "10,1,333.3333333\n", bounds([1], **{name: [THIRD]}))
    assert table.frame.equals(bounds([1], max_storage_hm3=[THIRD]))


def test_the_users_own_columns_keep_their_types_and_can_be_edited():
    stored = bounds([1], note=["old"], year=[2020], is_checked=[True], share=[1], seen=[date(2020, 1, 2)])
    text = "hydro_id,stage_id,note,year,is_checked,share,seen\n10,1,new,2021,True,0.5,2020-01-03\n10,2\n"
    frame = imported(text, stored).frame
    assert frame.rows() == [(10, 1, "new", 2021, True, 0.5, date(2020, 1, 3)), (10, 2, None, None, None, None, None)]
    assert frame.schema["year"] == pl.Int64


def test_a_column_may_have_a_name_like_a_pattern_or_a_formula():
    stored = bounds([1], **{"^a$": [1], "*": ["x"], "=b": [1.5]})
    assert not imported(exported(stored), stored).differs


def test_a_new_table_gets_the_empty_columns_that_the_target_requires():
    text = "hydro_id,equivalent_productivity_mw_per_m3s\n11,0.5\n"
    assert imported(text, file=files.PRODUCTIVITY, target="0.18").frame.width == 5
    assert imported(text, file=files.PRODUCTIVITY, target="0.23").frame.width == 6
