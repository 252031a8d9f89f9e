"""Comparing with a git revision: `diff --since`, and `show --table` inside `git diff`."""

import hashlib
import json
import shlex
import shutil
from pathlib import Path

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import cell, change, plant
from tests.support import COMMAND, build, commit, git, link, run, snapshot

LOWER_STORAGE_LIMIT = cell(files.BOUNDS, 0, max_storage_hm3=825.0)
OTHER_PLANTS = plant("0/name", "Ash") + plant("1/name", "Oak") + plant("2/name", "Yew")


def cases_since_head(*paths):
    done = run("diff", "--since", "HEAD", *paths, "--format", "json")
    assert done.code == 0, done.err
    return json.loads(done.out)["cases"]


def build_with_storage(folder, storage_hm3):
    return build(Path(folder), cell(files.BOUNDS, 0, max_storage_hm3=storage_hm3))


def storage_changes(revisions, *paths):
    """Return the old folder, the new folder and the changed values of each case that changed or moved."""
    done = run("diff", "--since", revisions, *paths, "--format", "json")
    assert done.code == 0, done.err
    changed = []
    for case in json.loads(done.out)["cases"]:
        values = [(change["old"], change["new"]) for change in case["changes"]]
        if values or case["old"] != case["new"]:
            changed.append((case["old"], case["new"], values))
    return changed


def test_since_finds_every_case_and_leaves_tree_and_index_alone(tmp_path):
    for name in ("kept", "edited", "deleted"):
        build(tmp_path / name)
    # Git stores a link as a path, so the old table has to be found by following it.
    linked_table = tmp_path / "edited" / files.BOUNDS
    linked_table.rename(tmp_path / "limits.parquet")
    link(linked_table, "../../limits.parquet")
    commit()

    build(tmp_path / "edited", LOWER_STORAGE_LIMIT)
    build(tmp_path / "added", OTHER_PLANTS)
    shutil.rmtree(tmp_path / "deleted")
    files_before = snapshot(tmp_path)

    assert [(case["old"], case["new"], len(case["changes"])) for case in cases_since_head()] == [
        (None, "added", 5),
        ("deleted", None, 5),
        ("edited", "edited", 1),
        ("kept", "kept", 0),
    ]
    assert [case["old"] for case in cases_since_head("deleted")] == ["deleted"]
    assert run("diff", "--since", "HEAD").out.splitlines()[-1] == "4 cases, 3 changed."
    assert snapshot(tmp_path) == files_before


def test_an_unknown_revision_is_named(tmp_path):
    build(tmp_path)
    commit()
    assert "git knows no revision `mian`" in run("diff", "--since", "mian").err


@pytest.fixture
def two_branches():
    """Branch `main` edited case a, and branch `side`, which is checked out, edited case b. One edit is uncommitted."""
    git("init", "-q", "-b", "main")
    build(Path("a"))
    build(Path("b"))
    commit()
    git("branch", "side")
    build_with_storage("a", 830.0)
    commit()
    git("switch", "-q", "side")
    build_with_storage("b", 820.0)
    commit()
    build_with_storage("b", 810.0)


@pytest.mark.usefixtures("two_branches")
def test_a_range_means_what_it_means_to_git_diff():
    edit_on_side = ("b", "b", [(850.0, 820.0)])
    assert storage_changes("main...side") == storage_changes("main...") == [edit_on_side]
    assert storage_changes("main..") == [("a", "a", [(830.0, 850.0)]), edit_on_side]
    assert storage_changes("..main", "a") == storage_changes("...main") == [("a", "a", [(850.0, 830.0)])]
    assert storage_changes("side..side") == []
    assert storage_changes("side^{/Ch..ge}") == [("b", "b", [(820.0, 810.0)])]
    assert "git knows no revision `sied`" in run("diff", "--since", "main..sied").err


@pytest.mark.usefixtures("two_branches")
def test_a_range_with_no_common_ancestor_says_what_to_do(tmp_path, monkeypatch):
    unrelated = git("commit-tree", "-m", "Start again", "main^{tree}").strip()
    assert f"write two dots: `{unrelated}..HEAD`" in run("diff", "--since", f"{unrelated}...").err
    assert "is not a commit" in run("diff", "--since", "main^{tree}...").err

    git("clone", "-q", "--depth=1", "--no-single-branch", tmp_path.as_uri(), "shallow")
    monkeypatch.chdir("shallow")
    for revisions in ("origin/main...HEAD", "HEAD~"):
        done = run("diff", "--since", revisions)
        assert done.code == 2
        assert "git fetch --unshallow" in done.err
    assert storage_changes("origin/main..HEAD", "b") == [("b", "b", [(850.0, 820.0)])]


def test_a_folder_that_was_renamed_and_edited_is_one_case():
    old, new = "decks/março 2024", "decks/próximo mês [1]"
    build(Path(old))
    commit()
    Path(old).rename(new)
    build_with_storage(new, 810.0)
    renamed = [(old, new, [(850.0, 810.0)])]
    assert storage_changes("HEAD") == storage_changes("HEAD", new) == renamed
    assert f"renamed from {old}" in run("diff", "--since", "HEAD").out
    commit()
    assert storage_changes("HEAD~..HEAD", old) == storage_changes("HEAD~..HEAD", old, new) == renamed


def test_folders_renamed_together_are_paired_by_their_content():
    build_with_storage("a1", 840.0)
    build_with_storage("b1", 830.0)
    commit()
    Path("a1").rename("b2")
    Path("b1").rename("a2")
    assert storage_changes("HEAD") == [("a1", "b2", []), ("b1", "a2", [])]


def test_a_hook_in_a_linked_work_tree(tmp_path, monkeypatch):
    for name in ("first", "other"):
        build(tmp_path / name / "a")
        monkeypatch.chdir(tmp_path / name)
        commit()
    git("worktree", "add", "-q", tmp_path / "linked")
    monkeypatch.chdir(tmp_path / "linked")
    build_with_storage("a", 810.0)
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "other/.git/worktrees/linked"))
    monkeypatch.setenv("GIT_INDEX_FILE", str(tmp_path / "other/.git/worktrees/linked/index"))
    assert storage_changes("HEAD", "a", "../first") == [("a", "a", [(850.0, 810.0)])]
    monkeypatch.chdir("a")
    assert storage_changes("HEAD") == [(".", ".", [(850.0, 810.0)])]


def test_a_git_folder_apart_from_its_work_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(build(tmp_path / "work" / "a").parent)
    monkeypatch.setenv("GIT_DIR", "../history")
    monkeypatch.setenv("GIT_WORK_TREE", ".")
    commit()
    build_with_storage("a", 810.0)
    assert storage_changes("HEAD", "a") == [("a", "a", [(850.0, 810.0)])]


def test_a_sparse_checkout_takes_what_it_leaves_out_from_the_index():
    for name in "abc":
        build(Path(name))
    commit()
    build_with_storage("c", 810.0)
    commit()
    git("sparse-checkout", "set", "--sparse-index", "a", "b/constraints")
    assert storage_changes("HEAD") == []
    assert storage_changes("HEAD~") == [("c", "c", [(850.0, 810.0)])]
    shutil.copy(build_with_storage("a", 820.0) / files.BOUNDS, Path("b", files.BOUNDS))
    assert storage_changes("HEAD", "b") == [("b", "b", [(850.0, 820.0)])]


def test_a_submodule_is_compared_at_the_commit_that_the_revision_records(tmp_path, monkeypatch):
    monkeypatch.chdir(build(tmp_path / "inner" / "a").parent)
    commit()
    monkeypatch.chdir(build(tmp_path / "outer" / "b").parent)
    commit()
    git("-c", "protocol.file.allow=always", "submodule", "add", "-q", tmp_path / "inner", "data")
    commit()
    assert storage_changes("HEAD") == []

    build_with_storage("data/a", 810.0)
    git("-C", "data", "commit", "-qam", "Change")
    edit = [("data/a", "data/a", [(850.0, 810.0)])]
    assert storage_changes("HEAD") == storage_changes("HEAD", "data/a") == edit
    commit()
    assert storage_changes("HEAD~..HEAD") == edit

    git("submodule", "deinit", "-q", "data")
    assert run("diff", "--since", "HEAD").err == ""
    done = run("diff", "--since", "HEAD~")
    assert done.code == 0
    assert "the submodule data changed" in done.err


def test_an_input_that_git_ignores_is_no_change():
    build(Path("a"))
    Path(".gitignore").write_text("hydro_geometry.parquet\n")
    commit()
    build_with_storage("a", 810.0)
    assert storage_changes("HEAD") == [("a", "a", [(850.0, 810.0)])]


def test_links_to_a_folder_and_out_of_the_repository_are_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(build(tmp_path / "work" / "a").parent)
    Path("a/constraints").rename("limits")
    link(Path("a/constraints"), "../limits")
    for file, target in ((files.GEOMETRY, tmp_path / "outside"), (files.CURVES, Path("../../../curves"))):
        Path("a", file).rename(tmp_path / target.name)
        link(Path("a", file), target)
    commit()
    shutil.copy(build_with_storage(tmp_path / "edited", 810.0) / files.BOUNDS, "limits")
    assert storage_changes("HEAD") == [("a", "a", [(850.0, 810.0)])]


def test_a_table_in_git_lfs_is_read_from_the_local_store_or_asked_for(tmp_path):
    table = build(tmp_path) / files.BOUNDS
    data = table.read_bytes()
    sha256 = hashlib.sha256(data).hexdigest()
    table.write_text(f"version https://git-lfs.github.com/spec/v1\noid sha256:{sha256}\nsize 1\n")
    commit()
    build(tmp_path, LOWER_STORAGE_LIMIT)
    assert "git lfs fetch" in run("diff", "--since", "HEAD").err
    assert storage_changes("HEAD..HEAD") == []

    store = tmp_path / ".git/lfs/objects" / sha256[:2] / sha256[2:4]
    store.mkdir(parents=True)
    (store / sha256).write_bytes(data)
    assert len(cases_since_head()[0]["changes"]) == 1


def test_show_serves_git_as_a_textconv(tmp_path):
    build(tmp_path)
    (tmp_path / ".gitattributes").write_text("*.parquet diff=parquet\n")
    commit()
    git("config", "diff.parquet.textconv", shlex.join([*COMMAND, "show", "--table"]))

    reversed_rows = change(files.BOUNDS, lambda table: table.reverse())
    build(tmp_path, cell(files.BOUNDS, 0, max_storage_hm3=0.1 + 0.2) + reversed_rows)
    changed_lines = [line for line in git("diff").splitlines() if line.startswith(("+hydro_id", "-hydro_id"))]
    assert changed_lines == [
        "-hydro_id=10 stage_id=1 max_storage_hm3=850.0",
        "+hydro_id=10 stage_id=1 max_storage_hm3=0.30000000000000004",
    ]

    (tmp_path / files.BOUNDS).write_text("hydro_id,stage_id\n")
    assert "+# the file is not Parquet but CSV text" in git("diff")
