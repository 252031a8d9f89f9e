"""The solver's spillage slopes: spilling raises the tailrace, and so costs head."""

from __future__ import annotations

from cobre_hydro_cli.fpha.problem import Problem, envelope_mw, in_chunks, plane_values
from cobre_hydro_cli.lazy import Array, np

_BINDS_MW = 1e-8
_NO_SLOPE = -1e-10


def with_spillage_slopes(planes: Array, problem: Problem) -> Array:
    grid, spills = problem.grid, np.linspace(0.0, problem.spillage_max_m3s, problem.spillage_points)
    # Both rules are a weighted sum of power over spillages: least squares through s = 0, or with an intercept.
    weights = spills if problem.mean_spillage_slope else spills - spills.mean()
    dry = problem.surface.power_mw(grid.volumes_hm3, grid.flows_m3s)
    slopes = np.zeros(dry.shape)
    for some in np.array_split(np.arange(spills.size), max(dry.size * spills.size // 2_000_000, 1)):
        wet = problem.surface.power_mw(grid.volumes_hm3[..., None], grid.flows_m3s[:, None], spills[some])
        slopes += ((wet - dry[..., None]) * weights[some]).sum(axis=-1)
    slopes, dry = slopes.ravel() / (weights * weights).sum(), dry.ravel()

    envelope, found = envelope_mw(planes, grid).ravel(), []
    for chunk in in_chunks(planes, dry.size):
        binds = plane_values(chunk, *grid.points()) - envelope <= _BINDS_MW
        if problem.mean_spillage_slope:
            slope = (binds * slopes).sum(axis=1) / np.maximum(binds.sum(axis=1), 1)
        else:
            slope = slopes[np.where(binds, dry, -np.inf).argmax(axis=1)]
        found.append(np.where(binds.any(axis=1) & (slope <= _NO_SLOPE), slope, 0.0))
    return np.column_stack([planes[:, :3], np.concatenate(found)])
