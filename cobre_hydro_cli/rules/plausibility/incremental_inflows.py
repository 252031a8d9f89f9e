"""The rule on natural inflows that were given where the solver wants incremental ones."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, count


@rule(
    "inflows-not-incremental",
    WARNING,
    what=(
        "The inflows look like natural inflows, but the solver expects incremental inflows: only the water that "
        "joins the river below the plants upstream."
    ),
    why="The solver adds the water from upstream itself, so that water is counted again at every plant.",
    bad="100 m3/s at a plant, and 110 at the next",
    good="100 m3/s at a plant, and 10 at the next",
    needs=(files.HYDROS, files.STAGES),
    tolerances=(tolerances.CUMULATIVE_SHARE,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def inflows_not_incremental(evidence: Evidence) -> Faults:
    hydro_ids = evidence.plants_given_natural_inflows
    if not hydro_ids:
        return
    rivers = evidence.rivers

    def counted_again_m3s(hydro_id: int) -> float:
        return rivers.natural_m3s[hydro_id] - rivers.incremental_m3s[hydro_id]

    known_ids = [hydro_id for hydro_id in hydro_ids if hydro_id in rivers.natural_m3s]
    worst_id = max(known_ids, key=counted_again_m3s)
    message = (
        f"the inflows of {count(len(hydro_ids), 'plant')} look like natural inflows instead of incremental ones. For "
        f"example, {evidence.case.label(worst_id)} is given {about(rivers.incremental_m3s[worst_id])} m3/s, which "
        f"becomes {about(rivers.natural_m3s[worst_id])} m3/s when the solver adds the inflows upstream"
    )
    remedy = "In every inflow table, subtract from each plant's inflow the natural inflows of the plants just upstream."
    related = places.related_figures(evidence.study, worst_id, FigureName.TURBINE_CAPACITY, names_plant=True)
    yield Fault(Place(rivers.file), None, message, remedy, related, others=tuple(evidence.case.plants))
