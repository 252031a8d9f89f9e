"""What hydro rules need of stages.json and system/buses.json. Their other keys are the solver's to check."""

from typing import Annotated, Any

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.models.fields import Block, Entry, File, Int, Spec


class Bus(Entry, frozen=True, forbid_unknown_fields=False):
    """An electrical bus."""

    id: Annotated[Int, Spec("Unique.")]
    operational_start_date: Annotated[str | None, Spec("YYYY-MM-DD.", targets.START_DATES, targets.START_DATES)] = None


class BusesFile(File, frozen=True, forbid_unknown_fields=False):
    """system/buses.json, as far as hydro plants refer to it."""

    buses: Annotated[list[Bus], Spec("Every bus.")]


class LoadBlock(Block, frozen=True, forbid_unknown_fields=False):
    """A load block of a stage."""

    hours: Annotated[float, Spec("Duration [h].", gt=0)]
    id: Annotated[Int | None, Spec("From 0, without gaps.")] = None


class Stage(Entry, frozen=True, forbid_unknown_fields=False):
    """A stage of the study."""

    id: Annotated[Int, Spec("Unique; ids may have gaps.")]
    season_id: Annotated[Int | None, Spec("The stage's season, from 0.", ge=0)] = None
    start_date: Annotated[str | None, Spec("YYYY-MM-DD, included.", required=targets.RELEASE)] = None
    end_date: Annotated[str | None, Spec("YYYY-MM-DD, not included.", required=targets.RELEASE)] = None
    blocks: Annotated[list[LoadBlock], Spec("Load blocks.", required=targets.RELEASE)] = []
    block_mode: Annotated[str | None, Spec("`parallel` or `chronological`.")] = None
    num_openings: Annotated[Any, Spec("Read only to compare with the noise openings.")] = None
    sampling_method: Annotated[Any, Spec("Read only to tell whether the history is replayed.")] = None
    state_variables: Annotated[Any, Spec("Read only to tell whether inflow lags are state.")] = None


class WaterStage(Entry, frozen=True, forbid_unknown_fields=False):
    """A period after the study, in which water under way arrives."""

    start_date: Annotated[str, Spec("YYYY-MM-DD, included.")]
    end_date: Annotated[str, Spec("YYYY-MM-DD, not included.")]
    id: Annotated[Int | None, Spec("Not that of any other stage.", required=targets.RELEASE)] = None


class WaterBucket(Entry, frozen=True, forbid_unknown_fields=False):
    """The same, in the file that goes with initial_conditions.json."""

    start_date: Annotated[str, Spec("YYYY-MM-DD, included.")]
    duration_hours: Annotated[float, Spec("Length [h].", gt=0)]


class PostStudyFile(File, frozen=True, forbid_unknown_fields=False):
    """post_study_stages.json, as far as water goes."""

    water_bucket_stages: Annotated[
        list[WaterBucket] | None, Spec("Calendar for water under way at the end.", targets.BOUNDARY_FILE)
    ] = None


class SeasonDefinition(Block, frozen=True, forbid_unknown_fields=False):
    """A season of the year."""

    id: Annotated[Int, Spec("From 0.")]
    month_start: Annotated[Int | None, Spec("First month, 1 to 12.")] = None
    day_start: Annotated[Int | None, Spec("First day, in a custom cycle.")] = None
    month_end: Annotated[Int | None, Spec("Last month, in a custom cycle.")] = None
    day_end: Annotated[Int | None, Spec("Last day, in a custom cycle.")] = None


class SeasonDefinitions(Block, frozen=True, forbid_unknown_fields=False):
    """The seasons of the year."""

    seasons: Annotated[list[SeasonDefinition], Spec("Every season.")]
    cycle_type: Annotated[str | None, Spec("`monthly`, `weekly` or `custom`.")] = None


class StagesFile(File, frozen=True, forbid_unknown_fields=False):
    """stages.json, as far as hydro rules need it."""

    stages: Annotated[list[Stage], Spec("The stages of the study.", min_length=1)]
    season_definitions: Annotated[SeasonDefinitions | None, Spec("The seasons that stages refer to.")] = None
    post_study_water_stages: Annotated[
        list[WaterStage] | None, Spec("Calendar for water under way at the end.", targets.BOUNDARY_FILE)
    ] = None
