"""Cases as a git revision has them, read without touching the working tree or the index."""

from __future__ import annotations

import hashlib
import io
import os
import re
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.compare.inputs import content
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers.source import Folder, Snapshot

_POINTER = re.compile(rb"version https://git-lfs.*?oid sha256:([0-9a-f]{64})", re.DOTALL)
Sides = tuple[Snapshot | None, Folder | None]


def since(revision: str, paths: list[Path]) -> list[Sides]:
    """Each case under those paths, then and now. One that was added or deleted has only one side."""
    found: dict[Path, Sides] = {}
    for path in paths:
        place = Path(os.path.realpath(path))
        top, tree = _repository(place, revision, path)
        listed = git.output("ls-tree", "-r", "-z", "--name-only", tree, folder=top) or b""
        names = [os.fsdecode(name) for name in listed.split(b"\0") if name]
        now = discover.not_ignored(discover.find_cases([place], or_none=True)) if place.exists() else []
        then = [root for root in _roots(top, names) if root.is_relative_to(place) or place.is_relative_to(root)]
        if not (now or then):
            raise CommandError(f"no case found at {path}, now or in {revision}. Give a case, or a folder to search.")
        for root in sorted({*now, *then} - found.keys()):
            old = _snapshot(top, tree, names, root, revision)
            found[root] = old, Folder(root) if discover.is_case(root) else None
    return list(found.values())


def _repository(place: Path, revision: str, given: Path) -> tuple[Path, str]:
    folder = next(folder for folder in (place, *place.parents) if folder.is_dir())
    if (top := git.output("rev-parse", "--show-toplevel", folder=folder)) is None:
        raise CommandError(f"--since needs git, and {given} in a git repository. Compare two folders instead.")
    tree = git.output("rev-parse", "--verify", "--end-of-options", f"{revision}^{{tree}}", folder=folder)
    if tree is None:
        raise CommandError(f"git knows no revision `{revision}`. Check it; in CI, fetch it first (fetch-depth: 0).")
    return Path(os.path.realpath(os.fsdecode(top.rstrip(b"\r\n")))), tree.decode().strip()


def _roots(top: Path, names: list[str]) -> list[Path]:
    """As a search of the working tree would find them."""
    marked = {name[: -len(mark)] for name in names for mark in files.MARKERS if f"/{name}".endswith(f"/{mark}")}
    shown = [root for root in marked if not any(map(discover.is_skipped, Path(root).parts))]
    return [top / root for root in shown if not any(root != other and root.startswith(other) for other in marked)]


def _snapshot(top: Path, tree: str, names: list[str], root: Path, revision: str) -> Snapshot | None:
    prefix = "".join(f"{part}/" for part in root.relative_to(top).parts)
    own = [name.removeprefix(prefix) for name in names if name.startswith(prefix)]
    beside = [name for name in own if name.count("/") == 1 and name.partition("/")[0] in files.INPUT_FOLDERS]
    wanted = [name for name in {*files.INPUTS, *beside} if "\n" not in name]
    asked = b"".join(os.fsencode(f"{tree}:{prefix}{name}\n") for name in wanted)
    answer = git.output("cat-file", "--batch", "--follow-symlinks", folder=top, stdin=asked)
    if answer is None:
        raise CommandError(f"git cannot read {root} in {revision}. Check the repository with `git fsck`.")
    stream, found = io.BytesIO(answer), {}
    for name in wanted:
        *kind, size = stream.readline().split()
        data = stream.read(int(size) + 1)[:-1] if size.isdigit() else b""
        if size.isdigit() and kind[-1] == b"blob":
            found[name] = _unpointed(data, top, root, name, revision)
        elif kind == [b"symlink"] and (outside := content(Folder(top), os.fsdecode(data))):  # out of the repository
            found[name] = outside
    return Snapshot(root, found) if found.keys() & set(files.MARKERS) else None


def _unpointed(data: bytes, top: Path, root: Path, file: str, revision: str) -> bytes:
    """The data behind a Git LFS pointer, if the working tree or the local store has it. Nothing is fetched."""
    if not (pointer := _POINTER.match(data[:1000])):
        return data
    digest = pointer[1].decode()
    store = top / os.fsdecode((git.output("rev-parse", "--git-common-dir", folder=top) or b"").strip())
    for folder, name in ((root, file), (store, f"lfs/objects/{digest[:2]}/{digest[2:4]}/{digest}")):
        if (found := content(Folder(folder), name)) and hashlib.sha256(found).hexdigest() == digest:
            return found
    message = f"in {revision}, {(root / file).relative_to(top).as_posix()} is a Git LFS pointer whose data is not here"
    raise CommandError(f"{message}. Run `git lfs fetch origin {revision}` first.")
