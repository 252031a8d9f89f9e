"""Surfaces whose fit is known on paper."""

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from cobre_hydro_cli.fpha import hull, quality, reduction, spillage
from cobre_hydro_cli.fpha.compact import compact_fit
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from cobre_hydro_cli.fpha.problem import ByAngle, ByDistance, Problem, envelope_mw, even_grid, is_origin
from cobre_hydro_cli.fpha.surface import Curve, Family, Polynomial, Surface, tailrace_at_level

K = 9.81e-3 * 0.9
FLOW = 100.0


def problem(heights=(60.0, 60.0), tailrace=(10.0,), capacity=1e6, volumes=1, flows=5, loss=(0.0, 0.0), **more):
    surface = Surface(
        Curve(np.array([100.0, 300.0]), np.array(heights)), Polynomial(tailrace), *loss, 0.9, 1.0, capacity
    )
    window = (100.0, 300.0 if volumes > 1 else 100.0)
    settings = {"spillage_points": 9, "mean_spillage_slope": False, "reduction": None, "max_planes": None} | more
    grid = even_grid(*window, volumes, FLOW, flows)
    return Problem(
        hydro_id=1, surface=surface, window_hm3=window, grid=grid, widened=False, spillage_max_m3s=200.0, **settings
    )


def fitted(task):
    return spillage.with_spillage_slopes(hull.fit_hull(task), task)


def job(task, seen=None):
    volumes, flows = task.dense_grid.points()
    return compact_fit.Job(task, fitted(task), 1, Points(volumes, flows, 0 * flows), seen)


def compacted(task, max_planes=None, tolerance=None, seen=None):
    return compact_fit.fit([job(task, seen)], max_planes, tolerance, lambda *_: None)[0]


@pytest.mark.parametrize(("loss", "head"), [((0.0, 0.0), 50), ((0.04, 0.0), 48), ((0.0, 3.0), 47)])
@pytest.mark.parametrize("volumes", [1, 4])
def test_constant_head_is_one_plane(loss, head, volumes):
    assert fitted(problem(loss=loss, volumes=volumes)) == approx(np.array([[0, 0, K * head, 0]]), abs=1e-14)


def test_the_power_limit_adds_a_flat_plane():
    limit = K * 50 * 50
    assert fitted(problem(capacity=limit)) == approx(np.array([[0, 0, K * 50, 0], [limit, 0, 0, 0]]), abs=1e-12)


@pytest.mark.parametrize("mean_slope", [False, True])
def test_a_parabola_gives_its_chords_and_their_spillage_slopes(mean_slope):
    # K q (50 - b q): the chord from p to q is K (b p q + (50 - b (p + q)) x), and spilling costs K b x per unit.
    b, ends = 0.05, [(0, 25), (25, 50), (50, 75), (75, 100)]
    planes = fitted(problem(tailrace=(10.0, b), mean_spillage_slope=mean_slope))
    wanted = [[K * b * p * q, 0, K * (50 - b * (p + q)), -K * b * ((p + q) / 2 if mean_slope else q)] for p, q in ends]
    assert planes == approx(np.array(wanted), abs=1e-12)


def test_a_saddle_is_roofed_by_two_planes_and_scaled_by_least_squares():
    # K q (30 + 20 x), x from 0 to 1: the roof is K min(50 q, 30 q + 2000 x).
    x, q = np.meshgrid([0, 0.5, 1], [0, 50, 100])
    roof, exact = np.minimum(50 * q, 30 * q + 2000 * x), q * (30 + 20 * x)
    alpha = (roof * exact).sum() / (roof * roof).sum()
    task = problem(heights=(40.0, 60.0), volumes=3, flows=3)
    assert fitted(task) == approx(alpha * K * np.array([[-1000, 10, 30, 0], [0, 0, 50, 0]]), abs=1e-12)
    assert quality.deviation(fitted(task), task) == approx(np.abs(alpha * roof - exact).mean() / 5000)
    power = task.surface.capped_mw(task.grid.volumes_hm3, task.grid.flows_m3s)
    assert hull.corner_plane(task.grid, power) == approx(K * np.array([-1000, 10, 30, 0]))


@pytest.mark.parametrize(("slope", "falls"), [(0.28, False), (0.29, True)])
def test_generation_falls_once_the_last_chord_does(slope, falls):
    task = problem(tailrace=(10.0, slope))  # its slope is 50 - 175 b
    assert hull.falls_with_flow(task.grid, task.surface.capped_mw(task.grid.volumes_hm3, task.grid.flows_m3s)) == falls


def test_families_blend_by_level_and_clamp():
    def family(level, base):
        return Family(
            level, 0.0, np.array([100.0, 200.0]), np.array([[base, base + 5], [0.01, 0], [0, 0], [0, 0], [0, 0]])
        )

    families = [family(50.0, 10.0), family(60.0, 14.0)]
    flows = np.array([50.0, 100.0, 900.0])  # a boundary belongs to the later segment
    for level, base in ((None, 10), (0.0, 10), (52.5, 11), (99.0, 14)):
        assert tailrace_at_level(families, level).at(flows) == approx([base + 0.5, base + 5, base + 5])


@pytest.mark.parametrize(
    ("rule", "left"), [(ByAngle(0.0), 4), (ByAngle(90.0), 2), (ByDistance(0.0, 9), 4), (ByDistance(50.0, 9), 2)]
)
def test_reduction_merges_by_running_mean_and_spares_the_origin(rule, left):
    task = problem(tailrace=(10.0, 0.05), reduction=rule)
    first, second, third, fourth = planes = fitted(task)
    wanted = planes if left == 4 else np.array([first, ((second + third) / 2 + fourth) / 2])
    assert reduction.merge_alike(planes, task) == approx(wanted)


def test_the_cap_drops_what_costs_least():
    task = problem(capacity=K * 50 * 50)
    origin, flat = fitted(task)
    planes = np.array([origin, [1, 0, K * 50, 0], flat])  # the middle one never binds
    assert reduction.keep_at_most(planes, 2, task) == approx(np.array([origin, flat]))
    assert reduction.keep_at_most(planes, 1, task) == approx(np.array([origin]))


def test_compact_finds_a_kink_that_the_grid_misses():
    limit = K * 50 * 60
    task = problem(capacity=limit)
    assert len(fitted(task)) == 3
    assert compacted(task) == approx(np.array([[0, 0, K * 50, 0], [limit, 0, 0, 0]]), abs=1e-3 * K * 50)


def test_compact_keeps_a_hull_that_it_cannot_beat():
    task = problem()
    assert np.array_equal(compacted(task), fitted(task))


def test_compact_on_a_reservoir():
    task = problem(heights=(45.0, 60.0), tailrace=(10.0, 0.03), capacity=38.0, volumes=5)
    planes, theirs = compacted(task), fitted(task)
    assert len(planes) <= 0.4 * len(theirs)
    assert quality.measure(planes, task).mean <= quality.measure(theirs, task).mean
    assert is_origin(planes).any()
    assert not envelope_mw(planes, task.dense_grid)[:, 0].any()
    errors = [quality.measure(compacted(task, most), task).mean for most in (1, 2, 6)]
    assert errors == sorted(errors, reverse=True)


def test_tolerance_takes_the_fewest_planes():
    task = problem(tailrace=(10.0, 0.1))
    planes = compacted(task, tolerance=0.001)
    assert quality.measure(planes, task).mean <= 0.001 < quality.measure(compacted(task, len(planes) - 1), task).mean


def gap_mw(planes, task, points):
    return np.abs(allowed_mw(planes, task, points) - exact_mw(task, points)).mean()


def test_compact_follows_a_flood_far_past_the_spillage_range():
    task = problem(heights=(45.0, 60.0), tailrace=(10.0, 0.03, -1.2e-5), volumes=5)
    flood = Points(np.full(50, 300.0), np.linspace(80, 100, 50), np.linspace(1100, 700, 50))
    planes, theirs = compacted(task, seen=flood), fitted(task)
    assert gap_mw(planes, task, flood) < 0.25 * gap_mw(theirs, task, flood)
    assert quality.measure(planes, task).mean <= 1.25 * quality.measure(theirs, task).mean
    assert (planes * [0, 1, 1, -1] >= 0).all()
    assert not envelope_mw(planes, task.dense_grid)[:, 0].any()


def test_spare_planes_go_to_the_plant_with_more_megawatts():
    large = problem(tailrace=(10.0, 0.1), flows=17)
    small = replace(large, surface=replace(large.surface, efficiency=0.009))
    seen = Points(np.full(50, 100.0), np.linspace(40, 100, 50), np.zeros(50))
    # The third has so many planes in its hull that there are some to spare.
    jobs = [
        job(large, seen),
        job(small, seen),
        job(problem(heights=(45.0, 60.0), tailrace=(10.0, 0.03), volumes=9, flows=17), seen),
    ]
    found = compact_fit.fit(jobs, None, None, lambda *_: None)
    assert len(found[0]) > len(found[1])
    assert sum(map(len, found)) <= 0.4 * sum(len(own.hull) for own in jobs)


def test_a_window_of_one_volume_gets_a_volume_slope_if_the_run_moves_the_level():
    task = problem(heights=(45.0, 60.0), tailrace=(10.0, 0.03))
    seen = Points(np.linspace(100, 300, 50), np.full(50, FLOW), np.zeros(50))
    planes = compacted(task, seen=seen)
    assert gap_mw(planes, task, seen) < 0.5 * gap_mw(fitted(task), task, seen)
    assert not envelope_mw(planes, task.dense_grid)[:, 0].any()
    assert not compacted(task)[:, 1].any()
