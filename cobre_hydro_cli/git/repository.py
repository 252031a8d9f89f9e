"""Find the repository that a path belongs to, and run git in it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

# Git sets some of these for a hook. They describe one repository, and githooks(5) says to clear them for any other.
# This is the list of `git rev-parse --local-env-vars`, without the variables that carry settings.
_REPOSITORY_VARIABLES = (
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
)
# Some editors set these. They change how git reads every path, and `git check-ignore` refuses to run with them.
_PATHSPEC_VARIABLES = ("GIT_GLOB_PATHSPECS", "GIT_ICASE_PATHSPECS", "GIT_LITERAL_PATHSPECS", "GIT_NOGLOB_PATHSPECS")


class GitError(Exception):
    """Git is absent, or a command failed. The text is git's own explanation."""


class Repository(NamedTuple):
    top: Path  # The top of the work tree, with links resolved.
    git_folder: Path
    is_from_environment: bool = False  # Whether the variables of this process describe it, as they do in its hooks.

    def run(self, *arguments: str, stdin: bytes = b"", exit_codes: tuple[int, ...] = (0,)) -> bytes:
        """Return what git prints when it runs at the top of the work tree."""
        environment = _environment_without_repository()
        if self.is_from_environment:
            # Given GIT_DIR alone, git would take its working folder for the top of the work tree.
            environment = {**os.environ, "GIT_DIR": str(self.git_folder), "GIT_WORK_TREE": str(self.top)}
        return _run(arguments, self.top, environment, stdin, exit_codes)

    def answer(self, *arguments: str) -> str | None:
        """Return the one line that git prints, or None if git exits with code 1, which is how it says "none"."""
        printed = self.run(*arguments, exit_codes=(0, 1))
        return os.fsdecode(printed.rstrip(b"\r\n")) or None

    def name_of(self, path: Path) -> str:
        """Return git's name for a path in the work tree: relative to the top, with forward slashes."""
        return path.relative_to(self.top).as_posix()


def repository_of(path: Path) -> Repository:
    """Return the innermost repository whose work tree holds the path, which need not exist.

    Raise `GitError` if there is none.
    """
    path = real_path(path)
    folder = next(candidate for candidate in (path, *path.parents) if os.path.isdir(candidate))
    named = _repository_in_environment()
    is_in_named = named is not None and path.is_relative_to(named.top)
    try:
        found = _ask_for_repository(folder, _environment_without_repository())
    except GitError:
        if named is not None and is_in_named:
            return named  # Its git folder is kept apart from its work tree.
        raise

    if named is None:
        return found
    if found.git_folder == named.git_folder:
        return found._replace(is_from_environment=True)
    if is_in_named and "GIT_WORK_TREE" in os.environ and named.top.is_relative_to(found.top):
        return named  # The user chose this work tree, although it lies inside that of another repository.
    return found


def repository_at(folder: Path) -> Repository | None:
    """Return the repository whose top is that very folder, such as a submodule that is checked out."""
    if not os.path.lexists(folder / ".git"):
        return None
    try:
        repository = repository_of(folder)
    except GitError:
        return None
    if repository.top != folder:
        return None
    return repository


def real_path(path: Path) -> Path:
    """Return the absolute path with links resolved. Unlike `Path.resolve`, this accepts a loop of links."""
    return Path(os.path.realpath(path))


def split_names(printed: bytes) -> list[str]:
    """Return the fields that git prints under `-z`, which ends each with a zero byte and quotes nothing."""
    return [os.fsdecode(field) for field in printed.split(b"\0") if field]


def _repository_in_environment() -> Repository | None:
    if not any(name in os.environ for name in _REPOSITORY_VARIABLES):
        return None
    try:
        return _ask_for_repository(Path(), os.environ)._replace(is_from_environment=True)
    except GitError:
        return None


def _ask_for_repository(folder: Path, environment: Mapping[str, str]) -> Repository:
    printed = _run(("rev-parse", "--show-toplevel", "--absolute-git-dir"), folder, environment)
    lines = [os.fsdecode(line) for line in printed.splitlines()]
    if len(lines) != 2:
        raise GitError("the path of the repository has a line break")
    return Repository(top=real_path(Path(lines[0])), git_folder=real_path(Path(lines[1])))


def _environment_without_repository() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _REPOSITORY_VARIABLES}


def _run(
    arguments: tuple[str, ...],
    folder: Path,
    environment: Mapping[str, str],
    stdin: bytes = b"",
    exit_codes: tuple[int, ...] = (0,),
) -> bytes:
    import subprocess  # Imported late, so that a `validate` that the cache answers starts faster.

    environment = {name: value for name, value in environment.items() if name not in _PATHSPEC_VARIABLES}
    try:
        process = subprocess.run(["git", *arguments], cwd=folder, env=environment, input=stdin, capture_output=True)
    except OSError as error:
        raise GitError(f"git cannot be started: {error.strerror}") from None
    if process.returncode not in exit_codes:
        first_line = process.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise GitError(first_line.removeprefix("fatal: "))
    return process.stdout
