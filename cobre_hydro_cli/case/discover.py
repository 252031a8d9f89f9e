"""From the paths on the command line to case folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError

_WHAT_A_CASE_IS = "A case is a folder with system/hydros.json, stages.json or penalties.json."


def is_case(folder: Path) -> bool:
    return any(os.path.lexists(folder / marker) for marker in files.MARKERS)


def _absolute(path: Path) -> Path:
    """Links keep their names, except before `..`, which leads out of the folder that the link points to."""
    up_to = max((at + 1 for at, part in enumerate(path.parts) if part == os.pardir), default=0)
    return Path(os.path.realpath(Path(*path.parts[:up_to])), *path.parts[up_to:]) if up_to else path.absolute()


def enclosing(path: Path) -> Path | None:
    """The nearest case that is or holds `path`, which need not exist."""
    path = _absolute(path)
    return next((folder for folder in (path, *path.parents) if is_case(folder)), None)


def is_skipped(name: str) -> bool:
    return name.startswith(".") or name in ("node_modules", "lost+found")


def below(folder: Path) -> Iterator[Path]:
    """A folder that cannot be read may be a case, so it is taken for one, and reading it says what is wrong."""
    closed: list[OSError] = []
    for here, folders, names in os.walk(top := _absolute(folder), onerror=closed.append):
        if is_case(Path(here)) or not os.access(here, os.X_OK):
            folders.clear()  # a case's own output/resolved is not another case to check
            yield Path(here)
        elif "pyvenv.cfg" in names and Path(here) != top:
            folders.clear()
        else:
            folders[:] = sorted(name for name in folders if not is_skipped(name))
    yield from (
        Path(error.filename) for error in closed if isinstance(error, PermissionError) and os.path.isdir(error.filename)
    )


def distinct(cases: Iterable[Path]) -> list[Path]:
    first: dict[str, Path] = {}
    for case in cases:
        first.setdefault(os.path.realpath(case), case)
    return list(first.values())


def not_ignored(cases: list[Path]) -> list[Path]:
    """Git never calls a tracked file ignored, so a case with one that was forced in stays."""
    marks = {case: [case / name for name in files.MARKERS if os.path.lexists(case / name)] or [case] for case in cases}
    asked = b"\0".join(os.fsencode(path) for paths in marks.values() for path in paths)
    ignored = set(git.paths("check-ignore", "-z", "--stdin", stdin=asked))
    return [case for case in cases if not ignored.issuperset(marks[case])]


def find_cases(paths: Iterable[Path], *, or_none: bool = False) -> list[Path]:
    """Each case once. A path is a case, a file in one, or a folder to search."""
    cases: list[Path] = []
    for path in paths:
        if not os.path.lexists(path):
            raise CommandError(f"{path} does not exist. Give a case, a file in one, or a folder to search.")
        found = list(below(path))
        if not found and (parent := enclosing(path)):
            found = [parent]
        if not (found or or_none):
            raise CommandError(f"no case found at {path}. {_WHAT_A_CASE_IS}")
        cases += found
    return distinct(cases)


def one_case(path: Path) -> Path:
    cases = find_cases([path])
    if len(cases) > 1:
        raise CommandError(f"{path} holds {len(cases)} cases. Name one, such as {os.path.relpath(cases[0])}.")
    return cases[0]
