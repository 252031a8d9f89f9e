"""Edits of the valley case that break each rule in rules/subjects/productivity.py."""

from cobre_hydro_cli.case.files import PRODUCTIVITY
from tests.builders.edits import constant, model, plant, row
from tests.rules.breaks.common import EQUIVALENT, MODEL_AT, PLANT_AT, RANGE, SPECIFIC, Break

BREAKS = [
    Break(
        "productivity-on-fpha",
        model("2/stage_ranges/0/productivity_mw_per_m3s", 0.7),
        RANGE + "/productivity_mw_per_m3s",
    ),
    Break("productivity-row-duplicate", row(PRODUCTIVITY, hydro_id=11, **{EQUIVALENT: 0.4}), f"{PRODUCTIVITY}@2"),
    Break("productivity-missing", model("0/stage_ranges/1/productivity_mw_per_m3s"), MODEL_AT + "0/stage_ranges/1"),
    Break(
        "productivity-twice",
        row(PRODUCTIVITY, hydro_id=10, **{EQUIVALENT: 0.7}),
        MODEL_AT + "0/stage_ranges/0/productivity_mw_per_m3s",
    ),
    Break(
        "productivity-shadowed",
        model("4/stage_ranges", [constant(0, None, 0.4)])
        + row(PRODUCTIVITY, hydro_id=14, stage_id=1, **{EQUIVALENT: 0.3}),
        MODEL_AT + "4/stage_ranges/0/productivity_mw_per_m3s",
    ),
    Break("fpha-not-declared", plant("2/generation/model", "constant_productivity"), PLANT_AT + "2/generation/model"),
    Break("productivity-underivable", plant(f"2/{SPECIFIC}"), PLANT_AT + "2"),
]
