"""The flow that raises a plant's tailrace besides its own turbined flow. The solver calls it the lateral flow.

It is the plant's spillage, unless the plant has a `tailrace_flow` block. Then it is:

    own_outflow_factor * spillage
    + factor * (turbined flow + spillage)   of each plant in outflow_influences
    + factor * incremental inflow           of each plant in incremental_inflow_influences

The solver gives this flow to the planes in place of the spillage, so it multiplies gamma_s.
"""

from __future__ import annotations

from cobre_hydro_cli.case.formats.hydros import Influence
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np

# Under these methods, the water that makes up for a negative inflow counts as inflow at the tailrace too.
_TRUNCATING_METHODS = ("truncation", "truncation_with_penalty")


def inflow_columns(case: Case) -> list[str]:
    """Return the run's columns that add up to the inflow at a tailrace, or none if no plant's tailrace needs it."""
    blocks = [plant.tailrace_flow for plant in case.plants.values() if plant.tailrace_flow is not None]
    if not any(block.incremental_inflow_influences for block in blocks):
        return []
    if case.sampling.inflow_method in _TRUNCATING_METHODS:
        return ["incremental_inflow_m3s", "inflow_nonnegativity_slack_m3s"]
    return ["incremental_inflow_m3s"]


def lateral_flow_m3s(case: Case, columns: dict[str, Array]) -> Array:
    """Return the lateral flow in each row of a scenario. Every plant of the case must have the same blocks in it."""
    spillage_m3s = columns["spillage_m3s"]
    if all(plant.tailrace_flow is None for plant in case.plants.values()):
        return spillage_m3s

    outflow_m3s = columns["turbined_m3s"] + spillage_m3s
    inflow_m3s = np.zeros_like(spillage_m3s)
    for name in inflow_columns(case):
        inflow_m3s += columns[name]

    rows_of = _rows_by_plant(case, columns)
    lateral_m3s = spillage_m3s.copy()
    for plant in case.plants.values():
        if plant.tailrace_flow is None:
            continue
        rows = rows_of[plant.id]
        if plant.tailrace_flow.own_outflow_factor is not None:
            lateral_m3s[rows] *= plant.tailrace_flow.own_outflow_factor
        for influence in _of_known_plants(plant.tailrace_flow.outflow_influences, case):
            lateral_m3s[rows] += influence.factor * outflow_m3s[rows_of[influence.hydro_id]]
        for influence in _of_known_plants(plant.tailrace_flow.incremental_inflow_influences, case):
            lateral_m3s[rows] += influence.factor * inflow_m3s[rows_of[influence.hydro_id]]
    return np.asarray(lateral_m3s)


def _of_known_plants(influences: list[Influence], case: Case) -> list[Influence]:
    """An unknown id is an error, but the user may have chosen to ignore that error."""
    return [influence for influence in influences if influence.hydro_id in case.plants]


def _rows_by_plant(case: Case, columns: dict[str, Array]) -> dict[int, Array]:
    """Return the row numbers of each plant in the order of stages and blocks, so that those of two plants line up."""
    in_order = np.lexsort((columns["block_id"], columns["stage_id"], columns["hydro_id"]))
    return dict(zip(case.plants, np.split(in_order, len(case.plants)), strict=True))
