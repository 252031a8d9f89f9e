"""The words that the rules on links and on inflows share, for a plant whose inflow does not suit its turbines."""

from __future__ import annotations

from collections.abc import Sequence

from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import RelatedValue
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.candidates import Candidate, NewInflow, NewLink
from cobre_hydro_cli.rules.plausibility.analysis.tracing import Imbalance
from cobre_hydro_cli.text import about

MAX_RIVALS_NAMED = 2  # A longer list would no longer tell the user where to look.


def inflow_against_turbines(imbalance: Imbalance) -> str:
    """Return a phrase such as "4753 m3/s, which is 7.4 times its turbine capacity of 646.6 m3/s"."""
    inflow = f"{about(imbalance.natural_m3s)} m3/s"
    capacity = f"its turbine capacity of {about(imbalance.turbines_m3s)} m3/s"
    share = imbalance.natural_m3s / imbalance.turbines_m3s
    if share >= 1:
        phrase = f"{inflow}, which is {share:,.1f} times {capacity}"
    elif share > 0:
        phrase = f"{inflow}, which is {100 * share:.2g}% of {capacity}"
    else:
        phrase = f"{inflow}, which leaves no water for {capacity}"
    if imbalance.second_value:
        phrase += f". In addition, {imbalance.second_value}"
    return phrase


def other_causes(study: Study, rivals: Sequence[Candidate]) -> str:
    """Return a sentence that names the other links and inflows that could be the wrong value, or ""."""
    names = [_name_of(study, rival) for rival in rivals[:MAX_RIVALS_NAMED]]
    if not names:
        return ""
    return f" If you find no mistake there, check {' and '.join(names)}."


def names_inflows_of(hydro_id: int, rivals: Sequence[Candidate]) -> bool:
    """Return whether `other_causes` names the inflows of this plant."""
    return any(isinstance(rival, NewInflow) and rival.hydro_id == hydro_id for rival in rivals[:MAX_RIVALS_NAMED])


def related_rivals(study: Study, rivals: Sequence[Candidate]) -> tuple[RelatedValue, ...]:
    related = []
    for rival in rivals[:MAX_RIVALS_NAMED]:
        if isinstance(rival, NewLink):
            place = plant_place(study.case.plants[rival.hydro_id], "downstream_id")
        else:
            place = places.rows_of(study, study.rivers.file, rival.hydro_id)
        related.append(RelatedValue(place, f"{_name_of(study, rival)} may be the cause instead"))
    return tuple(related)


def _name_of(study: Study, rival: Candidate) -> str:
    label = study.case.label(rival.hydro_id)
    if isinstance(rival, NewLink):
        return f"the `downstream_id` of {label}"
    return f"the inflows of {label}"
