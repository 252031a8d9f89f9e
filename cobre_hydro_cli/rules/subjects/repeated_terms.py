"""Terms of one generic constraint that stand for the same unknown of the solver's linear program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.expressions.variables import Nature, Owner, Variable
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.constraints import ResolvedConstraint
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import Faults, StopsFit, refused, rule

# The variables that the solver writes in terms of other variables of the same plant, pumping station or line.
_MADE_OF = {
    "hydro_outflow": ("hydro_turbined", "hydro_spillage"),
    "hydro_storage_final": ("hydro_storage",),
    "hydro_useful_volume_final": ("hydro_storage",),
    "hydro_useful_volume_initial": ("hydro_storage_initial",),
    "pumping_power": ("pumping_flow",),
    "line_exchange": ("line_direct", "line_reverse"),
}


class Unknown(NamedTuple):
    """An unknown of the linear program, such as the spillage of one plant. Blocks are not distinguished."""

    name: str
    owner_id: int | None


@rule(
    "constraint-terms-overlap",
    refused(targets.CRASHES_ON_REPEATED_TERMS),
    what=(
        "A generic constraint has the same variable in two terms, or has two variables of which one includes the other."
    ),
    why=(
        "Up to 0.18 the case passes the solver's validation, and then the solver crashes. For example, the outflow "
        "includes the turbined flow and the spillage. The generation of a plant with constant productivity includes "
        "its turbined flow, multiplied by the productivity."
    ),
    bad="hydro_outflow(11) - hydro_spillage(11)",
    good="hydro_turbined(11)",
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.STAGES, files.MODELS),
)
def constraint_terms_overlap(study: Study) -> Faults:
    for constraint in study.constraints.resolved:
        if constraint.entry.id not in study.constraint_stages:
            continue
        cause = next(_overlaps(study, constraint), None)
        if cause is not None:
            message = f"in {constraint.written.label}, {cause}, which crashes {study.target.solver}"
            remedy = (
                "Combine the two terms in `expression`, so that no variable is repeated or included in another. "
                "Alternatively, move the case to release 0.19 or later."
            )
            yield Fault(constraint.written.place, None, message, remedy)


def _overlaps(study: Study, constraint: ResolvedConstraint) -> Iterator[str]:
    """Yield a description of each way in which two terms of the constraint share an unknown."""
    variables_by_unknown: dict[Unknown, list[Variable]] = defaultdict(list)
    for variable in constraint.variables:
        unknowns = _unknowns_of(study, variable)
        if unknowns and variable in constraint.repeated:
            yield f"`{variable}` is in two terms"
        if variable in constraint.cancelled:
            continue
        for unknown in unknowns:
            variables_by_unknown[unknown].append(variable)

    for unknown, variables in variables_by_unknown.items():
        for one, other in combinations(variables, 2):
            if _share_a_bus(one, other) and _share_a_block(study, constraint, one, other):
                yield f"`{one}` and `{other}` both include `{unknown.name}({unknown.owner_id})`"


def _unknowns_of(study: Study, variable: Variable) -> list[Unknown]:
    """Return the unknowns that the variable certainly contains."""
    if variable.owner_id is None or variable.definition.owner is Owner.CONTRACT:
        return []
    names = _MADE_OF.get(variable.name, (variable.name,))
    if variable.hydro_id is not None:
        plant = study.case.plants.get(variable.hydro_id)
        if plant is None or variable.name == "hydro_withdrawal":
            return []
        if variable.name == "hydro_evaporation" and plant.evaporation is None:
            return []
        if variable.name == "hydro_inflow":
            return [Unknown(variable.name, plant.id), *_undelayed_upstream_outflows(study, plant.id)]
        if variable.name == "hydro_generation" and plant.id not in study.schedule.fpha_plants:
            names = ("hydro_turbined",)
    return [Unknown(name, variable.owner_id) for name in names]


def _undelayed_upstream_outflows(study: Study, hydro_id: int) -> Iterator[Unknown]:
    for upstream_id in study.cascade.upstream[hydro_id]:
        if not study.case.plants[upstream_id].travel_time_hours:
            yield Unknown("hydro_turbined", upstream_id)
            yield Unknown("hydro_spillage", upstream_id)


def _share_a_bus(one: Variable, other: Variable) -> bool:
    return one.bus_id is None or other.bus_id is None or one.bus_id == other.bus_id


def _share_a_block(study: Study, constraint: ResolvedConstraint, one: Variable, other: Variable) -> bool:
    if one.block_id == other.block_id:
        return True
    if one.block_id is not None and other.block_id is not None:
        return False
    if one.definition.nature is not Nature.RATE:
        return False  # A storage that names no block is the stage's storage, and not that of any block.
    # A rate that names no block is taken in each block for which the constraint has a bound.
    rows = study.case.tables[files.CONSTRAINT_BOUNDS].filter(constraint_id=constraint.entry.id)
    bounded_blocks = set(rows["block_id"])  # None stands for all the blocks, in a row as in a variable.
    return one.block_id in bounded_blocks or other.block_id in bounded_blocks
