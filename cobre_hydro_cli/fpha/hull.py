"""The solver's fit: the upper convex hull of the surface.

1. Evaluate the surface on the grid, with no spillage.
2. Take the convex hull of those points. Each facet that faces upward is a plane.
3. The hull lies on or above every point, so scale all planes by the one factor that gives the least squared error.

A hull is too slow for `validate`, so `falls_with_flow` and `corner_plane` predict what the hull would contain.
"""

from __future__ import annotations

from cobre_hydro_cli.fpha.planes import GAMMA_0, GAMMA_Q, GAMMA_V, envelope_mw
from cobre_hydro_cli.fpha.problem import TINY, Grid, Problem
from cobre_hydro_cli.lazy import Array, np

# A difference in power below this share of the peak is only rounding.
_ROUNDING_SHARE = 1e-11
# Two planes are the same if their terms agree when rounded to this share of the peak.
_SAME_PLANE_SHARE = 10 * _ROUNDING_SHARE
# Normals are compared to this many decimals, so that rounding does not decide the order of the planes.
_NORMAL_DECIMALS = 13
# In MW per hm3. Where the solver widens a single volume to two, it sets a gamma_v of this size or less to zero.
_WIDENED_ZERO_SLOPE = 1e-6
# Qhull refuses points that all lie in one plane, so this scaled (volume, flow, power) is added below them.
_POINT_FAR_BELOW = (0.5, 0.5, -1.0)


def fit_hull(problem: Problem) -> Array:
    """Return the planes in the solver's order, with no spillage slope yet."""
    grid = problem.grid
    exact_mw = problem.exact_mw(grid)
    planes = _upper_facets(grid, exact_mw)
    planes = _without_rounding_noise(planes, grid, float(exact_mw.max()))
    planes = _sorted_by_normal(planes)

    hull_mw = envelope_mw(planes, grid)
    least_squares_factor = (hull_mw * exact_mw).sum() / (hull_mw * hull_mw).sum()
    planes *= least_squares_factor

    if problem.widened:
        is_negligible = np.abs(planes[:, GAMMA_V]) <= _WIDENED_ZERO_SLOPE
        planes[is_negligible, GAMMA_V] = 0.0
    return planes


def _upper_facets(grid: Grid, power_mw: Array) -> Array:
    """Return a plane for each facet of the hull that faces upward."""
    from scipy.spatial import ConvexHull  # This import takes a third of a second, and `validate` never needs it.

    # Each axis is scaled to run from 0 to 1, so that rounding treats small and large plants alike.
    volume_hm3, flow_m3s = grid.points()
    volume_span_hm3 = np.ptp(volume_hm3) or 1.0
    flow_span_m3s = flow_m3s[-1]
    peak_mw = power_mw.max()
    points = np.column_stack([volume_hm3 - grid.min_volume_hm3, flow_m3s, power_mw.ravel()])
    points = points / np.array([volume_span_hm3, flow_span_m3s, peak_mw])
    points = np.vstack([points, _POINT_FAR_BELOW])

    # The points of a facet satisfy: normal_v * volume + normal_q * flow + normal_p * power + offset = 0.
    if grid.volumes_hm3.size > 1:
        normal_v, normal_q, normal_p, offset = ConvexHull(points).equations.T
    else:
        normal_q, normal_p, offset = ConvexHull(points[:, 1:]).equations.T
        normal_v = None

    # Solve the equation of each upper facet for power, and go back to MW, hm3 and m3/s.
    is_upper = normal_p > TINY
    upward = normal_p[is_upper]
    planes = np.zeros((len(upward), 4))
    planes[:, GAMMA_0] = -offset[is_upper] / upward * peak_mw
    planes[:, GAMMA_Q] = -normal_q[is_upper] / upward * (peak_mw / flow_span_m3s)
    if normal_v is not None:
        planes[:, GAMMA_V] = -normal_v[is_upper] / upward * (peak_mw / volume_span_hm3)
    planes[:, GAMMA_0] -= planes[:, GAMMA_V] * grid.min_volume_hm3
    return planes


def _without_rounding_noise(planes: Array, grid: Grid, peak_mw: float) -> Array:
    """Return the distinct planes, with zero for each coefficient that is only rounding."""
    # For these tests, the constant is the plane's value at the grid's lowest volume rather than at zero volume.
    planes = planes.copy()
    planes[:, GAMMA_0] += planes[:, GAMMA_V] * grid.min_volume_hm3

    # A coefficient times its reach is the most that its term adds over the grid, as a share of the peak.
    reach = np.array([1.0, np.ptp(grid.volumes_hm3), grid.flows_m3s[-1], 0.0]) / peak_mw
    planes[np.abs(planes * reach) < _ROUNDING_SHARE] = 0.0
    planes = np.maximum(planes, 0.0)

    rounded_terms = np.round(planes * reach / _SAME_PLANE_SHARE)
    _, first_of_each = np.unique(rounded_terms, axis=0, return_index=True)
    planes = planes[first_of_each]

    planes[:, GAMMA_0] -= planes[:, GAMMA_V] * grid.min_volume_hm3
    return planes


def _sorted_by_normal(planes: Array) -> Array:
    """Return the planes by outward normal, as the solver lists them: roughly by falling gamma_v, then gamma_q."""
    gamma_v = planes[:, GAMMA_V]
    gamma_q = planes[:, GAMMA_Q]
    length = np.sqrt(1 + (gamma_v**2 + gamma_q**2))
    normal_v = -np.round(gamma_v / length, _NORMAL_DECIMALS)
    normal_q = -np.round(gamma_q / length, _NORMAL_DECIMALS)
    order = np.lexsort((normal_q, normal_v))  # The last key sorts first.
    return np.asarray(planes[order])


def falls_with_flow(grid: Grid, power_mw: Array) -> bool:
    """Return whether the hull of `power_mw`, of shape (volumes, flows), would have a plane with gamma_q below zero.

    It would if some point is higher than the hull's edge at full flow, at the same volume.
    """
    rounding_mw = _ROUNDING_SHARE * power_mw.max()
    full_flow_mw = power_mw[:, -1]
    # The edge is never below the surface, so this cheaper test settles nearly every plant.
    if not (power_mw > full_flow_mw[:, None] + rounding_mw).any():
        return False
    edge_mw = _concave_majorant(grid.volumes_hm3[:, 0], full_flow_mw)
    return bool((power_mw > edge_mw[:, None] + rounding_mw).any())


def _concave_majorant(x: Array, y: Array) -> Array:
    """Return, at each x, the lowest concave function that is at or above all the points. `x` must be rising."""
    corners: list[int] = []
    for new in range(len(x)):
        while len(corners) > 1 and not _is_above_chord(x, y, corners[-2], corners[-1], new):
            corners.pop()
        corners.append(new)
    return np.asarray(np.interp(x, x[corners], y[corners]))


def _is_above_chord(x: Array, y: Array, left: int, middle: int, right: int) -> bool:
    """Return whether the middle point is above the straight line between the other two."""
    rise_to_middle = y[middle] - y[left]
    rise_to_right = y[right] - y[left]
    return bool(rise_to_middle * (x[right] - x[left]) > rise_to_right * (x[middle] - x[left]))


def corner_plane(grid: Grid, power_mw: Array) -> Array:
    """Return the hull's plane through the lowest volume and zero flow that is steepest in volume, before scaling.

    That plane is the first to go negative when storage falls below the window.
    """
    # The flow slope is the least that keeps the plane above the points at the lowest volume.
    gamma_q = (power_mw[0, 1:] / grid.flows_m3s[1:]).max()
    # The volume slope is then the least that keeps it above all other points.
    uncovered_mw = power_mw[1:] - gamma_q * grid.flows_m3s
    above_lowest_hm3 = grid.volumes_hm3[1:] - grid.min_volume_hm3
    gamma_v = (uncovered_mw / above_lowest_hm3).max(initial=0.0)
    gamma_0 = -gamma_v * grid.min_volume_hm3
    return np.array([gamma_0, gamma_v, gamma_q, 0.0])
