"""system/buses.json."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.costs import DeficitSegment
from cobre_hydro_cli.case.formats.fields import Entry, File, Int, Spec


class Bus(Entry, frozen=True, forbid_unknown_fields=False):
    """An electrical bus."""

    allows_unknown_keys = targets.REFERENCE_ONLY
    id: Annotated[Int, Spec("Id of the bus. It must be unique.")]
    name: Annotated[str, Spec("Name for reports.", required=targets.RELEASE)] = ""
    operational_start_date: Annotated[
        str | None, Spec("Start of operation, as YYYY-MM-DD.", only=targets.START_DATES, required=targets.START_DATES)
    ] = None
    deficit_segments: Annotated[list[DeficitSegment] | None, Spec("Replaces the deficit costs in penalties.json.")] = (
        None
    )


class BusesFile(File, frozen=True, forbid_unknown_fields=False):
    """system/buses.json."""

    allows_unknown_keys = targets.REFERENCE_ONLY
    buses: Annotated[list[Bus], Spec("Every bus.")]
