"""Unit groups, and their limits at each stage."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds, slack
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import by_plant, repeats
from cobre_hydro_cli.rules.rule import WRONG_VALUE_RULES, Faults, graded, rule
from cobre_hydro_cli.text import apart

_ERROR = graded(Severity.ERROR, targets.UNIT_GROUPS)
_QUANTITIES = ("turbined_m3s", "generation_mw")


@rule(
    "group-id-duplicate",
    _ERROR,
    what="Two unit groups of a plant have the same id.",
    why="The solver refuses it.",
    bad='"unit_groups": [{"id": 0, ...}, {"id": 0, ...}]',
    good='"unit_groups": [{"id": 0, ...}, {"id": 1, ...}]',
    needs=(),
)
def group_id_duplicate(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for index, _ in repeats((group.id, index) for index, group in enumerate(plant.unit_groups)):
            message = f"unit group id {plant.unit_groups[index].id} is used twice"
            yield Fault(plant_place(plant, "unit_groups", index, "id"), plant.id, message, "Give each its own id.")


@rule(
    "groups-disagree-with-plant",
    _ERROR,
    what="The groups' maxima add up to more than the plant's, or their minima to less.",
    why="The solver refuses it, allowing only for rounding.",
    bad="groups of 40 and 30 m3/s in a plant of 60",
    good="groups of 30 and 30",
    needs=(),
    unless=(*WRONG_VALUE_RULES, "limits-inverted", "value-out-of-range"),
)
def groups_disagree_with_plant(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for end, sign, word in (("max", 1, "above"), ("min", -1, "below")) if plant.unit_groups else ():
            for name in (f"{end}_{quantity}" for quantity in _QUANTITIES):
                total, own = sum(getattr(group, name) for group in plant.unit_groups), getattr(plant.generation, name)
                if sign * (total - own) > slack(own):
                    total_text, own_text = apart(total, own)
                    message = f"its groups' `{name}` add up to {total_text}, {word} the plant's {own_text}"
                    remedy = factors.hint(name, total, own, 1.02) + "Check both, and that no group is listed twice."
                    related = (RelatedValue(plant_place(plant, "generation", name), f"the plant's {own_text}"),)
                    yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy, related)


@rule(
    "group-unknown",
    _ERROR,
    what="A row of group limits names a unit group that its plant lacks.",
    why="The solver refuses it.",
    bad="hydro_unit_group_id 1  (the plant has group 0)",
    good="hydro_unit_group_id 0",
    unless=("key-missing", "key-other-release", "value-out-of-range"),
)
def group_unknown(study: Study) -> Faults:
    if study.case.tables[files.GROUP_BOUNDS].is_empty():
        return
    for row, _ in by_plant(study.group_limits.by_row.frame.filter(pl.col("own:max_turbined_m3s").is_null())):
        if plant := study.case.plants.get(row["hydro_id"]):
            remedy = f"Use one of its groups: {', '.join(str(group.id) for group in plant.unit_groups)}."
            message = f"it has no unit group {row['hydro_unit_group_id']}"
            yield Fault(Place(files.GROUP_BOUNDS, row=row["row"]), plant.id, message, remedy)


@rule(
    "group-limit-raised",
    _ERROR,
    what="A group's maximum at some stage is above the group's own.",
    why="The solver lets stage limits tighten a group and never widen it.",
    bad="max_turbined_m3s 61 for a group of 60",
    good="a group of 61, lowered to 60 at the other stages",
    unless=WRONG_VALUE_RULES,
)
def group_limit_raised(study: Study) -> Faults:
    if study.case.tables[files.GROUP_BOUNDS].is_empty():
        return
    rows = study.group_limits.by_row.frame
    for name in (f"max_{quantity}" for quantity in _QUANTITIES):
        for row, stages in by_plant(rows.filter(exceeds(pl.col(name), pl.col(f"own:{name}")))):
            given, own = apart(row[name], row[f"own:{name}"])
            message = (
                f"`{name}` of group {row['hydro_unit_group_id']} is {given} at {study.stages_text(stages)}, "
                f"above the group's own {own}"
            )
            remedy = factors.hint(name, row[name], row[f"own:{name}"])
            remedy += "Check this value. If it is right, give the group its highest, and lower it at the other stages."
            yield Fault(Place(files.GROUP_BOUNDS, row=row["row"]), row["hydro_id"], message, remedy)
