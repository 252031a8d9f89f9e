"""What git knows about the files that are on disk now."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli.git.lfs import lfs_object_path, lfs_sha256
from cobre_hydro_cli.git.repository import GitError, Repository, real_path, repository_of, split_names
from cobre_hydro_cli.git.stored_files import MODE_OF_LINK, MODE_OF_SUBMODULE

_MODE_OF_DELETED_FILE = "000000"
_TAG_OF_ORDINARY_FILE = "H"  # In `git ls-files -v`. Other tags mark conflicts, skip-worktree and assume-unchanged.


def ignored(paths: Iterable[Path], searched: Path) -> set[Path]:
    """Return the given paths that git ignores. Git never ignores a tracked file, or a path in no repository.

    The paths were found by a search of the folder `searched`. If that search entered an inner repository, a path
    is also ignored when the outer repository ignores the inner one.
    """
    # Git refuses a path that leads through a link or into a submodule, so each repository is asked about its own.
    paths_by_top: dict[Path | None, dict[Path, Path]] = {}
    for path in paths:
        real = real_path(path.parent) / path.name
        paths_by_top.setdefault(_nearest_top(real), {})[path] = real

    found: set[Path] = set()
    for real_paths in paths_by_top.values():
        with suppress(GitError):
            ignored_real_paths = _ignored_in_one_repository(list(real_paths.values()), searched)
            found.update(path for path, real in real_paths.items() if real in ignored_real_paths)
    return found


def _nearest_top(path: Path) -> Path | None:
    """Return the nearest folder above the path that has a `.git`. This saves asking git about every path."""
    for folder in path.parents:
        if os.path.lexists(folder / ".git"):
            return folder
    return None


def _ignored_in_one_repository(paths: list[Path], searched: Path) -> set[Path]:
    repository = repository_of(paths[0].parent)
    is_inner = real_path(searched) in repository.top.parents
    if is_inner and ignored([repository.top], searched):
        return set(paths)

    # Without the "./", a name that starts with a colon would have a special meaning.
    names = [f"./{repository.name_of(path)}" for path in paths if path.is_relative_to(repository.top)]
    request = os.fsencode("\0".join(names))
    printed = repository.run("check-ignore", "-z", "--stdin", stdin=request, exit_codes=(0, 1))  # 1 is for none.
    return {repository.top / name for name in split_names(printed)}


def paths_changed_without_content(old: str | None, new: str | None) -> list[Path]:
    """Return the deleted files, and the changed links and submodules, in and under the working folder.

    The change is that from revision `old` to `new` or, without them, the staged one. A rename deletes the old name.
    """
    comparisons = ["--cached"]
    if old and new:
        # The first form needs a common ancestor, which a shallow clone may not have.
        comparisons = [f"{old}...{new}", f"{old}..{new}"]

    here = real_path(Path())
    for comparison in comparisons:
        with suppress(GitError):
            paths = _changed_without_content(repository_of(here), comparison)
            return [path.relative_to(here) for path in paths if path.is_relative_to(here)]
    return []


def _changed_without_content(repository: Repository, comparison: str) -> list[Path]:
    printed = repository.run("diff", "--raw", "--no-renames", "--ignore-submodules=dirty", "-z", comparison, "--")
    # Each change is two fields: ":<old mode> <new mode> <old id> <new id> <status>", and then the name.
    fields = split_names(printed)
    paths = []
    for summary, name in zip(fields[::2], fields[1::2], strict=True):
        new_mode = summary.split()[1]
        if new_mode in (_MODE_OF_DELETED_FILE, MODE_OF_LINK, MODE_OF_SUBMODULE):
            paths.append(repository.top / name)
    return paths


def restorable(paths: list[Path]) -> set[Path]:
    """Return the given files whose present bytes `git restore` would bring back, because they are those of HEAD.

    When in doubt, a file is left out: a link, a file that git was told to overlook, or any file if git fails.
    """
    found = set()
    for path in paths:
        with suppress(GitError, OSError):
            if _is_restorable(path):
                found.add(path)
    return found


def _is_restorable(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    repository = repository_of(path)
    name = repository.name_of(real_path(path))

    # `git restore` takes the file from the index, so the index must agree with HEAD.
    committed_id = repository.run("rev-parse", "--verify", f"HEAD:{name}").decode().strip()
    if _staged_id(repository, name) != committed_id:
        return False

    sha256 = lfs_sha256(repository.run("cat-file", "blob", committed_id))
    if sha256 is not None and not lfs_object_path(repository, sha256).is_file():
        return False  # The next command would try to download the data.

    # `git status` is not enough: it calls a file unchanged even if a filter drops part of its content.
    restored = repository.run("cat-file", "--filters", f"--path={name}", committed_id)
    return restored == path.read_bytes()


def _staged_id(repository: Repository, name: str) -> str | None:
    """Return the id of the file's content in the index, or None if it is no ordinary tracked file."""
    # Each entry is "<tag> <mode> <id> <stage>", a tab, and the name.
    entries = split_names(repository.run("--literal-pathspecs", "ls-files", "--stage", "-v", "-z", "--", name))
    if len(entries) != 1:
        return None
    tag, _mode, object_id = entries[0].split()[:3]
    if tag != _TAG_OF_ORDINARY_FILE:
        return None
    return object_id
