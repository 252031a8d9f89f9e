"""The rule on inflows that are far too large or too small for the turbines."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW
from cobre_hydro_cli.rules.plausibility.analysis.tracing import WrongInflow
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about

# Turbines give only a rough idea of an inflow. A factor is suggested if it brings the two within these ratios.
ONE_PLANT_MATCH = 2.5
WHOLE_CASE_MATCH = 3  # This is wider, because it also serves for a forecast, which may be wet or dry.


@rule(
    "inflow-out-of-scale",
    WARNING,
    what="A plant's inflow gives it, or one below it, a river far too large or small for its turbines.",
    why="Plants are built to their rivers. The inflows are in another unit, or are another plant's.",
    bad="a mean of 43,750 m3/s, for turbines of 60",
    good="43.75 m3/s",
    needs=(files.HYDROS, files.STAGES),
    unless=("value-placeholder", "value-outlier", "inflow-tables-disagree", "inflow-row-repeated"),
    uses=(*fields.INFLOWS, "max_turbined_m3s"),
    tolerances=(tolerances.TURBINES_TO_INFLOW, tolerances.TURBINES_TO_FORECAST, tolerances.HEADWATERS),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def inflow_out_of_scale(evidence: Evidence) -> Faults:
    if evidence.implausible_headwater_ratio is not None:
        yield _whole_case_fault(evidence.study, evidence.implausible_headwater_ratio)
    for cause in evidence.wrong_links_and_inflows:
        if isinstance(cause, WrongInflow):
            yield _plant_fault(evidence.study, cause)


def _whole_case_fault(study: Study, turbines_to_inflow: float) -> Fault:
    inflow_to_turbines = about(1 / turbines_to_inflow)
    message = f"the inflows are out of scale: headwater plants get {inflow_to_turbines} times their turbine capacity"

    remedy = "Give them in m3/s."
    given_to_usual = USUAL_TURBINES_TO_INFLOW / turbines_to_inflow
    factor = factors.nearest("m3s", given_to_usual, expected=1.0, within=WHOLE_CASE_MATCH)
    if factor is not None:
        remedy = f"It looks like {factors.known('m3s')[factor]}. {remedy}"
    return Fault(Place(study.rivers.file), None, message, remedy, others=tuple(study.case.plants))


def _plant_fault(study: Study, inflow: WrongInflow) -> Fault:
    given_m3s = study.rivers.incremental_m3s[inflow.hydro_id]
    turbines_m3s = study.figures[inflow.noticed_at_id].turbine_capacity_m3s

    affected_plant = "it"
    if inflow.noticed_at_id != inflow.hydro_id:
        affected_plant = study.case.label(inflow.noticed_at_id)
    message = (
        f"its mean inflow is {about(given_m3s)} m3/s, which gives {affected_plant} "
        f"a river of {about(inflow.natural_m3s)} m3/s for turbines of {about(turbines_m3s)}"
    )

    hint = ""
    if study.rivers.is_long_run:
        from_other_plants_m3s = inflow.natural_m3s - given_m3s
        expected_m3s = turbines_m3s / USUAL_TURBINES_TO_INFLOW - from_other_plants_m3s
        hint = factors.hint("m3s", factors.as_displayed(given_m3s), expected_m3s, ONE_PLANT_MATCH)
    if inflow.natural_m3s < turbines_m3s:
        remedy = f"{hint}Check its inflows, and whether a plant upstream has lost its link."
    else:
        remedy = f"{hint}Check its inflows, and that its machines are all there."

    place = places.rows_of(study, study.rivers.file, inflow.hydro_id)
    related = places.related_figures(study, inflow.noticed_at_id, FigureName.TURBINE_CAPACITY)
    return Fault(place, inflow.hydro_id, message, remedy, related, others=inflow.upset_ids)
