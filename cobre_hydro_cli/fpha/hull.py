"""The solver's fit: the upper convex hull of the surface on a grid, scaled by least squares."""

from __future__ import annotations

from cobre_hydro_cli.fpha.problem import TINY, Grid, Problem, envelope_mw
from cobre_hydro_cli.lazy import Array, np

_ROUNDING = 1e-11  # of the peak: what a coefficient may add over the grid and still count as zero


def fit_hull(problem: Problem) -> Array:
    """Planes in the solver's order, with no spillage slope yet."""
    grid = problem.grid
    power = problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s)
    planes = _tidy(_upper_facets(grid, power), grid, float(power.max()))
    hull = envelope_mw(planes, grid)
    planes *= (hull * power).sum() / (hull * hull).sum()
    if problem.widened:
        planes[np.abs(planes[:, 1]) <= 1e-6, 1] = 0.0
    return planes


def _upper_facets(grid: Grid, power_mw: Array) -> Array:
    from scipy.spatial import ConvexHull  # a third of a second, which `validate` never needs

    volumes, flows = grid.points()
    # In the unit box, so that rounding treats a brook and the Amazon alike.
    start, spans = volumes[0], np.array([np.ptp(volumes) or 1.0, flows[-1], power_mw.max()])
    cloud = np.column_stack([volumes - start, flows, power_mw.ravel()]) / spans
    axes = [0, 1, 2] if grid.volumes_hm3.size > 1 else [1, 2]
    # A point far below gives even a flat cloud some volume, and cannot touch the upper side.
    cloud = np.vstack([cloud, [0.5, 0.5, -1.0]])
    equations = ConvexHull(cloud[:, axes]).equations
    upper = equations[equations[:, -2] > TINY]
    planes = np.zeros((len(upper), 4))
    planes[:, [*(axis + 1 for axis in axes[:-1]), 0]] = -np.delete(upper, -2, axis=1) / upper[:, -2:-1]
    planes[:, :3] *= spans[2] / np.array([1.0, spans[0], spans[1]])
    planes[:, 0] -= planes[:, 1] * start
    return planes


def _tidy(planes: Array, grid: Grid, peak_mw: float) -> Array:
    """Zero what is only rounding, drop repeats, and sort by outward normal."""
    start = grid.volumes_hm3[0, 0]
    reach = np.array([1.0, np.ptp(grid.volumes_hm3), grid.flows_m3s[-1], 0.0]) / peak_mw
    planes[:, 0] += planes[:, 1] * start
    planes[np.abs(planes * reach) < _ROUNDING] = 0.0
    planes[:, :3] = np.maximum(planes[:, :3], 0.0)
    planes = planes[np.unique(np.round(planes * reach / (10 * _ROUNDING)), axis=0, return_index=True)[1]]
    planes[:, 0] -= planes[:, 1] * start
    normals = np.round(planes[:, 1:3] / np.sqrt(1 + (planes[:, 1:3] ** 2).sum(axis=1, keepdims=True)), 13)
    return np.asarray(planes[np.lexsort((-normals[:, 1], -normals[:, 0]))])


def concave_majorant(x: Array, y: Array) -> Array:
    """The least concave function at or above the points, at each x."""
    kept: list[int] = []
    for new in range(len(x)):
        while len(kept) > 1:
            a, b = kept[-2:]
            if (y[b] - y[a]) * (x[new] - x[a]) > (y[new] - y[a]) * (x[b] - x[a]):
                break
            kept.pop()
        kept.append(new)
    return np.asarray(np.interp(x, x[kept], y[kept]))


def falls_with_flow(grid: Grid, power_mw: Array) -> bool:
    """Whether the hull would have a plane with gamma_q < 0: some point tops its edge at full flow."""
    slack = _ROUNDING * power_mw.max()
    if not (power_mw > power_mw[:, -1:] + slack).any():
        return False
    return bool((power_mw > concave_majorant(grid.volumes_hm3[:, 0], power_mw[:, -1])[:, None] + slack).any())


def corner_plane(grid: Grid, power_mw: Array) -> Array:
    """The hull's plane through (lowest volume, zero flow) that is steepest in volume, before scaling.

    It is the first to go negative below the window, and it can be had without the hull.
    """
    volumes, flows = grid.volumes_hm3, grid.flows_m3s
    gamma_q = (power_mw[0, 1:] / flows[1:]).max()
    gamma_v = ((power_mw[1:] - gamma_q * flows) / (volumes[1:] - volumes[0])).max(initial=0.0)
    return np.array([-gamma_v * volumes[0, 0], gamma_v, gamma_q, 0.0])
