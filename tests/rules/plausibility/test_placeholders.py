"""Values that other tools write for no value or no limit."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, diversion, findings, sound


def placeholders(*plants, **options):
    return findings(*plants, rules=["value-placeholder"], **options)


def in_bounds(**columns):
    return placeholders(sound(), edit=by_stage(files.BOUNDS, **columns))


def test_nines_and_huge_numbers_in_a_plant_are_placeholders():
    found = placeholders(sound().but(capacity_mw=9999.9), sound().but(tailrace_m=-999), sound().but(flow_m3s=1e20))
    assert [finding.hydro_id for finding in found] == [0, 1, 2]


def test_a_plant_may_have_a_level_of_999_and_nines_as_a_cost_or_an_open_limit():
    costly = sound(more={"penalties": {"outflow_violation_below_cost": 99999}})
    unlimited = sound(max_outflow_m3s=99999, more=diversion(0, 99999))
    assert placeholders(sound(tailrace_m=999), costly, unlimited) == []


@pytest.mark.parametrize(
    ("values", "row"),
    [
        pytest.param([10, 999.9, 10], 1, id="three nines far from the other stages"),
        pytest.param([9999], 0, id="four nines on their own"),
        pytest.param([90_000, 99_999, 90_000], 1, id="five nines even among their like"),
        pytest.param([1e20], 0, id="a huge number"),
        pytest.param([10, 10, 999, 99_999], 3, id="the largest of several"),
    ],
)
def test_a_placeholder_in_a_table_is_found(values, row):
    (finding,) = in_bounds(water_withdrawal_m3s=values)
    assert finding.row == row
    assert "null" in finding.help


@pytest.mark.parametrize(
    "columns",
    [
        pytest.param({"water_withdrawal_m3s": [900, 999, 900]}, id="three nines among their like"),
        pytest.param({"water_withdrawal_m3s": [10, 999]}, id="three nines and one other stage"),
        pytest.param({"max_outflow_m3s": [99_999]}, id="an open limit"),
    ],
)
def test_nines_in_a_table_may_be_meant(columns):
    assert in_bounds(**columns) == []


def test_null_is_not_suggested_for_an_inflow():
    (finding,) = placeholders(sound(inflow_m3s=-9999))
    assert "null" not in finding.help
