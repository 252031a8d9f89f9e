"""The renames that put staged files in their places: how they are planned, made and undone."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli import journal
from cobre_hydro_cli.write import hidden

# On Windows, a virus scanner or the search index may hold a new file open for a moment.
_WINDOWS_RETRIES = 5
_RETRY_PAUSE_SECONDS = 0.1


class Rename(NamedTuple):
    source: Path
    destination: Path
    shown_path: Path  # Of these two, the one that is not hidden. An error names it.


class RenameError(Exception):
    def __init__(self, path: Path, cause: OSError) -> None:
        super().__init__(f"cannot change {path}: {cause.strerror or cause}")
        self.cause = cause


class Plan:
    """A flat list of renames. No step destroys anything, so every step can be undone."""

    def __init__(self) -> None:
        self.entries: list[journal.Entry] = []
        self._steps: list[Rename] = []
        self._steps_done: list[Rename] = []
        self._unwanted_files: list[Path] = []  # Hidden files, to be removed once the change is final.
        self._emptied_folders: list[Path] = []

    def replace(self, path: Path, staged: Path, kept: Collection[str] = ()) -> None:
        """Plan to put a staged file or folder at `path`. In an existing folder, the `kept` names stay."""
        if hidden.is_real_folder(path) and staged.is_dir():
            self._replace_content(path, staged, kept)
            return
        self._unwanted_files += hidden.old_files_of(path)
        if os.path.lexists(path):
            self._move_aside(path)
        else:
            self.entries.append(journal.Entry(path, old_file=None))
        self._steps.append(Rename(staged, path, shown_path=path))

    def delete(self, path: Path) -> None:
        if hidden.is_ours(path.name):
            self._unwanted_files.append(path)
        elif hidden.is_real_folder(path):
            # The files move one by one, so that an error can name the one that is open.
            for name in sorted(os.listdir(path)):
                self.delete(path / name)
            self._emptied_folders.append(path)
        elif os.path.lexists(path):
            self._move_aside(path)

    def _replace_content(self, folder: Path, staged: Path, kept: Collection[str]) -> None:
        """The folder itself is not replaced, because a solver or a shell may be working in it."""
        new_names = sorted(os.listdir(staged))
        for name in new_names:
            self.replace(folder / name, staged / name)

        # Where letter case is ignored, an old Notes.txt and a new notes.txt are one file, which moves only once.
        replaced_paths = [folder / name for name in new_names]
        for name in sorted(set(os.listdir(folder)).difference(new_names, kept, [journal.NAME])):
            if not _is_other_spelling(folder / name, replaced_paths):
                self.delete(folder / name)

    def _move_aside(self, path: Path) -> None:
        old_file = hidden.new_old_path(path)
        self.entries.append(journal.Entry(path, old_file))
        self._steps.append(Rename(path, old_file, shown_path=path))
        self._unwanted_files.append(old_file)

    def carry_out(self) -> None:
        for step in self._steps:
            try:
                rename(step.source, step.destination)
            except OSError as error:
                raise RenameError(step.shown_path, error) from None
            self._steps_done.append(step)

    def undo(self) -> bool:
        """Undo the steps that were done, last first. Return whether every file is back in its place."""
        is_complete = True
        for step in reversed(self._steps_done):
            try:
                os.rename(step.destination, step.source)
            except OSError:
                is_complete = False  # One file that cannot go back must not stop the others.
        return is_complete

    def discard_old_files(self) -> None:
        for path in self._unwanted_files:
            hidden.remove(path)
        for folder in self._emptied_folders:
            with suppress(OSError):  # A program may be working in it, and an empty folder does no harm.
                folder.rmdir()


def rename(source: Path, destination: Path) -> None:
    """Rename a file or folder. A file at the destination is replaced."""
    if sys.platform == "win32":
        for _ in range(_WINDOWS_RETRIES):
            try:
                os.replace(source, destination)
                return
            except PermissionError:
                time.sleep(_RETRY_PAUSE_SECONDS)
    os.replace(source, destination)


def _is_other_spelling(path: Path, others: list[Path]) -> bool:
    """Return whether the disk takes one of the other paths, which differs only in letter case, for this path."""
    for other in others:
        if other.name.lower() == path.name.lower() and os.path.lexists(other):
            return os.path.samestat(other.lstat(), path.lstat())
    return False
