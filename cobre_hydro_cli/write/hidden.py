"""The hidden files that a batch keeps beside a destination, and their removal.

New content is staged as .NAME.cobre-hydro-TOKEN.tmp, and an old file is moved aside as .NAME.cobre-hydro-TOKEN.old.
"""

from __future__ import annotations

import os
import re
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli import journal

# The token is a random number of up to this many digits.
_TOKEN_DIGITS = 9
_STAGED = "tmp"
_OLD = "old"
_HIDDEN_NAME = re.compile(rf"\.(?P<name>.+)\.cobre-hydro-\d{{1,{_TOKEN_DIGITS}}}\.(?P<kind>{_STAGED}|{_OLD})")

# Windows cannot lock a folder, so only the age of a staged file tells that its writer is gone. No write takes a day.
ABANDONED_SECONDS = 24 * 3600


def new_staged_path(path: Path) -> Path:
    return _new_hidden_path(path, _STAGED)


def new_old_path(path: Path) -> Path:
    return _new_hidden_path(path, _OLD)


def _new_hidden_path(path: Path, kind: str) -> Path:
    # The process id would not do as a token, because two containers on one volume may share it.
    token = int.from_bytes(os.urandom(8)) % 10**_TOKEN_DIGITS
    return path.with_name(f".{path.name}.cobre-hydro-{token}.{kind}")


def is_ours(name: str) -> bool:
    """Return whether the name is that of a staged file, an old file or a journal."""
    return name == journal.NAME or _HIDDEN_NAME.fullmatch(name) is not None


def is_real_folder(path: Path) -> bool:
    """Return whether the path is a folder, and not a link or a Windows junction that leads to one."""
    if not path.is_dir() or path.is_symlink():
        return False
    if sys.platform == "win32":
        return path.lstat().st_reparse_tag != stat.IO_REPARSE_TAG_MOUNT_POINT
    return True


def remove(path: Path) -> None:
    """Remove a file, a link or a whole folder, as far as that is possible."""
    with suppress(OSError):
        if is_real_folder(path):
            for inner_path in list(path.iterdir()):
                remove(inner_path)
            path.rmdir()
            return
        if sys.platform == "win32" and not path.is_symlink():
            path.chmod(stat.S_IWRITE)  # Windows does not delete a read-only file.
        path.unlink()


def old_files_of(path: Path) -> list[Path]:
    """Return the old files that earlier runs moved aside from this path, and were killed before they could remove."""
    old_files = []
    for name in os.listdir(path.parent):
        match = _HIDDEN_NAME.fullmatch(name)
        if match is not None and match["name"] == path.name and match["kind"] == _OLD:
            old_files.append(path.parent / name)
    return old_files


def lock_folder(folder: Path) -> int | None:
    """Take the shared lock that every writer holds on the folder, and return its file descriptor.

    A writer that can get the exclusive lock is alone. Anything staged in the folder is then from a run that was
    killed, and is removed. The result is None if the folder cannot be opened, and on Windows.
    """
    if sys.platform == "win32":
        _remove_abandoned_staged(folder)
        return None
    import fcntl

    descriptor = None
    with suppress(OSError):  # Some network disks cannot lock a folder, and staged files then stay.
        descriptor = os.open(folder, os.O_RDONLY)
        with suppress(OSError):  # Another writer is at work.
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for staged in _staged_in(folder):
                remove(staged)
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return descriptor


def _remove_abandoned_staged(folder: Path) -> None:
    with suppress(OSError):
        for staged in _staged_in(folder):
            if time.time() - staged.lstat().st_mtime > ABANDONED_SECONDS:
                remove(staged)


def _staged_in(folder: Path) -> list[Path]:
    """Return the staged files and folders. Old files are not among them, since one may be a user's only copy."""
    staged = []
    for name in os.listdir(folder):
        match = _HIDDEN_NAME.fullmatch(name)
        if match is not None and match["kind"] == _STAGED:
            staged.append(folder / name)
    return staged
