"""Where pumping stations, generic constraints, parameters and correlation name a plant."""

from __future__ import annotations

import re
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.models.links import Computed, CorrelationGroup, Expression
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.text import shorten

_TERM = re.compile(
    r"(?<![\w@])(hydro_\w+)\s*\(\s*(-?\d{1,18})\s*(?:,\s*(\d{1,18})\s*)?(?:,\s*bus\s*=\s*(\d{1,18})\s*)?\)"
)


class Mention(Struct, frozen=True):
    hydro_id: int
    place: Place
    by: str
    is_used: bool = True  # a named expression that no constraint uses is not


class Term(Struct, frozen=True):
    """`hydro_turbined(11, 0, bus=2)`: the plant, then a block and a bus if need be."""

    mention: Mention
    text: str
    variable: str
    block_id: int | None
    bus_id: int | None


def terms(case: Case) -> Iterator[Term]:
    used = list(case.constraints.constraints)
    unused = {entry.name: entry for entry in case.constraints.expressions}
    for entry in used if unused else ():  # grows as it goes
        used += [unused.pop(name) for name in re.findall(r"@(\w+)", entry.expression) if name in unused]
    for entry in case.constraints.constraints:
        yield from _terms(entry, "constraints", True)
    for entry in case.constraints.expressions:
        yield from _terms(entry, "expressions", entry.name not in unused)


def _terms(entry: Expression, key: str, is_used: bool) -> Iterator[Term]:
    place, by = Place(files.CONSTRAINTS, (key, entry.index, "expression")), f"{key[:-1]} `{shorten(entry.name)}`"
    for found in _TERM.finditer(entry.expression):
        block, bus = (None if number is None else int(number) for number in found.group(3, 4))
        yield Term(Mention(int(found[2]), place, by, is_used), found[0], found[1], block, bus)


def computed_parameters(case: Case) -> Iterator[tuple[Computed, Mention]]:
    for entry in case.parameters.scalar_parameters:
        if spec := entry.computed_spec:
            place = Place(case.parameters_file, ("scalar_parameters", entry.index, "computed_spec", "hydro_id"))
            yield spec, Mention(spec.hydro_id, place, f"parameter `{shorten(entry.name)}`")


def correlation_groups(case: Case) -> Iterator[tuple[str, CorrelationGroup, Place]]:
    for name, profile in case.correlation.profiles.items():
        for index, group in enumerate(profile.correlation_groups):
            yield name, group, Place(files.CORRELATION, ("profiles", name, "correlation_groups", index))


def mentions(case: Case) -> Iterator[Mention]:
    for station in case.pumps:
        for key in ("source_hydro_id", "destination_hydro_id"):
            place = Place(files.PUMPING, ("pumping_stations", station.index, key))
            yield Mention(getattr(station, key), place, f"pumping station {station.id}")
    yield from (term.mention for term in terms(case))
    yield from (mention for _, mention in computed_parameters(case))
    for _, group, place in correlation_groups(case):
        for index, entity in enumerate(group.entities):
            if entity.type == "inflow":
                yield Mention(entity.id, place.at("entities", index, "id"), "a correlation group")
