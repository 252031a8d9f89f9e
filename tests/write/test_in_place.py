"""A change to a case's own files can be undone, and its backup is never taken for a case or an input."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from cobre_hydro_cli.cache import keys
from cobre_hydro_cli.cache.request import ValidateRequest
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.backup import undo_instructions
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.write.in_place import change_files
from tests.migrate.support import without_backups
from tests.support import build, commit, diagnostics, git, link, run, snapshot

CHANGES = {files.HYDROS: b"new", files.STAGES: b"new", files.INITIAL: None, files.BOUNDARY: b"new"}


def follow(instructions, case):
    """Do what the printed words say, and nothing else."""
    for folder in re.findall(r"old files? is in (.+)", instructions):
        assert "Copy the contents of that folder into the case" in instructions
        for file, data in snapshot(Path(folder)).items():
            (case / file).write_bytes(data)
    for command in re.findall(r"- Run: (.+)", instructions):
        subprocess.run(command, shell=True, check=True)
    for names in re.findall(r"- Delete from the case: (.+)", instructions):
        for name in names.split(", "):
            (case / name).unlink()


def test_the_printed_steps_undo_a_migration_outside_git(tmp_path):
    case = build(tmp_path / "a case with a name so long that a line with its path would have to be wrapped", (), "0.9")
    (case / ".gitignore").write_text("mine")
    before = snapshot(case)
    done = run("migrate", case, "--target", "0.9", "--to", "0.23", "--in-place")
    assert without_backups(case) != before
    follow(done.out, case)
    assert without_backups(case) == before


def test_only_what_git_cannot_restore_is_copied(tmp_path):
    case = build(tmp_path / "my case")
    commit()
    (case / files.STAGES).write_bytes(b"not committed")
    before = snapshot(case)

    backup = change_files(case, CHANGES)
    assert snapshot(backup.folder) == {files.STAGES: b"not committed"}
    assert backup.in_git == (files.INITIAL, files.HYDROS)
    assert files.BACKUPS not in git("status", "--short", "--untracked-files=all")
    commit()  # The command names the old commit, so it still works after this.
    follow(undo_instructions(backup, View()), case)
    assert without_backups(case) == before


def test_a_committed_case_gets_no_backup_folder(tmp_path):
    case = build(tmp_path / "case")
    commit()
    before = snapshot(case)
    backup = change_files(case, CHANGES)
    assert not (case / files.BACKUPS).exists()
    follow(undo_instructions(backup, View()), case)
    assert snapshot(case) == before


def test_a_link_inside_the_case_is_kept_and_its_file_is_restored(tmp_path):
    case = build(tmp_path / "case")
    (case / files.STAGES).rename(case / "stages of 2030.json")
    link(case / files.STAGES, "stages of 2030.json")
    commit()
    before = snapshot(case)
    backup = change_files(case, CHANGES)
    assert (case / files.STAGES).is_symlink()
    follow(undo_instructions(backup, View()), case)
    assert without_backups(case) == before


def test_an_earlier_copy_is_never_overwritten(tmp_path):
    case = build(tmp_path / "case")
    original = (case / files.STAGES).read_bytes()
    backups = [change_files(case, {files.STAGES: data}) for data in (b"1", b"2", b"3")]
    assert [(backup.folder / files.STAGES).read_bytes() for backup in backups] == [original, b"1", b"2"]


def test_a_record_beside_the_copy_lists_the_new_files(tmp_path):
    backup = change_files(build(tmp_path / "case"), CHANGES)
    assert json.loads(backup.folder.with_suffix(".json").read_text())["created"] == [files.BOUNDARY]


def test_changes_with_no_effect_write_nothing(tmp_path):
    case = build(tmp_path / "case")
    assert change_files(case, {files.STAGES: (case / files.STAGES).read_bytes(), files.BOUNDARY: None}) is None
    assert not (case / files.BACKUPS).exists()


def test_nothing_changes_if_the_copy_cannot_be_written(tmp_path):
    case = build(tmp_path / "case")
    (case / files.BACKUPS).write_text("in the way")
    before = snapshot(case)
    with pytest.raises(CommandError, match="cannot write"):
        change_files(case, CHANGES)
    assert snapshot(case) == before


def test_no_command_takes_the_copy_for_a_case_or_an_input(tmp_path):
    case = build(tmp_path / "case")
    twin = build(tmp_path / "twin")
    change_files(case, {files.STAGES: (case / files.STAGES).read_bytes() + b"\n"})
    backup = change_files(case, {files.STAGES: (twin / files.STAGES).read_bytes()})

    assert discover.find_cases([tmp_path]) == [case, twin]
    assert discover.enclosing(backup.folder / files.STAGES) == case
    refusal = run("validate", backup.folder)
    assert refusal.code == 2
    assert "part of a backup" in refusal.err

    assert diagnostics(case) == diagnostics(twin)
    request = ValidateRequest([], False, False, "json", None, None, None, None, None)
    assert keys.case_key(case, request) == keys.case_key(twin, request)
    (comparison,) = json.loads(run("diff", twin, case, "--format", "json").out)["cases"]
    assert not comparison["other_files"]

    assert run("resolve", case, "--output", "out").code == 0
    assert run("migrate", case, "--to", "0.19", "--output", "new").code == 0
    assert not Path("out/resolved", files.BACKUPS).exists()
    assert not Path("new", files.BACKUPS).exists()
