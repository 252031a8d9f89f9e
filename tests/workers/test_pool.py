"""Calls in worker processes. The functions come from the standard library, so that the workers start quickly."""

import multiprocessing
import os

import pytest

from cobre_hydro_cli.workers import pool
from cobre_hydro_cli.workers.worker import Died, Raised, Returned


def results_of(function, arguments, workers=2):
    with pool.started(workers) as started:
        by_index = dict(started.results(function, arguments))
    return [by_index[index] for index in range(len(arguments))]


def test_each_call_returns_or_raises_on_its_own():
    first, second, third = results_of(int, ["1", "one", "3"])
    assert (first, third) == (Returned(1), Returned(3))
    assert isinstance(second, Raised)
    assert isinstance(second.error, ValueError)


def test_a_worker_that_dies_is_replaced():
    died, after = results_of(eval, ["__import__('os')._exit(7)", "2 + 2"], workers=1)
    assert died == Died("ended with exit code 7")
    assert after == Returned(4)


def test_a_worker_has_one_polars_thread(monkeypatch):
    monkeypatch.setenv("POLARS_MAX_THREADS", "8")
    assert results_of(os.getenv, ["POLARS_MAX_THREADS"], workers=1) == [Returned("1")]


def test_a_busy_worker_does_not_outlive_an_interruption():
    with pytest.raises(KeyboardInterrupt), pool.started(2) as started:
        for _ in started.results(eval, ["__import__('time').sleep(600)", "0"]):
            raise KeyboardInterrupt
    assert multiprocessing.active_children() == []
