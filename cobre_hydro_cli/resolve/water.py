"""Bounds on the water at each plant: the most that can reach it, and the least that it must hold.

Every array has the shape (plants, stages). Where an amount is uncertain, the estimate takes the value that favours the
case, so that a shortfall or an excess that it finds is real.
"""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.operating import OperatingLimits
from cobre_hydro_cli.resolve.tiers import KEYS, attach, last_set

HM3_PER_M3S_HOUR = 0.0036
_HM3_PER_MM_KM2 = 0.001
_EXTREME_DEVIATIONS = 3  # The standard deviations between a mean year and a very wet or very dry one.
_MARGIN = 1.02  # A factor that allows for what the estimates leave out, such as rain on the reservoirs.
_ROUNDING_HM3 = 1e-6
# The solver lets evaporation reach twice its target value in either direction, so a reservoir can even gain water.
_EVAPORATION_SWING = 2
# Evaporation is given in mm per month. The same depth is the highest flow in the shortest month, so we use that month.
_SHORTEST_MONTH_HOURS = 28 * 24
_M3S_PER_MM_KM2_MONTH = _HM3_PER_MM_KM2 / (_SHORTEST_MONTH_HOURS * HM3_PER_M3S_HOUR)


class WaterBudget(Struct, frozen=True):
    """Both volumes are counted from the start of the study to the end of each stage."""

    available_hm3: Array
    needed_hm3: Array


class Overflow(Struct, frozen=True):
    hydro_id: int
    stage_id: int
    excess_hm3: float


def invents_inflow(case: Case) -> bool:
    """Whether the solver may add inflow at a penalty. A lack of water then raises the cost, but the run goes on."""
    if case.target.has(targets.NO_INVENTED_INFLOW):
        return case.sampling.inflow_method == "penalty"
    return case.sampling.inflow_method not in ("none", "truncation")


def budget(case: Case, limits: OperatingLimits, *, hard: bool) -> WaterBudget | None:
    """Return the water available in a very wet year, and the water that the minima need.

    With `hard`, only the minima that the solver cannot violate count. Return None if the inflow statistics do not
    account for all the water.
    """
    has_other_water = files.EXTERNAL_INFLOWS in case.present or files.PUMPING in case.present
    if has_other_water or case.tables[files.INFLOW_STATS].is_empty():
        return None
    if not case.stages or not stage_hours(case).all():
        return None

    floor_hm3 = limits.hard_min_storage_hm3
    release_m3s = limits.min_spillage_m3s + limits.min_diversion_m3s
    inflow_m3s = _wet_inflow_m3s(case, limits)
    if hard:
        inflow_m3s = inflow_m3s + _evaporation_gain_m3s(case)
    else:
        floor_hm3 = limits.min_storage_hm3
        release_m3s = np.maximum(release_m3s, limits.min_outflow_m3s)
    released_hm3 = running_total_hm3(case, release_m3s)
    own_hm3 = _highest_start_hm3(case, limits) + running_total_hm3(case, inflow_m3s)

    # Water that a reservoir had no room for is gone by the time that a later stage needs it.
    surplus_hm3 = np.where(np.isfinite(own_hm3), own_hm3, 0.0) - released_hm3 - limits.max_storage_hm3
    lost_hm3 = np.maximum.accumulate(np.maximum(surplus_hm3, 0.0), axis=1)
    available_hm3 = _with_water_from_upstream(case, limits, own_hm3, floor_hm3) - lost_hm3
    return WaterBudget(available_hm3, floor_hm3 + released_hm3)


def stage_hours(case: Case) -> Array:
    return np.array([hours_of(stage) or 0.0 for stage in case.stages])


def running_total_hm3(case: Case, flow_m3s: Array) -> Array:
    return np.cumsum(flow_m3s * stage_hours(case) * HM3_PER_M3S_HOUR, axis=-1)


def _wet_inflow_m3s(case: Case, limits: OperatingLimits) -> Array:
    """Return each plant's incremental inflow in a very wet year. It is infinite where the statistics have no row."""
    mean = pl.col("mean_m3s")
    deviation = pl.col("std_m3s")
    method = case.sampling.inflow_method
    stays_negative = pl.lit(method == "none")
    if method == "truncation" and not case.target.has(targets.NO_INVENTED_INFLOW):
        stays_negative = deviation == 0  # These releases truncate only the noise.
    usable_mean = pl.when(stays_negative).then(mean).otherwise(mean.clip(lower_bound=0))
    wet = (usable_mean + _EXTREME_DEVIATIONS * deviation).fill_null(float("inf"))

    statistics = attach(limits.pairs, last_set(case.tables[files.INFLOW_STATS], KEYS, ("mean_m3s", "std_m3s")))
    incremental_m3s = statistics.select(wet).to_numpy().reshape(limits.shape)
    returned_m3s = np.maximum(-limits.withdrawal_m3s, 0.0)  # A negative withdrawal returns water to the river.
    inflow_m3s = incremental_m3s + returned_m3s
    # The margin must only add water, so a negative inflow is left as it is.
    return np.asarray(np.maximum(_MARGIN * inflow_m3s, inflow_m3s))


def _evaporation_gain_m3s(case: Case) -> Array:
    """Return, as a column, the most water that each plant can gain through its evaporation."""
    areas_km2 = dict(case.tables[files.GEOMETRY].group_by("hydro_id").agg(pl.max("area_km2")).iter_rows())
    gains_m3s = np.zeros((len(case.plants), 1))
    for index, plant in enumerate(case.plants.values()):
        if plant.evaporation:
            depth_mm = max(map(abs, plant.evaporation.coefficients_mm), default=0.0)
            area_km2 = areas_km2.get(plant.id) or 0.0
            gains_m3s[index] = _EVAPORATION_SWING * depth_mm * area_km2 * _M3S_PER_MM_KM2_MONTH
    return gains_m3s


def _highest_start_hm3(case: Case, limits: OperatingLimits) -> Array:
    """Return, as a column, the highest storage that each plant can start with."""
    initial_hm3 = case.start.storage_hm3()
    starts_hm3 = np.zeros((len(case.plants), 1))
    for index, plant in enumerate(case.plants.values()):
        start_hm3 = initial_hm3.get(plant.id, np.inf)
        if not plant.filling:
            start_hm3 = max(start_hm3, plant.reservoir.min_storage_hm3)
        if case.target.has(targets.CLIPS_START_TO_FIRST_STAGE):
            start_hm3 = max(start_hm3, limits.min_storage_hm3[index, 0])
        starts_hm3[index] = start_hm3
    return starts_hm3


def _with_water_from_upstream(case: Case, limits: OperatingLimits, own_hm3: Array, floor_hm3: Array) -> Array:
    """Add to each plant's own water all that channels can bring, and all that the plants upstream can release."""
    index_of = {hydro_id: index for index, hydro_id in enumerate(case.plants)}
    cascade = Cascade.of(case)
    total_hm3 = own_hm3.copy()
    for index, plant in enumerate(case.plants.values()):
        if plant.diversion and plant.diversion.downstream_id in index_of:
            channel_hm3 = running_total_hm3(case, limits.max_diversion_m3s[index])
            total_hm3[index_of[plant.diversion.downstream_id]] += channel_hm3
        downstream_id = cascade.downstream[plant.id]
        if plant.travel_time_hours and downstream_id is not None:
            # Water that was released before the study may still arrive. We do not count it, so we assume no limit.
            total_hm3[index_of[downstream_id]] = np.inf

    def released_hm3(hydro_id: int, available_hm3: Array) -> Array:
        return np.asarray(np.maximum(available_hm3 - floor_hm3[index_of[hydro_id]], 0.0))

    totals_hm3 = cascade.sum_with_upstream(dict(zip(case.plants, total_hm3, strict=True)), released_hm3)
    return np.array(list(totals_hm3.values())).reshape(own_hm3.shape)


def overflows(case: Case, limits: OperatingLimits, *, only_certain: bool) -> Iterator[Overflow]:
    """Yield the first stage at which each plant cannot pass its water, although it releases all that it may.

    The estimate is for a mean year. With `only_certain`, only an overflow that is certain counts: the year is very
    dry, and the water that evaporation, a withdrawal or a travel time could take away is left out.
    """
    return _OverflowSearch(case, limits, only_certain=only_certain).overflows()


class _OverflowSearch:
    """Follows the water from the headwaters down. Each plant adds what it must pass on to the next plant's totals."""

    def __init__(self, case: Case, limits: OperatingLimits, *, only_certain: bool) -> None:
        self.case = case
        self.limits = limits
        self.only_certain = only_certain
        self.index_of = {hydro_id: index for index, hydro_id in enumerate(case.plants)}
        self.initial_hm3 = case.start.storage_hm3()
        self.upstream_room_hm3 = np.zeros(len(case.plants))  # What the reservoirs upstream can hold back.
        self.has_free_outlet = _free_outlets(case, limits, only_certain=only_certain)
        if only_certain:
            self.arriving_m3s = _very_dry_inflow_m3s(case, limits)
        else:
            self.arriving_m3s = _mean_inflow_m3s(case, limits) - limits.withdrawal_m3s

    def overflows(self) -> Iterator[Overflow]:
        cascade = Cascade.of(self.case)
        for hydro_id in cascade.upstream_first:
            plant = self.case.plants[hydro_id]
            overflow = self._first_overflow(plant)
            if overflow is not None:
                yield overflow
            downstream_id = cascade.downstream[hydro_id]
            if downstream_id is not None:
                self._pass_water_on(plant, downstream_id)

    def _first_overflow(self, plant: Plant) -> Overflow | None:
        """Follow the plant's lowest possible storage, as if it could also store water in the reservoirs upstream."""
        index = self.index_of[plant.id]
        max_release_m3s = self.limits.max_release_m3s[index]
        if not np.isfinite(max_release_m3s).any():
            return None
        gain_m3s = np.where(self.has_free_outlet[index], -np.inf, self.arriving_m3s[index] - max_release_m3s)
        ceilings_hm3 = self.limits.max_storage_hm3[index]
        room_hm3 = self.upstream_room_hm3[index]

        start_hm3 = self.initial_hm3.get(plant.id, 0.0)
        if self.case.target.has(targets.CLIPS_START_TO_FIRST_STAGE):
            start_hm3 = min(start_hm3, ceilings_hm3[0])
        held_hm3 = start_hm3 - room_hm3
        for position, stage in enumerate(self.case.stages):
            hours = hours_of(stage)
            if not hours:
                return None
            floor_hm3 = self.limits.hard_min_storage_hm3[index, position] - room_hm3
            held_hm3 = max(held_hm3 + gain_m3s[position] * hours * HM3_PER_M3S_HOUR, floor_hm3)
            is_limited = np.isfinite(gain_m3s[position])
            if is_limited and held_hm3 > _MARGIN * ceilings_hm3[position] + _ROUNDING_HM3:
                return Overflow(plant.id, stage.id, held_hm3 - ceilings_hm3[position])
        return None

    def _pass_water_on(self, plant: Plant, downstream_id: int) -> None:
        limits = self.limits
        index = self.index_of[plant.id]
        below = self.index_of[downstream_id]
        if self.only_certain:
            # The withdrawal of a plant that is not built is taken from the next plant downstream.
            self.has_free_outlet[below] |= self.has_free_outlet[index] & ~limits.has_dam[index]
        may_escape = self.has_free_outlet[index].any() or limits.max_diversion_m3s[index].any()
        if may_escape or (self.only_certain and plant.travel_time_hours):
            return

        if self.only_certain:
            # A negative flow is passed on too, because less water downstream favours the case.
            self.arriving_m3s[below] += self.arriving_m3s[index]
        else:
            # A withdrawal that exceeds the inflow takes no water from the next plant.
            self.arriving_m3s[below] += np.maximum(self.arriving_m3s[index], 0.0)
        highest_hm3 = np.max(limits.max_storage_hm3[index], where=limits.has_dam[index], initial=0.0)
        lowest_hm3 = limits.hard_min_storage_hm3[index].min(initial=self.initial_hm3.get(plant.id, 0.0))
        self.upstream_room_hm3[below] += self.upstream_room_hm3[index] + max(highest_hm3 - lowest_hm3, 0.0)


def _free_outlets(case: Case, limits: OperatingLimits, *, only_certain: bool) -> Array:
    """Return where a plant has a way out for its water that has no known limit, such as a pump."""
    has_free_outlet = np.zeros(limits.shape, dtype=bool)
    if only_certain:
        # At a penalty, the solver may withdraw any amount where a withdrawal is set.
        has_free_outlet |= limits.withdrawal_m3s > 0
    pumped_ids = {station.source_hydro_id for station in case.pumps}
    for index, plant in enumerate(case.plants.values()):
        if plant.id in pumped_ids or (only_certain and plant.evaporation):
            has_free_outlet[index] = True
    return has_free_outlet


def _mean_inflow_m3s(case: Case, limits: OperatingLimits) -> Array:
    file = rivers.scenario_file(case)
    inflow = pl.col(rivers.inflow_column(file))
    return _incremental_inflow_m3s(case.tables[file], limits, inflow.mean())


def _very_dry_inflow_m3s(case: Case, limits: OperatingLimits) -> Array:
    file = rivers.scenario_file(case)
    inflow = pl.col(rivers.inflow_column(file))
    if file == files.INFLOW_STATS:
        inflow = inflow - _EXTREME_DEVIATIONS * pl.col("std_m3s")
    return _incremental_inflow_m3s(case.tables[file], limits, inflow.min())


def _incremental_inflow_m3s(table: pl.DataFrame, limits: OperatingLimits, statistic: pl.Expr) -> Array:
    """Return that statistic of the table's rows for each plant and stage. It is 0 where there are no rows."""
    given = attach(limits.pairs, table.group_by(KEYS).agg(inflow=statistic))
    return given["inflow"].fill_null(0.0).to_numpy().reshape(limits.shape).copy()
