"""The compact fit, on single small surfaces."""

import numpy as np
from msgspec.structs import replace
from pytest import approx

from cobre_hydro_cli.fpha import quality
from cobre_hydro_cli.fpha.compact import compact_fit
from cobre_hydro_cli.fpha.planes import GAMMA_Q, GAMMA_S, GAMMA_V, envelope_mw, is_origin
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from tests.builders.problems import FLOW_MAX_M3S, K, hull_planes, make_problem

RISING_FOREBAY_M = (45.0, 60.0)


def make_job(problem, simulated=None):
    expected = Points.on_grid(problem.dense_grid)
    return compact_fit.Job(problem, hull_planes(problem), stage_count=1, expected=expected, simulated=simulated)


def fit_jobs(jobs, max_planes=None, tolerance=None):
    return compact_fit.fit(jobs, max_planes, tolerance, progress=lambda *_: None)


def compact_planes(problem, max_planes=None, tolerance=None, simulated=None):
    (planes,) = fit_jobs([make_job(problem, simulated)], max_planes, tolerance)
    return planes


def dry_error(planes, problem):
    return quality.measure(planes, problem).mean


def gap_mw(planes, problem, points):
    return np.abs(allowed_mw(planes, problem, points) - exact_mw(problem, points)).mean()


def no_water_makes_no_power(planes, problem):
    at_zero_flow_mw = envelope_mw(planes, problem.dense_grid)[:, 0]
    return (at_zero_flow_mw == 0).all()


def test_it_finds_a_kink_between_the_points_of_the_grid():
    capacity_mw = K * 50 * 60  # This is reached at 60 m3/s, and the grid has 50 and 75.
    problem = make_problem(capacity_mw=capacity_mw)
    assert len(hull_planes(problem)) == 3
    expected = np.array([[0, 0, K * 50, 0], [capacity_mw, 0, 0, 0]])
    assert compact_planes(problem) == approx(expected, abs=1e-3 * K * 50)


def test_it_keeps_a_hull_that_it_cannot_beat():
    problem = make_problem()
    assert np.array_equal(compact_planes(problem), hull_planes(problem))


def test_a_reservoir_gets_fewer_planes_and_no_more_error_than_its_hull():
    problem = make_problem(forebay_m=RISING_FOREBAY_M, tailrace=(10.0, 0.03), capacity_mw=38.0, volumes=5)
    compact = compact_planes(problem)
    hull = hull_planes(problem)
    assert len(compact) <= 0.4 * len(hull)
    assert dry_error(compact, problem) <= dry_error(hull, problem)
    assert is_origin(compact).any()
    assert no_water_makes_no_power(compact, problem)


def test_a_higher_cap_gives_no_more_error():
    problem = make_problem(forebay_m=RISING_FOREBAY_M, tailrace=(10.0, 0.03), capacity_mw=38.0, volumes=5)
    errors = [dry_error(compact_planes(problem, max_planes), problem) for max_planes in (1, 2, 6)]
    assert errors == sorted(errors, reverse=True)


def test_a_tolerance_is_met_with_the_fewest_planes():
    problem = make_problem(tailrace=(10.0, 0.1))
    planes = compact_planes(problem, tolerance=0.001)
    one_fewer = compact_planes(problem, max_planes=len(planes) - 1)
    assert dry_error(planes, problem) <= 0.001 < dry_error(one_fewer, problem)


def test_it_follows_a_flood_far_past_the_spillage_range():
    problem = make_problem(forebay_m=RISING_FOREBAY_M, tailrace=(10.0, 0.03, -1.2e-5), volumes=5)
    flood = Points(
        volume_hm3=np.full(50, 300.0), flow_m3s=np.linspace(80, 100, 50), spill_m3s=np.linspace(1100, 700, 50)
    )
    compact = compact_planes(problem, simulated=flood)
    hull = hull_planes(problem)

    assert gap_mw(compact, problem, flood) < 0.25 * gap_mw(hull, problem, flood)
    assert dry_error(compact, problem) <= 1.25 * dry_error(hull, problem)
    assert (compact[:, [GAMMA_V, GAMMA_Q]] >= 0).all()
    assert (compact[:, GAMMA_S] <= 0).all()
    assert no_water_makes_no_power(compact, problem)


def test_spare_planes_go_to_the_plant_with_more_megawatts():
    large = make_problem(tailrace=(10.0, 0.1), flows=17)
    small = replace(large, surface=replace(large.surface, efficiency=0.009))
    # This hull has so many planes that there are some to spare.
    finely_sampled = make_problem(forebay_m=RISING_FOREBAY_M, tailrace=(10.0, 0.03), volumes=9, flows=17)
    simulated = Points(volume_hm3=np.full(50, 100.0), flow_m3s=np.linspace(40, 100, 50), spill_m3s=np.zeros(50))
    jobs = [make_job(problem, simulated) for problem in (large, small, finely_sampled)]

    plane_counts = [len(planes) for planes in fit_jobs(jobs)]
    assert plane_counts[0] > plane_counts[1]
    assert sum(plane_counts) <= 0.4 * sum(len(job.hull) for job in jobs)


def test_a_window_of_one_volume_gets_a_volume_slope_only_if_a_run_moves_the_level():
    problem = make_problem(forebay_m=RISING_FOREBAY_M, tailrace=(10.0, 0.03))
    filling = Points(volume_hm3=np.linspace(100, 300, 50), flow_m3s=np.full(50, FLOW_MAX_M3S), spill_m3s=np.zeros(50))
    with_run = compact_planes(problem, simulated=filling)
    without_run = compact_planes(problem)

    assert gap_mw(with_run, problem, filling) < 0.5 * gap_mw(hull_planes(problem), problem, filling)
    assert no_water_makes_no_power(with_run, problem)
    assert (without_run[:, GAMMA_V] == 0).all()
