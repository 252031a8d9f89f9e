"""Sum up an update of the storages or inflows of many plants as one amount of energy, before and after.

Both sums use the productivities of the new case, so they differ only if the water does.
"""

from __future__ import annotations

import math

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS, period_table
from cobre_hydro_cli.compare.initial_state import INITIAL_STORAGE
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.physical_size import SystemScale
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.rivers import inflow_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS


class EnergyTotal(Struct, frozen=True):
    """The energy in the water of all the plants that both cases have."""

    name: str  # This and `file` are those of the changes that it sums up.
    file: str
    quantity: str
    unit: str
    old: float
    new: float
    gains: dict[int, float]  # By plant id.
    water_gains: dict[int, float]  # The same in hm3 for a storage, and in m3/s for an inflow.


class _Energy(Struct, frozen=True):
    old: float
    new: float
    water_gain: float


def totals(pair: Pair, scale: SystemScale, changes: list[Change]) -> list[EnergyTotal]:
    """Return a total for the initial storages and for each table of inflows, if any of their values changed."""
    changed_fields = {(change.name, change.file) for change in changes}
    found = []
    start_file = pair.new.case.start.file
    if (INITIAL_STORAGE, start_file) in changed_fields:
        by_plant = _stored_energies(pair, scale)
        found.append(_total(INITIAL_STORAGE, start_file, "stored energy", "MW-months", by_plant))
    changed_files = {change.file for change in changes}
    for file in (files.INFLOW_STATS, files.EXTERNAL_INFLOWS):
        if file in changed_files:
            by_plant = _inflow_energies(pair, scale, file)
            found.append(_total(inflow_column(file), file, "mean inflow energy", "MW", by_plant))
    return found


def _total(name: str, file: str, quantity: str, unit: str, by_plant: dict[int, _Energy]) -> EnergyTotal:
    usable = {hydro_id: energy for hydro_id, energy in by_plant.items() if math.isfinite(energy.new - energy.old)}
    old = sum(energy.old for energy in usable.values())
    new = sum(energy.new for energy in usable.values())
    gains = {hydro_id: energy.new - energy.old for hydro_id, energy in usable.items()}
    water_gains = {hydro_id: energy.water_gain for hydro_id, energy in usable.items()}
    return EnergyTotal(name, file, quantity, unit, old, new, gains, water_gains)


def _stored_energies(pair: Pair, scale: SystemScale) -> dict[int, _Energy]:
    """Return the energy of the water above each plant's minimum storage."""
    old_hm3 = pair.old.case.start.storage_hm3()
    new_hm3 = pair.new.case.start.storage_hm3()
    energies = {}
    for old_id, new_id in pair.new_ids.items():
        if new_id in scale.plants and old_id in old_hm3 and new_id in new_hm3:
            plant = scale.plants[new_id]
            dead_hm3 = pair.new.case.plants[new_id].reservoir.min_storage_hm3
            old_useful_hm3 = max(old_hm3[old_id] - dead_hm3, 0.0)
            new_useful_hm3 = max(new_hm3[new_id] - dead_hm3, 0.0)
            energies[new_id] = _Energy(
                old=plant.stored_mw_months(old_useful_hm3),
                new=plant.stored_mw_months(new_useful_hm3),
                water_gain=new_hm3[new_id] - old_hm3[old_id],
            )
    return energies


def _inflow_energies(pair: Pair, scale: SystemScale, file: str) -> dict[int, _Energy]:
    """Return the power that each plant's own inflow yields down the cascade, as a mean over the shared days."""
    periods = pair.alignment.periods
    lengths_days = [1] * len(periods)
    if pair.alignment.new.spans:
        lengths_days = [period.span.days for period in periods if period.span]
    weights = period_table(periods).with_columns(days=pl.Series(lengths_days, dtype=pl.Int32))

    both = pair.side_by_side(_stage_means(pair.old, file), _stage_means(pair.new, file)).join(weights, on=PERIOD_KEYS)
    days = pl.col("days")
    means = both.group_by("hydro_id").agg((pl.col("m3s", "m3s:new") * days).sum() / days.sum())
    energies = {}
    for hydro_id, old_m3s, new_m3s in means.sort("hydro_id").iter_rows():
        if hydro_id in scale.plants:
            mw_per_m3s = scale.plants[hydro_id].accumulated_mw_per_m3s
            energies[hydro_id] = _Energy(old_m3s * mw_per_m3s, new_m3s * mw_per_m3s, water_gain=new_m3s - old_m3s)
    return energies


def _stage_means(study: Study, file: str) -> pl.DataFrame:
    """Return the inflow of each plant at each stage. All scenarios of a stage count equally."""
    return study.case.tables[file].group_by(KEYS).agg(m3s=pl.col(inflow_column(file)).mean())
