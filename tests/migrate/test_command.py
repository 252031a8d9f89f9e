"""What `migrate` promises of files, exit codes and bad input."""

import json
import os

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate import json_layout
from tests.builders import other_inputs as other
from tests.builders.edits import GONE, codec, config, delete, plant, put, row, text
from tests.migrate.journeys import BROKEN, DIRECTIONAL, NARROW, factors, migrated, sensed, training
from tests.support import build, run, snapshot


def test_files_that_need_no_change_keep_their_bytes(tmp_path):
    case = build(tmp_path / "old", codec(files.CURVES, "snappy"))
    (case / "notes").mkdir()
    (case / "notes/why.txt").write_text("mine")
    (case / files.HYDROS).write_text(json.dumps(json.loads((case / files.HYDROS).read_text()), indent=7))
    _, report, new = migrated(case, "0.23")
    before, after = snapshot(case), snapshot(new)
    assert {file for file in before | after if before.get(file) != after.get(file)} == {
        *report["written"],
        *report["removed"],
    }
    assert report["written"] == [files.BOUNDARY, files.CONFIG, files.PENALTIES, files.PRODUCTIVITY]
    assert report["removed"] == [files.INITIAL]


def test_json_keeps_its_layout():
    old = '{\r\n\t"a": [1,2.50],\r\n\t"b": {"x": 1e3, "y": "\\u00e9"},\r\n\t"c": 0\r\n}'
    new = {"a": [1, 2.5], "b": {"x": 1000, "z": [1], "y": "é"}, "d": {"e": "ç"}}
    wanted = (
        '{\r\n\t"a": [1,2.50],\r\n\t"b": {"x": 1e3, "z": [1], "y": "\\u00e9"},\r\n\t"d": {\r\n\t\t"e": "ç"\r\n\t}\r\n}'
    )
    assert json_layout.rewritten(old, new) == wanted


VALUES = st.recursive(
    st.none() | st.integers(2, 9) | st.text('a"\\\n,:]', max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from('ab"}'), inner, max_size=3),
)


@given(VALUES, VALUES, st.sampled_from([None, 0, 1, 4]))
def test_any_value_can_be_written_over_any_text(old, new, indent):
    assert json.loads(json_layout.rewritten(json.dumps(old, indent=indent), new)) == new


def test_a_column_of_the_users_is_kept_and_named_where_it_is_refused(tmp_path):
    edit = other.columns(files.PRODUCTIVITY, source=pl.lit("study")) + other.columns(files.LOAD_STATS, by=pl.lit("me"))
    case = build(tmp_path / "old", edit)
    assert migrated(case, "0.19", out=None)[0] == 0
    code, report, new = migrated(case, "0.23")
    assert (code, sorted(note["file"] for note in report["left"])) == (1, [files.LOAD_STATS, files.PRODUCTIVITY])
    assert set(pl.read_parquet(new / files.PRODUCTIVITY)["source"]) == {"study"}


UNUSABLE = {
    "hydro error": (plant("0/downstream_id", 99), files.HYDROS, "99"),
    "syntax": (text(files.THERMALS, '"id"', "id"), files.THERMALS, "quote"),
    "repeated key": (text(files.THERMALS, '"bus_id"', '"name": "", "bus_id"'), files.THERMALS, "repeated"),
    "list for object": (put(files.CONFIG, "training", [1]), files.CONFIG, "must be an object"),
    "number for entry": (put(files.LINES, "lines/0", 3), files.LINES, "must be an object"),
    "text for number": (put(files.LINES, "lines/0/capacity/direct_mw", "9"), files.LINES, "must be a number"),
    "no passes": (training("forward_passes", GONE), files.CONFIG, "lacks `forward_passes`"),
    "sense": (sensed("<", 1.0), files.CONSTRAINTS, "`sense`"),
    "null id": (factors(0) + row(files.LINE_BOUNDS, line_id=None, stage_id=1), files.LINE_BOUNDS, "is null"),
    "not Parquet": (other.write(files.LINE_BOUNDS, b"a,b\n1,2"), files.LINE_BOUNDS, "CSV"),
    "file of a later release": (other.write(files.BOUNDARY, {"hydros": []}), files.BOUNDARY, "overwrite"),
}


@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_source_stops_it_with_nothing_written(tmp_path, name):
    edit, file, words = UNUSABLE[name]
    code, report, new = migrated(build(tmp_path / "old", edit, "0.12"), "0.23", "--target", "0.12")
    assert (code, report["output"], new.exists(), report["left"][0]["file"]) == (1, None, False, file)
    assert words in report["left"][0]["message"]


@pytest.mark.parametrize("to", ["0.12", "0.23"])
@pytest.mark.parametrize("name", BROKEN)
def test_a_fault_outside_the_hydro_data_is_left_to_the_user(tmp_path, name, to):
    edit, file = BROKEN[name]
    code, report, _ = migrated(build(tmp_path / "old", edit, "0.9"), to, "--target", "0.9")
    rules = {
        files.PUMPING: "pump-invalid",
        files.PUMPING_BOUNDS: "pump-bounds-invalid",
        files.CONSTRAINTS: "constraint-entity-unknown",
        files.PENALTIES: "deficit-segments-invalid",
        files.BUSES: "deficit-segments-invalid",
    }
    found_by = rules.get(file, "links")
    assert (code, [(note["name"], note["file"]) for note in report["left"]]) == (1, [(found_by, file)])


def test_a_crash_of_the_old_release_does_not_stop_it(tmp_path):
    case = build(tmp_path / "old", plant("2/entry_stage_id", 2), "0.12")
    assert run("validate", case).code == 1
    assert migrated(case, "0.14")[0] == 0


def test_values_are_kept_even_in_a_result_that_has_errors(tmp_path):
    edit = plant("0/penalties", DIRECTIONAL) + put(files.STAGES, "stages/1/blocks") + plant("2/tailrace/note", "mine")
    code, _, new = migrated(build(tmp_path / "old", edit, "reference"), "0.23")
    costs = pl.read_parquet(new / files.STAGE_PENALTIES).filter(hydro_id=10)["water_withdrawal_violation_pos_cost"]
    assert (code, costs.to_list()) == (1, [12.0] * 4)


def test_the_window_is_kept_for_a_plant_that_has_an_error_in_the_result(tmp_path):
    code, report, _ = migrated(build(tmp_path / "old", NARROW + plant("2/tailrace/note", "mine")), "0.23")
    assert (code, "keep-fitting-windows" in [note["name"] for note in report["steps"]]) == (1, True)


def test_what_the_page_leaves_out_is_asked_for(tmp_path):
    edit = delete(files.CONFIG) + put(files.PENALTIES, "bus") + put(files.STAGES, "stages/1/blocks")
    code, report, _ = migrated(build(tmp_path / "old", edit, "reference"), "0.23")
    assert (code, [note["file"] for note in report["left"]]) == (1, [files.CONFIG, files.PENALTIES, files.STAGES])


@pytest.mark.parametrize(
    ("edit", "shape", "to", "source"),
    [
        ([], "0.9", "0.12", "0.9"),
        (config("fitting_window", {"volume_max_percentile": 95}), "reference", "0.12", "reference"),
        ([], "0.14", "0.16", "0.16"),
        (row(files.BOUNDS, hydro_id=10, stage_id=9, min_outflow_m3s=1.0), "0.14", "0.23", "0.15"),
    ],
)
def test_of_releases_that_look_alike_the_source_is_the_newest_that_fits(tmp_path, edit, shape, to, source):
    code, report, _ = migrated(build(tmp_path / "old", edit, shape), to)
    assert (code, report["target"]) == (0, source)


@pytest.mark.parametrize("given", ["reference", "0.12", "0.13"])
@pytest.mark.parametrize("is_configured", [False, True])
def test_a_target_that_is_set_aside_is_said_to_be(tmp_path, given, is_configured):
    case = build(tmp_path / "old")
    (case / "cobre-hydro.toml").write_text(f'target = "{given}"\n' * is_configured)
    code, report, _ = migrated(case, "0.23", *([] if is_configured else ["--target", given]))
    (said,) = [note["message"] for note in report["assumed"] if note["name"] == "origin"]
    assert (code, report["target"], "say so with --target" in said) == (0, "0.18", False)
    assert f"{given}, was set aside" in said and "later form" in said


def test_a_pinned_target_is_pointed_out_and_does_not_hinder_a_second_run(tmp_path):
    case = build(tmp_path / "old")
    (case / "cobre-hydro.toml").write_text('target = "0.18"\n')
    assert 'pins target = "0.18"' in run("migrate", case, "--to", "0.23", "--in-place").out
    code, report, _ = migrated(case, "0.23", out=None)
    assert (code, report["written"], report["pinned_target"]) == (0, [], "0.18")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--to 0.12 --in-place", "only goes forward"),
        ("--to 0.16 --target 0.18 --in-place", "only goes forward"),
        ("--to reference --in-place", "only goes forward"),
        ("--to 0.21 --in-place", "Use --to 0.19"),
        ("--to 0.23", "either --output"),
        ("--to 0.23 --in-place --output new", "either --output"),
        ("--to 0.23 --output old", "the case itself"),
        ("--to 0.23 --output old/system/new", "own inputs"),
        ("--to 0.23 --output full", "not an empty folder"),
    ],
)
def test_bad_usage_changes_nothing(tmp_path, options, words):
    build(tmp_path / "old")
    build(tmp_path / "full")
    before = snapshot(tmp_path)
    done = run("migrate", "old", *options.split())
    assert (done.code, words in done.err, snapshot(tmp_path)) == (2, True, before)


def test_the_same_output_twice_is_no_error(tmp_path):
    case = build(tmp_path / "old")
    first = snapshot(migrated(case, "0.23")[2])
    code, _, new = migrated(case, "0.23")
    assert (code, snapshot(new)) == (0, first)


def test_in_place_is_undone_if_a_rename_fails(tmp_path, monkeypatch):
    case, replace = build(tmp_path / "old", target="0.12"), os.replace
    before = snapshot(case)

    def fail_on_plants(draft, path):
        if path.name == "hydros.json":
            raise PermissionError(13, "Permission denied")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", fail_on_plants)
    assert (run("migrate", case, "--to", "0.23", "--in-place").code, snapshot(case)) == (2, before)


def test_in_place_leaves_alone_a_file_that_other_cases_may_share(tmp_path):
    case = build(tmp_path / "old")
    (case / files.PENALTIES).rename(shared := tmp_path / "shared.json")
    (case / files.PENALTIES).symlink_to(shared)
    before = snapshot(tmp_path)
    done = run("migrate", case, "--to", "0.23", "--in-place")
    assert (done.code, "leads out of the case" in done.err, snapshot(tmp_path)) == (2, True, before)
