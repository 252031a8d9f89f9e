"""How likely a link between two plants is, by all that the case shows of them apart from their flows.

A cost is -2 times the logarithm of a probability, which is the scale of `misfit`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from statistics import median

from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.plausibility.analysis import link_levels

LEFT_OUT_LINK_BONUS = 1.0  # A link that was left out is likelier than one that names the wrong plant.
OTHER_BUS_COST = 5.0  # Few rivers cross from one bus to another between two plants.
MATCHING_LEVELS_BONUS = 5.0  # Few tailraces lie at the level of a given reservoir by chance.

# Most cases list the plants of one river together. In those, a link between plants far apart in the list is suspect.
MIN_LINKS_FOR_ORDER = 6  # Fewer links do not show how the plants are listed.
CHANCE_DISTANCE_SHARE = 0.3  # Two plants drawn at random are about this share of the list apart.
ORDERED_DISTANCE_SHARE = 0.15  # The list follows the rivers if the median link spans less than this share of it.
COST_PER_LOG_DISTANCE = 3.0
MAX_DISTANCE_COST = 3.0  # Reservoirs without turbines, and new plants, are often listed at the end.
MAX_NEARNESS_BONUS = 3.0  # Neighbours in the list are often on different rivers too.


class LinkCosts:
    def __init__(self, study: Study, trusted: Mapping[int, Figures]) -> None:
        self.study = study
        self.trusted = trusted
        self.position = {plant.id: index for index, plant in enumerate(study.case.listed_plants)}

    def are_levels_possible(self, upper_id: int, lower_id: int) -> bool:
        if upper_id not in self.trusted or lower_id not in self.trusted:
            return True
        return link_levels.level_contradiction(self.trusted[upper_id], self.trusted[lower_id]) is None

    def levels_match(self, upper_id: int, lower_id: int | None) -> bool:
        if lower_id is None or upper_id not in self.trusted or lower_id not in self.trusted:
            return False
        return link_levels.may_discharge_into(self.study.case, self.trusted, upper_id, lower_id)

    def of_change(self, upper_id: int, old_id: int | None, new_id: int | None) -> float:
        """Return how unlikely it is that the plant flows into `new_id`, when the case says `old_id`."""
        cost = 2 * math.log(len(self.position))  # A wrong link could have named any of the plants.
        if old_id is None:
            cost -= LEFT_OUT_LINK_BONUS
        return cost + self._oddness(upper_id, new_id) - self._oddness(upper_id, old_id)

    def _oddness(self, upper_id: int, lower_id: int | None) -> float:
        """Return how far the case speaks against this link. It is negative if the case speaks for it."""
        if lower_id is None:
            return 0.0
        oddness = self._distance_cost(upper_id, lower_id)
        if self.levels_match(upper_id, lower_id):
            oddness -= MATCHING_LEVELS_BONUS
        elif not link_levels.share_a_bus(self.study.case, upper_id, lower_id):
            oddness += OTHER_BUS_COST
        return oddness

    def _distance(self, first_id: int, second_id: int) -> int:
        return abs(self.position[first_id] - self.position[second_id])

    def _distance_cost(self, upper_id: int, lower_id: int) -> float:
        if not self._is_listed_by_river:
            return 0.0
        chance_distance = CHANCE_DISTANCE_SHARE * len(self.position)
        cost = COST_PER_LOG_DISTANCE * math.log(self._distance(upper_id, lower_id) / chance_distance)
        return min(max(cost, -MAX_NEARNESS_BONUS), MAX_DISTANCE_COST)

    @cached_property
    def _is_listed_by_river(self) -> bool:
        distances = [self._distance(upper_id, lower_id) for upper_id, lower_id in self.study.cascade.links]
        if len(distances) < MIN_LINKS_FOR_ORDER:
            return False
        return median(distances) < ORDERED_DISTANCE_SHARE * len(self.position)
