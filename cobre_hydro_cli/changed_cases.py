"""The cases that a commit touches, which are the ones that a pre-commit hook should check."""

import os
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files

# The file modes that `git diff --raw` gives to the new side of a change.
_MODE_OF_DELETED_FILE = b"000000"
_MODE_OF_LINK = b"120000"


def changed_cases(paths: list[Path]) -> list[Path]:
    """Return the cases that the changed files belong to, or that link to them.

    A file in no case is skipped, and a changed configuration stands for every case under it.
    """
    changed_paths = [*paths, *_deleted_files_and_links()]
    cases = []
    for path in changed_paths:
        cases += _cases_of(path)
    if changed_paths:
        real_paths = {_real_path(path) for path in changed_paths}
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


def _deleted_files_and_links() -> list[Path]:
    """Ask git for the deleted files and the changed symbolic links, because pre-commit does not pass them.

    A rename counts as the deletion of the old name.
    """
    for revisions in _revisions_to_try():
        raw_diff = git.output("diff", "--raw", "--no-renames", "--relative", "-z", revisions, "--")
        if raw_diff is None:
            continue
        # Each change is two fields: ":old_mode new_mode old_hash new_hash status", and then the path.
        fields = raw_diff.split(b"\0")
        paths = []
        for summary, name in zip(fields[::2], fields[1::2], strict=False):
            new_mode = summary.split()[1]
            if new_mode in (_MODE_OF_DELETED_FILE, _MODE_OF_LINK):
                paths.append(Path(os.fsdecode(name)))
        return paths
    return []


def _revisions_to_try() -> list[str]:
    old = os.environ.get("PRE_COMMIT_FROM_REF")
    new = os.environ.get("PRE_COMMIT_TO_REF")
    if old and new:
        # The first form needs a common ancestor, which a shallow clone may not have.
        return [f"{old}...{new}", f"{old}..{new}"]
    return ["--cached"]


def _has_input_among(case: Path, real_paths: set[Path]) -> bool:
    return any(_real_path(case / file) in real_paths for file in files.INPUTS)


def _real_path(path: Path) -> Path:
    return Path(os.path.realpath(path))
