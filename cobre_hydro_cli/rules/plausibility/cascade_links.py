"""The rule on links and diversions that lead to the wrong plant."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields, tolerances
from cobre_hydro_cli.rules.plausibility import imbalances, places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.tracing import Imbalance, WrongLink
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about


@rule(
    "link-implausible",
    WARNING,
    what=(
        "A `downstream_id` or a diversion sends water uphill, or to a reservoir that does not match the plant's "
        "tailrace curves. Or a link gives a plant far too much or too little water."
    ),
    why=(
        "The id probably names the wrong plant. The solver accepts any plant that exists, and then turbines the "
        "water in the wrong river."
    ),
    bad="a tailrace at 222 m that flows into a reservoir at 380 m",
    good="a tailrace at 222 m that flows into a reservoir at 221 m",
    needs=(files.HYDROS, files.STAGES),
    unless=(
        "tables-swapped",
        "tailrace-reversed",
        "value-placeholder",
        "cascade-cycle",
        "plant-entered-twice",
        "diversion-loop",
        "value-outlier",
    ),
    uses=(),
    tolerances=(
        tolerances.RISE,
        tolerances.FALL,
        tolerances.BACKWATER,
        tolerances.TURBINES_TO_INFLOW,
        tolerances.TURBINES_WITHOUT_STORAGE,
        tolerances.USUAL_TURBINES,
        tolerances.TURBINES_TO_FORECAST,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def link_implausible(evidence: Evidence) -> Faults:
    for link in evidence.water_causes.links:
        yield _link_fault(evidence.study, link)
    yield from _uphill_diversions(evidence)


def _link_fault(study: Study, link: WrongLink) -> Fault:
    case = study.case
    plant = case.plants[link.hydro_id]

    destination = "no plant"
    if plant.downstream_id is not None:
        destination = case.label(plant.downstream_id)
    if isinstance(link.evidence, str):
        message = f"its `downstream_id` sends its water to {destination}, {link.evidence}"
        blamed = ("downstream_id", *fields.LEVELS)
    else:
        blamed = ("downstream_id", *fields.INFLOWS, "max_turbined_m3s")
        inflow = imbalances.inflow_against_turbines(link.evidence)
        upset_plant = case.label(link.evidence.hydro_id)
        if link.evidence.natural_m3s < link.evidence.turbines_m3s:
            message = (
                f"its `downstream_id` sends its water to {destination}, so the water does not reach {upset_plant}. "
                f"The mean natural inflow of that plant is {inflow}"
            )
        else:
            message = (
                f"its `downstream_id` sends its water to {destination}. As a result, the mean natural inflow of "
                f"{upset_plant} is {inflow}"
            )

    remedy = "Set `downstream_id` to the id of the next plant downstream, or to null if there is none."
    if link.likely_downstream_id is not None:
        remedy = (
            f"Set `downstream_id` to the id of the next plant downstream: {case.label(link.likely_downstream_id)} "
            "would fit."
        )
    if isinstance(link.evidence, str):
        remedy += (
            f" If the link is right, check the levels of both plants: `tailrace` in {files.HYDROS}, `height_m` in "
            f"{files.GEOMETRY}, and any tailrace curves."
        )
    remedy += imbalances.other_causes(study, link.rivals)
    if isinstance(link.evidence, Imbalance) and not imbalances.names_inflows_of(link.evidence.hydro_id, link.rivals):
        remedy += (
            f" If the links are right, check the inflows of {case.label(link.evidence.hydro_id)} and of the plants "
            f"upstream of it in {study.rivers.file}."
        )

    related = places.related_figures(study, plant.id, FigureName.BLOCK_TAILRACE)
    for other_id in (plant.downstream_id, link.likely_downstream_id):
        if other_id is not None:
            related += places.related_figures(study, other_id, FigureName.FOREBAY, names_plant=True)
    related += imbalances.related_rivals(study, link.rivals)
    place = plant_place(plant, "downstream_id")
    return Fault(place, plant.id, message, remedy, related, others=link.upset_ids, fields=blamed)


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
        message = (
            f"its `diversion` sends water to {receiver_label}, whose reservoir is at least {about(rise_m)} m above "
            "this plant's reservoir"
        )
        remedy = (
            "Set `diversion.downstream_id` to the plant that receives the water. If the water is pumped uphill, "
            f"replace the diversion with a pumping station in {files.PUMPING}."
        )
        related = places.related_figures(evidence.study, hydro_id, FigureName.FOREBAY)
        related += places.related_figures(evidence.study, receiver_id, FigureName.FOREBAY, names_plant=True)
        place = plant_place(plant, "diversion", "downstream_id")
        yield Fault(place, hydro_id, message, remedy, related, fields=("diversion", "height_m"))
