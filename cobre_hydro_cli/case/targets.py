"""Whose rules apply, and every way in which targets differ.

Other code asks `target.has(BEHAVIOUR)` and never compares versions. A new release raises `NEWEST`,
joins `VERIFIED`, and opens or closes behaviours below.
"""

import re

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import did_you_mean

OLDEST, NEWEST = 9, 23
VERIFIED = (*range(9, 20), 23)  # 0.20 to 0.22 were never published


class Behaviour(Struct, frozen=True):
    """Holds from release 0.`first` to 0.`last`. The reference page sides with 0.9 unless `page` says."""

    first: int = OLDEST
    last: int = NEWEST
    reference: bool | None = None


class Target(Struct, frozen=True):
    minor: int
    is_reference: bool = False
    unverified: str | None = None  # the release asked for, when we have not run it

    def has(self, behaviour: Behaviour) -> bool:
        if self.is_reference and behaviour.reference is not None:
            return behaviour.reference
        return behaviour.first <= self.minor <= behaviour.last

    @property
    def name(self) -> str:
        return "reference" if self.is_reference else f"0.{self.minor}"

    @property
    def solver(self) -> str:
        """The release that messages speak of; the reference page describes 0.9."""
        return f"release 0.{self.minor}"


REFERENCE = Target(OLDEST, is_reference=True)
ALL = (REFERENCE, *(Target(minor) for minor in range(OLDEST, NEWEST + 1)))

ALWAYS = Behaviour()
RELEASE = Behaviour(reference=False)
REFERENCE_ONLY = Behaviour(last=0, reference=True)
NEVER = Behaviour(last=0)

# Shape of the files
PLANT_BUS = Behaviour(last=12)
PAST_INFLOWS = Behaviour(last=12)
LINEARIZED_HEAD = Behaviour(last=18)
DIVERSION_NEEDS_CAPACITY = Behaviour(last=18)
SPILLAGE_POINTS_AND_PLANE_CAP = Behaviour(last=22)
START_DATES = Behaviour(10)
TRAVEL_TIME = Behaviour(10)
UNIT_GROUPS = Behaviour(13)
BLOCK_BOUNDS = Behaviour(13)
SPILLAGE_BOUNDS = Behaviour(14)
OPENINGS = Behaviour(14)
EXCHANGE_FACTORS = Behaviour(last=12)
DELIVERIES_NEED_BOUNDS = Behaviour(15)
READS_LAST_POLICY = Behaviour(11, 13)  # one that the release before trained
POST_STUDY_FILE = Behaviour(14)
PARAMETERS_IN_SYSTEM = Behaviour(last=13)
PARAMETERS_BESIDE_CONSTRAINTS = Behaviour(14)
FIT_FLOW_LIMITS = Behaviour(19)
INTEGRATED_PRODUCTIVITY = Behaviour(19)
NAMED_NOVOMODELO = Behaviour(19)
BOUNDARY_FILE = Behaviour(23)
FPHA_VIOLATION_COST = Behaviour(23)
PLANT_SPILLAGE = Behaviour(23)
TAILRACE_FLOW = Behaviour(23)

# Shape of stages.json and config.json
SCENARIO_COUNTS = Behaviour(last=13)  # `num_scenarios` and `forward_passes`, which `OPENINGS` replaces
REQUIRES_SCENARIO_COUNTS = Behaviour(last=13, reference=False)
CYCLIC_GRAPHS = Behaviour(last=13)
NODE_GRAPHS = Behaviour(14)
ONE_POST_STUDY_CALENDAR = Behaviour(14, 22)
HISTORY_YEARS = Behaviour(23)
INFLOW_RESIDUAL = Behaviour(23)
OPTIONAL_POLICY_CHECK = Behaviour(last=9)
LOOSE_SETTINGS = Behaviour(last=11)  # A stopping rule or a range of years may have unknown keys.
LP_PROFILES = Behaviour(12)
SIMULATION_RULE = Behaviour(last=13)
GAP_RULE = Behaviour(14)
BOUNDARY_SOURCE_STAGE = Behaviour(last=15)
STRICT_BOUNDARY = Behaviour(16)
OLD_CUT_METHODS = Behaviour(last=18)
CUT_SETS = Behaviour(19)
REFACTOR_TOLERANCE = Behaviour(last=22)
REPLAYED_SIMULATION = Behaviour(23)
TRIAL_STORAGE = Behaviour(23)

# Shape of the files that are not about hydro plants
THERMAL_LEAD_HOURS = Behaviour(10)
COMMITMENTS_BY_STAGE = Behaviour(last=13)
COMMITMENTS_BY_DATE = Behaviour(14)
FUTURE_DELIVERIES = Behaviour(14, 14)
SHORT_COLUMN_NAMES = Behaviour(last=13)  # `station_id`, `source_id` and `value`
CURTAILMENT_NEEDS_COST = Behaviour(last=22)
CHECKS_DEFICIT_DEPTHS = Behaviour(23)
FULL_COLUMN_NAMES = Behaviour(14)  # `pumping_station_id`, `ncs_id` and `availability_factor`

# What the reader takes
IGNORES_STRAY_KEYS = Behaviour(last=22)
REFUSES_RETIRED_FILES = Behaviour(13)
REFUSES_UNKNOWN_COLUMNS = Behaviour(23)
COMMON_CODECS = Behaviour(23)

# Service and filling
ENTRY_NEEDS_FILLING = Behaviour(last=9)
IGNORES_EXIT = Behaviour(last=9)
REFUSES_ENDLESS_FILLING = Behaviour(last=9)
CRASHES_ON_IDLE_FPHA = Behaviour(last=13)
DISPATCH_FOLLOWS_START_DATES = Behaviour(10, 12)
BOUNDS_HOLD_BEFORE_ENTRY = Behaviour(10, 18)
FILLS_TO_STAGE_MINIMUM = Behaviour(23)  # Filling must reach the minimum of its last stage, if that is in the study.
FILLING_ENDS_AT_A_STAGE = Behaviour(
    last=19, reference=False
)  # It crashes unless the id before the entry stage is a stage.
INFLOWS_WHILE_FILLING = Behaviour(23)

# Stages and history
EVAPORATION_BY_SEASON = Behaviour(last=9)
SEASON_FROM_DATE = Behaviour(10)
REFUSES_NEGATIVE_HISTORY = Behaviour(last=12)
HISTORY_ENDS_BEFORE_STUDY = Behaviour(13)
STARTS_WITHIN_LIMITS = Behaviour(16)  # a missing initial storage is the minimum, and one outside is clipped
CHECKS_INITIAL_STORAGE = Behaviour(19)

# The inflow model
RESIDUAL_RATIO = Behaviour(last=10)
CHECKS_STATIONARITY = Behaviour(11)
LAGS_BY_SEASON_ID = Behaviour(13, 17)
HISTORY_WINDOWS = Behaviour(13)
EXTERNAL_NEEDS_STATISTICS = Behaviour(last=14)
EXTERNAL_NEEDS_DEVIATION = Behaviour(14, 14)  # even where the inflow is the mean
EXTERNAL_AR_NEEDS_SPREAD = Behaviour(15, 22)
ESTIMATE_NEEDS_DEVIATION = Behaviour(last=22)
# A replayed year needs the seasons that the AR terms reach back to, and is needed even if a file gives the openings.
REPLAY_NEEDS_LAGS = Behaviour(last=17)
# Earlier releases put a date in its calendar year, and take season ids to count the year from 0.
SEASONS_BY_CALENDAR = Behaviour(18)
# Earlier releases take any `method` that is not empty to mean `spectral`.
CHECKS_CORRELATION_METHOD = Behaviour(14)
# An annual term is refused unless the seasons are monthly.
ANNUAL_TERM_IS_MONTHLY = Behaviour(10)
HISTORICAL_NEEDS_SEED = Behaviour(last=17)
# Stages of one season and year share their openings, so a later one cannot have more than the first.
CHECKS_SHARED_OPENINGS = Behaviour(23)
# A replayed inflow is turned into noise by dividing by the deviation, even if that is 0.
REPLAY_NEEDS_DEVIATION = Behaviour(last=22)
# External inflows that only simulation uses are counted, and their stage and scenario ids are not checked.
COUNTS_SIMULATED_INFLOWS = Behaviour(14)
# Release 0.9 never works out the dates of a custom season.
DATES_CUSTOM_SEASONS = Behaviour(10)
# Custom seasons of about the same length may not share a day.
CHECKS_SEASON_OVERLAP = Behaviour(18)
# Stages of different lengths may share a season, if each is the whole season or a clear part of it.
SEASON_SLICES = Behaviour(23)

# Constraints and pumping
BLOCK_TERMS = Behaviour(10)
NAMED_EXPRESSIONS = Behaviour(14)
USEFUL_VOLUME_TERMS = Behaviour(16)
EVAPORATION_BY_STAGE = Behaviour(17)  # unless its blocks are chronological
CHECKS_PUMP_SERVICE = Behaviour(18)
CHECKS_TERM_BLOCKS = Behaviour(23)
CONSTRAINT_SENSE = Behaviour(last=13)  # A constraint has a `sense` and one `bound`.
CONSTRAINT_INTERVALS = Behaviour(14)  # It has `bound_lower` and `bound_upper` instead.
BLOCK_PARAMETERS = Behaviour(14)
STORED_ENERGY_PARAMETERS = Behaviour(16)
PARAMETERS_IN_MWH = Behaviour(19)
PENALTY_BASIS = Behaviour(19)
ARITHMETIC = Behaviour(19)  # Any linear expression is accepted, and a parameter may be an expression.
CONDITIONS = Behaviour(23)  # `if()` and `active_when`
CONSTANT_TERMS = Behaviour(23)  # An expression with no comparison may have a term with no variable.
CRASHES_ON_REPEATED_TERMS = Behaviour(last=18)
LINES_BY_BUS_PAIR = Behaviour(14)
LINE_FLOW_TERM = Behaviour(23)
STAGE_VOLUME_TERMS = Behaviour(23)
DATA_TERMS = Behaviour(23)  # `bus_load_value` and `hydro_availability`
CONSTRAINT_BOUNDS_BY_COLUMN = Behaviour(16)  # The lower and the upper bound may be in separate rows.

# Stage limits and penalties
ONLY_GROUP_MINIMA = Behaviour(13, 22)  # a plant's minimum flow or generation at a stage is read, and has no effect
CHECKS_BOUND_ROWS = Behaviour(13)
CHECKS_BOUND_STAGES = Behaviour(16)
MAX_DIVERSION_NEEDS_CHANNEL = Behaviour(19)
CLIPS_START_TO_FIRST_STAGE = Behaviour(16, 18)  # The initial storage is moved into the limits of the first stage.
NO_INVENTED_INFLOW = Behaviour(19)  # but under the `penalty` method
CHECKS_STAGE_STORAGE = Behaviour(23)
DROPS_SOME_COSTS = Behaviour(last=17)  # a stage's symmetric cost; a global directional one under a plant block
COSTS_TIER_BY_TIER = Behaviour(18, reference=True)
CHECKS_PENALTY_ROWS = Behaviour(23)
FREE_TURBINING_AND_DIVERSION = Behaviour(23)

# Production models
PLANES_NEED_SOURCE = Behaviour(last=9)
COMPUTED_NEEDS_CAPACITY = Behaviour(last=16)
REFUSES_FLAT_PLANES = Behaviour(last=17)
COMPUTED_AT_EVERY_STAGE = Behaviour(last=18)
FITS_CONSTANT_STAGES = Behaviour(last=18, reference=False)  # if they have an fpha_config; the planes go unused
IGNORES_PLANE_CAP = Behaviour(last=22, reference=False)
ROUNDING_SLACK = Behaviour(14)
TABLE_SPECIFIC_PRODUCTIVITY = Behaviour(16)
PLANES_BIND_WITHOUT_TURBINES = Behaviour(last=12)  # Later releases leave the planes of such a plant out of the LP.
CHECKS_UNUSED_GRIDS = Behaviour(16)
MEAN_HEAD = Behaviour(16)
NO_PLANES_WITHOUT_TURBINES = Behaviour(18)
NO_PLANES_WITHOUT_POWER = Behaviour(23)
HEIGHT_SLACK = Behaviour(23)
GEOMETRY_SPANS_STORAGE = Behaviour(23)

# The fit
WIDENS_SINGLE_VOLUME = Behaviour(last=22, reference=False)
FITS_WITHOUT_POWER_LIMIT = Behaviour(last=22, reference=False)  # a limit of 0 MW counts as none in the fit
WINDOW_FROM_STORAGE = Behaviour(23, reference=True)
MEAN_SPILLAGE_SLOPE = Behaviour(19)

# The files that only some releases read.
READ_BY = {
    files.BOUNDARY: BOUNDARY_FILE,
    files.GROUP_BOUNDS: UNIT_GROUPS,
    files.POST_STUDY: POST_STUDY_FILE,
    files.PARAMETERS: PARAMETERS_BESIDE_CONSTRAINTS,
    files.OLD_PARAMETERS: PARAMETERS_IN_SYSTEM,
    files.EXCHANGE_FACTORS: EXCHANGE_FACTORS,
}


def newest_without(behaviour: Behaviour) -> Target:
    return Target(max(minor for minor in VERIFIED if minor < behaviour.first))


def package_of(target: Target) -> str:
    """What pip takes."""
    return f"{'novomodelo' if target.has(NAMED_NOVOMODELO) else 'cobre'}-python==0.{target.minor}.*"


def whereabouts(behaviour: Behaviour, target: Target) -> str:
    """Where a thing that `target` lacks does exist, to follow its name in a sentence."""
    if behaviour.last < OLDEST:
        return "is on the reference page but in no release" if behaviour.reference else "is retired"
    if target.minor < behaviour.first:
        return f"arrives in release 0.{behaviour.first}"
    return f"is gone from release 0.{behaviour.last + 1}"


def parse(text: str) -> Target:
    if text.strip().lower() == REFERENCE.name:
        return REFERENCE
    choices = f"Use `reference` or a release from 0.{OLDEST} to 0.{NEWEST}."
    found = re.fullmatch(r"v?(\d{1,4})\.(\d{1,4})(\.\d{1,4})?", text.strip())
    if not found:
        raise CommandError(f"unknown target `{text}`. {did_you_mean(text, [REFERENCE.name], choices)}")
    major, minor = int(found[1]), int(found[2])
    if major > 0 or minor > NEWEST:
        return Target(NEWEST, unverified=text)
    if minor < OLDEST:
        raise CommandError(f"target {text} is older than 0.{OLDEST}, the first release that is supported. {choices}")
    return Target(minor, unverified=None if minor in VERIFIED else text)
