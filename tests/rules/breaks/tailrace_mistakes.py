"""Edits of the valley case that break each rule in rules/subjects/tailrace_mistakes.py."""

from tests.builders.edits import plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break(
        "tailrace-reversed",
        plant("1/tailrace", {"type": "polynomial", "coefficients": [0.004, 410.0]}),
        PLANT_AT + "1/tailrace/coefficients",
    ),
    Break(
        "tailrace-factor-implausible",
        plant("2/tailrace_flow", {"own_outflow_factor": 100.0}),
        PLANT_AT + "2/tailrace_flow/own_outflow_factor",
        target="0.23",
    ),
]
