"""A look at a surface, enough to tell without fitting whether the fit would make sense."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, Problem
from cobre_hydro_cli.lazy import Array, np


class Sample(Struct, frozen=True):
    grid_mw: Array  # capped, on the fit's grid
    flows_m3s: Array  # finer than the grid's
    head_m: Array  # (the grid's volumes, those flows)
    power_mw: Array  # capped, likewise
    peak_mw: float


def sample(problem: Problem) -> Sample:
    surface, grid = problem.surface, problem.grid
    fine = np.arange(DENSE_FLOWS) * (problem.flow_max_m3s / (DENSE_FLOWS - 1))
    flows = np.concatenate([fine, grid.flows_m3s])
    head = surface.net_head_m(grid.volumes_hm3, flows)
    power = np.minimum(surface.power_from_head_mw(head, flows), surface.capacity_mw)
    on_grid = power[:, DENSE_FLOWS:]
    return Sample(on_grid, fine, head[:, :DENSE_FLOWS], power[:, :DENSE_FLOWS], float(on_grid.max()))
