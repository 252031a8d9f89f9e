"""The exact production surface: power from storage, turbined flow and spillage."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.lazy import Array, np

MW_PER_M3S_PER_M = 9.81e-3  # water's weight


class Curve(Struct, frozen=True):
    """A level, linear between points and flat beyond the ends."""

    x: Array
    level_m: Array

    def at(self, x: Array | float) -> Array:
        return np.asarray(np.interp(x, self.x, self.level_m))


class Polynomial(Struct, frozen=True):
    coefficients: tuple[float, ...]  # constant term first

    def at(self, outflow_m3s: Array | float) -> Array:
        level_m = np.zeros(np.shape(outflow_m3s))
        for coefficient in reversed(self.coefficients):
            level_m = level_m * outflow_m3s + coefficient
        return level_m


class Family(Struct, frozen=True):
    """A chain of quartics in outflow, for one level of the reservoir below."""

    downstream_level_m: float | None
    start_m3s: float
    ends_m3s: Array
    coefficients: Array  # (5, segments)

    def at(self, outflow_m3s: Array | float) -> Array:
        flow = np.minimum(np.maximum(outflow_m3s, self.start_m3s), self.ends_m3s[-1])
        c = self.coefficients[:, self.ends_m3s[:-1].searchsorted(flow, side="right")]
        return np.asarray((((c[4] * flow + c[3]) * flow + c[2]) * flow + c[1]) * flow + c[0])


class Blend(Struct, frozen=True):
    low: Family
    high: Family
    share: float

    def at(self, outflow_m3s: Array | float) -> Array:
        low = self.low.at(outflow_m3s)
        return np.asarray(low + self.share * (self.high.at(outflow_m3s) - low))


Tailrace = Curve | Polynomial | Family | Blend


def tailrace_at_level(families: list[Family], downstream_level_m: float | None) -> Tailrace:
    """`families` are in order of level."""
    levels = [family.downstream_level_m or 0.0 for family in families]
    if downstream_level_m is None or downstream_level_m <= levels[0]:
        return families[0]
    for low, level in enumerate(levels[1:]):
        if downstream_level_m < level:
            return Blend(families[low], families[low + 1], (downstream_level_m - levels[low]) / (level - levels[low]))
    return families[-1]


class Surface(Struct, frozen=True):
    forebay: Curve
    tailrace: Tailrace
    loss_factor: float
    loss_m: float
    efficiency: float
    own_outflow_factor: float
    capacity_mw: float

    def net_head_m(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        gross = self.forebay.at(volume_hm3) - self.tailrace.at(self.own_outflow_factor * flow_m3s + spill_m3s)
        return np.asarray(gross * (1 - self.loss_factor) - self.loss_m)

    def power_mw(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        """Before the capacity limit. Arguments broadcast, so a grid costs one tailrace level per flow."""
        return self.power_from_head_mw(self.net_head_m(volume_hm3, flow_m3s, spill_m3s), flow_m3s)

    def power_from_head_mw(self, net_head_m: Array, flow_m3s: Array | float) -> Array:
        return np.asarray(MW_PER_M3S_PER_M * self.efficiency * flow_m3s * np.maximum(net_head_m, 0.0))

    def capped_mw(self, volume_hm3: Array | float, flow_m3s: Array | float, spill_m3s: Array | float = 0.0) -> Array:
        return np.asarray(np.minimum(self.power_mw(volume_hm3, flow_m3s, spill_m3s), self.capacity_mw))
