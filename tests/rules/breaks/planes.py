"""Edits of the valley case that break each rule in rules/subjects/planes.py."""

import polars as pl

from cobre_hydro_cli.case.files import PLANES
from tests.builders import other_inputs as other
from tests.builders.edits import cell, model, without_plant
from tests.rules.breaks.common import MODEL_AT, PLANT_AT, Break

BREAKS = [
    Break("planes-missing", without_plant(PLANES, 14), MODEL_AT + "4/stage_ranges/0/fpha_config/source"),
    Break("planes-placeholder-missing", without_plant(PLANES, 12), PLANT_AT + "2/generation/model"),
    Break("planes-not-loaded", model("4/stage_ranges/0/fpha_config"), MODEL_AT + "4/stage_ranges/0", target="0.9"),
    Break("plane-sign", cell(PLANES, 3, gamma_v=-1e-6), f"{PLANES}@3"),
    Break("plane-sign", cell(PLANES, 3, gamma_s=1e-6), f"{PLANES}@3"),
    Break("plane-sign", cell(PLANES, 3, gamma_q=-0.01), f"{PLANES}@3"),
    Break("plane-flat", cell(PLANES, 3, gamma_0=170.0, gamma_q=0.0), f"{PLANES}@3", target="0.12"),
    Break("plane-kappa", cell(PLANES, 3, kappa=1.5), f"{PLANES}@3"),
    Break("plane-id-duplicate", cell(PLANES, 4, plane_id=1), f"{PLANES}@4"),
    # Only plant 14 gets an end, 550 hm3, that is below the start.
    Break(
        "plane-validity-inverted",
        other.columns(PLANES, valid_v_min_hm3=pl.lit(600.0), valid_v_max_hm3=pl.col("hydro_id") * -100.0 + 1950),
        f"{PLANES}@2",
    ),
]
