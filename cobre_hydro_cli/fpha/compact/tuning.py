"""The second half of the compact fit: the least error at the operating points, within the limits on the grids.

All four coefficients move together, by the steps of descent.py. The limits are kept by means of prices. Each grid's
points are weighted by a price, which rises while that grid's error is above its limit and falls while it is below.

For speed, sets of the same size on clouds of the same size are tuned side by side, in single precision.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact import descent
from cobre_hydro_cli.fpha.compact.cloud import OPERATING
from cobre_hydro_cli.fpha.compact.trial import NEAR_ZERO, OVER_PROMISE_WEIGHT, Trial
from cobre_hydro_cli.lazy import Array, np

# The most values (sets * planes * points) in one batch. This many stay in the processor's cache.
_BATCH_VALUES = 400_000
# The limits are tightened by this share, so that a set that keeps them in single precision does so in double too.
_SINGLE_PRECISION_MARGIN = 1e-4
# A part's error counts as at least this much per point, so that a perfect part does not get an infinite weight.
_MIN_POINT_ERROR = 1e-5

# Prices steer each grid's error to this share of its limit, so that the steps land on the safe side of it.
_AIMED_SHARE_OF_LIMIT = 0.995
# At each step, the logarithm of a price changes by the gain times the distance from that aim, within these bounds.
_PRICE_GAIN = 8
_MIN_LOG_PRICE_CHANGE = -0.3
_MAX_LOG_PRICE_CHANGE = 0.7
# The operating points have a price of 1. The lowest price keeps the planes sensible on a grid that has no limit or
# is far within it. The highest stops the rise on a grid whose limit cannot be met.
_MIN_PRICE = 0.02
_MAX_PRICE = 1e3


class _Batch(Struct, frozen=True):
    """The clouds and limits of several trials, stacked along a first axis."""

    points: Array  # (sets, 4, points)
    power: Array  # (sets, points)
    ceiling: Array  # (sets, points)
    limits: Array  # (sets, 3)
    part_starts: Array  # (4,), the same for every set.
    part_sizes: Array  # (4,), likewise.
    in_operation: slice


class _Errors(Struct, frozen=True):
    """The errors of each set of a batch at one step."""

    shortfall: Array  # (sets, points): the exact power minus what the planes allow.
    at_points: Array  # (sets, points): the absolute shortfall.
    emphasis: Array  # (sets, operating points): how many times each operating point's error counts.
    of_parts: Array  # (sets, 4): the total error of each part of the cloud.


def tune(trials: list[Trial], steps: int) -> list[Trial]:
    """Return each trial with the best planes found in that many steps. No trial gets worse."""
    tuned = list(trials)
    for indices in _batches_of_equal_size(trials):
        moved_sets = _descend([trials[index] for index in indices], steps)
        for index, planes in zip(indices, moved_sets, strict=True):
            before = trials[index]
            tuned[index] = min(before, before.with_planes(planes), key=Trial.rank)
    return tuned


def _batches_of_equal_size(trials: list[Trial]) -> list[list[int]]:
    """Return the indices of the trials, in groups that can be stacked into one `_Batch`."""
    by_size: dict[tuple[int, int], list[int]] = {}
    for index, trial in enumerate(trials):
        size = (len(trial.planes), trial.cloud.power.size)
        by_size.setdefault(size, []).append(index)

    batches = []
    for (plane_count, point_count), indices in by_size.items():
        batch_size = max(_BATCH_VALUES // (plane_count * point_count), 1)
        for start in range(0, len(indices), batch_size):
            batches.append(indices[start : start + batch_size])
    return batches


def _stack(trials: list[Trial]) -> _Batch:
    clouds = [trial.cloud for trial in trials]
    first = clouds[0]
    limits = np.array([trial.limits for trial in trials])
    return _Batch(
        points=np.array([cloud.points for cloud in clouds], dtype=np.float32),
        power=np.array([cloud.power for cloud in clouds], dtype=np.float32),
        ceiling=np.array([cloud.ceiling for cloud in clouds], dtype=np.float32),
        limits=limits * (1 - _SINGLE_PRECISION_MARGIN) + NEAR_ZERO,
        part_starts=first.part_starts,
        part_sizes=np.diff([*first.part_starts, first.power.size]),
        in_operation=first.in_operation,
    )


def _descend(trials: list[Trial], steps: int) -> Array:
    """Return the best planes that each trial meets in that many steps, in the shape (sets, planes, 4)."""
    batch = _stack(trials)
    products = descent.coordinate_products(batch.points)
    sets = np.array([trial.planes for trial in trials])
    prices = np.where(np.isfinite(batch.limits), 1.0, _MIN_PRICE)

    best_sets = sets.copy()
    best_excess = np.full(len(trials), np.inf)
    best_error = np.full(len(trials), np.inf)
    for steps_done in range(steps + 1):
        values = sets.astype(np.float32) @ batch.points
        envelope = values.min(axis=1)
        errors = _measure(batch, envelope)
        share_of_limits = errors.of_parts[:, :OPERATING] / batch.limits

        # This is the order of `Trial.rank`.
        excess = np.maximum(share_of_limits - 1, 0.0).sum(axis=1)
        operating_error = errors.of_parts[:, OPERATING]
        is_better = (excess < best_excess) | ((excess == best_excess) & (operating_error < best_error))
        best_sets[is_better] = sets[is_better]
        best_excess[is_better] = excess[is_better]
        best_error[is_better] = operating_error[is_better]
        if steps_done == steps:
            break

        prices = _next_prices(prices, share_of_limits)
        point_weights = _point_weights(batch, errors, prices, steps_done / steps)
        weights = descent.weights_where_binding(values, envelope, point_weights)
        sets = descent.step(sets, weights, errors.shortfall, batch.points, products)
    return descent.without_negligible_coefficients(best_sets)


def _measure(batch: _Batch, envelope: Array) -> _Errors:
    shortfall = batch.power - np.minimum(envelope, batch.ceiling)
    at_points = np.abs(shortfall)

    # The emphasis is 1 where the planes promise too little, and more where they promise too much. It is 0 at a point
    # where the exact power and the planes both reach capacity, since a higher envelope changes nothing there.
    promises_too_little = shortfall[:, batch.in_operation] > 0
    promises_too_much = shortfall[:, batch.in_operation] < 0
    emphasis = promises_too_little.astype(np.float32) + OVER_PROMISE_WEIGHT * promises_too_much.astype(np.float32)

    of_parts = np.add.reduceat(at_points, batch.part_starts, axis=1).astype(float)
    of_parts[:, OPERATING] = (at_points[:, batch.in_operation] * emphasis).sum(axis=1)
    return _Errors(shortfall, at_points, emphasis, of_parts)


def _next_prices(prices: Array, share_of_limits: Array) -> Array:
    log_change = _PRICE_GAIN * (share_of_limits - _AIMED_SHARE_OF_LIMIT)
    log_change = np.clip(log_change, _MIN_LOG_PRICE_CHANGE, _MAX_LOG_PRICE_CHANGE)
    return np.asarray(np.clip(prices * np.exp(log_change), _MIN_PRICE, _MAX_PRICE))


def _point_weights(batch: _Batch, errors: _Errors, grid_prices: Array, progress: float) -> Array:
    """Return the weight of each point in the next step, in the shape (sets, points)."""
    part_prices = np.column_stack([grid_prices, np.ones(len(grid_prices))])
    # Each part's error counts as a share of its present total, so that a price means the same for any surface.
    part_weights = part_prices / (errors.of_parts + _MIN_POINT_ERROR * batch.part_sizes)
    part_floors = descent.error_floor(errors.of_parts / batch.part_sizes, progress)

    floored_errors = np.maximum(errors.at_points, _for_each_point(batch, part_floors))
    weights = _for_each_point(batch, part_weights) / floored_errors
    weights[:, batch.in_operation] *= errors.emphasis
    return np.asarray(weights)


def _for_each_point(batch: _Batch, part_values: Array) -> Array:
    """Repeat the value of each part for all its points."""
    return part_values.astype(np.float32).repeat(batch.part_sizes, axis=1)
