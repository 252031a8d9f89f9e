"""The process that answers for a release, with a stand-in for the solver."""

import os
import sys

import pytest

from devtools import solvers
from devtools.solver_worker import Worker

STAND_IN = """import os, time

def validate(case):
    print("The solver prints too.", flush=True)
    if case == "abort":
        os.abort()
    if case == "panic":
        raise BaseException("index out of bounds")
    if case == "error":
        raise ValueError("no such stage")
    if case == "hang":
        time.sleep(60)
    return {"valid": False, "errors": [{"message": f"{case} in process {os.getpid()}"}]}
"""


@pytest.fixture
def ask(tmp_path):
    (tmp_path / "cobre").mkdir()
    (tmp_path / "cobre/io.py").write_text(STAND_IN)
    worker = Worker([sys.executable, "-S", str(solvers.JOB_SCRIPT)], os.environ | {"PYTHONPATH": str(tmp_path)})
    yield lambda case, seconds=30: worker.ask({"case": case, "validate": True}, seconds)
    worker.stop()


def test_one_process_answers_many_questions(ask):
    first = ask("a case")
    assert ask("error") == {"verdict": "failed", "why": "ValueError: no such stage"}
    assert ask("a case") == first


@pytest.mark.parametrize(
    ("case", "seconds", "why"),
    [("abort", 30, "crashed"), ("panic", 30, "index out of bounds"), ("hang", 0.2, "no answer in 0.2 s")],
)
def test_a_new_process_answers_after_a_crash_or_a_hang(ask, case, seconds, why):
    answer = ask(case, seconds)
    assert answer["verdict"] == "failed"
    assert why in answer["why"]
    assert ask("a case")["why"].startswith("a case in process")
