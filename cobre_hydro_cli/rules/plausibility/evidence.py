"""What the plausibility rules know about a study."""

from __future__ import annotations

from functools import cached_property

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import figures, levels
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.rivers import Rivers, is_shorter_than_a_year, means_m3s, scenario_file
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import attach, per_plant
from cobre_hydro_cli.rules.plausibility.analysis import (
    available_flow,
    before_study,
    end_rows,
    geometry,
    inflow_patterns,
    surroundings,
)
from cobre_hydro_cli.rules.plausibility.analysis.before_study import PastInflow
from cobre_hydro_cli.rules.plausibility.analysis.diagnosis import Diagnosis, diagnose_plants, without_suspects
from cobre_hydro_cli.rules.plausibility.analysis.end_rows import OddCell
from cobre_hydro_cli.rules.plausibility.analysis.swaps import Swap, find_swaps
from cobre_hydro_cli.rules.plausibility.analysis.tracing import Causes, trace_causes


class Evidence:
    """Each part is worked out once, when a rule first asks for it, and builds only on the parts above it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.case = study.case

    @property
    def rivers(self) -> Rivers:
        return self.study.rivers

    @cached_property
    def is_short_study(self) -> bool:
        """Whether the study is shorter than a year, and so shows only some of the seasons."""
        return is_shorter_than_a_year(self.case)

    @cached_property
    def past_inflows(self) -> list[PastInflow]:
        return before_study.inflows_of(self.case)

    @cached_property
    def past_inflows_by_plant(self) -> dict[int, list[PastInflow]]:
        return before_study.by_plant(self.past_inflows)

    @cached_property
    def _geometry_in_use(self) -> pl.DataFrame:
        return geometry.rows_in_use(self.case.tables[files.GEOMETRY], self.case.plants)

    @cached_property
    def odd_geometry_cells(self) -> list[OddCell]:
        """The values in the first or last row of a geometry that break from the shape of the other rows."""
        return end_rows.odd_cells(self._geometry_in_use)

    @cached_property
    def geometry(self) -> pl.DataFrame:
        """The rows that the storage reaches. The odd cells are corrected, so they neither cause nor hide a finding."""
        return end_rows.with_cells_extrapolated(self._geometry_in_use, self.odd_geometry_cells)

    @cached_property
    def area_ratios(self) -> dict[int, float]:
        """For each plant, the ratio of the volume that its areas and heights imply to the volume that it gains."""
        return geometry.area_ratios(levels.geometry_steps(self.geometry))

    @cached_property
    def figures(self) -> dict[int, Figures]:
        study = self.study
        forebays = levels.forebays(self.geometry)
        return figures.build(self.case, study.productivity, forebays, study.families, study.excluded)

    @cached_property
    def diagnoses(self) -> dict[int, list[Diagnosis]]:
        """For each plant whose figures disagree with each other, the one or two that are most likely wrong."""
        surroundings_by_plant = surroundings.of_inconsistent_plants(self.study, self.figures, self.area_ratios)
        return diagnose_plants(self.figures, surroundings_by_plant, is_short_study=self.is_short_study)

    @cached_property
    def swaps(self) -> list[Swap]:
        """The pairs of plants whose rows in a table are under each other's id."""
        return find_swaps(self.study, inconsistent_ids=self.diagnoses.keys())

    @cached_property
    def trusted_figures(self) -> dict[int, Figures]:
        """The figures that no diagnosis and no swap puts in doubt. Only these can contradict a link or an inflow."""
        trusted = dict(self.figures)
        for hydro_id, diagnoses in self.diagnoses.items():
            trusted[hydro_id] = without_suspects(trusted[hydro_id], diagnoses)
        for swap in self.swaps:
            trusted.pop(swap.first_id, None)
            trusted.pop(swap.second_id, None)
        return trusted

    @cached_property
    def implausible_headwater_ratio(self) -> float | None:
        """If all inflows are out of scale, the median ratio of turbine capacity to inflow at the headwater plants."""
        return inflow_patterns.implausible_headwater_ratio(self.trusted_figures, self.study.cascade, self.rivers)

    @cached_property
    def plants_given_natural_inflows(self) -> list[int]:
        """The plants whose inflows already include the water from upstream."""
        if self.implausible_headwater_ratio is not None:
            return []  # Inflows in a wrong unit cannot be compared with the turbines.
        return inflow_patterns.plants_given_natural_inflows(self.figures, self.study.cascade, self.rivers)

    @cached_property
    def plants_with_missing_inflows(self) -> set[int]:
        """The plants whose turbines get no water, although their statistics or their past inflows show a river."""
        dry_ids = set()
        for plant in self.case.plants.values():
            if self.rivers.natural_m3s.get(plant.id) == 0 and plant.generation.max_turbined_m3s > 0:
                dry_ids.add(plant.id)
        if not dry_ids or not self.rivers.is_long_run:
            return set()
        mean_m3s = means_m3s(self.case, scenario_file(self.case))
        flowing_ids = {hydro_id for hydro_id in mean_m3s if mean_m3s[hydro_id] > 0}
        for past in self.past_inflows:
            if past.value_m3s > 0:
                flowing_ids.add(past.hydro_id)
        return dry_ids & flowing_ids

    @cached_property
    def water_causes(self) -> Causes:
        """The links and inflows that the levels or the turbines of the trusted plants contradict."""
        incremental_m3s = dict(self.rivers.incremental_m3s)
        for hydro_id in self.plants_with_missing_inflows:
            del incremental_m3s[hydro_id]  # Its cause is known, so no link may be blamed for it.
        if self.implausible_headwater_ratio is not None or self.plants_given_natural_inflows:
            incremental_m3s = {}  # The whole table is wrong, so only the levels can be used.
        return trace_causes(self.study, self.trusted_figures, incremental_m3s)

    @cached_property
    def trusted_inflows_m3s(self) -> dict[int, float]:
        """The long-run natural inflows that no wrong link or inflow affects. Only these can contradict a limit."""
        if not self.rivers.is_long_run or self.implausible_headwater_ratio is not None:
            return {}
        doubtful_ids = self.water_causes.affected_ids.union(self.plants_given_natural_inflows)
        return {hydro_id: m3s for hydro_id, m3s in self.rivers.natural_m3s.items() if hydro_id not in doubtful_ids}

    @cached_property
    def available_m3s(self) -> dict[int, float | None]:
        """For each plant, its long-run natural inflow, or a generous estimate where that is unknown."""
        return available_flow.available_flows_m3s(self.case, self.rivers, self.trusted_inflows_m3s)

    def with_available_flow(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the rows that belong to plants of the case, with a column `available_m3s`."""
        flows = per_plant(self.available_m3s, {"available_m3s": list(self.available_m3s.values())})
        rows = rows.filter(pl.col("hydro_id").is_in(list(self.case.plants)))
        # Polars takes NaN as larger than any number, so a NaN would fail every comparison with a limit.
        return attach(rows, flows, ["hydro_id"]).fill_nan(None)
