"""Head and power at enough points of a surface for the rules to tell, without fitting, whether a fit makes sense."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.problem import DENSE_FLOWS, Problem
from cobre_hydro_cli.lazy import Array, np


class Sample(Struct, frozen=True):
    """Each table has a row for each volume of the fit's grid. Power is cut at capacity, and there is no spillage."""

    grid_mw: Array  # The power at the flows of the fit's grid.
    flows_m3s: Array  # Finer flows, which show what happens between those of the grid.
    head_m: Array  # The net head at the finer flows.
    power_mw: Array  # The power at the finer flows.
    peak_mw: float  # The highest value of `grid_mw`.


def sample(problem: Problem) -> Sample:
    surface = problem.surface
    flow_step_m3s = problem.flow_max_m3s / (DENSE_FLOWS - 1)
    fine_flows_m3s = np.arange(DENSE_FLOWS) * flow_step_m3s

    # Both sets of flows are evaluated in one call, because `validate` does this for every plant.
    flows_m3s = np.concatenate([fine_flows_m3s, problem.grid.flows_m3s])
    head_m = surface.net_head_m(problem.grid.volumes_hm3, flows_m3s)
    power_mw = np.minimum(surface.power_from_head_mw(head_m, flows_m3s), surface.capacity_mw)

    grid_mw = power_mw[:, DENSE_FLOWS:]
    return Sample(
        grid_mw=grid_mw,
        flows_m3s=fine_flows_m3s,
        head_m=head_m[:, :DENSE_FLOWS],
        power_mw=power_mw[:, :DENSE_FLOWS],
        peak_mw=float(grid_mw.max()),
    )
