"""Git LFS commits a short pointer in place of a large file, and keeps the data in a store of its own."""

import re
from pathlib import Path

from cobre_hydro_cli.git.repository import Repository

_POINTER = re.compile(rb"version https://git-lfs.*?oid sha256:(?P<sha256>[0-9a-f]{64})", re.DOTALL)
_POINTER_BYTES = 1024  # The specification of LFS keeps a pointer below this size.


def lfs_sha256(data: bytes) -> str | None:
    """Return the hash of the data that a pointer stands for, or None if these bytes are no pointer."""
    pointer = _POINTER.match(data[:_POINTER_BYTES])
    if pointer is None:
        return None
    return pointer["sha256"].decode()


def lfs_object_path(repository: Repository, sha256: str) -> Path:
    """Return where the local store keeps that data, if it has been fetched."""
    # Linked work trees share one store. The setting `lfs.storage` is absolute, or relative to the shared git folder.
    shared_folder = repository.answer("rev-parse", "--git-common-dir") or repository.git_folder
    store = repository.answer("config", "--get", "lfs.storage") or "lfs"
    return repository.top / shared_folder / store / "objects" / sha256[:2] / sha256[2:4] / sha256
