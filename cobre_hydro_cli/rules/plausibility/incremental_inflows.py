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
    what="Inflows are the whole river's at each plant, where the solver wants only what joins since the plants above.",
    why="The solver adds the water from upstream itself, so it is counted again at every plant.",
    bad="100 m3/s at a plant, and 110 at the next",
    good="100 and 10",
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
        f"the inflows of {count(len(hydro_ids), 'plant')} look like natural flows: "
        f"{evidence.case.label(worst_id)} is given {about(rivers.incremental_m3s[worst_id])} m3/s, "
        f"and so gets {about(rivers.natural_m3s[worst_id])} in all"
    )
    remedy = "Take from each plant's flow those of the plants just above it, in every inflow table."
    related = places.related_figures(evidence.study, worst_id, FigureName.TURBINE_CAPACITY, prefix="its ")
    yield Fault(Place(rivers.file), None, message, remedy, related, others=tuple(evidence.case.plants))
