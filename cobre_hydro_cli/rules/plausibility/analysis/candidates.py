"""The changes to one link or one inflow that could explain an upset plant, each with a score.

The score is the change in how rare the plants' inflows are for their turbines, plus a cost for how unlikely the
mistake is. It has the scale of `misfit`, and the lowest score is the likeliest cause.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from msgspec import Struct

from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.rivers import natural_inflows_m3s
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.plausibility.analysis.link_costs import LinkCosts
from cobre_hydro_cli.rules.plausibility.analysis.ratios import times_apart
from cobre_hydro_cli.rules.plausibility.analysis.supply import Supply, Turbines

COMMON_FACTOR_COST = 3.0  # For an inflow in a wrong unit, or with one digit too many or too few.
MISSING_INFLOW_COST = 4.0  # An inflow of exactly 0 often stands for missing data, but is normal on a canal.
RARE_FACTOR_COST = 5.0
ANY_INFLOW_COST = 8.0  # An inflow that was worked out from the turbines always fits them, which proves little.

# Plants in a row are built for the same water, so their ratios of turbine capacity to inflow are alike.
LOG_DEVIATION_IN_A_ROW = 0.3  # In natural logarithms.
MAX_UNLIKE_TURBINES_COST = 4.0  # Still, a peaking plant may flow into one that evens out its peaks.


class Network:
    """The links and inflows of a study, with some of them corrected."""

    def __init__(self, turbines: Turbines, cascade: Cascade, incremental_m3s: Mapping[int, float]) -> None:
        self.turbines = turbines
        self.cascade = cascade
        self.incremental_m3s = incremental_m3s
        self.natural_m3s = natural_inflows_m3s(cascade, incremental_m3s)
        self.upset: dict[int, Supply] = {}  # From the headwaters down.
        for hydro_id in cascade.upstream_first:
            supply = turbines.supply(hydro_id, self.natural_m3s.get(hydro_id))
            if supply is not Supply.USUAL:
                self.upset[hydro_id] = supply

    def with_link(self, hydro_id: int, downstream_id: int | None) -> Network:
        return Network(self.turbines, self.cascade.with_link(hydro_id, downstream_id), self.incremental_m3s)

    def without_inflows(self, hydro_ids: list[int]) -> Network:
        """Return the network in which these inflows are unknown, so that no plant below them is judged."""
        known_m3s = {hydro_id: m3s for hydro_id, m3s in self.incremental_m3s.items() if hydro_id not in hydro_ids}
        return Network(self.turbines, self.cascade, known_m3s)

    def upset_by(self, supply: Supply) -> list[int]:
        return [hydro_id for hydro_id in self.upset if self.upset[hydro_id] is supply]

    def at_or_above(self, hydro_id: int) -> list[int]:
        return [other_id for other_id in self.incremental_m3s if self.cascade.reaches(other_id, hydro_id)]


class Candidate(Struct, frozen=True, kw_only=True):
    hydro_id: int  # The plant whose link or inflow is changed.
    score: float
    relieved_ids: list[int]  # The upset plants that the change would put right.


class NewLink(Candidate, frozen=True, kw_only=True):
    downstream_id: int | None
    levels_match: bool  # Whether the plant's tailrace lies at the level of the new plant's reservoir.


class NewInflow(Candidate, frozen=True, kw_only=True):
    factor: float | None  # The known factor by which the written inflow is wrong.


class _Effect(Struct, frozen=True):
    rarity_change: float
    relieved_ids: list[int]


def _effect(network: Network, added_m3s: Mapping[int, float]) -> _Effect:
    """Return the effect of adding these flows to the natural inflows of these plants."""
    rarity_change = 0.0
    relieved_ids = []
    for hydro_id, change_m3s in added_m3s.items():
        before_m3s = network.natural_m3s.get(hydro_id)
        if before_m3s is None or change_m3s == 0:
            continue
        after_m3s = before_m3s + change_m3s
        rarity_change += network.turbines.rarity(hydro_id, after_m3s) - network.turbines.rarity(hydro_id, before_m3s)
        if hydro_id in network.upset and network.turbines.supply(hydro_id, after_m3s) is Supply.USUAL:
            relieved_ids.append(hydro_id)
    return _Effect(rarity_change, relieved_ids)


def new_inflows(network: Network, upset_id: int) -> Iterator[NewInflow]:
    """Yield each change to one inflow, at or above the upset plant, that would put that plant right."""
    usual_m3s = network.turbines.capacity_m3s[upset_id] / network.turbines.usual_ratio
    missing_m3s = usual_m3s - network.natural_m3s[upset_id]
    for hydro_id in network.at_or_above(upset_id):
        given_m3s = network.incremental_m3s[hydro_id]
        changes_m3s: dict[float | None, float] = {
            factor: given_m3s / factor - given_m3s for factor in factors.known("m3s")
        }
        # Any plant upstream could bring the water that is missing. Only the upset plant, an inflow that is negative,
        # or a plant with no water at all is suspected of that. Only an inflow that is large enough can bring an excess.
        is_suspect = hydro_id == upset_id or given_m3s < 0 or network.natural_m3s.get(hydro_id) == 0
        may_lack_water = missing_m3s > 0 and is_suspect
        may_bring_excess = missing_m3s < 0 and given_m3s > 0
        if may_lack_water:
            changes_m3s[None] = missing_m3s
        elif may_bring_excess:
            changes_m3s[None] = max(missing_m3s, -given_m3s)

        for factor, change_m3s in changes_m3s.items():
            if network.turbines.supply(upset_id, network.natural_m3s[upset_id] + change_m3s) is Supply.USUAL:
                effect = _effect(network, dict.fromkeys(network.cascade.path_from(hydro_id), change_m3s))
                score = effect.rarity_change + _inflow_cost(given_m3s, factor)
                yield NewInflow(hydro_id=hydro_id, score=score, relieved_ids=effect.relieved_ids, factor=factor)


def _inflow_cost(given_m3s: float, factor: float | None) -> float:
    if given_m3s == 0:
        return MISSING_INFLOW_COST
    if factor is None:
        return ANY_INFLOW_COST
    if factors.is_common("m3s", factor):
        return COMMON_FACTOR_COST
    return RARE_FACTOR_COST


def new_links(network: Network, costs: LinkCosts, upset_id: int) -> Iterator[NewLink]:
    """Yield each change to one link that would put the upset plant right."""
    basin_ids = set(network.at_or_above(upset_id))
    if network.upset[upset_id] is Supply.SHORTAGE:
        upper_ids = network.natural_m3s.keys() - basin_ids
        # The water may be missing from a plant just above, which has no turbines or was not upset by the loss.
        lower_ids: list[int | None] = [upset_id, *network.cascade.upstream[upset_id]]
    else:
        upper_ids = basin_ids - {upset_id}
        lower_ids = [None, *network.upset_by(Supply.SHORTAGE)]

    for upper_id in sorted(upper_ids):
        if costs.levels_match(upper_id, network.cascade.downstream[upper_id]):
            continue  # The levels confirm the link that the plant has.
        for link in links_from(network, costs, upper_id, lower_ids):
            if upset_id in link.relieved_ids:
                yield link


def links_from(network: Network, costs: LinkCosts, upper_id: int, lower_ids: list[int | None]) -> Iterator[NewLink]:
    """Yield a new link from the plant to each of `lower_ids` into which its water could flow."""
    old_id = network.cascade.downstream[upper_id]
    moved_m3s = network.natural_m3s.get(upper_id, 0.0)
    for lower_id in lower_ids:
        if lower_id == old_id or not _could_flow(network, costs, upper_id, lower_id):
            continue
        added_m3s: dict[int, float] = defaultdict(float)
        for first_id, change_m3s in ((old_id, -moved_m3s), (lower_id, moved_m3s)):
            if first_id is not None:
                for hydro_id in network.cascade.path_from(first_id):
                    added_m3s[hydro_id] += change_m3s
        effect = _effect(network, added_m3s)
        score = effect.rarity_change + costs.of_change(upper_id, old_id, lower_id)
        if lower_id is not None:
            score += _unlike_turbines_cost(network, upper_id, lower_id, added_m3s[lower_id])
        yield NewLink(
            hydro_id=upper_id,
            score=score,
            relieved_ids=effect.relieved_ids,
            downstream_id=lower_id,
            levels_match=costs.levels_match(upper_id, lower_id),
        )


def _unlike_turbines_cost(network: Network, upper_id: int, lower_id: int, added_m3s: float) -> float:
    """Return a cost for a link between two plants whose turbines are sized differently for their inflows."""
    if upper_id not in network.natural_m3s or lower_id not in network.natural_m3s:
        return 0.0
    upper_ratio = network.turbines.ratio(upper_id, network.natural_m3s[upper_id])
    lower_ratio = network.turbines.ratio(lower_id, network.natural_m3s[lower_id] + added_m3s)
    if upper_ratio is None or lower_ratio is None:
        return 0.0
    deviations = math.log(times_apart(upper_ratio, lower_ratio)) / LOG_DEVIATION_IN_A_ROW
    return min(deviations**2, MAX_UNLIKE_TURBINES_COST)


def _could_flow(network: Network, costs: LinkCosts, upper_id: int, lower_id: int | None) -> bool:
    if lower_id is None:
        return True
    closes_cycle = network.cascade.reaches(lower_id, upper_id)
    return not closes_cycle and costs.are_levels_possible(upper_id, lower_id)
