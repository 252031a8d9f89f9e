"""The form of the inputs that `validate` leaves to the solver, in every release.

A field is `name:type`, then `!` if it is required, then `@first-last` if only some releases have it. Types are
b(oolean), d(ate), i(nteger), l(ist), N for a list of numbers, n(umber), o(bject), s(tring) and x for anything.
An object that has no line here is not looked into.
"""

import re
from functools import cache

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Behaviour

SOURCES = "system/non_controllable_sources.json"
CONTRACTS = "system/energy_contracts.json"
EXCHANGE_FACTORS = "constraints/exchange_factors.json"
CONSTRAINT_BOUNDS = "constraints/generic_constraint_bounds.parquet"
CONTRACT_BOUNDS = "constraints/contract_bounds.parquet"
LINE_BOUNDS = "constraints/line_bounds.parquet"
PUMPING_BOUNDS = "constraints/pumping_bounds.parquet"
THERMAL_BOUNDS = "constraints/thermal_bounds.parquet"
SOURCE_BOUNDS = "constraints/ncs_bounds.parquet"
LOAD_FACTORS = "scenarios/load_factors.json"
SOURCE_FACTORS = "scenarios/non_controllable_factors.json"
BUS_PENALTIES = "constraints/penalty_overrides_bus.parquet"
LINE_PENALTIES = "constraints/penalty_overrides_line.parquet"
SOURCE_PENALTIES = "constraints/penalty_overrides_ncs.parquet"

REQUIRED = (files.CONFIG, files.LINES, files.THERMALS)
READ_BY = targets.READ_BY | {EXCHANGE_FACTORS: targets.EXCHANGE_FACTORS}

_ENTITY = "id:i! name:s! operational_start_date:d!@10- entry_stage_id:i exit_stage_id:i"
_SEGMENT = "cost:n! depth_mw:n"
_SCENARIOS = "seed:i historical_years:x inflow:o load:o ncs:o openings:o@14-"
_PROFILE = (
    "cost_perturbation:n dual_edge_weight:s dual_feasibility_tolerance:n factor_pivot_threshold:n presolve:s price:s "
    "primal_feasibility_tolerance:n refactor_error_tolerance:n@-22 scale:s simplex_update_limit:i "
    "steepest_edge_devex_fallback_threshold:n use_warm_start:b"
)
_PARAMETERS = {
    "": "scalar_parameters:l! *",
    "scalar_parameters[]": "id:i! name:s! kind:s! value:n values:l computed_spec:o block_values:l@14- expression:s@19-",
    "scalar_parameters[].computed_spec": "tag:s! hydro_id:i! *",
}

# By file, then by the path of each object. `*` lets other keys pass, where `validate` or nobody checks them.
OBJECTS: dict[str, dict[str, str]] = {
    files.CONFIG: {
        "": "training:o! estimation:o exports:o modeling:o policy:o simulation:o upper_bound_evaluation:o",
        "estimation": "max_coefficient_magnitude:n max_order:i min_observations_per_season:i order_selection:s "
        "history_years:o@23-",
        "exports": "fpha_deviation_points:b states:b stochastic:b",
        "modeling": "inflow_non_negativity:o cost_scale_factor:n@12- inflow_residual:o@23-",
        "modeling.inflow_non_negativity": "method:s",
        "policy": "boundary:o checkpointing:o mode:s path:s validate_compatibility:b@-9",
        "policy.boundary": "path:s! source_stage:i@-15 strict:b@16-",
        "policy.checkpointing": "compress:b enabled:b initial_iteration:i interval_iterations:i store_basis:b",
        "simulation": "enabled:b io_channel_capacity:i scenario_source:o num_scenarios:i@-13 solver:o@12- "
        "selection:o@14- cut_set:s@19-",
        "simulation.scenario_source": _SCENARIOS,
        "simulation.selection": "method:s! num_scenarios:i",
        "simulation.solver": _PROFILE,
        "training": "cut_selection:o enabled:b scenario_source:o solver:o stopping_mode:s stopping_rules:l tree_seed:i "
        "forward_passes:i!@-13 parallelism:o@12- selection:o!@14-",
        "training.cut_selection": "max_active_per_stage:i row_activity_tolerance:n selection:o",
        "training.cut_selection.selection": "method:s! check_frequency:i candidate_recency:i max_added_per_round:i "
        "seed_window:i start_iteration:i violation_tolerance:n tie_tolerance:n@-18 domination_tolerance:n@-18 "
        "lookback_iterations:i@19-",
        "training.parallelism": "backward_scheduler:o",
        "training.parallelism.backward_scheduler": "method:s! block_size:i",
        "training.scenario_source": _SCENARIOS,
        "training.selection": "method:s! forward_passes:i first_iteration_trial_storage:s@23-",
        "training.solver": "retry_max_attempts:i retry_time_budget_seconds:n backward:o@12- forward:o@12-",
        "training.solver.backward": _PROFILE,
        "training.solver.forward": _PROFILE,
        "training.stopping_rules[]": "type:s! limit:i seconds:n iterations:i tolerance:n relative_tolerance:n@14- "
        "bound_tol:n@-13 bound_window:i@-13 distance_tol:n@-13 period:i@-13 replications:i@-13 *@-11",
    },
    files.STAGES: {
        "": "policy_graph:o! stages:l pre_study_stages:l season_definitions:o scenario_source:x "
        "post_study_thermal_stages:l@23- post_study_water_stages:l@23-",
        "policy_graph": "type:s! annual_discount_rate:n! transitions:l nodes:l@14-",
        "policy_graph.transitions[]": "source_id:i! target_id:i! probability:n! annual_discount_rate_override:n",
        "pre_study_stages[]": "id:i! start_date:d! end_date:d! season_id:i",
        "season_definitions": "cycle_type:s! seasons:l",
        "season_definitions.seasons[]": "id:i label:s! month_start:i! day_start:i month_end:i day_end:i",
        "stages[]": "id:i start_date:d! end_date:d! season_id:i blocks:l! block_mode:s risk_measure:x "
        "sampling_method:s state_variables:o num_scenarios:i!@-13 num_openings:i@14- "
        "annual_discount_rate_override:n@14-",
        "stages[].blocks[]": "id:i! name:s! hours:n",
        "stages[].state_variables": "storage:b inflow_lags:b",
    },
    files.PENALTIES: {
        "": "hydro:o bus:o! line:o! non_controllable_source:o!",
        "bus": "deficit_segments:l! excess_cost:n!",
        "bus.deficit_segments[]": _SEGMENT,
        "line": "exchange_cost:n!",
        "non_controllable_source": "curtailment_cost:n!",
    },
    files.INITIAL: {
        "": "storage:l filling_storage:l recent_observations:l past_anticipated_commitments:l past_inflows:l@-12 "
        "past_defluences:l@10- future_anticipated_deliveries:l@14-14",
        "past_anticipated_commitments[]": "thermal_id:i! values_mw:N!@-13 start_date:d!@14- end_date:d!@14- "
        "value_mw:n!@14-",
        "future_anticipated_deliveries[]": "thermal_id:i! delivery_start:d! delivery_end:d! min_mw:n! max_mw:n!",
    },
    files.POST_STUDY: {
        "": "stages:l!@-22 thermal_bounds:l thermal_stages:l@23- water_bucket_stages:l@23-",
        "stages[]": "start_date:d! duration_hours:n!",
        "thermal_bounds[]": "thermal_id:i! post_study_stage_index:i! cost_per_mwh:n! min_mw:n! max_mw:n!",
    },
    files.BUSES: {
        "": "buses:l",
        "buses[]": "id:i name:s! operational_start_date:d@10- deficit_segments:l",
        "buses[].deficit_segments[]": _SEGMENT,
    },
    files.LINES: {
        "": "lines:l!",
        "lines[]": f"{_ENTITY} source_bus_id:i! target_bus_id:i! capacity:o! exchange_cost:n losses_percent:n",
        "lines[].capacity": "direct_mw:n! reverse_mw:n!",
    },
    files.THERMALS: {
        "": "thermals:l!",
        "thermals[]": f"{_ENTITY} bus_id:i! cost_per_mwh:n! generation:o! anticipated_config:o",
        "thermals[].generation": "min_mw:n! max_mw:n!",
        "thermals[].anticipated_config": "lead_stages:i lead_time_hours:n@10-",
    },
    SOURCES: {
        "": "non_controllable_sources:l!",
        "non_controllable_sources[]": f"{_ENTITY} bus_id:i! max_generation_mw:n! allow_curtailment:b "
        "curtailment_cost:n",
    },
    CONTRACTS: {
        "": "contracts:l!",
        "contracts[]": f"{_ENTITY} bus_id:i! type:s! price_per_mwh:n! limits:o!",
        "contracts[].limits": "min_mw:n! max_mw:n!",
    },
    files.PUMPING: {
        "": "pumping_stations:l!",
        "pumping_stations[]": f"{_ENTITY} bus_id:i! source_hydro_id:i! destination_hydro_id:i! "
        "consumption_mw_per_m3s:n! flow:o!",
    },
    files.CONSTRAINTS: {
        "": "constraints:l! expressions:l@14-",
        "constraints[]": "id:i! name:s! description:s expression:s! slack:o! sense:s!@-13 active_when:s@23-",
        "constraints[].slack": "enabled:b! penalty:n penalty_basis:s@19-",
        "expressions[]": "name:s! description:s expression:s!",
    },
    files.OLD_PARAMETERS: _PARAMETERS,
    files.PARAMETERS: _PARAMETERS,
    EXCHANGE_FACTORS: {
        "": "exchange_factors:l!",
        "exchange_factors[]": "line_id:i! stage_id:i! block_factors:l!",
        "exchange_factors[].block_factors[]": "block_id:i! direct_factor:n! reverse_factor:n!",
    },
    files.CORRELATION: {"": "method:s! profiles:o! schedule:l"},
    LOAD_FACTORS: {
        "": "load_factors:l!",
        "load_factors[]": "bus_id:i! stage_id:i! block_factors:l!",
    },
    SOURCE_FACTORS: {
        "": "non_controllable_factors:l!",
        "non_controllable_factors[]": "ncs_id:i! stage_id:i! block_factors:l!",
    },
}

_SCENARIO = "stage_id:i! scenario_id:i!"
COLUMNS = {
    CONSTRAINT_BOUNDS: "constraint_id:i! stage_id:i! block_id:i bound:n!@-13 bound_lower:n@14- bound_upper:n@14-",
    CONTRACT_BOUNDS: "contract_id:i! stage_id:i! block_id:i min_mw:n max_mw:n price_per_mwh:n",
    LINE_BOUNDS: "line_id:i! stage_id:i! block_id:i direct_mw:n reverse_mw:n",
    PUMPING_BOUNDS: "station_id:i@-13 pumping_station_id:i!@14- stage_id:i! block_id:i min_m3s:n max_m3s:n",
    THERMAL_BOUNDS: "thermal_id:i! stage_id:i! block_id:i min_generation_mw:n max_generation_mw:n cost_per_mwh:n",
    SOURCE_BOUNDS: "ncs_id:i! stage_id:i! available_generation_mw:n!",
    BUS_PENALTIES: "bus_id:i! stage_id:i! excess_cost:n",
    LINE_PENALTIES: "line_id:i! stage_id:i! exchange_cost:n",
    SOURCE_PENALTIES: "source_id:i!@-13 ncs_id:i!@14- stage_id:i! curtailment_cost:n",
    files.EXTERNAL_LOADS: f"{_SCENARIO} bus_id:i! value_mw:n!",
    files.EXTERNAL_NCS: f"{_SCENARIO} ncs_id:i! value:n@-13 availability_factor:n!@14-",
    files.LOAD_STATS: "bus_id:i! stage_id:i! mean_mw:n! std_mw:n!",
    files.NCS_STATS: "ncs_id:i! stage_id:i! mean:n! std:n!",
}


class Field(Struct, frozen=True):
    kind: str
    required: bool
    only: Behaviour


@cache
def fields(line: str) -> dict[str, Field]:
    found = re.findall(r"(\w+|\*):?(\w?)(!?)(?:@(\d*)-(\d*))?", line)
    return {
        name: Field(kind, bool(required), Behaviour(int(first or targets.OLDEST), int(last or targets.NEWEST)))
        for name, kind, required, first, last in found
    }
