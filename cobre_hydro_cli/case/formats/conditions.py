"""initial_conditions.json, and boundary_conditions.json, which succeeds it."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Entry, File, Int, Spec

_BY_STAGE = targets.COMMITMENTS_BY_STAGE
_BY_DATE = targets.COMMITMENTS_BY_DATE


class Storage(Entry, frozen=True):
    """A plant's storage when the study starts."""

    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    value_hm3: Annotated[float, Spec("Volume [hm3].", ge=0)]


class Flow(Block, frozen=True):
    """A mean flow between two dates before the study."""

    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    end_date: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]
    value_m3s: Annotated[float, Spec("Mean flow [m3/s].")]


class PlantFlow(Entry, frozen=True):
    """A plant's mean flow between two dates before the study."""

    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    end_date: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]
    value_m3s: Annotated[float, Spec("Mean flow [m3/s].")]


class PastInflows(Entry, frozen=True):
    """A plant's inflows in the stages before the study, latest first."""

    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    values_m3s: Annotated[list[float], Spec("Inflows [m3/s].")]
    season_ids: Annotated[list[Int] | None, Spec("The season of each value.")] = None


class PastCommitment(Entry, frozen=True):
    """Generation of a thermal plant that was decided before the study."""

    thermal_id: Annotated[Int, Spec("Id of the thermal plant.")]
    values_mw: Annotated[list[float], Spec("Generation at each stage [MW].", only=_BY_STAGE, required=_BY_STAGE)] = []
    start_date: Annotated[str | None, Spec("First day, as YYYY-MM-DD.", only=_BY_DATE, required=_BY_DATE)] = None
    end_date: Annotated[
        str | None, Spec("Day after the last day, as YYYY-MM-DD.", only=_BY_DATE, required=_BY_DATE)
    ] = None
    value_mw: Annotated[
        float | None, Spec("Generation between those dates [MW].", only=_BY_DATE, required=_BY_DATE)
    ] = None


class FutureDelivery(Entry, frozen=True):
    """Generation of a thermal plant that is decided in the study and delivered after it."""

    thermal_id: Annotated[Int, Spec("Id of the thermal plant.")]
    delivery_start: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    delivery_end: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]
    min_mw: Annotated[float, Spec("Minimum generation [MW].")]
    max_mw: Annotated[float, Spec("Maximum generation [MW].")]


class InitialFile(File, frozen=True):
    """initial_conditions.json."""

    storage: Annotated[list[Storage], Spec("Initial storage of the plants without a `filling` block.")]
    filling_storage: Annotated[
        list[Storage], Spec("Initial storage of the plants with a `filling` block.", required=targets.ALWAYS)
    ] = []
    past_inflows: Annotated[
        list[PastInflows], Spec("Inflow lags.", only=targets.PAST_INFLOWS, moved_to="recent_observations")
    ] = []
    recent_observations: Annotated[list[PlantFlow], Spec("Inflows before the study.")] = []
    past_defluences: Annotated[
        list[PlantFlow], Spec("Past outflows that have not yet reached the next plant.", only=targets.TRAVEL_TIME)
    ] = []
    past_anticipated_commitments: Annotated[list[PastCommitment], Spec("Thermal generation already decided.")] = []
    future_anticipated_deliveries: Annotated[
        list[FutureDelivery], Spec("Thermal generation after the study.", only=targets.FUTURE_DELIVERIES)
    ] = []


class PlantBoundary(Entry, frozen=True):
    """A plant's state when the study starts."""

    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    storage_hm3: Annotated[float | None, Spec("Initial volume [hm3].", ge=0)] = None
    past_defluences: Annotated[list[Flow], Spec("Past outflows that have not yet reached the next plant.")] = []
    recent_inflows: Annotated[list[Flow], Spec("Inflows before the study.")] = []


class Commitment(Block, frozen=True):
    """Generation between two dates that was decided before the study."""

    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    end_date: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]
    value_mw: Annotated[float, Spec("Generation [MW].")]


class PostStudyBound(Block, frozen=True):
    """The limits and cost of a thermal plant at a stage after the study."""

    stage_id: Annotated[Int, Spec("One of `post_study_thermal_stages` in stages.json.")]
    cost_per_mwh: Annotated[float, Spec("Cost [$/MWh].")]
    min_mw: Annotated[float, Spec("Minimum generation [MW].")]
    max_mw: Annotated[float, Spec("Maximum generation [MW].")]


class ThermalBoundary(Entry, frozen=True):
    """A thermal plant's state at the two ends of the study."""

    thermal_id: Annotated[Int, Spec("Id of the thermal plant.")]
    commitments: Annotated[list[Commitment], Spec("Generation already decided.")] = []
    post_study_bounds: Annotated[list[PostStudyBound], Spec("Limits after the study.")] = []


class BoundaryFile(File, frozen=True):
    """boundary_conditions.json."""

    hydros: Annotated[list[PlantBoundary], Spec("One entry per hydro plant.")] = []
    thermals: Annotated[list[ThermalBoundary], Spec("Thermal plants whose generation is decided in advance.")] = []
