"""Hydro costs that the solver accepts, but that are out of proportion to each other or to the global costs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.costs import cost_of
from cobre_hydro_cli.case.formats.fields import Block
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.rule import NOTE, WARNING, Faults, rule
from cobre_hydro_cli.rules.subjects.penalties import GLOBAL_PLACE, global_block
from cobre_hydro_cli.text import about

Costs = dict[str, float]  # By name. A cost that is 0 or not set is left out.

# These two costs have no key in the `hydro` block, so their names are the words that messages use for them.
_DEFICIT = "the deficit cost"
_DEFICIT_PLUS_VIOLATION = "deficit plus generation violation cost"

# Each harmful event should cost more than each harmless one. Costs in different units are compared only where the gap
# between them is always wide.
_HARMFUL = ("turbined_violation_below_cost", "outflow_violation_below_cost", "outflow_violation_above_cost", _DEFICIT)
_HARMLESS = ("spillage_cost", "diversion_cost", "turbined_cost")

# A wrong unit or digit is suggested as the cause if correcting it brings a cost within this ratio of the global one.
_HINT_RATIO = 2.0


class _Ranking(Struct, frozen=True):
    """The names of two costs, of which the first should be above the second."""

    higher: str
    lower: str

    def is_broken_by(self, values: Costs) -> bool:
        higher_cost = values.get(self.higher, 0.0)
        lower_cost = values.get(self.lower, 0.0)
        return 0 < higher_cost <= lower_cost

    def message(self, values: Costs) -> str:
        higher_text = about(values[self.higher])
        lower_text = about(values[self.lower])
        return f"{self.higher} is {higher_text}, but should be above {self.lower}, {lower_text}"


_RANKINGS = [_Ranking(harmful, harmless) for harmful, harmless in product(_HARMFUL, _HARMLESS)]
_RANKINGS.append(_Ranking(costs.FPHA, _DEFICIT_PLUS_VIOLATION))


def _costs_in(block: Block | None) -> Costs:
    values = {}
    for name in costs.NAMES:
        cost = cost_of(block, name)
        if cost:
            values[name] = cost
    return values


def _highest_deficit_cost(case: Case) -> float | None:
    if case.penalties is None or case.penalties.bus is None:
        return None
    return max((segment.cost for segment in case.penalties.bus.deficit_segments), default=None)


def _global_costs(case: Case) -> Costs:
    """Return the global hydro costs, and the two costs that come from the deficit."""
    values = _costs_in(global_block(case))
    deficit_cost = _highest_deficit_cost(case)
    if deficit_cost:
        values[_DEFICIT] = deficit_cost
        if "generation_violation_below_cost" in values:
            values[_DEFICIT_PLUS_VIOLATION] = deficit_cost + values["generation_violation_below_cost"]
    return values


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
    global_costs = _global_costs(study.case)
    broken = [ranking for ranking in _RANKINGS if ranking.is_broken_by(global_costs)]
    if broken:
        ranking = broken[0]  # One wrong cost often breaks several rankings.
        key = ranking.higher
        if key == _DEFICIT:  # The deficit cost is not in the `hydro` block.
            key = ranking.lower
        yield Fault(GLOBAL_PLACE.at(key), None, ranking.message(global_costs), "Check both, and their units.")

    for plant in study.case.plants.values():
        if cost_of(plant.penalties, "spillage_cost") == 0:
            message = "it spills for free, which leaves the LP degenerate"
            place = plant_place(plant, "penalties", "spillage_cost")
            yield Fault(place, plant.id, message, "Use a small positive cost.")


class _Override(Struct, frozen=True):
    """The costs that a plant's `penalties` block, or one row of the stage table, sets."""

    hydro_id: int
    place: Place
    values: Costs

    def place_of(self, name: str) -> Place:
        if self.place.row is not None:
            return self.place
        return self.place.at(name)


def _overrides(case: Case) -> Iterator[_Override]:
    """Yield each plant's `penalties`, and then the rows that hold a plant's lowest or highest value of some cost."""
    for plant in case.plants.values():
        if plant.penalties is not None:
            yield _Override(plant.id, plant_place(plant, "penalties"), _costs_in(plant.penalties))

    table = case.tables[files.STAGE_PENALTIES]
    used_names = [name for name in costs.NAMES if table[name].null_count() < table.height]
    if not used_names:
        return
    for row in _rows_with_extremes(table, used_names).iter_rows(named=True):
        values = {name: row[name] for name in used_names if row[name]}
        yield _Override(row["hydro_id"], Place(files.STAGE_PENALTIES, row=row["row"]), values)


def _rows_with_extremes(table: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Return the rows that hold a plant's lowest or highest value in one of the columns."""
    extremes = []
    for column in columns:
        extremes.append(pl.col("row").get(pl.col(column).arg_min()).alias(f"lowest {column}"))
        extremes.append(pl.col("row").get(pl.col(column).arg_max()).alias(f"highest {column}"))
    row_numbers_by_plant = table.group_by("hydro_id").agg(extremes).drop("hydro_id")
    row_numbers = row_numbers_by_plant.unpivot()["value"].drop_nulls().to_list()
    return table.filter(pl.col("row").is_in(row_numbers))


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
    global_costs = _global_costs(study.case)
    reported_ids = set()
    for override in _overrides(study.case):
        if override.hydro_id in reported_ids:
            continue
        in_force = _costs_in_force(study.case, global_costs, override)
        fault = _broken_ranking_fault(override, global_costs, in_force)
        if fault is None:
            fault = _far_from_global_fault(override, global_costs)
        if fault is not None:
            reported_ids.add(override.hydro_id)
            yield fault


def _costs_in_force(case: Case, global_costs: Costs, override: _Override) -> Costs:
    """Return the costs where the override applies: a row's first, then the plant's own, then the global ones."""
    plant = case.plants.get(override.hydro_id)
    if plant is None:
        return global_costs | override.values
    return global_costs | _costs_in(plant.penalties) | override.values


def _broken_ranking_fault(override: _Override, global_costs: Costs, in_force: Costs) -> Fault | None:
    """Return a fault for the first ranking that the global costs keep and the override breaks."""
    for ranking in _RANKINGS:
        suspects = [name for name in (ranking.higher, ranking.lower) if name in override.values]
        if suspects and ranking.is_broken_by(in_force) and not ranking.is_broken_by(global_costs):
            name = _furthest_from_global(suspects, _ratios_to_global(override, global_costs))
            return _override_fault(override, name, global_costs, ranking.message(in_force))
    return None


def _far_from_global_fault(override: _Override, global_costs: Costs) -> Fault | None:
    ratios = _ratios_to_global(override, global_costs)
    suspects = [name for name, ratio in ratios.items() if not tolerances.COST.allows(ratio)]
    if not suspects:
        return None
    name = _furthest_from_global(suspects, ratios)
    return _override_fault(override, name, global_costs, f"{name} is {about(ratios[name])} times the global one")


def _ratios_to_global(override: _Override, global_costs: Costs) -> dict[str, float]:
    """Return the ratio of each cost to the global one, where that is set and has the same sign."""
    ratios = {name: cost / global_costs[name] for name, cost in override.values.items() if name in global_costs}
    return {name: ratio for name, ratio in ratios.items() if ratio > 0}


def _furthest_from_global(names: list[str], ratios: dict[str, float]) -> str:
    def factor_away(name: str) -> float:
        ratio = ratios.get(name, 1.0)
        return max(ratio, 1 / ratio)

    return max(names, key=factor_away)


def _override_fault(override: _Override, name: str, global_costs: Costs, message: str) -> Fault:
    global_cost = global_costs.get(name, 0.0)
    remedy = factors.hint(name, override.values[name], global_cost, _HINT_RATIO) + "Check the value and its unit."
    related = (RelatedValue(GLOBAL_PLACE.at(name), f"globally {about(global_cost)}"),)
    return Fault(override.place_of(name), override.hydro_id, message, remedy, related)
