"""Generic constraints and their parameters."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import files, mentions, targets
from cobre_hydro_cli.case.mentions import Term
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, rule
from cobre_hydro_cli.text import count, did_you_mean, listing


class _Variable(NamedTuple):
    only: Behaviour = ALWAYS
    takes_block: Behaviour = ALWAYS
    takes_bus: Behaviour = NEVER
    block_checked: Behaviour = targets.CHECKS_TERM_BLOCKS


_VARIABLES = {
    **{f"hydro_{name}": _Variable() for name in ("spillage", "diversion", "outflow", "inflow")},
    **{f"hydro_{name}": _Variable(takes_block=NEVER) for name in ("storage", "withdrawal")},
    **{f"hydro_{name}": _Variable(takes_bus=targets.UNIT_GROUPS) for name in ("turbined", "generation")},
    **{f"hydro_storage_{end}": _Variable(targets.BLOCK_TERMS, block_checked=ALWAYS) for end in ("initial", "final")},
    **{
        f"hydro_useful_volume_{end}": _Variable(targets.USEFUL_VOLUME_TERMS, block_checked=ALWAYS)
        for end in ("initial", "final")
    },
    "hydro_evaporation": _Variable(takes_block=targets.BLOCK_TERMS, block_checked=ALWAYS),
}


def _term_fault(case: Case, term: Term) -> tuple[str, str] | None:
    target, plant = case.target, case.plants.get(term.mention.hydro_id)
    if (variable := _VARIABLES.get(term.variable)) is None:
        return "is no variable", did_you_mean(term.variable, _VARIABLES, f"Use {listing(_VARIABLES, 'or')}.")
    if not target.has(variable.only):
        return targets.whereabouts(variable.only, target), "Use `hydro_storage`, or choose another --target."
    if term.block_id is not None and not target.has(variable.takes_block):
        return "takes no block", "Give the plant's id alone."
    if term.bus_id is not None and not target.has(variable.takes_bus):
        return f"takes no bus in {target.solver}", "Remove the bus."
    if not (term.mention.is_used and plant):
        return None
    buses = sorted({group.bus_id for group in plant.unit_groups})
    if term.bus_id is not None and buses and term.bus_id not in buses:
        remedy = f"Its units feed bus {', '.join(map(str, buses))}: correct the term, or the group's `bus_id`."
        return "names a bus on which the plant has no unit group", remedy
    if not term.block_id:
        return None
    blocks = max((len(stage.blocks) for stage in case.stages), default=0)
    is_whole_stage = term.variable == "hydro_evaporation" and target.has(targets.EVAPORATION_BY_STAGE)
    if is_whole_stage and all(stage.block_mode != "chronological" for stage in case.stages):
        blocks = 1
    if 0 < blocks <= term.block_id and target.has(variable.block_checked):
        return f"names block {term.block_id}, and has {count(blocks, 'block')}", "Count blocks from 0, or leave it out."
    return None


@rule(
    "constraint-term-invalid",
    REFUSED,
    what="A generic constraint uses a hydro variable that the target lacks, or a block or bus that the plant lacks.",
    why="The solver refuses it.",
    bad="hydro_generation(11, bus=2)  (its units feed bus 1)",
    good="hydro_generation(11, bus=1)",
    stops_fit="never",
    needs=(),
)
def constraint_term_invalid(study: Study) -> Faults:
    for term in mentions.terms(study.case):
        if found := _term_fault(study.case, term):
            message = f"in {term.mention.by}, `{term.text}` {found[0]}"
            yield Fault(term.mention.place, term.mention.hydro_id, message, found[1])


@rule(
    "parameter-underivable",
    REFUSED,
    what="A computed parameter reads the specific productivity of a plant that has none.",
    why="The solver refuses it, up to 0.15 only after validation.",
    bad='{"tag": "specific_productivity", "hydro_id": 11}, on a plant without one',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089 on that plant',
    stops_fit="never",
    needs=(files.HYDROS, files.PRODUCTIVITY, files.STAGES),
)
def parameter_underivable(study: Study) -> Faults:
    for spec, mention in mentions.computed_parameters(study.case):
        if spec.tag == "specific_productivity":
            given = pl.coalesce("specific", *(pl.col(rf"^{tier}:specific.*$") for tier in ("stage", "all")))
            if study.productivity.frame.filter(given.is_null(), hydro_id=spec.hydro_id).height:
                remedy = "Check the id, or give the plant a `specific_productivity_mw_per_m3s_per_m`."
                message = f"{mention.by} reads its specific productivity, and it has none"
                yield Fault(mention.place, spec.hydro_id, message, remedy)
