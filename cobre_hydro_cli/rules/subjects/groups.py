"""Unit groups, and their limits at each stage."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds, slack
from cobre_hydro_cli.rules.rule import Faults, by_plant, graded, repeats, rule
from cobre_hydro_cli.text import exact

_ERROR = graded("error", targets.UNIT_GROUPS)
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
    unless=("limits-inverted", "value-out-of-range"),
)
def groups_disagree_with_plant(study: Study) -> Faults:
    for plant in study.case.plants.values():
        for end, sign, word in (("max", 1, "above"), ("min", -1, "below")) if plant.unit_groups else ():
            for name in (f"{end}_{quantity}" for quantity in _QUANTITIES):
                total, own = sum(getattr(group, name) for group in plant.unit_groups), getattr(plant.generation, name)
                if sign * (total - own) > slack(own):
                    message = f"its groups' `{name}` add up to {exact(total)}, {word} the plant's {exact(own)}"
                    remedy = "Change the groups or the `generation` block, so that they agree."
                    yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy)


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
    for row, _ in by_plant(study.group_bound_rows.filter(pl.col("plant:max_turbined_m3s").is_null())):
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
)
def group_limit_raised(study: Study) -> Faults:
    if study.case.tables[files.GROUP_BOUNDS].is_empty():
        return
    for name in (f"max_{quantity}" for quantity in _QUANTITIES):
        for row, stages in by_plant(study.group_bound_rows.filter(exceeds(pl.col(name), pl.col(f"plant:{name}")))):
            message = (
                f"`{name}` of group {row['hydro_unit_group_id']} is {exact(row[name])} at {study.stages_text(stages)}, "
                f"above the group's own {exact(row[f'plant:{name}'])}"
            )
            remedy = f"Give the group its highest value in {files.HYDROS}, and lower it here at the other stages."
            yield Fault(Place(files.GROUP_BOUNDS, row=row["row"]), row["hydro_id"], message, remedy)
