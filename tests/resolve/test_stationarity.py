import numpy as np
import pytest

from cobre_hydro_cli.resolve import stationarity


@pytest.mark.parametrize("seasons", [1, 4, 12])
@pytest.mark.parametrize("first", [-1.9, -1.2, -0.35, 0.35, 1.2, 1.9])
@pytest.mark.parametrize("second", [-1.1, -0.7, 0.0, 0.5, 0.9])
def test_a_second_order_model_is_stationary_inside_its_triangle(seasons, first, second):
    is_inside = abs(second) < 1 and second + abs(first) < 1
    assert stationarity.is_stationary(np.tile([first, second], (seasons, 1))) == is_inside


def test_a_single_lag_is_a_correlation_whatever_the_other_seasons_have():
    assert stationarity.is_stationary(np.array([[0.99], [0.1]]))
    assert not stationarity.is_stationary(np.array([[1.01], [0.1]]))


def test_the_annual_term_is_shared_among_twelve_lags_by_their_deviations():
    deviations_m3s = np.arange(1.0, 13.0)
    model = stationarity.with_annual_term(np.full((12, 1), 0.5), np.full(12, 0.12), deviations_m3s)
    assert model[0, :3] == pytest.approx([0.5 + 0.12, 0.11, 0.10])
