"""stages.json, and post_study_stages.json, which continues its calendar.

The Hydro Plants reference asks only for the id and season of each stage. So the `reference` target requires no
other key here, and allows keys that it does not know.
"""

from typing import Annotated, Any

from msgspec import field

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Count, Entry, File, Int, Spec, one_of
from cobre_hydro_cli.case.targets import REFERENCE_ONLY, RELEASE

_SAMPLING_METHODS = one_of("saa", "lhs", "qmc_sobol", "qmc_halton", "selective", "historical_residuals")
_GRAPH_TYPES = one_of("finite_horizon") | one_of("cyclic", only=targets.CYCLIC_GRAPHS)


class LoadBlock(Block, frozen=True, forbid_unknown_fields=False):
    """A load block of a stage."""

    allows_unknown_keys = REFERENCE_ONLY
    hours: Annotated[float, Spec("Duration [h].", gt=0)]
    id: Annotated[Count | None, Spec("Id of the block. Ids start at 0 and have no gaps.", required=RELEASE)] = None
    name: Annotated[str, Spec("Name for reports.", required=RELEASE)] = ""


class StateVariables(Block, frozen=True):
    """The state that a stage passes to the next stage."""

    storage: Annotated[bool, Spec("Whether storage is part of the state. The default is true.")] = True
    inflow_lags: Annotated[bool, Spec("Whether past inflows are part of the state. The default is false.")] = False


class Cvar(Block, frozen=True):
    """Conditional value at risk."""

    alpha: Annotated[float, Spec("Fraction of the outcomes that count as the worst.", gt=0, le=1)]
    weight: Annotated[float, Spec("Weight of the CVaR. The mean has the rest of the weight.", ge=0, le=1)] = field(
        name="lambda"
    )


class RiskAversion(Block, frozen=True, forbid_unknown_fields=False):
    """A risk measure other than the expectation."""

    allows_unknown_keys = targets.ALWAYS
    cvar: Annotated[Cvar, Spec("Parameters of the CVaR.")]


class Stage(Entry, frozen=True, forbid_unknown_fields=False):
    """A stage of the study."""

    allows_unknown_keys = REFERENCE_ONLY
    id: Annotated[Int, Spec("Id of the stage. Ids must be unique, and may have gaps.")]
    season_id: Annotated[Int | None, Spec("Id of the stage's season. Ids start at 0.", ge=0)] = None
    start_date: Annotated[str | None, Spec("First day, as YYYY-MM-DD.", required=RELEASE)] = None
    end_date: Annotated[str | None, Spec("Day after the last day, as YYYY-MM-DD.", required=RELEASE)] = None
    blocks: Annotated[list[LoadBlock], Spec("Load blocks.", required=RELEASE)] = []
    block_mode: Annotated[
        str, Spec("Whether the blocks follow each other in time.", choices=one_of("parallel", "chronological"))
    ] = "parallel"
    num_scenarios: Annotated[
        Count | None,
        Spec(
            "Number of openings.",
            only=targets.SCENARIO_COUNTS,
            required=targets.REQUIRES_SCENARIO_COUNTS,
            moved_to="num_openings",
            ge=1,
        ),
    ] = None
    num_openings: Annotated[Count | None, Spec("Number of openings.", only=targets.OPENINGS, ge=1)] = None
    sampling_method: Annotated[str, Spec("How the openings are drawn.", choices=_SAMPLING_METHODS)] = "saa"
    state_variables: Annotated[StateVariables | None, Spec("What the next stage receives.")] = None
    risk_measure: Annotated[str | RiskAversion, Spec("`expectation`, or an object with `cvar`.")] = "expectation"
    annual_discount_rate_override: Annotated[
        float | None, Spec("Replaces the rate of the policy graph at this stage.", only=targets.NODE_GRAPHS)
    ] = None


class PreStudyStage(Entry, frozen=True):
    """A period before the study, to which the inflow model looks back."""

    id: Annotated[Int, Spec("Id of the period. It must be negative and unique.")]
    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    end_date: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]
    season_id: Annotated[Int | None, Spec("Id of the period's season. Ids start at 0.", ge=0)] = None


class PostStudyStage(Entry, frozen=True):
    """A period after the study, in which delayed water arrives or committed power is delivered."""

    id: Annotated[Int, Spec("Id of the period. It must be unique, and above the id of every stage of the study.")]
    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    end_date: Annotated[str, Spec("Day after the last day, as YYYY-MM-DD.")]


class SeasonDefinition(Block, frozen=True, forbid_unknown_fields=False):
    """A season of the year."""

    allows_unknown_keys = REFERENCE_ONLY
    id: Annotated[Int, Spec("Id of the season. Ids start at 0.", ge=0)]
    label: Annotated[str, Spec("Name for reports.", required=RELEASE)] = ""
    month_start: Annotated[Count | None, Spec("First month, 1 to 12.", required=RELEASE)] = None
    day_start: Annotated[Count | None, Spec("First day, in a custom cycle.")] = None
    month_end: Annotated[Count | None, Spec("Last month, in a custom cycle.")] = None
    day_end: Annotated[Count | None, Spec("Last day, in a custom cycle.")] = None


class SeasonDefinitions(Block, frozen=True, forbid_unknown_fields=False):
    """The seasons of the year."""

    allows_unknown_keys = REFERENCE_ONLY
    seasons: Annotated[list[SeasonDefinition], Spec("Every season.")]
    cycle_type: Annotated[
        str | None, Spec("How the year is divided.", required=RELEASE, choices=one_of("monthly", "weekly", "custom"))
    ] = None


class Transition(Block, frozen=True):
    """A step from one stage to another, or from one node to another if the graph has nodes."""

    source_id: Annotated[Int, Spec("The stage or node that it leaves.")]
    target_id: Annotated[Int, Spec("The stage or node that it reaches.")]
    probability: Annotated[float, Spec("Probability. The transitions from one stage or node must add up to 1.")]
    annual_discount_rate_override: Annotated[float | None, Spec("Replaces the graph's rate on this step.")] = None


class Node(Block, frozen=True):
    """One state of the world at one stage."""

    id: Annotated[Int, Spec("Id of the node. It must be unique.")]
    stage_id: Annotated[Int, Spec("A stage of the study.")]
    scenario_id: Annotated[Int | None, Spec("The external scenario that it stands for.")] = None
    label: Annotated[str | None, Spec("Name for reports.")] = None


class PolicyGraph(Block, frozen=True):
    """How the stages follow each other."""

    type: Annotated[str, Spec("Whether the study ends or repeats.", choices=_GRAPH_TYPES)]
    annual_discount_rate: Annotated[float, Spec("Discount rate as a fraction: 0.12 is 12% a year.", ge=0)]
    transitions: Annotated[list[Transition], Spec("If there are none, each stage leads to the next.")] = []
    nodes: Annotated[list[Node], Spec("The nodes of a scenario tree.", only=targets.NODE_GRAPHS)] = []


class StagesFile(File, frozen=True, forbid_unknown_fields=False):
    """stages.json."""

    allows_unknown_keys = REFERENCE_ONLY
    stages: Annotated[list[Stage], Spec("The stages of the study.", min_length=1)]
    policy_graph: Annotated[PolicyGraph | None, Spec("How the stages follow each other.", required=RELEASE)] = None
    pre_study_stages: Annotated[list[PreStudyStage], Spec("Periods before the study.")] = []
    season_definitions: Annotated[SeasonDefinitions | None, Spec("The seasons that stages refer to.")] = None
    scenario_source: Annotated[Any, Spec("Must be null: this setting belongs in config.json.")] = None
    post_study_water_stages: Annotated[
        list[PostStudyStage] | None,
        Spec("Periods after the study, in which delayed water arrives.", only=targets.BOUNDARY_FILE),
    ] = None
    post_study_thermal_stages: Annotated[
        list[PostStudyStage] | None,
        Spec("Periods after the study, in which committed thermal power is delivered.", only=targets.BOUNDARY_FILE),
    ] = None


class PostStudyPeriod(Entry, frozen=True):
    """A period after the study, in the file that goes with initial_conditions.json."""

    start_date: Annotated[str, Spec("First day, as YYYY-MM-DD.")]
    duration_hours: Annotated[float, Spec("Length [h].", gt=0)]


class PostStudyThermalBound(Entry, frozen=True):
    """The limits and cost of a thermal plant in one period after the study."""

    thermal_id: Annotated[Int, Spec("Id of the thermal plant.")]
    post_study_stage_index: Annotated[Count, Spec("Position of the period, from 0.")]
    cost_per_mwh: Annotated[float, Spec("Cost [$/MWh].")]
    min_mw: Annotated[float, Spec("Minimum generation [MW].")]
    max_mw: Annotated[float, Spec("Maximum generation [MW].")]


class PostStudyFile(File, frozen=True):
    """post_study_stages.json."""

    stages: Annotated[
        list[PostStudyPeriod],
        Spec(
            "Periods after the study, for thermal plants.",
            only=targets.ONE_POST_STUDY_CALENDAR,
            required=targets.ONE_POST_STUDY_CALENDAR,
            moved_to="thermal_stages",
        ),
    ] = []
    thermal_stages: Annotated[
        list[PostStudyPeriod] | None, Spec("Periods after the study, for thermal plants.", only=targets.BOUNDARY_FILE)
    ] = None
    thermal_bounds: Annotated[
        list[PostStudyThermalBound] | None, Spec("Thermal limits.", required=targets.ONE_POST_STUDY_CALENDAR)
    ] = None
    water_bucket_stages: Annotated[
        list[PostStudyPeriod] | None,
        Spec("Periods after the study, in which delayed water arrives.", only=targets.BOUNDARY_FILE),
    ] = None
