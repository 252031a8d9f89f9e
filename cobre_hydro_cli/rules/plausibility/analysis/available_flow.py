"""The most water that each plant can count on, against which its limits and statistics are measured."""

from __future__ import annotations

from collections.abc import Mapping

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.resolve.rivers import Rivers

# An unknown long-run inflow is estimated as this multiple of the turbine capacity or the given inflow, whichever is
# larger. The estimate is generous, so that a dry forecast does not make a correct limit look too large.
ESTIMATE_MULTIPLE = 2


def available_flows_m3s(case: Case, rivers: Rivers, trusted_m3s: Mapping[int, float]) -> dict[int, float | None]:
    """Return each plant's long-run natural inflow or an estimate of it, or None if neither is possible.

    `trusted_m3s` holds the long-run natural inflows that no finding puts in doubt.
    """
    has_unusable_inflows = not rivers.incremental_m3s and not case.tables[rivers.file].is_empty()
    if has_unusable_inflows:
        return dict.fromkeys(case.plants)  # A fault such as a cycle hides the inflows, which may be of any size.

    flows_m3s: dict[int, float | None] = {}
    for plant in case.plants.values():
        turbines_m3s = plant.generation.max_turbined_m3s
        if trusted_m3s.get(plant.id, 0.0) > 0 and plant.id not in rivers.gaining_water:
            flows_m3s[plant.id] = trusted_m3s[plant.id]
        elif turbines_m3s > 0:
            flows_m3s[plant.id] = ESTIMATE_MULTIPLE * max(turbines_m3s, rivers.natural_m3s.get(plant.id, 0.0))
        else:
            flows_m3s[plant.id] = None
    return flows_m3s
