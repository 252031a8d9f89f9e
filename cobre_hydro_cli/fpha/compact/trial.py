"""A set of planes for one fit, with the two figures by which the compact fit compares sets."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact.cloud import Cloud
from cobre_hydro_cli.lazy import Array, np

# Planes over-promise where they allow more than the exact power. Such an error counts this many times as much as an
# error in the other direction, because the LP prefers the points where it gets more power.
OVER_PROMISE_WEIGHT = 1.5
# This is added to a divisor that may be zero, and is too small to change any other divisor.
NEAR_ZERO = 1e-30


class Trial(Struct, frozen=True):
    cloud: Cloud
    limits: Array  # (3,): the most total error allowed on each grid of the cloud; infinite for no limit.
    planes: Array  # In the scaled units of the cloud.
    excess: float  # The sum over the grids of the error above the limit, as a share of that limit.
    error_mw: float  # The mean error at the operating points, with over-promising weighted more.

    @property
    def is_within_limits(self) -> bool:
        return self.excess == 0

    def rank(self) -> tuple[float, float]:
        """Return a key that sorts the best trial first. Keeping the limits comes before the error in operation."""
        return self.excess, self.error_mw

    def with_planes(self, planes: Array) -> Trial:
        """Return a trial of other planes, on the same cloud and against the same limits."""
        return judge(self.cloud, self.limits, planes)


def judge(cloud: Cloud, limits: Array, planes: Array) -> Trial:
    gaps = cloud.gaps(planes)
    over_limits = np.maximum(cloud.grid_errors(gaps) - limits, 0.0)
    excess = (over_limits / (limits + NEAR_ZERO)).sum()

    operating_gaps = gaps[cloud.in_operation]
    # At each point, only the term that applies is positive.
    over_promise = OVER_PROMISE_WEIGHT * operating_gaps
    under_promise = -operating_gaps
    weighted_errors = np.maximum(over_promise, under_promise)
    error_mw = weighted_errors.mean() * cloud.peak_mw
    return Trial(cloud, limits, planes, float(excess), float(error_mw))
