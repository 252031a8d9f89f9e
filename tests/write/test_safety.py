import errno
import os
import resource
import subprocess
import sys

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.write import atomic
from tests.builders.edits import codec, plant
from tests.support import COMMAND, PLANE_FILE, build, produce, run, snapshot, spawn

CHANGED = plant("2/efficiency/value", 0.8)

# Dies, with no chance to clean up, at the nth time that a file is forced to disk.
KILLED = """import os, sys
from cobre_hydro_cli.cli.main import main
left = iter(range(int(sys.argv[1])))
os.fsync = lambda _: next(left, None) is not None or os._exit(9)
main(sys.argv[2:])"""


def visible(root):
    return {name: data for name, data in snapshot(root).items() if ".tmp" not in name}


@pytest.mark.parametrize("nth", [0, 1, 9])
def test_killed_mid_write(tmp_path, nth):
    produce("resolve", build(tmp_path), tmp_path / "output")
    before = snapshot(build(tmp_path, CHANGED))
    assert subprocess.run([sys.executable, "-c", KILLED, str(nth), "resolve", tmp_path]).returncode == 9
    assert visible(tmp_path) == before != snapshot(tmp_path)
    assert run("resolve", tmp_path).code == 0
    assert visible(tmp_path) == snapshot(tmp_path) != before  # the next run clears what was left


@pytest.mark.parametrize("arguments", [("resolve",), ("validate", "--fix")])
def test_a_disk_that_takes_no_more(tmp_path, arguments):
    produce("resolve", build(tmp_path), tmp_path / "output")
    before = snapshot(build(tmp_path, CHANGED + codec(files.PLANES, "snappy")))
    done = spawn(*arguments, tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert (done.returncode, done.stderr.count("\n"), snapshot(tmp_path)) == (2, 1, before)
    assert done.stderr.startswith("error: cannot write")


def test_a_read_only_disk(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    build(tmp_path)
    monkeypatch.setattr(os, "mkdir", refuse)
    done = run("fit-fpha", tmp_path)
    assert (done.code, "Read-only file system" in done.err) == (2, True)


def test_the_resolved_folder_stays_under_those_who_work_in_it(tmp_path, monkeypatch):
    resolved = produce("resolve", build(tmp_path), tmp_path / "output") / "resolved"
    (resolved / "output").mkdir()
    before, solver = snapshot(resolved), os.open(resolved / "output", os.O_RDONLY)
    monkeypatch.chdir(resolved / "system")
    assert run("resolve", build(tmp_path, CHANGED)).code == 0
    assert (before.keys() == snapshot(resolved).keys(), before == snapshot(resolved)) == (True, False)
    os.close(os.open("policy", os.O_CREAT, dir_fd=solver))
    assert (resolved / "output/policy").exists()


def test_a_run_leaves_the_drafts_of_another_alone(tmp_path):
    with atomic.batch() as writes:
        writes.write(build(tmp_path) / "output" / PLANE_FILE, b"theirs")
        assert spawn("fit-fpha", tmp_path).returncode == 0
    assert (tmp_path / "output" / PLANE_FILE).read_bytes() == b"theirs"


def test_with_stdin_and_stderr_closed(tmp_path):
    done = subprocess.run(["sh", "-c", '"$@" <&- 2>&-', "sh", *COMMAND, "validate", build(tmp_path)])
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("case", "out"),
    [("a", "a"), ("a", "a/system"), ("x/resolved", "x"), ("a", "linked"), ("a", "theirs"), ("a", "file")],
)
def test_output_never_touches_inputs_or_foreign_folders(tmp_path, case, out):
    build(tmp_path / "a")
    produce("resolve", "a", tmp_path / "x")
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked/hydro_models").symlink_to(tmp_path / "a/system")
    (tmp_path / "theirs/resolved").mkdir(parents=True)
    for name in ("theirs/resolved/thesis.tex", "file"):
        (tmp_path / name).write_text("mine")
    before = snapshot(tmp_path)
    assert (run("resolve", case, "--output", out).code, snapshot(tmp_path)) == (2, before)


def test_an_input_that_links_to_the_output_is_safe(tmp_path):
    out = produce("fit-fpha", build(tmp_path), tmp_path / "output")
    (tmp_path / files.PLANES).replace(out / PLANE_FILE)
    (tmp_path / files.PLANES).symlink_to(out / PLANE_FILE)
    assert "own inputs" in run("fit-fpha", tmp_path).err


def test_solver_results_in_the_resolved_case_survive(tmp_path):
    resolved = produce("resolve", build(tmp_path), tmp_path / "output") / "resolved"
    (resolved / "output").mkdir()
    (resolved / "output/policy").write_text("hours of work")
    (tmp_path / files.BOUNDS).unlink()
    produce("resolve", tmp_path, tmp_path / "output")
    assert ((resolved / "output/policy").read_text(), (resolved / files.BOUNDS).exists()) == ("hours of work", False)


def test_links_out_of_the_case_are_announced(tmp_path):
    case = build(tmp_path / "case")
    (case / files.GEOMETRY).rename(tmp_path / "shared.parquet")
    (case / files.GEOMETRY).symlink_to(tmp_path / "shared.parquet")
    (case / "home").symlink_to(tmp_path)
    (case / "system/loop").symlink_to(case)
    done = run("resolve", case)
    resolved = case / "output/resolved"
    assert [line.split()[1] for line in done.err.splitlines()] == [
        "home",
        "system/hydro_geometry.parquet",
        "system/loop",
    ]
    assert (resolved / files.GEOMETRY).read_bytes() == (tmp_path / "shared.parquet").read_bytes()
    assert not any(path.is_symlink() or path.name in ("home", "loop") for path in resolved.rglob("*"))


def test_removals_are_announced_and_earlier_outputs_are_not_copied(tmp_path):
    first = produce("resolve", build(tmp_path), tmp_path / "first")
    assert not (produce("resolve", tmp_path, tmp_path / "second") / "resolved/first").exists()
    (first / "resolved/notes.txt").write_text("mine")
    assert "notes.txt is not in the case" in run("resolve", tmp_path, "--output", first).err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_results_sent_to_a_full_disk(tmp_path):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "validate", build(tmp_path)], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), "No space left" in done.stderr) == (2, 1, True)
