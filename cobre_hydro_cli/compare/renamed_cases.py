"""Recognise a case whose folder was renamed, even if it was edited too.

Git's own detection works file by file. It misses a folder that is not staged yet, and tables that were written anew.
"""

from __future__ import annotations

from collections.abc import Set
from difflib import SequenceMatcher
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.compare.input_files import bytes_or_none
from cobre_hydro_cli.parsers.source import Source

_LEAST_SHARED = 0.5  # Git, too, takes a file for renamed if half of it is the same.


class _Fingerprint(NamedTuple):
    root: Path
    plant_names: set[str]
    pieces_by_file: dict[str, set[int]]  # The hash of each line of a JSON file, or of a whole table.


class _Candidate(NamedTuple):
    """A possible rename. Of two candidates, the greater is the likelier."""

    shared_content: float
    shared_path: float
    old: Path
    new: Path


def renamed_cases(deleted: list[Source], added: list[Source]) -> dict[Path, Path]:
    """Return the old folder of each added case that is a deleted one under a new name."""
    old_cases = [_fingerprint(source) for source in deleted]
    new_cases = [_fingerprint(source) for source in added]
    candidates = []
    for old in old_cases:
        for new in new_cases:
            if _is_same_system(old, new):
                shared_path = SequenceMatcher(None, str(old.root), str(new.root)).ratio()
                candidates.append(_Candidate(_shared_content(old, new), shared_path, old.root, new.root))

    old_by_new: dict[Path, Path] = {}
    for candidate in sorted(candidates, reverse=True):
        if candidate.new not in old_by_new and candidate.old not in old_by_new.values():
            old_by_new[candidate.new] = candidate.old
    return old_by_new


def _fingerprint(source: Source) -> _Fingerprint:
    pieces_by_file = {}
    for file in files.INPUTS:
        data = bytes_or_none(source, file)
        if data is None:
            continue
        if file.endswith(".json"):
            pieces_by_file[file] = {hash(line.strip()) for line in data.splitlines()}
        else:
            pieces_by_file[file] = {hash(data)}
    return _Fingerprint(source.root, set(load(source).names.values()), pieces_by_file)


def _is_same_system(old: _Fingerprint, new: _Fingerprint) -> bool:
    """Return whether two cases have mostly the same plants. A month's update may change every file, but not those."""
    if old.plant_names and new.plant_names:
        return _shared(old.plant_names, new.plant_names) >= _LEAST_SHARED
    return _shared_content(old, new) >= _LEAST_SHARED


def _shared_content(old: _Fingerprint, new: _Fingerprint) -> float:
    shares = []
    for file in sorted(old.pieces_by_file | new.pieces_by_file):
        shares.append(_shared(old.pieces_by_file.get(file, set()), new.pieces_by_file.get(file, set())))
    return fmean(shares or [0.0])


def _shared(old: Set[object], new: Set[object]) -> float:
    """Return the part of the larger set that the other one has too, from 0 to 1."""
    return len(old & new) / max(len(old), len(new), 1)
