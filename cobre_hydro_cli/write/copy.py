"""A copy of a case that stands alone: no links, and no output."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from cobre_hydro_cli.case import files
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.write import atomic
from cobre_hydro_cli.write.destination import MARKER, PLANE_FILE, TABLE_FILE, real

KEPT = ("output", ".git")  # what running or versioning the resolved case leaves in it
MARKER_TEXT = b"Written by `cobre-hydro resolve`, which replaces everything here except output/ and .git.\n"


def copy_case(
    root: Path, out: Path, draft: Path, changed: Mapping[str, bytes | None], announce: Callable[[str], None]
) -> None:
    """Fill `draft` with the case at `root`, taking the content of `changed` files from there. None leaves one out."""
    sources = dict(_walk(root, out, announce))
    for name in sorted(name for name in {*sources, *changed} if changed.get(name, b"") is not None):
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        if (data := changed.get(name)) is not None:
            atomic.write_through(draft / name, data)
        else:
            _copy(sources[name], draft / name)


def announce_removals(previous: Path, draft: Path, announce: Callable[[str], None]) -> None:
    for here, folders, names in os.walk(previous):
        folders[:] = sorted(name for name in folders if Path(here) != previous or name not in KEPT)
        for path in (Path(here, name) for name in sorted(names) if Path(here) != previous or name not in KEPT):
            if not os.path.lexists(draft / path.relative_to(previous)):
                announce(f"{path} is not in the case, and is removed from its resolved copy.")


def _copy(source: Path, destination: Path) -> None:
    if not os.access(source, os.R_OK):
        raise CommandError(f"cannot read {source} to copy it. Check its permissions, or move it out of the case.")
    with open(source, "rb") as reader, open(destination, "xb") as writer:
        shutil.copyfileobj(reader, writer)
        writer.flush()
        os.fsync(writer.fileno())
    os.chmod(destination, source.stat().st_mode & 0o777 | 0o200)


def _walk(root: Path, out: Path, announce: Callable[[str], None]) -> Iterator[tuple[str, Path]]:
    home, outputs = real(root), (real(out), real(root / "output"))
    pending: list[tuple[Path, tuple[Path, ...]]] = [(root, (home,))]
    while pending:
        folder, above = pending.pop()
        for path in sorted(folder.iterdir()):
            name, target = path.relative_to(root).as_posix(), real(path)
            if path.name in (".git", MARKER) or atomic.is_draft(path.name) or target in outputs:
                continue
            is_input = name in files.INPUT_FOLDERS or (path.suffix in (".json", ".parquet") and path.is_file())
            if path.is_symlink() and not target.is_relative_to(home):
                if not (is_input and path.exists()):
                    announce(f"{name} is a link out of the case, to {target}, and is left out.")
                    continue
                announce(f"{name} is a link out of the case, to {target}; its content is copied.")
            if path.is_file():
                yield name, path
            elif not path.is_dir() or any(parent.is_relative_to(target) for parent in above):
                announce(f"{name} is a broken link, a loop or a device, and is left out.")
            elif not any((path / sign).exists() for sign in (MARKER, PLANE_FILE, TABLE_FILE)):  # an earlier --output
                pending.append((path, (*above, target)))
