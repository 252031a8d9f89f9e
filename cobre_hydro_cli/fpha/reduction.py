"""Fewer planes from a hull: merging like neighbours, and a cap on their number."""

from __future__ import annotations

import math

from cobre_hydro_cli.fpha.problem import ByAngle, ByDistance, Problem, is_origin, plane_values
from cobre_hydro_cli.lazy import Array, np


def merge_alike(planes: Array, problem: Problem) -> Array:
    """One sweep in order; a merged plane may merge again."""
    rule = problem.reduction
    if rule is None:
        return planes
    kept = [planes[0]]
    for index, plane in enumerate(planes[1:], start=1):
        pair = np.array([kept[-1], plane])
        if is_origin(pair).any():
            alike = False
        elif isinstance(rule, ByAngle):
            alike = _degrees_apart(pair) < rule.degrees
        else:
            alike = _distance(pair, index, rule, problem) < rule.percent / 100
        if alike:
            kept[-1] = pair.mean(axis=0)
        else:
            kept.append(plane)
    return np.array(kept)


def _degrees_apart(pair: Array) -> float:
    first, second = (np.array([plane[1], plane[2], -1.0]) for plane in pair)
    return math.degrees(math.atan2(np.linalg.norm(np.cross(first, second)), first @ second))


def _distance(pair: Array, index: int, rule: ByDistance, problem: Problem) -> float:
    grid = problem.grid
    random = np.random.default_rng([problem.hydro_id % 2**32, index])  # the same whatever the input order
    volumes = random.uniform(grid.volumes_hm3[0, 0], grid.volumes_hm3[-1, 0], rule.samples)
    first, second = plane_values(pair, volumes, random.uniform(0.0, problem.flow_max_m3s, rule.samples))
    peak = problem.surface.power_mw(grid.volumes_hm3, grid.flows_m3s).max()
    return float(np.mean((first - second) ** 2) / peak**2)


def keep_at_most(planes: Array, most: int | None, problem: Problem) -> Array:
    """Drop planes one by one, each time the one whose loss adds least error, and never the origin plane."""
    if most is None or len(planes) <= most:
        return planes
    grid = problem.dense_grid
    exact = problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s).ravel()
    gaps = (plane_values(planes, *grid.points()) - exact).T.copy()
    kept, points = np.ones(len(planes), dtype=bool), np.arange(exact.size)
    droppable = np.arange(len(planes)) != _anchor(planes)
    lowest = np.argpartition(gaps, 1, axis=1)[:, :2]  # the binding plane, and the one that would take over
    for _ in range(len(planes) - most):
        added = np.abs(gaps[points, lowest[:, 1]]) - np.abs(gaps[points, lowest[:, 0]])
        loss = np.bincount(lowest[:, 0], added, len(planes))
        dropped = np.where(kept & droppable, loss, np.inf).argmin()
        kept[dropped], gaps[:, dropped] = False, np.inf
        touched = (lowest == dropped).any(axis=1)
        lowest[touched] = np.argpartition(gaps[touched], 1, axis=1)[:, :2]
    return np.asarray(planes[kept])


def _anchor(planes: Array) -> int:
    """The origin plane. Where a single volume was widened there may be none, and the nearest serves."""
    return int(np.abs(planes[:, :2]).sum(axis=1).argmin())
