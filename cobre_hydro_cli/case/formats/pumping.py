"""system/pumping_stations.json."""

from typing import Annotated

from cobre_hydro_cli.case.formats.fields import Block, File, Int, Spec
from cobre_hydro_cli.case.formats.network import Asset


class PumpedFlow(Block, frozen=True):
    """Limits on pumped flow."""

    min_m3s: Annotated[float, Spec("Minimum flow [m3/s].", ge=0)]
    max_m3s: Annotated[float, Spec("Maximum flow [m3/s].", ge=0)]


class PumpingStation(Asset, frozen=True, kw_only=True):
    """A station that lifts water from one reservoir to another."""

    source_hydro_id: Annotated[Int, Spec("Id of the plant from which water is pumped.")]
    destination_hydro_id: Annotated[Int, Spec("Id of the plant that receives the water.")]
    bus_id: Annotated[Int, Spec("Id of the bus that supplies the power.")]
    consumption_mw_per_m3s: Annotated[float, Spec("Power consumed per unit of flow [MW/(m3/s)].", ge=0)]
    flow: Annotated[PumpedFlow, Spec("Limits on pumped flow.")]


class PumpingFile(File, frozen=True):
    """system/pumping_stations.json."""

    pumping_stations: Annotated[list[PumpingStation], Spec("Every station.")]
