from tests.builders import other_inputs as other
from tests.builders.edits import plant
from tests.rules.breaks.common import STATION, Break

BREAKS = [
    Break("pump-invalid", other.pump(18, source_hydro_id=11), STATION + "destination_hydro_id"),
    Break("pump-plant-out-of-service", other.pump(18) + plant("1/exit_stage_id", 2), STATION + "destination_hydro_id"),
]
