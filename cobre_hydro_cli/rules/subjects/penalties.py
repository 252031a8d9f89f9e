"""Costs, at all three tiers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.models import costs
from cobre_hydro_cli.case.models.costs import cost_of
from cobre_hydro_cli.case.models.fields import Block
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.rule import ERROR, NOTE, REFUSED, Faults, by_plant, graded, refused, rule
from cobre_hydro_cli.rules.subjects.bounds import set_twice
from cobre_hydro_cli.text import about, exact, listing

_GLOBAL = Place(files.PENALTIES, ("hydro",))
_FLOW_VIOLATIONS = ("turbined_violation_below_cost", "outflow_violation_below_cost", "outflow_violation_above_cost")


def _defaults(case: Case) -> Block | None:
    return case.penalties.hydro if case.penalties else None


def _blocks(case: Case) -> Iterator[tuple[Block | None, Place, int | None]]:
    yield _defaults(case), _GLOBAL, None
    for plant in case.plants.values():
        if plant.penalties:
            yield plant.penalties, plant_place(plant, "penalties"), plant.id


@rule(
    "penalty-negative",
    ERROR,
    what="A global or plant cost is negative.",
    why="It pays the solver to break the limit. The LP is then unbounded, or the dispatch wrong.",
    bad='"outflow_violation_below_cost": -500',
    good='"outflow_violation_below_cost": 500',
    needs=(),
)
def penalty_negative(study: Study) -> Faults:
    for block, place, hydro_id in _blocks(study.case):
        for name in costs.NAMES:
            if (value := cost_of(block, name) or 0.0) < 0:
                yield Fault(place.at(name), hydro_id, f"`{name}` is {exact(value)}", "Make it positive.")


@rule(
    "penalty-zero",
    REFUSED,
    what="A required global cost, or any stage cost, is 0.",
    why=(
        "The solver refuses it, except for the global `turbined_cost` and, from 0.23, "
        "`turbined_cost` and `diversion_cost` at either tier."
    ),
    bad='"spillage_cost": 0',
    good='"spillage_cost": 0.001',
    needs=(),
)
def penalty_zero(study: Study) -> Faults:
    may_be_free = {"turbined_cost", "diversion_cost"} if study.target.has(targets.FREE_TURBINING_AND_DIVERSION) else ()
    refusal, remedy = f"which {study.target.solver} refuses", "Use a small positive cost."
    for name in (*costs.REQUIRED, costs.FPHA):
        if cost_of(_defaults(study.case), name) == 0 and name not in (*may_be_free, "turbined_cost"):
            yield Fault(_GLOBAL.at(name), None, f"`{name}` is 0, {refusal}", remedy)
    table = study.case.tables[files.STAGE_PENALTIES]
    for name in costs.NAMES:
        if name not in may_be_free and table[name].min() == 0:
            for row, stages in by_plant(table.filter(table[name] == 0)):
                message = f"`{name}` is 0 at {study.stages_text(stages)}, {refusal}"
                place = Place(files.STAGE_PENALTIES, row=row["row"])
                yield Fault(place, row["hydro_id"], message, "Use a small positive cost, or null for no override.")


@rule(
    "penalty-set-twice",
    refused(targets.CHECKS_PENALTY_ROWS, otherwise="warning"),
    what="Two rows set the same cost for the same plant and stage.",
    why="From 0.23 the solver refuses it. Before, the last row wins, so the result depends on row order.",
    bad="(10, stage 1, spillage_cost 0.07) and (10, stage 1, spillage_cost 0.09)",
    good="one of those rows",
    needs=(),
)
def penalty_set_twice(study: Study) -> Faults:
    return set_twice(study, files.STAGE_PENALTIES, KEYS, costs.NAMES)


@rule(
    "penalty-directional-on-plant",
    graded("warning", targets.PAGE),
    what="A plant's `penalties` block has a directional evaporation or withdrawal cost.",
    why="The reference page lists them, but every release refuses them there.",
    bad='"penalties": {"evaporation_violation_pos_cost": 5000, ...}',
    good="that cost in constraints/penalty_overrides_hydro.parquet",
    needs=(),
)
def penalty_directional_on_plant(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if given := [name for name in costs.DIRECTIONAL if cost_of(plant.penalties, name) is not None]:
            message = f"its block has {listing(given)}, which {study.target.solver} refuses there"
            remedy = f"Move directional costs to {files.STAGE_PENALTIES}."
            yield Fault(plant_place(plant, "penalties", given[0]), plant.id, message, remedy)


@rule(
    "penalty-ignored",
    graded("warning", targets.DROPS_SOME_COSTS),
    what="A stage sets a symmetric cost, or a plant's block hides a global directional cost that differs.",
    why="Up to 0.17 neither reaches the LP, although the reference page says that they do.",
    bad="evaporation_violation_cost in the stage table",
    good="evaporation_violation_pos_cost and evaporation_violation_neg_cost there",
    needs=(),
)
def penalty_ignored(study: Study) -> Faults:
    case, solver = study.case, study.target.solver
    table = case.tables[files.STAGE_PENALTIES]
    for symmetric in dict.fromkeys(costs.DIRECTIONAL.values()):
        pos, neg = (name for name, parent in costs.DIRECTIONAL.items() if parent == symmetric)
        is_lost = table[symmetric].is_not_null() & (table[pos].is_null() | table[neg].is_null())
        for row, stages in by_plant(table.filter(is_lost)) if is_lost.any() else ():
            message = f"{solver} ignores `{symmetric}` at {study.stages_text(stages)}"
            place = Place(files.STAGE_PENALTIES, row=row["row"])
            yield Fault(place, row["hydro_id"], message, f"Set `{pos}` and `{neg}` instead.")
    for block, place, hydro_id in list(_blocks(case))[1:]:
        hidden = [
            name
            for name, symmetric in costs.DIRECTIONAL.items()
            if cost_of(block, symmetric) is None
            and cost_of(_defaults(case), name) not in (None, cost_of(_defaults(case), symmetric))
        ]
        if hidden:
            message = f"since it has a `penalties` block, {solver} ignores the global {listing(hidden)} for it"
            yield Fault(place, hydro_id, message, f"Set those costs for this plant in {files.STAGE_PENALTIES}.")


def _deficit_cost(case: Case) -> float | None:
    bus: Any = case.penalties.bus if case.penalties else None
    try:
        return float(max(segment["cost"] for segment in bus["deficit_segments"]))
    except (LookupError, TypeError, ValueError, OverflowError):
        return None  # the bus section is the solver's to check


@rule(
    "penalty-order",
    NOTE,
    what="The global costs are not in the order that the solver advises, or a plant spills for free.",
    why="The optimum may then prefer a worse violation to a milder one. The solver warns of it and runs.",
    bad='"outflow_violation_below_cost": 0.01, "spillage_cost": 0.02',
    good='"outflow_violation_below_cost": 500, "spillage_cost": 0.02',
    needs=(),
    unless=("penalty-negative", "penalty-zero"),
)
def penalty_order(study: Study) -> Faults:
    value = {name: cost_of(_defaults(study.case), name) for name in costs.NAMES}
    value["the deficit cost"] = deficit = _deficit_cost(study.case)
    generation = "generation_violation_below_cost"
    wanted = [(high, low) for high in _FLOW_VIOLATIONS for low in ("spillage_cost", "diversion_cost")]
    wanted.append(("the deficit cost", generation))
    if not study.target.has(targets.COST_ORDER_BY_UNIT):
        wanted += [
            ("storage_violation_below_cost", "the deficit cost"),
            ("the deficit cost", "filling_target_violation_cost"),
        ]
        wanted += [("the deficit cost", name) for name in _FLOW_VIOLATIONS]
    if deficit is not None and (shortfall := value[generation]) is not None:
        value["deficit plus generation violation cost"] = deficit + shortfall
        wanted.append((costs.FPHA, "deficit plus generation violation cost"))
    for high, low in wanted:
        if (first := value[high]) and (second := value[low]) and 0 < first <= second:
            message = f"{high} is {about(first)}, but the solver advises keeping it above {low}, {about(second)}"
            yield Fault(_GLOBAL.at(high if high in costs.NAMES else low), None, message, "Check that this is meant.")
    for block, place, hydro_id in list(_blocks(study.case))[1:]:
        if cost_of(block, "spillage_cost") == 0:
            message = "it spills for free, which leaves the LP degenerate"
            yield Fault(place.at("spillage_cost"), hydro_id, message, "Use a small positive cost.")
