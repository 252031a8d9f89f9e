from tests.builders.edits import plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break("downstream-unknown", plant("1/downstream_id", 99), PLANT_AT + "1/downstream_id"),
    Break("cascade-cycle", plant("4/downstream_id", 12), PLANT_AT + "4/downstream_id"),
    Break("diversion-unknown", plant("0/diversion/downstream_id", 99), PLANT_AT + "0/diversion/downstream_id"),
    Break("diversion-self", plant("0/diversion/downstream_id", 10), PLANT_AT + "0/diversion/downstream_id"),
    Break(
        "diversion-loop",
        plant("4/diversion", {"downstream_id": 11, "max_flow_m3s": 5}),
        PLANT_AT + "4/diversion/downstream_id",
    ),
    Break(
        "diversion-self",
        plant("2/diversion", {"downstream_id": 11, "max_flow_m3s": 5}) + plant("1/entry_stage_id", 2),
        PLANT_AT + "2/diversion/downstream_id",
    ),
]
