"""Hydro costs that the solver accepts, but that are out of proportion to each other or to the global costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import median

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
from cobre_hydro_cli.text import about, exact

Costs = dict[str, float]  # By name. A cost that is 0 or not set is left out.

# These two costs have no key in the `hydro` block, so their names are the words that messages use for them.
_DEFICIT = "the deficit cost"
_DEFICIT_PLUS_VIOLATION = "the deficit cost plus `generation_violation_below_cost`"

# Each harmful event should cost more than each harmless one. Costs in different units are compared only where the gap
# between them is always wide.
_HARMFUL = ("turbined_violation_below_cost", "outflow_violation_below_cost", "outflow_violation_above_cost", _DEFICIT)
_HARMLESS = ("spillage_cost", "diversion_cost", "turbined_cost")

# A wrong unit or digit is suggested as the cause if correcting it brings a cost within this ratio of the global one.
_HINT_RATIO = 2.0

# If this many plants disagree with a global cost in the same way, that is one fault.
_MIN_PLANTS_FOR_ONE_FAULT = 3
# Overrides follow each plant's productivity, so their median may differ from the global cost by up to this ratio.
_USUAL_OVERRIDE_RATIO = 10


def _in_words(name: str) -> str:
    """Return the name of a cost as a message shows it."""
    if name in (_DEFICIT, _DEFICIT_PLUS_VIOLATION):
        return name
    return f"`{name}`"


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
        return (
            f"{_in_words(self.higher)} is {higher_text}, but it should be above {_in_words(self.lower)}, which is "
            f"{lower_text}"
        )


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
    what=(
        "Spilling, diverting or turbining costs more than a violation or the deficit, or a plant's `spillage_cost` "
        "is 0."
    ),
    why=(
        "The solver then violates a limit or sheds load, only to avoid a harmless action such as spilling. The "
        "solver itself warns about some of these cases."
    ),
    bad='"outflow_violation_below_cost": 0.01, "spillage_cost": 0.02',
    good='"outflow_violation_below_cost": 500, "spillage_cost": 0.02',
    needs=(),
    unless=("penalty-negative", "penalty-zero", "penalty-override-odd"),
)
def penalty_order(study: Study) -> Faults:
    global_costs = _global_costs(study.case)
    broken = [ranking for ranking in _RANKINGS if ranking.is_broken_by(global_costs)]
    if broken:
        ranking = broken[0]  # One wrong cost often breaks several rankings.
        key = ranking.higher
        if key == _DEFICIT:  # The deficit cost is not in the `hydro` block.
            key = ranking.lower
        remedy = f"Raise {_in_words(ranking.higher)} or lower {_in_words(ranking.lower)}, after checking their units."
        yield Fault(GLOBAL_PLACE.at(key), None, ranking.message(global_costs), remedy)

    for plant in study.case.plants.values():
        if cost_of(plant.penalties, "spillage_cost") == 0:
            message = "its `spillage_cost` is 0, so the solver may spill water for no reason (the LP is degenerate)"
            place = plant_place(plant, "penalties", "spillage_cost")
            yield Fault(place, plant.id, message, "Set `spillage_cost` to a small positive value.")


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


class _Disagreement(Struct, frozen=True):
    """A cost in an override that does not fit one of the global costs."""

    override: _Override
    name: str
    other_name: str  # The cost that it is out of order with. It is `name` if it is only far from its global value.
    is_too_high: bool
    message: str


@rule(
    "penalty-override-odd",
    WARNING,
    what="A cost for one plant or stage is far from the global cost, or reverses the order that the global costs have.",
    why=(
        "The solver then violates limits or sheds load, only to avoid a harmless action such as spilling. If several "
        "plants have the same problem, there is one finding, at the value that they contradict."
    ),
    bad='"penalties": {"spillage_cost": 8300}  (the deficit costs 5000)',
    good='"penalties": {"spillage_cost": 0.083}',
    needs=(files.PENALTIES,),
    unless=("penalty-negative", "penalty-zero", "value-outlier"),
    tolerances=(tolerances.COST,),
)
def penalty_override_odd(study: Study) -> Faults:
    global_costs = _global_costs(study.case)
    overrides = list(_overrides(study.case))
    # For each way to disagree, the first disagreement of each plant.
    groups: dict[tuple[str, str, bool], dict[int, _Disagreement]] = defaultdict(dict)
    for override in overrides:
        for found in _disagreements(study.case, override, global_costs):
            groups[found.name, found.other_name, found.is_too_high].setdefault(override.hydro_id, found)

    fault_at_global_cost: dict[str, Fault] = {}
    fault_in_column: dict[str, Fault] = {}
    fault_of_plant: dict[int, Fault] = {}
    for by_plant in groups.values():
        group = list(by_plant.values())
        if len(group) < _MIN_PLANTS_FOR_ONE_FAULT:
            for found in group:
                fault_of_plant.setdefault(found.override.hydro_id, _override_fault(found, global_costs))
            continue
        blamed_name = _wrong_global_cost(group[0], overrides, global_costs)
        if blamed_name is None:
            fault_in_column.setdefault(group[0].name, _fault_of_many_overrides(study.case, group, global_costs))
        else:
            fault_at_global_cost.setdefault(blamed_name, _global_fault(study.case, blamed_name, group, global_costs))
    yield from fault_at_global_cost.values()
    yield from fault_in_column.values()
    yield from fault_of_plant.values()


def _costs_in_force(case: Case, global_costs: Costs, override: _Override) -> Costs:
    """Return the costs where the override applies: a row's first, then the plant's own, then the global ones."""
    plant = case.plants.get(override.hydro_id)
    if plant is None:
        return global_costs | override.values
    return global_costs | _costs_in(plant.penalties) | override.values


def _disagreements(case: Case, override: _Override, global_costs: Costs) -> list[_Disagreement]:
    """Return one disagreement for each cost of the override that breaks a ranking, or is far from the global cost."""
    in_force = _costs_in_force(case, global_costs, override)
    ratios = _ratios_to_global(override, global_costs)
    by_name: dict[str, _Disagreement] = {}
    for ranking in _RANKINGS:
        if not ranking.is_broken_by(in_force) or ranking.is_broken_by(global_costs):
            continue
        suspects = [name for name in (ranking.higher, ranking.lower) if name in override.values]
        if not suspects:
            continue
        name = _furthest_from_global(suspects, ratios)
        is_too_high = name == ranking.lower
        other_name = ranking.lower
        if is_too_high:
            other_name = ranking.higher
        by_name.setdefault(name, _Disagreement(override, name, other_name, is_too_high, ranking.message(in_force)))

    for name, ratio in ratios.items():
        if not tolerances.COST.allows(ratio):
            message = (
                f"`{name}` is {exact(override.values[name])}, which is {about(ratio)} times the global value in "
                f"{files.PENALTIES}"
            )
            by_name.setdefault(name, _Disagreement(override, name, name, ratio > 1, message))
    return list(by_name.values())


def _wrong_global_cost(shared: _Disagreement, overrides: list[_Override], global_costs: Costs) -> str | None:
    """Return the global cost that explains a disagreement of several plants, or None if their overrides are wrong."""
    name = shared.name
    if name not in global_costs:
        return None
    typical_cost = median(override.values[name] for override in overrides if name in override.values)
    if shared.other_name == name:
        if _is_usual_ratio(typical_cost / global_costs[name]):
            return None
        return name

    # A ranking is broken. If the cost itself is as usual, the cost that it is compared with must be wrong.
    is_as_usual = _is_usual_ratio(shared.override.values[name] / global_costs[name])
    if is_as_usual and shared.other_name in global_costs and shared.other_name not in shared.override.values:
        return shared.other_name
    return None


def _is_usual_ratio(ratio: float) -> bool:
    return 1 / _USUAL_OVERRIDE_RATIO <= ratio <= _USUAL_OVERRIDE_RATIO


def _ratios_to_global(override: _Override, global_costs: Costs) -> dict[str, float]:
    """Return the ratio of each cost to the global one, where that is set and has the same sign."""
    ratios = {name: cost / global_costs[name] for name, cost in override.values.items() if name in global_costs}
    return {name: ratio for name, ratio in ratios.items() if ratio > 0}


def _furthest_from_global(names: list[str], ratios: dict[str, float]) -> str:
    def factor_away(name: str) -> float:
        ratio = ratios.get(name, 1.0)
        return max(ratio, 1 / ratio)

    return max(names, key=factor_away)


def _override_fault(found: _Disagreement, global_costs: Costs) -> Fault:
    override = found.override
    name = found.name
    global_cost = global_costs.get(name, 0.0)
    hint = factors.hint(name, override.values[name], global_cost, _HINT_RATIO)
    remedy = f"{hint}Write `{name}` in the same unit as in {files.PENALTIES}, or remove it to use the global cost."
    related = (RelatedValue(GLOBAL_PLACE.at(name), f"the global `{name}` is {about(global_cost)}"),)
    return Fault(override.place_of(name), override.hydro_id, found.message, remedy, related)


def _fault_of_many_overrides(case: Case, group: list[_Disagreement], global_costs: Costs) -> Fault:
    first = group[0]
    fault = _override_fault(first, global_costs)
    message = f"{len(group)} plants have the same fault, such as {case.label(first.override.hydro_id)}: {fault.message}"
    return Fault(fault.place, None, message, fault.help, fault.related)


def _global_fault(case: Case, name: str, group: list[_Disagreement], global_costs: Costs) -> Fault:
    first = group[0]
    place = GLOBAL_PLACE.at(name)
    subject = f"the global `{name}`"
    if name in (_DEFICIT, _DEFICIT_PLUS_VIOLATION):
        place = Place(files.PENALTIES, ("bus", "deficit_segments"))
        subject = name
    override_place = first.override.place_of(first.name)
    message = (
        f"{subject} is {exact(global_costs[name])}, which does not fit the `{first.name}` of {len(group)} plants, "
        f"such as {about(first.override.values[first.name])} for {case.label(first.override.hydro_id)}"
    )
    remedy = (
        f"Correct this cost in {files.PENALTIES}. If the global cost is right, correct `{first.name}` in "
        f"{override_place.file} instead."
    )
    return Fault(place, None, message, remedy, (RelatedValue(override_place, first.message),))
