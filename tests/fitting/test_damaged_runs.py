"""Runs that are damaged, incomplete or of another case. Each helper returns a function that spoils a run's folder."""

import os
import shutil

import polars as pl
import pytest

from tests.builders.runs import invent_run, rewrite, scenario_file
from tests.support import build, copy_folder, run


def set_columns(**columns):
    return lambda folder: rewrite(folder, lambda rows: rows.with_columns(**columns))


def drop_column(name):
    return lambda folder: rewrite(folder, lambda rows: rows.drop(name))


def keep_rows(condition):
    return lambda folder: rewrite(folder, lambda rows: rows.filter(condition))


def change_second_file(change):
    def spoil(folder):
        file = scenario_file(folder, 1)
        file.write_bytes(change(file.read_bytes()))

    return spoil


def move_simulation_to(name):
    return lambda folder: os.renames(folder / "simulation", folder / name)


def rename_plants(*hydro_ids):
    def spoil(folder):
        lines = ["entity_type_code,entity_id,name"]
        lines += [f"0,{hydro_id},Elsewhere" for hydro_id in hydro_ids]
        (folder / "training/dictionaries").mkdir(parents=True)
        (folder / "training/dictionaries/entities.csv").write_text("\n".join(lines))

    return spoil


@pytest.fixture(scope="module")
def sound_run(tmp_path_factory):
    root = tmp_path_factory.mktemp("sound_run")
    return invent_run(build(root / "case"), root / "run")


@pytest.fixture
def folder(sound_run, tmp_path):
    return copy_folder(sound_run, tmp_path / "run")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (shutil.rmtree, "does not exist"),
        (lambda folder: shutil.rmtree(folder / "simulation"), "has no simulation/hydros"),
        (move_simulation_to("training"), "Set simulation.enabled"),
        (move_simulation_to("output/simulation"), "Did you mean"),
        (change_second_file(lambda data: data[:-20]), "0001/data.parquet: the Parquet file is cut short"),
        (change_second_file(lambda data: b""), "0001/data.parquet: the file is empty"),
        (change_second_file(lambda data: data[:4] + bytes(400) + data[404:]), "corrupt"),
        (drop_column("spillage_m3s"), "no column `spillage_m3s`"),
        (set_columns(turbined_m3s=float("nan")), "impossible value in `turbined_m3s`"),
        (set_columns(stage_id=pl.lit(None, pl.Int32)), "impossible value in `stage_id`"),
        (set_columns(generation_mw=pl.lit("12")), "impossible value in `generation_mw`"),
        (keep_rows(False), "has no rows"),
        (keep_rows(pl.int_range(pl.len()) > 0), "is incomplete"),
        (set_columns(hydro_id=pl.col("hydro_id") + 1), "another case: the case has no plant 15"),
        (keep_rows(pl.col("hydro_id") != 12), "another case: it lacks Cedar Gorge"),
        (keep_rows(pl.col("stage_id") < 3), "another case: it has stages 0-2, and the case has stages 0-3"),
        (set_columns(block_id=pl.col("block_id") + 1), "another case: it has a block 2"),
        (set_columns(turbined_m3s=pl.col("turbined_m3s") * 3), "exceeds its storage or turbine limits"),
        (rename_plants(12, 13), "another case. In that run, Cedar Gorge (id 12) is named `Elsewhere`"),
    ],
)
def test_a_run_that_cannot_be_used_stops_the_command(tmp_path, folder, spoil, message):
    case = build(tmp_path / "case")
    spoil(folder)
    done = run("resolve", case, "--operation", folder)

    assert done.code == 2
    assert message in done.err.replace(os.sep, "/")
    assert str(folder) in done.err
    assert done.out == ""
    assert not (case / "output").exists()


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (rename_plants(12), "If the case has changed since"),
        (lambda folder: scenario_file(folder).unlink(), "has files for 1 scenario, but simulated 2"),
        (lambda folder: (folder / "simulation/metadata.json").unlink(), "may be unfinished"),
    ],
)
def test_a_run_with_a_small_fault_is_used_with_a_note(tmp_path, folder, spoil, note):
    spoil(folder)
    done = run("fit-fpha", build(tmp_path / "case"), "--operation", folder)
    assert done.code == 0
    assert note in done.err
