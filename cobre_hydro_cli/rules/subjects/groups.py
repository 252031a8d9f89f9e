"""Unit groups, and their limits at each stage."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds, slack
from cobre_hydro_cli.rules import factors, fields
from cobre_hydro_cli.rules.helpers import by_plant, repeats
from cobre_hydro_cli.rules.rule import WRONG_VALUE_RULES, Faults, graded, rule
from cobre_hydro_cli.text import apart, unit_of

_ERROR = graded(Severity.ERROR, targets.UNIT_GROUPS)
_MAXIMA = ("max_turbined_m3s", "max_generation_mw")
_MINIMA = ("min_turbined_m3s", "min_generation_mw")

# The groups' sum should equal the plant's value. So a wrong unit or digit is suggested as the cause only if correcting
# it brings the two within this ratio of each other.
_HINT_RATIO = 1.02


@rule(
    "group-id-duplicate",
    _ERROR,
    what="Two unit groups of a plant have the same id.",
    why="The solver refuses the case.",
    bad='"unit_groups": [{"id": 0, ...}, {"id": 0, ...}]',
    good='"unit_groups": [{"id": 0, ...}, {"id": 1, ...}]',
    needs=(),
)
def group_id_duplicate(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for index, _ in repeats((group.id, index) for index, group in enumerate(plant.unit_groups)):
            message = f"unit group id {plant.unit_groups[index].id} is used twice"
            remedy = "Give each of the plant's `unit_groups` a different `id`."
            yield Fault(plant_place(plant, "unit_groups", index, "id"), plant.id, message, remedy)


@rule(
    "groups-disagree-with-plant",
    _ERROR,
    what=(
        "The maximum limits of a plant's unit groups add up to more than the plant's maximum, or their minimum limits "
        "add up to less than the plant's minimum."
    ),
    why="The solver refuses the case, unless the difference is only a rounding error.",
    bad="unit groups of 40 and 30 m3/s in a plant of 60 m3/s",
    good="unit groups of 30 and 30 m3/s",
    needs=(),
    unless=(*WRONG_VALUE_RULES, "limits-inverted", "value-out-of-range"),
    uses=fields.CAPACITIES,
)
def groups_disagree_with_plant(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if not plant.unit_groups:
            continue
        for key in _MAXIMA + _MINIMA:
            yield from _sum_beyond_plant_limit(plant, key)


def _sum_beyond_plant_limit(plant: Plant, key: str) -> Faults:
    plant_limit = getattr(plant.generation, key)
    groups_total = sum(getattr(group, key) for group in plant.unit_groups)
    if key in _MAXIMA:
        side = "above"
        excess = groups_total - plant_limit
    else:
        side = "below"
        excess = plant_limit - groups_total
    if excess <= slack(plant_limit):
        return

    total_text, limit_text = apart(groups_total, plant_limit)
    unit = unit_of(key)
    message = (
        f"the `{key}` values of its unit groups add up to {total_text}{unit}, which is {side} the plant's own "
        f"{limit_text}{unit}"
    )
    remedy = factors.hint(key, groups_total, plant_limit, _HINT_RATIO)
    remedy += (
        f"Change `{key}` in `unit_groups` or in `generation` so that the two agree. If a unit group is listed twice, "
        "delete the copy."
    )
    related = (RelatedValue(plant_place(plant, "generation", key), f"the plant's `{key}` is {limit_text}{unit}"),)
    yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy, related)


@rule(
    "group-unknown",
    _ERROR,
    what="A row of unit group limits names a unit group that its plant does not have.",
    why="The solver refuses the case.",
    bad="hydro_unit_group_id 1  (the plant has group 0)",
    good="hydro_unit_group_id 0",
    unless=("key-missing", "key-other-release", "value-out-of-range"),
)
def group_unknown(study: Study) -> Faults:
    if study.case.tables[files.GROUP_BOUNDS].is_empty():
        return
    # Every group in hydros.json has a turbine capacity, so a row with no such capacity names an unknown group.
    rows_without_group = study.group_limits.by_row.frame.filter(pl.col(own_column("max_turbined_m3s")).is_null())
    for row, _ in by_plant(rows_without_group):
        plant = study.case.plants.get(row["hydro_id"])
        if plant is None:  # The rule `plant-unknown` reports this.
            continue
        group_ids = ", ".join(str(group.id) for group in plant.unit_groups)
        message = f"`hydro_unit_group_id` is {row['hydro_unit_group_id']}, but the plant has no unit group with that id"
        remedy = f"Set `hydro_unit_group_id` to one of the plant's unit groups in {files.HYDROS}: {group_ids}."
        yield Fault(Place(files.GROUP_BOUNDS, row=row["row"]), plant.id, message, remedy)


@rule(
    "group-limit-raised",
    _ERROR,
    what="The maximum of a unit group at some stage is above the group's own maximum in hydros.json.",
    why="The solver refuses the case. A limit for a stage may lower the maximum of a unit group, but may not raise it.",
    bad="max_turbined_m3s 61 at one stage, and 60 for the group in hydros.json",
    good="max_turbined_m3s 61 for the group in hydros.json, and 60 at the other stages",
    unless=WRONG_VALUE_RULES,
    uses=fields.CAPACITIES,
)
def group_limit_raised(study: Study) -> Faults:
    if study.case.tables[files.GROUP_BOUNDS].is_empty():
        return
    rows = study.group_limits.by_row.frame
    for column in _MAXIMA:
        group_column = own_column(column)  # The value that hydros.json gives the group.
        raised = rows.filter(exceeds(pl.col(column), pl.col(group_column)))
        for row, stage_ids in by_plant(raised):
            row_text, group_text = apart(row[column], row[group_column])
            unit = unit_of(column)
            message = (
                f"`{column}` of unit group {row['hydro_unit_group_id']} is {row_text}{unit} at "
                f"{study.stages_text(stage_ids)}, which is above the group's own maximum of {group_text}{unit}"
            )
            remedy = factors.hint(column, row[column], row[group_column])
            remedy += (
                f"Lower `{column}` in this row. If the row is right, raise the group's `{column}` in {files.HYDROS} to "
                "the highest value that it reaches. Then set the lower limits per stage in this table."
            )
            yield Fault(Place(files.GROUP_BOUNDS, row=row["row"]), row["hydro_id"], message, remedy)
