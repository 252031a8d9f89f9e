"""The folder that holds the cache. Each entry is a file with a checksum, and the oldest go when the folder is full."""

import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 64 * 2**20
MOST_ENTRIES = 2_000
_LARGEST_ENTRY_BYTES = MOST_BYTES // 8  # So that one entry cannot push out all the others.
_CHECKSUM_BYTES = 64  # Each entry starts with a SHA-256 digest in hexadecimal.

# The name of an entry, or of the temporary file that it is first written to. No other file is ever removed.
_ENTRY_NAME = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{8})?\.cobre-hydro")


def folder() -> Path:
    chosen = os.environ.get("COBRE_HYDRO_CACHE_DIR")
    if chosen:
        return Path(chosen)
    return Path(_user_cache_folder(), "cobre-hydro")


def _user_cache_folder() -> str:
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
    if sys.platform == "darwin":
        return os.path.expanduser("~/Library/Caches")
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")


def is_entry_name(name: str) -> bool:
    return _ENTRY_NAME.fullmatch(name) is not None


def digest(parts: Iterable[object]) -> str:
    """Return the SHA-256 digest of a sequence of values."""
    hasher = hashlib.sha256()
    for part in parts:
        if not isinstance(part, bytes):
            part = ascii(part).encode()
        # The length keeps ["ab", "c"] apart from ["a", "bc"].
        hasher.update(b"%d:" % len(part))
        hasher.update(part)
    return hasher.hexdigest()


def read_regular_file(path: str | Path, most_bytes: int) -> bytes:
    """Return the content, or raise OSError if this is not a regular file of at most that size."""
    # Opening a named pipe would hang without O_NONBLOCK. Each flag exists only on the systems that need it.
    flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
    with open(os.open(path, flags), "rb") as file:
        status = os.fstat(file.fileno())
        if not stat.S_ISREG(status.st_mode) or status.st_size > most_bytes:
            raise OSError("not a file of a usable size")
        return file.read()


def get(key: str) -> bytes | None:
    """Return the entry, or None if it is absent or damaged."""
    path = _path_of(key)
    try:
        content = read_regular_file(path, _CHECKSUM_BYTES + _LARGEST_ENTRY_BYTES)
    except OSError:
        return None
    stored_checksum = content[:_CHECKSUM_BYTES]
    data = content[_CHECKSUM_BYTES:]
    if stored_checksum != _checksum(key, data):
        return None
    with suppress(OSError):
        os.utime(path)  # Mark the entry as just used, so that it is the last to be removed.
    return data


def put(entries: dict[str, bytes]) -> None:
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        for key, data in entries.items():
            if len(data) <= _LARGEST_ENTRY_BYTES:
                _write(key, data)
    with suppress(OSError):
        _remove_oldest()


def _path_of(key: str) -> Path:
    return folder() / f"{key}.cobre-hydro"


def _checksum(key: str, data: bytes) -> bytes:
    return digest([key, data]).encode()


def _write(key: str, data: bytes) -> None:
    """Write a temporary file and rename it, so that another run never reads half an entry."""
    temporary_path = _path_of(f"{key}.{os.urandom(4).hex()}")
    try:
        temporary_path.write_bytes(_checksum(key, data) + data)
        temporary_path.replace(_path_of(key))
    except OSError:
        temporary_path.unlink(missing_ok=True)


def _remove_oldest() -> None:
    statuses = {}
    for path in folder().iterdir():
        if is_entry_name(path.name):
            with suppress(OSError):  # Another run may have removed it.
                statuses[path] = path.lstat()

    newest_first = sorted(statuses, key=lambda path: statuses[path].st_mtime_ns, reverse=True)
    total_bytes = 0
    for entry_count, path in enumerate(newest_first, start=1):
        total_bytes += statuses[path].st_size
        if total_bytes > MOST_BYTES or entry_count > MOST_ENTRIES:
            with suppress(OSError):
                path.unlink()
