"""What `migrate` promises of files, exit codes and bad input."""

import json
import os
from dataclasses import dataclass

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders import other_inputs as other
from tests.builders.edits import GONE, codec, plant, put, row, text
from tests.migrate.edits import (
    DIRECTIONAL_COSTS,
    NARROW_GEOMETRY,
    constraint_with_sense,
    exchange_factors,
    training,
)
from tests.migrate.support import migrate, migrate_in_place
from tests.support import build, link, run, snapshot


def test_files_that_need_no_change_keep_their_bytes(tmp_path):
    case = build(tmp_path / "old", codec(files.CURVES, "snappy"))
    (case / "notes").mkdir()
    (case / "notes/why.txt").write_text("mine")
    hydros = json.loads((case / files.HYDROS).read_text())
    (case / files.HYDROS).write_text(json.dumps(hydros, indent=7))

    result = migrate(case, "0.23")
    assert result.report["written"] == [files.BOUNDARY, files.CONFIG, files.PENALTIES, files.PRODUCTIVITY]
    assert result.report["removed"] == [files.INITIAL]
    before = snapshot(case)
    after = snapshot(result.folder)
    different = {file for file in before | after if before.get(file) != after.get(file)}
    assert different == {*result.report["written"], *result.report["removed"]}


def test_a_column_of_the_user_is_kept_and_reported_where_it_is_refused(tmp_path):
    edit = other.columns(files.PRODUCTIVITY, source=pl.lit("study")) + other.columns(files.LOAD_STATS, by=pl.lit("me"))
    case = build(tmp_path / "old", edit)
    assert migrate_in_place(case, "0.19").code == 0

    result = migrate(case, "0.23")
    assert result.code == 1
    assert sorted(result.values("left", "file")) == [files.LOAD_STATS, files.PRODUCTIVITY]
    assert set(pl.read_parquet(result.folder / files.PRODUCTIVITY)["source"]) == {"study"}


@dataclass(frozen=True)
class Unusable:
    edit: list
    file: str  # The first error must be in this file.
    words: str  # Its message must have these words.


UNUSABLE = {
    "hydro error": Unusable(plant("0/downstream_id", 99), files.HYDROS, words="99"),
    "syntax": Unusable(text(files.THERMALS, '"id"', "id"), files.THERMALS, words="quote"),
    "repeated key": Unusable(
        text(files.THERMALS, '"bus_id"', '"name": "", "bus_id"'), files.THERMALS, words="duplicate key"
    ),
    "list for object": Unusable(put(files.CONFIG, "training", [1]), files.CONFIG, words="must be an object"),
    "number for entry": Unusable(put(files.LINES, "lines/0", 3), files.LINES, words="must be an object"),
    "text for number": Unusable(
        put(files.LINES, "lines/0/capacity/direct_mw", "9"), files.LINES, words="must be a number"
    ),
    "no passes": Unusable(training("forward_passes", GONE), files.CONFIG, words="lacks `forward_passes`"),
    "sense": Unusable(constraint_with_sense("<", 1.0), files.CONSTRAINTS, words="`sense`"),
    "null id": Unusable(
        exchange_factors(0) + row(files.LINE_BOUNDS, line_id=None, stage_id=1), files.LINE_BOUNDS, words="is null"
    ),
    "not Parquet": Unusable(other.write(files.LINE_BOUNDS, b"a,b\n1,2"), files.LINE_BOUNDS, words="CSV"),
    "file of a later release": Unusable(other.write(files.BOUNDARY, {"hydros": []}), files.BOUNDARY, words="overwrite"),
}


@pytest.mark.parametrize("unusable", UNUSABLE.values(), ids=UNUSABLE)
def test_an_unusable_source_stops_the_migration_with_nothing_written(tmp_path, unusable):
    result = migrate(build(tmp_path / "old", unusable.edit, "0.12"), "0.23", target="0.12")
    assert result.code == 1
    assert result.report["output"] is None
    assert not result.folder.exists()
    first_error = result.report["left"][0]
    assert first_error["file"] == unusable.file
    assert unusable.words in first_error["message"]


def test_a_crash_of_the_old_release_does_not_stop_the_migration(tmp_path):
    case = build(tmp_path / "old", plant("2/entry_stage_id", 2), "0.12")
    assert run("validate", case).code == 1
    assert migrate(case, "0.14").code == 0


def test_values_are_kept_even_in_a_result_that_has_errors(tmp_path):
    errors = put(files.STAGES, "stages/1/blocks") + plant("2/tailrace/note", "mine")
    case = build(tmp_path / "old", plant("0/penalties", DIRECTIONAL_COSTS) + errors, "reference")
    result = migrate(case, "0.23")
    assert result.code == 1
    costs = pl.read_parquet(result.folder / files.STAGE_PENALTIES).filter(hydro_id=10)
    assert costs["water_withdrawal_violation_pos_cost"].to_list() == [12.0] * 4


def test_the_window_is_kept_for_a_plant_that_has_an_error_in_the_result(tmp_path):
    result = migrate(build(tmp_path / "old", NARROW_GEOMETRY + plant("2/tailrace/note", "mine")), "0.23")
    assert result.code == 1
    assert "keep-fitting-windows" in result.values("steps", "name")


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
        ("--to 0.23 --output full --dry-run", "not an empty folder"),
        ("--to 0.23 --in-place --output new --dry-run", "either --output"),
    ],
)
def test_bad_usage_changes_nothing(tmp_path, options, words):
    build(tmp_path / "old")
    build(tmp_path / "full")
    before = snapshot(tmp_path)
    done = run("migrate", "old", *options.split())
    assert done.code == 2
    assert words in done.err
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("destination", ["", "--in-place", "--output new"])
def test_a_dry_run_reports_the_same_and_writes_nothing(tmp_path, destination):
    case = build(tmp_path / "old", training("enabled", False))
    before = snapshot(tmp_path)
    dry = run("migrate", case, "--to", "0.23", "--dry-run", "--format", "json", *destination.split())
    assert snapshot(tmp_path) == before
    assert os.listdir(tmp_path) == ["old"]

    real = migrate(case, "0.23")
    assert dry.code == real.code == 1
    assert json.loads(dry.out)["cases"] == [real.report | {"output": None, "dry_run": True}]


def test_a_dry_run_does_not_say_that_it_wrote_a_case(tmp_path):
    done = run("migrate", build(tmp_path / "old"), "--to", "0.23", "--dry-run")
    assert done.code == 0
    assert "Dry run: nothing was written. 5 files would change." in done.out
    assert "The case for release 0.23 is in" not in done.out


def test_the_same_output_twice_is_no_error(tmp_path):
    case = build(tmp_path / "old")
    first_files = snapshot(migrate(case, "0.23").folder)
    second = migrate(case, "0.23")
    assert second.code == 0
    assert snapshot(second.folder) == first_files


def test_in_place_is_undone_if_a_rename_fails(tmp_path, monkeypatch):
    case = build(tmp_path / "old", target="0.12")
    before = snapshot(case)
    real_replace = os.replace

    def fail_on_hydros(draft, path):
        if path.name == "hydros.json":
            raise PermissionError(13, "Permission denied")
        real_replace(draft, path)

    monkeypatch.setattr(os, "replace", fail_on_hydros)
    assert run("migrate", case, "--to", "0.23", "--in-place").code == 2
    assert not (case / files.BACKUPS).exists()
    assert snapshot(case) == before


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_in_place_leaves_alone_a_file_that_other_cases_may_share(tmp_path, options):
    case = build(tmp_path / "old")
    shared = tmp_path / "shared.json"
    (case / files.PENALTIES).rename(shared)
    link(case / files.PENALTIES, shared)
    before = snapshot(tmp_path)

    done = run("migrate", case, "--to", "0.23", "--in-place", *options)
    assert done.code == 2
    assert "leads out of the case" in done.err
    assert snapshot(tmp_path) == before
