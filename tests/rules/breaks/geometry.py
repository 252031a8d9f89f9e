"""Edits of the valley case that break each rule in rules/subjects/geometry.py."""

from cobre_hydro_cli.case.files import GEOMETRY
from tests.builders.edits import cell, plant, without_plant
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break("geometry-missing", without_plant(GEOMETRY, 13), PLANT_AT + "3/generation/model"),
    Break(
        "geometry-missing",
        plant("0/generation/model", "linearized_head"),
        PLANT_AT + "0/generation/model",
        also=("linearized-head",),
    ),
    # The height falls as the volume grows.
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, height_m=390.0), f"{GEOMETRY}@2"),
    # The area falls as the volume grows.
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, area_km2=51.0), f"{GEOMETRY}@2"),
    # Two rows have the same volume.
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, volume_hm3=900.0), f"{GEOMETRY}@2"),
    Break("geometry-misses-storage", cell(GEOMETRY, 3, volume_hm3=1900.0), PLANT_AT + "2/reservoir"),
    Break("geometry-misses-fit", cell(GEOMETRY, 4, volume_hm3=70.0), PLANT_AT + "3/reservoir", target="0.23"),
]
