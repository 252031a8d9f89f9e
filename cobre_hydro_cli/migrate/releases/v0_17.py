"""Release 0.17: a parallel stage evaporates as a whole."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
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
            message = (
                "this expression uses the evaporation of a later block, but a stage with parallel blocks has "
                "evaporation only in block 0. Use block 0, or give the constraint bounds only at chronological stages."
            )
            yield left_to_user(place.at("expression"), message, f"{term['before_block']}0)")
        else:
            entry["expression"] = _EVAPORATION_OF_LATER_BLOCK.sub(r"\g<before_block>0", entry["expression"])
            choice = f"`{entry['name']}` reads the evaporation of block 0"
            yield assumed(files.CONSTRAINTS, choice, "a parallel stage now has one evaporation for all its blocks")


STEPS = [evaporation_of_the_stage]


def _evaporates_in_parallel_blocks(draft: Draft) -> bool:
    return case_features.evaporates(draft) and case_features.has_parallel_blocks(draft)


def _avoiding_evaporation_paid(draft: Draft) -> bool:
    """Return whether a violation, priced for the first block alone, could cost less than the water was worth."""
    first_block_shares = []
    for stage in draft.case.stages:
        stage_hours = sum(block.hours for block in stage.blocks)
        if stage_hours > 0:
            first_block_shares.append(stage.blocks[0].hours / stage_hours)
    evaporating_ids = [plant.id for plant in draft.case.plants.values() if plant.evaporation]
    old_price = pl.col("evaporation_violation_neg_cost") * min(first_block_shares, default=1.0)
    values = case_features.water_values(draft).filter(pl.col("hydro_id").is_in(evaporating_ids))
    return not values.filter(old_price < pl.col("water_value")).is_empty()


def _misplaced_flows_in_chronological_blocks(draft: Draft) -> bool:
    has_such_flows = bool(draft.case.pumps) or case_features.draws_inflow_noise(draft)
    return has_such_flows and case_features.has_chronological_blocks(draft)


def _constrains_delayed_or_passing_inflow(draft: Draft) -> bool:
    if not any("hydro_inflow" in text for text in case_features.expression_texts(draft)):
        return False
    return case_features.longest_travel_hours(draft) > 0 or not draft.old.in_service.all()


def _discounts_costs(draft: Draft) -> bool:
    if draft.json(files.STAGES, "policy_graph").get("annual_discount_rate"):
        return True
    transitions = draft.json(files.STAGES, "policy_graph").get("transitions") or []
    overrides = [*transitions, *draft.entries(files.STAGES, "stages")]
    return any(entry.get("annual_discount_rate_override") for entry in overrides)


def _has_anticipated_thermals(draft: Draft) -> bool:
    return bool(case_features.anticipated_thermals(draft))


CHANGES = [
    BehaviourChange(
        files.HYDROS,
        _evaporates_in_parallel_blocks,
        "a stage with parallel blocks has one evaporation for all its blocks, and a violation is charged for all the "
        "hours of the stage",
        Decision(
            "The old penalty was so low that the solver could choose to pay it and avoid evaporation. "
            "To keep that penalty, multiply `evaporation_violation_cost` by the first block's share of the stage's "
            "hours.",
            "multiply by 120 / 744 if the first block has 120 of 744 hours",
            only_if=_avoiding_evaporation_paid,
        ),
    ),
    BehaviourChange(
        files.STAGES,
        _misplaced_flows_in_chronological_blocks,
        "in chronological blocks, pumped flow and inflow noise now reach the right plant",
        Decision(),
    ),
    BehaviourChange(
        files.CONSTRAINTS,
        _constrains_delayed_or_passing_inflow,
        "`hydro_inflow` counts water in transit, and water that passes a plant out of service",
        Decision(),
    ),
    BehaviourChange(
        files.THERMALS,
        _has_anticipated_thermals,
        "anticipated generation is discounted once instead of twice, and cuts include every commitment that is not "
        "yet delivered",
        Decision(only_if=_discounts_costs),
    ),
    BehaviourChange(
        files.CONFIG,
        case_features.samples_history,
        "historical sampling finds its years by the season calendar, and the backward pass uses the same years",
    ),
]
