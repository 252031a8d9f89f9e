"""Costs at each stage, field by field: the stage's row, then the plant's block, then penalties.json."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.costs import DIRECTIONAL, NAMES, cost_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, attach, last_set, per_plant

_FILES = {"stage": files.STAGE_PENALTIES, "plant": files.HYDROS, "global": files.PENALTIES}


def tiered(case: Case, pairs: pl.DataFrame) -> Tiered:
    plants, defaults = case.plants.values(), case.penalties.hydro if case.penalties else None
    block_hides_directional = not case.target.has(targets.COSTS_TIER_BY_TIER)
    columns = {f"plant:{name}": [cost_of(plant.penalties, name) for plant in plants] for name in NAMES}
    for name in NAMES:
        hidden = block_hides_directional and name in DIRECTIONAL
        columns[f"global:{name}"] = [None if hidden and p.penalties else cost_of(defaults, name) for p in plants]
    frame = attach(pairs.select(KEYS), last_set(case.tables[files.STAGE_PENALTIES], KEYS, NAMES, "stage:"))
    frame = attach(frame, per_plant(case.plants, columns), KEYS[:1])
    return Tiered(frame, {name: _tiers(case, name) for name in NAMES})


def _tiers(case: Case, name: str) -> list[Tier]:
    """Within a tier, a directional cost comes before the symmetric one."""
    tiers = []
    for tier, file in _FILES.items():
        tiers.append(Tier(tier, file, f"{tier}:{name}"))
        if name in DIRECTIONAL and (tier != "stage" or case.target.has(targets.COSTS_TIER_BY_TIER)):
            tiers.append(Tier(f"{tier} symmetric", file, f"{tier}:{DIRECTIONAL[name]}"))
    return tiers
