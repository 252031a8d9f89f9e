"""The exact production surface: a plant's power as a function of its storage, turbined flow and spillage.

gross head = forebay level(storage) - tailrace level(turbined flow + spillage)
net head   = gross head - hydraulic losses
power      = 0.00981 * efficiency * turbined flow * net head
"""

from __future__ import annotations

from itertools import pairwise

from msgspec import Struct

from cobre_hydro_cli.lazy import Array, np

# The power of 1 m3/s of water that falls by 1 m: 1000 kg/m3 times 9.81 m/s2, in MW.
MW_PER_M3S_PER_M = 9.81e-3


class Curve(Struct, frozen=True):
    """A level that is linear between points and flat beyond the ends."""

    x: Array  # Volumes in hm3 for a forebay, and outflows in m3/s for a tailrace.
    level_m: Array

    def at(self, x: Array | float) -> Array:
        return np.asarray(np.interp(x, self.x, self.level_m))


class Polynomial(Struct, frozen=True):
    """A tailrace level that is one polynomial in outflow."""

    coefficients: tuple[float, ...]  # The constant term comes first.

    def at(self, outflow_m3s: Array | float) -> Array:
        level_m = np.zeros(np.shape(outflow_m3s))
        for coefficient in reversed(self.coefficients):
            level_m = level_m * outflow_m3s + coefficient
        return level_m


class Family(Struct, frozen=True):
    """A tailrace level that is a chain of quartics in outflow, for one level of the reservoir downstream."""

    downstream_level_m: float | None
    start_m3s: float  # Where the first segment starts.
    ends_m3s: Array  # Where each segment ends.
    coefficients: Array  # (5, segments), with the constant term first.

    def at(self, outflow_m3s: Array | float) -> Array:
        """Return the level, which is flat beyond the ends. A boundary belongs to the later segment."""
        flow_m3s = np.minimum(np.maximum(outflow_m3s, self.start_m3s), self.ends_m3s[-1])
        segment = self.ends_m3s[:-1].searchsorted(flow_m3s, side="right")
        a0, a1, a2, a3, a4 = self.coefficients[:, segment]
        return np.asarray((((a4 * flow_m3s + a3) * flow_m3s + a2) * flow_m3s + a1) * flow_m3s + a0)


class Blend(Struct, frozen=True):
    """A tailrace level that is interpolated between two families."""

    low: Family
    high: Family
    share: float  # 0 gives the low family, and 1 the high one.

    def at(self, outflow_m3s: Array | float) -> Array:
        low_m = self.low.at(outflow_m3s)
        high_m = self.high.at(outflow_m3s)
        return np.asarray(low_m + self.share * (high_m - low_m))


Tailrace = Curve | Polynomial | Family | Blend


def tailrace_at_level(families: list[Family], downstream_level_m: float | None) -> Tailrace:
    """Return the tailrace for that level of the reservoir downstream. `families` must be in order of level."""
    if downstream_level_m is None or downstream_level_m <= _level_m(families[0]):
        return families[0]
    for low, high in pairwise(families):
        if downstream_level_m < _level_m(high):
            share = (downstream_level_m - _level_m(low)) / (_level_m(high) - _level_m(low))
            return Blend(low, high, share)
    return families[-1]


def _level_m(family: Family) -> float:
    return family.downstream_level_m or 0.0


class Surface(Struct, frozen=True):
    """A plant's exact surface. The methods broadcast their arguments, so a grid needs one tailrace level per flow."""

    forebay: Curve
    tailrace: Tailrace
    loss_factor: float  # The hydraulic losses as a share of the gross head.
    loss_m: float  # The hydraulic losses as a constant head.
    efficiency: float
    own_outflow_factor: float  # The share of the turbined flow that raises the tailrace.
    capacity_mw: float

    def net_head_m(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        outflow_m3s = self.own_outflow_factor * flow_m3s + spill_m3s
        gross_head_m = self.forebay.at(volume_hm3) - self.tailrace.at(outflow_m3s)
        return np.asarray(gross_head_m * (1 - self.loss_factor) - self.loss_m)

    def power_from_head_mw(self, net_head_m: Array, flow_m3s: Array | float) -> Array:
        usable_head_m = np.maximum(net_head_m, 0.0)
        return np.asarray(MW_PER_M3S_PER_M * self.efficiency * flow_m3s * usable_head_m)

    def power_mw(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        """Return the power that the water could give, which may be above the plant's capacity."""
        net_head_m = self.net_head_m(volume_hm3, flow_m3s, spill_m3s)
        return self.power_from_head_mw(net_head_m, flow_m3s)

    def capped_mw(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        """Return the power, up to the plant's capacity."""
        power_mw = self.power_mw(volume_hm3, flow_m3s, spill_m3s)
        return np.asarray(np.minimum(power_mw, self.capacity_mw))
