import hashlib
import json
import shlex
import shutil
from functools import cache

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.checking import check_case
from tests.builders import other_inputs as other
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
from tests.rules.breaks import BREAKS
from tests.support import COMMAND, build, commit, git, run, snapshot

KEYS = ("hydro_id", "file", "name", "stages", "old", "new")


def compared(*arguments):
    done = run("diff", *arguments, "--format", "json")
    assert done.code == 0, done.err
    return json.loads(done.out)["cases"]


def between(tmp_path, edit, before=(), targets=("0.18", "0.18")):
    return compared(build(tmp_path / "a", before, targets[0]), build(tmp_path / "b", edit, targets[1]))[0]


def brief(changes):
    return [tuple(change[key] for key in KEYS) for change in changes]


def test_form_is_no_change(tmp_path):
    edit = change(files.HYDROS, lambda document: {"hydros": document["hydros"][::-1]}) + plant("0/filling", None)
    edit += change(files.GEOMETRY, lambda table: table.reverse().cast({"hydro_id": pl.Int32})) + codec(
        files.GEOMETRY, "uncompressed"
    )
    edit += change(files.LOAD_STATS, lambda table: table.reverse().select(reversed(table.columns)))
    edit += change(
        files.PRODUCTIVITY, lambda table: table.with_columns(pl.col(pl.Float64).cast(pl.Float32).cast(pl.Float64))
    )
    edit += change(files.THERMALS, lambda document: json.dumps(document, sort_keys=True).encode())
    found = between(tmp_path, edit)
    assert (len(found), {key: value for key, value in found.items() if value}) == (7, {"old": "a", "new": "b"})
    assert run("diff", "a", "b", "--exit-code").code == 0


@pytest.mark.parametrize(
    ("edit", "wanted"),
    [
        (cell(files.BOUNDS, 0, max_storage_hm3=825.0), (10, files.BOUNDS, "max_storage_hm3", [1], 850.0, 825.0)),
        (bound(11, 2, min_outflow_m3s=9.0), (11, files.BOUNDS, "min_outflow_m3s", [2], 0.0, 9.0)),
        (bound(11, 2, block_id=1, min_outflow_m3s=9.0), (11, files.BOUNDS, "min_outflow_m3s", [2], 0.0, 9.0)),
        (limit(1, "max_generation_mw", 33), (11, files.HYDROS, "max_generation_mw", None, 30.0, 33)),
        (plant("1/downstream_id", 13), (11, files.HYDROS, "downstream_id", None, 12, 13)),
        (plant("1/name", "Birch"), (11, files.HYDROS, "name", None, "Birch Weir", "Birch")),
        (
            plant("2/evaporation/coefficients_mm/1", 48),
            (12, files.HYDROS, "evaporation.coefficients_mm", None, 38.0, 48),
        ),
        (put(files.PENALTIES, "hydro/spillage_cost", 0.03), (None, files.PENALTIES, "spillage_cost", None, 0.02, 0.03)),
        (put(files.INITIAL, "storage/1/value_hm3", 80), (11, files.INITIAL, "initial_storage_hm3", None, 70.0, 80.0)),
        (config("turbine_discretization_points", 7), (12, files.MODELS, "flow_points", [0, 1, 2, 3], 4, 7)),
        (
            model("0/stage_ranges/0/productivity_mw_per_m3s", 0.8),
            (10, files.MODELS, "productivity_mw_per_m3s", [0, 1], 0.74, 0.8),
        ),
        (
            scaled(files.GEOMETRY, 12, area_km2=100),
            (12, files.GEOMETRY, "area_km2", None, "30 to 88", "3000 to 8800 (all x 100)"),
        ),
        (cell(files.INFLOW_STATS, 5, mean_m3s=38.0), (11, files.INFLOW_STATS, "mean_m3s", [1], 35.0, 38.0)),
    ],
)
def test_one_edit_is_one_change(tmp_path, edit, wanted):
    assert brief(between(tmp_path, edit)["changes"]) == [wanted]
    assert run("diff", "a", "b", "--exit-code").code == 1


def test_a_value_that_moves_between_tiers_is_one_quiet_line(tmp_path):
    edit = plant("0/outflow/min_outflow_m3s", 0) + [
        step for s in range(4) for step in bound(10, s, min_outflow_m3s=5.0)
    ]
    (moved,) = between(tmp_path, edit)["changes"]
    assert (moved["old"], moved["new"], moved["file"], moved["moved_from"]) == (5.0, 5.0, files.BOUNDS, files.HYDROS)


def test_plants_that_are_renumbered_or_added(tmp_path):
    def renumber(case):
        for file, content in case.items():
            if isinstance(content, dict):
                case[file] = json.loads(json.dumps(content).replace('id": 12,', 'id": 2,'))
            elif "hydro_id" in content.columns:
                case[file] = content.with_columns(pl.col("hydro_id").replace({12: 2}))

    found = between(tmp_path, [renumber])
    assert (brief(found["changes"]), found["effects"]) == ([(2, files.HYDROS, "id", None, 12, 2)], [])
    (added,) = between(tmp_path, entered_twice())["changes"]
    assert (added["hydro_id"], added["old"], added["how"]) == (15, None, "added")


def test_what_follows_upstream_and_for_the_surface(tmp_path):
    found = between(tmp_path, plant("2/tailrace/coefficients/0", 311.0) + put(files.THERMALS, "thermals/0/name", "x"))
    by_name = {}
    for effect in found["effects"]:
        by_name.setdefault(effect["name"], {})[effect["hydro_id"]] = effect["new"] - effect["old"]
    lost = -0.0089 * 0.98  # by one metre of head
    assert by_name == {
        "surface_mw": {12: pytest.approx(-0.00981 * 0.91 * 0.98 * 300)},
        "derived_productivity_mw_per_m3s": {12: pytest.approx(lost)},
        "accumulated_productivity_mw_per_m3s": dict.fromkeys((10, 11, 12), pytest.approx(lost)),
    }
    assert found["other_files"] == [files.THERMALS]


def test_findings_that_come_go_or_only_move(tmp_path):
    stays = plant("3/efficiency/value", 89)
    found = between(tmp_path, stays + plant("1/bus", 1) + plant("4/downstream_id", 99), stays + plant("0/outflow"))
    assert [finding["rule"] for finding in found["findings_added"]] == ["key-unknown", "downstream-unknown"]
    assert [finding["rule"] for finding in found["findings_removed"]] == ["key-missing"]


def test_the_same_study_in_two_releases_under_a_pinned_target(tmp_path):
    (tmp_path / "cobre-hydro.toml").write_text('target = "0.23"')
    found = between(tmp_path, boundary_file(), targets=("0.12", "0.23"))
    assert brief(found["changes"]) == [(None, files.PENALTIES, "fpha_violation_cost", None, None, 8000.0)]
    assert found["findings_removed"] == []


def test_constraints_are_compared_by_term_and_like_changes_share_a_line(tmp_path):
    more = other.columns(files.INFLOW_STATS, mean_m3s=pl.col("mean_m3s") * 1.1)
    between(
        tmp_path,
        other.constraint(18, "hydro_outflow(13)+hydro_outflow(11)") + more,
        other.constraint(18, "hydro_outflow(11) + hydro_outflow(12)"),
    )
    text = run("diff", "a", "b").out
    assert "+hydro_outflow(12) -> +hydro_outflow(13)" in text
    assert ("5 plants: " in text, text.count("mean_m3s"), "each +10%" in text) == (True, 1, True)


def test_limits_by_block_or_group_are_compared_by_what_holds(tmp_path):
    by_block = [step for block in (0, 1) for step in bound(11, 1, block_id=block, min_outflow_m3s=9.0)]
    assert (
        between(tmp_path, by_block + group_bound(max_generation_mw=30.0), bound(11, 1, min_outflow_m3s=9.0))["changes"]
        == []
    )
    assert "min_outflow_m3s, block 1" in run("show", "b", "--hydro", 11).out


def test_an_outlier_shows_among_many_small_changes(tmp_path):
    between(tmp_path, scaled(files.INFLOW_STATS, 11, mean_m3s=1.01) + cell(files.INFLOW_STATS, 6, mean_m3s=70.0))
    assert "most at stage 2, 26.25 -> 70" in run("diff", "a", "b").out


def test_tables_are_compared_though_the_stages_cannot_be_read(tmp_path):
    found = between(tmp_path, cell(files.BOUNDS, 0, max_storage_hm3=825.0) + change(files.STAGES, lambda _: b"{"))
    assert (10, files.BOUNDS, "max_storage_hm3", [1], 850.0, 825.0) in brief(found["changes"])


def test_markdown_keeps_names_as_text(tmp_path):
    between(tmp_path, plant("1/name", "a|b <img> @all [x](http://y)\n# z"))
    (row,) = [line for line in run("diff", "a", "b", "--format", "markdown").out.splitlines() if "img" in line]
    assert (row.replace("\\|", "").count("|"), "<img" in row.replace("\\<", ""), "@all" in row, "://" in row) == (
        5,
        False,
        False,
        False,
    )


@pytest.fixture(scope="module")
def sound_case(tmp_path_factory):
    """Return a function that gives the valley's folder for a target. Hundreds of comparisons share its check."""
    folder = tmp_path_factory.mktemp("sound")
    check_once = cache(check_case)

    def check(source, overrides):
        if folder in source.root.parents:
            return check_once(source, overrides)
        return check_case(source, overrides)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cobre_hydro_cli.compare.cases.check_case", check)
        yield cache(lambda target: build(folder / target, (), target))


@pytest.mark.parametrize("broken", BREAKS, ids=lambda broken: broken.rule)
def test_every_kind_of_broken_case_can_be_compared(tmp_path, sound_case, broken):
    sides = sound_case(broken.target), build(tmp_path / "b", broken.edit, broken.target)
    done = run("diff", *sides, "--target", broken.target, "--exit-code")
    assert done.code == (broken.rule != "target-unverified" and "LFS" not in done.err) + 2 * ("LFS" in done.err)


def test_since_a_revision_leaves_tree_and_index_alone(tmp_path):
    for name in ("kept", "edited", "deleted"):
        build(tmp_path / name)
    (tmp_path / "edited" / files.BOUNDS).rename(tmp_path / "limits.parquet")
    (tmp_path / "edited" / files.BOUNDS).symlink_to("../../limits.parquet")
    commit()
    build(tmp_path / "edited", cell(files.BOUNDS, 0, max_storage_hm3=825.0))
    build(tmp_path / "added")
    shutil.rmtree(tmp_path / "deleted")
    before = snapshot(tmp_path)
    assert [(case["old"], case["new"], len(case["changes"])) for case in compared("--since", "HEAD")] == [
        (None, "added", 5),
        ("deleted", None, 5),
        ("edited", "edited", 1),
        ("kept", "kept", 0),
    ]
    assert [case["old"] for case in compared("--since", "HEAD", "deleted")] == ["deleted"]
    assert (snapshot(tmp_path), run("diff", "--since", "HEAD").out.splitlines()[-1]) == (before, "4 cases, 3 changed.")


def test_an_unknown_revision_and_large_file_pointers(tmp_path):
    data = (build(tmp_path) / files.BOUNDS).read_bytes()
    digest = hashlib.sha256(data).hexdigest()
    (tmp_path / files.BOUNDS).write_text(f"version https://git-lfs.github.com/spec/v1\noid sha256:{digest}\nsize 1\n")
    commit()
    build(tmp_path, cell(files.BOUNDS, 0, max_storage_hm3=825.0))
    assert "git knows no revision `mian`" in run("diff", "--since", "mian").err
    assert "git lfs fetch" in run("diff", "--since", "HEAD").err
    (store := tmp_path / ".git/lfs/objects" / digest[:2] / digest[2:4]).mkdir(parents=True)
    (store / digest).write_bytes(data)
    assert len(compared("--since", "HEAD")[0]["changes"]) == 1


def test_show_serves_git_as_a_textconv(tmp_path):
    (build(tmp_path) / ".gitattributes").write_text("*.parquet diff=parquet\n")
    commit()
    git("config", "diff.parquet.textconv", shlex.join([*COMMAND, "show", "--table"]))
    build(
        tmp_path, cell(files.BOUNDS, 0, max_storage_hm3=0.1 + 0.2) + change(files.BOUNDS, lambda table: table.reverse())
    )
    assert [line for line in git("diff").splitlines() if line.startswith(("+h", "-h"))] == [
        "-hydro_id=10 stage_id=1 max_storage_hm3=850.0",
        "+hydro_id=10 stage_id=1 max_storage_hm3=0.30000000000000004",
    ]
    (tmp_path / files.BOUNDS).write_text("hydro_id,stage_id\n")
    assert "+# the file is not Parquet but CSV text" in git("diff")


def test_a_case_that_differs_only_in_its_release_says_so(tmp_path):
    column = {"integrated_equivalent_productivity_mw_per_m3s": pl.lit(None, pl.Float64)}
    (only,) = between(tmp_path, other.columns(files.PRODUCTIVITY, **column))["changes"]
    assert (only["name"], only["old"], only["new"]) == ("target", "0.18", "0.19")
    assert "target: 0.18 -> 0.19" in run("diff", tmp_path / "a", tmp_path / "b").out
