"""The cases that a commit touches."""

from pathlib import Path

from cobre_hydro_cli import config, git
from cobre_hydro_cli.case import discover


def changed_cases(paths: list[Path]) -> list[Path]:
    """Files in no case are skipped, and a changed configuration stands for every case under it."""
    cases = []
    for path in (*paths, *_staged_deletions()):
        if case := discover.enclosing(path):
            cases.append(case)
        elif path.name in (config.OWN_FILE, config.PYPROJECT):
            cases += discover.below(path.parent)
        elif path.is_dir():
            cases += discover.below(path)
    return discover.distinct(cases)


def _staged_deletions() -> list[Path]:
    """pre-commit passes no deleted names, so git is asked. A rename deletes its old name."""
    return git.paths("diff", "--cached", "--name-only", "--no-renames", "--diff-filter=D", "--relative", "-z")
