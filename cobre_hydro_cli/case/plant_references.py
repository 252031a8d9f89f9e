"""Where pumping stations, parameters and correlation name a plant."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.constraints import Computed
from cobre_hydro_cli.case.formats.correlation import CorrelationGroup
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.text import shorten


class Mention(Struct, frozen=True):
    """One place that names a plant by its id."""

    hydro_id: int
    place: Place
    by: str  # Messages use it for the thing that names the plant, such as "pumping station 3".
    is_used: bool = True  # It is False in a named expression that no constraint uses.


class PlacedGroup(NamedTuple):
    profile_name: str
    group: CorrelationGroup
    place: Place


def mentions(case: Case) -> Iterator[Mention]:
    for station in case.pumps:
        place = Place(files.PUMPING, ("pumping_stations", station.index))
        label = f"pumping station {station.id}"
        yield Mention(station.source_hydro_id, place.at("source_hydro_id"), label)
        yield Mention(station.destination_hydro_id, place.at("destination_hydro_id"), label)

    for _, mention in computed_parameters(case):
        yield mention

    for placed in correlation_groups(case):
        for index, entity in enumerate(placed.group.entities):
            if entity.type == "inflow":
                yield Mention(entity.id, placed.place.at("entities", index, "id"), "a correlation group")


def computed_parameters(case: Case) -> Iterator[tuple[Computed, Mention]]:
    """Yield each parameter that the solver is to compute for a plant, and where that plant is named."""
    for parameter in case.parameters.scalar_parameters:
        computed = parameter.computed_spec
        if computed is not None:
            place = Place(case.parameters_file, ("scalar_parameters", parameter.index, "computed_spec", "hydro_id"))
            yield computed, Mention(computed.hydro_id, place, f"parameter `{shorten(parameter.name)}`")


def correlation_groups(case: Case) -> Iterator[PlacedGroup]:
    for name, profile in case.correlation.profiles.items():
        for index, group in enumerate(profile.correlation_groups):
            yield PlacedGroup(name, group, Place(files.CORRELATION, ("profiles", name, "correlation_groups", index)))
