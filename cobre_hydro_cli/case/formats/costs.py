"""penalties.json, and the `penalties` block of a plant."""

from typing import Annotated, Any

from msgspec import defstruct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, File, Spec
from cobre_hydro_cli.case.targets import Behaviour

# penalties.json must give each of these. The text describes the cost in the schema.
REQUIRED = {
    "spillage_cost": "Cost of spilled water [$/(m3/s)/h].",
    "diversion_cost": "Cost of all diverted flow [$/(m3/s)/h].",
    "turbined_cost": "Small cost on turbined flow, to break ties [$/(m3/s)/h].",
    "storage_violation_below_cost": "Cost of storage below the minimum [$/hm3].",
    "filling_target_violation_cost": "Cost of storage below the filling target [$/hm3].",
    "turbined_violation_below_cost": "Cost of turbined flow below the minimum [$/(m3/s)/h].",
    "outflow_violation_below_cost": "Cost of outflow below the minimum [$/(m3/s)/h].",
    "outflow_violation_above_cost": "Cost of outflow above the maximum [$/(m3/s)/h].",
    "generation_violation_below_cost": "Cost of generation below the minimum [$/MWh].",
    "evaporation_violation_cost": "Cost of evaporation above or below its target [$/(m3/s)/h].",
    "water_withdrawal_violation_cost": "Cost of withdrawal above or below its target [$/(m3/s)/h].",
}
# Each of these applies in one direction, and takes the place of the symmetric cost that it is mapped to.
DIRECTIONAL = {
    "evaporation_violation_pos_cost": "evaporation_violation_cost",
    "evaporation_violation_neg_cost": "evaporation_violation_cost",
    "water_withdrawal_violation_pos_cost": "water_withdrawal_violation_cost",
    "water_withdrawal_violation_neg_cost": "water_withdrawal_violation_cost",
}
INFLOW = "inflow_nonnegativity_cost"
FPHA = "fpha_violation_cost"
NAMES = (*REQUIRED, *DIRECTIONAL, INFLOW, FPHA)


def _costs_model(name: str, doc: str, *, required: Behaviour, directional: Behaviour, fpha_required: Behaviour) -> Any:
    """Return a model with one field per cost.

    `required` gives the targets that require the costs in `REQUIRED`, `directional` those that have the costs in
    `DIRECTIONAL`, and `fpha_required` those that require the FPHA cost.
    """
    specs = {cost: Spec(text, required=required) for cost, text in REQUIRED.items()}
    for cost, symmetric in DIRECTIONAL.items():
        direction = "an excess"
        if cost.endswith("_neg_cost"):
            direction = "a shortfall"
        specs[cost] = Spec(f"Replaces {symmetric} for {direction} [$/(m3/s)/h].", only=directional)
    specs[INFLOW] = Spec("Cost of water added to cancel a negative inflow [$/(m3/s)/h].")
    specs[FPHA] = Spec(
        "Cost of generation above the planes [$/MWh].", only=targets.FPHA_VIOLATION_COST, required=fpha_required
    )
    fields: list[Any] = [(cost, Annotated[float | None, spec], None) for cost, spec in specs.items()]
    return defstruct(name, fields, bases=(Block,), namespace={"__doc__": doc}, frozen=True, kw_only=True)


GlobalCosts = _costs_model(
    "GlobalCosts",
    "Costs for every plant that sets none of its own.",
    required=targets.ALWAYS,
    directional=targets.ALWAYS,
    fpha_required=targets.FPHA_VIOLATION_COST,
)
PlantCosts = _costs_model(
    "PlantCosts",
    "Costs that replace the global ones for this plant.",
    required=targets.REFERENCE_ONLY,
    directional=targets.REFERENCE_ONLY,
    fpha_required=targets.NEVER,
)


def cost_of(block: Block | None, name: str) -> float | None:
    """Return that cost, or None if the block is absent or does not set it."""
    value: float | None = getattr(block, name, None)
    return value


class DeficitSegment(Block, frozen=True):
    """One step of the cost of unserved load."""

    cost: Annotated[float, Spec("Cost of the deficit in this step [$/MWh].", gt=0)]
    depth_mw: Annotated[float | None, Spec("Size of the step [MW]. Use null in the last step.")] = None


class BusCosts(Block, frozen=True):
    """Costs for every bus that sets none of its own."""

    deficit_segments: Annotated[list[DeficitSegment], Spec("Steps of the deficit cost, from the cheapest.")]
    excess_cost: Annotated[float, Spec("Cost of generation above the load [$/MWh].", gt=0)]


class LineCosts(Block, frozen=True):
    """Costs for every line that sets none of its own."""

    exchange_cost: Annotated[float, Spec("Small cost on flow, to break ties [$/MWh].", gt=0)]


class SourceCosts(Block, frozen=True):
    """Costs for every non-controllable source that sets none of its own."""

    curtailment_cost: Annotated[float, Spec("Cost of available power that is not used [$/MWh].", ge=0)]


class PenaltiesFile(File, frozen=True, kw_only=True, forbid_unknown_fields=False):
    """penalties.json."""

    allows_unknown_keys = targets.REFERENCE_ONLY
    hydro: Annotated[GlobalCosts, Spec("Default hydro costs.")]  # type: ignore[valid-type]
    bus: Annotated[BusCosts | None, Spec("Default bus costs.", required=targets.RELEASE)] = None
    line: Annotated[LineCosts | None, Spec("Default line costs.", required=targets.RELEASE)] = None
    non_controllable_source: Annotated[
        SourceCosts | None, Spec("Default costs of non-controllable sources.", required=targets.RELEASE)
    ] = None
