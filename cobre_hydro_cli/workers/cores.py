"""How many processor cores this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

# Linux limits a container through its control group, which `os.cpu_count` does not see.
CONTROL_GROUPS = Path("/sys/fs/cgroup")
OWN_CONTROL_GROUPS = Path("/proc/self/cgroup")


def usable_cores() -> int:
    """Return the number of cores that the CPU affinity allows, or fewer if a container has a lower limit."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):  # Windows and macOS have no such function.
        cores = len(os.sched_getaffinity(0))
    for limit in _container_limits():
        cores = min(cores, math.floor(limit))
    return max(cores, 1)


def _container_limits() -> Iterator[float]:
    """Yield the limit, in cores, of the process's control group and of each group above it."""
    for line in _read(OWN_CONTROL_GROUPS).splitlines():
        _, _, controllers_and_group = line.partition(":")
        controllers, _, group = controllers_and_group.partition(":")
        is_version_2 = controllers == ""
        if not is_version_2 and "cpu" not in controllers.split(","):
            continue
        own_group = Path(group.lstrip("/"))
        for folder in (own_group, *own_group.parents):
            if is_version_2:
                quota, _, period = _read(CONTROL_GROUPS / folder / "cpu.max").partition(" ")
            else:
                quota = _read(CONTROL_GROUPS / "cpu" / folder / "cpu.cfs_quota_us")
                period = _read(CONTROL_GROUPS / "cpu" / folder / "cpu.cfs_period_us")
            # A group with no limit has a quota of "max" or -1.
            if quota.isdigit() and period.isdigit() and int(period) > 0:
                yield int(quota) / int(period)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
