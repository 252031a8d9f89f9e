import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# There is a worker for each core, so more threads only compete. These libraries read this when they are imported.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# As in the command itself, which would otherwise spend much of a small case collecting garbage.
ALLOCATIONS_PER_COLLECTION = 200_000
gc.set_threshold(ALLOCATIONS_PER_COLLECTION)

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=int(os.environ.get("EXAMPLES", 3000)), print_blob=True, **_COMMON)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _surroundings(tmp_path, tmp_path_factory, monkeypatch):
    """Each test runs in its own folder, at 80 columns, and sees a bug as the exception that it is."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("COBRE_HYDRO_DEBUG", "1")
    monkeypatch.setenv("COBRE_HYDRO_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    for name in ("NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
