"""Trace each plant that gets far too much or too little water to the link or inflow that causes it.

One wrong link or inflow can upset every plant below it. So each cause is corrected in a copy of the network as soon
as it is found, and only the plants that are still upset lead to a further cause.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from msgspec import Struct

from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.plausibility.analysis import candidates, link_levels
from cobre_hydro_cli.rules.plausibility.analysis.candidates import Candidate, Network, NewInflow, NewLink
from cobre_hydro_cli.rules.plausibility.analysis.link_costs import LinkCosts
from cobre_hydro_cli.rules.plausibility.analysis.supply import Supply, Turbines

MAX_TRACED_CAUSES = 50  # Each costs a search of the cascade.
RIVAL_MARGIN = 4.0  # Another cause whose score is this close to the best may be the true one, so it is named too.


class Imbalance(Struct, frozen=True):
    """An upset plant."""

    hydro_id: int
    natural_m3s: float
    turbines_m3s: float
    second_value: str = ""  # A clause with another value that contradicts the inflow, if the finding needs one.


class WrongLink(Struct, frozen=True, kw_only=True):
    hydro_id: int
    evidence: str | Imbalance  # The text is a clause about levels that completes "it sends its water to X, ...".
    likely_downstream_id: int | None = None
    rivals: Sequence[Candidate] = ()  # The causes at other plants, or of the other kind, that fit nearly as well.
    upset_ids: tuple[int, ...] = ()  # The plants whose water the link may affect.


class WrongInflow(Struct, frozen=True, kw_only=True):
    hydro_id: int
    evidence: Imbalance  # At this plant or at one below it.
    factor: float | None = None
    rivals: Sequence[Candidate] = ()
    upset_ids: tuple[int, ...]  # This plant and all plants below it.


class Causes(Struct, frozen=True):
    links: list[WrongLink] = []
    inflows: list[WrongInflow] = []
    unusual: list[Imbalance] = []  # The upset plants whose inflow no other value contradicts.

    @property
    def affected_ids(self) -> set[int]:
        """The plants whose natural inflow a wrong link or inflow puts in doubt."""
        causes: list[WrongLink | WrongInflow] = [*self.links, *self.inflows]
        return {hydro_id for cause in causes for hydro_id in cause.upset_ids}

    def __len__(self) -> int:
        return len(self.links) + len(self.inflows) + len(self.unusual)


def trace_causes(study: Study, trusted: Mapping[int, Figures], incremental_m3s: Mapping[int, float]) -> Causes:
    """Return the wrong links and inflows. Links that the levels contradict are the surest, so they come first."""
    tracer = _Tracer(study, trusted, incremental_m3s)
    for hydro_id, reason in link_levels.contradicted_links(study, trusted).items():
        if len(tracer.causes) < MAX_TRACED_CAUSES:
            tracer.correct_contradicted_link(hydro_id, reason)
        else:
            tracer.causes.links.append(WrongLink(hydro_id=hydro_id, evidence=reason))

    while len(tracer.causes) < MAX_TRACED_CAUSES:
        upset_id = tracer.first_upset_plant()
        if upset_id is None:
            break
        tracer.explain(upset_id)
    return tracer.causes


class _Tracer:
    def __init__(self, study: Study, trusted: Mapping[int, Figures], incremental_m3s: Mapping[int, float]) -> None:
        self.link_costs = LinkCosts(study, trusted)
        self.turbines = Turbines(study, trusted)
        self.network = Network(self.turbines, study.cascade, incremental_m3s)  # With the causes so far corrected.
        self.causes = Causes()

    def first_upset_plant(self) -> int | None:
        unusual_ids = {imbalance.hydro_id for imbalance in self.causes.unusual}
        return next((hydro_id for hydro_id in self.network.upset if hydro_id not in unusual_ids), None)

    def correct_contradicted_link(self, hydro_id: int, reason: str) -> None:
        """Link the plant to a plant that lacks water and that it could supply. If there is none, remove its link."""
        short_ids = self.network.upset_by(Supply.SHORTAGE)
        links = candidates.links_from(self.network, self.link_costs, hydro_id, [*short_ids])
        best = min((link for link in links if link.downstream_id in link.relieved_ids), key=_score, default=None)
        likely_id = None
        if best is not None:
            likely_id = best.downstream_id

        upset_ids = tuple(sorted(self.network.cascade.with_downstream([hydro_id, *short_ids])))
        link = WrongLink(hydro_id=hydro_id, evidence=reason, likely_downstream_id=likely_id, upset_ids=upset_ids)
        self.causes.links.append(link)
        self.network = self.network.with_link(hydro_id, likely_id)
        if likely_id is None:
            # The water may belong to any plant that is short, so none of them can be judged.
            self.network = self.network.without_inflows(short_ids)

    def explain(self, upset_id: int) -> None:
        """Record the likeliest cause of the plant's imbalance or, if no value confirms a fault, the imbalance alone."""
        links = candidates.new_links(self.network, self.link_costs, upset_id)
        inflows = candidates.new_inflows(self.network, upset_id)
        ranked: list[NewLink | NewInflow] = [*links, *inflows]
        ranked.sort(key=_score)
        if not ranked:
            ranked = [self._largest_inflow(upset_id)]
        best = ranked[0]

        natural_m3s = self.network.natural_m3s[upset_id]
        turbines_m3s = self.turbines.capacity_m3s[upset_id]
        second_value = self._contradiction(best)
        # A change that upsets other plants as much as it helps this one shows that the inflow is right.
        if second_value is None or best.score > 0:
            self.causes.unusual.append(Imbalance(upset_id, natural_m3s, turbines_m3s))
            return
        imbalance = Imbalance(upset_id, natural_m3s, turbines_m3s, second_value)
        if isinstance(best, NewLink):
            self._correct_link(best, imbalance, _rivals(ranked))
        else:
            self._discard_inflow(best, imbalance, _rivals(ranked))

    def _largest_inflow(self, upset_id: int) -> NewInflow:
        """Return the inflow to blame if no single change would put the plant right."""
        source_id = max(self.network.at_or_above(upset_id), key=lambda hydro_id: self.network.incremental_m3s[hydro_id])
        return NewInflow(hydro_id=source_id, score=0.0, relieved_ids=[upset_id], factor=None)

    def _contradiction(self, cause: Candidate) -> str | None:
        """Return a clause that says why the plants that the cause upsets cannot be right, or None if they can."""
        upset_m3s = {hydro_id: self.network.natural_m3s[hydro_id] for hydro_id in cause.relieved_ids}
        clause = self.turbines.contradiction(upset_m3s)
        if clause is not None or not isinstance(cause, NewLink):
            return clause
        if cause.levels_match:
            return "the tailrace level of this plant matches the reservoir of a plant to which it is not linked"
        if len({self.network.upset[hydro_id] for hydro_id in cause.relieved_ids}) > 1:
            return "one river has too much water, and another too little"
        return None

    def _correct_link(self, link: NewLink, imbalance: Imbalance, rivals: list[Candidate]) -> None:
        corrected = self.network.with_link(link.hydro_id, link.downstream_id)
        affected_ids = {*self.network.cascade.path_from(link.hydro_id), *corrected.cascade.path_from(link.hydro_id)}
        self.causes.links.append(
            WrongLink(
                hydro_id=link.hydro_id,
                evidence=imbalance,
                likely_downstream_id=link.downstream_id,
                rivals=rivals,
                upset_ids=tuple(sorted(affected_ids)),
            )
        )
        self.network = corrected

    def _discard_inflow(self, inflow: NewInflow, imbalance: Imbalance, rivals: list[Candidate]) -> None:
        upset_ids = tuple(self.network.cascade.path_from(inflow.hydro_id))
        self.causes.inflows.append(
            WrongInflow(
                hydro_id=inflow.hydro_id, evidence=imbalance, factor=inflow.factor, rivals=rivals, upset_ids=upset_ids
            )
        )
        self.network = self.network.without_inflows([inflow.hydro_id])


def _score(candidate: Candidate) -> float:
    return candidate.score


def _rivals(ranked: list[NewLink | NewInflow]) -> list[Candidate]:
    """Return the best change to each other link or inflow that scores nearly as well as the first."""
    best_by_value: dict[tuple[type, int], Candidate] = {}
    for candidate in ranked:
        if candidate.score < ranked[0].score + RIVAL_MARGIN:
            best_by_value.setdefault((type(candidate), candidate.hydro_id), candidate)
    return list(best_by_value.values())[1:]
