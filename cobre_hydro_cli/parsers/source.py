"""Where a case's bytes come from: a folder on disk, or memory, as for a git revision."""

import errno
import os
import stat
from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers.faults import Cause, UnreadableError

LFS_POINTER = b"version https://git-lfs"


class Folder(Struct, frozen=True):
    root: Path

    def names(self, folder: str = "") -> list[str]:
        """As the disk spells them, which asking for one name would not tell."""
        return sorted(os.listdir(self.root / folder))

    def size(self, file: str) -> int | None:
        """None for a folder or a device."""
        status = (self.root / file).stat()
        return status.st_size if stat.S_ISREG(status.st_mode) else None

    def read(self, file: str) -> bytes:
        return (self.root / file).read_bytes()


class Snapshot(Struct, frozen=True):
    root: Path  # where the case is said to be, and where its settings are looked for
    files: Mapping[str, bytes]  # by path from the root, with forward slashes

    def names(self, folder: str = "") -> list[str]:
        prefix = f"{folder}/" if folder else ""
        return sorted({file.removeprefix(prefix).partition("/")[0] for file in self.files if file.startswith(prefix)})

    def size(self, file: str) -> int | None:
        if file not in self.files and not self.names(file):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        return len(self.files[file]) if file in self.files else None

    def read(self, file: str) -> bytes:
        return self.files[file]


Source = Folder | Snapshot  # their methods raise OSError


def read_bytes(source: Source, file: str, most: int) -> bytes:
    def refuse(message: str, remedy: str, cause: Cause = Cause.FILE_UNREADABLE) -> UnreadableError:
        return UnreadableError(cause, Place(file), message, remedy)

    try:
        if (size := source.size(file)) is None:  # opening a pipe would hang
            remedy = "Put the file itself here. The solver reads no table that is split into parts."
            raise refuse("this is a folder or a device, not a file", remedy)
        if size > most:
            message = f"the file has {size / 2**20:,.0f} MiB; the limit is {most // 2**20} MiB"
            raise refuse(message, "Check that this is the right file.", Cause.LIMIT_EXCEEDED)
        data = source.read(file)
    except OSError as error:
        remedy = "Check its permissions and, if it is a link, where it leads."
        raise refuse(f"the file cannot be opened: {error.strerror}", remedy) from None
    if not data or data.isspace():
        raise refuse("the file is empty", "Restore its content, or delete it if the case does not need it.")
    if data.startswith(LFS_POINTER):
        raise refuse("the file is a Git LFS pointer, not the data", "Run `git lfs pull`; in CI, check out with LFS on.")
    return data
