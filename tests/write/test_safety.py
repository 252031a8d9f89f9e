"""No command may lose or damage a file, even when it is killed or the disk fails."""

import errno
import os
import subprocess
import sys

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.write import atomic, hidden
from tests.builders.edits import codec, plant
from tests.support import COMMAND, PLANE_FILE, build, link, needs_posix, produce, run, snapshot, spawn

# This edit changes what `resolve` writes.
OTHER_EFFICIENCY = plant("2/efficiency/value", 0.8)

# This script runs a command, and dies with no chance to clean up once a given number of files have been written.
DIE_WHILE_WRITING = """
import os, sys
from cobre_hydro_cli.cli.main import main

files_left = int(sys.argv[1])

def fsync_or_die(descriptor):
    global files_left
    if files_left == 0:
        os._exit(9)
    files_left -= 1

os.fsync = fsync_or_die
main(sys.argv[2:])
"""


def snapshot_without_drafts(root):
    return {name: data for name, data in snapshot(root).items() if ".tmp" not in name}


def limit_file_size():
    import resource  # Windows has no such module.

    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


@pytest.mark.parametrize("files_written", [0, 1, 9])
def test_a_killed_run_leaves_only_staged_files_and_the_next_run_removes_them(tmp_path, monkeypatch, files_written):
    produce("resolve", build(tmp_path), tmp_path / "output")
    before = snapshot(build(tmp_path, OTHER_EFFICIENCY))

    killed = subprocess.run([sys.executable, "-c", DIE_WHILE_WRITING, str(files_written), "resolve", tmp_path])
    assert killed.returncode == 9
    assert snapshot(tmp_path) != before
    assert snapshot_without_drafts(tmp_path) == before

    monkeypatch.setattr(hidden, "ABANDONED_SECONDS", -1)  # On Windows, only its age shows that a file is abandoned.
    assert run("resolve", tmp_path).code == 0
    assert snapshot(tmp_path) != before
    assert snapshot_without_drafts(tmp_path) == snapshot(tmp_path)


@needs_posix("a limit on file size")
@pytest.mark.parametrize("arguments", [("resolve",), ("validate", "--fix")])
def test_a_full_disk_gives_one_error_and_changes_nothing(tmp_path, arguments):
    produce("resolve", build(tmp_path), tmp_path / "output")
    before = snapshot(build(tmp_path, OTHER_EFFICIENCY + codec(files.PLANES, "snappy")))
    done = spawn(*arguments, tmp_path, preexec_fn=limit_file_size)

    assert done.returncode == 2
    assert done.stderr.startswith("error: cannot write")
    assert done.stderr.count("\n") == 1
    assert snapshot(tmp_path) == before


def test_a_read_only_disk_gives_an_error(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    build(tmp_path)
    monkeypatch.setattr(os, "mkdir", refuse)
    done = run("fit-fpha", tmp_path)
    assert done.code == 2
    assert "Read-only file system" in done.err


@needs_posix("file descriptors for folders")
def test_a_shell_and_a_solver_can_go_on_working_in_the_resolved_folder(tmp_path, monkeypatch):
    resolved = produce("resolve", build(tmp_path), tmp_path / "output") / "resolved"
    (resolved / "output").mkdir()
    before = snapshot(resolved)
    held_by_solver = os.open(resolved / "output", os.O_RDONLY)
    monkeypatch.chdir(resolved / "system")

    assert run("resolve", build(tmp_path, OTHER_EFFICIENCY)).code == 0
    after = snapshot(resolved)
    assert after.keys() == before.keys()
    assert after != before

    os.close(os.open("policy", os.O_CREAT, dir_fd=held_by_solver))
    os.close(held_by_solver)
    assert (resolved / "output/policy").exists()


def test_a_run_leaves_the_staged_files_of_another_alone(tmp_path):
    plane_file = build(tmp_path) / "output" / PLANE_FILE
    with atomic.batch() as writes:
        writes.write(plane_file, b"from the slower run")
        assert spawn("fit-fpha", tmp_path).returncode == 0
    assert plane_file.read_bytes() == b"from the slower run"


@needs_posix("sh")
def test_a_command_works_with_stdin_and_stderr_closed(tmp_path):
    done = subprocess.run(["sh", "-c", '"$@" <&- 2>&-', "sh", *COMMAND, "validate", build(tmp_path)])
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("case", "out"),
    [
        ("case", "case"),
        ("case", "case/system"),
        ("earlier/resolved", "earlier"),
        ("case", "links_into_case"),
        ("case", "not_ours"),
        ("case", "plain_file"),
    ],
)
def test_output_never_touches_inputs_or_the_files_of_others(tmp_path, case, out):
    build(tmp_path / "case")
    produce("resolve", "case", tmp_path / "earlier")
    if out == "links_into_case":
        (tmp_path / out).mkdir()
        link(tmp_path / out / "hydro_models", tmp_path / "case/system")
    (tmp_path / "not_ours/resolved").mkdir(parents=True)
    (tmp_path / "not_ours/resolved/thesis.tex").write_text("years of work")
    (tmp_path / "plain_file").write_text("not a folder")
    before = snapshot(tmp_path)

    assert run("resolve", case, "--output", out).code == 2
    assert snapshot(tmp_path) == before


def test_an_output_file_that_an_input_links_to_is_not_replaced(tmp_path):
    out = produce("fit-fpha", build(tmp_path), tmp_path / "output")
    (tmp_path / files.PLANES).replace(out / PLANE_FILE)
    link(tmp_path / files.PLANES, out / PLANE_FILE)
    assert "own inputs" in run("fit-fpha", tmp_path).err


def test_solver_results_in_the_resolved_case_survive(tmp_path):
    resolved = produce("resolve", build(tmp_path), tmp_path / "output") / "resolved"
    (resolved / "output").mkdir()
    (resolved / "output/policy").write_text("hours of work")
    (tmp_path / files.BOUNDS).unlink()

    produce("resolve", tmp_path, tmp_path / "output")
    assert (resolved / "output/policy").read_text() == "hours of work"
    assert not (resolved / files.BOUNDS).exists()


def test_links_out_of_the_case_are_announced_and_the_copy_has_none(tmp_path):
    case = build(tmp_path / "case")
    (case / files.GEOMETRY).rename(tmp_path / "shared.parquet")
    link(case / files.GEOMETRY, tmp_path / "shared.parquet")
    link(case / "home", tmp_path)
    link(case / "system/loop", case)
    done = run("resolve", case)

    announced = [line.split()[1] for line in done.err.splitlines()]
    assert announced == ["home", "system/hydro_geometry.parquet", "system/loop"]
    resolved = case / "output/resolved"
    assert (resolved / files.GEOMETRY).read_bytes() == (tmp_path / "shared.parquet").read_bytes()
    for path in resolved.rglob("*"):
        assert not path.is_symlink()
        assert path.name not in ("home", "loop")


def test_earlier_output_is_not_copied_and_removals_are_announced(tmp_path):
    first = produce("resolve", build(tmp_path), tmp_path / "first")
    second = produce("resolve", tmp_path, tmp_path / "second")
    assert not (second / "resolved/first").exists()

    (first / "resolved/notes.txt").write_text("added to the copy")
    assert "notes.txt is not in the case" in run("resolve", tmp_path, "--output", first).err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_printing_to_a_full_disk_gives_one_error(tmp_path):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "validate", build(tmp_path)], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "No space left" in done.stderr
    assert done.stderr.count("\n") == 1
