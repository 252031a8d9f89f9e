"""The cases that a commit touches, which are the ones that a pre-commit hook should check."""

import os
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files


def changed_cases(paths: list[Path]) -> list[Path]:
    """Return the cases that the changed files belong to, or that link to them.

    A file in no case is skipped, and a changed configuration stands for every case under it.
    """
    changed_paths = [*paths, *_changes_that_pre_commit_omits()]
    cases = []
    for path in changed_paths:
        cases += _cases_of(path)
    if changed_paths:
        real_paths = {git.real_path(path) for path in changed_paths}
        cases += [case for case in discover.below(Path()) if _has_input_among(case, real_paths)]
    return discover.distinct(cases)


def _cases_of(path: Path) -> list[Path]:
    case = discover.enclosing(path)
    if case is not None:
        return [case]
    if path.name in files.SETTINGS:
        return list(discover.below(path.parent))
    if path.is_dir():
        return list(discover.below(path))
    return []


def _changes_that_pre_commit_omits() -> list[Path]:
    """Return the deleted files and the changed links and submodules. pre-commit passes only ordinary files."""
    old = os.environ.get("PRE_COMMIT_FROM_REF")
    new = os.environ.get("PRE_COMMIT_TO_REF")
    return git.paths_changed_without_content(old, new)


def _has_input_among(case: Path, real_paths: set[Path]) -> bool:
    """Return whether an input of the case is one of those paths, or lies in one, as it may in a submodule."""
    for file in files.INPUTS:
        real_input = git.real_path(case / file)
        if not real_paths.isdisjoint([real_input, *real_input.parents]):
            return True
    return False
