"""Release 0.17: a parallel stage evaporates as a whole."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features

# This matches `hydro_evaporation(12, 1`, or any other block but 0. The group is all that comes before the block.
_EVAPORATION_OF_LATER_BLOCK = re.compile(r"(?P<before_block>hydro_evaporation\s*\(\s*\d+\s*,\s*)0*[1-9]\d*")


def evaporation_of_the_stage(draft: Draft) -> Remarks:
    if not case_features.has_parallel_blocks(draft):
        return
    for place, entry in case_features.expression_entries(draft):
        term = _EVAPORATION_OF_LATER_BLOCK.search(entry["expression"])
        if term is None:
            continue
        if case_features.has_chronological_blocks(draft):
            # Changing the block would change the meaning of the term at the chronological stages.
            message = "a parallel stage has evaporation only in block 0. Bound this at chronological stages only."
            yield left_to_user(place.at("expression"), message, f"{term['before_block']}0)")
        else:
            entry["expression"] = _EVAPORATION_OF_LATER_BLOCK.sub(r"\g<before_block>0", entry["expression"])
            choice = f"`{entry['name']}` reads the evaporation of block 0"
            yield assumed(files.CONSTRAINTS, choice, "a parallel stage now has one evaporation for all its blocks")


STEPS = [evaporation_of_the_stage]


def _evaporates_in_parallel_blocks(draft: Draft) -> bool:
    return case_features.evaporates(draft) and case_features.has_parallel_blocks(draft)


def _constrains_inflow(draft: Draft) -> bool:
    return any("hydro_inflow" in text for text in case_features.expression_texts(draft))


def _has_anticipated_thermals(draft: Draft) -> bool:
    return bool(case_features.anticipated_thermals(draft))


CHANGES = [
    BehaviourChange(
        files.HYDROS,
        _evaporates_in_parallel_blocks,
        "a stage with parallel blocks evaporates as a whole, and a violation is priced for all its hours",
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_chronological_blocks,
        "in chronological blocks, pumped flow and inflow noise now reach the right plant",
    ),
    BehaviourChange(
        files.CONSTRAINTS,
        _constrains_inflow,
        "`hydro_inflow` counts water in transit, and water that passes a plant out of service",
    ),
    BehaviourChange(
        files.THERMALS,
        _has_anticipated_thermals,
        "anticipated generation is discounted once, not twice, and cuts keep every commitment under way",
    ),
    BehaviourChange(
        files.CONFIG,
        case_features.samples_history,
        "historical sampling finds its years by the season calendar, and the backward pass uses the same",
    ),
]
