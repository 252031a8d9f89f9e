"""How far an envelope lies from the exact surface."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.problem import Problem, envelope_mw
from cobre_hydro_cli.lazy import Array, np

WARN_ABOVE = 0.05


class Quality(Struct, frozen=True):
    """On the dense grid, with no spillage. Signed figures are positive where the planes promise too much."""

    mean_mw: float
    worst_mw: float
    signed_mw: float
    mean: float  # this and `signed` are shares of mean generation
    worst: float  # a share of peak generation
    signed: float


def measure(planes: Array, problem: Problem, *, limited: bool = False) -> Quality:
    """With `limited`, the envelope is cut at capacity as the LP cuts it: others' planes may leave that to it."""
    grid = problem.dense_grid
    exact = problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s)
    envelope = envelope_mw(planes, grid)
    gap = (np.minimum(envelope, problem.surface.capacity_mw) if limited else envelope) - exact
    mean, worst, signed = float(np.abs(gap).mean()), float(np.abs(gap).max()), float(gap.mean())
    typical, peak = float(exact.mean()) or 1.0, float(exact.max()) or 1.0
    return Quality(mean, worst, signed, mean / typical, worst / peak, signed / typical)


def deviation(planes: Array, problem: Problem) -> float:
    """The solver's own figure: the mean gap on the fit's grid, over the peak."""
    exact = problem.surface.capped_mw(problem.grid.volumes_hm3, problem.grid.flows_m3s)
    return float(np.abs(envelope_mw(planes, problem.grid) - exact).mean() / exact.max())
