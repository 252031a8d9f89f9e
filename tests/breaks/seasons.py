from cobre_hydro_cli.case.files import (
    STAGES,
)
from tests.breaks.common import ALL_RANGES, Break
from tests.edits import (
    put,
)

BREAKS = [
    Break(
        "stage-season-undefined", ALL_RANGES + put(STAGES, "stages/1/season_id", 12), f"{STAGES}#/stages/1/season_id"
    ),
    Break("stage-season-mismatch", put(STAGES, "stages/1/season_id", 4), f"{STAGES}#/stages/1/season_id"),
]
