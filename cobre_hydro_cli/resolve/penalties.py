"""The costs of each plant at each stage.

Each cost is looked up on its own: in the stage's row, then in the plant's `penalties` block, then in penalties.json.
A directional cost, such as that of too much evaporation, falls back on the symmetric cost for both directions.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.costs import DIRECTIONAL, NAMES, cost_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, attach, last_set, per_plant

_FILE_OF_TIER = {"stage": files.STAGE_PENALTIES, "plant": files.HYDROS, "global": files.PENALTIES}


def tiered(case: Case, pairs: pl.DataFrame) -> Tiered:
    """Return the tiers of every cost, with a row for each of `pairs`."""
    plant_costs = {f"plant:{name}": _plant_costs(case, name) for name in NAMES}
    global_costs = {f"global:{name}": _global_costs(case, name) for name in NAMES}
    stage_costs = last_set(case.tables[files.STAGE_PENALTIES], KEYS, NAMES, "stage:")

    frame = attach(pairs.select(KEYS), stage_costs)
    frame = attach(frame, per_plant(case.plants, plant_costs | global_costs), on=["hydro_id"])
    return Tiered(frame, {name: _tiers(case, name) for name in NAMES})


def _plant_costs(case: Case, name: str) -> list[float | None]:
    return [cost_of(plant.penalties, name) for plant in case.plants.values()]


def _global_costs(case: Case, name: str) -> list[float | None]:
    """Return the cost in penalties.json once for each plant, or None for a plant to which it does not apply."""
    global_cost = None
    if case.penalties is not None:
        global_cost = cost_of(case.penalties.hydro, name)

    # Before 0.18, any `penalties` block on a plant hides the global directional costs from it.
    is_hidden_by_block = name in DIRECTIONAL and not case.target.has(targets.COSTS_TIER_BY_TIER)
    costs: list[float | None] = []
    for plant in case.plants.values():
        if is_hidden_by_block and plant.penalties is not None:
            costs.append(None)
        else:
            costs.append(global_cost)
    return costs


def _tiers(case: Case, name: str) -> list[Tier]:
    """Return the tiers of one cost. Within each file, a directional cost comes before the symmetric one."""
    tiers = []
    for tier_name, file in _FILE_OF_TIER.items():
        tiers.append(Tier(tier_name, file, f"{tier_name}:{name}"))
        # Before 0.18, the symmetric cost of a stage does not stand in for a directional one.
        reads_symmetric = tier_name != "stage" or case.target.has(targets.COSTS_TIER_BY_TIER)
        if name in DIRECTIONAL and reads_symmetric:
            tiers.append(Tier(f"{tier_name} symmetric", file, f"{tier_name}:{DIRECTIONAL[name]}"))
    return tiers
