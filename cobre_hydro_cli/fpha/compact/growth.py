"""The first half of the compact fit: grow each set one plane at a time until it is good enough on the dry grid.

Where the descent ends depends on where it starts, so each size of set is tried from several starts. They are made
from seeds, which are planes that touch the surface at fixed places, called anchors. Every start gets a few steps on a
coarse grid, and the most promising ones get more steps on finer grids.

Everything is in the scaled units of cloud.py. A plane has three coefficients here, since there is no spillage.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact import descent
from cobre_hydro_cli.fpha.compact.cloud import binding_planes
from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, even_grid
from cobre_hydro_cli.lazy import Array, np

# A larger set is only worth its planes if it brings the error below this share of the best so far.
_WORTHWHILE_ERROR_SHARE = 0.995
# Growth stops once this many planes in a row have brought no worthwhile gain.
_MAX_PLANES_WITHOUT_GAIN = 3
# The search aims at this share of an error limit, so that rounding cannot take the result over it.
_JUST_UNDER_LIMIT = 1 - 1e-6
# An error below this share of the total power is only rounding, and so meets any limit.
_ROUNDING_SHARE = 1e-9

# The origin plane's seed is fitted around this (volume, flow).
_ORIGIN_ANCHOR = (0.5, 0.0)
# A point's weight in a seed falls by a factor of e over this squared distance from the seed's anchor.
_SEED_SQUARED_RADIUS = 0.02
# An added seed is lowered by this factor, so that it binds somewhere and has points to be refitted to.
_SEED_LOWERING = 0.995
# The flat plane at peak power, which fits a plant that reaches its capacity.
_FLAT_PLANE = (1.0, 0.0, 0.0)


class _Round(Struct, frozen=True):
    volume_stride: int  # The round uses every nth volume of the dense grid.
    flow_stride: int  # It also uses only every nth flow.
    steps: int
    survivors: int  # How many starts go on to the next round.


class _Search(Struct, frozen=True):
    anchor_volumes: tuple[float, ...]  # There is a seed at each pair of these volumes and flows.
    anchor_flows: tuple[float, ...]
    fresh_starts: int
    rounds: tuple[_Round, ...]


def _search_for(volume_count: int) -> _Search:
    """A surface with one volume has few points, so it can afford more starts and needs no coarse grid."""
    if volume_count == 1:
        return _Search(
            anchor_volumes=(0.0,),
            anchor_flows=tuple(np.linspace(0.2, 1.0, 12)),
            fresh_starts=12,
            rounds=(
                _Round(volume_stride=1, flow_stride=1, steps=15, survivors=4),
                _Round(volume_stride=1, flow_stride=1, steps=40, survivors=1),
            ),
        )
    return _Search(
        anchor_volumes=(0.05, 0.35, 0.85),
        anchor_flows=(0.3, 0.65, 0.95),
        fresh_starts=4,
        rounds=(
            _Round(volume_stride=4, flow_stride=2, steps=10, survivors=4),
            _Round(volume_stride=2, flow_stride=2, steps=15, survivors=2),
            _Round(volume_stride=1, flow_stride=1, steps=25, survivors=1),
        ),
    )


def grow(power_grids: Array, error_limits: Array, max_planes: Array) -> list[Array]:
    """Return, for each surface, the fewest planes whose total error is within its limit, or else the best found.

    `power_grids` has the shape (surfaces, volumes, flows). The other arguments have one value for each surface.
    """
    surface_count, volume_count, _ = power_grids.shape
    search = _search_for(volume_count)
    points = _unit_points(volume_count, DENSE_FLOWS)
    power = power_grids.reshape(surface_count, -1)
    error_goals = np.maximum(error_limits * _JUST_UNDER_LIMIT, _ROUNDING_SHARE * power.sum(axis=1))
    seeds = _seeds(search, points, power)

    best_sets = list(seeds[:, :1])
    best_errors = np.full(surface_count, np.inf)
    growing = np.arange(surface_count)
    sets = np.empty((surface_count, 0, 3))  # The latest set of each surface that is still growing.
    while growing.size:
        starts = _starts_with_one_more_plane(sets, seeds[growing], search)
        sets = _best_of_starts(starts, power_grids[growing], search)
        errors = np.abs((sets @ points).min(axis=1) - power[growing]).sum(axis=1)
        for surface, planes, error in zip(growing, sets, errors, strict=True):
            if error < best_errors[surface] * _WORTHWHILE_ERROR_SHARE or error <= error_goals[surface]:
                best_sets[surface] = planes
                best_errors[surface] = error

        plane_count = sets.shape[1]
        planes_without_gain = np.array([plane_count - len(best_sets[surface]) for surface in growing])
        misses_goal = best_errors[growing] > error_goals[growing]
        keeps_growing = (
            misses_goal & (plane_count < max_planes[growing]) & (planes_without_gain < _MAX_PLANES_WITHOUT_GAIN)
        )
        sets = sets[keeps_growing]
        growing = growing[keeps_growing]
    return [binding_planes(planes, points) for planes in best_sets]


def _unit_points(volume_count: int, flow_count: int) -> Array:
    """Return an even grid over the unit square, in the shape (3, points)."""
    volumes, flows = even_grid(0.0, 1.0, volume_count, 1.0, flow_count).points()
    return np.array([np.ones(volumes.size), volumes, flows])


def _seeds(search: _Search, points: Array, power: Array) -> Array:
    """Return a plane fitted around each anchor, in the shape (surfaces, anchors, 3), with the origin plane first."""
    anchors = [_ORIGIN_ANCHOR]
    for flow in search.anchor_flows:
        anchors += [(volume, flow) for volume in search.anchor_volumes]

    offsets = points[None, 1:] - np.array(anchors)[..., None]  # (anchors, 2, points)
    squared_distance = (offsets**2).sum(axis=1)
    beyond_nearest = squared_distance - squared_distance.min(axis=1, keepdims=True)
    weights = np.exp(-beyond_nearest / _SEED_SQUARED_RADIUS)

    # The subscripts are: s for surface, a for anchor, n for point, and i and j for coefficients.
    normal_matrices = np.einsum("an,in,jn->aij", weights, points, points)
    pull = np.einsum("sn,an,in->sai", power, weights, points, optimize=False)
    return descent.refit(np.zeros(pull.shape), np.broadcast_to(normal_matrices, (*pull.shape, 3)), pull)


def _starts_with_one_more_plane(sets: Array, seeds: Array, search: _Search) -> Array:
    """Return sets that are one plane larger than `sets`, in the shape (surfaces, starts, planes, 3)."""
    plane_count = sets.shape[1]
    if plane_count == 0:
        return seeds[:, None, :1]
    # The best small set is not always part of the best larger one, so some starts do not build on it.
    fresh = _random_sets(seeds, plane_count, search.fresh_starts)
    return np.concatenate([_extended_sets(sets, seeds), fresh], axis=1)


def _extended_sets(sets: Array, seeds: Array) -> Array:
    """Return each set with one seed added, for every seed but the origin plane, and with the flat plane added."""
    flat_planes = np.tile(_FLAT_PLANE, (len(sets), 1, 1))
    additions = np.concatenate([seeds[:, 1:] * _SEED_LOWERING, flat_planes], axis=1)  # (surfaces, starts, 3)
    copies = sets[:, None].repeat(additions.shape[1], axis=1)
    return np.concatenate([copies, additions[:, :, None]], axis=2)


def _random_sets(seeds: Array, other_planes: int, count: int) -> Array:
    """Return `count` sets of the origin plane and that many other seeds. Every second set ends with the flat plane."""
    random = np.random.default_rng(other_planes)  # The same input must always give the same planes.
    choices = []
    for _ in range(count):
        shuffled = random.permutation(seeds.shape[1] - 1) + 1
        chosen = np.resize(shuffled, other_planes)  # Seeds are repeated if there are too few.
        choices.append([0, *chosen])
    sets = seeds[:, choices]
    sets[:, ::2, -1] = _FLAT_PLANE
    return sets


def _best_of_starts(starts: Array, power_grids: Array, search: _Search) -> Array:
    """Return the best set that the starts of each surface lead to, in the shape (surfaces, planes, 3)."""
    for search_round in search.rounds:
        surface_count, start_count, plane_count, _ = starts.shape
        coarse_grids = power_grids[:, :: search_round.volume_stride, :: search_round.flow_stride]
        _, volume_count, flow_count = coarse_grids.shape

        # The descent takes the starts of all surfaces as one list of sets.
        sets = starts.reshape(-1, plane_count, 3)
        power = coarse_grids.reshape(surface_count, -1).repeat(start_count, axis=0)
        sets, errors = _descend(sets, _unit_points(volume_count, flow_count), power, search_round.steps)

        ranking = errors.reshape(surface_count, start_count).argsort(axis=1, kind="stable")
        survivors = ranking[:, : search_round.survivors]
        starts = np.take_along_axis(sets.reshape(starts.shape), survivors[..., None, None], axis=1)
    return descent.without_negligible_coefficients(starts[:, 0])


def _descend(sets: Array, points: Array, power: Array, steps: int) -> tuple[Array, Array]:
    """Return the best planes that each set meets in that many steps, and their total absolute errors."""
    # Single precision is faster, because memory access takes most of the time of the search.
    points = points.astype(np.float32)
    power = power.astype(np.float32)
    products = descent.coordinate_products(points)
    point_count = points.shape[1]

    best_sets = sets.copy()
    best_errors = np.full(len(sets), np.inf)
    for steps_done in range(steps + 1):
        values = sets.astype(np.float32) @ points
        envelope = values.min(axis=1)
        shortfall = power - envelope
        point_errors = np.abs(shortfall)
        errors = point_errors.sum(axis=1)

        is_better = errors < best_errors
        best_sets[is_better] = sets[is_better]
        best_errors[is_better] = errors[is_better]
        if steps_done == steps:
            break

        floor = descent.error_floor(errors[:, None] / point_count, steps_done / steps)
        point_weights = 1 / np.maximum(point_errors, floor)
        weights = descent.weights_where_binding(values, envelope, point_weights)
        sets = descent.step(sets, weights, shortfall, points, products)
    return best_sets, best_errors
