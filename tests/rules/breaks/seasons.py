from cobre_hydro_cli.case.files import STAGES
from tests.builders import calendars
from tests.builders.edits import put
from tests.rules.breaks.common import ALL_RANGES, Break

SEASONS = "season_definitions/seasons"
CUSTOM = put(STAGES, "season_definitions/cycle_type", "custom")
A_YEAR_IN_MARCH = calendars.pre_study(("2030-03-01", "2031-03-01", 2))

BREAKS = [
    Break(
        "stage-season-undefined", ALL_RANGES + put(STAGES, "stages/1/season_id", 12), f"{STAGES}#/stages/1/season_id"
    ),
    Break("stage-season-mismatch", put(STAGES, "stages/1/season_id", 4), f"{STAGES}#/stages/1/season_id"),
    Break(
        "stage-season-mismatch",
        ALL_RANGES + put(STAGES, "season_definitions/cycle_type", "weekly"),
        f"{STAGES}#/stages/0/season_id",
    ),
    Break("season-date-invalid", put(STAGES, f"{SEASONS}/3/month_start", 13), f"{STAGES}#/{SEASONS}/3/month_start"),
    Break("season-definition-odd", put(STAGES, f"{SEASONS}/8/month_start", 8), f"{STAGES}#/{SEASONS}/8/month_start"),
    Break(
        "seasons-overlap",
        CUSTOM + put(STAGES, f"{SEASONS}/8", calendars.season(8, 9, 1, 10, 1)),
        f"{STAGES}#/{SEASONS}/9",
    ),
    Break("season-lengths-differ", A_YEAR_IN_MARCH, f"{STAGES}#/pre_study_stages/0"),
]
