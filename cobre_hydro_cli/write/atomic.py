"""Writes that happen whole or not at all.

Each file or folder is first staged, which means that it is written beside its destination under a hidden name.
When all of them are on disk, each old file is moved aside and the new one is moved in. If a rename fails, the earlier
ones are undone. If the process is killed meanwhile, a journal stays behind and the next command reports it.

    with atomic.batch() as writes:
        writes.write(path, data)
"""

from __future__ import annotations

import errno
import os
import shutil
import signal
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cobre_hydro_cli import journal
from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write import hidden, renames

# A writer waits for at most this many others that change the same folder at the same moment.
_MOST_WRITERS_AHEAD = 100


class Batch:
    """Changes to the disk that take effect together. Get one from `batch()`."""

    def __init__(self, root: Path | None, rerun: str | None) -> None:
        self.current_path = Path()  # The path to name in the message, should a write fail.
        self._root = root
        self._rerun = rerun
        self._staged_paths: dict[Path, Path | None] = {}  # By destination. None means that the destination is deleted.
        self._kept_names: dict[Path, Collection[str]] = {}  # By the destination of each folder.
        self._folder_locks: dict[Path, int | None] = {}  # The file descriptor of each lock, by folder.
        self._created_folders: list[Path] = []

    def write(self, path: Path, data: bytes) -> None:
        """Write a file. An existing file keeps its owner and permissions."""
        staged = self._new_staged_path(path)
        if path.is_file():
            write_and_sync(staged, data, permissions_of=path)
        else:
            write_and_sync(staged, data)

    def delete(self, path: Path) -> None:
        self._unstage(path)
        self._staged_paths[path] = None

    def folder(self, path: Path, fill: Callable[[Path], None], kept: Collection[str] = ()) -> None:
        """Replace the content of a folder, except for the `kept` names. `fill` writes the new content."""
        staged = self._new_staged_path(path)
        self._kept_names[path] = kept
        staged.mkdir()
        fill(staged)

    def commit(self) -> None:
        if not self._staged_paths:
            return
        self._check_no_folder_is_in_the_way()
        root = self._root or self._common_folder()
        earlier_journal = journal.left_in(root)
        if earlier_journal is not None and not earlier_journal.is_repaired_by(self._rerun):
            raise earlier_journal.error()
        for folder in self._kept_names:
            journal.refuse_mixed_files(folder)

        with _signals_deferred():
            if earlier_journal is not None:
                self._commit_over(earlier_journal)
            elif self._is_one_step():
                self._commit_one_step()
            else:
                self._commit_with_journal(root)

    def clean_up(self) -> None:
        """Remove whatever is still staged and the folders that were made for it, and release the locks."""
        for path in self._staged_paths:
            self._unstage(path)
        for folder in reversed(self._created_folders):
            with suppress(OSError):  # A folder that received a file is not empty, and stays.
                folder.rmdir()
        for descriptor in self._folder_locks.values():
            if descriptor:
                os.close(descriptor)

    def _new_staged_path(self, path: Path) -> Path:
        """Return an unused path beside `path`, and record that the new content is staged there."""
        self.current_path = path
        self._create_folder(path.parent)
        if path.parent not in self._folder_locks:
            self._folder_locks[path.parent] = hidden.lock_folder(path.parent)
        self._unstage(path)
        staged = hidden.new_staged_path(path)
        self._staged_paths[path] = staged
        return staged

    def _create_folder(self, folder: Path) -> None:
        missing_folders = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
        self._created_folders += reversed(missing_folders)
        folder.mkdir(parents=True, exist_ok=True)

    def _unstage(self, path: Path) -> None:
        staged = self._staged_paths.get(path)
        if staged is not None:
            hidden.remove(staged)

    def _check_no_folder_is_in_the_way(self) -> None:
        """Raise an error, before anything has moved, if the destination of a file is a folder."""
        for path in self._staged_paths:
            if path.is_dir() and path not in self._kept_names:
                self.current_path = path
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")

    def _common_folder(self) -> Path:
        """Return the deepest folder that holds every change. For an input folder of a case, return the case."""
        paths = [path.absolute() for path in self._staged_paths]
        folder = Path(os.path.commonpath(paths))
        while not folder.is_dir():
            folder = folder.parent
        if folder.name in files.INPUT_FOLDERS:
            return folder.parent
        return folder

    def _is_one_step(self) -> bool:
        paths = list(self._staged_paths)
        if len(paths) > 1:
            return False
        replaces_folder = paths[0] in self._kept_names and os.path.lexists(paths[0])
        return not replaces_folder

    def _commit_one_step(self) -> None:
        """One rename needs no journal, and a reader never finds the file missing."""
        [(path, staged)] = self._staged_paths.items()
        try:
            if staged is None:
                path.unlink(missing_ok=True)
            else:
                renames.rename(staged, path)
        except OSError as error:
            raise renames.RenameError(path, error) from None

    def _commit_with_journal(self, root: Path) -> None:
        journal_path = root / journal.NAME
        self.current_path = journal_path
        # The plan is made once the journal is ours, because until then another writer may still be moving files.
        file = _create_journal_file(root)
        try:
            with file:
                plan = self._plan()
                new_journal = journal.Journal(root, plan.entries, self._rerun)
                _write_to_disk(file, new_journal.to_bytes())
        except BaseException:
            hidden.remove(journal_path)
            raise

        try:
            plan.carry_out()
            _remove_journal(new_journal)
        except BaseException as cause:
            if not plan.undo():
                error = new_journal.error()
                error.add_note(f"The command stopped for this reason: {cause}")
                raise error from None
            hidden.remove(journal_path)
            raise
        plan.discard_old_files()

    def _commit_over(self, earlier_journal: journal.Journal) -> None:
        """Replace the mixed output of a killed run. Its journal stays until that has succeeded."""
        plan = self._plan()
        try:
            plan.carry_out()
            _remove_journal(earlier_journal)
        except BaseException:
            plan.undo()
            raise
        plan.discard_old_files()

    def _plan(self) -> renames.Plan:
        plan = renames.Plan()
        for path, staged in self._staged_paths.items():
            if staged is None:
                plan.delete(path)
            else:
                plan.replace(path, staged, self._kept_names.get(path, ()))
        return plan


@contextmanager
def batch(root: Path | None = None, *, rerun: str | None = None) -> Iterator[Batch]:
    """Yield a batch, and commit it if the block ends with no error.

    `root` is the case or output folder that is changed, where the journal goes. The default is the folder that holds
    all the changes. `rerun` names the command, if running it again is enough to repair the files after a hard kill.
    """
    writes = Batch(root, rerun)
    try:
        yield writes
        writes.commit()
    except renames.RenameError as error:
        raise CommandError(f"{error}. Nothing was changed. {_remedy_for_rename(error.cause)}") from None
    except OSError as error:
        raise CommandError(f"cannot write {writes.current_path}: {error.strerror or error}. {_remedy(error)}") from None
    finally:
        writes.clean_up()


def _create_journal_file(root: Path) -> BinaryIO:
    """Create the empty journal. Only one writer can do so, which makes writers to one folder take turns."""
    path = root / journal.NAME
    for _ in range(_MOST_WRITERS_AHEAD):
        with suppress(FileExistsError):
            return open(path, "xb")
        journal.refuse_mixed_files(root)  # This waits for a writer that is still at work.
    return open(path, "xb")


def _remove_journal(finished_journal: journal.Journal) -> None:
    """Removing the journal is what makes the change final, so a failure here counts as a failed step."""
    try:
        finished_journal.path.unlink(missing_ok=True)
    except OSError as error:
        raise renames.RenameError(finished_journal.path, error) from None


def _remedy_for_rename(error: OSError) -> str:
    if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        return "Close the program that has it open, or check the permissions of its folder. Then run the command again."
    return _remedy(error)


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space on the disk."
    if error.errno == errno.EFBIG:
        return "Raise the limit on file size."
    return "Check the path and its permissions."


def write_and_sync(path: Path, data: bytes, permissions_of: Path | None = None) -> None:
    """Create a file and force it to disk, since a lack of space may only show at that point."""
    with open(path, "xb") as file:
        if permissions_of is not None:
            _copy_owner_and_mode(permissions_of, path)
        _write_to_disk(file, data)


def _write_to_disk(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


def _copy_owner_and_mode(source: Path, destination: Path) -> None:
    status = source.stat()
    if hasattr(os, "chown"):  # Windows has no such function.
        with suppress(PermissionError):
            os.chown(destination, status.st_uid, status.st_gid)
    shutil.copymode(source, destination)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Make Ctrl-C and a request to stop wait until the block has ended."""
    caught: list[int] = []

    def remember(number: int, _frame: object) -> None:
        caught.append(number)

    old_handlers = {}
    with suppress(ValueError):  # Only the main thread can set a handler, and only it gets signals.
        for number in (signal.SIGINT, signal.SIGTERM):
            old_handlers[number] = signal.signal(number, remember)
    try:
        yield
    finally:
        for number, handler in old_handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
