import os
from functools import cache

import pytest
import typer.main
from hypothesis import HealthCheck, settings

from cobre_hydro_cli import interpreter

# There is a worker for each core, so more threads only compete. These libraries read this when they are imported.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
interpreter.tune()

# Typer builds its parser anew for every call, and the tests make thousands of calls in one process.
typer.main.get_command = cache(typer.main.get_command)

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=int(os.environ.get("EXAMPLES", 3000)), print_blob=True, **_COMMON)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _surroundings(tmp_path, tmp_path_factory, monkeypatch):
    """Each test runs in its own folder, at 80 columns, and sees a bug as the exception that it is."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")  # On Windows, a child process would write to a pipe in a code page.
    monkeypatch.setenv("COBRE_HYDRO_DEBUG", "1")
    monkeypatch.setenv("COBRE_HYDRO_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    for name in ("NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    # A command that runs in this process starts no workers, unless the test gives `--jobs`.
    monkeypatch.setattr("cobre_hydro_cli.workers.cores.usable_cores", lambda: 1)


# The fixtures below import late, because Polars must not load before the settings above.
@pytest.fixture
def shared_checks(monkeypatch):
    """Let the commands of one test share the check of a case, for as long as its files stay the same."""
    from tests.shared_checks import SharedChecks

    SharedChecks().install(monkeypatch)


@pytest.fixture(scope="module")
def unedited_case(tmp_path_factory):
    """Return a function that gives the valley's folder for a target.

    Hundreds of comparisons start from these folders, so each is built and checked only once.
    """
    from cobre_hydro_cli.checking import check_case
    from tests.support import build

    folder = tmp_path_factory.mktemp("unedited")
    check_once = cache(check_case)

    def check(source, overrides):
        if folder in source.root.parents:
            return check_once(source, overrides)
        return check_case(source, overrides)

    @cache
    def build_once(target="0.18"):
        return build(folder / target, target=target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cobre_hydro_cli.compare.cases.check_case", check)
        yield build_once
