"""The rule on outflows before the study that are far more than the river has ever carried."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, exact


@rule(
    "past-outflow-out-of-scale",
    WARNING,
    what="An outflow before the study is far above both the plant's turbine capacity and its highest natural inflow.",
    why="That water arrives at the next plant in the first stages, and the solver generates with it or spills it.",
    bad='"value_m3s": 30000, at a plant with turbines of 60 m3/s',
    good='"value_m3s": 30',
    needs=(files.HYDROS, files.STAGES),
    tolerances=(tolerances.PAST_OUTFLOW,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def past_outflow_out_of_scale(evidence: Evidence) -> Faults:
    study = evidence.study
    for past in study.case.start.defluences:
        plant = study.case.plants.get(past.hydro_id)
        if plant is None:
            continue
        outflow_m3s = past.flow.value_m3s
        # Most outflows pass this test, which spares a search of the inflow tables.
        if outflow_m3s <= tolerances.PAST_OUTFLOW.high * plant.generation.max_turbined_m3s:
            continue
        largest_m3s = _largest_flow_m3s(evidence, plant.id)
        if largest_m3s <= 0 or tolerances.PAST_OUTFLOW.allows(outflow_m3s / largest_m3s):
            continue
        message = (
            f"`value_m3s` in `past_defluences` is {exact(outflow_m3s)} m3/s, but no turbine capacity or natural "
            f"inflow at this plant or upstream exceeds {about(largest_m3s)} m3/s"
        )
        remedy = (
            f"{factors.placeholder_hint(outflow_m3s)}Write the mean outflow of that period in {past.place.file} "
            "in m3/s, and not in litres or cubic feet per second, or as a volume."
        )
        yield Fault(past.place.at("value_m3s"), plant.id, message, remedy, places.plant_size(study, plant.id).related)


def _largest_flow_m3s(evidence: Evidence, hydro_id: int) -> float:
    """Return the largest flow that the case shows at the plant, or 0 if it shows nothing of the plant's size."""
    study = evidence.study
    plants = study.case.plants
    if plants[hydro_id].generation.max_turbined_m3s <= 0 and hydro_id in evidence.rivers.gaining_water:
        return 0.0
    river_ids = [other_id for other_id in plants if study.cascade.reaches(other_id, hydro_id)]
    turbines_m3s = max(plants[other_id].generation.max_turbined_m3s for other_id in river_ids)
    return max(turbines_m3s, _highest_natural_inflow_m3s(study, river_ids))


def _highest_natural_inflow_m3s(study: Study, river_ids: list[int]) -> float:
    """Return the sum over these plants of the highest inflow that any input gives each."""
    highest_m3s = dict.fromkeys(river_ids, 0.0)
    for file in (files.INFLOW_HISTORY, files.INFLOW_STATS, files.EXTERNAL_INFLOWS):
        rows = study.case.tables[file].filter(pl.col("hydro_id").is_in(river_ids))
        for hydro_id, inflow_m3s in rows.group_by("hydro_id").agg(pl.max(rivers.inflow_column(file))).iter_rows():
            highest_m3s[hydro_id] = max(highest_m3s[hydro_id], inflow_m3s)
    for past in study.case.start.inflows:
        if past.hydro_id in highest_m3s:
            highest_m3s[past.hydro_id] = max(highest_m3s[past.hydro_id], past.flow.value_m3s)
    return sum(highest_m3s.values())
