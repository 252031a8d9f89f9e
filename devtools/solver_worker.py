"""A process that answers many questions for one release of the solver."""

import contextlib
import json
import subprocess
import tempfile
import threading
from typing import Any

LAST_WORDS_CHARACTERS = 600  # Enough for the message of a panic, which comes last.


class Worker:
    """Starts at the first question, and again after the solver has crashed or hung."""

    def __init__(self, arguments: list[str], environment: dict[str, str]) -> None:
        self._arguments = arguments
        self._environment = environment
        self._process: subprocess.Popen[str] | None = None

    def ask(self, job: dict[str, Any], seconds: float) -> dict[str, Any]:
        if self._process is None:
            self._start()
        self._log.seek(0)
        self._log.truncate()
        timed_out = threading.Event()
        watchdog = threading.Timer(seconds, self._give_up, [self._process, timed_out])
        watchdog.start()
        try:
            print(json.dumps(job, default=str), file=self._process.stdin, flush=True)
            answer = self._process.stdout.readline()
        except BaseException:
            # A late answer must not be taken for that of the next question.
            self.stop()
            raise
        finally:
            watchdog.cancel()
            watchdog.join()

        if timed_out.is_set():
            self.stop()
            return {"verdict": "failed", "why": f"no answer in {seconds:g} s"}
        if not answer:
            why = self._last_words()
            self.stop()
            return {"verdict": "failed", "why": why}
        return json.loads(answer)

    def stop(self) -> None:
        if self._process is None:
            return
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.close()
        self._log.close()
        self._process = None

    def _start(self) -> None:
        # A pipe that nobody reads would fill up and block the solver.
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._process = subprocess.Popen(
            self._arguments,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
        )

    def _last_words(self) -> str:
        exit_code = self._process.wait()
        self._log.seek(0)
        printed = self._log.read().decode(errors="replace").strip()
        return f"crashed with exit code {exit_code}: {printed[-LAST_WORDS_CHARACTERS:]}"

    @staticmethod
    def _give_up(process: subprocess.Popen[str], timed_out: threading.Event) -> None:
        timed_out.set()
        process.kill()
