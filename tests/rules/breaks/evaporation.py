"""Edits of the valley case that break each rule in rules/subjects/evaporation.py."""

from cobre_hydro_cli.case.files import STAGES
from tests.builders.edits import plant, put
from tests.rules.breaks.common import ALL_RANGES, PLANT_AT, Break

BREAKS = [
    Break(
        "evaporation-volume-outside",
        plant("2/evaporation/reference_volumes_hm3", [900] * 11 + [2001]),
        PLANT_AT + "2/evaporation/reference_volumes_hm3/11",
    ),
    Break(
        "evaporation-without-geometry",
        plant("0/evaporation", {"coefficients_mm": [30] * 12}),
        PLANT_AT + "0/evaporation",
    ),
    Break(
        "evaporation-without-season",
        ALL_RANGES + put(STAGES, "stages/1/season_id"),
        f"{STAGES}#/stages/1/season_id",
        target="0.9",
    ),
    Break(
        "evaporation-wrong-month", put(STAGES, "stages/1/season_id", 4), f"{STAGES}#/stages/1/season_id", target="0.9"
    ),
]
