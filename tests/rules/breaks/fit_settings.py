"""Edits of the valley case that break each rule in rules/subjects/fit_settings.py."""

from tests.builders.edits import config, limit, model, plant
from tests.rules.breaks.common import FIT, MODEL_AT, PLANT_AT, Break

BREAKS = [
    Break("computed-block-missing", plant("2/efficiency"), PLANT_AT + "2"),
    Break(
        "computed-without-turbines",
        limit(3, "max_turbined_m3s", 0),
        PLANT_AT + "3/generation/max_turbined_m3s",
        target="0.12",
    ),
    Break("grid-too-small", config("turbine_discretization_points", 1), FIT + "/turbine_discretization_points"),
    Break(
        "grid-too-small",
        config("volume_discretization_points", 1),
        FIT + "/volume_discretization_points",
        target="reference",
    ),
    # A run-of-river plant is fitted at one volume, whatever this says.
    Break(
        "grid-size-unused",
        model("3/seasons/0/fpha_config/volume_discretization_points", 0),
        MODEL_AT + "3/seasons/0/fpha_config/volume_discretization_points",
    ),
    Break("grid-size-unused", config("max_planes_per_hydro", -1), FIT + "/max_planes_per_hydro", target="0.12"),
    Break("grid-too-large", config("volume_discretization_points", 5001), FIT),
    Break("plane-cap-ignored", config("max_planes_per_hydro", 3), FIT + "/max_planes_per_hydro"),
]
