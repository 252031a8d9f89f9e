"""Inflow statistics against the history. The turbines suit a natural inflow of 100 m3/s."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, external_inflows, findings, sound

STEADY_HISTORY = [100] * 24
VARIED_HISTORY = [90] * 12 + [110] * 12


def disagreements(*plants, **options):
    return findings(*plants, rules=["inflow-tables-disagree"], **options)


def deviations(values_m3s):
    return by_stage(files.INFLOW_STATS, mean_m3s=100, std_m3s=values_m3s)


@pytest.mark.parametrize(
    ("statistics_m3s", "history_m3s", "wrong"),
    [
        pytest.param(100, 1000, files.INFLOW_HISTORY, id="the history fits the turbines far worse"),
        pytest.param(100, 200, files.INFLOW_STATS, id="the history fits worse but well enough"),
        pytest.param(37, 300, files.INFLOW_STATS, id="both fit about as badly"),
    ],
)
def test_the_statistics_are_blamed_unless_the_turbines_clearly_side_with_them(statistics_m3s, history_m3s, wrong):
    (finding,) = disagreements(sound(inflow_m3s=statistics_m3s, history_m3s=[history_m3s] * 24))
    assert finding.file == wrong


@pytest.mark.parametrize(
    ("statistics_m3s", "history_m3s", "is_suggested"),
    [
        pytest.param(1000, 100, True, id="the turbines contradict the statistics"),
        pytest.param(100, 1000, True, id="the turbines contradict the history"),
        pytest.param(32, 320, False, id="both fit about as badly"),
    ],
)
def test_a_mean_is_suggested_only_if_the_turbines_single_it_out(statistics_m3s, history_m3s, is_suggested):
    (finding,) = disagreements(sound(inflow_m3s=statistics_m3s, history_m3s=[history_m3s] * 24))
    assert ("should be" in finding.help) == is_suggested


def test_a_few_seasons_may_be_twice_the_norm_but_not_six_times():
    wet = sound(inflow_m3s=200, history_m3s=STEADY_HISTORY)
    found = disagreements(wet, wet.but(inflow_m3s=600), stages=3)
    assert [finding.hydro_id for finding in found] == [1]


def test_a_difference_that_is_negligible_beside_the_natural_inflow_is_passed_over():
    upstream = sound(tailrace_m=200, downstream=1, history_m3s=STEADY_HISTORY)
    assert disagreements(upstream, sound(inflow_m3s=5, history_m3s=[1] * 24)) == []


def test_statistics_beside_external_inflows_are_not_compared():
    plant = sound(inflow_m3s=1000, history_m3s=STEADY_HISTORY)
    assert disagreements(plant, edit=external_inflows([100] * 12)) == []


def test_a_deviation_may_be_far_below_that_of_the_history_but_not_far_above():
    (finding,) = disagreements(sound(history_m3s=VARIED_HISTORY), edit=deviations([0] * 6 + [100] * 6))
    assert finding.row == 6


def test_a_history_that_never_varies_says_nothing_of_the_deviation():
    assert disagreements(sound(history_m3s=STEADY_HISTORY), edit=deviations([20] * 12)) == []


def test_a_deviation_far_above_the_natural_inflow_may_be_a_variance():
    (finding,) = disagreements(sound(), edit=deviations([700] * 12))
    assert "variance" in finding.help


def test_statistics_of_a_stage_outside_the_study_are_not_judged():
    assert disagreements(sound(), edit=deviations([20] * 12 + [700])) == []


def test_a_huge_deviation_that_the_history_shows_too_is_real():
    history_m3s = [1.0] * 12 * 20
    history_m3s[6] = 4000
    deviations_m3s = [0] * 6 + [890] + [0] * 5
    edit = by_stage(files.INFLOW_STATS, mean_m3s=[1] * 6 + [200] + [1] * 5, std_m3s=deviations_m3s)
    assert findings(sound(history_m3s=history_m3s), edit=edit, rules=["inflow-tables-disagree"]) == []
