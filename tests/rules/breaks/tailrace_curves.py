"""Edits of the valley case that break each rule in rules/subjects/tailrace_curves.py."""

import polars as pl

from cobre_hydro_cli.case.files import CURVES
from tests.builders import other_inputs as other
from tests.builders.edits import cell, row
from tests.rules.breaks.common import SEGMENT, Break

BREAKS = [
    Break("curve-segment-inverted", cell(CURVES, 1, outflow_max_m3s=399.0), f"{CURVES}@1"),
    # The segments leave a gap in outflow.
    Break("curve-broken", cell(CURVES, 1, outflow_min_m3s=450.0), f"{CURVES}@1"),
    # The level jumps by 1 cm where the segments meet.
    Break("curve-broken", cell(CURVES, 1, coefficient_0=275.41), f"{CURVES}@1", target="0.12"),
    Break(
        "curve-level-missing",
        row(CURVES, **SEGMENT | {"family_id": 2, "downstream_reference_level_m": 270.0}),
        f"{CURVES}@0",
    ),
    # The segments of one family get different levels.
    Break(
        "curve-families-ambiguous",
        other.curves(downstream_reference_level_m=270.0 + pl.col("segment_id")),
        f"{CURVES}@1",
    ),
]
