"""Two ways to leave a hull with fewer planes: merging neighbours that are alike, and a cap on their number.

Both keep the origin plane, which gives no power at zero flow. Without it, the plant could make power with no water.
"""

from __future__ import annotations

import math

from cobre_hydro_cli.fpha.planes import GAMMA_0, GAMMA_Q, GAMMA_V, is_origin, plane_values_mw
from cobre_hydro_cli.fpha.problem import ByAngle, ByDistance, Problem
from cobre_hydro_cli.lazy import Array, np


def merge_alike(planes: Array, problem: Problem) -> Array:
    """Replace two neighbours that are alike by their mean, in one pass. The mean may merge with the next plane."""
    rule = problem.reduction
    if rule is None:
        return planes
    kept = [planes[0]]
    for position, plane in enumerate(planes[1:], start=1):
        pair = np.array([kept[-1], plane])
        if _should_merge(pair, position, rule, problem):
            kept[-1] = pair.mean(axis=0)
        else:
            kept.append(plane)
    return np.array(kept)


def _should_merge(pair: Array, position: int, rule: ByAngle | ByDistance, problem: Problem) -> bool:
    if is_origin(pair).any():
        return False
    if isinstance(rule, ByAngle):
        return _angle_degrees(pair) < rule.degrees
    return _relative_distance(pair, position, rule.samples, problem) < rule.percent / 100


def _angle_degrees(pair: Array) -> float:
    first_normal, second_normal = (np.array([plane[GAMMA_V], plane[GAMMA_Q], -1.0]) for plane in pair)
    # Unlike the arc cosine, this form stays accurate at small angles.
    scaled_sine = np.linalg.norm(np.cross(first_normal, second_normal))
    scaled_cosine = first_normal @ second_normal
    return math.degrees(math.atan2(scaled_sine, scaled_cosine))


def _relative_distance(pair: Array, position: int, sample_count: int, problem: Problem) -> float:
    """Return the mean squared difference of two planes at random points, as a share of the squared peak power."""
    grid = problem.grid
    # The seed comes from the plant and the pair, so that the order of the input does not matter.
    # NumPy refuses a negative seed, hence the remainder.
    random = np.random.default_rng([problem.hydro_id % 2**32, position])
    volume_hm3 = random.uniform(grid.min_volume_hm3, grid.max_volume_hm3, sample_count)
    flow_m3s = random.uniform(0.0, problem.flow_max_m3s, sample_count)
    first_mw, second_mw = plane_values_mw(pair, volume_hm3, flow_m3s)
    peak_mw = problem.surface.power_mw(grid.volumes_hm3, grid.flows_m3s).max()
    return float(np.mean((first_mw - second_mw) ** 2) / peak_mw**2)


def keep_at_most(planes: Array, max_planes: int | None, problem: Problem) -> Array:
    """Drop planes one at a time, each time the one whose loss adds the least error on the dense grid."""
    if max_planes is None or len(planes) <= max_planes:
        return planes
    grid = problem.dense_grid
    volume_hm3, flow_m3s = grid.points()
    exact_mw = problem.exact_mw(grid).ravel()
    gaps_mw = (plane_values_mw(planes, volume_hm3, flow_m3s) - exact_mw).T.copy()  # (points, planes)
    every_point = np.arange(exact_mw.size)
    origin = _nearest_to_origin(planes)

    is_kept = np.ones(len(planes), dtype=bool)
    binding, next_lowest = _two_lowest(gaps_mw)
    for _ in range(len(planes) - max_planes):
        # Where a dropped plane was binding, the next lowest takes over.
        added_error_mw = np.abs(gaps_mw[every_point, next_lowest]) - np.abs(gaps_mw[every_point, binding])
        cost_mw = np.bincount(binding, weights=added_error_mw, minlength=len(planes))
        cost_mw[~is_kept] = np.inf
        cost_mw[origin] = np.inf
        dropped = cost_mw.argmin()

        is_kept[dropped] = False
        gaps_mw[:, dropped] = np.inf
        is_affected = (binding == dropped) | (next_lowest == dropped)
        binding[is_affected], next_lowest[is_affected] = _two_lowest(gaps_mw[is_affected])
    return np.asarray(planes[is_kept])


def _two_lowest(gaps_mw: Array) -> tuple[Array, Array]:
    """Return the index of the lowest plane at each point, and that of the second lowest."""
    order = np.argpartition(gaps_mw, 1, axis=1)
    return order[:, 0], order[:, 1]


def _nearest_to_origin(planes: Array) -> int:
    """Return the index of the origin plane, or of the nearest to one, since a widened single volume may have none."""
    distance = np.abs(planes[:, GAMMA_0]) + np.abs(planes[:, GAMMA_V])
    return int(distance.argmin())
