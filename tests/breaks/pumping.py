from tests import other_inputs as other
from tests.breaks.common import STATION, Break
from tests.edits import (
    plant,
)

BREAKS = [
    Break("pump-invalid", other.pump(18, source_hydro_id=11), STATION + "destination_hydro_id"),
    Break("pump-plant-out-of-service", other.pump(18) + plant("1/exit_stage_id", 2), STATION + "destination_hydro_id"),
]
