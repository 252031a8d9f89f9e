"""The plausibility rules share one definition of each concept that several of them use."""

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.edits import change, plant, row
from tests.support import build, diagnostics, rules_of


def test_a_swap_is_found_for_a_run_of_river_plant_whose_limits_differ_by_rounding(tmp_path):
    rounded_limit = plant("3/reservoir/max_storage_hm3", 60.3)
    row_far_above_storage = row(files.GEOMETRY, hydro_id=13, volume_hm3=300.0, height_m=309.0, area_km2=300.0)
    other_id = pl.col("hydro_id").replace({12: 13, 13: 12})
    swap = change(files.GEOMETRY, lambda table: table.with_columns(other_id))

    found = diagnostics(build(tmp_path, rounded_limit + row_far_above_storage + swap))

    assert "tables-swapped" in rules_of(found)
