import polars as pl

from cobre_hydro_cli.case.files import (
    CURVES,
    GEOMETRY,
)
from tests.builders import other_inputs as other
from tests.builders.edits import cell, plant, row, without_plant
from tests.rules.breaks.common import SEGMENT, Break, H

BREAKS = [
    Break("geometry-missing", without_plant(GEOMETRY, 13), H + "3/generation/model"),
    Break(
        "geometry-missing",
        plant("0/generation/model", "linearized_head"),
        H + "0/generation/model",
        also=("linearized-head",),
    ),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, height_m=390.0), f"{GEOMETRY}@2"),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, area_km2=51.0), f"{GEOMETRY}@2"),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, volume_hm3=900.0), f"{GEOMETRY}@2"),
    Break("geometry-misses-storage", cell(GEOMETRY, 3, volume_hm3=1900.0), H + "2/reservoir"),
    Break("geometry-misses-fit", cell(GEOMETRY, 4, volume_hm3=70.0), H + "3/reservoir", "0.23"),
    Break("curve-segment-inverted", cell(CURVES, 1, outflow_max_m3s=399.0), f"{CURVES}@1"),
    Break("curve-broken", cell(CURVES, 1, outflow_min_m3s=450.0), f"{CURVES}@1"),
    Break("curve-broken", cell(CURVES, 1, coefficient_0=275.41), f"{CURVES}@1", "0.12"),
    Break(
        "curve-level-missing",
        row(CURVES, **SEGMENT | {"family_id": 2, "downstream_reference_level_m": 270.0}),
        f"{CURVES}@0",
    ),
    Break(
        "curve-families-ambiguous",
        other.curves(downstream_reference_level_m=270.0 + pl.col("segment_id")),
        f"{CURVES}@1",
    ),
]
