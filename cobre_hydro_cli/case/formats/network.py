"""The JSON files of lines, thermal plants, other sources, contracts and loads.

`validate` leaves their content to the solver. `migrate` rewrites them, so it checks them against these models.
"""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Count, Entry, File, Int, Spec, one_of


class Asset(Entry, frozen=True, kw_only=True):
    """The keys that lines, thermal plants, sources, contracts and pumping stations share."""

    id: Annotated[Int, Spec("Unique id.")]
    name: Annotated[str, Spec("Name for reports and messages.")]
    operational_start_date: Annotated[
        str | None, Spec("Start of operation, as YYYY-MM-DD.", only=targets.START_DATES, required=targets.START_DATES)
    ] = None
    entry_stage_id: Annotated[Int | None, Spec("First stage in service.")] = None
    exit_stage_id: Annotated[Int | None, Spec("Stage at which it retires.")] = None


class PowerRange(Block, frozen=True):
    """Limits on power."""

    min_mw: Annotated[float, Spec("Minimum power [MW].")]
    max_mw: Annotated[float, Spec("Maximum power [MW].")]


class LineCapacity(Block, frozen=True):
    """The capacity of a line in each direction."""

    direct_mw: Annotated[float, Spec("From the source bus to the target bus [MW].")]
    reverse_mw: Annotated[float, Spec("From the target bus to the source bus [MW].")]


class Line(Asset, frozen=True, kw_only=True):
    """A transmission line."""

    source_bus_id: Annotated[Int, Spec("Id of the bus at the start of the line.")]
    target_bus_id: Annotated[Int, Spec("Id of the bus at the end of the line.")]
    capacity: Annotated[LineCapacity, Spec("Capacity in each direction.")]
    exchange_cost: Annotated[float | None, Spec("Replaces the cost in penalties.json [$/MWh].")] = None
    losses_percent: Annotated[float, Spec("Losses [%].")] = 0.0


class LinesFile(File, frozen=True):
    """system/lines.json."""

    lines: Annotated[list[Line], Spec("Every line.")]


class Anticipation(Block, frozen=True):
    """How long before delivery a thermal plant's generation is decided. Give only one of the two keys."""

    lead_stages: Annotated[Count | None, Spec("Lead time in stages.")] = None
    lead_time_hours: Annotated[float | None, Spec("Lead time [h].", only=targets.THERMAL_LEAD_HOURS)] = None


class Thermal(Asset, frozen=True, kw_only=True):
    """A thermal plant."""

    bus_id: Annotated[Int, Spec("The bus that it feeds.")]
    cost_per_mwh: Annotated[float, Spec("Cost [$/MWh].")]
    generation: Annotated[PowerRange, Spec("Minimum and maximum power.")]
    anticipated_config: Annotated[Anticipation | None, Spec("Lead time, if the generation is decided in advance.")] = (
        None
    )


class ThermalsFile(File, frozen=True):
    """system/thermals.json."""

    thermals: Annotated[list[Thermal], Spec("Every thermal plant.")]


class NonControllableSource(Asset, frozen=True, kw_only=True):
    """A source such as wind or sun."""

    bus_id: Annotated[Int, Spec("The bus that it feeds.")]
    max_generation_mw: Annotated[float, Spec("Installed capacity [MW].")]
    allow_curtailment: Annotated[bool, Spec("Whether it may generate less than is available.")] = True
    curtailment_cost: Annotated[float | None, Spec("Replaces the cost in penalties.json [$/MWh].")] = None


class SourcesFile(File, frozen=True):
    """system/non_controllable_sources.json."""

    non_controllable_sources: Annotated[list[NonControllableSource], Spec("Every source.")]


class Contract(Asset, frozen=True, kw_only=True):
    """Energy that is bought or sold outside the system."""

    bus_id: Annotated[Int, Spec("The bus at which it is delivered.")]
    type: Annotated[str, Spec("Direction of the contract.", choices=one_of("import", "export"))]
    price_per_mwh: Annotated[float, Spec("Price [$/MWh].")]
    limits: Annotated[PowerRange, Spec("Minimum and maximum power.")]


class ContractsFile(File, frozen=True):
    """system/energy_contracts.json."""

    contracts: Annotated[list[Contract], Spec("Every contract.")]


class ExchangeBlockFactor(Block, frozen=True):
    """The share of a line's capacity that is available in one block."""

    block_id: Annotated[Int, Spec("Id of the block.")]
    direct_factor: Annotated[float, Spec("From the source bus to the target bus.")]
    reverse_factor: Annotated[float, Spec("From the target bus to the source bus.")]


class ExchangeFactors(Entry, frozen=True):
    """The factors of one line at one stage."""

    line_id: Annotated[Int, Spec("Id of the line.")]
    stage_id: Annotated[Int, Spec("Id of the stage.")]
    block_factors: Annotated[list[ExchangeBlockFactor], Spec("One entry per block.")]


class ExchangeFactorsFile(File, frozen=True):
    """constraints/exchange_factors.json."""

    exchange_factors: Annotated[list[ExchangeFactors], Spec("One entry per line and stage.")]


class BlockFactor(Block, frozen=True):
    """The ratio of a block's value to the mean of its stage."""

    block_id: Annotated[Int, Spec("Id of the block.")]
    factor: Annotated[float, Spec("Ratio of the block's value to the mean of the stage.")]


class LoadFactors(Entry, frozen=True):
    """The factors of one bus at one stage."""

    bus_id: Annotated[Int, Spec("Id of the bus.")]
    stage_id: Annotated[Int, Spec("Id of the stage.")]
    block_factors: Annotated[list[BlockFactor], Spec("One entry per block.")]


class LoadFactorsFile(File, frozen=True):
    """scenarios/load_factors.json."""

    load_factors: Annotated[list[LoadFactors], Spec("One entry per bus and stage.")]


class SourceFactors(Entry, frozen=True):
    """The factors of one non-controllable source at one stage."""

    ncs_id: Annotated[Int, Spec("Id of the source.")]
    stage_id: Annotated[Int, Spec("Id of the stage.")]
    block_factors: Annotated[list[BlockFactor], Spec("One entry per block.")]


class SourceFactorsFile(File, frozen=True):
    """scenarios/non_controllable_factors.json."""

    non_controllable_factors: Annotated[list[SourceFactors], Spec("One entry per source and stage.")]
