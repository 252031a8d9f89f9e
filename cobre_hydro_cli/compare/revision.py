"""Pair the cases that `diff --since` compares, without touching the working tree or the index."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli import git
from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.input_files import bytes_or_none
from cobre_hydro_cli.compare.renamed_cases import renamed_cases
from cobre_hydro_cli.compare.repository_states import State, StoredState, WorkTreeState
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers.source import Folder, Snapshot, Source
from cobre_hydro_cli.text import shown_path


class CaseVersions(NamedTuple):
    old: Source | None  # None if the case was added.
    new: Source | None  # None if the case was deleted.


def since(revisions: str, paths: list[Path], warn: Callable[[str], None]) -> list[CaseVersions]:
    """Return both versions of each case under those paths. `revisions` is `A`, `A..B` or `A...B`, as for `git diff`."""
    paths_by_repository: dict[git.Repository, list[Path]] = {}
    try:
        for path in paths:
            paths_by_repository.setdefault(_repository_for(path, revisions), []).append(path)
        versions = []
        for repository, own_paths in paths_by_repository.items():
            versions += _History(repository, revisions).case_versions(own_paths, warn)
    except git.GitError as error:
        raise CommandError(f"git cannot read `{revisions}`: {error}. Check the repository with `git fsck`.") from None
    return versions


def _repository_for(path: Path, revisions: str) -> git.Repository:
    """Return the repository whose revisions are meant. That is the path's own, unless it is a submodule of ours."""
    try:
        own = git.repository_of(path)
    except git.GitError as error:
        raise CommandError(
            f"--since needs git, and {path} in a git repository ({error}). Compare two folders instead."
        ) from None

    with suppress(git.GitError, CommandError):
        ours = git.repository_of(Path())
        if ours != own and any(file.repository == own for file in git.files_in_index(ours).files.values()):
            git.endpoints(ours, revisions)  # This raises an error if only the submodule knows the revisions.
            return ours
    return own


class _History:
    """The old and the new state of one repository."""

    def __init__(self, repository: git.Repository, revisions: str) -> None:
        self.top = repository.top
        self.revisions = revisions
        self.ends = git.endpoints(repository, revisions)
        self.old = StoredState(self.top, git.files_at(repository, self.ends.old.object_id))
        self.new: State
        if self.ends.new is None:
            self.new = WorkTreeState(repository)
        else:
            self.new = StoredState(self.top, git.files_at(repository, self.ends.new.object_id))

    def case_versions(self, paths: list[Path], warn: Callable[[str], None]) -> list[CaseVersions]:
        roots: list[Path] = []
        for path in paths:
            roots += [root for root in self._cases_at(path, warn) if root not in roots]

        old_by_new = self._renames(roots)
        new_by_old = {old: new for new, old in old_by_new.items()}
        new_roots = dict.fromkeys(new_by_old.get(root, root) for root in roots)
        return [self._versions(old_by_new.get(root, root), root) for root in new_roots]

    def _cases_at(self, given_path: Path, warn: Callable[[str], None]) -> list[Path]:
        path = git.real_path(given_path)
        roots = self.old.cases_at(path) | self.new.cases_at(path)
        self._check_submodules(path, roots, warn)
        if not roots:
            raise CommandError(
                f"no case found at {given_path}, on either side of `--since {self.revisions}`. "
                "Give a case, or a folder to search."
            )
        return sorted(roots)

    def _check_submodules(self, path: Path, roots: set[Path], warn: Callable[[str], None]) -> None:
        """Refuse to compare a case of which one side is in an unread submodule, and warn of one that may hide cases."""
        old_commits = self.old.listing.unread_submodules
        new_commits = self.new.listing.unread_submodules
        for name in sorted(old_commits | new_commits):
            folder = self.top / name
            if old_commits.get(name) == new_commits.get(name):
                continue
            fault = f"the submodule {shown_path(folder)} changed, but this clone lacks one of its two versions"
            remedy = "Run `git submodule update --init --recursive`, and then `git fetch` in the submodule."
            if any(_holds_inputs(folder, root) for root in roots):
                raise CommandError(f"{fault}. {remedy}")
            if folder.is_relative_to(path) or path.is_relative_to(folder):
                warn(f"warning: {fault}, so any case in it is not compared. {remedy}")

    def _renames(self, roots: list[Path]) -> dict[Path, Path]:
        """Return the old folder of each renamed case. One of its two folders may lie outside the given paths."""
        if all(self.old.has_case(root) and self.new.has_case(root) for root in roots):
            return {}
        all_roots = sorted({*roots, *self.old.cases_at(self.top), *self.new.cases_at(self.top)})
        deleted = [root for root in all_roots if not self.new.has_case(root)]
        added = [root for root in all_roots if not self.old.has_case(root)]
        if not deleted or not added:
            return {}
        return renamed_cases([self.old.read(root) for root in deleted], [self.new.read(root) for root in added])

    def _versions(self, old_root: Path, new_root: Path) -> CaseVersions:
        if not self.old.has_case(old_root):
            return CaseVersions(None, self._read_new(new_root))
        if not self.new.has_case(new_root):
            return CaseVersions(self._read_old(old_root), None)
        if self.old.stored_inputs(old_root) == self.new.stored_inputs(new_root):
            # Equal files add nothing to a comparison, and this clone may not even have their data.
            return CaseVersions(Snapshot(old_root, {}), Snapshot(new_root, {}))

        old = self._read_old(old_root)
        if self.ends.new is None:
            old = _with_ignored_inputs(old, new_root)
        return CaseVersions(old, self._read_new(new_root))

    def _read_old(self, root: Path) -> Snapshot:
        case = self.old.read(root)
        _refuse_lfs_pointers(case, self.ends.old.name)
        return case

    def _read_new(self, root: Path) -> Source:
        case = self.new.read(root)
        if isinstance(case, Snapshot):
            revision_name = "HEAD"
            if self.ends.new is not None:
                revision_name = self.ends.new.name
            _refuse_lfs_pointers(case, revision_name)
        return case


def _holds_inputs(folder: Path, root: Path) -> bool:
    return any((root / file).is_relative_to(folder) for file in files.INPUTS)


def _with_ignored_inputs(old: Snapshot, new_root: Path) -> Snapshot:
    """Add today's inputs that git ignores to the old case. They have no history, and git sees no change in them."""
    only_on_disk = [file for file in files.INPUTS if file not in old.files and (new_root / file).exists()]
    ignored = git.ignored([new_root / file for file in only_on_disk], new_root)
    contents = dict(old.files)
    for file in only_on_disk:
        if new_root / file in ignored:
            data = bytes_or_none(Folder(new_root), file)
            if data is not None:
                contents[file] = data
    return Snapshot(old.root, contents)


def _refuse_lfs_pointers(case: Snapshot, revision_name: str) -> None:
    for file, data in sorted(case.files.items()):
        if git.lfs_sha256(data) is not None:
            raise CommandError(
                f"in {revision_name}, {shown_path(case.root / file)} is a Git LFS pointer whose data is not here. "
                f"Run `git lfs fetch origin {revision_name}` first."
            )
