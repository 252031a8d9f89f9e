"""Writes that happen whole or not at all.

Each file or folder is first written as a draft, beside its destination and under a hidden name. Only when all the
drafts are on disk does each take its place, by a rename.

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

# A draft is named .NAME.cobre-hydro-TOKEN.tmp, where the token is a random number of up to this many digits.
_TOKEN_DIGITS = 9
_DRAFT_NAME = re.compile(rf"\..+\.cobre-hydro-\d{{1,{_TOKEN_DIGITS}}}\.tmp")


class Batch:
    """Changes to the disk that take effect together. Get one from `batch()`."""

    def __init__(self) -> None:
        self.current_path = Path()  # The path to name in the message, should a write fail.
        self._drafts: dict[Path, Path | None] = {}  # Each destination's draft, or None if it is to be deleted.
        self._kept_names: dict[Path, Collection[str]] = {}
        self._folder_locks: dict[Path, int | None] = {}

    def write(self, path: Path, data: bytes) -> None:
        """Write a file. An existing file keeps its owner and permissions."""
        draft = self._new_draft(path)
        if path.is_file():
            write_through(draft, data, permissions_of=path)
        else:
            write_through(draft, data)

    def delete(self, path: Path) -> None:
        self._drafts[path] = None

    def folder(self, path: Path, fill: Callable[[Path], None], kept: Collection[str] = ()) -> None:
        """Give a folder the content that `fill` writes into a draft. Of its old content, only the `kept` names stay."""
        draft = self._new_draft(path)
        self._kept_names[path] = kept
        draft.mkdir()
        fill(draft)

    def commit(self) -> None:
        self._check_no_folder_is_in_the_way()
        with _signals_deferred():
            for path, draft in self._drafts.items():
                self.current_path = path
                if draft is None:
                    path.unlink(missing_ok=True)
                else:
                    _move_into_place(draft, path, self._kept_names.get(path, ()))

    def clean_up(self) -> None:
        """Remove the drafts that are left, and release the locks."""
        for draft in self._drafts.values():
            if draft is not None:
                _remove(draft)
        for descriptor in self._folder_locks.values():
            if descriptor:
                os.close(descriptor)

    def _new_draft(self, path: Path) -> Path:
        """Return an unused path beside `path`, and record it as its draft."""
        self.current_path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.parent not in self._folder_locks:
            self._folder_locks[path.parent] = _lock_folder(path.parent)
        earlier_draft = self._drafts.get(path)
        if earlier_draft is not None:
            _remove(earlier_draft)

        # The process id would not do as a token, because two containers on one volume may share it.
        token = int.from_bytes(os.urandom(8)) % 10**_TOKEN_DIGITS
        draft = path.with_name(f".{path.name}.cobre-hydro-{token}.tmp")
        self._drafts[path] = draft
        return draft

    def _check_no_folder_is_in_the_way(self) -> None:
        """A folder where a file should go must be found before anything has moved."""
        for path, draft in self._drafts.items():
            draft_is_folder = draft is not None and draft.is_dir()
            if path.is_dir() and not draft_is_folder:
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


def is_draft(name: str) -> bool:
    return _DRAFT_NAME.fullmatch(name) is not None


def write_through(path: Path, data: bytes, permissions_of: Path | None = None) -> None:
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


def _move_into_place(draft: Path, path: Path, kept: Collection[str] = ()) -> None:
    if _is_real_folder(path) and draft.is_dir():
        # The folder itself is not replaced, because a solver or a shell may be working in it.
        new_names = sorted(os.listdir(draft))
        for name in new_names:
            _move_into_place(draft / name, path / name)
        for name in set(os.listdir(path)).difference(new_names, kept):
            _remove(path / name)
        return
    # A rename cannot put a file in the place of a folder, nor a folder in the place of a file.
    if _is_real_folder(path) or draft.is_dir():
        _remove(path)
    os.replace(draft, path)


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

    A writer that can get the exclusive lock is alone. Any draft in the folder is then from a run that was killed,
    and is removed.
    """
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = None
    with suppress(OSError):  # Some network disks cannot lock a folder, and old drafts then stay.
        descriptor = os.open(folder, os.O_RDONLY)
        with suppress(OSError):  # Another writer is at work.
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _remove_drafts(folder)
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return descriptor


def _remove_drafts(folder: Path) -> None:
    for name in os.listdir(folder):
        if is_draft(name):
            _remove(folder / name)
