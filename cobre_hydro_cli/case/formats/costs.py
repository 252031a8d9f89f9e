"""penalties.json, and the `penalties` block of a plant."""

from typing import Annotated, Any

from msgspec import defstruct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, File, Spec

REQUIRED = {
    "spillage_cost": "Cost of spilled water [$/(m3/s)/h].",
    "diversion_cost": "Cost of all diverted flow [$/(m3/s)/h].",
    "turbined_cost": "Small cost on turbined flow, to break ties [$/(m3/s)/h].",
    "storage_violation_below_cost": "Cost of storage under the minimum [$/hm3].",
    "filling_target_violation_cost": "Cost of storage under the filling target [$/hm3].",
    "turbined_violation_below_cost": "Cost of turbined flow under the minimum [$/(m3/s)/h].",
    "outflow_violation_below_cost": "Cost of outflow under the minimum [$/(m3/s)/h].",
    "outflow_violation_above_cost": "Cost of outflow over the maximum [$/(m3/s)/h].",
    "generation_violation_below_cost": "Cost of generation under the minimum [$/MWh].",
    "evaporation_violation_cost": "Cost of missing the evaporation, either way [$/(m3/s)/h].",
    "water_withdrawal_violation_cost": "Cost of missing the withdrawal, either way [$/(m3/s)/h].",
}
# Each directional cost, and the symmetric one that it refines.
DIRECTIONAL = {
    f"{subject}_violation_{way}_cost": f"{subject}_violation_cost"
    for subject in ("evaporation", "water_withdrawal")
    for way in ("pos", "neg")
}
INFLOW, FPHA = "inflow_nonnegativity_cost", "fpha_violation_cost"
NAMES = (*REQUIRED, *DIRECTIONAL, INFLOW, FPHA)


def _costs(name: str, doc: str, *, on_plant: bool) -> Any:
    fpha = targets.FPHA_VIOLATION_COST
    specs = {
        cost: Spec(text, required=targets.REFERENCE_ONLY if on_plant else targets.ALWAYS)
        for cost, text in REQUIRED.items()
    }
    for cost, symmetric in DIRECTIONAL.items():
        text = f"Replaces {symmetric} for {'an excess' if '_pos_' in cost else 'a shortfall'} [$/(m3/s)/h]."
        specs[cost] = Spec(text, only=targets.REFERENCE_ONLY if on_plant else targets.ALWAYS)
    specs[INFLOW] = Spec("Cost of water added to cancel a negative inflow [$/(m3/s)/h].")
    specs[FPHA] = Spec("Cost of generation above the planes [$/MWh].", fpha, targets.NEVER if on_plant else fpha)
    fields: list[Any] = [(cost, Annotated[float | None, spec], None) for cost, spec in specs.items()]
    return defstruct(name, fields, bases=(Block,), namespace={"__doc__": doc}, frozen=True, kw_only=True)


GlobalCosts = _costs("GlobalCosts", "Costs for every plant that sets none of its own.", on_plant=False)
PlantCosts = _costs("PlantCosts", "Costs that replace the global ones for this plant.", on_plant=True)


def cost_of(block: Block | None, name: str) -> float | None:
    value: float | None = getattr(block, name, None)
    return value


class DeficitSegment(Block, frozen=True):
    """One step of the cost of unserved load."""

    cost: Annotated[float, Spec("Cost of the deficit in this step [$/MWh].", gt=0)]
    depth_mw: Annotated[float | None, Spec("Size of the step [MW]; null in the last one.")] = None


class BusCosts(Block, frozen=True):
    """Costs for every bus that sets none of its own."""

    deficit_segments: Annotated[list[DeficitSegment], Spec("By rising cost.")]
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
    non_controllable_source: Annotated[SourceCosts | None, Spec("Default source costs.", required=targets.RELEASE)] = (
        None
    )
