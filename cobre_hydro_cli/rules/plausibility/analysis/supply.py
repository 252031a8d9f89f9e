"""How the natural inflow of each plant compares with its turbine capacity.

A plant is called "upset" if its inflow is unusually large or small for its turbines. That alone is no fault, because
a peaking plant has turbines for many times its mean inflow. It takes a second value to show that the inflow is wrong.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from statistics import median

from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility.analysis.misfit import ratio_misfit
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW, positive_and_finite, ratio_of
from cobre_hydro_cli.text import about, exact

# One mistake can upset a whole basin, so it takes this many basins to show what is usual in a system.
MIN_BASINS_FOR_USUAL = 3
MAX_USUAL_TURBINES_TO_INFLOW = 6.0  # Even a system that is built for peaks has no higher median.
# Two plants of one river confirm each other's shortage if both are this many times beyond the system's usual ratio.
# Plants in a row are often built to peak together, so a smaller ratio is not enough.
SHARED_SHORTAGE_RATIO = 5.0
# The other rivers confirm an excess at one plant if it has this many times their usual inflow for its turbines.
LONE_EXCESS_RATIO = 7.0


class Supply(Enum):
    USUAL = auto()
    EXCESS = auto()
    SHORTAGE = auto()


class Turbines:
    """The turbine capacities that can be trusted, and what they say about a natural inflow."""

    def __init__(self, study: Study, trusted: Mapping[int, Figures]) -> None:
        self.study = study
        self.rivers = study.rivers
        self.capacity_m3s = {
            hydro_id: figures.turbine_capacity_m3s
            for hydro_id, figures in trusted.items()
            if figures.turbine_capacity_m3s > 0
        }
        self.system_ratio = self._ratio_in_most_basins()
        self.usual_ratio = self.system_ratio or USUAL_TURBINES_TO_INFLOW

        if self.rivers.is_long_run:
            self.possible = tolerances.TURBINES_TO_INFLOW
            # A system of peaking plants moves the upper end of what is usual.
            widening = max(1.0, self.usual_ratio / USUAL_TURBINES_TO_INFLOW)
            self.usual = tolerances.USUAL_TURBINES._replace(high=widening * tolerances.USUAL_TURBINES.high)
        else:
            self.possible = tolerances.TURBINES_TO_FORECAST
            self.usual = tolerances.TURBINES_TO_FORECAST

    def _ratio_in_most_basins(self) -> float | None:
        if not self.rivers.is_long_run:
            return None
        medians = []
        for basin in self.study.cascade.basins:
            ratios = positive_and_finite(
                self.ratio(plant_id, self.rivers.natural_m3s.get(plant_id)) for plant_id in basin
            )
            if ratios:
                medians.append(median(ratios))
        if len(medians) < MIN_BASINS_FOR_USUAL:
            return None
        return min(max(median(medians), 1.0), MAX_USUAL_TURBINES_TO_INFLOW)

    def ratio(self, hydro_id: int, natural_m3s: float | None) -> float | None:
        """Return the ratio of the plant's turbine capacity to this inflow, or None if the ratio means nothing."""
        if natural_m3s == 0 and not self.rivers.is_long_run:
            return None  # A river may be dry for a season.
        return ratio_of(self.capacity_m3s.get(hydro_id), natural_m3s)

    def _is_excused(self, hydro_id: int, ratio: float) -> bool:
        """Return whether a channel or a pump may bring the water that is missing, or take what is too much."""
        if ratio > self.usual_ratio:
            return hydro_id in self.rivers.gaining_water
        return hydro_id in self.rivers.losing_water

    def supply(self, hydro_id: int, natural_m3s: float | None) -> Supply:
        ratio = self.ratio(hydro_id, natural_m3s)
        if ratio is None or self.usual.allows(ratio) or self._is_excused(hydro_id, ratio):
            return Supply.USUAL
        if ratio > self.usual_ratio:
            return Supply.SHORTAGE
        return Supply.EXCESS

    def rarity(self, hydro_id: int, natural_m3s: float | None) -> float:
        """Return how rare such an inflow is for these turbines, on the scale of `misfit`."""
        ratio = self.ratio(hydro_id, natural_m3s)
        if ratio is None or self._is_excused(hydro_id, ratio):
            return 0.0
        return ratio_misfit(self.usual, ratio, self.usual_ratio)

    def contradiction(self, upset_m3s: Mapping[int, float]) -> str | None:
        """Return a clause that says why the inflows of these upset plants cannot be right, or None if they can.

        The clause is "" if a ratio is beyond that of any real plant, and so needs no second value.
        """
        ratios = {hydro_id: self.ratio(hydro_id, natural_m3s) for hydro_id, natural_m3s in upset_m3s.items()}
        if not all(self.possible.allows(ratio) for ratio in ratios.values()):
            return ""
        for hydro_id, natural_m3s in upset_m3s.items():
            clause = self._second_value(hydro_id, natural_m3s)
            if clause is not None:
                return clause

        far_off_ids = [hydro_id for hydro_id, ratio in ratios.items() if ratio is not None and self._is_far_off(ratio)]
        if len(far_off_ids) > 1:
            return (
                f"the inflow of {self.study.case.label(far_off_ids[-1])} is out of scale with its turbines in the "
                "same way"
            )
        return None

    def _is_far_off(self, ratio: float) -> bool:
        if ratio < self.usual.low:
            return True
        return self.system_ratio is not None and ratio > SHARED_SHORTAGE_RATIO * self.system_ratio

    def _second_value(self, hydro_id: int, natural_m3s: float) -> str | None:
        """Return a clause with another value of the case that this inflow contradicts, or None."""
        if self.supply(hydro_id, natural_m3s) is Supply.EXCESS:
            return self._against_other_rivers(hydro_id, natural_m3s)

        label = self.study.case.label(hydro_id)
        minimum_m3s = self.study.case.plants[hydro_id].outflow.min_outflow_m3s
        if minimum_m3s > tolerances.SPILLING_MINIMUM.high * natural_m3s:
            return (
                f"{label} has a minimum outflow of {exact(minimum_m3s)} m3/s, but receives only {about(natural_m3s)} "
                "m3/s"
            )
        is_too_large_for_pond = not tolerances.TURBINES_WITHOUT_STORAGE.allows(self.ratio(hydro_id, natural_m3s))
        if is_too_large_for_pond and not self._has_storage_for_peaks(hydro_id):
            return f"neither {label} nor any plant upstream can store water for peak hours"
        return None

    def _against_other_rivers(self, hydro_id: int, natural_m3s: float) -> str | None:
        if self.system_ratio is None:
            return None
        usual_m3s = self.capacity_m3s[hydro_id] / self.system_ratio
        if natural_m3s < LONE_EXCESS_RATIO * usual_m3s:
            return None
        return f"on the other rivers of the case, turbines of this size receive about {about(usual_m3s)} m3/s"

    def _has_storage_for_peaks(self, hydro_id: int) -> bool:
        for plant in self.study.case.plants.values():
            has_storage = plant.reservoir.max_storage_hm3 > plant.reservoir.min_storage_hm3
            if has_storage and self.study.cascade.reaches(plant.id, hydro_id):
                return True
        return False
