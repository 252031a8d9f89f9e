"""Read cases as a git revision has them, without touching the working tree or the index."""

from __future__ import annotations

import hashlib
import io
import os
import re
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.compare.input_files import bytes_or_none
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers.source import Folder, Snapshot

_LFS_POINTER = re.compile(rb"version https://git-lfs.*?oid sha256:(?P<sha256>[0-9a-f]{64})", re.DOTALL)
_LFS_POINTER_BYTES = 1000  # A pointer is a few short lines, so the rest of a large file need not be searched.


class CaseVersions(NamedTuple):
    old: Snapshot | None  # None if the case was added since the revision.
    new: Folder | None  # None if the case was deleted since the revision.


class _Revision(Struct, frozen=True):
    name: str  # As the user gave it.
    repository: Path
    tree_id: str
    paths: list[str]  # The path of each of its files, relative to the top of the repository.


class _GitObject(NamedTuple):
    kind: bytes  # Such as b"blob" or b"symlink".
    data: bytes


def since(revision_name: str, paths: list[Path]) -> list[CaseVersions]:
    """Return each case under those paths, as it was at the revision and as it is in the working tree."""
    cases: dict[Path, CaseVersions] = {}
    for given_path in paths:
        path = Path(os.path.realpath(given_path))
        revision = _open_revision(revision_name, path, given_path)
        roots = {*_case_roots_now(path), *_case_roots_at(revision, path)}
        if not roots:
            raise CommandError(
                f"no case found at {given_path}, now or in {revision_name}. Give a case, or a folder to search."
            )
        for root in sorted(roots - cases.keys()):
            cases[root] = CaseVersions(_case_at(revision, root), _case_now(root))
    return list(cases.values())


def _open_revision(name: str, path: Path, given_path: Path) -> _Revision:
    # The path itself may have been deleted since the revision.
    folder = next(candidate for candidate in (path, *path.parents) if candidate.is_dir())

    top_level = git.output("rev-parse", "--show-toplevel", folder=folder)
    if top_level is None:
        raise CommandError(f"--since needs git, and {given_path} in a git repository. Compare two folders instead.")
    repository = Path(os.path.realpath(os.fsdecode(top_level.rstrip(b"\r\n"))))

    tree = git.output("rev-parse", "--verify", "--end-of-options", f"{name}^{{tree}}", folder=folder)
    if tree is None:
        raise CommandError(f"git knows no revision `{name}`. Check it; in CI, fetch it first (fetch-depth: 0).")
    tree_id = tree.decode().strip()

    listing = git.output("ls-tree", "-r", "-z", "--name-only", tree_id, folder=repository) or b""
    paths = [os.fsdecode(entry) for entry in listing.split(b"\0") if entry]
    return _Revision(name, repository, tree_id, paths)


def _case_roots_now(path: Path) -> list[Path]:
    if not path.exists():
        return []
    return discover.not_ignored(discover.find_cases([path], or_none=True))


def _case_now(root: Path) -> Folder | None:
    if discover.is_case(root):
        return Folder(root)
    return None


def _case_roots_at(revision: _Revision, path: Path) -> list[Path]:
    """Return the cases of the revision that lie under the path or contain it. Folders are skipped as in a search."""
    case_folders = set()  # Each ends in a slash, or is empty for the top of the repository.
    for file in revision.paths:
        for marker in files.MARKERS:
            if file == marker or file.endswith(f"/{marker}"):
                case_folders.add(file.removesuffix(marker))

    roots = []
    for folder in case_folders:
        is_skipped = any(discover.is_skipped(part) for part in Path(folder).parts)
        is_inside_case = any(folder != other and folder.startswith(other) for other in case_folders)
        if not is_skipped and not is_inside_case:
            roots.append(revision.repository / folder)
    return [root for root in roots if root.is_relative_to(path) or path.is_relative_to(root)]


def _case_at(revision: _Revision, root: Path) -> Snapshot | None:
    """Return the input files of the case at the revision, or None if the folder held no case then."""
    contents = {}
    for file, git_object in _read_inputs(revision, root).items():
        if git_object.kind == b"blob":
            contents[file] = _resolve_lfs_pointer(revision, root, file, git_object.data)
        elif git_object.kind == b"symlink":
            # Git follows the links that stay inside the repository. For any other link, it gives the target's path.
            linked_data = bytes_or_none(Folder(revision.repository), os.fsdecode(git_object.data))
            if linked_data:
                contents[file] = linked_data

    if not any(marker in contents for marker in files.MARKERS):
        return None
    return Snapshot(root, contents)


def _read_inputs(revision: _Revision, root: Path) -> dict[str, _GitObject]:
    """Return what git has for each input file, by its path inside the case."""
    prefix = "".join(f"{part}/" for part in root.relative_to(revision.repository).parts)
    inputs = _possible_inputs(revision, prefix)
    request = "".join(f"{revision.tree_id}:{prefix}{file}\n" for file in inputs)
    reply = git.output(
        "cat-file", "--batch", "--follow-symlinks", folder=revision.repository, stdin=os.fsencode(request)
    )
    if reply is None:
        raise CommandError(f"git cannot read {root} in {revision.name}. Check the repository with `git fsck`.")

    # For each file, git writes a line that ends in "<kind> <size>", and then the data and a newline.
    # If the file does not exist, the line ends in "missing" and no data follows.
    stream = io.BytesIO(reply)
    objects = {}
    for file in inputs:
        header = stream.readline().split()
        if header[-1].isdigit():
            objects[file] = _GitObject(kind=header[-2], data=stream.read(int(header[-1])))
            stream.readline()
    return objects


def _possible_inputs(revision: _Revision, prefix: str) -> list[str]:
    """Return the known input files, and any other file that lies directly in an input folder of the case."""
    inputs = set(files.INPUTS)
    for path in revision.paths:
        if not path.startswith(prefix):
            continue
        file = path.removeprefix(prefix)
        parts = file.split("/")
        if len(parts) == 2 and parts[0] in files.INPUT_FOLDERS:
            inputs.add(file)
    # A request to git is one line, so it cannot name a file that has a line break in its name.
    return sorted(file for file in inputs if "\n" not in file)


def _resolve_lfs_pointer(revision: _Revision, root: Path, file: str, data: bytes) -> bytes:
    """Return the data itself or, for a Git LFS pointer, the data that it points to. Nothing is fetched."""
    pointer = _LFS_POINTER.match(data[:_LFS_POINTER_BYTES])
    if pointer is None:
        return data
    sha256 = pointer["sha256"].decode()

    git_folder = git.output("rev-parse", "--git-common-dir", folder=revision.repository) or b""
    lfs_store = revision.repository / os.fsdecode(git_folder.strip()) / "lfs" / "objects"
    in_working_tree = root / file
    in_lfs_store = lfs_store / sha256[:2] / sha256[2:4] / sha256
    for path in (in_working_tree, in_lfs_store):
        candidate = bytes_or_none(Folder(path.parent), path.name)
        if candidate and hashlib.sha256(candidate).hexdigest() == sha256:
            return candidate

    shown_path = in_working_tree.relative_to(revision.repository).as_posix()
    raise CommandError(
        f"in {revision.name}, {shown_path} is a Git LFS pointer whose data is not here. "
        f"Run `git lfs fetch origin {revision.name}` first."
    )
