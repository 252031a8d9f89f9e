"""The releases of the solver, and every way in which they differ.

Other code asks `target.has(BEHAVIOUR)` and never compares versions. To support a new release, add it to `RELEASES`.
Then add a `Behaviour` for each thing that is new in it, and set `last` on each `Behaviour` that it no longer has.

A release is known by its minor version: 18 stands for 0.18.
"""

import re

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import did_you_mean


class Release(Struct, frozen=True):
    version: str  # We have run exactly this version.
    package: str  # This is its name on PyPI.
    compared_in_ci: bool = False  # CI compares our verdicts with it, and the repository has its schemas.
    begins_shape: bool = False  # Its cases look unlike earlier ones, and `reading/detect.py` tells them apart.

    @property
    def minor(self) -> int:
        return int(self.version.split(".")[1])

    @property
    def name(self) -> str:
        return f"0.{self.minor}"


# These are all the published releases, oldest first. Releases 0.20 to 0.22 were never published.
RELEASES = (
    Release("0.9.1", "cobre-python", compared_in_ci=True, begins_shape=True),
    Release("0.10.0", "cobre-python", begins_shape=True),
    Release("0.11.1", "cobre-python"),
    Release("0.12.0", "cobre-python", compared_in_ci=True),
    Release("0.13.0", "cobre-python", begins_shape=True),
    Release("0.14.3", "cobre-python", begins_shape=True),
    Release("0.15.0", "cobre-python"),
    Release("0.16.0", "cobre-python"),
    Release("0.17.0", "cobre-python"),
    Release("0.18.0", "cobre-python", compared_in_ci=True),
    Release("0.19.1", "novomodelo-python", begins_shape=True),
    Release("0.23.2", "novomodelo-python", compared_in_ci=True, begins_shape=True),
)
VERIFIED = tuple(release.minor for release in RELEASES)
OLDEST = VERIFIED[0]
NEWEST = VERIFIED[-1]


class Behaviour(Struct, frozen=True):
    """Something that is true of the releases from `first` to `last`, both included."""

    first: int = OLDEST
    last: int = NEWEST
    # This says whether it is true of the `reference` target. None means the same as in the oldest release.
    reference: bool | None = None


class Target(Struct, frozen=True):
    """Whose rules apply: those of one release, or those of Cobre's Hydro Plants reference."""

    minor: int
    is_reference: bool = False
    unverified: str | None = None  # This is the release that the user asked for, if we have not run it.

    def has(self, behaviour: Behaviour) -> bool:
        if self.is_reference and behaviour.reference is not None:
            return behaviour.reference
        return behaviour.first <= self.minor <= behaviour.last

    def reads(self, file: str) -> bool:
        return self.has(READ_BY.get(file, ALWAYS))

    @property
    def name(self) -> str:
        if self.is_reference:
            return "reference"
        return f"0.{self.minor}"

    @property
    def solver(self) -> str:
        """What messages call the solver. For `reference` that is the oldest release, which the reference describes."""
        return f"release 0.{self.minor}"


REFERENCE = Target(OLDEST, is_reference=True)
ALL = (REFERENCE, *(Target(minor) for minor in range(OLDEST, NEWEST + 1)))

ALWAYS = Behaviour()
NEVER = Behaviour(last=0)
RELEASE = Behaviour(reference=False)  # It is true of every release, and not of `reference`.
REFERENCE_ONLY = Behaviour(last=0, reference=True)

# --- Shape of the files ---

# A plant names its bus in `bus_id`.
PLANT_BUS = Behaviour(last=12)
# The initial conditions give inflow lags in `past_inflows`.
PAST_INFLOWS = Behaviour(last=12)
# The `linearized_head` model is accepted, and treated as constant productivity.
LINEARIZED_HEAD = Behaviour(last=18)
# A diversion must give `max_flow_m3s`.
DIVERSION_NEEDS_CAPACITY = Behaviour(last=18)
# An `fpha_config` may have `spillage_discretization_points` and `max_planes_per_hydro`.
SPILLAGE_POINTS_AND_PLANE_CAP = Behaviour(last=22)
# Plants, buses and other assets must have an `operational_start_date`.
START_DATES = Behaviour(first=10)
# A plant's outflow may take `travel_time_hours` to reach the next plant.
TRAVEL_TIME = Behaviour(first=10)
# A plant lists `unit_groups`, each with its own bus and limits.
UNIT_GROUPS = Behaviour(first=13)
# A row of bounds may be for one load block.
BLOCK_BOUNDS = Behaviour(first=13)
# A stage may limit spillage, and set a minimum diversion.
SPILLAGE_BOUNDS = Behaviour(first=14)
# Stages have `num_openings`, and training and simulation have a `selection`.
OPENINGS = Behaviour(first=14)
# The solver reads exchange_factors.json.
EXCHANGE_FACTORS = Behaviour(last=12)
# Thermal power is delivered after the study only where `thermal_bounds` has an entry.
DELIVERIES_NEED_BOUNDS = Behaviour(first=15)
# The solver reads a policy that the release before it trained.
READS_LAST_POLICY = Behaviour(first=11, last=13)
POST_STUDY_FILE = Behaviour(first=14)
PARAMETERS_IN_SYSTEM = Behaviour(last=13)
PARAMETERS_BESIDE_CONSTRAINTS = Behaviour(first=14)
# An `fpha_config` may set the highest turbined flow and spillage of the fit.
FIT_FLOW_LIMITS = Behaviour(first=19)
# The productivity table has a column for the integrated equivalent productivity.
INTEGRATED_PRODUCTIVITY = Behaviour(first=19)
# boundary_conditions.json succeeds initial_conditions.json, and water has its own calendar after the study.
BOUNDARY_FILE = Behaviour(first=23)
# Generation may exceed the planes at a cost, which penalties.json must give.
FPHA_VIOLATION_COST = Behaviour(first=23)
# A plant may have a `spillage` block.
PLANT_SPILLAGE = Behaviour(first=23)
# A plant's `tailrace_flow` may make its tailrace level depend on other flows.
TAILRACE_FLOW = Behaviour(first=23)

# --- Shape of stages.json and config.json ---

# Scenarios are counted in `num_scenarios` and `forward_passes`, which `OPENINGS` replaces.
SCENARIO_COUNTS = Behaviour(last=13)
# Each stage must give `num_scenarios`.
REQUIRES_SCENARIO_COUNTS = Behaviour(last=13, reference=False)
# The policy graph may be `cyclic`.
CYCLIC_GRAPHS = Behaviour(last=13)
# The policy graph may have `nodes`.
NODE_GRAPHS = Behaviour(first=14)
# post_study_stages.json has a single list of `stages`.
ONE_POST_STUDY_CALENDAR = Behaviour(first=14, last=22)
# `estimation.history_years` chooses the years that the inflow model is estimated from.
HISTORY_YEARS = Behaviour(first=23)
# `modeling.inflow_residual` chooses the distribution of the inflow noise.
INFLOW_RESIDUAL = Behaviour(first=23)
# `policy.validate_compatibility` can switch off the check of a stored policy.
OPTIONAL_POLICY_CHECK = Behaviour(last=9)
# A stopping rule or a range of years may have unknown keys.
LOOSE_SETTINGS = Behaviour(last=11)
# The settings include options for the LP solver, for threads and for the scale of costs.
LP_PROFILES = Behaviour(first=12)
# Training may have a stopping rule that is based on simulations.
SIMULATION_RULE = Behaviour(last=13)
# A stopping rule may have a `relative_tolerance` on the gap.
GAP_RULE = Behaviour(first=14)
# A boundary policy may name its `source_stage`.
BOUNDARY_SOURCE_STAGE = Behaviour(last=15)
# A boundary policy may be `strict`.
STRICT_BOUNDARY = Behaviour(first=16)
# Cut selection has `tie_tolerance` and `domination_tolerance`.
OLD_CUT_METHODS = Behaviour(last=18)
# Simulation has a `cut_set`, and cut selection has `lookback_iterations`.
CUT_SETS = Behaviour(first=19)
# The options for the LP solver include `refactor_error_tolerance`.
REFACTOR_TOLERANCE = Behaviour(last=22)
# Simulation may select its scenarios by the `replay` method.
REPLAYED_SIMULATION = Behaviour(first=23)
# Training has `first_iteration_trial_storage`.
TRIAL_STORAGE = Behaviour(first=23)

# --- Shape of the files that are not about hydro plants ---

# A thermal plant may give its lead time in hours.
THERMAL_LEAD_HOURS = Behaviour(first=10)
# A past thermal commitment has one value per stage.
COMMITMENTS_BY_STAGE = Behaviour(last=13)
# A past thermal commitment has one value between two dates.
COMMITMENTS_BY_DATE = Behaviour(first=14)
# The initial conditions may list `future_anticipated_deliveries`.
FUTURE_DELIVERIES = Behaviour(first=14, last=14)
# Tables have the columns `station_id`, `source_id` and `value`.
SHORT_COLUMN_NAMES = Behaviour(last=13)
# A default curtailment cost of 0 is refused.
CURTAILMENT_NEEDS_COST = Behaviour(last=22)
# Only the last deficit segment may lack a `depth_mw`.
CHECKS_DEFICIT_DEPTHS = Behaviour(first=23)
# Tables have the columns `pumping_station_id`, `ncs_id` and `availability_factor` instead.
FULL_COLUMN_NAMES = Behaviour(first=14)

# --- What the solver accepts when it reads a file ---

# An unknown key in a plant's tailrace, losses or efficiency is ignored.
IGNORES_STRAY_KEYS = Behaviour(last=22)
# A file whose content now belongs in another file is refused.
REFUSES_RETIRED_FILES = Behaviour(first=13)
REFUSES_UNKNOWN_COLUMNS = Behaviour(first=23)
# Parquet files may use Snappy, gzip or LZ4, and not only zstd.
READS_COMMON_CODECS = Behaviour(first=23)

# --- Service and filling ---

# A plant with an entry stage must have a `filling` block.
ENTRY_NEEDS_FILLING = Behaviour(last=9)
# A plant keeps running after its `exit_stage_id`.
IGNORES_EXIT = Behaviour(last=9)
# A plant that is still filling when the study ends is refused.
REFUSES_ENDLESS_FILLING = Behaviour(last=9)
# The solver crashes if a plant is FPHA at a stage in which it is out of service.
CRASHES_ON_IDLE_FPHA = Behaviour(last=13)
# The dispatch changes if `operational_start_date` puts the plants out of id order.
DISPATCH_FOLLOWS_START_DATES = Behaviour(first=10, last=12)
# A stage's storage limits also hold while the plant is out of service.
BOUNDS_HOLD_BEFORE_ENTRY = Behaviour(first=10, last=18)
# Filling must reach the minimum of its last stage, if that is in the study.
FILLS_TO_STAGE_MINIMUM = Behaviour(first=23)
# The solver crashes unless the id before a filling plant's entry stage is a stage of the study.
FILLING_ENDS_AT_A_STAGE = Behaviour(last=19, reference=False)
# A plant also needs inflow statistics at the stages in which it fills.
INFLOWS_WHILE_FILLING = Behaviour(first=23)

# --- Stages and history ---

# The month of evaporation is taken from `season_id`, and not from the stage's date.
EVAPORATION_BY_SEASON = Behaviour(last=9)
# A stage without a `season_id` gets the season in which it starts.
SEASON_FROM_DATE = Behaviour(first=10)
# A negative inflow in the initial conditions is refused.
REFUSES_NEGATIVE_HISTORY = Behaviour(last=12)
# The inflows in the initial conditions must end by the start of the study.
HISTORY_ENDS_BEFORE_STUDY = Behaviour(first=13)
# A missing initial storage is taken as the minimum, and one outside the limits is clipped.
STARTS_WITHIN_LIMITS = Behaviour(first=16)
# An initial storage that is outside its limits, or in the wrong list, is refused.
CHECKS_INITIAL_STORAGE = Behaviour(first=19)

# --- The inflow model ---

# The table of AR coefficients has a `residual_std_ratio` column.
RESIDUAL_RATIO = Behaviour(last=10)
# AR coefficients that are not stationary are refused.
CHECKS_STATIONARITY = Behaviour(first=11)
# Past inflows are matched to weekly and custom seasons by id, and not by date.
LAGS_BY_SEASON_ID = Behaviour(first=13, last=17)
# A row of the inflow history has a start date and an end date.
HISTORY_WINDOWS = Behaviour(first=13)
# An external inflow that differs from the mean needs a `std_m3s` above 0.
EXTERNAL_NEEDS_STATISTICS = Behaviour(last=14)
# An external inflow needs a `std_m3s` above 0 even where it equals the mean.
EXTERNAL_NEEDS_DEVIATION = Behaviour(first=14, last=14)
# The external inflows of a stage with AR terms must not all be the same.
EXTERNAL_AR_NEEDS_SPREAD = Behaviour(first=15, last=22)
# A case is refused if the estimate gives any lag to a stage whose `std_m3s` is 0.
ESTIMATE_NEEDS_DEVIATION = Behaviour(last=22)
# A replayed year of the history must include the earlier seasons that the AR terms use.
# The history must have such a year even if a file gives the openings.
REPLAY_NEEDS_LAGS = Behaviour(last=17)
# The order and the year of a season come from its dates. Earlier releases put each date in its calendar year,
# and assume that the season ids run through the year from 0.
SEASONS_BY_CALENDAR = Behaviour(first=18)
# A correlation `method` other than `spectral` is refused. Earlier releases read any non-empty text as `spectral`.
CHECKS_CORRELATION_METHOD = Behaviour(first=14)
# An annual term is refused unless the seasons are monthly.
ANNUAL_TERM_IS_MONTHLY = Behaviour(first=10)
# The `historical` scheme needs a `seed`.
HISTORICAL_NEEDS_SEED = Behaviour(last=17)
# Stages of one season and year share their openings, so a later one cannot have more than the first.
CHECKS_SHARED_OPENINGS = Behaviour(first=23)
# A replayed inflow is turned into noise by dividing by the deviation, even if that is 0.
REPLAY_NEEDS_DEVIATION = Behaviour(last=22)
# External inflows that only simulation uses are counted, and their stage and scenario ids are not checked.
COUNTS_SIMULATED_INFLOWS = Behaviour(first=14)
# The solver works out the dates of a custom season. Release 0.9 never does.
DATES_CUSTOM_SEASONS = Behaviour(first=10)
# Custom seasons of about the same length may not share a day.
CHECKS_SEASON_OVERLAP = Behaviour(first=18)
# Stages of different lengths may share a season, if each is the whole season or a clear part of it.
SEASON_SLICES = Behaviour(first=23)

# --- Constraints and pumping ---

# A constraint may use the storage at the start or the end of a block.
BLOCK_TERMS = Behaviour(first=10)
# A constraint may use named expressions and parentheses.
NAMED_EXPRESSIONS = Behaviour(first=14)
# A constraint may use the useful volume at the start or the end of a block.
USEFUL_VOLUME_TERMS = Behaviour(first=16)
# A stage has one evaporation for all its blocks, unless they are chronological.
EVAPORATION_BY_STAGE = Behaviour(first=17)
# A pumping station that runs while one of its plants is out of service is refused.
CHECKS_PUMP_SERVICE = Behaviour(first=18)
# A flow or power term that names a block which the stage lacks is refused.
CHECKS_TERM_BLOCKS = Behaviour(first=23)
# A constraint has a `sense` and one `bound`.
CONSTRAINT_SENSE = Behaviour(last=13)
# A constraint has `bound_lower` and `bound_upper` instead.
CONSTRAINT_INTERVALS = Behaviour(first=14)
# A parameter may be of the `per_stage_block` kind.
BLOCK_PARAMETERS = Behaviour(first=14)
# A computed parameter may be an integrated productivity, or the maximum stored energy.
STORED_ENERGY_PARAMETERS = Behaviour(first=16)
# Those computed parameters also exist in MWh.
PARAMETERS_IN_MWH = Behaviour(first=19)
# A soft constraint gives the `penalty_basis` of its cost.
PENALTY_BASIS = Behaviour(first=19)
# Any linear expression is accepted, and a parameter may be an expression.
ARITHMETIC = Behaviour(first=19)
# A constraint may use `if()` and `active_when`.
CONDITIONS = Behaviour(first=23)
# An expression with no comparison may have a term with no variable.
CONSTANT_TERMS = Behaviour(first=23)
# The solver crashes on a constraint that has the same variable in two terms.
CRASHES_ON_REPEATED_TERMS = Behaviour(last=18)
# `line_exchange` may name a line by its two buses.
LINES_BY_BUS_PAIR = Behaviour(first=14)
# A constraint may use `line_flow`.
LINE_FLOW_TERM = Behaviour(first=23)
# A constraint may use volumes over a whole stage, such as `hydro_outflow_volume`.
STAGE_VOLUME_TERMS = Behaviour(first=23)
# A constraint may use `bus_load_value` and `hydro_availability`.
DATA_TERMS = Behaviour(first=23)
# The lower and the upper bound may be in separate rows.
CONSTRAINT_BOUNDS_BY_COLUMN = Behaviour(first=16)

# --- Stage limits and penalties ---

# A plant's minimum flow or generation at a stage is read, and has no effect.
ONLY_GROUP_MINIMA = Behaviour(first=13, last=18)
# Faulty rows of bounds, such as two that set the same limit, are refused.
CHECKS_BOUND_ROWS = Behaviour(first=13)
# Bounds for a stage that is not in the study are refused.
CHECKS_BOUND_STAGES = Behaviour(first=16)
# A stage may not allow a diversion from a plant that has no channel.
MAX_DIVERSION_NEEDS_CHANNEL = Behaviour(first=19)
# The initial storage is clipped to the limits of the first stage.
CLIPS_START_TO_FIRST_STAGE = Behaviour(first=16, last=18)
# The solver adds water at a price only under the `penalty` method for negative inflows.
NO_INVENTED_INFLOW = Behaviour(first=19)
# A stage's storage limit outside the reservoir's limits is refused.
CHECKS_STAGE_STORAGE = Behaviour(first=23)
# A symmetric cost that is set for a stage has no effect. A directional cost in penalties.json has no effect on a
# plant that has its own `penalties`.
DROPS_SOME_COSTS = Behaviour(last=17)
# A cost is looked for in the stage, then the plant, then penalties.json. The first of them that sets either the
# cost or its symmetric cost is used.
COSTS_TIER_BY_TIER = Behaviour(first=18, reference=True)
# Two rows that set the same cost for one plant and stage are refused.
CHECKS_PENALTY_ROWS = Behaviour(first=23)
# `turbined_cost` and `diversion_cost` may be 0.
FREE_TURBINING_AND_DIVERSION = Behaviour(first=23)

# --- Production models ---

# The table of planes is read only if some entry says `precomputed`.
PLANES_NEED_SOURCE = Behaviour(last=9)
# A plant whose planes are computed is refused if it has no turbine capacity.
COMPUTED_NEEDS_CAPACITY = Behaviour(last=16)
# A plane whose `gamma_q` is 0 is refused.
REFUSES_FLAT_PLANES = Behaviour(last=17)
# A plant that is computed at one stage needs an `fpha_config` at every stage.
COMPUTED_AT_EVERY_STAGE = Behaviour(last=18)
# A stage of constant productivity is fitted too if it has an `fpha_config`, and the planes go unused.
FITS_CONSTANT_STAGES = Behaviour(last=18, reference=False)
# `max_planes_per_hydro` is read, and has no effect.
IGNORES_PLANE_CAP = Behaviour(last=22, reference=False)
# The checks of areas, tailrace curves and filling allow for rounding.
ROUNDING_SLACK = Behaviour(first=14)
# A specific productivity in the productivity table replaces the plant's.
TABLE_SPECIFIC_PRODUCTIVITY = Behaviour(first=16)
# The planes of a plant without turbine capacity are put in the LP. Later releases leave them out.
PLANES_BIND_WITHOUT_TURBINES = Behaviour(last=12)
# A negative number of grid points is refused even where no fit uses it.
CHECKS_UNUSED_GRIDS = Behaviour(first=16)
# The solver also averages the head over the useful storage, and that mean must be positive.
MEAN_HEAD = Behaviour(first=16)
# A plant whose turbine capacity is 0 gets no planes.
NO_PLANES_WITHOUT_TURBINES = Behaviour(first=18)
# A plant whose installed capacity is 0 gets no planes.
NO_PLANES_WITHOUT_POWER = Behaviour(first=23)
# The check that heights rise with volume allows for rounding.
HEIGHT_SLACK = Behaviour(first=23)
# The geometry of a computed plant must cover its whole range of storage.
GEOMETRY_SPANS_STORAGE = Behaviour(first=23)

# --- The fit ---

# A fit at a single volume is made at two volumes close to it.
WIDENS_SINGLE_VOLUME = Behaviour(last=22, reference=False)
# A limit of 0 MW counts as no limit in the fit.
FITS_WITHOUT_POWER_LIMIT = Behaviour(last=22, reference=False)
# The fitting window is taken from the storage limits, and not from the ends of the geometry.
WINDOW_FROM_STORAGE = Behaviour(first=23, reference=True)
# A plane's `gamma_s` is the mean slope at the points where it binds, and not the slope at the highest of them.
MEAN_SPILLAGE_SLOPE = Behaviour(first=19)

# Only some releases read these files.
READ_BY = {
    files.BOUNDARY: BOUNDARY_FILE,
    files.GROUP_BOUNDS: UNIT_GROUPS,
    files.POST_STUDY: POST_STUDY_FILE,
    files.PARAMETERS: PARAMETERS_BESIDE_CONSTRAINTS,
    files.OLD_PARAMETERS: PARAMETERS_IN_SYSTEM,
    files.EXCHANGE_FACTORS: EXCHANGE_FACTORS,
}


def package_of(target: Target) -> str:
    """Return the requirement with which pip installs the target."""
    published = [release for release in RELEASES if release.minor <= target.minor]
    return f"{published[-1].package}==0.{target.minor}.*"


def whereabouts(behaviour: Behaviour, target: Target) -> str:
    """Return the rest of a sentence that says which releases have a key or column that the target lacks."""
    is_in_no_release = behaviour.last < OLDEST
    if is_in_no_release and behaviour.reference:
        return "is described in Cobre's Hydro Plants reference, but is not in any release of the solver"
    if is_in_no_release:
        return "is not in any supported release"
    if target.minor < behaviour.first:
        return f"was added in release 0.{behaviour.first}"
    return f"was removed in release 0.{behaviour.last + 1}"


def parse(text: str) -> Target:
    """Return the target that a user named. A release that is newer than all that we know counts as the newest."""
    if text.strip().lower() == REFERENCE.name:
        return REFERENCE
    choices = f"Use `reference` or a release from 0.{OLDEST} to 0.{NEWEST}."
    version = re.fullmatch(r"v?(?P<major>\d{1,4})\.(?P<minor>\d{1,4})(\.\d{1,4})?", text.strip())
    if version is None:
        raise CommandError(f"unknown target `{text}`. {did_you_mean(text, [REFERENCE.name], choices)}")

    major = int(version["major"])
    minor = int(version["minor"])
    if major > 0 or minor > NEWEST:
        return Target(NEWEST, unverified=text)
    if minor < OLDEST:
        raise CommandError(f"target {text} is older than 0.{OLDEST}, the first release that is supported. {choices}")
    if minor not in VERIFIED:
        return Target(minor, unverified=text)
    return Target(minor)
