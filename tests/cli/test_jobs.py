"""`validate` with worker processes, as a process of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cobre_hydro_cli.cli import case_outcomes
from tests.builders.edits import limit, plant
from tests.support import COMMAND, PLANE_FILE, build, run, spawn

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It finds the workers in /proc.")
EDITS = [[], plant("1/downstream_id", 99), limit(2, "max_generation_mw", 240_000), limit(2, "max_generation_mw", 239)]


@pytest.fixture
def cases(tmp_path):
    return [build(tmp_path / "cases" / f"case-{index}", edit) for index, edit in enumerate(EDITS)]


def test_workers_give_the_output_and_exit_code_of_a_serial_run(cases):
    serial = run("validate", "cases", "--no-cache", "--jobs", "1")
    parallel = spawn("validate", "cases", "--jobs", "3", encoding="utf-8")
    assert (parallel.returncode, parallel.stdout, parallel.stderr) == serial
    assert serial.code == 1


def test_the_first_case_with_a_bad_configuration_ends_the_run(cases):
    for case in cases[1:3]:
        (case / "cobre-hydro.toml").write_text(f'ignore = ["no-rule-of-{case.name}"]')
    serial = run("validate", "cases", "--no-cache", "--jobs", "1")
    parallel = spawn("validate", "cases", "--jobs", "2", encoding="utf-8")
    assert (parallel.returncode, parallel.stdout, parallel.stderr) == serial
    assert "no-rule-of-case-1" in serial.err


def test_the_planes_from_a_worker_are_those_of_this_process(cases, tmp_path):
    assert run("fit-fpha", cases[0], "--output", "here").code == 0
    assert spawn("fit-fpha", cases[0], "--output", "there").returncode == 0
    assert (tmp_path / "here" / PLANE_FILE).read_bytes() == (tmp_path / "there" / PLANE_FILE).read_bytes()


@pytest.mark.parametrize(
    ("case_count", "jobs", "can_fork", "expected"),
    [
        (1, None, True, 0),
        (4, None, True, 2),
        (99, None, True, 4),
        (9, None, False, 0),
        (10, None, False, 2),
        (3, 8, False, 3),
    ],
)
def test_workers_start_only_where_they_repay_their_start(monkeypatch, case_count, jobs, can_fork, expected):
    monkeypatch.setattr("cobre_hydro_cli.workers.cores.usable_cores", lambda: 4)
    monkeypatch.setattr(case_outcomes, "can_fork", lambda: can_fork)
    assert case_outcomes.worker_count(case_count, jobs) == expected


def start_with_two_workers():
    """Return a running `validate` and the process ids of its workers, once both are at their first case."""
    arguments = [*COMMAND, "validate", "cases", "--format", "json", "--jobs", "2"]
    process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True)
    while process.poll() is None:
        worker_ids = [other for other in running_in_session(process.pid) if other != process.pid]
        # A worker loads Polars only once it has a case.
        if len(worker_ids) == 2 and all("polars" in Path(f"/proc/{other}/maps").read_text() for other in worker_ids):
            return process, worker_ids
        time.sleep(0.01)
    raise AssertionError("validate ended before its workers were seen")


def running_in_session(session_id):
    process_ids = []
    for status_file in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, session, *_ = status_file.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(session) == session_id and state != "Z":
            process_ids.append(int(status_file.parent.name))
    return process_ids


@on_linux
def test_a_worker_that_dies_is_reported_against_its_case_and_is_not_cached(cases):
    process, worker_ids = start_with_two_workers()
    os.kill(worker_ids[0], signal.SIGKILL)
    reported = json.loads(process.communicate()[0])["cases"]
    (crashed,) = [case for case in reported if case["target"] == "unknown"]
    assert [finding["rule"] for finding in crashed["diagnostics"]] == ["check-crashed"]
    assert "SIGKILL" in crashed["diagnostics"][0]["message"]
    assert len(reported) == len(cases)
    assert process.returncode == 1
    assert "check-crashed" not in run("validate", "cases", "--format", "json").out


@on_linux
def test_ctrl_c_leaves_no_process_and_no_traceback(cases):
    process, _ = start_with_two_workers()
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate()
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert running_in_session(process.pid) == []


@on_linux
def test_the_workers_end_when_the_command_is_killed(cases):
    process, _ = start_with_two_workers()
    process.kill()
    _, errors = process.communicate()  # This returns only when the workers have closed the pipes too.
    assert errors == b""
