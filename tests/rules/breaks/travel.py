from cobre_hydro_cli.case.files import INITIAL, POST_STUDY, STAGES
from tests.builders import other_inputs as other
from tests.builders.edits import boundary_file, flow, plant, put, travel
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break("travel-time-without-history", travel(49.0), PLANT_AT + "1/travel_time_hours"),
    Break("travel-time-into-absent-plant", travel() + plant("2/entry_stage_id", 2), PLANT_AT + "1/travel_time_hours"),
    Break(
        "travel-times-unequal",
        travel()
        + plant("0/travel_time_hours", 24)
        + put(INITIAL, "past_defluences/1", flow(hydro_id=10))
        + put(STAGES, "stages/1/block_mode", "chronological"),
        PLANT_AT + "1/travel_time_hours",
    ),
    Break("travel-time-calendar", travel() + boundary_file(), f"{STAGES}#/post_study_water_stages", "0.23"),
    Break("travel-time-odd", plant("4/travel_time_hours", 48), PLANT_AT + "4/travel_time_hours"),
    Break(
        "travel-time-calendar",
        other.water_calendar((4, "07-08", "08-01")),
        f"{STAGES}#/post_study_water_stages/0",
        "0.23",
    ),
    Break(
        "travel-time-calendar",
        other.water_calendar((-3, "07-01", "08-01")),
        f"{STAGES}#/post_study_water_stages/0/id",
        "0.23",
    ),
    Break(
        "travel-time-calendar",
        travel(10.0) + other.buckets(("07-01", 11.0)),
        f"{POST_STUDY}#/water_bucket_stages/0",
        "0.23",
    ),
]
