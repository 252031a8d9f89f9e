"""Moving a fixed number of planes so that their minimum lies closer to a surface, for many surfaces at once.

Here volume and flow run from 0 to 1, power is a share of its peak, and a plane is (constant, volume slope,
flow slope). With all three at or above zero a plane obeys the sign rules and is not negative at zero flow.
The first plane of a set has only a flow slope, so that no water makes no power.
"""

from __future__ import annotations

from itertools import combinations

from cobre_hydro_cli.lazy import Array, np

_STRIDE = 1.7  # reweighted least squares takes short steps, and converges sooner when they are stretched


def errors(planes: Array, points: Array, power: Array) -> Array:
    """Total absolute error. `planes` is (sets, planes, 3), `points` (3, points) and `power` (sets, points)."""
    return np.asarray(np.abs((planes @ points).min(axis=1) - power).sum(axis=1))


def descend(planes: Array, points: Array, power: Array, steps: int) -> tuple[Array, Array]:
    """The best planes met in that many steps, and their errors.

    A step gives each point to the plane that binds there, then refits each plane to its points by least
    squares, weighted by the inverse of the gap so that it is the absolute error that falls.
    """
    points, power = points.astype(np.float32), power.astype(np.float32)  # the search is bound by memory traffic
    products = (points[:, None] * points[None]).reshape(9, -1).T.copy()
    best, least = planes.copy(), np.full(len(planes), np.inf)
    for step in range(steps + 1):
        values = planes.astype(np.float32) @ points
        envelope = values.min(axis=1)
        gap = power - envelope
        size = np.abs(gap)
        total = size.sum(axis=1)
        better = total < least
        best[better], least[better] = planes[better], total[better]
        if step == steps:
            break
        # Small gaps are weighted alike at first, which smooths the error, and ever less so.
        floor = total[:, None] / gap.shape[1] * np.float32(0.5 * 0.05 ** (step / steps)) + np.float32(1e-9)
        weight = 1 / np.maximum(size, floor)
        np.multiply(values == envelope[:, None], weight[:, None], out=values)
        curvature = (values @ products).reshape(*planes.shape, 3).astype(float)
        values *= gap[:, None]
        planes = np.maximum(planes + _STRIDE * (_refit(planes, curvature, values @ points.T) - planes), 0.0)
    return best, least


def _refit(planes: Array, curvature: Array, pull: Array) -> Array:
    """Non-negative least squares, by trying each way of pinning coefficients at zero."""
    # The damping holds a plane still in any direction that its points say nothing about.
    damping = 1e-5 * curvature[..., 0, 0] + 1e-6
    a = np.moveaxis(curvature, (-2, -1), (0, 1)) + damping * np.eye(3)[..., None, None]
    now = np.moveaxis(planes, -1, 0)
    b = np.moveaxis(pull, -1, 0) + (a * now).sum(axis=1)
    best, gain = np.zeros_like(now), np.zeros(now.shape[1:])
    for free in (subset for size in (1, 2, 3) for subset in combinations(range(3), size)):
        x = np.zeros_like(now)
        x[list(free)] = _solve([[a[i, j] for j in free] for i in free], [b[i] for i in free])
        gained = (x * b).sum(axis=0)
        better = (x >= 0).all(axis=0) & (gained > gain)
        if free != (2,):
            better[:, 0] = False  # the first plane stays through the origin
        best, gain = np.where(better, x, best), np.where(better, gained, gain)
    return np.moveaxis(best, 0, -1)


def _solve(a: list[list[Array]], b: list[Array]) -> list[Array]:
    """Gaussian elimination on whole arrays of small positive definite systems, faster than a LAPACK call each."""
    if len(b) == 1:
        return [b[0] / a[0][0]]
    factors = [row[0] / a[0][0] for row in a[1:]]
    rest = _solve(
        [
            [value - f * top for value, top in zip(row[1:], a[0][1:], strict=True)]
            for row, f in zip(a[1:], factors, strict=True)
        ],
        [value - f * b[0] for value, f in zip(b[1:], factors, strict=True)],
    )
    return [(b[0] - sum(top * x for top, x in zip(a[0][1:], rest, strict=True))) / a[0][0], *rest]


def tangents(anchors: Array, points: Array, power: Array) -> Array:
    """For each surface, a plane fitted around each (volume, flow) anchor: (surfaces, 1 + anchors, 3), origin first."""
    anchors = np.vstack([[0.5, 0.0], anchors])
    distance = ((points[None, 1:] - anchors[..., None]) ** 2).sum(axis=1)
    weight = np.exp(-(distance - distance.min(axis=1, keepdims=True)) / 0.02)
    curvature = np.einsum("an,in,jn->aij", weight, points, points)
    pull = np.einsum("sn,an,in->sai", power, weight, points, optimize=False)
    return _refit(np.zeros(pull.shape), np.broadcast_to(curvature, (*pull.shape, 3)), pull)
