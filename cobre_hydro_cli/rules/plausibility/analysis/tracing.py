"""Trace each plant that gets far too much or too little water to the link or inflow that causes it.

A plant is called "upset" here if its natural inflow is far too large or too small for its turbines. One wrong link
or inflow can upset every plant below it. So each cause is corrected in a copy of the cascade as soon as it is found,
and only the plants that are still upset lead to a further cause.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto

from msgspec import Struct

from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.rivers import natural_inflows_m3s
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility.analysis import link_levels
from cobre_hydro_cli.rules.plausibility.analysis.ratios import ratio_of
from cobre_hydro_cli.text import about

MAX_TRACED_CAUSES = 50  # Each costs a pass over the cascade.
MAIN_BRANCH_SHARE = 0.5  # A link is blamed for an excess only if it brings more than this share of the plant's water.


class WrongLink(Struct, frozen=True):
    hydro_id: int
    reason: str  # A clause that completes "it flows into that plant, ...".
    likely_downstream_id: int | None = None
    upset_ids: tuple[int, ...] = ()  # The plants whose water the link may affect.


class WrongInflow(Struct, frozen=True):
    hydro_id: int
    noticed_at_id: int  # The plant whose turbines contradict the inflow. It is this plant or one below it.
    natural_m3s: float  # The natural inflow of that plant.
    upset_ids: tuple[int, ...]  # This plant and all plants below it.


class _Supply(Enum):
    """How a plant's natural inflow compares with its turbine capacity."""

    PLAUSIBLE = auto()
    EXCESS = auto()
    SHORTAGE = auto()


def trace_causes(
    study: Study, trusted: Mapping[int, Figures], incremental_m3s: Mapping[int, float]
) -> list[WrongLink | WrongInflow]:
    """Return the wrong links and inflows. Links that the levels contradict are the surest, so they come first."""
    network = _Network(study, trusted, incremental_m3s)
    causes: list[WrongLink | WrongInflow] = []
    for hydro_id, reason in link_levels.contradicted_links(study, trusted).items():
        if len(causes) < MAX_TRACED_CAUSES:
            causes.append(network.correct_link(hydro_id, reason, noticed_at_id=hydro_id))
        else:
            causes.append(WrongLink(hydro_id, reason))

    while network.upset and len(causes) < MAX_TRACED_CAUSES:
        causes.append(network.correct_first_upset_plant())
    return causes


class _Network:
    """A working copy of the links and inflows, in which the causes found so far are corrected."""

    def __init__(self, study: Study, trusted: Mapping[int, Figures], incremental_m3s: Mapping[int, float]) -> None:
        self.study = study
        self.trusted = trusted
        self.cascade = study.cascade
        self.incremental_m3s = dict(incremental_m3s)
        self._update_flows()

    def _update_flows(self) -> None:
        self.natural_m3s = natural_inflows_m3s(self.cascade, self.incremental_m3s)
        self.upset: dict[int, _Supply] = {}  # From the headwaters down.
        for hydro_id in self.cascade.upstream_first:
            supply = self._supply(hydro_id)
            if supply is not _Supply.PLAUSIBLE:
                self.upset[hydro_id] = supply

    def _supply(self, hydro_id: int, added_m3s: float = 0.0) -> _Supply:
        """Return how well the plant is supplied by its natural inflow, with `added_m3s` more."""
        rivers = self.study.rivers
        figures = self.trusted.get(hydro_id)
        if figures is None or figures.turbine_capacity_m3s == 0 or hydro_id not in self.natural_m3s:
            return _Supply.PLAUSIBLE
        inflow_m3s = self.natural_m3s[hydro_id] + added_m3s

        if rivers.is_long_run:
            tolerance = tolerances.TURBINES_TO_INFLOW
        elif inflow_m3s == 0:
            return _Supply.PLAUSIBLE  # A river may be dry for a season.
        else:
            tolerance = tolerances.TURBINES_TO_FORECAST

        ratio = ratio_of(figures.turbine_capacity_m3s, inflow_m3s)
        if ratio is None:
            return _Supply.PLAUSIBLE
        if ratio < tolerance.low and hydro_id not in rivers.losing_water:
            return _Supply.EXCESS
        if ratio > tolerance.high and hydro_id not in rivers.gaining_water:
            return _Supply.SHORTAGE
        return _Supply.PLAUSIBLE

    def correct_first_upset_plant(self) -> WrongLink | WrongInflow:
        """Blame a link for the upset plant that is farthest upstream or, if no link explains it, an inflow."""
        upset_id = next(iter(self.upset))
        if self.upset[upset_id] is _Supply.EXCESS:
            mislinked_id = self._main_branch(upset_id)
        else:
            mislinked_id = self._lost_branch(upset_id)
        if mislinked_id is None:
            return self._discard_inflow(upset_id)

        natural_m3s = self.natural_m3s[upset_id]
        turbines_m3s = self.trusted[upset_id].turbine_capacity_m3s
        label = self.study.case.label(upset_id)
        reason = f"which leaves {label} with {about(natural_m3s)} m3/s for turbines of {about(turbines_m3s)}"
        return self.correct_link(mislinked_id, reason, noticed_at_id=upset_id)

    def correct_link(self, hydro_id: int, reason: str, noticed_at_id: int) -> WrongLink:
        """Link the plant to a plant that lacks water and that it could supply. If there is none, remove its link."""
        short_ids = [other_id for other_id, supply in self.upset.items() if supply is _Supply.SHORTAGE]
        likely_id = self._likely_downstream(hydro_id, short_ids)
        upset_ids = self.cascade.with_downstream([hydro_id, noticed_at_id, *short_ids])

        self.cascade = self.cascade.with_link(hydro_id, likely_id)
        if likely_id is None:
            # The water may belong to any plant that is short, so none of them can be judged.
            for short_id in short_ids:
                del self.incremental_m3s[short_id]
        self._update_flows()
        return WrongLink(hydro_id, reason, likely_id, tuple(sorted(upset_ids)))

    def _discard_inflow(self, upset_id: int) -> WrongInflow:
        """Blame the inflow that most upsets the plant, and treat that inflow as unknown from now on."""
        basin_ids = [hydro_id for hydro_id in self.incremental_m3s if self.cascade.reaches(hydro_id, upset_id)]
        if self.upset[upset_id] is _Supply.EXCESS:
            source_id = max(basin_ids, key=lambda hydro_id: self.incremental_m3s[hydro_id])
        elif self.natural_m3s[upset_id] <= 0:
            source_id = min(basin_ids, key=lambda hydro_id: self.incremental_m3s[hydro_id])
        else:
            source_id = upset_id

        # The finding quotes the case as it is written, where that gives a natural inflow.
        natural_m3s = self.study.rivers.natural_m3s.get(upset_id, self.natural_m3s[upset_id])
        del self.incremental_m3s[source_id]
        self._update_flows()
        return WrongInflow(source_id, upset_id, natural_m3s, tuple(self.cascade.path_from(source_id)))

    def _likely_downstream(self, hydro_id: int, short_ids: list[int]) -> int | None:
        """Return the plant, of those that this one could supply, whose reservoir is nearest to its tailrace."""
        fitting_ids = [short_id for short_id in short_ids if self._could_supply(hydro_id, short_id)]
        return min(fitting_ids, key=lambda short_id: self._discharge_gap_m(hydro_id, short_id), default=None)

    def _discharge_gap_m(self, upper_id: int, lower_id: int) -> float:
        gap_m = link_levels.discharge_gap_m(self.trusted[upper_id], self.trusted[lower_id])
        if gap_m is None:
            return math.inf
        return gap_m

    def _could_supply(self, upper_id: int, lower_id: int) -> bool:
        """Return whether a link between the two would fit their levels, and end the lower plant's shortage."""
        if self.cascade.reaches(lower_id, upper_id):
            return False  # The link would close a cycle.
        if link_levels.level_contradiction(self.trusted[upper_id], self.trusted[lower_id]) is not None:
            return False
        if upper_id not in self.natural_m3s:
            return True
        return self._supply(lower_id, added_m3s=self.natural_m3s[upper_id]) is _Supply.PLAUSIBLE

    def _main_branch(self, hydro_id: int) -> int | None:
        """Return the plant just upstream that brings most of this plant's water, if one does."""
        branch_ids = [
            upper_id
            for upper_id in self.cascade.upstream[hydro_id]
            if upper_id in self.trusted and self.trusted[upper_id].turbine_capacity_m3s > 0
        ]
        if not branch_ids:
            return None
        largest_id = max(branch_ids, key=lambda upper_id: self.natural_m3s[upper_id])
        if self.natural_m3s[largest_id] > MAIN_BRANCH_SHARE * self.natural_m3s[hydro_id]:
            return largest_id
        return None

    def _lost_branch(self, short_id: int) -> int | None:
        """Return the plant that should flow into this one and does not, if there is one."""
        candidate_ids = [hydro_id for hydro_id in self.trusted if self._belongs_above(hydro_id, short_id)]
        # A link that was left out is likelier than one that names the wrong plant.
        unlinked_ids = [hydro_id for hydro_id in candidate_ids if self.cascade.downstream[hydro_id] is None]
        likeliest_ids = unlinked_ids or candidate_ids
        return min(likeliest_ids, key=lambda hydro_id: self._discharge_gap_m(hydro_id, short_id), default=None)

    def _belongs_above(self, hydro_id: int, short_id: int) -> bool:
        """Return whether the plant fits better just above the plant that is short of water than where it is."""
        return (
            self._discharge_gap_m(hydro_id, short_id) < tolerances.RISE.high
            and self._misses_its_downstream_reservoir(hydro_id)
            and link_levels.may_discharge_into(self.study, hydro_id, short_id)
            and not self.cascade.reaches(hydro_id, short_id)
            and self._could_supply(hydro_id, short_id)
            and not self._is_needed_where_it_is(hydro_id, short_id)
        )

    def _misses_its_downstream_reservoir(self, hydro_id: int) -> bool:
        """Return whether the plant has no trusted plant below it, or discharges far from that plant's level."""
        downstream_id = self.cascade.downstream[hydro_id]
        if downstream_id is None or downstream_id not in self.trusted:
            return True
        gap_m = link_levels.discharge_gap_m(self.trusted[hydro_id], self.trusted[downstream_id])
        return gap_m is not None and gap_m > tolerances.RISE.high

    def _is_needed_where_it_is(self, hydro_id: int, new_downstream_id: int) -> bool:
        """Return whether moving the plant's link would leave a plant below it short of water."""
        if hydro_id not in self.natural_m3s:
            return False
        still_supplied_ids = {hydro_id, *self.cascade.path_from(new_downstream_id)}
        deprived_ids = set(self.cascade.path_from(hydro_id)) - still_supplied_ids
        lost_m3s = self.natural_m3s[hydro_id]
        return any(self._supply(other_id, added_m3s=-lost_m3s) is _Supply.SHORTAGE for other_id in deprived_ids)
