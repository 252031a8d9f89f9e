"""The solver's spillage slopes. Spilling raises the tailrace, and so it costs head.

At each point of the grid, a straight line is fitted to the exact power over a range of spillages. A plane then takes
its gamma_s from the points where it binds, which are those where it is the lowest plane. There are two rules:

- Up to release 0.18, the line has a free intercept, and a plane takes the slope at its point of highest power.
- From 0.19, the line starts at the power with no spillage, and a plane takes the mean slope of its points.
"""

from __future__ import annotations

from cobre_hydro_cli.fpha.planes import GAMMA_S, MAX_ARRAY_SIZE, envelope_mw, in_chunks, plane_values_mw
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array, np

# For the solver, a plane binds at a point where it is this close to the envelope.
_BINDING_MW = 1e-8
# In MW per m3/s. The solver sets a slope above this to zero.
_FLATTEST_SLOPE = -1e-10


def with_spillage_slopes(planes: Array, problem: Problem) -> Array:
    """Return a copy of the planes with gamma_s filled in."""
    grid = problem.grid
    dry_mw = problem.surface.power_mw(grid.volumes_hm3, grid.flows_m3s)
    point_slopes = _slopes_on_grid(problem, dry_mw).ravel()
    volume_hm3, flow_m3s = grid.points()
    lowest_mw = envelope_mw(planes, grid).ravel()

    gamma_s = []
    for chunk in in_chunks(planes, dry_mw.size):
        binds = plane_values_mw(chunk, volume_hm3, flow_m3s) - lowest_mw <= _BINDING_MW  # (planes, points)
        if problem.mean_spillage_slope:
            binding_point_counts = np.maximum(binds.sum(axis=1), 1)
            slopes = np.where(binds, point_slopes, 0.0).sum(axis=1) / binding_point_counts
        else:
            point_of_highest_power = np.where(binds, dry_mw.ravel(), -np.inf).argmax(axis=1)
            slopes = point_slopes[point_of_highest_power]
        has_slope = binds.any(axis=1) & (slopes <= _FLATTEST_SLOPE)
        gamma_s.append(np.where(has_slope, slopes, 0.0))

    sloped = planes.copy()
    sloped[:, GAMMA_S] = np.concatenate(gamma_s)
    return sloped


def _slopes_on_grid(problem: Problem, dry_mw: Array) -> Array:
    """Return the least-squares slope of power against spillage, in MW per m3/s and the shape (volumes, flows)."""
    spills_m3s = np.linspace(0.0, problem.spillage_max_m3s, problem.spillage_points)
    # Under both rules the slope is sum(weight * change in power) / sum(weight ** 2). Only the weights differ.
    weights_m3s = spills_m3s
    has_free_intercept = not problem.mean_spillage_slope
    if has_free_intercept:
        weights_m3s = spills_m3s - spills_m3s.mean()

    # These broadcast to (volumes, flows, spillages).
    volumes_hm3 = problem.grid.volumes_hm3[..., None]
    flows_m3s = problem.grid.flows_m3s[:, None]
    weighted_change = np.zeros(dry_mw.shape)
    chunk_count = max(dry_mw.size * spills_m3s.size // MAX_ARRAY_SIZE, 1)
    for chunk in np.array_split(np.arange(spills_m3s.size), chunk_count):
        change_mw = problem.surface.power_mw(volumes_hm3, flows_m3s, spills_m3s[chunk]) - dry_mw[..., None]
        weighted_change += (change_mw * weights_m3s[chunk]).sum(axis=-1)
    return np.asarray(weighted_change / (weights_m3s * weights_m3s).sum())
