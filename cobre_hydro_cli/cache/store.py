"""Answers kept on disk under a digest of all that can change them. No fault of the cache is ever an error.

A hit must cost next to nothing, so this imports only the standard library.
"""

import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import cobre_hydro_cli
from cobre_hydro_cli.case import files

MOST_BYTES, MOST_ENTRIES = 64 * 2**20, 2_000
_LARGEST_ENTRY = MOST_BYTES // 8
_LARGEST_INPUT = 512 * 2**20
_OURS = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{8})?\.cobre-hydro")  # an entry or its draft; nothing else is ever removed
_LIBRARIES = ("jsonschema", "msgspec", "numpy", "polars", "rich")


def folder() -> Path:
    if given := os.environ.get("COBRE_HYDRO_CACHE_DIR"):
        return Path(given)
    variable, usual = {"win32": ("LOCALAPPDATA", "~/AppData/Local"), "darwin": ("", "~/Library/Caches")}.get(
        sys.platform, ("XDG_CACHE_HOME", "~/.cache")
    )
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "cobre-hydro")


def digest(parts: Iterable[object]) -> str:
    whole = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else ascii(part).encode()
        whole.update(b"%d:" % len(data))
        whole.update(data)
    return whole.hexdigest()


def _read(path: str | Path, most: int) -> bytes:
    with open(os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)), "rb") as file:
        status = os.fstat(file.fileno())
        if not stat.S_ISREG(status.st_mode) or status.st_size > most:
            raise OSError("not a file of a usable size")
        return file.read()


@cache
def program() -> str:
    """Our own code by its content, and each library by its installed files."""
    paths = sorted(
        os.path.join(here, name)
        for here, _, names in os.walk(os.path.dirname(cobre_hydro_cli.__file__))
        for name in names
        if name.endswith(".py")
    )
    origins = [spec.origin for spec in map(find_spec, _LIBRARIES) if spec and spec.origin]
    stamps = [(origin, os.stat(origin).st_mtime_ns) for origin in origins]
    return digest([sys.version, stamps, *(_read(path, _LARGEST_INPUT) for path in paths)])


def _contents(root: Path) -> Iterator[object]:
    """The names that a reader may see, and the bytes of whatever may be an input."""
    for name in sorted(name for name in os.listdir(root) if name != "output" and not _OURS.fullmatch(name)):
        yield name
        paths = [root / name]
        if name in files.INPUT_FOLDERS or ("." not in name and paths[0].is_dir()):
            yield (inside := sorted(name for name in os.listdir(paths[0]) if not _OURS.fullmatch(name)))
            paths = [root / name / one for one in inside] if name in files.INPUT_FOLDERS else []
        yield from (_read(path, _LARGEST_INPUT) for path in paths if path.suffix in (".json", ".parquet"))


def case_key(root: Path, settings: object) -> str | None:
    """None if something cannot be read: that is a finding, and may pass without any file changing."""
    try:
        return digest([program(), settings, digest(_contents(root))])
    except OSError:
        return None


def configurations(root: Path) -> list[bytes]:
    """Every file that may hold the case's settings, nearest first. One that cannot be read matches nothing."""
    found: list[bytes] = []
    for path in (above / name for above in (root, *root.parents) for name in files.SETTINGS):
        try:
            found += [path.name.encode(), _read(path, _LARGEST_INPUT)] if os.path.isfile(path) else []
        except OSError:
            found.append(os.urandom(16))
    return found


def get(key: str) -> bytes | None:
    with suppress(OSError):
        data = _read(path := folder() / f"{key}.cobre-hydro", _LARGEST_ENTRY + 64)
        if data[:64] == digest([key, data[64:]]).encode():
            with suppress(OSError):
                os.utime(path)  # the longest unused go first
            return data[64:]
    return None


def put(entries: dict[str, bytes]) -> None:
    home = folder()
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        for key, data in entries.items():
            if len(data) <= _LARGEST_ENTRY:
                draft = home / f"{key}.{os.urandom(4).hex()}.cobre-hydro"
                try:
                    draft.write_bytes(digest([key, data]).encode() + data)
                    draft.replace(home / f"{key}.cobre-hydro")
                except OSError:
                    draft.unlink(missing_ok=True)
    with suppress(OSError):
        _trim(home)


def _trim(home: Path) -> None:
    entries = []
    for name in filter(_OURS.fullmatch, os.listdir(home)):
        with suppress(OSError):  # another run may be trimming too
            entries.append(((status := (home / name).lstat()).st_mtime_ns, status.st_size, name))
    total = 0
    for kept, (_, size, name) in enumerate(sorted(entries, reverse=True), start=1):
        if (total := total + size) > MOST_BYTES or kept > MOST_ENTRIES:
            with suppress(OSError):
                (home / name).unlink()
