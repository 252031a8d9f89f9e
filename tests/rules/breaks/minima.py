from cobre_hydro_cli.case.files import BOUNDS, INFLOW_STATS
from tests.builders.edits import bound, bound_at_stages, limit, plant, scaled
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break("minimum-unreachable", limit(1, "min_generation_mw", 29), PLANT_AT + "1/generation/min_generation_mw"),
    Break(
        "water-trapped",
        bound_at_stages(11, (0, 1), max_spillage_m3s=0.0, max_turbined_m3s=0.0),
        f"{BOUNDS}@2",
    ),
    Break(
        "water-trapped",
        bound(11, 0, block_id=0, max_spillage_m3s=0.0, max_turbined_m3s=0.0)
        + bound(11, 0, block_id=1, max_spillage_m3s=1.0, max_turbined_m3s=0.0),
        f"{BOUNDS}@3",
    ),
    Break("water-infeasible", bound(11, 1, block_id=1, min_spillage_m3s=5000.0), f"{BOUNDS}@2", "0.23"),
    Break("minimum-unreachable", bound(11, 1, block_id=1, min_generation_mw=29.0), f"{BOUNDS}@2", "0.23"),
    Break(
        "water-backs-up",
        bound_at_stages(12, range(4), max_spillage_m3s=0.0) + scaled(INFLOW_STATS, 12, mean_m3s=12),
        f"{BOUNDS}@2",
    ),
    Break(
        "water-infeasible",
        plant("1/spillage", {"min_spillage_m3s": 5000}),
        PLANT_AT + "1/spillage/min_spillage_m3s",
        "0.23",
    ),
    Break("water-short", plant("1/outflow/min_outflow_m3s", 90), PLANT_AT + "1/outflow/min_outflow_m3s"),
]
