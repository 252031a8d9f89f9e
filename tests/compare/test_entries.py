"""`diff` on generic constraints, their parameters, and pumping stations."""

import json
import re

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import other_inputs
from tests.builders.constraint_edits import constraint_bound, parameters, pump_bound
from tests.builders.edits import cell, put, row
from tests.builders.other_inputs import constraint, pump, table, write
from tests.builders.rolls import months
from tests.compare.differences import Brief, briefs, diff_as_json, diff_as_text, edits
from tests.support import build

CAP = constraint(18, "hydro_generation(11)")
BOUNDS = files.CONSTRAINT_BOUNDS


def constraints(*listed):
    """Number the constraints in order. Each is given as its name, its expression and its upper bound at stage 0."""
    entries = []
    rows = []
    for number, (name, expression, upper) in enumerate(listed):
        entries.append({"id": number, "name": name, "expression": expression, "slack": {"enabled": False}})
        rows.append({"constraint_id": number, "stage_id": 0, "bound_upper": upper})
    return write(files.CONSTRAINTS, {"constraints": entries}) + table(BOUNDS, rows)


def test_a_bound_is_shown_with_its_constraint_dates_and_values(cases):
    pair = cases(CAP, CAP + months(1, 3) + cell(BOUNDS, 1, bound_upper=20.0))
    difference = diff_as_json(*pair)
    assert edits(difference) == [Brief(None, BOUNDS, "bound_upper", [1], 25.0, 20.0)]
    assert difference["changes"][1]["entry"] == "cap (id 1)"
    assert difference["other_files"] == []
    assert "Constraint cap (id 1)\n  bound_upper: stage 1 (2031-05): 25 -> 20 (-20%)" in diff_as_text(*pair)


def test_bounds_by_block_are_compared_by_the_value_that_applies(cases):
    by_block = other_inputs.rows_where(BOUNDS, pl.col("stage_id") > 0)
    by_block += constraint_bound(18, block_id=0, bound_lower=-1e4, bound_upper=25.0)
    by_block += constraint_bound(18, block_id=1, bound_lower=-1e4, bound_upper=30.0)
    (change,) = diff_as_json(*cases(CAP, CAP + by_block))["changes"]
    assert (change["where"], change["old"], change["new"]) == ("cap (id 1), block 1", 25.0, 30.0)


def test_a_row_without_bounds_that_turns_a_constraint_on_is_a_change(cases):
    relation = constraints(("cap", "hydro_generation(11) <= 20", None)) + other_inputs.columns(
        BOUNDS, bound_upper=pl.lit(None, pl.Float64)
    )
    difference = diff_as_json(*cases(relation, relation + row(BOUNDS, constraint_id=0, stage_id=2)))
    assert briefs(difference) == [Brief(None, BOUNDS, "active", [2], False, True)]


def test_a_bound_with_a_sense_equals_the_interval_of_a_later_release(tmp_path):
    old = build(tmp_path / "old", constraint(12, "hydro_generation(11)"), target="0.12")
    new = build(tmp_path / "new", CAP + other_inputs.columns(BOUNDS, bound_lower=pl.lit(None, pl.Float64)))
    assert [change for change in briefs(diff_as_json(old, new)) if change.file in (BOUNDS, files.CONSTRAINTS)] == []


FIRST = ("RE_1", "hydro_generation(11)", 25.0)
SECOND = ("RE_2", "hydro_generation(12)", 200.0)


def test_an_inserted_constraint_is_one_change(cases):
    pair = cases(constraints(FIRST, SECOND), constraints(("RE_0", "hydro_outflow(10)", 90.0), FIRST, SECOND))
    added = Brief(None, files.CONSTRAINTS, "constraints", [0], None, "hydro_outflow(10), bound_upper 90")
    assert briefs(diff_as_json(*pair)) == [added]


def test_constraints_that_are_named_by_position_are_matched_by_their_terms(cases):
    pair = cases(constraints(FIRST, SECOND), constraints(("RE_1", "hydro_generation(12)", 200.0)))
    removed, renamed = briefs(diff_as_json(*pair))
    assert removed.old == "hydro_generation(11), bound_upper 25"
    assert (renamed.name, renamed.old, renamed.new) == ("constraints.name", "RE_2", "RE_1")


def test_a_constraint_that_held_only_before_the_new_start_has_expired(cases):
    assert edits(diff_as_json(*cases(constraints(FIRST), months(1, 3)))) == []


def test_copies_of_a_bound_that_move_with_the_first_stage_are_one_line(cases):
    def first_stage_copies(*uppers):
        copies = [(f"copy {number}", "hydro_generation(11)", upper) for number, upper in enumerate(uppers)]
        return constraints(FIRST, *copies) + row(BOUNDS, constraint_id=0, stage_id=1, bound_upper=25.0)

    old = first_stage_copies(25.0, 25.0, 25.0, 25.0, 25.0)
    new = months(1, 3) + first_stage_copies(25.0, 25.0, 25.0, 25.0, 20.0)
    edited, routine = diff_as_text(*cases(old, new)).split("Routine updates")
    assert "Constraint copy 4 (id 5)\n  bound_upper: stage 0 (2031-04): unset -> 20" in edited
    assert "copy 0" not in edited
    assert "4 constraints now hold at other stages" in routine


def test_renumbered_plants_and_thermals_change_no_constraint_or_parameter(cases):
    def computed(hydro_id):
        return {"kind": "computed", "computed_spec": {"tag": "equivalent_productivity", "hydro_id": hydro_id}}

    def add_one_to_the_ids(case):
        for plant in case[files.HYDROS]["hydros"]:
            plant["id"] += 1
        case[files.THERMALS]["thermals"][0]["id"] += 1
        reference = re.compile(r'(hydro_id": |downstream_id": |\(|_h)(\d+)')
        for file, content in case.items():
            if isinstance(content, dict):
                text = reference.sub(lambda match: f"{match[1]}{int(match[2]) + 1}", json.dumps(content))
                case[file] = json.loads(text)
            elif "hydro_id" in content:
                case[file] = content.with_columns(pl.col("hydro_id") + 1)

    edit = constraint(18, "@rho_h11 * hydro_turbined(11) + @rho_h12 * hydro_turbined(12) + thermal_generation(0)")
    edit += parameters(18, rho_h11=computed(11), rho_h12=computed(12), mine_h11=computed(11))
    keep_one_name = put(files.PARAMETERS, "scalar_parameters/2/name", "mine_h11")
    pair = cases(edit, [*edit, add_one_to_the_ids, *keep_one_name])
    assert {change.name for change in briefs(diff_as_json(*pair))} == {"id"}
    assert "5 plants renumbered" in diff_as_text(*pair)


def test_a_parameter_by_stage_is_compared_by_date(cases):
    def share(*values):
        return parameters(18, share={"kind": "per_stage", "values": list(enumerate(values))})

    pair = cases(share(0.1, 0.2, 0.3, 0.4), months(1, 3) + share(0.2, 0.35, 0.4))
    assert edits(diff_as_json(*pair)) == [Brief(None, files.PARAMETERS, "scalar_parameters.values", [1], 0.3, 0.35)]
    assert "Parameter share\n  values: stage 1 (2031-05): 0.3 -> 0.35" in diff_as_text(*pair)


def test_a_limit_of_a_renumbered_pump_is_compared_with_the_limit_that_applied(cases):
    pair = cases(pump(18), pump(18, id=4) + pump_bound(18, station=4, stage_id=2, max_m3s=12.0))
    assert briefs(diff_as_json(*pair)) == [Brief(None, files.PUMPING_BOUNDS, "max_m3s", [2], 20.0, 12.0)]
    assert "Pumping station Lift (id 4)\n  max_m3s: stage 2 (2031-05): 20 -> 12 m3/s" in diff_as_text(*pair)


def test_an_edit_to_a_pump_itself_is_one_change(cases):
    pair = cases(pump(18), pump(18) + put(files.PUMPING, "pumping_stations/0/flow/max_m3s", 15.0))
    assert briefs(diff_as_json(*pair)) == [
        Brief(None, files.PUMPING, "pumping_stations.flow.max_m3s", None, 20.0, 15.0)
    ]
