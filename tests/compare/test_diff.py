"""`diff OLD NEW`: which changes it finds, and how it words them."""

import json
from collections import defaultdict

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from tests.builders import other_inputs
from tests.builders.edits import (
    bound,
    boundary_file,
    cell,
    change,
    codec,
    config,
    entered_twice,
    group_bound,
    limit,
    model,
    plant,
    put,
    scaled,
)
from tests.compare.differences import Brief, briefs, diff_as_json
from tests.support import build, run


@pytest.fixture
def edited_case(tmp_path):
    """Return a function that builds an edited valley in the folder `new`."""
    return lambda edit: build(tmp_path / "new", edit)


def test_order_encoding_and_number_types_are_no_change(tmp_path):
    def round_to_float32(table):
        return table.with_columns(pl.col(pl.Float64).cast(pl.Float32).cast(pl.Float64))

    edit = change(files.HYDROS, lambda document: {"hydros": document["hydros"][::-1]})
    edit += plant("0/filling", None)
    edit += change(files.GEOMETRY, lambda table: table.reverse().cast({"hydro_id": pl.Int32}))
    edit += codec(files.GEOMETRY, "uncompressed")
    edit += change(files.LOAD_STATS, lambda table: table.reverse().select(reversed(table.columns)))
    edit += change(files.PRODUCTIVITY, round_to_float32)
    edit += change(files.THERMALS, lambda document: json.dumps(document, sort_keys=True).encode())

    difference = diff_as_json(build(tmp_path / "a"), build(tmp_path / "b", edit), "--exit-code", exit_code=0)
    assert difference == {
        "old": "a",
        "new": "b",
        "changes": [],
        "effects": [],
        "findings_added": [],
        "findings_removed": [],
        "other_files": [],
        "horizon": None,
        "unusual_in_added_periods": [],
        "energy_totals": [],
        "incomplete": [],
    }


SINGLE_EDITS = {
    "limit in a row": (
        cell(files.BOUNDS, 0, max_storage_hm3=825.0),
        Brief(10, files.BOUNDS, "max_storage_hm3", [1], 850.0, 825.0),
    ),
    "new row for a stage": (
        bound(11, 2, min_outflow_m3s=9.0),
        Brief(11, files.BOUNDS, "min_outflow_m3s", [2], 0.0, 9.0),
    ),
    "new row for a block": (
        bound(11, 2, block_id=1, min_outflow_m3s=9.0),
        Brief(11, files.BOUNDS, "min_outflow_m3s", [2], 0.0, 9.0),
    ),
    "limit of a plant and its only group": (
        limit(1, "max_generation_mw", 33),
        Brief(11, files.HYDROS, "max_generation_mw", None, 30.0, 33),
    ),
    "downstream plant": (
        plant("1/downstream_id", 13),
        Brief(11, files.HYDROS, "downstream_id", None, 12, 13),
    ),
    "name": (
        plant("1/name", "Birch"),
        Brief(11, files.HYDROS, "name", None, "Birch Weir", "Birch"),
    ),
    "item of a list": (
        plant("2/evaporation/coefficients_mm/1", 48),
        Brief(12, files.HYDROS, "evaporation.coefficients_mm", None, 38.0, 48),
    ),
    "global cost": (
        put(files.PENALTIES, "hydro/spillage_cost", 0.03),
        Brief(None, files.PENALTIES, "spillage_cost", None, 0.02, 0.03),
    ),
    "initial storage": (
        put(files.INITIAL, "storage/1/value_hm3", 80),
        Brief(11, files.INITIAL, "initial_storage_hm3", None, 70.0, 80.0),
    ),
    "fit setting": (
        config("turbine_discretization_points", 7),
        Brief(12, files.MODELS, "flow_points", [0, 1, 2, 3], 4, 7),
    ),
    "productivity": (
        model("0/stage_ranges/0/productivity_mw_per_m3s", 0.8),
        Brief(10, files.MODELS, "productivity_mw_per_m3s", [0, 1], 0.74, 0.8),
    ),
    "whole column": (
        scaled(files.GEOMETRY, 12, area_km2=100),
        Brief(12, files.GEOMETRY, "area_km2", None, "30 to 88", "3000 to 8800 (all x 100)"),
    ),
    "one inflow": (
        cell(files.INFLOW_STATS, 5, mean_m3s=38.0),
        Brief(11, files.INFLOW_STATS, "mean_m3s", [1], 35.0, 38.0),
    ),
}


@pytest.mark.parametrize(("edit", "expected"), SINGLE_EDITS.values(), ids=SINGLE_EDITS)
def test_one_edit_is_one_change(unedited_case, edited_case, edit, expected):
    difference = diff_as_json(unedited_case(), edited_case(edit), "--exit-code", exit_code=1)
    assert briefs(difference) == [expected]


def test_a_value_that_moves_to_another_file_is_one_change_with_equal_values(unedited_case, edited_case):
    edit = plant("0/outflow/min_outflow_m3s", 0)
    for stage_id in range(4):
        edit += bound(10, stage_id, min_outflow_m3s=5.0)

    (moved,) = diff_as_json(unedited_case(), edited_case(edit))["changes"]
    assert moved["old"] == moved["new"] == 5.0
    assert moved["moved_from"] == files.HYDROS
    assert moved["file"] == files.BOUNDS


def test_a_key_that_is_newly_set_to_zero_is_a_change(unedited_case, edited_case):
    difference = diff_as_json(unedited_case(), edited_case(plant("1/entry_stage_id", 0)))
    assert briefs(difference) == [Brief(11, files.HYDROS, "entry_stage_id", None, None, 0)]


def test_a_renumbered_plant_is_one_change_with_no_effects(unedited_case, edited_case):
    def renumber_12_to_2(case):
        for file, content in case.items():
            if isinstance(content, dict):
                case[file] = json.loads(json.dumps(content).replace('id": 12,', 'id": 2,'))
            elif "hydro_id" in content.columns:
                case[file] = content.with_columns(pl.col("hydro_id").replace({12: 2}))

    difference = diff_as_json(unedited_case(), edited_case([renumber_12_to_2]))
    assert briefs(difference) == [Brief(2, files.HYDROS, "id", None, 12, 2)]
    assert difference["effects"] == []


def test_plants_of_equal_size_keep_their_names_when_they_are_renumbered(cases):
    def twins(first_id, second_id):
        def step(case):
            weir = case[files.HYDROS]["hydros"][1]
            case[files.HYDROS]["hydros"] += [
                weir | {"id": first_id, "name": "A"},
                weir | {"id": second_id, "name": "B"},
            ]

        return [step]

    assert {change.name for change in briefs(diff_as_json(*cases(twins(20, 21), twins(21, 22))))} == {"id"}


def test_an_added_plant_is_one_change(unedited_case, edited_case):
    (added,) = diff_as_json(unedited_case(), edited_case(entered_twice()))["changes"]
    assert added["hydro_id"] == 15
    assert added["old"] is None
    assert added["how"] == "added"


def test_a_higher_tailrace_lowers_power_and_the_accumulated_productivity_upstream(unedited_case, edited_case):
    edit = plant("2/tailrace/coefficients/0", 311.0) + put(files.THERMALS, "thermals/0/name", "x")
    difference = diff_as_json(unedited_case(), edited_case(edit))

    gains = defaultdict(dict)
    for effect in difference["effects"]:
        gains[effect["name"]][effect["hydro_id"]] = effect["new"] - effect["old"]
    net_head_gain_m = -0.98  # The tailrace rose by 1 m, and the plant loses 2% of its head.
    productivity_gain = pytest.approx(0.0089 * net_head_gain_m)
    power_gain_mw = pytest.approx(0.00981 * 0.91 * 300 * net_head_gain_m)  # At 91% efficiency and 300 m3/s.
    assert gains == {
        "surface_mw": {12: power_gain_mw},
        "derived_productivity_mw_per_m3s": {12: productivity_gain},
        "accumulated_productivity_mw_per_m3s": dict.fromkeys((10, 11, 12), productivity_gain),
    }
    assert difference["other_files"] == [files.THERMALS]


def test_a_finding_that_only_moved_is_neither_added_nor_removed(tmp_path):
    fault_in_both = plant("3/efficiency/value", 89)
    old = build(tmp_path / "a", fault_in_both + plant("0/outflow"))
    new = build(tmp_path / "b", fault_in_both + plant("1/bus", 1) + plant("4/downstream_id", 99))

    difference = diff_as_json(old, new)
    assert [finding["rule"] for finding in difference["findings_added"]] == ["key-unknown", "downstream-unknown"]
    assert [finding["rule"] for finding in difference["findings_removed"]] == ["key-missing"]


def test_a_case_from_before_a_migration_is_read_as_its_own_release(tmp_path):
    (tmp_path / "cobre-hydro.toml").write_text('target = "0.23"')
    old = build(tmp_path / "a", target="0.12")
    new = build(tmp_path / "b", boundary_file(), target="0.23")

    difference = diff_as_json(old, new)
    assert briefs(difference) == [Brief(None, files.PENALTIES, "fpha_violation_cost", None, None, 8000.0)]
    assert difference["findings_removed"] == []


def test_a_case_that_differs_only_in_its_release_says_so(unedited_case, edited_case):
    new = edited_case(other_inputs.columns(files.PRODUCTIVITY, **{INTEGRATED: pl.lit(None, pl.Float64)}))
    assert briefs(diff_as_json(unedited_case(), new)) == [Brief(None, None, "target", None, "0.18", "0.19")]
    assert "target: 0.18 -> 0.19" in run("diff", unedited_case(), new).out


def test_limits_by_block_or_group_are_compared_by_the_value_that_applies(tmp_path):
    for_whole_stage = bound(11, 1, min_outflow_m3s=9.0)
    for_each_block = bound(11, 1, block_id=0, min_outflow_m3s=9.0) + bound(11, 1, block_id=1, min_outflow_m3s=9.0)
    old = build(tmp_path / "a", for_whole_stage)
    new = build(tmp_path / "b", for_each_block + group_bound(max_generation_mw=30.0))

    assert diff_as_json(old, new)["changes"] == []
    assert "min_outflow_m3s, block 1" in run("show", new, "--hydro", 11).out


def test_tables_are_compared_though_the_stages_cannot_be_read(unedited_case, edited_case):
    edit = cell(files.BOUNDS, 0, max_storage_hm3=825.0) + change(files.STAGES, lambda _: b"{")
    difference = diff_as_json(unedited_case(), edited_case(edit))
    assert Brief(10, files.BOUNDS, "max_storage_hm3", [1], 850.0, 825.0) in briefs(difference)


def test_a_constraint_is_compared_by_its_terms(tmp_path):
    old = build(tmp_path / "a", other_inputs.constraint(18, "hydro_outflow(11) + hydro_outflow(12)"))
    new = build(tmp_path / "b", other_inputs.constraint(18, "hydro_outflow(13)+hydro_outflow(11)"))
    assert "+hydro_outflow(12) -> +hydro_outflow(13)" in run("diff", old, new).out


def test_the_same_factor_on_many_plants_is_one_line(unedited_case, edited_case):
    edit = other_inputs.columns(files.INFLOW_STATS, mean_m3s=pl.col("mean_m3s") * 1.1)
    text = run("diff", unedited_case(), edited_case(edit)).out
    assert "5 plants: " in text
    assert "each +10%" in text
    assert text.count("mean_m3s") == 1


def test_an_outlier_shows_among_many_small_changes(unedited_case, edited_case):
    edit = scaled(files.INFLOW_STATS, 11, mean_m3s=1.01) + cell(files.INFLOW_STATS, 6, mean_m3s=70.0)
    assert "largest change at stage 2, 26.25 -> 70" in run("diff", unedited_case(), edited_case(edit)).out


def test_markdown_keeps_names_as_text(unedited_case, edited_case):
    edit = plant("1/name", "a|b <img> @all [x](http://y)\n# z")
    text = run("diff", unedited_case(), edited_case(edit), "--format", "markdown").out

    (row,) = [line for line in text.splitlines() if "img" in line]
    cell_borders = row.count("|") - row.count("\\|")
    assert cell_borders == 5
    assert "<img" not in row.replace("\\<", "")
    assert "@all" not in row
    assert "://" not in row
