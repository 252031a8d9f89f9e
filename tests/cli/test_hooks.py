"""What the hooks rely on. tests/project/test_install.py runs them in the real pre-commit."""

import json
import os

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import plant
from tests.support import build, commit, git, link, run


def checked(*arguments):
    """Return the exit code of `validate`, and the paths of the cases that it checks."""
    done = run("validate", "--format", "json", *arguments)
    return done.code, [case["path"] for case in json.loads(done.out)["cases"]]


def test_only_hooks_skip_ignored_cases_and_pass_with_none(tmp_path):
    build(tmp_path / "scratch", plant("1/downstream_id", 99))
    (tmp_path / ".gitignore").write_text("scratch/")
    (tmp_path / "-notes.txt").write_text("mine")
    commit()
    assert checked() == (1, ["scratch"])
    assert checked("--tracked") == checked("--changed", "-notes.txt", "cobre-hydro.toml") == (0, [])


def test_quiet_shows_warnings_and_otherwise_one_line(tmp_path):
    assert run("validate", "--tracked", "--quiet").out == "No case to check.\n"
    for name in ("clean", "edited"):
        build(tmp_path / name)
    assert run("validate", "--quiet").out == "2 cases: no errors or warnings.\n"

    build(tmp_path / "edited", plant("2/efficiency/value", 0.5))
    done = run("validate", "--quiet")
    assert done.code == 0
    assert "power-disagrees" in done.out
    assert "clean" not in done.out
    assert run("validate", "--quiet", "--strict").code == 1


def test_quiet_only_counts_notes(tmp_path):
    build(tmp_path, target="0.23")
    assert run("validate", "--quiet", "--target", "0.99").out == "1 case: no errors or warnings, 1 note not shown.\n"


def test_each_case_is_ignored_by_its_own_repository_or_by_one_that_was_searched(tmp_path, monkeypatch):
    for name in ("clone/a", "data/a", "data/draft", "scratch", ":tracked"):
        (tmp_path / "outer" / name).mkdir(parents=True)
        (tmp_path / "outer" / name / files.STAGES).write_text("{}")
    for folder, patterns in (("outer/clone", ""), ("outer/data", "draft/"), ("outer", "scratch/\nclone/")):
        monkeypatch.chdir(tmp_path / folder)
        (tmp_path / folder / ".gitignore").write_text(patterns)
        commit()
    monkeypatch.setenv("GIT_INDEX_FILE", ".git/index")
    monkeypatch.setenv("GIT_LITERAL_PATHSPECS", "1")
    assert checked("--tracked")[1] == [":tracked", "data/a"]
    assert checked("--tracked", "clone")[1] == ["clone/a"]
    monkeypatch.chdir(tmp_path)
    assert checked("--tracked", "outer")[1] == ["outer/:tracked", "outer/data/a"]


def test_a_deletion_is_read_from_the_index_that_the_hook_was_given(tmp_path, monkeypatch):
    build(tmp_path / "a")
    commit()
    (tmp_path / "a" / files.GEOMETRY).unlink()
    assert checked("--changed") == (0, [])
    monkeypatch.setenv("GIT_INDEX_FILE", ".git/next-index")  # As under `git commit --all`.
    git("read-tree", "HEAD")
    git("add", "-A")
    assert checked("--changed") == (1, ["a"])


def test_a_new_commit_of_a_submodule_stands_for_its_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(build(tmp_path / "data" / "a").parent)
    commit()
    monkeypatch.chdir(tmp_path)
    commit()
    assert checked("--changed") == (0, [])
    git("-C", "data", "commit", "-qm", "Change", "--allow-empty")
    git("add", "data")
    assert checked("--changed") == (0, ["data/a"])


def test_a_deletion_between_two_revisions(tmp_path, monkeypatch):
    build(tmp_path / "a")
    commit()
    (tmp_path / "a" / files.GEOMETRY).unlink()
    commit()
    assert checked("--changed") == (0, [])
    monkeypatch.setenv("PRE_COMMIT_FROM_REF", "HEAD~")
    monkeypatch.setenv("PRE_COMMIT_TO_REF", "HEAD")
    assert checked("--changed") == (1, ["a"])


def test_a_change_to_a_file_that_a_case_links_to(tmp_path):
    for name in "abc":
        build(tmp_path / name)
    (tmp_path / "a" / files.GEOMETRY).rename(tmp_path / "shared.parquet")
    link(tmp_path / "a" / files.GEOMETRY, "../../shared.parquet")
    (tmp_path / "b" / files.STAGES).unlink()
    link(tmp_path / "b" / files.STAGES, "../c/stages.json")
    assert checked("--changed", "shared.parquet") == (0, ["a"])
    assert checked("--changed", "c/stages.json") == (0, ["c", "b"])


@pytest.mark.parametrize("closed", ["b", "b/constraints"])
def test_a_folder_that_may_not_be_read_is_an_error(tmp_path, monkeypatch, closed):
    # The refusal is simulated, because CI may run as the root user, whom permissions do not bind.
    def refusing(real):
        def listing(path):
            if str(path) == str(tmp_path / closed):
                raise PermissionError(13, "Permission denied", str(path))
            return real(path)

        return listing

    for name in "ab":
        build(tmp_path / name)
    for name in ("listdir", "scandir"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    assert checked() == (1, ["a", "b"])
    (line,) = run("validate", "--format", "concise").out.splitlines()
    assert "cannot be listed: Permission denied" in line
