"""Measure the time and the peak memory of a whole process."""

import subprocess
import sys
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small process of its own does the measuring.
# If the command has workers, the peak is that of its largest process.
_METER = """
import os, sys, time
cores, *command = sys.argv[1:]
if int(cores) and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_WRONLY, 0) for fd in (1, 2)]
child = os.posix_spawn(command[0], command, os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - start, usage.ru_maxrss, status)
"""


class Command(NamedTuple):
    arguments: list[str]
    environment: dict[str, str] | None = None  # None keeps that of this process.
    cores: int | None = None  # The most cores that it may use. This works on Linux only.


class Usage(NamedTuple):
    seconds: float
    peak_mb: float


def measure(name: str, command: Command) -> Usage:
    """Run the command and return what it used. If it fails, end the benchmark."""
    metered = [sys.executable, "-S", "-c", _METER, str(command.cores or 0), *command.arguments]
    done = subprocess.run(metered, env=command.environment, capture_output=True, check=True)
    seconds, peak, status = map(float, done.stdout.split())
    if status:
        raise SystemExit(f"`{name}` failed, so there is nothing to time: {' '.join(command.arguments)}")

    peak_bytes = peak
    if sys.platform != "darwin":  # Only macOS counts in bytes. The others count in KiB.
        peak_bytes = peak * 1024
    return Usage(seconds, peak_bytes / 1e6)
