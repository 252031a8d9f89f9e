"""initial_conditions.json, and boundary_conditions.json, which succeeds it."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.models.fields import Block, Entry, File, Int, Spec


class Storage(Entry, frozen=True):
    """A plant's storage when the study starts."""

    hydro_id: Annotated[Int, Spec("The plant.")]
    value_hm3: Annotated[float, Spec("Volume [hm3].", ge=0)]


class Flow(Block, frozen=True):
    """A mean flow between two dates before the study."""

    start_date: Annotated[str, Spec("YYYY-MM-DD, included.")]
    end_date: Annotated[str, Spec("YYYY-MM-DD, not included.")]
    value_m3s: Annotated[float, Spec("Mean flow [m3/s].")]


class PlantFlow(Entry, frozen=True):
    """A plant's mean flow between two dates before the study."""

    hydro_id: Annotated[Int, Spec("The plant.")]
    start_date: Annotated[str, Spec("YYYY-MM-DD, included.")]
    end_date: Annotated[str, Spec("YYYY-MM-DD, not included.")]
    value_m3s: Annotated[float, Spec("Mean flow [m3/s].")]


class PastInflows(Entry, frozen=True):
    """A plant's inflows in the stages before the study, latest first."""

    hydro_id: Annotated[Int, Spec("The plant.")]
    values_m3s: Annotated[list[float], Spec("Inflows [m3/s].")]
    season_ids: Annotated[list[Int] | None, Spec("The season of each value.")] = None


class InitialFile(File, frozen=True, forbid_unknown_fields=False):
    """initial_conditions.json. Only its hydro lists are described."""

    storage: Annotated[list[Storage], Spec("Plants without a filling block.")]
    filling_storage: Annotated[list[Storage], Spec("Plants with a filling block.", required=targets.ALWAYS)] = []
    past_inflows: Annotated[
        list[PastInflows], Spec("Inflow lags.", targets.PAST_INFLOWS, moved_to="recent_observations")
    ] = []
    recent_observations: Annotated[list[PlantFlow], Spec("Inflows before the study.")] = []
    past_defluences: Annotated[list[PlantFlow], Spec("Outflows that are still on their way.", targets.TRAVEL_TIME)] = []


class PlantBoundary(Entry, frozen=True):
    """A plant's state when the study starts."""

    hydro_id: Annotated[Int, Spec("The plant.")]
    storage_hm3: Annotated[float | None, Spec("Initial volume [hm3].", ge=0)] = None
    past_defluences: Annotated[list[Flow], Spec("Outflows that are still on their way.")] = []
    recent_inflows: Annotated[list[Flow], Spec("Inflows before the study.")] = []


class BoundaryFile(File, frozen=True, forbid_unknown_fields=False):
    """boundary_conditions.json. Only its hydro list is described."""

    hydros: Annotated[list[PlantBoundary], Spec("One entry per plant.")] = []
