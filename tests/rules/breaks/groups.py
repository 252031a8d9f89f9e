from cobre_hydro_cli.case.files import GROUP_BOUNDS
from tests.builders.edits import group_bound, plant
from tests.rules.breaks.common import EMPTY_GROUP, PLANT_AT, Break

BREAKS = [
    Break("group-id-duplicate", plant("1/unit_groups/1", EMPTY_GROUP), PLANT_AT + "1/unit_groups/1/id"),
    Break("groups-disagree-with-plant", plant("1/unit_groups/0/max_turbined_m3s", 60.001), PLANT_AT + "1/unit_groups"),
    Break("group-unknown", group_bound(hydro_unit_group_id=4, max_turbined_m3s=9.0), f"{GROUP_BOUNDS}@0"),
    Break("group-limit-raised", group_bound(max_turbined_m3s=61.0), f"{GROUP_BOUNDS}@0"),
]
