"""The solver's fit, on surfaces whose planes are known on paper."""

import numpy as np
import pytest
from pytest import approx

from cobre_hydro_cli.fpha import hull, quality, reduction
from cobre_hydro_cli.fpha.problem import ByAngle, ByDistance
from cobre_hydro_cli.fpha.surface import Family, tailrace_at_level
from tests.builders.problems import K, hull_planes, make_problem


@pytest.mark.parametrize(("losses", "net_head_m"), [({}, 50), ({"loss_factor": 0.04}, 48), ({"loss_m": 3.0}, 47)])
@pytest.mark.parametrize("volumes", [1, 4])
def test_a_constant_head_gives_one_plane(losses, net_head_m, volumes):
    planes = hull_planes(make_problem(volumes=volumes, **losses))
    assert planes == approx(np.array([[0, 0, K * net_head_m, 0]]), abs=1e-14)


def test_the_power_limit_adds_a_flat_plane():
    capacity_mw = K * 50 * 50  # This is reached at half of full flow.
    planes = hull_planes(make_problem(capacity_mw=capacity_mw))
    assert planes == approx(np.array([[0, 0, K * 50, 0], [capacity_mw, 0, 0, 0]]), abs=1e-12)


@pytest.mark.parametrize("mean_spillage_slope", [False, True])
def test_a_parabola_gives_its_chords_and_their_spillage_slopes(mean_spillage_slope):
    # With a tailrace that rises by b per m3/s, the power is K q (50 - b q), and spilling costs K b q per m3/s.
    b = 0.05
    expected = []
    for left_m3s, right_m3s in [(0, 25), (25, 50), (50, 75), (75, 100)]:
        gamma_0 = K * b * left_m3s * right_m3s
        gamma_q = K * (50 - b * (left_m3s + right_m3s))
        gamma_s = -K * b * right_m3s
        if mean_spillage_slope:
            gamma_s = -K * b * (left_m3s + right_m3s) / 2
        expected.append([gamma_0, 0, gamma_q, gamma_s])

    planes = hull_planes(make_problem(tailrace=(10.0, b), mean_spillage_slope=mean_spillage_slope))
    assert planes == approx(np.array(expected), abs=1e-12)


def test_a_saddle_is_covered_by_two_planes_that_are_scaled_by_least_squares():
    # The head goes from 30 m to 50 m as the reservoir fills. These powers are in units of K.
    fullness, flow_m3s = np.meshgrid([0, 0.5, 1], [0, 50, 100])
    exact = flow_m3s * (30 + 20 * fullness)
    upper_hull = np.minimum(50 * flow_m3s, 30 * flow_m3s + 2000 * fullness)
    factor = (upper_hull * exact).sum() / (upper_hull * upper_hull).sum()
    corner_plane = K * np.array([-1000, 10, 30, 0])
    origin_plane = K * np.array([0, 0, 50, 0])

    problem = make_problem(forebay_m=(40.0, 60.0), volumes=3, flows=3)
    planes = hull_planes(problem)
    assert planes == approx(factor * np.array([corner_plane, origin_plane]), abs=1e-12)
    assert quality.deviation(planes, problem) == approx(np.abs(factor * upper_hull - exact).mean() / exact.max())
    assert hull.corner_plane(problem.grid, problem.exact_mw(problem.grid)) == approx(corner_plane)


@pytest.mark.parametrize(("tailrace_slope", "falls"), [(0.28, False), (0.29, True)])
def test_generation_falls_with_flow_once_the_last_chord_does(tailrace_slope, falls):
    # The slope of the last chord is K * (50 - 175 * tailrace_slope).
    problem = make_problem(tailrace=(10.0, tailrace_slope))
    assert hull.falls_with_flow(problem.grid, problem.exact_mw(problem.grid)) == falls


def two_segment_family(downstream_level_m, base_m):
    """Return a tailrace that rises from `base_m` by 0.01 m per m3/s, and is 5 m above it from 100 m3/s."""
    coefficients = np.array([[base_m, 0.01, 0, 0, 0], [base_m + 5, 0, 0, 0, 0]]).T
    return Family(downstream_level_m, 0.0, np.array([100.0, 200.0]), coefficients)


@pytest.mark.parametrize(("downstream_level_m", "base_m"), [(None, 10), (0.0, 10), (52.5, 11), (99.0, 14)])
def test_tailrace_families_are_blended_by_level_and_held_at_the_ends(downstream_level_m, base_m):
    families = [two_segment_family(50.0, base_m=10.0), two_segment_family(60.0, base_m=14.0)]
    tailrace = tailrace_at_level(families, downstream_level_m)
    # The boundary at 100 m3/s belongs to the later segment.
    assert tailrace.at(np.array([50.0, 100.0, 900.0])) == approx([base_m + 0.5, base_m + 5, base_m + 5])


@pytest.mark.parametrize("rule", [ByAngle(0.0), ByDistance(0.0, samples=9)])
def test_a_tolerance_of_zero_merges_nothing(rule):
    problem = make_problem(tailrace=(10.0, 0.05), reduction=rule)
    planes = hull_planes(problem)
    assert len(planes) == 4
    assert reduction.merge_alike(planes, problem) == approx(planes)


@pytest.mark.parametrize("rule", [ByAngle(90.0), ByDistance(50.0, samples=9)])
def test_planes_merge_by_a_running_mean_except_for_the_origin_plane(rule):
    problem = make_problem(tailrace=(10.0, 0.05), reduction=rule)
    planes = hull_planes(problem)
    origin, second, third, fourth = planes
    merged = ((second + third) / 2 + fourth) / 2
    assert reduction.merge_alike(planes, problem) == approx(np.array([origin, merged]))


def test_the_cap_drops_the_plane_that_costs_least():
    problem = make_problem(capacity_mw=K * 50 * 50)
    origin, flat = hull_planes(problem)
    never_binding = [1, 0, K * 50, 0]
    planes = np.array([origin, never_binding, flat])
    assert reduction.keep_at_most(planes, 2, problem) == approx(np.array([origin, flat]))
    assert reduction.keep_at_most(planes, 1, problem) == approx(np.array([origin]))
