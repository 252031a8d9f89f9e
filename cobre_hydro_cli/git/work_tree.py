"""What git knows about the files that are on disk now."""

from contextlib import suppress
from pathlib import Path

from cobre_hydro_cli.git.lfs import lfs_object_path, lfs_sha256
from cobre_hydro_cli.git.repository import GitError, Repository, real_path, repository_of, split_names

_TAG_OF_ORDINARY_FILE = "H"  # In `git ls-files -v`. Other tags mark conflicts, skip-worktree and assume-unchanged.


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
