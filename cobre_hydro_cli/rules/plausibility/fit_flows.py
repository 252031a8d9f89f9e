"""The rule on the ranges of flow over which a plant's planes are fitted."""

from __future__ import annotations

from statistics import median
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.fit_configs import configs_in_use
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.rule import WRONG_INFLOW_RULES, Faults, Merging, Phase, graded, rule
from cobre_hydro_cli.text import about, exact

TURBINED = "turbined_fit_max_m3s"
SPILLAGE = "spillage_fit_max_m3s"
MIN_PLANTS_FOR_USUAL = 8  # The range of spillage is a modeller's choice, so only the case can show what is usual.


class _FitFlow(NamedTuple):
    plant: Plant
    place: Place
    flow_m3s: float


@rule(
    "fit-flow-out-of-scale",
    graded(Severity.WARNING, targets.FIT_FLOW_LIMITS),
    what="`turbined_fit_max_m3s` or `spillage_fit_max_m3s` is far too large or too small for the plant.",
    why="The planes are then fitted to flows at which the plant never runs, and are inaccurate where it does.",
    bad='"turbined_fit_max_m3s": 3000, for turbines of 300 m3/s',
    good='"turbined_fit_max_m3s": 300',
    needs=(files.HYDROS, files.MODELS, files.STAGES, files.BOUNDS),
    unless=("value-placeholder", "power-disagrees", "groups-disagree-with-plant", *WRONG_INFLOW_RULES),
    uses=("max_turbined_m3s", *fields.NATURAL_INFLOW),
    tolerances=(tolerances.FIT_TURBINED, tolerances.FIT_SPILLAGE),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
)
def fit_flow_out_of_scale(study: Study) -> Faults:
    for given in _fit_flows(study, TURBINED):
        if not _suits_turbines(study, given):
            yield _turbined_fault(study, given)
    yield from _spillage_faults(study, _fit_flows(study, SPILLAGE))


def _fit_flows(study: Study, key: str) -> list[_FitFlow]:
    flows = []
    for plant, config, place in configs_in_use(study):
        flow_m3s = getattr(config, key)
        if flow_m3s is not None and flow_m3s > 0 and plant.generation.max_turbined_m3s > 0:
            flows.append(_FitFlow(plant, place.at(key), flow_m3s))
    return flows


def _suits_turbines(study: Study, given: _FitFlow) -> bool:
    if tolerances.FIT_TURBINED.allows(given.flow_m3s / given.plant.generation.max_turbined_m3s):
        return True
    # A plant that is still being built may be fitted for the machines that it has at some stages.
    stage_limits_m3s = study.case.tables[files.BOUNDS].filter(hydro_id=given.plant.id)["max_turbined_m3s"].drop_nulls()
    ratios = given.flow_m3s / stage_limits_m3s
    return bool(ratios.is_between(1 / factors.CLOSE_MATCH, factors.CLOSE_MATCH).any())


def _turbined_fault(study: Study, given: _FitFlow) -> Fault:
    plant = given.plant
    turbines_m3s = plant.generation.max_turbined_m3s
    message = f"`{TURBINED}` is {exact(given.flow_m3s)} m3/s, but its turbine capacity is {about(turbines_m3s)} m3/s"
    hint = factors.hint(TURBINED, given.flow_m3s, turbines_m3s)
    remedy = f"{hint}Set `{TURBINED}` near the plant's `max_turbined_m3s`, or remove `{TURBINED}`."
    related = places.related_figures(study, plant.id, FigureName.TURBINE_CAPACITY)
    return Fault(given.place, plant.id, message, remedy, related, fields=(TURBINED,))


def _spillage_faults(study: Study, spillages: list[_FitFlow]) -> Faults:
    def size_m3s(plant: Plant) -> float:
        return max(plant.generation.max_turbined_m3s, study.rivers.natural_m3s.get(plant.id, 0.0))

    ratio_of_plant = {given.plant.id: given.flow_m3s / size_m3s(given.plant) for given in spillages}
    if len(ratio_of_plant) < MIN_PLANTS_FOR_USUAL:
        return
    usual_ratio = median(ratio_of_plant.values())
    odd_spillages = [
        given
        for given in spillages
        if not tolerances.FIT_SPILLAGE.allows(given.flow_m3s / size_m3s(given.plant) / usual_ratio)
    ]
    # If many plants are far from the median, the modeller did not choose these ranges by the size of the plant.
    if len({given.plant.id for given in odd_spillages}) > len(ratio_of_plant) / MIN_PLANTS_FOR_USUAL:
        return

    for plant, place, flow_m3s in odd_spillages:
        usual_m3s = usual_ratio * size_m3s(plant)
        message = (
            f"`{SPILLAGE}` is {exact(flow_m3s)} m3/s, but the values of the other plants suggest about "
            f"{about(usual_m3s)} m3/s for a plant of this size"
        )
        cause = factors.possible_cause(SPILLAGE, flow_m3s, usual_m3s, factors.ROUGH_MATCH)
        remedy = f"{cause}Set `{SPILLAGE}` near the highest spillage that you expect at this plant."
        yield Fault(place, plant.id, message, remedy, places.plant_size(study, plant.id).related, fields=(SPILLAGE,))
