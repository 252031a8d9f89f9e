"""Few planes, well placed: grow a set one plane at a time until it is good enough."""

from __future__ import annotations

from collections.abc import Callable

from msgspec import Struct

from cobre_hydro_cli.fpha import descent, quality
from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, DENSE_VOLUMES, Problem, even_grid, plane_values
from cobre_hydro_cli.lazy import Array, np

MOST_PLANES = 32  # past this, none of the surfaces tried gains anything that matters
_BATCH = 96
_WORTH_A_PLANE = 0.995  # of the error without it
_PATIENCE = 3  # planes added in vain before giving up
_SPILL_SHARES = (0.125, 0.25, 0.5, 1.0)  # most spills are small, so small ones weigh most


class _Goal(Struct, frozen=True):
    problem: Problem
    hull: Array
    power: Array  # on the dense grid, as a share of the peak; one row if storage makes no difference
    peak_mw: float
    error: float  # a share of mean generation, as in `Quality.mean`
    most: int


def fit(
    problems: list[Problem],
    hulls: list[Array],
    max_planes: int | None,
    tolerance: float | None,
    progress: Callable[[int, int], None],
) -> list[Array]:
    """The fewest planes within `tolerance`; else the best within `max_planes`; else the fewest that match the hull."""
    goals = [_goal(problem, hull, max_planes, tolerance) for problem, hull in zip(problems, hulls, strict=True)]
    chosen: dict[int, Array] = {}
    for volumes in (1, DENSE_VOLUMES):
        alike = [index for index, goal in enumerate(goals) if len(goal.power) == volumes]
        for start in range(0, len(alike), _BATCH):
            progress(len(chosen), len(goals))
            batch = alike[start : start + _BATCH]
            for index, planes in zip(batch, _grow([goals[index] for index in batch], volumes), strict=True):
                chosen[index] = _choose(goals[index], _in_units(planes, goals[index]))
    return [chosen[index] for index in range(len(goals))]


def _goal(problem: Problem, hull: Array, max_planes: int | None, tolerance: float | None) -> _Goal:
    grid = problem.dense_grid
    power = problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s)
    power, peak = power[:1] if (power == power[0]).all() else power, float(power.max()) or 1.0
    if tolerance is None and max_planes is None:
        return _Goal(problem, hull, power / peak, peak, quality.measure(hull, problem).mean, len(hull))
    most = max_planes or problem.max_planes or max(MOST_PLANES, len(hull))
    return _Goal(problem, hull, power / peak, peak, tolerance or 0.0, most)


def _grow(goals: list[_Goal], volumes: int) -> list[Array]:
    points = _unit_points(volumes, DENSE_FLOWS)
    power = np.array([goal.power.ravel() for goal in goals])
    enough = np.maximum([goal.error * (1 - 1e-6) for goal in goals], 1e-9) * power.sum(axis=1)
    most = np.minimum([goal.most for goal in goals], MOST_PLANES)
    seeds = descent.tangents(_anchors(volumes), points, power)
    best, least = list(seeds[:, :1]), np.full(len(goals), np.inf)
    sets, active = seeds[:, :0], np.arange(len(goals))
    while active.size:
        sets, errors = _search(_starts(sets, seeds[active], volumes), power[active], volumes)
        for index, planes, error in zip(active, sets, errors, strict=True):
            if error < least[index] * _WORTH_A_PLANE or error <= enough[index]:
                best[index], least[index] = planes, error
        size = sets.shape[1]
        hopeful = np.array([size - len(best[index]) < _PATIENCE for index in active])
        going = (least[active] > enough[active]) & (size < most[active]) & hopeful
        sets, active = sets[going], active[going]
    return best


def _anchors(volumes: int) -> Array:
    """Where new planes are tried."""
    if volumes == 1:
        return np.column_stack([np.zeros(12), np.linspace(0.2, 1.0, 12)])
    return np.array([(volume, flow) for flow in (0.3, 0.65, 0.95) for volume in (0.05, 0.35, 0.85)])


def _starts(sets: Array, seeds: Array, volumes: int) -> Array:
    """Sets with one plane more, as (surfaces, starts, planes, 3)."""
    surfaces, size = sets.shape[:2]
    if size == 0:
        return seeds[:, None, :1]
    limit = np.tile([1.0, 0.0, 0.0], (surfaces, 1, 1))
    # Lowered a little, a tangent binds somewhere, and so has points to be refitted to.
    added = np.concatenate([seeds[:, 1:] * 0.995, limit], axis=1)[:, :, None]
    grown = np.concatenate([sets[:, None].repeat(added.shape[1], axis=1), added], axis=2)
    # Fresh starts as well, since the best small set is not always part of the best larger one.
    random = np.random.default_rng(size)
    picks = [np.resize(random.permutation(seeds.shape[1] - 1) + 1, size) for _ in range(12 if volumes == 1 else 4)]
    fresh = seeds[:, [[0, *pick] for pick in picks]]
    fresh[:, ::2, -1] = limit
    return np.concatenate([grown, fresh], axis=1)


def _search(starts: Array, power: Array, volumes: int) -> tuple[Array, Array]:
    """Try every start briefly on a coarse grid, and spend the rest on the most promising."""
    surfaces, grid = len(starts), power.reshape(len(power), volumes, DENSE_FLOWS)
    rounds = [(1, 1, 15, 4), (1, 1, 40, 1)] if volumes == 1 else [(4, 2, 10, 4), (2, 2, 15, 2), (1, 1, 25, 1)]
    for volume_step, flow_step, steps, kept in rounds:
        coarse = grid[:, ::volume_step, ::flow_step]
        wanted = coarse.reshape(surfaces, -1).repeat(starts.shape[1], axis=0)
        moved, errors = descent.descend(
            starts.reshape(-1, *starts.shape[2:]), _unit_points(*coarse.shape[1:]), wanted, steps
        )
        order = errors.reshape(surfaces, -1).argsort(axis=1, kind="stable")[:, :kept]
        starts = np.take_along_axis(moved.reshape(starts.shape), order[..., None, None], axis=1)
    sets = np.where(starts[:, 0] < 1e-7, 0.0, starts[:, 0])  # such coefficients would only trouble the LP's scaling
    return sets, descent.errors(sets, _unit_points(volumes, DENSE_FLOWS), power)


def _unit_points(volumes: int, flows: int) -> Array:
    return np.array([np.ones(volumes * flows), *even_grid(0.0, 1.0, volumes, 1.0, flows).points()])


def _in_units(unit_planes: Array, goal: _Goal) -> Array:
    """In MW, hm3 and m3/s, without the planes that bind nowhere, by falling flow slope after the origin plane."""
    binding = np.unique([0, *(unit_planes @ _unit_points(*goal.power.shape)).argmin(axis=0)])
    kept = unit_planes[[0, *sorted(binding[1:], key=lambda index: -unit_planes[index, 2])]] * goal.peak_mw
    low, high = goal.problem.window_hm3
    gamma_v = kept[:, 1] / (high - low) if len(goal.power) > 1 else np.zeros(len(kept))
    # A hair above zero at the window's corner, so that rounding cannot take it below.
    gamma_0 = kept[:, 0] - gamma_v * low * (1 - 1e-14)
    return np.column_stack([gamma_0, gamma_v, kept[:, 2] / goal.problem.flow_max_m3s, np.zeros(len(kept))])


def _choose(goal: _Goal, planes: Array) -> Array:
    """Ours or the hull: the smaller of those that meet the goal, or else the closer."""

    def rank(candidate: Array) -> tuple[bool, float, float]:
        error = quality.measure(candidate, goal.problem).mean
        return error > goal.error, error if error > goal.error else len(candidate), error

    if len(goal.hull) <= goal.most and rank(goal.hull) <= rank(planes):
        return goal.hull
    return _with_spillage_slopes(planes, goal.problem)


def _with_spillage_slopes(planes: Array, problem: Problem) -> Array:
    """The slopes that keep the envelope nearest the surface while spilling, by reweighted least squares."""
    dense = problem.dense_grid
    grid = even_grid(*problem.window_hm3, (dense.volumes_hm3.size + 3) // 4, problem.flow_max_m3s, 21)
    shares = np.array(_SPILL_SHARES)
    spills = (shares * problem.spillage_max_m3s)[:, None, None]
    exact = problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s, spills).ravel()
    dry = np.tile(plane_values(planes, *grid.points()), shares.size)
    share, slopes = shares.repeat(exact.size // shares.size), np.zeros(len(planes))
    for _ in range(12):
        values = dry + slopes[:, None] * share
        binds, gap = values.argmin(axis=0), exact - values.min(axis=0)
        size = np.abs(gap)
        weight = 1 / np.maximum(size, 0.1 * size.mean() + 1e-30)
        pull, curvature = (np.bincount(binds, weight * share * by, len(planes)) for by in (gap, share))
        slopes = np.minimum(slopes + pull / np.maximum(curvature, 1e-300), 0.0)
    slopes /= problem.spillage_max_m3s
    return np.column_stack([planes[:, :3], np.where(slopes < -1e-10, slopes, 0.0)])
