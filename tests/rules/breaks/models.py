"""Edits of the valley case that break each rule in rules/subjects/models.py."""

from cobre_hydro_cli.case.files import MODELS, PRODUCTIVITY
from tests.builders.edits import constant, model, row, span
from tests.rules.breaks.common import EQUIVALENT, MODEL_AT, PLANT_AT, SEASON, Break
from tests.support import VALLEY

BREAKS = [
    Break("model-entry-duplicate", model("5", VALLEY[MODELS]["production_models"][1]), MODEL_AT + "5/hydro_id"),
    Break("model-entry-missing", model("4"), PLANT_AT + "4/generation/model"),
    Break(
        "linearized-head",
        model("0/stage_ranges/0/model", "linearized_head"),
        MODEL_AT + "0/stage_ranges/0/model",
        target="0.23",
    ),
    Break("range-inverted", model("0/stage_ranges/2", constant(9, 8, 0.7)), MODEL_AT + "0/stage_ranges/2/end_stage_id"),
    Break("range-overlap", model("0/stage_ranges/0/end_stage_id", 2), MODEL_AT + "0/stage_ranges/1"),
    Break(
        "range-gap",
        model("4/stage_ranges/0/end_stage_id", 2) + row(PRODUCTIVITY, hydro_id=14, **{EQUIVALENT: 0.4}),
        MODEL_AT + "4/stage_ranges",
    ),
    Break("season-duplicate", model("3/seasons/4", SEASON | {"season_id": 2}), MODEL_AT + "3/seasons/4/season_id"),
    Break("season-unknown", model("3/seasons/4", SEASON | {"season_id": 12}), MODEL_AT + "3/seasons/4/season_id"),
    Break(
        "fpha-config-ignored",
        model("2/stage_ranges", [span(0, 1, source="computed"), span(2, 3, source="precomputed")]),
        MODEL_AT + "2/stage_ranges/1/fpha_config/source",
    ),
    Break(
        "computed-stage-unconfigured",
        model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, 3, 0.7)]),
        MODEL_AT + "2/stage_ranges/1",
    ),
]
