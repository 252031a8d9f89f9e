"""config.json.

`validate` checks the settings that bear on inflows, and `migrate` checks them all. The solver judges the values of
the others, so only their keys and types are described.
"""

from typing import Annotated, Any

from msgspec import field

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Count, File, Int, Long, Spec, one_of

_SCHEMES = one_of("in_sample", "out_of_sample", "external", "historical")
_SIMULATION_METHODS = one_of("sampled", "enumerated") | one_of("replay", only=targets.REPLAYED_SIMULATION)
_NEGATIVE_INFLOW_METHODS = one_of("none", "penalty", "truncation", "truncation_with_penalty")


class YearRange(Block, frozen=True):
    """Years of the inflow history, both ends included."""

    first: Annotated[Int, Spec("First year.")] = field(name="from")
    last: Annotated[Int, Spec("Last year.")] = field(name="to")


class ReplayedYears(YearRange, frozen=True, forbid_unknown_fields=False):
    """The years in which a replay of the history may start, both ends included."""

    allows_unknown_keys = targets.LOOSE_SETTINGS


class Estimation(Block, frozen=True):
    """How the inflow model is estimated from the history."""

    max_order: Annotated[Count, Spec("Maximum number of lags. The default is 6.")] = 6
    order_selection: Annotated[str, Spec("How the lags are chosen.", choices=one_of("pacf", "pacf_annual"))] = "pacf"
    min_observations_per_season: Annotated[Count, Spec("The solver warns if a season has fewer observations.")] = 30
    max_coefficient_magnitude: Annotated[float | None, Spec("A season with a larger AR coefficient gets no lags.")] = (
        None
    )
    history_years: Annotated[YearRange | None, Spec("The years to estimate from.", only=targets.HISTORY_YEARS)] = None


class NegativeInflows(Block, frozen=True):
    """What is done about a negative inflow."""

    method: Annotated[str, Spec("How negative inflows are treated.", choices=_NEGATIVE_INFLOW_METHODS)] = "penalty"


class InflowResidual(Block, frozen=True):
    """The noise of the inflow model."""

    distribution: Annotated[str, Spec("Distribution of the noise.", choices=one_of("normal", "lognormal_3p"))] = (
        "normal"
    )


class Modeling(Block, frozen=True):
    """Modelling options."""

    inflow_non_negativity: Annotated[NegativeInflows, Spec("Negative inflows.")] = NegativeInflows()
    inflow_residual: Annotated[InflowResidual, Spec("Inflow noise.", only=targets.INFLOW_RESIDUAL)] = InflowResidual()
    cost_scale_factor: Annotated[
        float | None, Spec("Number by which all costs are divided.", only=targets.LP_PROFILES)
    ] = None


class Scheme(Block, frozen=True):
    """Where one class of scenarios comes from."""

    scheme: Annotated[str, Spec("Source of the scenarios.", choices=_SCHEMES)]


class Openings(Block, frozen=True):
    """Where the openings of the backward pass come from."""

    source: Annotated[str, Spec("Source of the openings.", choices=one_of("generated", "file"))]


class ScenarioSource(Block, frozen=True):
    """Where the scenarios of training or simulation come from."""

    seed: Annotated[Long | None, Spec("Seed of the random numbers.")] = None
    historical_years: Annotated[list[Int] | ReplayedYears | None, Spec("The years to replay.")] = None
    inflow: Annotated[Scheme | None, Spec("Source of the inflow scenarios.")] = None
    load: Annotated[Scheme | None, Spec("Source of the load scenarios.")] = None
    ncs: Annotated[Scheme | None, Spec("Scenarios of the non-controllable sources.")] = None
    openings: Annotated[Openings | None, Spec("Source of the openings.", only=targets.OPENINGS)] = None


class LpProfile(Block, frozen=True):
    """Options that are passed on to the LP solver."""

    cost_perturbation: Annotated[float | None, Spec("Size of the perturbation of costs.")] = None
    dual_edge_weight: Annotated[str | None, Spec("Pricing rule of the dual simplex.")] = None
    dual_feasibility_tolerance: Annotated[float | None, Spec("Dual tolerance.")] = None
    factor_pivot_threshold: Annotated[float | None, Spec("Pivot threshold.")] = None
    presolve: Annotated[str | None, Spec("Whether to presolve.")] = None
    price: Annotated[str | None, Spec("Pricing strategy.")] = None
    primal_feasibility_tolerance: Annotated[float | None, Spec("Primal tolerance.")] = None
    refactor_error_tolerance: Annotated[
        float | None, Spec("Error that forces a new factorization.", only=targets.REFACTOR_TOLERANCE)
    ] = None
    scale: Annotated[str | None, Spec("Scaling strategy.")] = None
    simplex_update_limit: Annotated[Count | None, Spec("Updates between factorizations.")] = None
    steepest_edge_devex_fallback_threshold: Annotated[float | None, Spec("Error that switches the pricing.")] = None
    use_warm_start: Annotated[bool | None, Spec("Whether to start from the last basis.")] = None


class TrainingSolver(Block, frozen=True):
    """The LP solver in training."""

    retry_max_attempts: Annotated[Count, Spec("Attempts after a failure.")] = 0
    retry_time_budget_seconds: Annotated[float, Spec("Time for those attempts [s].")] = 0.0
    backward: Annotated[LpProfile | None, Spec("Options for the backward pass.", only=targets.LP_PROFILES)] = None
    forward: Annotated[LpProfile | None, Spec("Options for the forward pass.", only=targets.LP_PROFILES)] = None


class CutMethod(Block, frozen=True):
    """How the cuts to keep are chosen. Each method reads some of these keys."""

    method: Annotated[str, Spec("Name of the method.")]
    check_frequency: Annotated[Count, Spec("Iterations between selections.")] = 0
    candidate_recency: Annotated[Count | None, Spec("Age of the oldest candidate, in iterations.")] = None
    max_added_per_round: Annotated[Count, Spec("Maximum number of cuts to add at once.")] = 0
    seed_window: Annotated[Count, Spec("Iterations whose cuts are always present.")] = 0
    start_iteration: Annotated[Count, Spec("First iteration with selection.")] = 0
    violation_tolerance: Annotated[float | None, Spec("Violation at which a cut is added.")] = None
    tie_tolerance: Annotated[float, Spec("Gap under which cuts tie.", only=targets.OLD_CUT_METHODS)] = 0.0
    domination_tolerance: Annotated[float, Spec("Gap under which a cut is kept.", only=targets.OLD_CUT_METHODS)] = 0.0
    lookback_iterations: Annotated[Count | None, Spec("Iterations to look back on.", only=targets.CUT_SETS)] = None


class CutSelection(Block, frozen=True):
    """Limits on the cuts in each LP."""

    max_active_per_stage: Annotated[Count | None, Spec("Maximum number of cuts at a stage.")] = None
    row_activity_tolerance: Annotated[float | None, Spec("Dual value from which a cut is active.")] = None
    selection: Annotated[CutMethod | None, Spec("How the cuts are chosen.")] = None


class BackwardScheduler(Block, frozen=True):
    """How the backward pass is shared among threads."""

    method: Annotated[str, Spec("Name of the method.")]
    block_size: Annotated[Count | None, Spec("Openings per piece of work.")] = None


class Parallelism(Block, frozen=True):
    """How work is shared among threads."""

    backward_scheduler: Annotated[BackwardScheduler | None, Spec("Scheduling of the backward pass.")] = None


class ForwardSelection(Block, frozen=True):
    """How the scenarios of a forward pass are chosen."""

    method: Annotated[str, Spec("Name of the method.")]
    forward_passes: Annotated[Count, Spec("Scenarios per iteration, if they are sampled.")] = 1
    first_iteration_trial_storage: Annotated[
        str, Spec("Trial points of the first iteration.", only=targets.TRIAL_STORAGE)
    ] = ""


class StoppingRule(Block, frozen=True, forbid_unknown_fields=False):
    """A reason to stop training. Each type reads some of these keys."""

    allows_unknown_keys = targets.LOOSE_SETTINGS
    type: Annotated[str, Spec("Type of the stopping rule.")]
    limit: Annotated[Count, Spec("Maximum number of iterations.")] = 0
    seconds: Annotated[float, Spec("Maximum time [s].")] = 0.0
    iterations: Annotated[Count, Spec("Iterations over which the bound must stall.")] = 0
    tolerance: Annotated[float | None, Spec("Change or gap at which training stops.")] = None
    relative_tolerance: Annotated[
        float | None, Spec("Relative gap at which training stops.", only=targets.GAP_RULE)
    ] = None
    bound_tol: Annotated[float, Spec("Change of the bound at which training stops.", only=targets.SIMULATION_RULE)] = (
        0.0
    )
    bound_window: Annotated[
        Count, Spec("Iterations over which the bound is compared.", only=targets.SIMULATION_RULE)
    ] = 0
    distance_tol: Annotated[
        float, Spec("Change of the cost at which training stops.", only=targets.SIMULATION_RULE)
    ] = 0.0
    period: Annotated[Count, Spec("Iterations between simulations.", only=targets.SIMULATION_RULE)] = 0
    replications: Annotated[Count, Spec("Scenarios per simulation.", only=targets.SIMULATION_RULE)] = 0


class Training(Block, frozen=True):
    """Training of the policy."""

    enabled: Annotated[bool, Spec("Whether to train.")] = True
    tree_seed: Annotated[Long | None, Spec("Seed of the openings.")] = None
    forward_passes: Annotated[
        Count | None,
        Spec(
            "Scenarios per iteration.",
            only=targets.SCENARIO_COUNTS,
            required=targets.SCENARIO_COUNTS,
            moved_to="selection",
        ),
    ] = None
    selection: Annotated[
        ForwardSelection | None, Spec("Forward passes.", only=targets.OPENINGS, required=targets.OPENINGS)
    ] = None
    stopping_mode: Annotated[str, Spec("Whether training stops when any rule is met, or when all are.")] = "any"
    stopping_rules: Annotated[list[StoppingRule] | None, Spec("When to stop.")] = None
    scenario_source: Annotated[ScenarioSource | None, Spec("Source of the training scenarios.")] = None
    cut_selection: Annotated[CutSelection, Spec("Limits on cuts.")] = CutSelection()
    solver: Annotated[TrainingSolver, Spec("The LP solver.")] = TrainingSolver()
    parallelism: Annotated[Parallelism, Spec("Use of threads.", only=targets.LP_PROFILES)] = Parallelism()


class SimulatedScenarios(Block, frozen=True):
    """How the scenarios of the simulation are chosen."""

    method: Annotated[str, Spec("Name of the method.", choices=_SIMULATION_METHODS)]
    num_scenarios: Annotated[Count, Spec("Number of scenarios, if they are sampled.")] = 0


class Simulation(Block, frozen=True):
    """Simulation of the policy."""

    enabled: Annotated[bool, Spec("Whether to simulate.")] = False
    io_channel_capacity: Annotated[Count, Spec("Scenarios that may wait to be written.")] = 0
    num_scenarios: Annotated[
        Count, Spec("Number of scenarios.", only=targets.SCENARIO_COUNTS, moved_to="selection")
    ] = 0
    selection: Annotated[SimulatedScenarios | None, Spec("How the scenarios are chosen.", only=targets.OPENINGS)] = None
    scenario_source: Annotated[
        ScenarioSource | None, Spec("Source of the scenarios. The default is that of training.")
    ] = None
    solver: Annotated[LpProfile | None, Spec("The LP solver.", only=targets.LP_PROFILES)] = None
    cut_set: Annotated[str, Spec("Which cuts are used.", only=targets.CUT_SETS)] = ""


class BoundaryPolicy(Block, frozen=True):
    """The policy that values the water left at the end."""

    path: Annotated[str, Spec("Folder of the policy.")]
    source_stage: Annotated[Count | None, Spec("Stage of that policy to use.", only=targets.BOUNDARY_SOURCE_STAGE)] = (
        None
    )
    strict: Annotated[bool, Spec("Whether its states must match exactly.", only=targets.STRICT_BOUNDARY)] = False


class Checkpointing(Block, frozen=True):
    """Saving the policy during training."""

    enabled: Annotated[bool | None, Spec("Whether to save.")] = None
    compress: Annotated[bool | None, Spec("Whether to compress.")] = None
    initial_iteration: Annotated[Count | None, Spec("First iteration to save.")] = None
    interval_iterations: Annotated[Count | None, Spec("Iterations between saves.")] = None
    store_basis: Annotated[bool | None, Spec("Whether to save the LP bases.")] = None


class Policy(Block, frozen=True):
    """Where the policy is kept, and where it starts from."""

    path: Annotated[str, Spec("Folder of the policy.")] = ""
    mode: Annotated[str, Spec("Whether training starts from an empty policy.")] = "fresh"
    boundary: Annotated[BoundaryPolicy | None, Spec("The policy of the following study.")] = None
    checkpointing: Annotated[Checkpointing, Spec("Saving during training.")] = Checkpointing()
    validate_compatibility: Annotated[
        bool, Spec("Whether to check a stored policy.", only=targets.OPTIONAL_POLICY_CHECK)
    ] = True


class Exports(Block, frozen=True):
    """Optional outputs."""

    fpha_deviation_points: Annotated[bool, Spec("The error of the FPHA at each point of its grid.")] = False
    states: Annotated[bool, Spec("The states that training visited.")] = False
    stochastic: Annotated[bool, Spec("The inflow model and the openings.")] = False


class ConfigFile(File, frozen=True):
    """config.json."""

    training: Annotated[Training, Spec("Training of the policy.")]
    simulation: Annotated[Simulation, Spec("Simulation of the policy.")] = Simulation()
    estimation: Annotated[Estimation, Spec("Estimation of the inflow model.")] = Estimation()
    modeling: Annotated[Modeling, Spec("Modelling options.")] = Modeling()
    policy: Annotated[Policy, Spec("The stored policy.")] = Policy()
    exports: Annotated[Exports, Spec("Optional outputs.")] = Exports()
    upper_bound_evaluation: Annotated[dict[str, Any], Spec("Settings of the upper bound.")] = {}
