"""Copy a case so that the copy depends on no other folder. The copy has no links, and no output or backups."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write import atomic, hidden
from cobre_hydro_cli.write.destination import MARKER, PLANE_FILE, TABLE_FILE, real

# A function that shows a note to the user.
Announce = Callable[[str], None]

_NOT_COPIED = (".git", MARKER, files.BACKUPS)

# The read, write and execute permissions, without special bits such as setuid.
_PERMISSION_BITS = 0o777


class _Visit(Struct, frozen=True):
    """A folder that is still to be listed."""

    folder: Path
    real_ancestors: tuple[Path, ...]  # The real paths of the folders that led here, and of this one.


def copy_case(
    root: Path, out: Path, staging_folder: Path, changed: Mapping[str, bytes | None], announce: Announce
) -> None:
    """Fill `staging_folder` with a copy of the case at `root`. The output folder `out` is not copied.

    `changed` gives the new content of some files. A file whose new content is None is left out.
    """
    sources = {path.relative_to(root).as_posix(): path for path in _files_to_copy(root, out, announce)}
    deleted = {name for name, data in changed.items() if data is None}
    for name in sorted({*sources, *changed} - deleted):
        destination = staging_folder / name
        destination.parent.mkdir(parents=True, exist_ok=True)
        new_data = changed.get(name)
        if new_data is None:
            _copy_file(sources[name], destination)
        else:
            atomic.write_and_sync(destination, new_data)


def _copy_file(source: Path, destination: Path) -> None:
    """The copy has the permissions of the source, except that its owner can always write to it."""
    if not os.access(source, os.R_OK):
        raise CommandError(f"cannot read {source} to copy it. Check its permissions, or move it out of the case.")
    with open(source, "rb") as reader, open(destination, "xb") as writer:
        shutil.copyfileobj(reader, writer)
        writer.flush()
        os.fsync(writer.fileno())
    permissions = source.stat().st_mode & _PERMISSION_BITS
    os.chmod(destination, permissions | stat.S_IWUSR)


def _files_to_copy(root: Path, out: Path, announce: Announce) -> Iterator[Path]:
    """Yield the files of the case, and announce each link that needs the user's attention."""
    real_root = real(root)
    output_folders = (real(out), real(root / "output"))
    to_visit = [_Visit(root, (real_root,))]
    while to_visit:
        visit = to_visit.pop()
        for path in sorted(visit.folder.iterdir()):
            name = path.relative_to(root).as_posix()
            target = real(path)
            if path.name in _NOT_COPIED or hidden.is_ours(path.name) or target in output_folders:
                continue

            if path.is_symlink() and not target.is_relative_to(real_root):
                if not _is_solver_input(name, path):
                    announce(f"{name} is a link out of the case, to {target}, and is left out.")
                    continue
                announce(f"{name} is a link out of the case, to {target}. Its content is copied.")

            if path.is_file():
                yield path
            elif not path.is_dir() or _is_loop(target, visit):
                announce(f"{name} is a broken link, a loop or a device, and is left out.")
            elif not _is_earlier_output(path):
                to_visit.append(_Visit(path, (*visit.real_ancestors, target)))


def _is_solver_input(name: str, path: Path) -> bool:
    if name in files.INPUT_FOLDERS:
        return path.exists()
    return path.suffix in (".json", ".parquet") and path.is_file()


def _is_loop(target: Path, visit: _Visit) -> bool:
    """Return whether the target is, or contains, one of the folders that led to it."""
    return any(ancestor.is_relative_to(target) for ancestor in visit.real_ancestors)


def _is_earlier_output(folder: Path) -> bool:
    """Return whether the folder holds what an earlier command wrote to another `--output`."""
    return any((folder / name).exists() for name in (MARKER, PLANE_FILE, TABLE_FILE))
