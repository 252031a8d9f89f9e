"""Inflows before the study that the history gives too, with other values."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import findings, last_months, sound

INFLOW_RULES = ["value-outlier", "inflow-tables-disagree", "inflow-out-of-scale"]


def inflow_findings(before_study_m3s, history_m3s, statistics_m3s):
    """Check a plant whose turbines suit an inflow of 100 m3/s."""
    plant = sound(inflow_m3s=statistics_m3s, history_m3s=[history_m3s] * 24)
    return findings(plant, rules=INFLOW_RULES, edit=last_months({0: before_study_m3s}))


def test_one_value_with_the_digits_of_the_history_was_mistyped():
    (finding,) = inflow_findings([100, 10, 100], history_m3s=100, statistics_m3s=100)
    assert finding.pointer == "/recent_observations/1/value_m3s"
    assert "is 10 m3/s here, but 100 m3/s in the history" in finding.message


def test_a_value_with_other_digits_may_be_a_forecast():
    assert inflow_findings([100, 12, 100], history_m3s=100, statistics_m3s=100) == []


def test_a_zero_in_both_files_agrees_even_if_the_mean_inflow_is_negative():
    plant = sound(inflow_m3s=None, history_m3s=[-100] * 23 + [0])
    found = findings(plant, rules=["value-outlier"], edit=last_months({0: [0]}))
    assert [finding for finding in found if finding.file == files.INITIAL] == []


@pytest.mark.parametrize(
    ("before_study_m3s", "history_m3s", "statistics_m3s", "wrong_file"),
    [
        pytest.param(1000, 100, 100, files.INITIAL, id="the inflows before the study"),
        pytest.param(100, 1000, 100, files.INFLOW_HISTORY, id="the history"),
        pytest.param(100, 10, 10, files.INFLOW_HISTORY, id="the history and its statistics"),
        pytest.param(100, -100, -100, files.INFLOW_HISTORY, id="their sign"),
    ],
)
def test_a_wrong_scale_gives_one_finding_in_its_file(before_study_m3s, history_m3s, statistics_m3s, wrong_file):
    (finding,) = inflow_findings([before_study_m3s] * 3, history_m3s, statistics_m3s)
    assert finding.file == wrong_file
    assert "in 3 periods" in finding.message


def test_a_constant_in_place_of_a_history_is_blamed_and_not_the_past_inflows():
    (finding,) = inflow_findings([93, 112, 87], history_m3s=1, statistics_m3s=1)
    assert finding.file == files.INFLOW_HISTORY
    assert files.INITIAL in finding.help


def test_past_inflows_that_are_too_large_for_the_turbines_are_blamed_and_the_history_is_named():
    (finding,) = inflow_findings([93_100, 112_200, 87_300], history_m3s=100, statistics_m3s=100)
    assert finding.file == files.INITIAL
    assert files.INFLOW_HISTORY in finding.help


def findings_of_many(plants, before_study_m3s):
    inflows_by_plant = {hydro_id: [before_study_m3s] * 3 for hydro_id in range(len(plants))}
    return findings(*plants, rules=INFLOW_RULES, edit=last_months(inflows_by_plant))


def test_past_inflows_that_are_too_large_at_many_plants_all_point_at_their_own_file():
    peaking_plant = sound(flow_m3s=1400, inflow_m3s=100, history_m3s=[100] * 24)  # Ten times the inflow would suit it.
    plants = [peaking_plant, *[sound(history_m3s=[100] * 24)] * 3]
    found = findings_of_many(plants, before_study_m3s=1130)
    assert [finding.file for finding in found] == [files.INITIAL] * 4


def test_a_wrong_unit_in_the_whole_history_is_not_also_blamed_on_the_past_inflows():
    plants = [sound(inflow_m3s=0.1, history_m3s=[0.1] * 24)] * 4
    (finding,) = findings_of_many(plants, before_study_m3s=93)
    assert (finding.rule, finding.hydro_id) == ("inflow-out-of-scale", None)
