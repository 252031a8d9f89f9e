"""Edits of the valley case that break each rule in rules/subjects/reference_volume.py."""

from tests.builders.edits import model, plant
from tests.rules.breaks.common import RANGE, Break

BREAKS = [
    Break(
        "reference-volume-form", model("2/stage_ranges/0/reference_volume/volume_hm3", 900), RANGE + "/reference_volume"
    ),
    Break(
        "reference-volume-outside",
        model("2/stage_ranges/0/reference_volume", {"volume_hm3": 200}),
        RANGE + "/reference_volume/volume_hm3",
    ),
    Break(
        "reference-volume-unreachable",
        model("2/stage_ranges/0/reference_volume", {"volume_hm3": 1950}) + plant("2/reservoir/max_storage_hm3", 1900),
        RANGE + "/reference_volume/volume_hm3",
    ),
]
