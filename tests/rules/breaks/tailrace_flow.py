"""Edits of the valley case that break each rule in rules/subjects/tailrace_flow.py."""

from tests.builders.edits import plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break(
        "tailrace-influence-invalid",
        plant("2/tailrace_flow", {"outflow_influences": [{"hydro_id": 12, "factor": 0.3}]}),
        PLANT_AT + "2/tailrace_flow/outflow_influences/0/hydro_id",
        target="0.23",
    ),
    Break(
        "tailrace-flow-unused",
        plant("0/tailrace_flow", {"own_outflow_factor": 0.9}),
        PLANT_AT + "0/tailrace_flow",
        target="0.23",
    ),
]
