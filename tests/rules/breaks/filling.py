from cobre_hydro_cli.case.files import BOUNDS, INITIAL
from tests.builders.edits import bound, filling, plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break("filling-without-entry", filling(entry=None), PLANT_AT + "1/filling"),
    Break("filling-with-exit", filling() + plant("1/exit_stage_id", 3), PLANT_AT + "1/exit_stage_id"),
    Break("filling-start-invalid", filling(start=2), PLANT_AT + "1/filling/start_stage_id"),
    Break("filling-never-ends", filling(entry=4), PLANT_AT + "1/entry_stage_id", "0.9"),
    Break("filling-volume-invalid", filling(volume=20.0), f"{INITIAL}#/filling_storage/0/value_hm3"),
    Break("filling-end-unknown", filling(entry=9), PLANT_AT + "1/entry_stage_id"),
    Break("filling-too-slow", filling() + bound(11, 1, min_storage_hm3=40.0), f"{BOUNDS}@2", "0.23"),
    Break("filling-too-slow", filling() + bound(11, 1, filling_min_rate_m3s=0.0), f"{BOUNDS}@2"),
    Break("filling-too-slow", filling(rate=3.79), PLANT_AT + "1/filling/filling_min_rate_m3s"),
]
