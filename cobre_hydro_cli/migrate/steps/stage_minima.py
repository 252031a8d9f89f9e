"""Releases 0.13 to 0.18 ignore the minimum flow or generation that a stage sets for a plant. From 0.19 it binds."""

from __future__ import annotations

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.resolve.water import HM3_PER_M3S_HOUR

_EASY_WATER_SHARE = 0.5  # A plant turbines this share of its available water in any case, so such a minimum is free.
_SMALL_POWER_SHARE = 0.01  # To force less than this share of all hydro capacity has little effect on the cost.


def ignored_rows(draft: Draft) -> pl.DataFrame:
    """Return the rows that raise a plant's minimum flow or generation, if the source release ignored them."""
    rows = draft.old.plant_limits.by_row.frame
    if not draft.source.has(targets.ONLY_GROUP_MINIMA):
        return rows.clear()
    raises_flow = pl.col("min_turbined_m3s") > pl.col(own_column("min_turbined_m3s"))
    raises_generation = pl.col("min_generation_mw") > pl.col(own_column("min_generation_mw"))
    return rows.filter(raises_flow | raises_generation)


def are_hard_to_meet(draft: Draft) -> bool:
    """Return whether a plant lacks the water for such a minimum, or the minima force much generation in all."""
    available_m3s = _available_flows_m3s(draft)
    forced_mw = 0.0
    for hydro_id, minimum_m3s in _highest_minima_m3s(draft).items():
        if hydro_id in draft.old.rivers.gaining_water:
            continue  # A channel or a pump brings it an unknown flow.
        if minimum_m3s > available_m3s[hydro_id]:
            return True
        forced_m3s = minimum_m3s - _EASY_WATER_SHARE * available_m3s[hydro_id]
        capacity = draft.case.plants[hydro_id].generation
        if forced_m3s > 0 and capacity.max_turbined_m3s > 0:
            forced_mw += capacity.max_generation_mw * forced_m3s / capacity.max_turbined_m3s
    installed_mw = sum(plant.generation.max_generation_mw for plant in draft.case.plants.values())
    return forced_mw > _SMALL_POWER_SHARE * installed_mw


def _highest_minima_m3s(draft: Draft) -> dict[int, float]:
    """Return, by plant, the highest flow that an ignored minimum needs. Generation is taken as proportional to flow."""
    highest_m3s: dict[int, float] = {}
    for row in ignored_rows(draft).iter_rows(named=True):
        hydro_id = row["hydro_id"]
        capacity = draft.case.plants[hydro_id].generation
        flows_m3s = [highest_m3s.get(hydro_id, 0.0), row["min_turbined_m3s"] or 0.0]
        if row["min_generation_mw"] and capacity.max_generation_mw > 0:
            flows_m3s.append(capacity.max_turbined_m3s * row["min_generation_mw"] / capacity.max_generation_mw)
        highest_m3s[hydro_id] = max(flows_m3s)
    return highest_m3s


def _available_flows_m3s(draft: Draft) -> dict[int, float]:
    """Return each plant's mean natural inflow, plus the water stored in and above it, spread over the study."""
    study_hours = sum(hours_of(stage) or 0.0 for stage in draft.case.stages)
    starts_hm3 = draft.case.start.storage_hm3()
    own_flows_m3s = {}
    for plant in draft.case.plants.values():
        own_flows_m3s[plant.id] = draft.old.rivers.incremental_m3s.get(plant.id, 0.0)
        useful_hm3 = starts_hm3.get(plant.id, 0.0) - plant.reservoir.min_storage_hm3
        if useful_hm3 > 0 and study_hours > 0:
            own_flows_m3s[plant.id] += useful_hm3 / (HM3_PER_M3S_HOUR * study_hours)
    return draft.old.cascade.sum_with_upstream(own_flows_m3s)
