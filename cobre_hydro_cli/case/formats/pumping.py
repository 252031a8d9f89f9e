"""system/pumping_stations.json."""

from typing import Annotated

from cobre_hydro_cli.case.formats.fields import Block, File, Int, Spec
from cobre_hydro_cli.case.formats.network import Asset


class PumpedFlow(Block, frozen=True):
    """Limits on pumped flow."""

    min_m3s: Annotated[float, Spec("Least flow [m3/s].", ge=0)]
    max_m3s: Annotated[float, Spec("Most flow [m3/s].", ge=0)]


class PumpingStation(Asset, frozen=True, kw_only=True):
    """A station that lifts water from one reservoir to another."""

    source_hydro_id: Annotated[Int, Spec("The plant that it draws from.")]
    destination_hydro_id: Annotated[Int, Spec("The plant that it fills.")]
    bus_id: Annotated[Int, Spec("The bus that it draws power from.")]
    consumption_mw_per_m3s: Annotated[float, Spec("Power per unit of flow [MW/(m3/s)].", ge=0)]
    flow: Annotated[PumpedFlow, Spec("Its limits.")]


class PumpingFile(File, frozen=True):
    """system/pumping_stations.json."""

    pumping_stations: Annotated[list[PumpingStation], Spec("Every station.")]
