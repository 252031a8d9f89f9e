"""Edits of the valley case that break each rule in rules/subjects/hydraulics.py."""

from tests.builders.edits import plant
from tests.rules.breaks.common import PLANT_AT, SPECIFIC, Break, points

BREAKS = [
    Break("efficiency-out-of-range", plant("2/efficiency/value", 91), PLANT_AT + "2/efficiency/value"),
    Break("losses-out-of-range", plant("2/hydraulic_losses/value", 2), PLANT_AT + "2/hydraulic_losses/value"),
    Break("value-implausible", plant(f"2/{SPECIFIC}", 8.9), PLANT_AT + f"2/{SPECIFIC}"),
    Break("tailrace-empty", plant("2/tailrace/coefficients", []), PLANT_AT + "2/tailrace/coefficients"),
    Break(
        "tailrace-unsorted",
        plant("2/tailrace", points((900, 312), (0, 310))),
        PLANT_AT + "2/tailrace/points/1/outflow_m3s",
    ),
    # The last segment has no width, and the plant's flow reaches it.
    Break(
        "tailrace-unsorted",
        plant("4/tailrace", points((0, 222), (200, 223), (200, 223))),
        PLANT_AT + "4/tailrace/points/2/outflow_m3s",
    ),
    Break(
        "tailrace-step",
        plant("2/tailrace", points((0, 310), (100, 310.5), (100, 310.6), (900, 312))),
        PLANT_AT + "2/tailrace/points/2/outflow_m3s",
    ),
    Break(
        "unused-block-invalid",
        plant("1/efficiency", {"type": "constant", "value": 91}),
        PLANT_AT + "1/efficiency/value",
    ),
    Break(
        "unused-block-invalid",
        plant("1/hydraulic_losses", {"type": "factor", "value": 2}),
        PLANT_AT + "1/hydraulic_losses/value",
    ),
    Break(
        "unused-block-invalid",
        plant("1/tailrace", points((600, 411), (0, 410))),
        PLANT_AT + "1/tailrace/points/1/outflow_m3s",
    ),
    Break(
        "tailrace-outflow-negative",
        plant("2/tailrace", points((-50, 310.9), (900, 312.8))),
        PLANT_AT + "2/tailrace/points/0/outflow_m3s",
    ),
]
