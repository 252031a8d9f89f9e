"""system/hydros.json."""

from typing import Annotated, Literal

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.costs import PlantCosts
from cobre_hydro_cli.case.formats.fields import MONTHS_PER_YEAR, Block, Entry, File, Int, Spec

ModelName = Literal["constant_productivity", "fpha", "linearized_head"]


class Reservoir(Block, frozen=True):
    """Operating storage limits."""

    min_storage_hm3: Annotated[float, Spec("Minimum storage, which is the dead volume [hm3].", ge=0)]
    max_storage_hm3: Annotated[float, Spec("Maximum storage, above which the plant must spill [hm3].", ge=0)]


class Outflow(Block, frozen=True):
    """Soft limits on turbined plus spilled flow."""

    min_outflow_m3s: Annotated[float, Spec("Minimum outflow [m3/s].", ge=0)]
    max_outflow_m3s: Annotated[float | None, Spec("Maximum outflow [m3/s]. Use null for no limit.", ge=0)] = None


class Machines(Block, frozen=True):
    """The four limits that a plant and its unit groups share."""

    min_turbined_m3s: Annotated[float, Spec("Minimum turbined flow [m3/s].", ge=0)]
    max_turbined_m3s: Annotated[float, Spec("Turbine capacity [m3/s].", ge=0)]
    min_generation_mw: Annotated[float, Spec("Minimum generation [MW].")]
    max_generation_mw: Annotated[float, Spec("Installed capacity [MW].", ge=0)]


class Generation(Machines, frozen=True):
    """The turbines as a whole."""

    model: Annotated[ModelName, Spec("Production model, unless hydro_production_models.json sets another.")]


class UnitGroup(Machines, frozen=True):
    """Units that feed one bus."""

    id: Annotated[Int, Spec("Id of the group. It must be unique within the plant.")]
    name: Annotated[str, Spec("Name for reports.")]
    bus_id: Annotated[Int, Spec("The bus that the group feeds.")]


class PolynomialTailrace(Block, frozen=True, tag_field="type", tag="polynomial"):
    """Tailrace level as a polynomial in outflow."""

    ignores_unknown_keys = targets.IGNORES_STRAY_KEYS
    coefficients: Annotated[
        list[float], Spec("Coefficients that give the level [m] from the outflow [m3/s], constant term first.")
    ]


class TailracePoint(Block, frozen=True):
    """One point of a tailrace curve."""

    outflow_m3s: Annotated[float, Spec("Total outflow [m3/s].")]
    height_m: Annotated[float, Spec("Tailrace level [m].")]


class PiecewiseTailrace(Block, frozen=True, tag_field="type", tag="piecewise"):
    """Tailrace level, interpolated between points."""

    ignores_unknown_keys = targets.IGNORES_STRAY_KEYS
    points: Annotated[list[TailracePoint], Spec("Points of the curve, in order of increasing outflow.")]


class FactorLosses(Block, frozen=True, tag_field="type", tag="factor"):
    """Head loss in proportion to gross head."""

    ignores_unknown_keys = targets.IGNORES_STRAY_KEYS
    value: Annotated[float, Spec("Head loss as a fraction of the gross head: 0.03 is 3%.")]


class ConstantLosses(Block, frozen=True, tag_field="type", tag="constant"):
    """A fixed head loss."""

    ignores_unknown_keys = targets.IGNORES_STRAY_KEYS
    value_m: Annotated[float, Spec("Head lost [m].")]


class Efficiency(Block, frozen=True):
    """Share of hydraulic power that becomes electric."""

    ignores_unknown_keys = targets.IGNORES_STRAY_KEYS
    type: Annotated[Literal["constant"], Spec("Efficiency model. `constant` is the only one.")]
    value: Annotated[float, Spec("Efficiency as a fraction, above 0 and at most 1.")]


class Evaporation(Block, frozen=True):
    """Net evaporation from the reservoir in each month, starting with January."""

    coefficients_mm: Annotated[
        list[float],
        Spec(
            "Net evaporation [mm/month]. It is negative if rain exceeds evaporation.",
            min_length=MONTHS_PER_YEAR,
            max_length=MONTHS_PER_YEAR,
        ),
    ]
    reference_volumes_hm3: Annotated[
        list[float] | None,
        Spec("Volumes at which the area is linearized [hm3].", min_length=MONTHS_PER_YEAR, max_length=MONTHS_PER_YEAR),
    ] = None


class Diversion(Block, frozen=True):
    """A channel to another reservoir, which bypasses the turbines and the spillway."""

    downstream_id: Annotated[Int, Spec("The plant that receives the water.")]
    max_flow_m3s: Annotated[
        float | None, Spec("Channel capacity [m3/s].", required=targets.DIVERSION_NEEDS_CAPACITY, ge=0)
    ] = None


class Filling(Block, frozen=True):
    """Filling of the dead volume before the plant enters service."""

    start_stage_id: Annotated[Int, Spec("First stage of filling.")]
    filling_min_rate_m3s: Annotated[float, Spec("Minimum rate of accumulation [m3/s].", ge=0)] = 0.0


class Spillage(Block, frozen=True):
    """Hard limits on spilled flow."""

    min_spillage_m3s: Annotated[float | None, Spec("Minimum spillage [m3/s].", ge=0)] = None
    max_spillage_m3s: Annotated[float | None, Spec("Maximum spillage [m3/s].", ge=0)] = None


class Influence(Block, frozen=True):
    """Another flow that raises the tailrace."""

    hydro_id: Annotated[Int, Spec("The plant whose flow counts.")]
    factor: Annotated[float, Spec("Fraction of that flow that counts.", ge=0)]


class TailraceFlow(Block, frozen=True):
    """The flows that set the tailrace level."""

    own_outflow_factor: Annotated[
        float | None, Spec("Fraction of the plant's own outflow that counts. The default is 1.", ge=0)
    ] = None
    outflow_influences: Annotated[list[Influence], Spec("Outflows of other plants.")] = []
    incremental_inflow_influences: Annotated[list[Influence], Spec("Incremental inflows.")] = []


class Plant(Entry, frozen=True):
    """A hydro plant."""

    id: Annotated[Int, Spec("Id of the plant. It must be unique, and not negative.")]
    name: Annotated[str, Spec("Name for reports and messages.")]
    reservoir: Annotated[Reservoir, Spec("Storage limits.")]
    outflow: Annotated[Outflow, Spec("Outflow limits.")]
    generation: Annotated[Generation, Spec("Production model and turbine limits.")]
    bus_id: Annotated[
        Int | None,
        Spec(
            "The bus that the plant feeds.", only=targets.PLANT_BUS, required=targets.PLANT_BUS, moved_to="unit_groups"
        ),
    ] = None
    unit_groups: Annotated[
        list[UnitGroup],
        Spec("The plant's units, by bus.", only=targets.UNIT_GROUPS, required=targets.UNIT_GROUPS, min_length=1),
    ] = []
    operational_start_date: Annotated[
        str | None,
        Spec(
            "Start of operation, as YYYY-MM-DD. This date does not put the plant in service.",
            only=targets.START_DATES,
            required=targets.START_DATES,
        ),
    ] = None
    downstream_id: Annotated[
        Int | None,
        Spec(
            "Id of the plant that receives the outflow. Use null for the last plant of the cascade.",
            required=targets.REFERENCE_ONLY,
            nullable=True,
        ),
    ] = None
    entry_stage_id: Annotated[Int | None, Spec("First stage in service.")] = None
    exit_stage_id: Annotated[Int | None, Spec("Stage at which the plant retires.")] = None
    travel_time_hours: Annotated[
        float | None, Spec("Time for outflow to reach the next plant [h].", only=targets.TRAVEL_TIME, ge=0)
    ] = None
    specific_productivity_mw_per_m3s_per_m: Annotated[
        float | None, Spec("Power per unit of flow and head [MW/(m3/s)/m]. A typical value is 0.009.", ge=0)
    ] = None
    tailrace: Annotated[PolynomialTailrace | PiecewiseTailrace | None, Spec("Water level below the dam.")] = None
    tailrace_flow: Annotated[
        TailraceFlow | None, Spec("Flows that set the tailrace level.", only=targets.TAILRACE_FLOW)
    ] = None
    hydraulic_losses: Annotated[FactorLosses | ConstantLosses | None, Spec("Head lost in the waterways.")] = None
    efficiency: Annotated[Efficiency | None, Spec("Turbine and generator efficiency.")] = None
    evaporation: Annotated[Evaporation | None, Spec("Monthly net evaporation.")] = None
    diversion: Annotated[Diversion | None, Spec("Diversion channel.")] = None
    filling: Annotated[Filling | None, Spec("Dead-volume filling.")] = None
    spillage: Annotated[Spillage | None, Spec("Spillage limits.", only=targets.PLANT_SPILLAGE)] = None
    penalties: Annotated[PlantCosts | None, Spec("This plant's own costs.")] = None


class HydrosFile(File, frozen=True):
    """system/hydros.json."""

    hydros: Annotated[list[Plant], Spec("Every hydro plant, in any order.")]
