"""Writes that happen whole or not at all.

Each file or folder is first staged, which means that it is written beside its destination under a hidden name.
Only when all of them are on disk does each take its place, by a rename.

    with atomic.batch() as writes:
        writes.write(path, data)
"""

from __future__ import annotations

import errno
import os
import re
import shutil
import signal
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cobre_hydro_cli.errors import CommandError

# A staged path is named .NAME.cobre-hydro-TOKEN.tmp, where the token is a random number of up to this many digits.
_TOKEN_DIGITS = 9
_STAGED_NAME = re.compile(rf"\..+\.cobre-hydro-\d{{1,{_TOKEN_DIGITS}}}\.tmp")


class Batch:
    """Changes to the disk that take effect together. Get one from `batch()`."""

    def __init__(self) -> None:
        self.current_path = Path()  # The path to name in the message, should a write fail.
        self._staged_paths: dict[Path, Path | None] = {}  # By destination. None means that the destination is deleted.
        self._kept_names: dict[Path, Collection[str]] = {}
        self._folder_locks: dict[Path, int | None] = {}  # The file descriptor of each lock, by folder.

    def write(self, path: Path, data: bytes) -> None:
        """Write a file. An existing file keeps its owner and permissions."""
        staged = self._new_staged_path(path)
        if path.is_file():
            write_and_sync(staged, data, permissions_of=path)
        else:
            write_and_sync(staged, data)

    def delete(self, path: Path) -> None:
        self._staged_paths[path] = None

    def folder(self, path: Path, fill: Callable[[Path], None], kept: Collection[str] = ()) -> None:
        """Replace the content of a folder, except for the `kept` names. `fill` writes the new content."""
        staged = self._new_staged_path(path)
        self._kept_names[path] = kept
        staged.mkdir()
        fill(staged)

    def commit(self) -> None:
        self._check_no_folder_is_in_the_way()
        with _signals_deferred():
            for path, staged in self._staged_paths.items():
                self.current_path = path
                if staged is None:
                    path.unlink(missing_ok=True)
                else:
                    _move_into_place(staged, path, self._kept_names.get(path, ()))

    def clean_up(self) -> None:
        """Remove whatever is still staged, and release the locks."""
        for staged in self._staged_paths.values():
            if staged is not None:
                _remove(staged)
        for descriptor in self._folder_locks.values():
            if descriptor:
                os.close(descriptor)

    def _new_staged_path(self, path: Path) -> Path:
        """Return an unused path beside `path`, and record that the new content is staged there."""
        self.current_path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.parent not in self._folder_locks:
            self._folder_locks[path.parent] = _lock_folder(path.parent)
        staged_earlier = self._staged_paths.get(path)
        if staged_earlier is not None:
            _remove(staged_earlier)

        # The process id would not do as a token, because two containers on one volume may share it.
        token = int.from_bytes(os.urandom(8)) % 10**_TOKEN_DIGITS
        staged = path.with_name(f".{path.name}.cobre-hydro-{token}.tmp")
        self._staged_paths[path] = staged
        return staged

    def _check_no_folder_is_in_the_way(self) -> None:
        """Raise an error, before anything has moved, if the destination of a file is a folder."""
        for path, staged in self._staged_paths.items():
            writes_folder = staged is not None and staged.is_dir()
            if path.is_dir() and not writes_folder:
                self.current_path = path
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")


@contextmanager
def batch() -> Iterator[Batch]:
    """Yield a batch, and commit it if the block ends with no error."""
    writes = Batch()
    try:
        yield writes
        writes.commit()
    except OSError as error:
        raise CommandError(f"cannot write {writes.current_path}: {error.strerror or error}. {_remedy(error)}") from None
    finally:
        writes.clean_up()


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space."
    if error.errno == errno.EFBIG:
        return "Raise the limit on file size."
    return "Check the path and its permissions."


def is_staged(name: str) -> bool:
    return _STAGED_NAME.fullmatch(name) is not None


def write_and_sync(path: Path, data: bytes, permissions_of: Path | None = None) -> None:
    """Create a file and force it to disk, since a lack of space may only show at that point."""
    with open(path, "xb") as file:
        if permissions_of is not None:
            _copy_owner_and_mode(permissions_of, path)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _copy_owner_and_mode(source: Path, destination: Path) -> None:
    status = source.stat()
    if hasattr(os, "chown"):  # Windows has no such function.
        with suppress(PermissionError):
            os.chown(destination, status.st_uid, status.st_gid)
    shutil.copymode(source, destination)


def _move_into_place(staged: Path, path: Path, kept: Collection[str] = ()) -> None:
    if _is_real_folder(path) and staged.is_dir():
        # The folder itself is not replaced, because a solver or a shell may be working in it.
        new_names = sorted(os.listdir(staged))
        for name in new_names:
            _move_into_place(staged / name, path / name)
        for name in set(os.listdir(path)).difference(new_names, kept):
            _remove(path / name)
        return
    # A rename cannot put a file in the place of a folder, nor a folder in the place of a file.
    if _is_real_folder(path) or staged.is_dir():
        _remove(path)
    os.replace(staged, path)


def _is_real_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _remove(path: Path) -> None:
    """Remove a file, a link or a whole folder, as far as that is possible."""
    if _is_real_folder(path):
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Make Ctrl-C and a request to stop wait until the block has ended."""
    caught: list[int] = []

    def remember(number: int, _frame: object) -> None:
        caught.append(number)

    old_handlers = {}
    with suppress(ValueError):  # Only the main thread can set a handler, and only it gets signals.
        for number in (signal.SIGINT, signal.SIGTERM):
            old_handlers[number] = signal.signal(number, remember)
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _lock_folder(folder: Path) -> int | None:
    """Take the shared lock that every writer holds on the folder, and return its file descriptor.

    A writer that can get the exclusive lock is alone. Anything staged in the folder is then from a run that was
    killed, and is removed. The result is None if the folder cannot be opened, and on Windows.
    """
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = None
    with suppress(OSError):  # Some network disks cannot lock a folder, and old staged files then stay.
        descriptor = os.open(folder, os.O_RDONLY)
        with suppress(OSError):  # Another writer is at work.
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _remove_staged(folder)
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return descriptor


def _remove_staged(folder: Path) -> None:
    for name in os.listdir(folder):
        if is_staged(name):
            _remove(folder / name)
