"""Edits of the valley case that break each rule in rules/subjects/head.py."""

from cobre_hydro_cli.case.files import CURVES
from tests.builders.edits import config, delete, plant
from tests.rules.breaks.common import HEAD, Break, H, M, points

BREAKS = [
    Break(
        "surface-out-of-range",
        plant("2/tailrace/coefficients", [310, 1e300, 1e308]),
        H + "2",
        also=("value-placeholder",),
    ),
    # A computed plant has no head anywhere on its grid.
    Break("no-net-head", plant("2/tailrace/coefficients", [450]), H + "2/tailrace", also=HEAD),
    # A precomputed plant has no head at its reference volume.
    Break("no-net-head", plant("4/tailrace/coefficients", [270]), H + "4/tailrace", also=HEAD),
    Break("generation-falls", plant("2/tailrace/coefficients", [310, 0.2]), H + "2/tailrace", also=HEAD),
    Break(
        "generation-peaks-early",
        plant("2/tailrace/coefficients", [310, 0.2]) + config("turbine_discretization_points", 2),
        H + "2/tailrace",
        ignoring="head-disagrees",
    ),
    Break("head-vanishes", plant("2/tailrace/coefficients", [385]), H + "2/tailrace", ignoring="head-disagrees"),
    Break("tailrace-falls", plant("2/tailrace/coefficients", [310, -0.01]), H + "2/tailrace"),
    Break("surface-flat", delete(CURVES) + plant("3/tailrace", points((0, 275))), M + "3/seasons/0"),
]
