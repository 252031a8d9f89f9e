"""Hydro costs that the solver refuses or ignores. A cost is set globally, by plant, or by plant and stage.

A violation of evaporation or withdrawal has a symmetric cost, and two directional costs: one for each sign.
"""

from __future__ import annotations

from collections import defaultdict

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.costs import cost_of
from cobre_hydro_cli.case.formats.fields import Block
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, graded, refused, rule
from cobre_hydro_cli.rules.subjects.bounds import set_twice
from cobre_hydro_cli.text import exact, listing

GLOBAL_PLACE = Place(files.PENALTIES, ("hydro",))


def global_block(case: Case) -> Block | None:
    """Return the `hydro` block of penalties.json, or None if the file cannot be read."""
    if case.penalties is None:
        return None
    block: Block = case.penalties.hydro
    return block


@rule(
    "penalty-negative",
    ERROR,
    what="A cost in penalties.json, or in a plant's `penalties` block, is negative.",
    why=(
        "A negative cost rewards the solver for violating the limit. "
        "The linear program is then unbounded, or the dispatch is wrong."
    ),
    bad='"outflow_violation_below_cost": -500',
    good='"outflow_violation_below_cost": 500',
    needs=(),
)
def penalty_negative(study: Study) -> Faults:
    yield from _negative_costs(global_block(study.case), GLOBAL_PLACE, None)
    for plant in study.case.plants.values():
        yield from _negative_costs(plant.penalties, plant_place(plant, "penalties"), plant.id)


def _negative_costs(block: Block | None, place: Place, hydro_id: int | None) -> Faults:
    if block is None:
        return
    for name in costs.NAMES:
        cost = cost_of(block, name)
        if cost is not None and cost < 0:
            message = f"`{name}` is {exact(cost)}, but a cost must not be negative"
            yield Fault(place.at(name), hydro_id, message, f"Set `{name}` to a positive cost.")


@rule(
    "penalty-zero",
    REFUSED,
    what="A required cost in penalties.json, or any cost that is set for a stage, is 0.",
    why=(
        "The solver refuses the case. Only `turbined_cost` in penalties.json may be 0 in every release. From 0.23, "
        "`turbined_cost` and `diversion_cost` may be 0 both in penalties.json and for a stage."
    ),
    bad='"spillage_cost": 0',
    good='"spillage_cost": 0.001',
    needs=(),
)
def penalty_zero(study: Study) -> Faults:
    may_be_zero_at_stages = set()
    if study.target.has(targets.FREE_TURBINING_AND_DIVERSION):
        may_be_zero_at_stages = {"turbined_cost", "diversion_cost"}
    may_be_zero_globally = may_be_zero_at_stages | {"turbined_cost"}
    refusal = f"which {study.target.solver} refuses"

    for name in (*costs.REQUIRED, costs.FPHA):
        if name not in may_be_zero_globally and cost_of(global_block(study.case), name) == 0:
            yield Fault(
                GLOBAL_PLACE.at(name), None, f"`{name}` is 0, {refusal}", f"Set `{name}` to a small positive cost."
            )

    table = study.case.tables[files.STAGE_PENALTIES]
    for name in costs.NAMES:
        if name in may_be_zero_at_stages or table[name].min() != 0:
            continue
        for row, stage_ids in by_plant(table.filter(table[name] == 0)):
            message = f"`{name}` is 0 at {study.stages_text(stage_ids)}, {refusal}"
            place = Place(files.STAGE_PENALTIES, row=row["row"])
            remedy = f"Set `{name}` to a small positive cost, or to null to keep the plant's usual cost."
            yield Fault(place, row["hydro_id"], message, remedy)


@rule(
    "penalty-set-twice",
    refused(targets.CHECKS_PENALTY_ROWS, otherwise=Severity.WARNING),
    what="Two rows set the same cost for the same plant and stage.",
    why=(
        "From 0.23 the solver refuses the case. "
        "Earlier releases use the last row, so the result depends on the order of the rows."
    ),
    bad="(plant 10, stage 1, spillage_cost 0.07) and (plant 10, stage 1, spillage_cost 0.09)",
    good="one of those rows",
    needs=(),
)
def penalty_set_twice(study: Study) -> Faults:
    return set_twice(study, files.STAGE_PENALTIES, KEYS, costs.NAMES)


@rule(
    "penalty-directional-on-plant",
    graded(Severity.WARNING, targets.REFERENCE_ONLY),
    what=(
        "A plant's `penalties` block has a directional cost, "
        "which is an evaporation or withdrawal cost whose name ends in `_pos_cost` or `_neg_cost`."
    ),
    why=(
        "Cobre's Hydro Plants reference lists these costs, "
        "but every release refuses a case that has them in a plant's block."
    ),
    bad='"penalties": {"evaporation_violation_pos_cost": 5000, ...}',
    good="that cost in constraints/penalty_overrides_hydro.parquet",
    needs=(),
)
def penalty_directional_on_plant(study: Study) -> Faults:
    for plant in study.case.plants.values():
        names = [name for name in costs.DIRECTIONAL if cost_of(plant.penalties, name) is not None]
        if names:
            message = f"its `penalties` block has {listing(names)}, which {study.target.solver} refuses in that block"
            remedy = f"Move {listing(names)} to {files.STAGE_PENALTIES}."
            yield Fault(plant_place(plant, "penalties", names[0]), plant.id, message, remedy)


@rule(
    "penalty-ignored",
    graded(Severity.WARNING, targets.DROPS_SOME_COSTS),
    what=(
        "A stage sets an evaporation or withdrawal cost without its two directional costs (`_pos_cost` and "
        "`_neg_cost`). Or a plant's `penalties` block hides a directional cost in penalties.json that differs from the "
        "cost for both directions."
    ),
    why=(
        "Up to 0.17 the solver ignores the stage's cost in the first case, "
        "and the directional cost in the second case. Cobre's Hydro Plants reference says that both apply."
    ),
    bad="evaporation_violation_cost in constraints/penalty_overrides_hydro.parquet",
    good="evaporation_violation_pos_cost and evaporation_violation_neg_cost in that table",
    needs=(),
)
def penalty_ignored(study: Study) -> Faults:
    for symmetric in dict.fromkeys(costs.DIRECTIONAL.values()):
        yield from _ignored_stage_costs(study, symmetric)

    plants_by_hidden_costs = defaultdict(list)
    for plant in study.case.plants.values():
        if plant.penalties is not None:
            hidden = _hidden_global_costs(global_block(study.case), plant.penalties)
            if hidden:
                plants_by_hidden_costs[tuple(hidden)].append(plant)
    for names, plants in plants_by_hidden_costs.items():
        yield _hidden_costs_fault(study, names, plants)


def _hidden_costs_fault(study: Study, names: tuple[str, ...], plants: list[Plant]) -> Fault:
    """Return a fault at the plant's block or, if several plants lose the same costs, at the first global cost."""
    first = plants[0]
    block_place = plant_place(first, "penalties")
    ignoring = f"{study.target.solver} ignores {listing(names)} of {files.PENALTIES}"
    if len(plants) == 1:
        remedy = f"Set those costs for this plant in {files.STAGE_PENALTIES}."
        return Fault(block_place, first.id, f"{ignoring} for this plant, which has a `penalties` block", remedy)
    message = f"{ignoring} for {len(plants)} plants that have a `penalties` block, such as {study.case.label(first.id)}"
    remedy = f"Set those costs for these plants in {files.STAGE_PENALTIES}."
    related = (RelatedValue(block_place, f"the `penalties` block of {study.case.label(first.id)}"),)
    return Fault(GLOBAL_PLACE.at(names[0]), None, message, remedy, related)


def _ignored_stage_costs(study: Study, symmetric: str) -> Faults:
    """Yield a fault for each plant whose rows set this symmetric cost without both of its directional costs."""
    table = study.case.tables[files.STAGE_PENALTIES]
    positive, negative = [name for name in costs.DIRECTIONAL if costs.DIRECTIONAL[name] == symmetric]
    lacks_a_direction = table[positive].is_null() | table[negative].is_null()
    is_ignored = table[symmetric].is_not_null() & lacks_a_direction
    if not is_ignored.any():
        return
    for row, stage_ids in by_plant(table.filter(is_ignored)):
        message = f"{study.target.solver} ignores `{symmetric}` at {study.stages_text(stage_ids)}"
        place = Place(files.STAGE_PENALTIES, row=row["row"])
        yield Fault(place, row["hydro_id"], message, f"Set `{positive}` and `{negative}` instead.")


def _hidden_global_costs(global_costs: Block | None, plant_costs: Block) -> list[str]:
    """Return the global directional costs that the plant loses because it has a `penalties` block.

    A cost that equals the global symmetric cost is left out, because losing it changes nothing.
    """
    hidden = []
    for directional, symmetric in costs.DIRECTIONAL.items():
        if cost_of(plant_costs, symmetric) is not None:  # The plant means to replace the global costs.
            continue
        directional_cost = cost_of(global_costs, directional)
        if directional_cost is not None and directional_cost != cost_of(global_costs, symmetric):
            hidden.append(directional)
    return hidden
