"""Whether a plant can keep its outflow limits and its withdrawal in a year of mean inflows.

The plant's reservoir and all those upstream are taken as one pool, which serves only this plant. Channels and pumps
carry whatever suits it best. A limit that fails even then fails under any operation.

Every array has the shape (plants, stages).
"""

from __future__ import annotations

from functools import cached_property

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import limits, rivers, water
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach


class MeanYear:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.case = study.case
        self.limits = study.operating_limits
        self.index_of = {hydro_id: index for index, hydro_id in enumerate(study.case.plants)}

    @cached_property
    def incremental_m3s(self) -> Array:
        """The mean inflow by the scenarios or, where they have no rows, by the history. It is NaN where unknown."""
        file = rivers.scenario_file(self.case)
        by_stage = self.case.tables[file].group_by(KEYS).agg(inflow=pl.col(rivers.inflow_column(file)).mean())
        cells = attach(self.limits.pairs, by_stage)
        inflows_m3s = cells["inflow"]
        if inflows_m3s.has_nulls():
            history = self.study.history_by_season.select("hydro_id", "season_id", "past_mean")
            cells = attach(cells.with_columns(season_id=self.study.season_of_stage), history, ["hydro_id", "season_id"])
            inflows_m3s = inflows_m3s.fill_null(cells["past_mean"])
        return inflows_m3s.to_numpy().reshape(self.limits.shape)

    @cached_property
    def most_arriving_m3s(self) -> Array:
        """The natural inflow plus all that channels, pumps and negative withdrawals can add."""
        own_m3s = np.maximum(self.incremental_m3s, 0.0) + np.maximum(-self.limits.withdrawal_m3s, 0.0)
        for index, plant in enumerate(self.case.plants.values()):
            if plant.diversion is not None and plant.diversion.downstream_id in self.index_of:
                own_m3s[self.index_of[plant.diversion.downstream_id]] += self.limits.max_diversion_m3s[index]
        for station in self.case.pumps:
            if station.destination_hydro_id in self.index_of:
                own_m3s[self.index_of[station.destination_hydro_id]] += self._pumped_m3s[station.id]
        return self._with_upstream(own_m3s)

    @cached_property
    def least_arriving_m3s(self) -> Array:
        """The natural inflow less all that channels, pumps and withdrawals can take, at the plant and upstream."""
        own_m3s = np.nan_to_num(self.incremental_m3s) - self.limits.max_diversion_m3s - self.limits.withdrawal_m3s
        for station in self.case.pumps:
            if station.source_hydro_id in self.index_of:
                own_m3s[self.index_of[station.source_hydro_id]] -= self._pumped_m3s[station.id]
        by_plant = dict(zip(self.case.plants, own_m3s, strict=True))
        # An outlet can take no more than the water that reaches it.
        totals_m3s = self.study.cascade.sum_with_upstream(by_plant, lambda _, flow_m3s: np.maximum(flow_m3s, 0.0))
        return np.array(list(totals_m3s.values()))

    def shortfall_hm3(self, required_m3s: Array) -> Array:
        """Return the water that is lacking by the end of each stage, if this flow has to leave the plant."""
        return self._beyond_pool_hm3(required_m3s - self.most_arriving_m3s, self._stored_hm3)

    def excess_hm3(self, allowed_m3s: Array) -> Array:
        """Return the water that finds no room by the end of each stage, if only this flow may leave the plant."""
        return self._beyond_pool_hm3(self.least_arriving_m3s - allowed_m3s, self._capacity_hm3 - self._stored_hm3)

    def _beyond_pool_hm3(self, flow_m3s: Array, at_start_hm3: Array) -> Array:
        """Return by how much the running total of a flow exceeds what the pool can give or take.

        Counted from the start of the study, that is `at_start_hm3`. Counted from any later stage, it is the capacity.
        """
        # A flow the other way can at most restore the whole pool. This also keeps infinity out of the totals.
        restoring_m3s = self._capacity_hm3 / (water.stage_hours(self.case) * water.HM3_PER_M3S_HOUR)
        total_hm3 = water.running_total_hm3(self.case, np.maximum(flow_m3s, -restoring_m3s))
        since_lowest_hm3 = total_hm3 - np.minimum.accumulate(total_hm3, axis=1)
        return np.asarray(np.maximum(total_hm3 - at_start_hm3, since_lowest_hm3 - self._capacity_hm3))

    @cached_property
    def _pumped_m3s(self) -> dict[int, float]:
        """The highest flow of each pumping station at any stage."""
        highest_m3s = {station.id: station.flow.max_m3s for station in self.case.pumps}
        if not self.case.tables[files.PUMPING_BOUNDS].is_empty():
            rows = limits.of_stations(self.case).rows.select("owner_id", "max_m3s").drop_nulls()
            for station_id, flow_m3s in rows.iter_rows():
                highest_m3s[station_id] = max(highest_m3s.get(station_id, 0.0), flow_m3s)
        return highest_m3s

    @cached_property
    def _floor_hm3(self) -> Array:
        return np.asarray(self.limits.hard_min_storage_hm3.min(axis=1, keepdims=True))

    @cached_property
    def _capacity_hm3(self) -> Array:
        """The useful volume of each plant's pool, as a column."""
        highest_hm3 = self.limits.max_storage_hm3.max(axis=1, keepdims=True, where=self.limits.has_dam, initial=0.0)
        return self._with_upstream(np.maximum(highest_hm3 - self._floor_hm3, 0.0))

    @cached_property
    def _stored_hm3(self) -> Array:
        """The useful water in each plant's pool at the start, as a column."""
        initial_hm3 = self.case.start.storage_hm3()
        start_hm3 = np.array([[initial_hm3.get(hydro_id, 0.0)] for hydro_id in self.case.plants])
        stored_hm3 = self._with_upstream(np.maximum(start_hm3 - self._floor_hm3, 0.0))
        return np.asarray(np.minimum(stored_hm3, self._capacity_hm3))

    def _with_upstream(self, own: Array) -> Array:
        totals = self.study.cascade.sum_with_upstream(dict(zip(self.case.plants, own, strict=True)))
        return np.array(list(totals.values()))
