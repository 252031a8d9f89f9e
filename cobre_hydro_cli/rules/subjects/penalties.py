"""Costs, at all three tiers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.costs import cost_of
from cobre_hydro_cli.case.formats.fields import Block
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import ERROR, NOTE, REFUSED, WARNING, Faults, graded, refused, rule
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
    refused(targets.CHECKS_PENALTY_ROWS, otherwise=Severity.WARNING),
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
    graded(Severity.WARNING, targets.REFERENCE_ONLY),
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
    graded(Severity.WARNING, targets.DROPS_SOME_COSTS),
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
    if case.penalties is None or case.penalties.bus is None:
        return None
    return max((segment.cost for segment in case.penalties.bus.deficit_segments), default=None)


_DEFICIT, _FPHA_FLOOR = "the deficit cost", "deficit plus generation violation cost"
# Pairs of costs, the higher first. Those in other units than each other are left out unless the gap is always wide.
_ORDER = (
    *(
        (high, low)
        for high in (*_FLOW_VIOLATIONS, _DEFICIT)
        for low in ("spillage_cost", "diversion_cost", "turbined_cost")
    ),
    (costs.FPHA, _FPHA_FLOOR),
)


def _global_costs(case: Case) -> dict[str, float | None]:
    value = {name: cost_of(_defaults(case), name) for name in costs.NAMES}
    deficit, shortfall = _deficit_cost(case), value["generation_violation_below_cost"]
    return value | {_DEFICIT: deficit, _FPHA_FLOOR: deficit + shortfall if deficit and shortfall else None}


def _inverted(value: dict[str, float | None]) -> list[tuple[str, str]]:
    return [(high, low) for high, low in _ORDER if 0 < (value[high] or 0) <= (value[low] or 0)]


def _order_text(value: dict[str, Any], high: str, low: str) -> str:
    return f"{high} is {about(value[high])}, but should be above {low}, {about(value[low])}"


@rule(
    "penalty-order",
    NOTE,
    what="Spilling, diverting or turbining costs more than a violation or the deficit, or a plant spills for free.",
    why="The optimum then breaks a limit, or sheds load, to avoid what is harmless. The solver warns of some of it.",
    bad='"outflow_violation_below_cost": 0.01, "spillage_cost": 0.02',
    good='"outflow_violation_below_cost": 500, "spillage_cost": 0.02',
    needs=(),
    unless=("penalty-negative", "penalty-zero"),
)
def penalty_order(study: Study) -> Faults:
    value = _global_costs(study.case)
    for high, low in _inverted(value)[:1]:
        place = _GLOBAL.at(high if high in costs.NAMES else low)
        yield Fault(place, None, _order_text(value, high, low), "Check both, and their units.")
    for block, place, hydro_id in list(_blocks(study.case))[1:]:
        if cost_of(block, "spillage_cost") == 0:
            message = "it spills for free, which leaves the LP degenerate"
            yield Fault(place.at("spillage_cost"), hydro_id, message, "Use a small positive cost.")


def _overrides(case: Case) -> Iterator[tuple[int, Place, dict[str, float]]]:
    """Each plant's block, and the rows that hold each plant's highest and lowest of every cost."""
    for block, place, hydro_id in _blocks(case):
        if hydro_id is not None:
            yield hydro_id, place, {name: cost for name in costs.NAMES if (cost := cost_of(block, name))}
    table = case.tables[files.STAGE_PENALTIES]
    if names := [name for name in costs.NAMES if table[name].null_count() < table.height]:
        ends = [
            pl.col("row").get(end).alias(f"{i}{name}")
            for name in names
            for i, end in enumerate((pl.col(name).arg_min(), pl.col(name).arg_max()))
        ]
        picked = table.group_by("hydro_id").agg(ends).drop("hydro_id").unpivot()["value"].drop_nulls().to_list()
        for row in table.filter(pl.col("row").is_in(picked)).iter_rows(named=True):
            yield row["hydro_id"], Place(files.STAGE_PENALTIES, row=row["row"]), {n: row[n] for n in names if row[n]}


@rule(
    "penalty-override-odd",
    WARNING,
    what="A plant's or stage's cost breaks an order that the global costs keep, or is far from the global one.",
    why="The plant then breaks limits, or load is shed, to avoid what is harmless.",
    bad='"penalties": {"spillage_cost": 8300}  (the deficit costs 5000)',
    good='"penalties": {"spillage_cost": 0.083}',
    needs=(files.PENALTIES,),
    unless=("penalty-negative", "penalty-zero", "value-outlier"),
    tolerances=(tolerances.COST,),
)
def penalty_override_odd(study: Study) -> Faults:
    usual, told = _global_costs(study.case), set()
    known = _inverted(usual)
    for hydro_id, place, own in _overrides(study.case):
        plant = study.case.plants.get(hydro_id)
        block = {name: cost for name in costs.NAMES if plant and (cost := cost_of(plant.penalties, name))}
        value = usual | block | own
        pairs = [pair for pair in _inverted(value) if pair not in known and own.keys() & pair]
        ratios = {name: cost / base for name, cost in own.items() if (base := usual[name]) and cost / base > 0}
        odd = [name for name, ratio in ratios.items() if not tolerances.COST.allows(ratio)]
        if (pairs or odd) and hydro_id not in told:
            told.add(hydro_id)
            suspects = [name for name in pairs[0] if name in own] if pairs else odd
            name = max(suspects, key=lambda name: max(ratios.get(name, 1.0), 1 / ratios.get(name, 1.0)))
            message = (
                _order_text(value, *pairs[0]) if pairs else f"{name} is {about(ratios[name])} times the global one"
            )
            remedy = f"{factors.hint(name, own[name], usual[name] or 0.0, 2.0)}Check the value and its unit."
            related = (RelatedValue(_GLOBAL.at(name), f"globally {about(usual[name] or 0.0)}"),)
            yield Fault(place if place.row is not None else place.at(name), hydro_id, message, remedy, related)
