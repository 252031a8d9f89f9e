"""A generous estimate of the water that can reach each plant by each stage, against what it must pass or hold."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import cascade, rivers
from cobre_hydro_cli.resolve.tiers import KEYS, Tiered, attach, last_set

HM3_PER_M3S_HOUR = 0.0036
_DEVIATIONS = 3  # a very wet year
_RAIN = 1.02  # allowance for rain on the lakes


class Budget(Struct, frozen=True):
    """Each is (plants, stages), in hm3 from the start of the study."""

    supply: Array
    hard_need: Array  # minimum storage, spillage and diversion
    need: Array  # with minimum outflow too


def invents_inflow(case: Case) -> bool:
    """Whether the solver may add water at a price, so that a lack of it costs and does not stop the run."""
    if case.target.has(targets.NO_INVENTED_INFLOW):
        return case.sampling.inflow_method == "penalty"
    return case.sampling.inflow_method not in ("none", "truncation")


def budget(case: Case, limits: Tiered, in_service: Array) -> Budget | None:
    """None when the inflow statistics do not tell the whole story."""
    stats, hours = case.tables[files.INFLOW_STATS], [hours_of(stage) for stage in case.stages]
    if stats.is_empty() or None in hours or not case.present.isdisjoint((files.EXTERNAL_INFLOWS, files.PUMPING)):
        return None
    minima = [f"min_{name}" for name in ("storage_hm3", "spillage_m3s", "diversion_m3s", "outflow_m3s")]
    frame = limits.frame.select(*KEYS, *map(limits.value, (*minima, "water_withdrawal_m3s")))
    method, mean = case.sampling.inflow_method, pl.col("mean_m3s")
    cuts_noise_only = method == "truncation" and not case.target.has(targets.NO_INVENTED_INFLOW)
    stays_negative = (pl.col("std_m3s") == 0) & cuts_noise_only | (method == "none")
    mean = pl.when(stays_negative).then(mean).otherwise(mean.clip(lower_bound=0))
    wet = mean + _DEVIATIONS * pl.col("std_m3s") - pl.col("water_withdrawal_m3s").clip(upper_bound=0)
    frame = attach(frame, last_set(stats, KEYS, ("mean_m3s", "std_m3s"))).with_columns(wet=wet.fill_null(float("inf")))
    floor, spill, diverted, outflow = (
        np.maximum(frame[name].to_numpy().reshape(in_service.shape), 0) * in_service for name in minima
    )

    def so_far(flow_m3s: Array) -> Array:
        return np.cumsum(flow_m3s * np.array(hours) * HM3_PER_M3S_HOUR, axis=1)

    initial = case.start.storage_hm3()
    held = [
        max(initial.get(p.id, np.inf), 0 if p.filling else p.reservoir.min_storage_hm3) for p in case.plants.values()
    ]
    inflow = frame["wet"].to_numpy().reshape(in_service.shape)
    supply = so_far(np.maximum(_RAIN * inflow, inflow)) + np.array(held)[:, None]
    row, links = {plant: index for index, plant in enumerate(case.plants)}, cascade.downstream_links(case)
    for plant in case.plants.values():  # water from elsewhere, which we do not try to count
        if plant.diversion and plant.diversion.downstream_id in row:
            supply[row[plant.diversion.downstream_id]] = np.inf
        if plant.travel_time_hours and (below := links[plant.id]) is not None:
            supply[row[below]] = np.inf
    for hydro_id in cascade.upstream_first(links):
        if (below := links[hydro_id]) is not None:
            supply[row[below]] += np.maximum(supply[row[hydro_id]] - floor[row[hydro_id]], 0)
    released = np.maximum(outflow, spill + diverted)
    hard_floor = 0.0 if case.target.has(targets.SOFT_STORAGE_FLOOR) else floor
    return Budget(supply, hard_floor + so_far(spill + diverted), floor + so_far(released))


def overflows(case: Case, limits: Tiered, in_service: Array, *, surely: bool) -> Iterator[tuple[int, int, float]]:
    """Plants that cannot pass their water: the first such stage, and the excess in hm3.

    Every plant releases all that it may. `surely` counts only a plant's own inflow, in a very dry year.
    """
    file, hours = rivers.scenario_file(case), np.array([hours_of(stage) or 0.0 for stage in case.stages])
    if limits.frame.select(limits.value("max_spillage_m3s").is_null().all()).item() or not in_service.size:
        return
    inflow = pl.col(rivers.inflow_column(file))
    inflow = inflow - _DEVIATIONS * pl.col("std_m3s") * surely if file == files.INFLOW_STATS else inflow
    given = case.tables[file].group_by(KEYS).agg(inflow=inflow.min() if surely else inflow.mean())
    names = [f"max_{name}" for name in ("turbined_m3s", "spillage_m3s", "diversion_m3s", "storage_hm3")]
    frame = attach(limits.frame.select(*KEYS, *map(limits.value, (*names, "water_withdrawal_m3s"))), given)
    turbined, spilled, diverted, room, taken, arriving = (
        frame[name].fill_null(np.inf if name in names else 0.0).to_numpy().reshape(in_service.shape).copy()
        for name in (*names, "water_withdrawal_m3s", "inflow")
    )
    row, links = {plant: index for index, plant in enumerate(case.plants)}, cascade.downstream_links(case)
    initial, pumped = case.start.storage_hm3(), {station.source_hydro_id for station in case.pumps}
    spare = np.zeros(len(row))  # in the lakes upstream
    for hydro_id in cascade.upstream_first(links):
        plant, at, below = case.plants[hydro_id], row[hydro_id], links[hydro_id]
        start_hm3, net = initial.get(hydro_id, 0.0), arriving[at] - taken[at]
        if not plant.diversion:  # up to 0.18, a stage's limit alone lets water out of the river
            diverted[at, np.isinf(diverted[at]) | case.target.has(targets.MAX_DIVERSION_NEEDS_CHANNEL)] = 0
        most = np.where(in_service[at], turbined[at] + spilled[at] + diverted[at], np.inf)
        leaks = hydro_id in pumped or (surely and (plant.evaporation or taken[at].any()))
        held = start_hm3 - spare[at]
        for stage in range(0 if leaks or np.isinf(spilled[at]).all() else len(hours)):
            held = max(held + (net[stage] - most[stage]) * hours[stage] * HM3_PER_M3S_HOUR, -spare[at])
            if held > _RAIN * room[at, stage] + 1e-6:
                yield hydro_id, case.stages[stage].id, held - room[at, stage]
                break
        if below is not None and not (surely or diverted[at].any() or hydro_id in pumped):
            arriving[row[below]] += np.maximum(net, 0)
            spare[row[below]] += spare[at] + max(room[at].max() - plant.reservoir.min_storage_hm3, 0)
