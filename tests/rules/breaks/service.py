from tests.builders.edits import plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break(
        "exit-before-entry", plant("1/entry_stage_id", 2) + plant("1/exit_stage_id", 1), PLANT_AT + "1/exit_stage_id"
    ),
    Break(
        "exit-equals-entry", plant("1/entry_stage_id", 2) + plant("1/exit_stage_id", 2), PLANT_AT + "1/exit_stage_id"
    ),
    Break("entry-without-filling", plant("1/entry_stage_id", 2), PLANT_AT + "1/entry_stage_id", "0.9"),
    Break("exit-ignored", plant("1/exit_stage_id", 2), PLANT_AT + "1/exit_stage_id", "0.9"),
    Break("fpha-out-of-service", plant("2/entry_stage_id", 2), PLANT_AT + "2/entry_stage_id", "0.12"),
    Break("fpha-out-of-service", plant("2/exit_stage_id", 2), PLANT_AT + "2/exit_stage_id", "0.12"),
]
