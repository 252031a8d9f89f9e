"""Edits of the valley case that break each rule in rules/subjects/head.py."""

from cobre_hydro_cli.case.files import CURVES
from tests.builders.edits import config, delete, plant
from tests.rules.breaks.common import ALSO_HEAD_DISAGREES, MODEL_AT, PLANT_AT, Break, points

BREAKS = [
    Break(
        "surface-out-of-range",
        plant("2/tailrace/coefficients", [310, 1e300, 1e308]),
        PLANT_AT + "2",
        also=("value-placeholder",),
    ),
    # A computed plant has no head anywhere on its grid.
    Break("no-net-head", plant("2/tailrace/coefficients", [450]), PLANT_AT + "2/tailrace", also=ALSO_HEAD_DISAGREES),
    # A precomputed plant has no head at its reference volume.
    Break("no-net-head", plant("4/tailrace/coefficients", [270]), PLANT_AT + "4/tailrace", also=ALSO_HEAD_DISAGREES),
    Break(
        "generation-falls",
        plant("2/tailrace/coefficients", [310, 0.2]),
        PLANT_AT + "2/tailrace",
        also=ALSO_HEAD_DISAGREES,
    ),
    Break(
        "generation-peaks-early",
        plant("2/tailrace/coefficients", [310, 0.2]) + config("turbine_discretization_points", 2),
        PLANT_AT + "2/tailrace",
        ignoring="head-disagrees",
    ),
    Break("head-vanishes", plant("2/tailrace/coefficients", [385]), PLANT_AT + "2/tailrace", ignoring="head-disagrees"),
    Break("tailrace-falls", plant("2/tailrace/coefficients", [310, -0.01]), PLANT_AT + "2/tailrace"),
    Break("surface-flat", delete(CURVES) + plant("3/tailrace", points((0, 275))), MODEL_AT + "3/seasons/0"),
]
