"""The second half of the compact fit: the least error where the plant runs, within limits on the grids' errors.

All four coefficients move together. Each grid's error has a price, which rises while that error is above its limit
and falls while it is below. Sets of one size on clouds of one shape are tuned side by side.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact import descent
from cobre_hydro_cli.fpha.compact.cloud import RUNNING, SPILLING, Cloud, gaps
from cobre_hydro_cli.lazy import Array, np

_OVER_PROMISE = 1.5  # counts this many times, since the LP seeks out the points where planes promise too much
_AIM = 0.995  # of a limit, so that steps land on the safe side of it
_LEAST_PRICE = 0.02  # keeps a plane sensible on a grid that has no limit, or is far within it
_BATCH_CELLS = 400_000  # sets x planes x points, which then stay in the processor's cache
_PLANES_SPLIT = 2


class Trial(Struct, frozen=True):
    cloud: Cloud
    limits: Array  # on the total error of each grid; infinite for none
    planes: Array
    excess: float  # over the limits, as a share of them; 0 when all are kept
    error_mw: float  # mean, where the plant runs

    def rank(self) -> tuple[float, float]:
        return self.excess, self.error_mw


def judged(cloud: Cloud, limits: Array, planes: Array) -> Trial:
    gap = gaps(planes, cloud)
    excess = np.maximum(np.add.reduceat(np.abs(gap), cloud.starts)[:RUNNING] - limits, 0.0) / (limits + 1e-30)
    running = gap[cloud.starts[RUNNING] :]
    error = np.maximum(_OVER_PROMISE * running, -running).mean()
    return Trial(cloud, limits, planes, float(excess.sum()), float(error * cloud.peak_mw))


def tune(trials: list[Trial], steps: int) -> list[Trial]:
    """None comes back worse."""
    groups: dict[tuple[int, int], list[int]] = {}
    for index, trial in enumerate(trials):
        groups.setdefault((len(trial.planes), trial.cloud.power.size), []).append(index)
    tuned = list(trials)
    for (planes, points), alike in groups.items():
        size = max(_BATCH_CELLS // (planes * points), 1)
        for start in range(0, len(alike), size):
            batch = alike[start : start + size]
            for index, moved in zip(batch, _descend([trials[index] for index in batch], steps), strict=True):
                before = trials[index]
                tuned[index] = min(before, judged(before.cloud, before.limits, moved), key=Trial.rank)
    return tuned


def with_one_more(trials: list[Trial], steps: int) -> list[Trial]:
    """Try each way of adding a plane briefly, and spend the rest on the most promising."""
    starts = [[judged(trial.cloud, trial.limits, planes) for planes in _larger_sets(trial)] for trial in trials]
    tried = iter(tune([start for own in starts for start in own], steps // 3))
    return tune([min((next(tried) for _ in own), key=Trial.rank) for own in starts], steps)


def _larger_sets(trial: Trial) -> list[Array]:
    """Mostly a tilted copy of a plane with much error, which takes over some of that plane's points."""
    cloud, planes = trial.cloud, trial.planes
    at_fault = slice(cloud.starts[RUNNING]) if trial.excess else slice(cloud.starts[RUNNING], None)
    points, size = cloud.points[:, at_fault], np.abs(gaps(planes, cloud))[at_fault]
    binds = (planes @ points).argmin(axis=0)
    # A steeper origin plane leaves the old one free to tilt, which storage above the window calls for.
    found = [np.vstack([planes[0] * [0.0, 0.0, 1.1, 0.5], planes])]
    for index in np.argsort(-np.bincount(binds, size, len(planes)), kind="stable")[:_PLANES_SPLIT]:
        plane, own = planes[index], binds == index
        centre = points[:, own] @ size[own] / (size[own].sum() or 1.0)
        # Flatter in volume or flow, or steeper in spillage, as a concave surface is further out.
        tilts = {1: -0.05 * plane[1], 2: -0.05 * plane[2], 3: 0.02 * plane[2] / max(-centre[3], 1.0)}
        for axis in (1, 2, 3) if cloud.scales[1] else (2, 3):
            added, tilt = plane.copy(), tilts[axis] or 0.01
            added[[0, axis]] += -tilt * centre[axis], tilt
            found.append(np.vstack([planes, np.maximum(added, 0.0)]))
    return found


def _descend(trials: list[Trial], steps: int) -> Array:
    """The best planes met in that many steps."""
    points, power, ceiling = (
        np.array([getattr(trial.cloud, name) for trial in trials], dtype=np.float32)
        for name in ("points", "power", "ceiling")
    )
    starts, pairs = trials[0].cloud.starts, descent.products(points)
    sizes, running = np.diff([*starts, power.shape[1]]), slice(starts[RUNNING], None)
    planes = np.array([trial.planes for trial in trials])
    limits = np.array([trial.limits for trial in trials]) * (1 - 1e-4) + 1e-30  # room for single precision
    prices = np.where(np.isfinite(limits), 1.0, _LEAST_PRICE)
    best, least_excess, least = planes.copy(), np.full(len(trials), np.inf), np.full(len(trials), np.inf)
    for done in range(steps + 1):
        values = planes.astype(np.float32) @ points
        envelope = values.min(axis=1)
        gap = power - np.minimum(envelope, ceiling)
        # A point that asks for capacity and gets it does not mind how much higher the envelope is.
        counts = (gap[:, running] > 0) + np.float32(_OVER_PROMISE) * (gap[:, running] < 0)
        size = np.abs(gap)
        totals = np.add.reduceat(size, starts, axis=1).astype(float)
        totals[:, RUNNING] = (size[:, running] * counts).sum(axis=1)
        used, error = totals[:, :RUNNING] / limits, totals[:, RUNNING]
        excess = np.maximum(used - 1, 0.0).sum(axis=1)
        better = (excess < least_excess) | ((excess == least_excess) & (error < least))
        best[better], least_excess[better], least[better] = planes[better], excess[better], error[better]
        if done == steps:
            break
        prices = np.clip(prices * np.exp(np.clip(8 * (used - _AIM), -0.3, 0.7)), _LEAST_PRICE, 1e3)
        # Each part's error counts as a share of itself, so that a price means the same for any surface.
        worth = np.column_stack([prices, np.ones(len(trials))]) / (totals + 1e-5 * sizes)
        floor = descent.smoothing(totals / sizes, done / steps).astype(np.float32).repeat(sizes, axis=1)
        weight = worth.astype(np.float32).repeat(sizes, axis=1) / np.maximum(size, floor)
        weight[:, running] *= counts
        np.multiply(values == envelope[:, None], weight[:, None], out=values)
        planes = descent.step(planes, values, gap, points, pairs)
    return descent.tidy(best)


def with_spillage_slopes(dry_planes: Array, cloud: Cloud) -> Array:
    """A start that leaves the dry error as it is: the slopes that best fit the grids with spillage."""
    wet = slice(cloud.starts[SPILLING], cloud.starts[RUNNING], 1 if cloud.volumes == 1 else 5)
    dry, share, power = dry_planes @ cloud.points[:3, wet], cloud.points[3, wet], cloud.power[wet]
    slopes = np.zeros(len(dry_planes))
    for _ in range(6):
        values = dry + slopes[:, None] * share
        binds, gap = values.argmin(axis=0), power - values.min(axis=0)
        size = np.abs(gap)
        weight = 1 / np.maximum(size, 0.1 * size.mean() + 1e-30)
        pull, curvature = (np.bincount(binds, weight * share * by, len(slopes)) for by in (gap, share))
        slopes = np.maximum(slopes + pull / (curvature + 1e-12 * weight.sum()), 0.0)
    return descent.tidy(np.column_stack([dry_planes, slopes]))
