"""Where pumping stations, parameters and correlation name a plant."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.constraints import Computed
from cobre_hydro_cli.case.formats.correlation import CorrelationGroup
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.text import shorten


class Mention(Struct, frozen=True):
    hydro_id: int
    place: Place
    by: str
    is_used: bool = True  # a named expression that no constraint uses is not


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
    yield from (mention for _, mention in computed_parameters(case))
    for _, group, place in correlation_groups(case):
        for index, entity in enumerate(group.entities):
            if entity.type == "inflow":
                yield Mention(entity.id, place.at("entities", index, "id"), "a correlation group")
