"""A batch changes every file or none, and a hard kill among its renames never goes unnoticed."""

import itertools
import os
import re
import signal
import sys
import threading
from pathlib import Path

import pytest

from cobre_hydro_cli import journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write import atomic
from tests.builders.edits import codec, plant
from tests.support import PLANE_FILE, build, commit, needs_posix, produce, run, snapshot

OLD_FILES = {"a": b"old", "gone": b"old", "tree/b": b"old", "tree/stale/c": b"old", "tree/kept": b"old"}
NEW_FILES = {"a": b"new", "added/d": b"new", "tree/b": b"new", "tree/e": b"new", "tree/kept": b"old"}
# Two renames for each of a and tree/b, and one for each of gone, added/d, tree/e and tree/stale/c.
RENAME_COUNT = 8
TWO_FIXES = codec(files.PLANES, "snappy") + codec(files.GEOMETRY, "snappy")
OTHER_EFFICIENCY = plant("2/efficiency/value", 0.8)


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(journal, "LONGEST_COMMIT_SECONDS", 0)


@pytest.fixture
def root(tmp_path):
    for name, data in OLD_FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    return tmp_path


def change(root):
    def fill(staging_folder):
        (staging_folder / "b").write_bytes(b"new")
        (staging_folder / "e").write_bytes(b"new")

    with atomic.batch() as writes:
        writes.write(root / "a", b"new")
        writes.delete(root / "gone")
        writes.write(root / "added/d", b"new")
        writes.folder(root / "tree", fill, kept=["kept"])


def act_before_rename(monkeypatch, number, action):
    """Call `action` before the rename with this number, counted from 0, and before each later one."""
    numbers = itertools.count()
    real_replace = os.replace

    def replace(source, destination):
        if next(numbers) >= number:
            action()
        real_replace(source, destination)

    monkeypatch.setattr(os, "replace", replace)


def refuse(*_):
    raise PermissionError(13, "Access is denied")


def hold_open(monkeypatch, held_path):
    """Make one file impossible to move or replace, as Windows does while another program has it open."""
    real_replace = os.replace

    def replace(source, destination):
        if held_path in (Path(source), Path(destination)):
            refuse()
        real_replace(source, destination)

    monkeypatch.setattr(os, "replace", replace)


def kill_before_rename(monkeypatch, number, root):
    """Make the change in a child process, and kill that process for real."""
    child = os.fork()
    if child == 0:
        try:
            act_before_rename(monkeypatch, number, lambda: os.kill(os.getpid(), signal.SIGKILL))
            change(root)
        finally:
            os._exit(0)
    _, status = os.waitpid(child, 0)
    assert os.waitstatus_to_exitcode(status) == -signal.SIGKILL


def interrupt(rename_number, *arguments):
    """Run a command whose renames stop and cannot be undone. That leaves the same old and new files as a kill."""
    with pytest.MonkeyPatch.context() as patch:
        act_before_rename(patch, rename_number, refuse)
        patch.setattr(os, "rename", refuse)
        done = run(*arguments)
    assert done.code == 2
    assert "mix of old and new" in done.err


def follow(instructions):
    for line in instructions:
        deletion = re.fullmatch(r"  \d+\. Delete (.+)", line)
        renaming = re.fullmatch(r"  \d+\. Rename (.+) to (.+)", line)
        if deletion:
            Path(deletion[1]).unlink()
        else:
            old_file = Path(renaming[1])
            assert not old_file.with_name(renaming[2]).exists()
            old_file.rename(old_file.with_name(renaming[2]))


def without_staged(contents):
    return {name: data for name, data in contents.items() if ".tmp" not in name}


def test_a_batch_leaves_only_the_new_files(root):
    change(root)
    assert snapshot(root) == NEW_FILES
    assert not (root / "tree/stale").exists()


@pytest.mark.parametrize("number", range(RENAME_COUNT))
def test_a_failure_at_any_rename_changes_nothing(root, monkeypatch, number):
    act_before_rename(monkeypatch, number, refuse)
    with pytest.raises(CommandError, match="Nothing was changed"):
        change(root)
    assert snapshot(root) == OLD_FILES
    assert not (root / "added").exists()


@pytest.mark.parametrize("name", ["a", "gone", "tree/b", "tree/stale/c"])
def test_the_file_that_is_open_is_named(root, monkeypatch, name):
    hold_open(monkeypatch, root / name)
    with pytest.raises(CommandError) as raised:
        change(root)
    assert str(raised.value).startswith(f"cannot change {root / name}: Access is denied.")
    assert "Close the program that has it open" in str(raised.value)
    assert snapshot(root) == OLD_FILES


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to move an open file")
@pytest.mark.parametrize("name", ["a", "tree/stale/c"])
def test_a_file_that_is_really_open_stops_the_batch(root, name):
    with open(root / name, "rb"), pytest.raises(CommandError, match="Close the program") as raised:
        change(root)
    assert str(root / name) in str(raised.value)
    assert snapshot(root) == OLD_FILES


def test_a_single_file_is_replaced_by_one_rename_and_no_journal(root, monkeypatch):
    seen = []
    act_before_rename(monkeypatch, 0, lambda: seen.append(without_staged(snapshot(root))))
    with atomic.batch() as writes:
        writes.write(root / "a", b"new")
    assert seen == [OLD_FILES]
    assert (root / "a").read_bytes() == b"new"


def test_a_read_only_file_leaves_no_old_copy(root):
    (root / "a").chmod(0o444)
    change(root)
    assert snapshot(root) == NEW_FILES


def test_a_file_whose_name_changes_letter_case_is_replaced(root):
    (root / "tree/b").unlink()
    (root / "tree/B").write_bytes(b"old")
    change(root)
    assert snapshot(root) == NEW_FILES


@needs_posix("fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("number", range(RENAME_COUNT))
def test_after_a_kill_at_any_rename_the_instructions_restore_every_file(root, monkeypatch, number):
    kill_before_rename(monkeypatch, number, root)

    # A later batch removes the staged files of the killed one. It must leave the old files.
    with pytest.raises(CommandError, match="mix of old and new") as raised:
        change(root)
    follow(raised.value.__notes__)
    assert snapshot(root) == OLD_FILES


def test_a_command_waits_for_another_that_is_still_renaming(root, monkeypatch):
    monkeypatch.setattr(journal, "LONGEST_COMMIT_SECONDS", 60)
    (root / journal.NAME).touch()
    threading.Timer(0.2, (root / journal.NAME).unlink).start()
    change(root)
    assert snapshot(root) == NEW_FILES


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b'{"files": [1]}'])
def test_a_damaged_journal_still_warns_of_a_mix(root, content):
    (root / journal.NAME).write_bytes(content)
    with pytest.raises(CommandError, match="mix of old and new"):
        change(root)


@pytest.mark.parametrize(
    ("command", "held_file"),
    [
        ("resolve", f"output/resolved/{files.GEOMETRY}"),
        ("validate --fix", files.GEOMETRY),
        ("migrate --to 0.23 --in-place", files.CONFIG),
    ],
)
def test_a_command_changes_nothing_if_one_file_is_open(tmp_path, monkeypatch, command, held_file):
    produce("resolve", build(tmp_path), tmp_path / "output")
    before = snapshot(build(tmp_path, TWO_FIXES + OTHER_EFFICIENCY))
    held_path = tmp_path / held_file
    hold_open(monkeypatch, held_path)

    done = run(*command.split(), tmp_path)
    assert done.code == 2
    assert f"cannot change {held_path}" in done.err
    assert snapshot(tmp_path) == before


def test_every_command_refuses_a_mixed_case_until_the_old_files_are_back(tmp_path):
    case = build(tmp_path / "case", TWO_FIXES)
    before = snapshot(case)
    verdict = run("validate", case)
    Path("edited.csv").write_text("hydro_id,stage_id\n10,1\n")
    interrupt(3, "validate", "--fix", case)

    for command in (
        "validate case",
        "validate .",
        "validate --changed case/stages.json",
        "validate --fix case",
        "fit-fpha case",
        "resolve case",
        "migrate case --to 0.23 --in-place",
        "show case",
        f"show --table case/{files.PLANES}",
        f"import-table edited.csv case/{files.BOUNDS} --dry-run",
        "diff case case",
    ):
        done = run(*command.split())
        assert done.code == 2, command
        assert "mix of old and new" in done.err, command

    follow(done.err.splitlines()[1:])
    assert snapshot(case) == before
    assert run("validate", case) == verdict


def test_migrate_does_not_take_a_half_filled_folder_for_its_result(tmp_path):
    arguments = ("migrate", build(tmp_path / "case"), "--to", "0.23", "--output", "new")
    Path("new").mkdir()
    interrupt(2, *arguments)
    assert "mix of old and new" in run(*arguments).err


def test_a_diff_with_git_refuses_a_mixed_case(tmp_path):
    build(tmp_path, TWO_FIXES)
    commit()
    interrupt(2, "validate", "--fix")
    assert "mix of old and new" in run("diff", "--since", "HEAD").err


# The output is stopped after the new planes came in, and after the marker of the resolved case was moved aside.
@pytest.mark.parametrize("rename_number", [2, 5])
def test_mixed_output_is_refused_even_when_cached_and_the_next_resolve_repairs_it(tmp_path, rename_number):
    case = build(tmp_path / "case")
    out = produce("resolve", case, tmp_path / "out")
    assert run("validate", "out/resolved").code == 0
    interrupt(rename_number, "resolve", build(case, OTHER_EFFICIENCY), "--output", out)

    for command in ("validate out/resolved", "fit-fpha case --output out", f"show --table out/{PLANE_FILE}"):
        done = run(*command.split())
        assert done.code == 2, command
        assert "Run the same `cobre-hydro resolve` command again" in done.err, command

    done = run("resolve", case, "--output", out)
    assert done.code == 0
    assert len(done.err.splitlines()) == 1
    assert "mix of old and new" in done.err
    assert snapshot(out) == snapshot(produce("resolve", case, tmp_path / "whole"))


@pytest.mark.parametrize("options", [(), ("--no-cache",)])
def test_validating_a_case_notes_that_its_output_is_mixed(tmp_path, options):
    produce("resolve", build(tmp_path), tmp_path / "output")
    assert run("validate", *options).err == ""
    interrupt(3, "resolve", tmp_path)
    done = run("validate", *options)
    assert done.code == 0
    assert done.err.startswith(f"note: the files in {tmp_path / 'output'} may be a mix of old and new")


def test_a_repair_that_fails_keeps_the_journal(tmp_path, monkeypatch):
    out = produce("resolve", build(tmp_path), tmp_path / "output")
    interrupt(3, "resolve", tmp_path)
    mixed = snapshot(out)
    hold_open(monkeypatch, out / "resolved" / files.HYDROS)
    assert run("resolve", tmp_path).code == 2
    assert snapshot(out) == mixed
