"""The most water that each plant can count on, against which its limits and statistics are measured."""

from __future__ import annotations

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.resolve.rivers import Rivers

# An unknown long-run inflow is estimated as this multiple of the turbine capacity or the given inflow, whichever is
# larger. The estimate is generous, so that a dry forecast does not make a correct limit look too large.
ESTIMATE_MULTIPLE = 2


def available_flows_m3s(case: Case, rivers: Rivers) -> dict[int, float | None]:
    """Return each plant's long-run natural inflow or an estimate of it, or None if neither is possible."""
    flows_m3s: dict[int, float | None] = {}
    for plant in case.plants.values():
        natural_m3s = rivers.natural_m3s.get(plant.id, 0.0)
        turbines_m3s = plant.generation.max_turbined_m3s
        if rivers.is_long_run and natural_m3s > 0 and plant.id not in rivers.gaining_water:
            flows_m3s[plant.id] = natural_m3s
        elif turbines_m3s > 0:
            flows_m3s[plant.id] = ESTIMATE_MULTIPLE * max(turbines_m3s, natural_m3s)
        else:
            flows_m3s[plant.id] = None
    return flows_m3s
