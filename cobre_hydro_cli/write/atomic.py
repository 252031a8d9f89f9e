"""Writes that happen whole or not at all.

Everything is first written beside its destination under a hidden name. Only when all of it is on
disk does each piece take its place, by one rename.
"""

from __future__ import annotations

import errno
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cobre_hydro_cli.errors import CommandError

_DRAFT = re.compile(r"\..+\.cobre-hydro-(\d{1,9})\.tmp")
_REMEDIES = {
    errno.ENOSPC: "Free some space.",
    errno.EDQUOT: "Free some space.",
    errno.EFBIG: "Raise the limit on file size.",
}


class Batch:
    def __init__(self) -> None:
        self.current = Path()  # for the message, should a write fail
        self._drafts: dict[Path, Path | None] = {}

    def write(self, path: Path, data: bytes) -> None:
        """An existing file keeps its permissions."""
        draft = self._draft(path)
        write_through(draft, data, like=path if path.is_file() else None)

    def delete(self, path: Path) -> None:
        self._drafts[path] = None

    def folder(self, path: Path, fill: Callable[[Path], None]) -> None:
        draft = self._draft(path)
        draft.mkdir()
        fill(draft)

    def _draft(self, path: Path) -> Path:
        self.current = path
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path.parent)
        self._drafts[path] = draft = path.with_name(f".{path.name}.cobre-hydro-{os.getpid()}.tmp")
        _remove(draft)
        return draft

    def commit(self) -> None:
        for path, draft in self._drafts.items():
            if path.is_dir() and not (draft and draft.is_dir()):  # before anything has moved
                self.current = path
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
        for path, draft in self._drafts.items():
            self.current = path
            if draft is None:
                path.unlink(missing_ok=True)
            elif draft.is_dir() and path.exists():
                _exchange(draft, path)
            else:
                os.replace(draft, path)

    def discard(self) -> None:
        for draft in filter(None, self._drafts.values()):
            _remove(draft)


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


def _exchange(draft: Path, path: Path) -> None:
    """Swap two folders: in one step on Linux, and elsewhere in two, with the old one kept in sight between them."""
    if sys.platform == "linux":
        import ctypes

        here, rename_exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
        swap = getattr(ctypes.CDLL(None), "renameat2", None)
        if swap and swap(here, os.fsencode(draft), here, os.fsencode(path), rename_exchange) == 0:
            return
    previous = path.with_name(f"{path.name}.previous-{os.getpid()}")
    os.rename(path, previous)
    try:
        os.rename(draft, path)
    except BaseException:
        os.rename(previous, path)
        raise
    os.rename(previous, draft)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def is_draft(name: str) -> bool:
    return _DRAFT.fullmatch(name) is not None


def _remove_abandoned(folder: Path) -> None:
    """Drafts of runs that were killed. Only POSIX can ask whether a process lives without ending it."""
    for name in os.listdir(folder) if os.name == "posix" else ():
        if found := _DRAFT.fullmatch(name):
            try:
                os.kill(int(found[1]), 0)
            except ProcessLookupError:
                _remove(folder / name)
            except OSError:
                continue
