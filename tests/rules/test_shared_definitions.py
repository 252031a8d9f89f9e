"""The plausibility rules share one definition of each concept that several of them use."""

import polars as pl

from cobre_hydro_cli.case import files
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import bound, change, plant, row
from tests.support import build, diagnostics, edited, rules_of


def test_a_swap_is_found_for_a_run_of_river_plant_whose_limits_differ_by_rounding(tmp_path):
    rounded_limit = plant("3/reservoir/max_storage_hm3", 60.3)
    row_far_above_storage = row(files.GEOMETRY, hydro_id=13, volume_hm3=300.0, height_m=309.0, area_km2=300.0)
    other_id = pl.col("hydro_id").replace({12: 13, 13: 12})
    swap = change(files.GEOMETRY, lambda table: table.with_columns(other_id))

    found = diagnostics(build(tmp_path, rounded_limit + row_far_above_storage + swap))

    assert "tables-swapped" in rules_of(found)


def rules_for_a_stepping_limit(root, stage_hours):
    """Return the rules that fire on 14 stages of this length, where one limit is 7 times the others."""
    case = synthetic(4, 14, history_years=5)
    for stage in case[files.STAGES]["stages"]:
        for block in stage["blocks"]:
            block["hours"] = stage_hours / len(stage["blocks"])
    del case[files.BOUNDS]
    edit = bound(1, 4, min_outflow_m3s=1.0) + bound(1, 5, min_outflow_m3s=7.0) + bound(1, 6, min_outflow_m3s=1.0)
    return rules_of(diagnostics(cases.save(edited(edit, base=case), root)))


def test_a_study_is_short_by_its_hours_and_not_by_its_number_of_stages(tmp_path):
    assert "value-outlier" in rules_for_a_stepping_limit(tmp_path / "monthly", stage_hours=730)
    assert "value-outlier" not in rules_for_a_stepping_limit(tmp_path / "weekly", stage_hours=168)


def test_a_table_has_the_same_placeholders_as_hydros_json(tmp_path):
    in_plant = plant("1/outflow/min_outflow_m3s", 99999.999)
    in_table = bound(12, 1, min_outflow_m3s=99999.999)

    found = diagnostics(build(tmp_path, in_plant + in_table))

    placeholder_files = {finding["file"] for finding in found if finding["rule"] == "value-placeholder"}
    assert placeholder_files == {files.HYDROS, files.BOUNDS}
