"""The rule on links and diversions that lead to the wrong plant."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.tracing import WrongLink
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about


@rule(
    "link-implausible",
    WARNING,
    what="A plant's water runs uphill, misses the lake that its curves are for, or floods or starves another plant.",
    why="`downstream_id` names a real plant but the wrong one, so the water is turbined in another river.",
    bad="a tailrace at 222 m, into a lake at 380 m",
    good="into a lake at 221 m",
    needs=(files.HYDROS, files.STAGES),
    unless=(
        "tables-swapped",
        "value-placeholder",
        "geometry-row-off",
        "cascade-cycle",
        "plant-entered-twice",
        "diversion-loop",
        "value-outlier",
    ),
    uses=(*fields.LEVELS, *fields.INFLOWS, "max_turbined_m3s"),
    tolerances=(
        tolerances.RISE,
        tolerances.FALL,
        tolerances.BACKWATER,
        tolerances.TURBINES_TO_INFLOW,
        tolerances.TURBINES_TO_FORECAST,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def link_implausible(evidence: Evidence) -> Faults:
    for cause in evidence.wrong_links_and_inflows:
        if isinstance(cause, WrongLink):
            yield _link_fault(evidence.study, cause)
    yield from _uphill_diversions(evidence)


def _link_fault(study: Study, link: WrongLink) -> Fault:
    case = study.case
    plant = case.plants[link.hydro_id]

    destination = "no plant"
    if plant.downstream_id is not None:
        destination = case.label(plant.downstream_id)
    message = f"it flows into {destination}, {link.reason}"

    remedy = "Check `downstream_id`; if it is right, the levels and the inflows."
    if link.likely_downstream_id is not None:
        remedy = f"{case.label(link.likely_downstream_id)} would fit its level and its flow. {remedy}"

    related = places.related_figures(study, plant.id, FigureName.BLOCK_TAILRACE, prefix="its ")
    for other_id in (plant.downstream_id, link.likely_downstream_id):
        if other_id is not None:
            related += places.related_figures(study, other_id, FigureName.FOREBAY, prefix=f"{case.label(other_id)}: ")
    place = plant_place(plant, "downstream_id")
    return Fault(place, plant.id, message, remedy, related, others=link.upset_ids, fields=("downstream_id",))


def _uphill_diversions(evidence: Evidence) -> Faults:
    trusted = evidence.trusted_figures
    for hydro_id, figures in trusted.items():
        plant = evidence.case.plants[hydro_id]
        if plant.diversion is None or plant.diversion.downstream_id not in trusted:
            continue
        receiver_id = plant.diversion.downstream_id
        receiver = trusted[receiver_id]
        if figures.forebay_range is None or receiver.forebay_range is None:
            continue
        rise_m = receiver.forebay_range.lowest_m - figures.forebay_range.highest_m
        if tolerances.RISE.allows(rise_m):
            continue

        receiver_label = evidence.case.label(receiver_id)
        message = f"it diverts into {receiver_label}, whose lake is at least {about(rise_m)} m above its own"
        remedy = "Check the id; lifting water is a pumping station's job."
        related = places.related_figures(evidence.study, hydro_id, FigureName.FOREBAY)
        related += places.related_figures(evidence.study, receiver_id, FigureName.FOREBAY, prefix="there, ")
        place = plant_place(plant, "diversion", "downstream_id")
        yield Fault(place, hydro_id, message, remedy, related, fields=("diversion",))
