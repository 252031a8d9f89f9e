import json
import shutil

import polars as pl
import pytest
from pytest import approx

from cobre_hydro_cli.fitting import operation
from tests.builders.runs import invent_run, rewrite, scenario_file
from tests.rules.breaks.common import SCORABLE, window
from tests.support import PLANE_FILE, build, run


@pytest.fixture
def case(tmp_path):
    return build(tmp_path / "case")


def entry(case, *runs, options=(), command="fit-fpha"):
    done = run(command, case, "--format", "json", *options, *(part for r in runs for part in ("--operation", r)))
    assert done.code == 0, done.err
    return json.loads(done.out)["cases"][0]


@pytest.mark.parametrize("command", ["fit-fpha", "resolve"])
def test_the_gap_of_each_plant_and_of_the_system(case, tmp_path, command):
    found = entry(case, invent_run(case, tmp_path / "run", {12: 2.0, 13: -3.0}), command=command)["operation"]
    gaps = [own["gap"] for own in (found["system"], *found["plants"])]
    assert [plant["hydro_id"] for plant in found["plants"]] == [13, 12]
    assert [gap[key] for gap in gaps for key in ("absolute_mw", "signed_mw")] == approx([5, -1, 3, -3, 2, 2])
    assert gaps[0]["absolute"] == approx(5 / (gaps[1]["exact_mw"] + gaps[2]["exact_mw"]))


def test_the_table_and_an_unchanged_hull(case, tmp_path):
    run("fit-fpha", case, "--output", tmp_path / "plain")
    out = run("fit-fpha", case, "--operation", invent_run(case, tmp_path / "run", {12: 2.0, 13: -3.0})).out
    table = out[out.index("In operation") :]
    assert table.index("All measured") < table.index("Dogwood Run") < table.index("Cedar Gorge")
    assert "Generation is off by 5.00 MW" in table
    assert (case / "output" / PLANE_FILE).read_bytes() == (tmp_path / "plain" / PLANE_FILE).read_bytes()


def test_time_outside_the_window_is_in_hours(tmp_path):
    case = build(tmp_path / "case", window(volume_min_hm3=1000, volume_max_hm3=1500))
    folder = invent_run(case, tmp_path / "run")
    volume = pl.when(pl.col("block_id") == 0).then(1800.0).otherwise(1200.0)
    storage = [
        pl.when(hydro_id=12).then(volume).otherwise(n).alias(n) for n in ("storage_initial_hm3", "storage_final_hm3")
    ]
    rewrite(folder, lambda rows: rows.with_columns(storage))
    hours = [[b["hours"] for b in s["blocks"]] for s in json.loads((case / "stages.json").read_text())["stages"]]
    outside = {plant["hydro_id"]: plant["outside_window"] for plant in entry(case, folder)["operation"]["plants"]}
    assert outside == approx({12: sum(own[0] for own in hours) / sum(map(sum, hours)), 13: 0})


def test_precomputed_plants_are_measured_too(tmp_path):
    case = build(tmp_path / "case", SCORABLE)
    found = entry(case, invent_run(case, tmp_path / "run", {14: 4.0}))
    assert (found["operation"]["plants"][0]["name"], found["operation"]["system"]["gap"]["signed_mw"]) == (
        "Elm Falls",
        approx(4),
    )
    assert set(pl.read_parquet(case / "output" / PLANE_FILE)["hydro_id"]) == {12, 13}


@pytest.mark.parametrize(("edit", "label"), [([], "All measured"), (SCORABLE, "All FPHA plants")])
def test_a_plant_with_no_surface_is_said_to_be_left_out(tmp_path, edit, label):
    case = build(tmp_path / "case", edit)
    folder = invent_run(case, tmp_path / "run", {})
    notes = entry(case, folder)["operation"]["runs"][0]["notes"]
    said = f"the figures for the run {folder} leave out 1 FPHA plant with no exact surface: Elm Falls (id 14)."
    done = run("fit-fpha", case, "--operation", folder)
    assert (notes, said in done.err, label in done.out) == ([] if edit else [said], not edit, True)


def test_a_plant_that_never_ran_has_no_percentage(case, tmp_path):
    rewrite(
        folder := invent_run(case, tmp_path / "run"),
        lambda rows: rows.with_columns(turbined_m3s=0.0, generation_mw=0.0),
    )
    found = entry(case, folder, options=("--method", "compact", "--report", tmp_path / "fit.html"))
    assert found["operation"]["system"]["gap"]["absolute"] is None


def test_runs_are_pooled_by_block(case, tmp_path):
    first, second = invent_run(case, tmp_path / "a", {12: 1.0}, 1), invent_run(case, tmp_path / "b", {12: 5.0}, 3)
    found = entry(case, first, second, first)["operation"]
    assert [(own["scenarios"], own["gap"]["absolute_mw"]) for own in found["runs"]] == [(1, approx(1)), (3, approx(5))]
    assert found["system"]["gap"]["absolute_mw"] == approx(4)


def test_compact_is_fitted_to_the_run(case, tmp_path):
    folder = invent_run(case, tmp_path / "run", scenarios=5)
    hull, ours = entry(case, folder), entry(case, folder, options=("--method", "compact"))
    before, after = (own["operation"]["system"]["estimate"]["absolute"] for own in (hull, ours))
    assert after < 0.8 * before
    for theirs, fit in zip(hull["fits"], ours["fits"], strict=True):
        assert fit["error"]["mean"] <= 1.25 * theirs["error"]["mean"]


def test_the_cap_and_the_tolerance_hold_with_a_run(case, tmp_path):
    folder = invent_run(case, tmp_path / "run", scenarios=5)
    capped = entry(case, folder, options=("--method", "compact", "--max-planes", 2))
    tolerant = entry(case, folder, options=("--method", "compact", "--tolerance", 3))
    assert [fit["planes"] for fit in capped["fits"]] == [2, 2]
    assert max(fit["error"]["mean"] for fit in tolerant["fits"]) <= 0.03


def test_the_order_of_runs_rows_and_batches_changes_nothing(case, tmp_path, monkeypatch):
    monkeypatch.setattr(operation, "SAMPLE_POINTS", 20)
    runs = [invent_run(case, tmp_path / name, {12: 0.1}, 4, seed) for seed, name in enumerate("ab")]
    before, planes = entry(case, *runs, options=("--method", "compact")), (case / "output" / PLANE_FILE).read_bytes()
    monkeypatch.setattr(operation, "_BATCH_ROWS", 1)
    rewrite(runs[0], lambda rows: rows.reverse())
    after = entry(case, *reversed(runs), options=("--method", "compact"))
    assert after["operation"]["plants"] == before["operation"]["plants"]
    assert (case / "output" / PLANE_FILE).read_bytes() == planes


def columns(**changes):
    return lambda folder: rewrite(folder, lambda rows: rows.with_columns(**changes))


def rows_where(condition):
    return lambda folder: rewrite(folder, lambda rows: rows.filter(condition))


def content(change):
    return lambda folder: scenario_file(folder, 1).write_bytes(change(scenario_file(folder, 1).read_bytes()))


def test_floats_in_ieee_order_as_releases_from_0_18_write_them(case, tmp_path):
    folder = invent_run(case, tmp_path / "run", {12: 2.0})
    before, data = entry(case, folder), scenario_file(folder).read_bytes()
    assert data[-12:-9] == b"\x1c\0\0"
    scenario_file(folder).write_bytes(data[:-12] + b"\x2c" + data[-11:])
    assert entry(case, folder) == before


def named(*ids):
    def write(folder):
        (folder / "training/dictionaries").mkdir(parents=True)
        lines = ["entity_type_code,entity_id,name", *(f"0,{hydro_id},Elsewhere" for hydro_id in ids)]
        (folder / "training/dictionaries/entities.csv").write_text("\n".join(lines))

    return write


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (shutil.rmtree, "does not exist"),
        (lambda folder: shutil.rmtree(folder / "simulation"), "has no simulation/hydros"),
        (lambda folder: (folder / "simulation").rename(folder / "training"), "Set simulation.enabled"),
        (lambda folder: shutil.move(folder / "simulation", folder / "output/simulation"), "Did you mean"),
        (content(lambda data: data[:-20]), "0001/data.parquet: the Parquet file is cut short"),
        (content(lambda data: b""), "0001/data.parquet: the file is empty"),
        (content(lambda data: data[:4] + bytes(400) + data[404:]), "corrupt"),
        (lambda folder: rewrite(folder, lambda rows: rows.drop("spillage_m3s")), "no column `spillage_m3s`"),
        (columns(turbined_m3s=float("nan")), "impossible value in `turbined_m3s`"),
        (columns(stage_id=pl.lit(None, pl.Int32)), "impossible value in `stage_id`"),
        (columns(generation_mw=pl.lit("12")), "impossible value in `generation_mw`"),
        (rows_where(False), "has no rows"),
        (rows_where(pl.int_range(pl.len()) > 0), "is incomplete"),
        (columns(hydro_id=pl.col("hydro_id") + 1), "another case: the case has no plant 15"),
        (rows_where(pl.col("hydro_id") != 12), "another case: it lacks Cedar Gorge"),
        (rows_where(pl.col("stage_id") < 3), "another case: it has stages 0-2, and the case has stages 0-3"),
        (columns(block_id=pl.col("block_id") + 1), "another case: it has a block 2"),
        (columns(turbined_m3s=pl.col("turbined_m3s") * 3), "passes its storage or turbine limits"),
        (named(12, 13), "another case: in it, Cedar Gorge (id 12) is named `Elsewhere`"),
    ],
)
def test_a_run_that_cannot_be_used(case, tmp_path, spoil, said):
    spoil(folder := invent_run(case, tmp_path / "run"))
    done = run("resolve", case, "--operation", folder)
    assert (done.code, done.out, (case / "output").exists()) == (2, "", False)
    assert said in done.err and str(folder) in done.err


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (named(12), "If the case has changed since"),
        (lambda folder: scenario_file(folder).unlink(), "has files for 1 scenario, but simulated 2"),
        (lambda folder: (folder / "simulation/metadata.json").unlink(), "may be unfinished"),
    ],
)
def test_a_run_that_is_used_with_a_note(case, tmp_path, spoil, said):
    spoil(folder := invent_run(case, tmp_path / "run"))
    done = run("fit-fpha", case, "--operation", folder)
    assert (done.code, said in done.err) == (0, True)
