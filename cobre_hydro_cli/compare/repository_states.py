"""Find and read the cases of a repository, as a revision has them or as they are in the working tree."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path, PurePosixPath

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.compare.input_files import bytes_or_none, read_all
from cobre_hydro_cli.parsers.source import Folder, Snapshot, Source


class StoredState:
    """The cases of a revision, or of the index. A case is named by its absolute path, as if it were checked out."""

    def __init__(self, top: Path, listing: git.Listing) -> None:
        self.top = top
        self.listing = listing
        self._roots = {top / folder for folder in _case_folders(listing)}
        self._names_by_folder: dict[str, list[str]] = {}
        for name in listing.files:
            folder, _, file_name = name.rpartition("/")
            self._names_by_folder.setdefault(folder, []).append(file_name)

    def has_case(self, root: Path) -> bool:
        return root in self._roots

    def cases_at(self, path: Path) -> set[Path]:
        """Return the cases that a search of the path would find on disk: those under it, or else the one around it."""
        roots_below = {root for root in self._roots if root.is_relative_to(path)}
        found = set()
        for root in roots_below:
            is_skipped = any(discover.is_skipped(part) for part in root.relative_to(path).parts)
            is_inside_case = not roots_below.isdisjoint(root.parents)
            if not is_skipped and not is_inside_case:
                found.add(root)
        if found:
            return found
        for folder in path.parents:
            if folder in self._roots:
                return {folder}
        return set()

    def targets(self, root: Path) -> dict[str, str]:
        """Return, by its path in the case, the name in the repository that each possible input leads to."""
        prefix = root.relative_to(self.top).as_posix()
        targets = {}
        for folder in ("", *files.INPUT_FOLDERS):
            stored_folder = self.listing.follow_links(f"{prefix}/{folder}")
            for file in self._inputs_in(folder, stored_folder):
                targets[file] = self.listing.follow_links(f"{stored_folder}/{PurePosixPath(file).name}")
        return targets

    def _inputs_in(self, folder: str, stored_folder: str) -> set[str]:
        """Return the known inputs of one folder of a case and, below its top, any other file that is stored there."""
        inputs = {file for file in files.INPUTS if file.rpartition("/")[0] == folder}
        if folder:
            inputs.update(f"{folder}/{name}" for name in self._names_by_folder.get(stored_folder, []))
        return inputs

    def stored_inputs(self, root: Path) -> dict[str, git.StoredFile]:
        targets = self.targets(root)
        return {file: self.listing.files[name] for file, name in targets.items() if name in self.listing.files}

    def read(self, root: Path) -> Snapshot:
        """Return the inputs of the case. A Git LFS pointer stays in place of data that is not on this machine."""
        contents = _contents(self.stored_inputs(root), root)
        for file, name in self.targets(root).items():
            # Git has no history of what lies outside the repository, so that file is taken as it is today.
            if name.startswith(("../", "/")) or os.path.isabs(name):
                data = bytes_or_none(Folder(self.top), name)
                if data is not None:
                    contents[file] = data
        return Snapshot(root, contents)


class WorkTreeState:
    """The cases on disk. As in `git diff`, a file that a sparse checkout leaves out is taken from the index."""

    def __init__(self, repository: git.Repository) -> None:
        self.listing = git.files_in_index(repository)
        self._index = StoredState(repository.top, self.listing)

    def has_case(self, root: Path) -> bool:
        if discover.is_case(root):
            return True
        left_out = self._inputs_left_out(root)
        return any(marker in left_out for marker in files.MARKERS)

    def cases_at(self, path: Path) -> set[Path]:
        roots = {root for root in self._index.cases_at(path) if self.has_case(root)}
        if path.exists():
            on_disk = discover.not_ignored(discover.find_cases([path], or_none=True), path)
            # A case that holds the whole repository has no history in it.
            roots.update(root for root in on_disk if root.is_relative_to(self._index.top))
        return roots

    def stored_inputs(self, root: Path) -> dict[str, git.StoredFile] | None:
        """Return the inputs of a case that only the index has, or None for a case that is on disk."""
        if discover.is_case(root):
            return None
        return self._inputs_left_out(root)

    def read(self, root: Path) -> Source:
        discover.refuse_mixed_case(root)
        left_out = self._inputs_left_out(root)
        if not left_out:
            return Folder(root)
        on_disk = {file: data for file, data in read_all(Folder(root)).items() if data is not None}
        return Snapshot(root, on_disk | _contents(left_out, root))

    def _inputs_left_out(self, root: Path) -> dict[str, git.StoredFile]:
        if not self.listing.sparse:
            return {}
        left_out = {}
        for file, name in self._index.targets(root).items():
            if name in self.listing.sparse and not (root / file).exists():
                left_out[file] = self.listing.files[name]
        return left_out


State = StoredState | WorkTreeState


def _case_folders(listing: git.Listing) -> set[str]:
    folders = set()
    for name in listing.files:
        for marker in files.MARKERS:
            if name == marker or name.endswith(f"/{marker}"):
                folders.add(name.removesuffix(marker))
    return folders


def _contents(inputs: dict[str, git.StoredFile], root: Path) -> dict[str, bytes]:
    stored_data = git.contents(inputs.values())
    return {file: _lfs_data(stored_data[stored], stored.repository, root / file) for file, stored in inputs.items()}


def _lfs_data(data: bytes, repository: git.Repository, in_working_tree: Path) -> bytes:
    """Return what a Git LFS pointer points to, if that is on this machine. Otherwise return the data itself."""
    sha256 = git.lfs_sha256(data)
    if sha256 is None:
        return data
    for path in (in_working_tree, git.lfs_object_path(repository, sha256)):
        candidate = bytes_or_none(Folder(path.parent), path.name)
        if candidate and hashlib.sha256(candidate).hexdigest() == sha256:
            return candidate
    return data
