"""The first half of the compact fit: grow a set one plane at a time until it is good enough on the dry grid."""

from __future__ import annotations

from cobre_hydro_cli.fpha.compact import descent
from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, even_grid
from cobre_hydro_cli.lazy import Array, np

_WORTH_A_PLANE = 0.995  # of the error without it
_PATIENCE = 3  # planes added in vain before giving up


def grow(power: Array, enough: Array, most: Array) -> list[Array]:
    """For each surface, the fewest planes whose total error is within `enough`, or else the best of at `most`.

    `power` is (surfaces, volumes, flows), and the planes are in the units of `descent`.
    """
    volumes, power = power.shape[1], power.reshape(len(power), -1)
    points = _unit_points(volumes, DENSE_FLOWS)
    enough = np.maximum(enough * (1 - 1e-6), 1e-9 * power.sum(axis=1))
    seeds = descent.tangents(_anchors(volumes), points, power)
    best, least = list(seeds[:, :1]), np.full(len(power), np.inf)
    sets, active = seeds[:, :0], np.arange(len(power))
    while active.size:
        sets, errors = _search(_starts(sets, seeds[active], volumes), power[active], volumes)
        for index, planes, error in zip(active, sets, errors, strict=True):
            if error < least[index] * _WORTH_A_PLANE or error <= enough[index]:
                best[index], least[index] = planes, error
        size = sets.shape[1]
        hopeful = np.array([size - len(best[index]) < _PATIENCE for index in active])
        going = (least[active] > enough[active]) & (size < most[active]) & hopeful
        sets, active = sets[going], active[going]
    return [planes[np.union1d(0, (planes @ points).argmin(axis=0))] for planes in best]  # those that bind somewhere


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
    sets = descent.tidy(starts[:, 0])
    return sets, descent.errors(sets, _unit_points(volumes, DENSE_FLOWS), power)


def _unit_points(volumes: int, flows: int) -> Array:
    return np.array([np.ones(volumes * flows), *even_grid(0.0, 1.0, volumes, 1.0, flows).points()])
