"""Estimate how much power or energy a change puts at stake, so that the report can list what matters most first.

The estimates are rough on purpose. They use one productivity per plant, that of the new case.
"""

from __future__ import annotations

import math
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare import entries
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.documents import is_safe_number
from cobre_hydro_cli.compare.initial_state import INITIAL_STORAGE
from cobre_hydro_cli.resolve import limits, productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.water import HM3_PER_M3S_HOUR

# Stored energy is in MW-months, so that it can be ranked beside a power that lasts for a month.
HOURS_PER_MONTH = 730
# A plant with no turbines still counts for this much, so that its changes are ordered among themselves.
SMALLEST_PLANT_MW = 1.0

_POWERS_OF_A_PLANT = ("hydro_generation", "hydro_availability")  # Its other variables measure water.


class PlantScale(Struct, frozen=True):
    capacity_mw: float
    own_mw_per_m3s: float
    accumulated_mw_per_m3s: float  # Of the plant and of all plants downstream.

    def stored_mw_months(self, volume_hm3: float) -> float:
        return volume_hm3 * self.accumulated_mw_per_m3s / (HM3_PER_M3S_HOUR * HOURS_PER_MONTH)


class SystemScale(Struct, frozen=True):
    plants: dict[int, PlantScale]
    # For each constraint on water and each pumping station, by its label, the power that depends on it.
    entries_mw: dict[str, float]

    @property
    def capacity_mw(self) -> float:
        return sum(plant.capacity_mw for plant in self.plants.values()) or SMALLEST_PLANT_MW

    @property
    def mean_plant_mw(self) -> float:
        return self.capacity_mw / max(len(self.plants), 1)


def system_scale(study: Study) -> SystemScale:
    value = study.productivity.value(productivity.NAME)
    medians = dict(study.productivity.frame.group_by("hydro_id").agg(value.median()).iter_rows())
    own = {}
    for hydro_id, plant in study.case.plants.items():
        generation = plant.generation
        own[hydro_id] = _positive(medians.get(hydro_id))
        if medians.get(hydro_id) is None and generation.max_turbined_m3s > 0:
            own[hydro_id] = _positive(generation.max_generation_mw / generation.max_turbined_m3s)
    accumulated = study.cascade.sum_with_downstream(own)

    plants = {}
    for hydro_id, plant in study.case.plants.items():
        capacity_mw = max(_positive(plant.generation.max_generation_mw), SMALLEST_PLANT_MW)
        plants[hydro_id] = PlantScale(capacity_mw, own[hydro_id], accumulated[hydro_id])
    return SystemScale(plants, _entries_mw(study, plants))


def _positive(value: float | None) -> float:
    """Return the value, or 0 for a value that a faulty case makes unusable."""
    if value is None or not math.isfinite(value):
        return 0.0
    return max(value, 0.0)


def _entries_mw(study: Study, plants: dict[int, PlantScale]) -> dict[str, float]:
    entries_mw = {}
    for constraint in study.constraints.resolved:
        of_plants = [variable for variable in constraint.variables if variable.hydro_id is not None]
        if any(variable.name not in _POWERS_OF_A_PLANT for variable in of_plants):
            hydro_ids = {variable.hydro_id for variable in of_plants}
            label = entries.label_of(constraint.entry.name, constraint.entry.id)
            entries_mw[label] = sum(plant.capacity_mw for hydro_id, plant in plants.items() if hydro_id in hydro_ids)
    for station in study.case.pumps:
        mw_per_m3s = station.consumption_mw_per_m3s
        if station.destination_hydro_id in plants:
            mw_per_m3s = max(mw_per_m3s, plants[station.destination_hydro_id].accumulated_mw_per_m3s)
        entries_mw[entries.label_of(station.name, station.id)] = station.flow.max_m3s * mw_per_m3s
    return entries_mw


def ranked(changes: list[Change], scale: SystemScale) -> list[Change]:
    """Return the changes, largest first. Each relative size becomes a share of the system's hydro capacity."""
    system_mw = scale.capacity_mw
    weighed = []
    for change in changes:
        if 0 < change.size <= 1:  # Any other size is fixed by the kind of change.
            share = _positive(_at_stake_mw(change, scale) / system_mw)
            weighed.append(replace(change, size=min(share, 1.0)))
        else:
            weighed.append(change)
    return sorted(weighed, key=lambda change: -change.size)


def _at_stake_mw(change: Change, scale: SystemScale) -> float:
    if change.hydro_id is not None and change.hydro_id in scale.plants:
        return _of_plant_mw(change, scale.plants[change.hydro_id])
    if change.hydro_id is None and change.entry is None:
        return change.size * scale.capacity_mw

    if change.entry is not None and change.entry in scale.entries_mw:
        entry_mw = scale.entries_mw[change.entry] or scale.mean_plant_mw
        return change.size * entry_mw
    is_bound_on_power = change.file == files.CONSTRAINT_BOUNDS
    step_mw = _step(change)
    if is_bound_on_power and step_mw is not None:
        return step_mw
    return change.size * scale.mean_plant_mw


def _of_plant_mw(change: Change, plant: PlantScale) -> float:
    step = _step(change)
    share_of_plant_mw = change.size * plant.capacity_mw
    is_limit_or_state = change.name in limits.IN_PLANT or change.name in (INITIAL_STORAGE, "mean_m3s", "value_m3s")
    if step is None or not is_limit_or_state:
        return share_of_plant_mw

    if change.name.endswith("_hm3"):
        step_mw = plant.stored_mw_months(step)
    elif change.name.endswith("_mw"):
        step_mw = step
    elif change.name.endswith("turbined_m3s"):
        step_mw = step * plant.own_mw_per_m3s
    else:
        step_mw = step * plant.accumulated_mw_per_m3s

    # A maximum flow or power is often far above what the plant can reach, so its step would say too much.
    if change.name.startswith("max_") and not change.name.endswith("_hm3"):
        return min(step_mw, plant.capacity_mw)
    return step_mw


def _step(change: Change) -> float | None:
    """Return the distance between the old and the new value, or None unless both are numbers."""
    old: Any = change.old
    new: Any = change.new
    if not is_safe_number(old) or not is_safe_number(new):
        return None
    return float(abs(new - old))
