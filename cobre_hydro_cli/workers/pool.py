"""Share the calls of one function among several workers.

    with pool.started(count) as workers:
        for index, result in workers.results(function, arguments):
            ...

`concurrent.futures` is not used, because the death of one of its workers fails every call that is still waiting.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from cobre_hydro_cli.workers import cores
from cobre_hydro_cli.workers.worker import Died, Result, Worker, can_fork

_early_workers: list[Worker] = []  # It holds the worker of `early_worker`, until a pool takes that worker.


@contextmanager
def early_worker(preloaded_modules: Sequence[str]) -> Iterator[None]:
    """Start a worker that imports these modules on a second core, while this process goes on with its own imports.

    Imports are most of a short run, and the threads of one process cannot share them. The next pool uses the worker.
    """
    if can_fork() and cores.usable_cores() > 1:
        with suppress(OSError):  # The system allows no more processes, and the command can do without.
            _early_workers.append(Worker(preloaded_modules))
    try:
        yield
    finally:
        while _early_workers:
            _early_workers.pop().stop()


def has_early_worker() -> bool:
    return bool(_early_workers)


class Pool:
    def __init__(self, stops: ExitStack) -> None:
        self._stops = stops
        self._idle: list[Worker] = []

    def add_worker(self) -> None:
        if _early_workers:
            worker = _early_workers.pop()
        else:
            worker = Worker()
        self._stops.callback(worker.stop)
        self._idle.append(worker)

    def results(self, function: Callable[[Any], Any], arguments: Sequence[Any]) -> Iterator[tuple[int, Result]]:
        """Yield the index of each argument with its result, in the order in which the calls end."""
        waiting = deque(range(len(arguments)))
        busy: dict[Any, tuple[Worker, int]] = {}  # By connection, each worker and the index of its argument.
        while waiting or busy:
            while waiting and self._idle:
                worker = self._idle.pop()
                index = waiting.popleft()
                worker.call(function, arguments[index])
                busy[worker.connection] = (worker, index)

            for connection in wait(list(busy)):
                worker, index = busy.pop(connection)
                result = worker.result()
                if not isinstance(result, Died):
                    self._idle.append(worker)
                elif waiting:
                    self.add_worker()
                yield index, result


@contextmanager
def started(worker_count: int) -> Iterator[Pool]:
    """Yield a pool of this many workers. However the block ends, no worker outlives it."""
    with ExitStack() as stops:
        pool = Pool(stops)
        for _ in range(worker_count):
            pool.add_worker()
        yield pool
