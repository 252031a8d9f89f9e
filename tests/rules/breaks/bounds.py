from cobre_hydro_cli.case.files import BOUNDS
from tests.builders.edits import bound, plant
from tests.rules.breaks.common import Break

BREAKS = [
    Break("bounds-set-twice", bound(10, 1, max_storage_hm3=800.0), f"{BOUNDS}@2"),
    Break("bounds-block-invalid", bound(11, 1, block_id=2, max_turbined_m3s=9.0), f"{BOUNDS}@2"),
    Break("bounds-block-invalid", bound(11, 1, block_id=0, max_storage_hm3=99.0), f"{BOUNDS}@2"),
    Break("bounds-above-plant", bound(11, 1, max_turbined_m3s=60.1), f"{BOUNDS}@2"),
    Break("bounds-outside-reservoir", bound(11, 1, max_storage_hm3=150.0), f"{BOUNDS}@2", "0.23"),
    Break("bounds-infeasible", bound(11, 1, max_storage_hm3=10.0), f"{BOUNDS}@2"),
    Break(
        "bounds-infeasible",
        bound(11, 1, min_spillage_m3s=5.0) + bound(11, 1, block_id=0, max_spillage_m3s=2.0),
        f"{BOUNDS}@3",
    ),
    Break("bounds-inverted", bound(10, 2, min_outflow_m3s=900.0), f"{BOUNDS}@2"),
    Break(
        "bounds-before-entry", plant("1/entry_stage_id", 2) + bound(11, 0, max_storage_hm3=30.0), f"{BOUNDS}@2", "0.12"
    ),
    Break(
        "bounds-before-entry",
        plant("1/exit_stage_id", 2) + bound(11, 1, min_storage_hm3=60.0) + bound(11, 3, max_storage_hm3=30.0),
        f"{BOUNDS}@3",
    ),
    Break("diversion-minimum-without-channel", bound(11, 1, min_diversion_m3s=5.0), f"{BOUNDS}@2"),
    Break("diversion-maximum-without-channel", bound(11, 1, max_diversion_m3s=5.0), f"{BOUNDS}@2"),
    Break("filling-rate-unused", bound(11, 1, filling_min_rate_m3s=5.0), f"{BOUNDS}@2"),
    Break("bounds-minimum-unused", bound(11, 1, min_turbined_m3s=5.0), f"{BOUNDS}@2"),
]
