"""The keys of the cache. Each is a digest of everything that can change the answer kept under it."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import cobre_hydro_cli
from cobre_hydro_cli.cache import store
from cobre_hydro_cli.cache.request import ValidateRequest
from cobre_hydro_cli.case import files

_LARGEST_INPUT_BYTES = 512 * 2**20  # A case with a larger file is not cached.
_LIBRARIES = ("jsonschema", "msgspec", "numpy", "polars", "rich")
_STANDARD_DESCRIPTORS = (0, 1, 2)  # Standard input, output and error.
# The environment variables by which Rich chooses its width and colours.
_TERMINAL_VARIABLES = (
    "COLUMNS",
    "LINES",
    "TERM",
    "COLORTERM",
    "NO_COLOR",
    "FORCE_COLOR",
    "TTY_COMPATIBLE",
    "WT_SESSION",
)
_ASKS_FOR_SOLVER = re.compile(rb"""solver["']?\s*=\s*true""")


def report_key(arguments: list[str]) -> str:
    """Return the key of a command line's whole output. It omits the cases, which `reports.recall` compares."""
    terminal_sizes = []
    for descriptor in _STANDARD_DESCRIPTORS:
        with suppress(OSError):  # It is not a terminal.
            terminal_sizes.append(os.get_terminal_size(descriptor))
    stdout_settings = None
    if sys.stdout is not None:
        stdout_settings = (sys.stdout.isatty(), sys.stdout.encoding)
    variables = [os.environ.get(name) for name in _TERMINAL_VARIABLES]
    return store.digest([_program_digest(), arguments, os.getcwd(), stdout_settings, terminal_sizes, variables])


def case_key(root: Path, request: ValidateRequest) -> str | None:
    """Return the key of a case's findings, or None if they must not be cached."""
    configurations = _configurations(root)
    solvers = None
    if _may_run_solver(request, configurations):
        from cobre_hydro_cli.solver import validation

        if _mentions_a_policy(root):
            return None  # The solver then reads files that are not part of the case.
        solvers = validation.installed()

    settings = (request.target, request.strict, request.select, request.ignore, configurations, solvers)
    try:
        return store.digest([_program_digest(), settings, store.digest(_names_and_contents(root))])
    except OSError:
        return None  # An unreadable file is a finding, and it may become readable without changing.


@cache
def _program_digest() -> str:
    """Return a digest that changes when our own code is edited, or when it or a library is installed again."""
    sources = sorted(_source_files(os.path.dirname(cobre_hydro_cli.__file__)))

    installed = []
    for library in _LIBRARIES:
        spec = find_spec(library)
        if spec is not None and spec.origin:
            installed.append((spec.origin, os.stat(spec.origin).st_mtime_ns))
    return store.digest([sys.version, installed, sources])


def _source_files(folder: str) -> Iterator[tuple[str, int, int, int]]:
    """Yield the path, size and times of each module. To read hundreds of modules would slow every cached run."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                status = entry.stat()
                yield entry.path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _source_files(entry.path)


def _names_and_contents(root: Path) -> Iterator[object]:
    """Yield every name that the reader of a case may see, and the bytes of every file that may be an input."""
    for name in _listing(root):
        if name == "output":
            continue
        yield name
        path = root / name
        if name in files.INPUT_FOLDERS:
            inner_names = _listing(path)
            yield inner_names
            for inner_name in inner_names:
                yield _content_if_input(path / inner_name)
        elif "." not in name and path.is_dir():
            yield _listing(path)  # It may be a misspelt input folder, which is reported by the names in it.
        else:
            yield _content_if_input(path)


def _listing(folder: Path) -> list[str]:
    """Return the names in the folder. The cache itself and our backups may lie there, and must not count."""
    return sorted(name for name in os.listdir(folder) if name != files.BACKUPS and not store.is_entry_name(name))


def _content_if_input(path: Path) -> bytes | None:
    if path.suffix in (".json", ".parquet"):
        return _read(path)
    return None


def _configurations(root: Path) -> list[bytes]:
    """Return the name and content of every file that may hold the case's settings, nearest first."""
    found = []
    for folder in (root, *root.parents):
        for name in files.SETTINGS:
            if not os.path.isfile(folder / name):
                continue
            try:
                found += [name.encode(), _read(folder / name)]
            except OSError:
                found.append(os.urandom(16))  # Random bytes give a key that no cached entry has.
    return found


def _may_run_solver(request: ValidateRequest, configurations: list[bytes]) -> bool:
    """Return whether the command line or a configuration may ask for the solver's own validation.

    The configurations are searched as text, because parsing them would load every rule.
    """
    if request.solver is not None:
        return request.solver
    # Without its zero bytes, UTF-16 text reads as ASCII.
    return any(_ASKS_FOR_SOLVER.search(content.replace(b"\0", b"")) for content in configurations)


def _mentions_a_policy(root: Path) -> bool:
    try:
        return b'"policy"' in (root / files.CONFIG).read_bytes()
    except OSError:
        return False


def _read(path: str | Path) -> bytes:
    return store.read_regular_file(path, _LARGEST_INPUT_BYTES)
