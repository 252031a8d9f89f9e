"""The cloud of points at which one compact fit is judged, and the scaled units in which that fit works.

In scaled units every plant looks alike. Volume runs from 0 to 1 across the window, flow runs from 0 to 1, spillage
runs from 0 to -1 across its range, and power is a share of the peak. A point is the column (1, volume, flow,
spillage), so `planes @ points` gives the value of each plane at each point.

A scaled plane with no negative coefficient obeys the solver's sign rules, and is not negative at zero flow.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.planes import GAMMA_0, GAMMA_Q, GAMMA_V, in_chunks
from cobre_hydro_cli.fpha.points import Points, exact_mw, joined
from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, DENSE_VOLUMES, Problem
from cobre_hydro_cli.lazy import Array, np

# A cloud has four parts, in this order. The first three are called its grids.
DRY = 0  # The dense grid with no spillage.
SPILLING = 1  # The dense grid with some spillage.
FLOODED = 2  # A coarser grid, at two heavy spillages.
OPERATING = 3  # The operating points.

# The spillages of the grids, as shares of the problem's spillage range.
_SPILLING_SHARE = 0.25
_FLOODED_SHARES = (0.5, 1.0)
# The size of the coarser grid.
_FLOODED_VOLUMES = 6
_FLOODED_FLOWS = 21

# A forebay level that moves by no more than this counts as fixed.
_FIXED_LEVEL_M = 0.01
# A plant may spill far past a tiny spillage range, so the unit of spillage is at least this share of the flow range.
_MIN_SPILLAGE_UNIT_SHARE = 0.01
# This factor leaves a plane just above zero at the window's corner, so that rounding cannot take it below.
_JUST_UNDER_ONE = 1 - 1e-14


class Cloud(Struct, frozen=True):
    problem: Problem
    volume_count: int  # The volumes of the dense grid: only one if storage makes no difference to the power.
    peak_mw: float
    scales: Array  # (4,): what each coordinate is multiplied by to give scaled units.
    points: Array  # (4, points), scaled.
    power: Array  # (points,): the exact power, scaled.
    ceiling: Array  # (points,): the scaled capacity at the operating points, and infinity on the grids.
    part_starts: Array  # (4,): the index of the first point of each part.

    @property
    def on_grids(self) -> slice:
        return slice(self.part_starts[OPERATING])

    @property
    def in_operation(self) -> slice:
        return slice(self.part_starts[OPERATING], None)

    @property
    def has_volume_slopes(self) -> bool:
        return bool(self.scales[GAMMA_V])

    def dry_power(self) -> Array:
        """Return the exact power on the dry grid, in the shape (volumes, flows)."""
        return self.power[: self.part_starts[SPILLING]].reshape(self.volume_count, DENSE_FLOWS)

    def gaps(self, planes: Array) -> Array:
        """Return the envelope minus the exact power at each point."""
        envelope = self.ceiling
        for chunk in in_chunks(planes, self.power.size):
            envelope = np.minimum(envelope, (chunk @ self.points).min(axis=0))
        return np.asarray(envelope - self.power)

    def grid_errors(self, gaps: Array) -> Array:
        """Return the total absolute gap on each of the three grids."""
        part_errors = np.add.reduceat(np.abs(gaps), self.part_starts)
        return part_errors[:OPERATING]

    def to_scaled(self, planes_mw: Array) -> Array:
        """Convert planes from MW, hm3 and m3/s to scaled units."""
        low_hm3, _ = self.problem.window_hm3
        planes = np.divide(planes_mw, self.scales, out=np.zeros_like(planes_mw), where=self.scales != 0)
        planes[:, GAMMA_0] += planes_mw[:, GAMMA_V] * low_hm3
        return np.asarray(planes / self.peak_mw)

    def to_mw(self, planes: Array) -> Array:
        """Convert scaled planes to MW, hm3 and m3/s, and drop those that are never the lowest.

        The origin plane is always kept and comes first. The others follow by falling gamma_q.
        """
        origin, *others = binding_planes(planes, self.points)
        others.sort(key=lambda plane: -plane[GAMMA_Q])
        low_hm3, _ = self.problem.window_hm3
        planes_mw = np.array([origin, *others]) * self.peak_mw * self.scales
        planes_mw[:, GAMMA_0] -= planes_mw[:, GAMMA_V] * low_hm3 * _JUST_UNDER_ONE
        return np.asarray(planes_mw + 0.0)  # Adding zero turns -0.0 into 0.0.


def binding_planes(planes: Array, points: Array) -> Array:
    """Return the first plane, which is the origin plane, and each other plane that is the lowest at some point."""
    lowest_plane = (planes @ points).argmin(axis=0)
    return np.asarray(planes[np.union1d(0, lowest_plane)])


def build_cloud(problem: Problem, operating: Points, *, may_tilt: bool) -> Cloud:
    """Return the cloud of one fit.

    With `may_tilt`, even a window of one volume gets volume slopes, if the operating points differ in forebay level.
    """
    dry_mw = problem.exact_mw(problem.dense_grid)
    peak_mw = float(dry_mw.max()) or 1.0
    volume_count = DENSE_VOLUMES
    if (dry_mw == dry_mw[0]).all():
        volume_count = 1

    grids = _grids(problem, volume_count)
    part_starts = np.cumsum([0, *(len(grid) for grid in grids)])
    points = joined([*grids, operating])

    low_hm3, high_hm3 = problem.window_hm3
    if may_tilt and problem.has_single_volume and _level_moves(problem, operating):
        per_hm3 = 1 / np.ptp(points.volume_hm3)
    elif volume_count > 1:
        per_hm3 = 1 / (high_hm3 - low_hm3)
    else:
        per_hm3 = 0.0
    spillage_unit_m3s = max(problem.spillage_max_m3s, _MIN_SPILLAGE_UNIT_SHARE * problem.flow_max_m3s)
    scales = np.array([1.0, per_hm3, 1 / problem.flow_max_m3s, -1 / spillage_unit_m3s])
    coordinates = np.array([np.ones(len(points)), points.volume_hm3 - low_hm3, points.flow_m3s, points.spill_m3s])

    ceiling = np.full(len(points), np.inf)
    ceiling[part_starts[OPERATING] :] = problem.surface.capacity_mw / peak_mw
    return Cloud(
        problem=problem,
        volume_count=volume_count,
        peak_mw=peak_mw,
        scales=scales,
        points=coordinates * scales[:, None],
        power=exact_mw(problem, points) / peak_mw,
        ceiling=ceiling,
        part_starts=part_starts,
    )


def _grids(problem: Problem, volume_count: int) -> list[Points]:
    """Return the dry, the spilling and the flooded grid."""
    dense = problem.grid_over_window(volume_count, DENSE_FLOWS)
    coarse = problem.grid_over_window(min(volume_count, _FLOODED_VOLUMES), _FLOODED_FLOWS)
    dry = Points.on_grid(dense)
    spilling = Points.on_grid(dense, _SPILLING_SHARE * problem.spillage_max_m3s)
    flooded = joined([Points.on_grid(coarse, share * problem.spillage_max_m3s) for share in _FLOODED_SHARES])
    return [dry, spilling, flooded]


def _level_moves(problem: Problem, operating: Points) -> bool:
    forebay_m = problem.surface.forebay.at(operating.volume_hm3)
    return bool(np.ptp(forebay_m) > _FIXED_LEVEL_M)
