"""Where the bytes of a case come from: a folder on disk, or memory, as for a git revision."""

import errno
import os
import stat
from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers.faults import CHECK_IT_IS_THE_RIGHT_FILE, CHECK_PERMISSIONS, Cause, UnreadableError
from cobre_hydro_cli.parsers.limits import MIB

LFS_POINTER = b"version https://git-lfs"


class Folder(Struct, frozen=True):
    """A case on disk."""

    root: Path

    def names(self, folder: str = "") -> list[str]:
        """Return the names in the folder. Only a listing shows their letter case, which some file systems ignore."""
        return sorted(os.listdir(self.root / folder))

    def size(self, file: str) -> int | None:
        """Return the size in bytes, or None for a folder or a device."""
        status = (self.root / file).stat()
        if not stat.S_ISREG(status.st_mode):
            return None
        return status.st_size

    def read(self, file: str) -> bytes:
        return (self.root / file).read_bytes()


class Snapshot(Struct, frozen=True):
    """A case in memory. It has the same methods as `Folder`."""

    root: Path  # Reports place the case here, and its settings are looked for here.
    files: Mapping[str, bytes]  # The keys are paths from the root, with forward slashes.

    def names(self, folder: str = "") -> list[str]:
        prefix = ""
        if folder:
            prefix = f"{folder}/"
        paths_inside = [file.removeprefix(prefix) for file in self.files if file.startswith(prefix)]
        return sorted({path.partition("/")[0] for path in paths_inside})

    def size(self, file: str) -> int | None:
        if file in self.files:
            return len(self.files[file])
        if self.names(file):
            return None
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))

    def read(self, file: str) -> bytes:
        return self.files[file]


Source = Folder | Snapshot  # The methods of both raise OSError.


def read_bytes(source: Source, file: str, most_bytes: int) -> bytes:
    """Return the content of a file. Raise `UnreadableError` if it cannot be opened, is too large or holds no data."""
    try:
        _check_size(file, source.size(file), most_bytes)
        data = source.read(file)
    except OSError as error:
        raise _unreadable(file, f"the file cannot be opened: {error.strerror}", CHECK_PERMISSIONS) from None

    if not data or data.isspace():
        remedy = "Restore the file's content, or delete the file if the case does not need it."
        raise _unreadable(file, "the file is empty", remedy)
    if data.startswith(LFS_POINTER):
        remedy = "Run `git lfs pull`. In CI, enable LFS in the checkout step."
        raise _unreadable(file, "the file is a Git LFS pointer, not the data", remedy)
    return data


def _check_size(file: str, size_bytes: int | None, most_bytes: int) -> None:
    if size_bytes is None:  # It may be a pipe, and opening that would hang.
        remedy = "Put a single file at this path. The solver cannot read a table that is split into parts."
        raise _unreadable(file, "this is a folder or a device, not a file", remedy)
    if size_bytes > most_bytes:
        message = f"the file has {size_bytes / MIB:,.0f} MiB, which is above the limit of {most_bytes // MIB} MiB"
        raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file), message, CHECK_IT_IS_THE_RIGHT_FILE)


def _unreadable(file: str, message: str, remedy: str) -> UnreadableError:
    return UnreadableError(Cause.FILE_UNREADABLE, Place(file), message, remedy)
