"""The river network: which plant lies below which, and walks and sums along the river.

Nothing here recurses, because a chain of plants may be very long.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array

Amount = TypeVar("Amount", float, Array)


class Cascade:
    """The links between plants. The sums leave out the links of a cycle, because a cycle has no first plant."""

    def __init__(self, downstream: Mapping[int, int | None]) -> None:
        self.downstream = downstream  # For each plant, the plant just below it, or None for the last of a cascade.

    @classmethod
    def of(cls, case: Case) -> Cascade:
        """Return the case's cascade. A link to a plant that is absent or unreadable counts as no link."""
        downstream: dict[int, int | None] = dict.fromkeys(case.plants)
        for plant in case.plants.values():
            if plant.downstream_id in case.plants:
                downstream[plant.id] = plant.downstream_id
        return cls(downstream)

    @cached_property
    def upstream(self) -> dict[int, list[int]]:
        """For each plant, the plants just above it."""
        upstream: dict[int, list[int]] = {hydro_id: [] for hydro_id in self.downstream}
        for hydro_id, downstream_id in self.downstream.items():
            if downstream_id is not None:
                upstream[downstream_id].append(hydro_id)
        return upstream

    @cached_property
    def upstream_first(self) -> list[int]:
        """The plants, each before the one that it flows into."""
        not_yet_listed_above = {hydro_id: len(above) for hydro_id, above in self.upstream.items()}
        order = [hydro_id for hydro_id, above in self.upstream.items() if not above]
        for hydro_id in order:  # The list grows while we walk it.
            downstream_id = self.downstream[hydro_id]
            if downstream_id is None:
                continue
            not_yet_listed_above[downstream_id] -= 1
            if not_yet_listed_above[downstream_id] == 0:
                order.append(downstream_id)
        return order

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """The pairs of a plant and the plant just below it, from the headwaters down."""
        links = []
        for hydro_id in self.upstream_first:
            downstream_id = self.downstream[hydro_id]
            if downstream_id is not None:
                links.append((hydro_id, downstream_id))
        return links

    @cached_property
    def cycles(self) -> list[list[int]]:
        """Each cycle, as the chain of plants that starts at its lowest id."""
        unvisited = set(self.downstream) - set(self.upstream_first)
        cycles = []
        while unvisited:
            chain = []
            hydro_id: int | None = min(unvisited)
            while hydro_id is not None and hydro_id in unvisited:
                unvisited.remove(hydro_id)
                chain.append(hydro_id)
                hydro_id = self.downstream[hydro_id]
            cycles.append(chain)
        return cycles

    @cached_property
    def basins(self) -> list[list[int]]:
        """The groups of plants whose water reaches the same last plant. Each group starts with that plant."""
        last_plant_of: dict[int | None, int] = {}
        basins: dict[int, list[int]] = {}
        for hydro_id in reversed(self.upstream_first):
            last_id = last_plant_of.get(self.downstream[hydro_id], hydro_id)
            last_plant_of[hydro_id] = last_id
            basins.setdefault(last_id, []).append(hydro_id)
        return list(basins.values())

    def path_from(self, hydro_id: int) -> Iterator[int]:
        """Yield the plant, and then each plant that its water passes. A cycle is followed once."""
        passed = set()
        next_id: int | None = hydro_id
        while next_id is not None and next_id not in passed:
            yield next_id
            passed.add(next_id)
            next_id = self.downstream[next_id]

    def below(self, hydro_id: int) -> tuple[int, ...]:
        """Return the plants that the plant's water passes after it."""
        return tuple(self.path_from(hydro_id))[1:]

    def reaches(self, upper_id: int, lower_id: int) -> bool:
        """Return whether the water of the first plant passes the second. A plant reaches itself."""
        return lower_id in self.path_from(upper_id)

    def sum_with_upstream(
        self, own: Mapping[int, Amount], passed_on: Callable[[int, Amount], Amount] | None = None
    ) -> dict[int, Amount]:
        """Return each plant's own amount plus that of all plants upstream, as for a natural inflow.

        `passed_on` takes a plant's id and its total, and returns the part that reaches the next plant.
        """
        totals = dict(own)
        for upper_id, lower_id in self.links:
            arriving = totals[upper_id]
            if passed_on is not None:
                arriving = passed_on(upper_id, arriving)
            totals[lower_id] = totals[lower_id] + arriving
        return totals

    def sum_with_downstream(self, own: Mapping[int, Amount]) -> dict[int, Amount]:
        """Return each plant's own amount plus that of all plants downstream, as for an accumulated productivity."""
        totals = dict(own)
        for upper_id, lower_id in reversed(self.links):
            totals[upper_id] = totals[upper_id] + totals[lower_id]
        return totals

    def with_downstream(self, hydro_ids: Iterable[int]) -> frozenset[int]:
        """Return these plants and all that lie downstream of them."""
        reached = set(hydro_ids)
        for upper_id, lower_id in self.links:
            if upper_id in reached:
                reached.add(lower_id)
        return frozenset(reached)

    def with_link(self, hydro_id: int, downstream_id: int | None) -> Cascade:
        """Return the cascade in which this plant flows into another plant, or into none."""
        return Cascade({**self.downstream, hydro_id: downstream_id})

    def without_cycles(self) -> Cascade:
        """Return the cascade with the last link of each cycle cut."""
        cut_links = {chain[-1]: None for chain in self.cycles}
        return Cascade({**self.downstream, **cut_links})


def loops(routes: Mapping[int, Sequence[int]]) -> Iterator[list[int]]:
    """Yield loops in a network where a plant may have several ways out, such as its river and a channel.

    One depth-first walk finds at least one loop in each group of plants that can all reach each other.
    """
    finished: set[int] = set()
    for start in routes:
        if start in finished:
            continue
        path = [start]
        position_on_path = {start: 0}
        untried_routes = [iter(routes[start])]
        while path:
            next_id = next(untried_routes[-1], None)
            if next_id is None:
                last_id = path.pop()
                untried_routes.pop()
                del position_on_path[last_id]
                finished.add(last_id)
            elif next_id in position_on_path:
                yield path[position_on_path[next_id] :]
            elif next_id not in finished:
                position_on_path[next_id] = len(path)
                path.append(next_id)
                untried_routes.append(iter(routes[next_id]))
