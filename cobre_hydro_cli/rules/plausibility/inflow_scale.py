"""The rule on inflows that are far too large or too small for the turbines."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.rivers import inflow_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.plausibility import imbalances, places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW
from cobre_hydro_cli.rules.plausibility.analysis.tracing import WrongInflow
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import NOTE, WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about

# Turbines give only a rough idea of the inflows. A unit is named if it brings the two within this ratio.
WHOLE_CASE_MATCH = 3


@rule(
    "inflow-out-of-scale",
    WARNING,
    what="A plant's inflow is far too large or too small for its turbines, or for those of a plant downstream.",
    why=(
        "Turbines are sized for the natural inflow, so the inflows are probably in another unit or belong to another "
        "plant. The solver uses them as they are."
    ),
    bad="a mean inflow of 43,750 m3/s, for turbines of 60 m3/s",
    good="a mean inflow of 43.75 m3/s",
    needs=(files.HYDROS, files.STAGES),
    unless=("value-placeholder", "value-outlier", "inflow-tables-disagree", "inflow-row-repeated", "inflow-zero"),
    uses=(*fields.INFLOWS, "max_turbined_m3s"),
    tolerances=(
        tolerances.TURBINES_TO_INFLOW,
        tolerances.TURBINES_WITHOUT_STORAGE,
        tolerances.USUAL_TURBINES,
        tolerances.TURBINES_TO_FORECAST,
        tolerances.HEADWATERS,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def inflow_out_of_scale(evidence: Evidence) -> Faults:
    if evidence.implausible_headwater_ratio is not None:
        yield _whole_case_fault(evidence.study, evidence.implausible_headwater_ratio)
    for inflow in evidence.water_causes.inflows:
        yield _plant_fault(evidence.study, inflow)


def _whole_case_fault(study: Study, turbines_to_inflow: float) -> Fault:
    inflow_to_turbines = about(1 / turbines_to_inflow)
    message = (
        "the inflows are out of scale with the turbines. At the plants with no plant upstream, the inflow is "
        f"typically {inflow_to_turbines} times the turbine capacity"
    )

    remedy = f"Write `{inflow_column(study.rivers.file)}` in m3/s for all plants."
    given_to_usual = USUAL_TURBINES_TO_INFLOW / turbines_to_inflow
    factor = factors.nearest("m3s", given_to_usual, expected=1.0, within=WHOLE_CASE_MATCH)
    if factor is not None:
        remedy = f"One possible cause is {factors.known('m3s')[factor]}. {remedy}"
    return Fault(Place(study.rivers.file), None, message, remedy, others=tuple(study.case.plants))


def _plant_fault(study: Study, inflow: WrongInflow) -> Fault:
    upset_id = inflow.evidence.hydro_id
    natural_inflow = imbalances.inflow_against_turbines(inflow.evidence)
    given = f"its mean incremental inflow is {about(study.rivers.incremental_m3s[inflow.hydro_id])} m3/s"
    if upset_id != inflow.hydro_id:
        message = f"{given}, so the mean natural inflow of {study.case.label(upset_id)} is {natural_inflow}"
    elif study.cascade.upstream[upset_id]:
        message = f"{given}, so its mean natural inflow is {natural_inflow}"
    else:
        message = f"its mean natural inflow is {natural_inflow}"

    remedy = (
        f"Compare the plant's `{inflow_column(study.rivers.file)}` in {study.rivers.file} with your source data, in "
        "m3/s."
    )
    if inflow.factor is not None and study.rivers.is_long_run:
        remedy = f"One possible cause is {factors.known('m3s')[inflow.factor]}. {remedy}"
    if inflow.rivals:
        remedy += imbalances.other_causes(study, inflow.rivals)
    elif inflow.evidence.natural_m3s < inflow.evidence.turbines_m3s:
        remedy += (
            f" If the inflows are right, look in {files.HYDROS} for a plant upstream whose `downstream_id` link is "
            "missing or wrong."
        )
    else:
        remedy += (
            f" If the inflows are right, check that `max_turbined_m3s` in {files.HYDROS} includes all the machines."
        )

    place = places.rows_of(study, study.rivers.file, inflow.hydro_id)
    related = places.related_figures(study, upset_id, FigureName.TURBINE_CAPACITY)
    related += imbalances.related_rivals(study, inflow.rivals)
    return Fault(place, inflow.hydro_id, message, remedy, related, others=inflow.upset_ids, fields=fields.INFLOWS)


@rule(
    "turbines-unusual",
    NOTE,
    what=(
        "A plant's turbine capacity is unusually large or small for its natural inflow, but no other value suggests "
        "a mistake."
    ),
    why=(
        "This is normal for a peaking plant, or for a small plant on a large river. But a wrong inflow or a wrong "
        "`downstream_id` has the same effect."
    ),
    bad="turbines of 600 m3/s on a mean natural inflow of 60 m3/s",
    good="turbines of 600 m3/s on a mean natural inflow of 400 m3/s",
    needs=(files.HYDROS, files.STAGES),
    unless=("value-placeholder", "value-outlier", "inflow-tables-disagree", "inflow-row-repeated"),
    uses=fields.INFLOWS,
    tolerances=(tolerances.USUAL_TURBINES,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def turbines_unusual(evidence: Evidence) -> Faults:
    remedy = (
        "If the plant really has this turbine capacity and inflow, nothing needs to change. Otherwise, correct its "
        f"inflows in {evidence.rivers.file}, or the `downstream_id` of the plants upstream."
    )
    for imbalance in evidence.water_causes.unusual:
        hydro_id = imbalance.hydro_id
        place = places.of_figure(evidence.study, hydro_id, FigureName.TURBINE_CAPACITY)
        message = f"its mean natural inflow is {imbalances.inflow_against_turbines(imbalance)}"
        related = places.related_natural_inflow(evidence.study, hydro_id)
        yield Fault(place, hydro_id, message, remedy, related, fields=("max_turbined_m3s",))
