"""Release 0.17: a parallel stage evaporates as a whole."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, left
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange

_LATER_BLOCK = re.compile(r"(hydro_evaporation\s*\(\s*\d+\s*,\s*)0*[1-9]\d*")


def evaporation_of_the_stage(draft: Draft) -> Remarks:
    for key, index, entry in case_features.expressions(draft) if case_features.has_parallel_blocks(draft) else ():
        if not (found := _LATER_BLOCK.search(entry["expression"])):
            continue
        if case_features.has_chronological_blocks(draft):
            message = "a parallel stage has evaporation only in block 0. Bound this at chronological stages only."
            yield left(Place(files.CONSTRAINTS, (key, index, "expression")), message, f"{found[1]}0)")
        else:
            entry["expression"] = _LATER_BLOCK.sub(r"\g<1>0", entry["expression"])
            choice = f"`{entry['name']}` reads the evaporation of block 0"
            yield assumed(files.CONSTRAINTS, choice, "a parallel stage now has one evaporation for all its blocks")


STEPS = [evaporation_of_the_stage]
CHANGES = [
    BehaviourChange(
        files.HYDROS,
        lambda draft: case_features.evaporates(draft) and case_features.has_parallel_blocks(draft),
        "a stage with parallel blocks evaporates as a whole, and a violation is priced for all its hours",
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_chronological_blocks,
        "in chronological blocks, pumped flow and inflow noise now reach the right plant",
    ),
    BehaviourChange(
        files.CONSTRAINTS,
        lambda draft: case_features.mentions(draft, "hydro_inflow"),
        "`hydro_inflow` counts water in transit, and water that passes a plant out of service",
    ),
    BehaviourChange(
        files.THERMALS,
        case_features.anticipated,
        "anticipated generation is discounted once, not twice, and cuts keep every commitment under way",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: case_features.samples(draft, "historical"),
        "historical sampling finds its years by the season calendar, and the backward pass uses the same",
    ),
]
