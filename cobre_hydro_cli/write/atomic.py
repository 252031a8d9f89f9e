"""Writes that happen whole or not at all.

Everything is first written beside its destination under a hidden name. Only when all of it is on
disk does each file take its place, by one rename.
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

_DRAFT = re.compile(r"\..+\.cobre-hydro-\d{1,9}\.tmp")
_REMEDIES = {
    errno.ENOSPC: "Free some space.",
    errno.EDQUOT: "Free some space.",
    errno.EFBIG: "Raise the limit on file size.",
}


class Batch:
    def __init__(self) -> None:
        self.current = Path()  # for the message, should a write fail
        self._drafts: dict[Path, Path | None] = {}
        self._kept: dict[Path, Collection[str]] = {}
        self._claims: dict[Path, int | None] = {}

    def write(self, path: Path, data: bytes) -> None:
        """An existing file keeps its permissions."""
        draft = self._draft(path)
        write_through(draft, data, like=path if path.is_file() else None)

    def delete(self, path: Path) -> None:
        self._drafts[path] = None

    def folder(self, path: Path, fill: Callable[[Path], None], kept: Collection[str] = ()) -> None:
        """An existing folder gets that content, and of its own keeps only the `kept` names."""
        draft, self._kept[path] = self._draft(path), kept
        draft.mkdir()
        fill(draft)

    def _draft(self, path: Path) -> Path:
        self.current = path
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.parent not in self._claims:
            self._claims[path.parent] = _claim(path.parent)
        if earlier := self._drafts.get(path):
            _remove(earlier)
        # Not the process id, which two containers on one volume may share.
        token = int.from_bytes(os.urandom(8)) % 10**9
        self._drafts[path] = draft = path.with_name(f".{path.name}.cobre-hydro-{token}.tmp")
        return draft

    def commit(self) -> None:
        for path, draft in self._drafts.items():
            if path.is_dir() and not (draft and draft.is_dir()):  # before anything has moved
                self.current = path
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
        with _uninterrupted():
            for path, draft in self._drafts.items():
                self.current = path
                if draft is None:
                    path.unlink(missing_ok=True)
                else:
                    _put(draft, path, self._kept.get(path, ()))

    def discard(self) -> None:
        for draft in filter(None, self._drafts.values()):
            _remove(draft)
        for descriptor in filter(None, self._claims.values()):
            os.close(descriptor)


@contextmanager
def batch() -> Iterator[Batch]:
    writes = Batch()
    try:
        yield writes
        writes.commit()
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Check the path and its permissions.")
        raise CommandError(f"cannot write {writes.current}: {error.strerror or error}. {remedy}") from None
    finally:
        writes.discard()


def write_through(path: Path, data: bytes, like: Path | None = None) -> None:
    """Create a file and force it to disk, where a lack of space may only now show."""
    with open(path, "xb") as file:
        if like:
            status = like.stat()
            if hasattr(os, "chown"):
                with suppress(PermissionError):
                    os.chown(path, status.st_uid, status.st_gid)
            shutil.copymode(like, path)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _put(draft: Path, path: Path, kept: Collection[str] = ()) -> None:
    """A folder stays the one that it is, since a solver or a shell may be working in it."""
    is_folder = path.is_dir() and not path.is_symlink()
    if is_folder and draft.is_dir():
        names = sorted(os.listdir(draft))
        for name in names:
            _put(draft / name, path / name)
        for name in set(os.listdir(path)).difference(names, kept):
            _remove(path / name)
        return
    if is_folder or draft.is_dir():
        _remove(path)
    os.replace(draft, path)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to stop wait until every rename is done."""
    caught: list[int] = []
    before = {}
    with suppress(ValueError):  # only the main thread gets signals
        before = {n: signal.signal(n, lambda n, _: caught.append(n)) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def is_draft(name: str) -> bool:
    return _DRAFT.fullmatch(name) is not None


def _claim(folder: Path) -> int | None:
    """Every writer shares a lock on the folder. One that finds itself alone clears the drafts of killed runs."""
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = None
    with suppress(OSError):  # some network disks lock no folders, and drafts then stay
        descriptor = os.open(folder, os.O_RDONLY)
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for name in filter(is_draft, os.listdir(folder)):
                _remove(folder / name)
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return descriptor
