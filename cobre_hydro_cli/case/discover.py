"""Find the case folders that the paths on the command line stand for."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from cobre_hydro_cli import git, journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import shown_path

_WHAT_A_CASE_IS = "A case is a folder with system/hydros.json, stages.json or penalties.json."


def find_cases(paths: Iterable[Path], *, or_none: bool = False) -> list[Path]:
    """Return each case once. A path is a case, a file in one, or a folder to search.

    A path that leads to no case is an error, unless `or_none` is set.
    """
    cases: list[Path] = []
    for path in paths:
        found = _cases_at(path)
        if not found and not or_none:
            raise CommandError(f"no case found at {path}. {_WHAT_A_CASE_IS}")
        cases += found
    return distinct(cases)


def one_case(path: Path) -> Path:
    cases = find_cases([path])
    if len(cases) > 1:
        raise CommandError(f"{path} holds {len(cases)} cases. Name one, such as {shown_path(cases[0])}.")
    refuse_mixed_case(cases[0])
    return cases[0]


def refuse_mixed_case(root: Path) -> None:
    """Raise an error if a command was killed while it replaced the files of the case."""
    journal.refuse_mixed_files(root, files.INPUTS)


def is_case(folder: Path) -> bool:
    if _is_in_backup(folder):
        return False
    return any(os.path.lexists(folder / marker) for marker in files.MARKERS)


def is_skipped(name: str) -> bool:
    """Return whether a search for cases stays out of a folder of that name."""
    return name.startswith(".") or name in ("node_modules", "lost+found")


def enclosing(path: Path) -> Path | None:
    """Return the nearest case that is or holds the path, which need not exist."""
    path = _absolute(path)
    for folder in (path, *path.parents):
        if is_case(folder):
            return folder
    return None


def below(folder: Path) -> Iterator[Path]:
    """Yield the cases in and under the folder.

    A folder that cannot be read may be a case. It is yielded too, so that reading it reports what is wrong.
    """
    top = _absolute(folder)
    errors: list[OSError] = []
    for directory, subfolders, file_names in os.walk(top, onerror=errors.append):
        here = Path(directory)
        is_virtual_environment = "pyvenv.cfg" in file_names
        if is_case(here) or not os.access(here, os.X_OK):
            subfolders.clear()  # A case's own output/resolved is not another case to check.
            yield here
        elif is_virtual_environment and here != top:
            subfolders.clear()
        else:
            subfolders[:] = sorted(name for name in subfolders if not is_skipped(name))

    for error in errors:
        if isinstance(error, PermissionError) and os.path.isdir(error.filename):
            yield Path(error.filename)


def distinct(cases: Iterable[Path]) -> list[Path]:
    """Return the first path to each case. Links may give one case several paths."""
    first_by_real_path: dict[str, Path] = {}
    for case in cases:
        first_by_real_path.setdefault(os.path.realpath(case), case)
    return list(first_by_real_path.values())


def not_ignored(cases: list[Path], searched: Path) -> list[Path]:
    """Return the cases that git does not ignore, of those that a search of that path found.

    Git never calls a tracked file ignored. So a case stays if one of its marker files was added by force.
    """
    markers_by_case = {case: _marker_paths(case) for case in cases}
    ignored = git.ignored(chain.from_iterable(markers_by_case.values()), searched)
    return [case for case in cases if not ignored.issuperset(markers_by_case[case])]


def _marker_paths(case: Path) -> list[Path]:
    """Return the files that make the folder a case, or the folder itself if it cannot be read."""
    markers = [case / name for name in files.MARKERS if os.path.lexists(case / name)]
    return markers or [case]


def _cases_at(path: Path) -> list[Path]:
    if not os.path.lexists(path):
        raise CommandError(f"{path} does not exist. Give a case, a file in one, or a folder to search.")
    if _is_in_backup(path):
        raise CommandError(
            f"{path} is part of a backup, which holds only the files that a command replaced. Give the case itself."
        )
    cases = list(below(path))
    if cases:
        return cases
    enclosing_case = enclosing(path)
    if enclosing_case is None:
        return []
    return [enclosing_case]


def _is_in_backup(path: Path) -> bool:
    return files.BACKUPS in _absolute(path).parts


def _absolute(path: Path) -> Path:
    """Return the absolute path, in which links keep their names.

    The part up to the last `..` is resolved, because `..` after a link leads out of the folder that it points to.
    """
    if os.pardir not in path.parts:
        return path.absolute()
    if path.name == os.pardir:
        return Path(os.path.realpath(path))
    return _absolute(path.parent) / path.name
