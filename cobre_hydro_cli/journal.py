"""The file that marks a folder while several of its files are being replaced.

`write/atomic.py` creates the journal before the first rename, and removes it after the last. So a journal that stays
means that the command was killed, and that the folder may hold a mix of old and new files.
"""

import json
import os
import time
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.errors import CommandError

NAME = ".cobre-hydro-journal"

# Renames take a fraction of a second, so a younger journal may belong to a command that is still running.
LONGEST_COMMIT_SECONDS = 2.0
_POLL_SECONDS = 0.02


class Entry(NamedTuple):
    """A path that is written or deleted."""

    path: Path
    old_file: Path | None  # The hidden name to which the old file is moved. None means that the path is new.


class Journal(NamedTuple):
    folder: Path
    entries: list[Entry]
    rerun: str | None  # The command that can write all these files again. None means that they are a user's data.

    @property
    def path(self) -> Path:
        return self.folder / NAME

    def to_bytes(self) -> bytes:
        files = []
        for entry in self.entries:
            record = {"path": self._stored_path(entry.path)}
            if entry.old_file is not None:
                record["old_file"] = entry.old_file.name
            files.append(record)
        return json.dumps({"rerun": self.rerun, "files": files}, indent=2).encode()

    def _stored_path(self, path: Path) -> str:
        """Return a relative path where possible, so that the journal stays true if its folder is moved."""
        real_folder = os.path.realpath(self.folder)
        real_path = Path(os.path.realpath(path.parent), path.name)
        if real_path.is_relative_to(real_folder):
            return real_path.relative_to(real_folder).as_posix()
        return real_path.as_posix()

    def is_repaired_by(self, command: str | None) -> bool:
        return command is not None and command == self.rerun

    def description(self) -> str:
        return f"the files in {self.folder} may be a mix of old and new, because a command stopped while changing them"

    def error(self) -> CommandError:
        """Return the error that tells the user how to get a consistent folder again."""
        if self.rerun is not None:
            remedy = f"Do not use them. Run the same `cobre-hydro {self.rerun}` command again, which replaces them all."
            return CommandError(f"{self.description()}. {remedy}")
        error = CommandError(f"{self.description()}. Follow these steps to get the old files back:")
        for number, instruction in enumerate(self._undo_instructions(), start=1):
            error.add_note(f"  {number}. {instruction}")
        return error

    def _undo_instructions(self) -> list[str]:
        """Return only what is still to be done, so that a user may stop and ask again at any point."""
        instructions = []
        for path, old_file in reversed(self.entries):
            if old_file is not None and not os.path.lexists(old_file):
                continue  # The old file is in its place.
            if os.path.lexists(path):
                instructions.append(f"Delete {path}")
            if old_file is not None:
                instructions.append(f"Rename {old_file} to {path.name}")
        instructions.append(f"Delete {self.path}")
        return instructions


def left_in(folder: Path) -> Journal | None:
    """Return the journal that a killed command left in the folder, if there is one."""
    path = folder / NAME
    if not os.path.isfile(path):
        return None
    try:
        _wait_while_young(path)
        data = path.read_bytes()
        if not data:
            return Journal(folder, [], rerun=None)  # The command was killed before it could list the files.
        return _parse(folder, data)
    except FileNotFoundError:
        return None  # The command was still running, and has now finished.
    except (OSError, ValueError, LookupError, TypeError):
        raise CommandError(
            f"the files in {folder} may be a mix of old and new, and {path}, which lists them, cannot be read. "
            "The old files have hidden names that end in .old. Rename them back, and then delete that list."
        ) from None


def refuse_mixed_files(folder: Path, names: Collection[str] = ()) -> None:
    """Raise an error if a killed command was changing this folder, or was changing the named files from above it."""
    own_journal = left_in(folder)
    if own_journal is not None:
        raise own_journal.error()
    if not names:
        return

    real_folder = Path(os.path.realpath(folder))
    for parent in dict.fromkeys([*folder.absolute().parents, *real_folder.parents]):
        journal = left_in(parent)
        if journal is not None and _changes_any(journal, [real_folder / name for name in names]):
            raise journal.error()


def _changes_any(journal: Journal, real_paths: list[Path]) -> bool:
    for entry in journal.entries:
        changed_path = os.path.realpath(entry.path)
        if any(path.is_relative_to(changed_path) for path in real_paths):
            return True
    return False


def _wait_while_young(path: Path) -> None:
    """Give a running command the time to finish. Raise FileNotFoundError as soon as it has removed its journal."""
    # The clock of a network disk may be ahead of ours, so the wait has a limit of its own.
    deadline = time.monotonic() + LONGEST_COMMIT_SECONDS
    while time.time() - path.stat().st_mtime < LONGEST_COMMIT_SECONDS and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)


def _parse(folder: Path, data: bytes) -> Journal:
    content = json.loads(data)
    entries = []
    for record in content["files"]:
        path = folder / record["path"]
        old_file = None
        if "old_file" in record:
            old_file = path.with_name(record["old_file"])
        entries.append(Entry(path, old_file))
    return Journal(folder, entries, content["rerun"])
