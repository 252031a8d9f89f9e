"""The rule on outflow limits and withdrawals that the river cannot meet, whichever file gives them."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import Array, np
from cobre_hydro_cli.resolve import water
from cobre_hydro_cli.resolve.mean_year import MeanYear
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, WRONG_INFLOW_RULES, WRONG_VALUE_RULES, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, exact


@rule(
    "flow-limit-unmet",
    WARNING,
    what="In a year of mean inflows, a plant cannot meet its withdrawal, its minimum outflow or its maximum outflow.",
    why=(
        "The solver pays a violation cost in most scenarios, which distorts the water values. The check uses the "
        "mean of each limit over the blocks of a stage, and assumes that every reservoir upstream serves only this "
        "plant."
    ),
    bad="max_outflow_m3s 0 at every stage, with a natural inflow of 160 m3/s",
    good="max_outflow_m3s null, for no limit",
    needs=(
        files.HYDROS,
        files.STAGES,
        files.BOUNDS,
        files.PUMPING,
        files.INITIAL,
        files.BOUNDARY,
        files.INFLOW_STATS,
        files.INFLOW_HISTORY,
        files.EXTERNAL_INFLOWS,
    ),
    unless=(
        *WRONG_VALUE_RULES,
        *WRONG_INFLOW_RULES,
        "value-outlier",
        "limit-out-of-scale",
        "limits-inverted",
        "bounds-inverted",
        "bounds-infeasible",
        "water-infeasible",
        "water-short",
        "water-trapped",
    ),
    uses=fields.WATER_BALANCE,
    tolerances=(tolerances.CHOKED_OUTFLOW, tolerances.UNMET_FLOW, tolerances.SMALL_REQUIRED_FLOW),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def flow_limit_unmet(evidence: Evidence) -> Faults:
    study = evidence.study
    # Without natural inflows, a plant, link or inflow could not be read.
    if not evidence.rivers.natural_m3s or not study.stage_ids or not (water.stage_hours(study.case) > 0).all():
        return
    year = MeanYear(study)
    yield from _maximum_outflow_faults(study, year)
    yield from _required_flow_faults(evidence, year)


def _maximum_outflow_faults(study: Study, year: MeanYear) -> Faults:
    allowed_m3s = study.operating_limits.max_outflow_m3s
    if np.isinf(allowed_m3s).all():
        return
    is_choked = allowed_m3s < tolerances.CHOKED_OUTFLOW.low * year.least_arriving_m3s
    if not is_choked.any():
        return
    is_unmet = is_choked & (year.excess_hm3(allowed_m3s) > 0)
    for plant_index in np.flatnonzero(is_unmet.any(axis=1)).tolist():
        stage_index = int(is_unmet[plant_index].argmax())
        arriving_m3s = year.least_arriving_m3s[plant_index, stage_index]
        problem = (
            f"{about(arriving_m3s)} m3/s reach the plant in a year of mean inflows, and the reservoirs cannot store "
            "the excess"
        )
        yield _fault(study, "max_outflow_m3s", plant_index, stage_index, problem)


def _required_flow_faults(evidence: Evidence, year: MeanYear) -> Faults:
    study = evidence.study
    limits = study.operating_limits
    withdrawal_m3s = np.where(limits.has_dam, np.maximum(limits.withdrawal_m3s, 0.0), 0.0)
    required_m3s = withdrawal_m3s + limits.min_outflow_m3s
    is_large = required_m3s > _usual_required_flows_m3s(evidence)
    if not is_large.any():
        return
    is_beyond_river = required_m3s > tolerances.UNMET_FLOW.high * year.most_arriving_m3s
    is_unmet = is_large & is_beyond_river & (year.shortfall_hm3(required_m3s) > 0)

    for plant_index in np.flatnonzero(is_unmet.any(axis=1)).tolist():
        stage_index = int(is_unmet[plant_index].argmax())
        name = "min_outflow_m3s"
        if withdrawal_m3s[plant_index, stage_index] > limits.min_outflow_m3s[plant_index, stage_index]:
            name = "water_withdrawal_m3s"
        problem = (
            f"only {about(year.most_arriving_m3s[plant_index, stage_index])} m3/s reach the plant in a year of mean "
            "inflows. Even with the stored water, the plant cannot supply the "
            f"{about(required_m3s[plant_index, stage_index])} m3/s of minimum outflow and withdrawal"
        )
        yield _fault(study, name, plant_index, stage_index, problem)


def _usual_required_flows_m3s(evidence: Evidence) -> Array:
    """Return, as a column, the flow that a permit may ask of each plant, even if a dry season cannot provide it."""
    flows_m3s = []
    for plant in evidence.case.plants.values():
        flow_m3s = tolerances.UNMET_FLOW.high * evidence.rivers.natural_m3s.get(plant.id, np.inf)
        if not evidence.rivers.is_long_run:
            flow_m3s = max(flow_m3s, tolerances.SMALL_REQUIRED_FLOW.high * plant.generation.max_turbined_m3s)
        flows_m3s.append([max(flow_m3s, 0.0)])
    return np.array(flows_m3s)


def _fault(study: Study, name: str, plant_index: int, stage_index: int, problem: str) -> Fault:
    hydro_id = list(study.case.plants)[plant_index]
    stage_id = study.stage_ids[stage_index]
    in_force = study.plant_limits.in_force
    blocks = in_force.frame.filter(hydro_id=hydro_id, stage_id=stage_id).select("block_id", in_force.value(name))
    block_id, value_m3s = blocks.sort(name, descending=name != "max_outflow_m3s", maintain_order=True).row(0)

    when = f"stage {stage_id}"
    if block_id is not None:
        when += f", block {block_id}"
    place = study.plant_limits.place_of(name, (hydro_id,), stage_id, block_id)
    message = f"`{name}` is {exact(value_m3s)} m3/s at {when}, but {problem}"
    remedy = f"Correct `{name}` in {place.file}, at this stage or at the stages before it. The unit is m3/s."
    remedy += places.inflows_as_other_cause(study, hydro_id)
    if value_m3s == 0:
        remedy = f"A maximum of 0 lets no water pass. For no limit, set `{name}` to null in {place.file}."
    return Fault(place, hydro_id, message, remedy, places.related_natural_inflow(study, hydro_id), fields=(name,))
