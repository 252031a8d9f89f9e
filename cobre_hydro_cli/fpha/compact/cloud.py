"""The points at which one compact fit is judged, in the units of `descent`, and the way to and from those units."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.points import Points
from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, DENSE_VOLUMES, TINY, Problem, even_grid, in_chunks
from cobre_hydro_cli.lazy import Array, np

# The parts of a cloud: the dense grid with no spillage, that grid at a quarter of the spillage range, a coarser one
# at half and all of the range, and the operating points.
DRY, SPILLING, FLOODED, RUNNING = range(4)
_FLOOD_VOLUMES, _FLOOD_FLOWS = 6, 21
_STILL_M = 0.01


class Cloud(Struct, frozen=True):
    problem: Problem
    volumes: int  # on its dense grid; one if storage makes no difference
    peak_mw: float
    scales: Array  # per unit of each coordinate
    points: Array  # (4, points): 1, volume, flow and minus spillage
    power: Array
    ceiling: Array  # capacity at operating points, since the LP cuts the envelope there; none on the grids
    starts: Array  # of the parts

    def dry_power(self) -> Array:
        return self.power[: self.starts[SPILLING]].reshape(self.volumes, DENSE_FLOWS)


def build(problem: Problem, running: Points, *, may_tilt: bool) -> Cloud:
    """With `may_tilt`, even a window of one volume gets volume slopes, if the level moves where the plant runs."""
    surface, dense = problem.surface, problem.dense_grid
    dry = surface.capped_mw(dense.volumes_hm3, dense.flows_m3s)
    volumes, peak = 1 if (dry == dry[0]).all() else DENSE_VOLUMES, float(dry.max()) or 1.0
    fine = even_grid(*problem.window_hm3, volumes, problem.flow_max_m3s, DENSE_FLOWS).points()
    coarse = even_grid(*problem.window_hm3, min(volumes, _FLOOD_VOLUMES), problem.flow_max_m3s, _FLOOD_FLOWS).points()

    def spilling(grid: tuple[Array, Array], share: float) -> Array:
        return np.array([*grid, np.full(grid[0].size, share * problem.spillage_max_m3s)])

    parts = [spilling(fine, 0), spilling(fine, 0.25), np.hstack([spilling(coarse, 0.5), spilling(coarse, 1)])]
    starts = np.cumsum([0, *(part.shape[1] for part in parts)])
    table = np.hstack([*parts, running.table()])
    power = surface.capped_mw(*table) / peak
    low, high = problem.window_hm3
    per_hm3 = 1 / (high - low) if volumes > 1 else 0.0
    if may_tilt and high - low <= TINY and np.ptp(surface.forebay.at(running.volume_hm3)) > _STILL_M:
        per_hm3 = 1 / np.ptp(table[0])
    spill_m3s = max(problem.spillage_max_m3s, 0.01 * problem.flow_max_m3s)  # a plant may spill far past a tiny range
    scales = np.array([1.0, per_hm3, 1 / problem.flow_max_m3s, -1 / spill_m3s])
    points = np.vstack([np.ones(power.size), table[0] - low, table[1:]]) * scales[:, None]
    ceiling = np.where(np.arange(power.size) < starts[RUNNING], np.inf, surface.capacity_mw / peak)
    return Cloud(problem, volumes, peak, scales, points, power, ceiling, starts)


def in_mw(planes: Array, cloud: Cloud) -> Array:
    """In MW, hm3 and m3/s, by falling flow slope after the origin plane, without those that bind nowhere."""
    binding = np.union1d(0, (planes @ cloud.points).argmin(axis=0))
    real = planes[[0, *sorted(binding[1:], key=lambda index: -planes[index, 2])]] * cloud.peak_mw * cloud.scales
    # A hair above zero at the window's corner, so that rounding cannot take it below.
    real[:, 0] -= real[:, 1] * cloud.problem.window_hm3[0] * (1 - 1e-14)
    return np.asarray(real + 0.0)


def in_shares(planes_mw: Array, cloud: Cloud) -> Array:
    """The way back, for planes that others made."""
    shares = np.divide(planes_mw, cloud.scales, out=np.zeros_like(planes_mw), where=cloud.scales != 0)
    shares[:, 0] += planes_mw[:, 1] * cloud.problem.window_hm3[0]
    return np.asarray(shares / cloud.peak_mw)


def gaps(planes: Array, cloud: Cloud) -> Array:
    """Positive where the planes promise too much."""
    envelope = cloud.ceiling
    for chunk in in_chunks(planes, cloud.power.size):
        envelope = np.minimum(envelope, (chunk @ cloud.points).min(axis=0))
    return np.asarray(envelope - cloud.power)


def grid_errors(planes: Array, cloud: Cloud) -> Array:
    """The total absolute error on each of the three grids."""
    return np.add.reduceat(np.abs(gaps(planes, cloud)), cloud.starts)[:RUNNING]
