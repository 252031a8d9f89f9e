"""Moving a fixed number of planes so that their minimum lies closer to a surface, for many surfaces at once.

Here volume and flow run from 0 to 1, power is a share of its peak, and a plane is (constant, volume slope,
flow slope), with a fourth coefficient for minus the spillage where that is fitted too. With all of them at or above
zero a plane obeys the sign rules and is not negative at zero flow. The first plane of a set has no constant and no
volume slope, so that no water makes no power.
"""

from __future__ import annotations

from cobre_hydro_cli.lazy import Array, np

_STRIDE = 1.7  # reweighted least squares takes short steps, and converges sooner when they are stretched


def errors(planes: Array, points: Array, power: Array) -> Array:
    """Total absolute error. `planes` is (sets, planes, 3), `points` (3, points) and `power` (sets, points)."""
    return np.asarray(np.abs((planes @ points).min(axis=1) - power).sum(axis=1))


def descend(planes: Array, points: Array, power: Array, steps: int) -> tuple[Array, Array]:
    """The best planes met in that many steps, and their errors."""
    points, power = points.astype(np.float32), power.astype(np.float32)  # the search is bound by memory traffic
    pairs = products(points)
    best, least = planes.copy(), np.full(len(planes), np.inf)
    for done in range(steps + 1):
        values = planes.astype(np.float32) @ points
        envelope = values.min(axis=1)
        gap = power - envelope
        size = np.abs(gap)
        total = size.sum(axis=1)
        better = total < least
        best[better], least[better] = planes[better], total[better]
        if done == steps:
            break
        weight = 1 / np.maximum(size, smoothing(total[:, None] / gap.shape[1], done / steps))
        np.multiply(values == envelope[:, None], weight[:, None], out=values)
        planes = step(planes, values, gap, points, pairs)
    return best, least


def tidy(planes: Array) -> Array:
    """Without coefficients so small that they would only trouble the LP's scaling."""
    return np.where(planes < 1e-7, 0.0, planes)


def products(points: Array) -> Array:
    """Of each pair of coordinates, as (..., points, pairs)."""
    pairs = points[..., :, None, :] * points[..., None, :, :]
    return np.asarray(pairs.reshape(*points.shape[:-2], -1, points.shape[-1]).swapaxes(-1, -2))


def smoothing(mean_gap: Array, progress: float) -> Array:
    """Gaps below this are weighted alike, which smooths the error at first, and ever less so."""
    return np.asarray(mean_gap * np.float32(0.5 * 0.05**progress) + np.float32(1e-9))


def step(planes: Array, weights: Array, gap: Array, points: Array, pairs: Array) -> Array:
    """Refit each plane by least squares to the points where it binds, which are those that it has `weights` for.

    With weights inverse to the gap, it is the absolute error that falls. `weights` is overwritten.
    """
    curvature = (weights @ pairs).reshape(*planes.shape, -1).astype(float)
    weights *= gap[:, None]
    target = _refit(planes, curvature, weights @ points.swapaxes(-1, -2))
    return np.asarray(np.maximum(planes + _STRIDE * (target - planes), 0.0))


def _refit(planes: Array, curvature: Array, pull: Array) -> Array:
    """Least squares in which a coefficient that would go negative is pinned at zero, and the rest are solved again."""
    size = planes.shape[-1]
    identity = np.eye(size)
    free: Array = np.ones(planes.shape, dtype=bool)
    free[:, 0, :2] = False  # the first plane stays through the origin
    # The damping holds a plane still in any direction that its points say nothing about.
    a = curvature + (1e-5 * curvature[..., :1, :1] + 1e-7 * curvature + 1e-6) * identity
    b = pull[..., None] + a @ planes[..., None]
    a, b, free = a.reshape(-1, size, size), b.reshape(-1, size, 1), free.reshape(-1, size, 1)
    found, unsolved = np.zeros(b.shape), np.arange(len(b))
    while unsolved.size:
        own = free[unsolved]
        found[unsolved] = np.linalg.solve(np.where(own & own.swapaxes(1, 2), a[unsolved], identity), b[unsolved] * own)
        negative = free & (found < 0)
        free &= ~negative
        unsolved = np.flatnonzero(negative.any(axis=(1, 2)))
    return found.reshape(planes.shape)


def tangents(anchors: Array, points: Array, power: Array) -> Array:
    """For each surface, a plane fitted around each (volume, flow) anchor: (surfaces, 1 + anchors, 3), origin first."""
    anchors = np.vstack([[0.5, 0.0], anchors])
    distance = ((points[None, 1:] - anchors[..., None]) ** 2).sum(axis=1)
    weight = np.exp(-(distance - distance.min(axis=1, keepdims=True)) / 0.02)
    curvature = np.einsum("an,in,jn->aij", weight, points, points)
    pull = np.einsum("sn,an,in->sai", power, weight, points, optimize=False)
    return _refit(np.zeros(pull.shape), np.broadcast_to(curvature, (*pull.shape, 3)), pull)
