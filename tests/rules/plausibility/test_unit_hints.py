"""The unit or factor that the advice names for a wrong value."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import findings, sound
from tests.builders.edits import plant

PLANT = sound()


def with_volumes_times(factor):
    return PLANT.but(geometry=[(100 * factor, 195, 40), (300 * factor, 200, 40)])


@pytest.mark.parametrize(
    ("rule", "plant_by_hint"),
    [
        pytest.param(
            "power-disagrees",
            {
                "an extra digit": PLANT.but(capacity_mw=1232),
                "a missing digit": PLANT.but(capacity_mw=12.32),
                "capacity: a decimal point moved by two places": PLANT.but(capacity_mw=12_320),
                "two places, so 1.232": PLANT.but(capacity_mw=1.232),
                "in kW, so": PLANT.but(capacity_mw=123_200),
                "GW": PLANT.but(capacity_mw=0.1232),
                "watts": PLANT.but(capacity_mw=123_200_000),
                "percent": PLANT.but(efficiency=90),
                "kW per m3/s, so 880": PLANT.but(productivity=880),
                "kW per m3/s per m, so 8.8": PLANT.but(specific=8.8),
            },
            id="power",
        ),
        pytest.param(
            "power-disagrees",
            {
                "litres": PLANT.but(flow_m3s=140_000),
                "cubic feet": PLANT.but(flow_m3s=4944),
                "m3 per hour": PLANT.but(flow_m3s=504_000),
                "m3 per day": PLANT.but(flow_m3s=12_096_000),
                "hm3 per month": PLANT.but(flow_m3s=368.2),
                "a factor of 1,000": PLANT.but(flow_m3s=0.14),
            },
            id="flow",
        ),
        pytest.param(
            "head-disagrees",
            {
                "feet": PLANT.but(tailrace_m=328.1),
                "centimetres": PLANT.but(tailrace_m=10_000),
                "a factor of 1,000": PLANT.but(tailrace_m=100_000),
            },
            id="level",
        ),
        pytest.param(
            "area-disagrees",
            {
                "hectares": PLANT.but(area_km2=4000),
                "square metres": PLANT.but(area_km2=40e6),
                "acres": PLANT.but(area_km2=9884),
            },
            id="area",
        ),
        pytest.param(
            "storage-disagrees",
            {
                "cubic metres": with_volumes_times(1e6),
                "thousands of m3": with_volumes_times(1000),
                "km3": with_volumes_times(0.001),
                "acre-feet": with_volumes_times(810.713),
            },
            id="volume",
        ),
    ],
)
def test_the_unit_is_named(rule, plant_by_hint):
    found = findings(*plant_by_hint.values(), rules=[rule])
    advice_by_plant = {finding.hydro_id: finding.help for finding in found}
    for hydro_id, hint in enumerate(plant_by_hint):
        assert hint in advice_by_plant[hydro_id]


def test_a_negated_inflow_has_the_wrong_sign():
    (finding,) = findings(sound(inflow_m3s=-100))
    assert "the wrong sign" in finding.help


def test_a_power_of_ten_keeps_every_digit_and_another_factor_is_rounded():
    plants = PLANT.but(capacity_mw=123_245.6), PLANT.but(flow_m3s=504_720)
    decimal, other = findings(*plants)
    assert "should be 123.2456." in decimal.help
    assert "should be 140.2." in other.help


def test_nothing_is_suggested_if_the_value_to_compare_with_is_zero():
    edit = plant("0/unit_groups/0/max_generation_mw", 50)
    found = findings(PLANT.but(capacity_mw=0), edit=edit, rules=["groups-disagree-with-plant"])
    assert "should be" not in found[0].help


def evaporation_finding(monthly_mm):
    plant_with_evaporation = PLANT.but(more={"evaporation": {"coefficients_mm": monthly_mm}})
    (finding,) = findings(plant_with_evaporation, rules=["value-implausible", "value-outlier"])
    return finding


def test_evaporation_per_year_is_not_called_a_unit_of_length():
    finding = evaporation_finding([480, 528, 360] * 4)
    assert "mm per year" in finding.help
    assert "feet" not in finding.help


@pytest.mark.parametrize("odd_month_mm", [-400, -4000])
def test_one_odd_month_of_evaporation_is_quoted_with_its_sign(odd_month_mm):
    finding = evaporation_finding([4] * 11 + [odd_month_mm])
    assert f" {odd_month_mm} " in finding.message
    assert "centimetres" not in finding.help
    assert "per year" not in finding.help


def test_a_productivity_in_kwh_per_m3_is_named_and_the_capacity_is_left_alone():
    (finding,) = findings(PLANT.but(productivity=0.88 / 3.6, forebay_m=None))
    assert finding.file == files.PRODUCTIVITY
    assert "kWh per m3" in finding.help
