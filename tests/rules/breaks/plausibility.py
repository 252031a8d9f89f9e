"""Edits of the valley case that break each plausibility rule. tests/rules/plausibility/ tests the rules in detail."""

from cobre_hydro_cli.case.files import BOUNDS, GEOMETRY, HYDROS, INFLOW_HISTORY, INFLOW_STATS, INITIAL, MODELS, STAGES
from tests.builders import other_inputs as other
from tests.builders.edits import (
    block_hours,
    bound,
    bound_at_stages,
    cell,
    entered_twice,
    flow,
    limit,
    model,
    plant,
    put,
    scaled,
    travel,
)
from tests.rules.breaks.common import AS_HISTORY, GEOMETRY_SWAPPED, NATURAL_INFLOWS, STATION, Break

_PLANTS = f"{HYDROS}#/hydros"
_INLINE_PRODUCTIVITY = "0/stage_ranges/0/productivity_mw_per_m3s"
_FITTED_FLOW = "2/stage_ranges/0/fpha_config/turbined_fit_max_m3s"
_STATISTICS_THAT_FIT_THE_HISTORY = other.history(18) + other.NOISY + AS_HISTORY
# Only a history shows the long-run inflows of this short study.
_PEAKING_PLANT = (
    _STATISTICS_THAT_FIT_THE_HISTORY
    + scaled(INFLOW_HISTORY, 11, value_m3s=0.2)
    + scaled(INFLOW_STATS, 11, mean_m3s=0.2, std_m3s=0.2)
)
# Elm Falls, the lowest plant, flows into Cedar Gorge. The other two edits keep that from closing a loop.
_UPHILL_LINK = plant("3/downstream_id", None) + plant("4/downstream_id", 12) + plant("0/diversion", None)

BREAKS = [
    # Single values that stand out.
    Break("value-placeholder", limit(2, "max_generation_mw", 99999), f"{_PLANTS}/2/generation/max_generation_mw"),
    Break("value-placeholder", cell(INFLOW_STATS, 5, mean_m3s=-999.0), f"{INFLOW_STATS}@5"),
    Break("value-outlier", cell(INFLOW_STATS, 5, mean_m3s=350.0), f"{INFLOW_STATS}@5"),
    Break("value-outlier", model(_INLINE_PRODUCTIVITY, 7.4), f"{MODELS}#/production_models/{_INLINE_PRODUCTIVITY}"),
    Break(
        "value-outlier",
        put(INITIAL, "recent_observations", [flow(hydro_id=11, value_m3s=99999)]),
        f"{INITIAL}#/recent_observations/0/value_m3s",
    ),
    # Flow, power and head.
    Break("power-disagrees", limit(2, "max_generation_mw", 240000), f"{_PLANTS}/2/generation/max_generation_mw"),
    Break("power-disagrees", limit(1, "max_generation_mw", 0), f"{_PLANTS}/1/generation/max_generation_mw"),
    Break("head-disagrees", plant("2/tailrace/coefficients/0", 31.0), f"{_PLANTS}/2/tailrace"),
    Break("groups-cover-part", plant("2/unit_groups/0/max_turbined_m3s", 150), f"{_PLANTS}/2/unit_groups"),
    # Reservoirs.
    Break("geometry-row-off", cell(GEOMETRY, 3, area_km2=880.0), f"{GEOMETRY}@3"),
    Break("storage-disagrees", plant("2/reservoir/min_storage_hm3", 40), f"{_PLANTS}/2/reservoir/min_storage_hm3"),
    Break("area-disagrees", scaled(GEOMETRY, 12, area_km2=100), f"{GEOMETRY}@3"),
    # The data of one plant under the id of another.
    Break("plant-entered-twice", entered_twice(), f"{_PLANTS}/5"),
    Break("tables-swapped", GEOMETRY_SWAPPED, f"{GEOMETRY}@5", also=("no-net-head",)),
    # Links and inflows.
    Break("link-implausible", _UPHILL_LINK, f"{_PLANTS}/4/downstream_id"),
    Break("inflows-not-incremental", NATURAL_INFLOWS, INFLOW_STATS),
    Break("inflow-out-of-scale", scaled(INFLOW_STATS, 11, mean_m3s=1000), f"{INFLOW_STATS}@4"),
    Break("turbines-unusual", _PEAKING_PLANT, f"{_PLANTS}/1/generation/max_turbined_m3s"),
    Break(
        "inflow-tables-disagree",
        _STATISTICS_THAT_FIT_THE_HISTORY + scaled(INFLOW_STATS, 11, mean_m3s=10),
        f"{INFLOW_STATS}@4",
    ),
    Break("fit-flow-out-of-scale", model(_FITTED_FLOW, 3000.0), f"{MODELS}#/production_models/{_FITTED_FLOW}", "0.23"),
    # Limits.
    Break("limit-out-of-scale", bound(11, 2, water_withdrawal_m3s=1500.0), f"{BOUNDS}@2"),
    Break("limit-out-of-scale", plant("1/outflow/max_outflow_m3s", 0), f"{_PLANTS}/1/outflow/max_outflow_m3s"),
    # Values that the water balance or the calendar contradicts.
    Break("inflow-zero", scaled(INFLOW_STATS, 10, mean_m3s=0.0), f"{INFLOW_STATS}@0"),
    Break("flow-limit-unmet", bound_at_stages(11, range(4), max_outflow_m3s=0.0), f"{BOUNDS}@2"),
    Break(
        "past-outflow-out-of-scale",
        travel() + put(INITIAL, "past_defluences/0/value_m3s", 30000.0),
        f"{INITIAL}#/past_defluences/0/value_m3s",
    ),
    Break("pump-makes-energy", other.pump(18, consumption_mw_per_m3s=0.09), STATION + "consumption_mw_per_m3s"),
    Break("block-hours-disagree", put(STAGES, "stages/1/blocks/1/hours", 6000.0), f"{STAGES}#/stages/1/blocks/1/hours"),
    Break("block-hours-representative", block_hours(4.0, 20.0), f"{STAGES}#/stages/0/blocks"),
]
