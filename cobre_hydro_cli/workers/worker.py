"""One worker process, and the pipe on which it gets calls and returns their results."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from cobre_hydro_cli import interpreter
from cobre_hydro_cli.errors import CommandError

_SECONDS_TO_STOP = 2  # A worker that is asked to stop has this long to end the solver that it may have started.

# The parent's ends of all pipes. A forked worker closes its copies, or no worker would notice that the parent died.
_parent_ends: set[Connection] = set()


class Returned(NamedTuple):
    value: Any


class Raised(NamedTuple):
    error: BaseException


class Died(NamedTuple):
    cause: str  # It completes "the process ...", as in "was killed by SIGKILL".


Result = Returned | Raised | Died


def can_fork() -> bool:
    """Return whether a worker can start as a copy of this process, which is far quicker than a new Python."""
    # A copy has none of the other threads, and would wait for ever for a lock that one of them held.
    has_other_threads = threading.active_count() > 1 or "polars" in sys.modules
    return sys.platform == "linux" and not has_other_threads


class Worker:
    def __init__(self, preloaded_modules: Sequence[str] = ()) -> None:
        context: Any = multiprocessing.get_context("spawn")
        if can_fork():
            context = multiprocessing.get_context("fork")
        self.connection, workers_end = context.Pipe()
        _parent_ends.add(self.connection)
        self._is_busy = False
        self._process = context.Process(target=_serve, args=(workers_end, preloaded_modules), daemon=True)
        try:
            self._process.start()
        finally:
            workers_end.close()

    def call(self, function: Callable[[Any], Any], argument: Any) -> None:
        """Start the call. `connection` becomes readable when its result is ready, or when the worker has died."""
        self._is_busy = True
        with suppress(OSError):  # The worker has died, which `result` reports.
            self.connection.send((function, argument))

    def result(self) -> Result:
        try:
            result: Result = self.connection.recv()
        except (EOFError, OSError):
            self._process.join(_SECONDS_TO_STOP)
            result = Died(_cause_of_death(self._process.exitcode))
        self._is_busy = False
        return result

    def stop(self) -> None:
        """End the process, and wait until it is gone."""
        try:
            if self._is_busy:
                self._process.terminate()
                self._process.join(_SECONDS_TO_STOP)
        finally:
            self._process.kill()
            self._process.join()
            _parent_ends.discard(self.connection)
            self.connection.close()


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is not None and -exit_code in set(signal.Signals):
        return f"was killed by {signal.Signals(-exit_code).name}"
    return f"ended with exit code {exit_code}"


def _serve(connection: Connection, preloaded_modules: Sequence[str]) -> None:
    """Answer calls until the parent closes the pipe. This runs in the worker."""
    # Ctrl-C reaches every process of the terminal, and only the parent reports it.
    with suppress(EOFError, OSError, KeyboardInterrupt):
        for parent_end in _parent_ends:
            parent_end.close()
        # As an exception, the request to stop also ends a solver that the worker has started.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        os.environ["POLARS_MAX_THREADS"] = "1"  # The other cores are for the other workers.
        interpreter.tune()
        interpreter.ignore_overflows()
        for module in preloaded_modules:
            with suppress(Exception):  # The call that needs the module will raise the error again.
                import_module(module)
        while True:
            connection.send(_answer(connection.recv_bytes()))


def _answer(call: bytes) -> Result:
    try:
        function, argument = pickle.loads(call)
        return Returned(function(argument))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic in Polars is not an Exception.
        return Raised(_for_parent(error))


def _for_parent(error: BaseException) -> BaseException:
    """Return an error that can be sent through the pipe. A traceback cannot, so it is added as text."""
    import traceback

    try:
        sendable: BaseException = pickle.loads(pickle.dumps(error))
    except Exception:
        sendable = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, CommandError):
        sendable.add_note("".join(traceback.format_exception(error)))
    return sendable
