"""The correlation between the inflows of plants."""

from __future__ import annotations

from cobre_hydro_cli.case import mentions
from cobre_hydro_cli.findings import Fault, Witness
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, repeats, rule
from cobre_hydro_cli.text import count


@rule(
    "correlation-invalid",
    REFUSED,
    what="A correlation profile lists a plant twice, or a group's matrix does not have a row and column for each.",
    why="The solver refuses it.",
    bad="three plants and a 2 x 2 matrix",
    good="three plants and a 3 x 3 matrix",
    stops_fit="never",
    needs=(),
)
def correlation_invalid(study: Study) -> Faults:
    listed = []
    for profile, group, place in mentions.correlation_groups(study.case):
        plants = {index: entity.id for index, entity in enumerate(group.entities) if entity.type == "inflow"}
        listed += [((profile, plant), (plant, place.at("entities", index))) for index, plant in plants.items()]
        if plants and (sizes := {len(group.matrix), *map(len, group.matrix)} - {len(group.entities)}):
            message = (
                f"the group lists {count(len(group.entities), 'plant')}, but its matrix has a side of {min(sizes)}"
            )
            yield Fault(place.at("matrix"), None, message, "Add or remove a plant together with its row and column.")
    for (plant, again), (_, first) in repeats(listed):
        related = (Witness(first, "first listed"),)
        yield Fault(again, plant, "it is listed twice in this profile", "Correct the id, or keep one.", related)
