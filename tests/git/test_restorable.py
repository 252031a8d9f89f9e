"""Which files git can bring back."""

import hashlib
from pathlib import Path

import pytest

from cobre_hydro_cli.git import restorable
from tests.support import commit, git


def write(name, data=b"one\n"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def test_only_a_file_that_is_as_committed_is_restorable():
    kept = write("março [1]/São Simão.json")
    edited = write("edited")
    staged = write("staged")
    removed_from_index = write("removed")
    commit()
    write(edited, b"two\n")
    write(staged, b"two\n")
    git("add", staged)
    write(staged)
    git("rm", "--cached", removed_from_index)

    others = [edited, staged, removed_from_index, write("untracked"), Path("absent"), kept.parent]
    assert restorable([kept, kept.absolute(), *others]) == {kept, kept.absolute()}


@pytest.mark.parametrize("flag", ["--assume-unchanged", "--skip-worktree"])
def test_an_edit_that_git_was_told_to_overlook_is_not_restorable(flag):
    path = write("file")
    commit()
    git("update-index", flag, path)
    write(path, b"two\n")
    assert restorable([path]) == set()


def test_line_endings_must_come_back_as_they_are():
    write(".gitattributes", b"* text eol=crlf\n")
    windows = write("windows", b"one\r\ntwo\r\n")
    mixed = write("mixed", b"one\r\ntwo\n")
    commit()
    assert restorable([windows, mixed]) == {windows}


def test_a_file_in_lfs_is_restorable_if_the_local_store_has_it():
    table = write("table")
    sha256 = hashlib.sha256(table.read_bytes()).hexdigest()
    stored = f".git/lfs/objects/{sha256[:2]}/{sha256[2:4]}/{sha256}"
    write("pointer", f"version https://git-lfs.github.com/spec/v1\noid sha256:{sha256}\nsize 4\n".encode())
    write(".gitattributes", b"table filter=store\n")
    git("init", "-q")
    git("config", "filter.store.clean", "cat pointer")
    git("config", "filter.store.smudge", f"cat {stored}")
    commit()
    assert restorable([table]) == set()
    write(stored)
    assert restorable([table]) == {table}


def test_nothing_is_restorable_without_a_repository_a_commit_or_git(monkeypatch):
    path = write("file")
    assert restorable([path]) == set()
    git("init", "-q")
    git("add", path)
    assert restorable([path]) == set()
    commit()
    assert restorable([path]) == {path}
    monkeypatch.setenv("PATH", "")
    assert restorable([path]) == set()
