from cobre_hydro_cli.case.files import BOUNDARY, INITIAL
from tests.builders.edits import boundary_file, filling, flow, plant, put
from tests.rules.breaks.common import Break

FILLING_BLOCK = {"start_stage_id": 0, "filling_min_rate_m3s": 5.0}
FILLS_WITH_ORDINARY_STORAGE = plant("1/filling", FILLING_BLOCK) + plant("1/entry_stage_id", 2)

BREAKS = [
    Break("initial-files-both", boundary_file(keep_initial=True), INITIAL, "0.23"),
    Break("initial-storage-missing", put(INITIAL, "storage/1"), f"{INITIAL}#/storage"),
    Break(
        "initial-storage-missing",
        boundary_file() + put(BOUNDARY, "hydros/1/storage_hm3"),
        f"{BOUNDARY}#/hydros/1",
        "0.23",
    ),
    Break(
        "initial-storage-duplicate",
        put(INITIAL, "filling_storage", [{"hydro_id": 11, "value_hm3": 0}]),
        f"{INITIAL}#/filling_storage/0/hydro_id",
    ),
    Break("initial-storage-wrong-list", FILLS_WITH_ORDINARY_STORAGE, f"{INITIAL}#/storage/1/hydro_id"),
    Break("initial-storage-outside", put(INITIAL, "storage/1/value_hm3", 120.1), f"{INITIAL}#/storage/1/value_hm3"),
    Break(
        "history-invalid",
        put(INITIAL, "recent_observations", [flow(end="03-09", hydro_id=11)]),
        f"{INITIAL}#/recent_observations/0/end_date",
    ),
    Break("initial-storage-assumed", filling() + put(INITIAL, "filling_storage", []), f"{INITIAL}#/filling_storage"),
    Break(
        "past-inflow-season-unknown",
        put(INITIAL, "past_inflows", [{"hydro_id": 11, "values_m3s": [40.0], "season_ids": [-1]}]),
        f"{INITIAL}#/past_inflows/0/season_ids/0",
        "0.12",
    ),
]
