"""The paths of the files of a case, relative to its folder."""

HYDROS = "system/hydros.json"
MODELS = "system/hydro_production_models.json"
BUSES = "system/buses.json"
STAGES = "stages.json"
PENALTIES = "penalties.json"
INITIAL = "initial_conditions.json"
BOUNDARY = "boundary_conditions.json"
POST_STUDY = "post_study_stages.json"
CONFIG = "config.json"
PUMPING = "system/pumping_stations.json"
CONSTRAINTS = "constraints/generic_constraints.json"
PARAMETERS = "constraints/generic_parameters.json"
OLD_PARAMETERS = "system/scalar_parameters.json"
CORRELATION = "scenarios/correlation.json"
LINES = "system/lines.json"
THERMALS = "system/thermals.json"
SOURCES = "system/non_controllable_sources.json"
CONTRACTS = "system/energy_contracts.json"
EXCHANGE_FACTORS = "constraints/exchange_factors.json"
LOAD_FACTORS = "scenarios/load_factors.json"
SOURCE_FACTORS = "scenarios/non_controllable_factors.json"

GEOMETRY = "system/hydro_geometry.parquet"
PLANES = "system/fpha_hyperplanes.parquet"
PRODUCTIVITY = "system/hydro_energy_productivity.parquet"
CURVES = "system/tailrace_curves.parquet"
BOUNDS = "constraints/hydro_bounds.parquet"
GROUP_BOUNDS = "constraints/hydro_unit_group_bounds.parquet"
STAGE_PENALTIES = "constraints/penalty_overrides_hydro.parquet"
INFLOW_STATS = "scenarios/inflow_seasonal_stats.parquet"
INFLOW_HISTORY = "scenarios/inflow_history.parquet"
EXTERNAL_INFLOWS = "scenarios/external_inflow_scenarios.parquet"
AR_COEFFICIENTS = "scenarios/inflow_ar_coefficients.parquet"
ANNUAL_COMPONENT = "scenarios/inflow_annual_component.parquet"
OPENINGS = "scenarios/noise_openings.parquet"
LOAD_STATS = "scenarios/load_seasonal_stats.parquet"
NCS_STATS = "scenarios/non_controllable_stats.parquet"
EXTERNAL_LOADS = "scenarios/external_load_scenarios.parquet"
EXTERNAL_NCS = "scenarios/external_ncs_scenarios.parquet"
CONSTRAINT_BOUNDS = "constraints/generic_constraint_bounds.parquet"
PUMPING_BOUNDS = "constraints/pumping_bounds.parquet"
THERMAL_BOUNDS = "constraints/thermal_bounds.parquet"
LINE_BOUNDS = "constraints/line_bounds.parquet"
CONTRACT_BOUNDS = "constraints/contract_bounds.parquet"
SOURCE_BOUNDS = "constraints/ncs_bounds.parquet"
BUS_PENALTIES = "constraints/penalty_overrides_bus.parquet"
DEFICIT_PENALTIES = "constraints/penalty_overrides_bus_deficit.parquet"
LINE_PENALTIES = "constraints/penalty_overrides_line.parquet"
SOURCE_PENALTIES = "constraints/penalty_overrides_ncs.parquet"

MARKERS = (HYDROS, STAGES, PENALTIES)  # Any one of these makes a folder a case.
INPUT_FOLDERS = ("system", "constraints", "scenarios")
BACKUPS = ".cobre-hydro-backup"  # This folder has a subfolder of old files for each time that we changed the case.

# `validate` checks these whole.
HYDRO_DATA = (
    HYDROS,
    MODELS,
    BUSES,
    STAGES,
    PENALTIES,
    INITIAL,
    BOUNDARY,
    POST_STUDY,
    PUMPING,
    CONSTRAINTS,
    PARAMETERS,
    OLD_PARAMETERS,
    CORRELATION,
    GEOMETRY,
    PLANES,
    PRODUCTIVITY,
    CURVES,
    BOUNDS,
    GROUP_BOUNDS,
    STAGE_PENALTIES,
    INFLOW_STATS,
    INFLOW_HISTORY,
    EXTERNAL_INFLOWS,
    AR_COEFFICIENTS,
    ANNUAL_COMPONENT,
    OPENINGS,
    CONSTRAINT_BOUNDS,
    PUMPING_BOUNDS,
)
# The solver's other inputs. They must be readable, and the solver judges their content. We also check their encoding,
# compression and id types, because a tool that saved a hydro file wrongly has usually saved these files too.
OTHERS = (
    CONFIG,
    LINES,
    THERMALS,
    SOURCES,
    CONTRACTS,
    EXCHANGE_FACTORS,
    LOAD_FACTORS,
    SOURCE_FACTORS,
    LOAD_STATS,
    NCS_STATS,
    EXTERNAL_LOADS,
    EXTERNAL_NCS,
    THERMAL_BOUNDS,
    LINE_BOUNDS,
    CONTRACT_BOUNDS,
    SOURCE_BOUNDS,
    BUS_PENALTIES,
    DEFICIT_PENALTIES,
    LINE_PENALTIES,
    SOURCE_PENALTIES,
)
ALSO_REQUIRED = (CONFIG, LINES, THERMALS)  # The solver needs these, although hydro data can be checked without them.
INPUTS = (*HYDRO_DATA, *OTHERS)

SETTINGS = ("cobre-hydro.toml", "pyproject.toml")  # These configure cobre-hydro. They lie in the case or above it.
