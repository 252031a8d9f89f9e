"""The files that a revision or the index holds, with those of submodules, and their content."""

from __future__ import annotations

import io
import os
import posixpath
from collections.abc import Iterable
from typing import NamedTuple

from cobre_hydro_cli.git.repository import GitError, Repository, repository_at, split_names
from cobre_hydro_cli.git.revisions import has_commit

MODE_OF_LINK = "120000"
MODE_OF_SUBMODULE = "160000"
_TAG_OF_SKIP_WORKTREE = "S"  # In `git ls-files -t`.
_MOST_LINKS_IN_A_PATH = 40  # As in Linux. More are taken for a loop.


class StoredFile(NamedTuple):
    repository: Repository  # For a file in a submodule, this is the submodule.
    mode: str
    object_id: str


class Listing(NamedTuple):
    """The names are paths from the top of the outer repository, with forward slashes."""

    files: dict[str, StoredFile]
    unread_submodules: dict[str, str]  # The commit of each submodule that is not checked out or lacks that commit.
    sparse: set[str]  # The files of the index that git expects to be absent from the disk, as in a sparse checkout.

    def follow_links(self, name: str) -> str:
        """Return the name that the path leads to. It is absolute or starts with ".." if it leaves the repository."""
        followed = ""
        remaining = name.split("/")
        links_followed = 0
        while remaining:
            folder = followed
            followed = posixpath.normpath(posixpath.join(folder, remaining.pop(0)))
            file = self.files.get(followed)
            if file is None or file.mode != MODE_OF_LINK or links_followed == _MOST_LINKS_IN_A_PATH:
                continue
            links_followed += 1
            target = os.fsdecode(contents([file])[file])
            remaining = target.split("/") + remaining
            followed = folder
            if posixpath.isabs(target):
                followed = "/"
        return followed


def files_at(repository: Repository, object_id: str) -> Listing:
    """Return the files of a commit or a tree. Each submodule is taken at the commit that this one records."""
    listing = Listing(files={}, unread_submodules={}, sparse=set())
    for entry in split_names(repository.run("ls-tree", "-r", "-z", "--full-tree", object_id)):
        details, _, name = entry.partition("\t")
        mode, _kind, entry_id = details.split()
        if mode != MODE_OF_SUBMODULE:
            listing.files[name] = StoredFile(repository, mode, entry_id)
            continue
        submodule = repository_at(repository.top / name)
        if submodule is not None and has_commit(submodule, entry_id):
            _add_submodule(listing, name, files_at(submodule, entry_id))
        else:
            listing.unread_submodules[name] = entry_id
    return listing


def files_in_index(repository: Repository) -> Listing:
    """Return the tracked files as they are staged. Each submodule is taken from its own index."""
    listing = Listing(files={}, unread_submodules={}, sparse=set())
    for entry in split_names(repository.run("ls-files", "--stage", "-t", "-z")):
        details, _, name = entry.partition("\t")
        tag, mode, entry_id, _stage = details.split()
        if mode != MODE_OF_SUBMODULE:
            listing.files[name] = StoredFile(repository, mode, entry_id)
            if tag == _TAG_OF_SKIP_WORKTREE:
                listing.sparse.add(name)
            continue
        submodule = repository_at(repository.top / name)
        if submodule is not None:
            _add_submodule(listing, name, files_in_index(submodule))
        else:
            listing.unread_submodules[name] = entry_id
    return listing


def _add_submodule(listing: Listing, folder: str, inner: Listing) -> None:
    for name, file in inner.files.items():
        listing.files[f"{folder}/{name}"] = file
    for name, commit_id in inner.unread_submodules.items():
        listing.unread_submodules[f"{folder}/{name}"] = commit_id
    listing.sparse.update(f"{folder}/{name}" for name in inner.sparse)


def contents(files: Iterable[StoredFile]) -> dict[StoredFile, bytes]:
    """Return the bytes of each file as git stores them, so a file in Git LFS gives its pointer."""
    files_by_repository: dict[Repository, list[StoredFile]] = {}
    for file in files:
        files_by_repository.setdefault(file.repository, []).append(file)

    data_by_file = {}
    for repository, own_files in files_by_repository.items():
        request = "".join(f"{file.object_id}\n" for file in own_files)
        reply = io.BytesIO(repository.run("cat-file", "--batch", stdin=request.encode()))
        for file in own_files:
            # Git writes the line "<id> blob <size>", the data and a newline, or else only the line "<id> missing".
            size = reply.readline().split()[-1]
            if not size.isdigit():
                raise GitError(f"the object {file.object_id} is missing")
            data_by_file[file] = reply.read(int(size))
            reply.readline()
    return data_by_file
