"""List the files of a case by their exact names, and find those that are meant as inputs but will not be read."""

import re
from collections import defaultdict
from collections.abc import Iterable

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers.source import Source
from cobre_hydro_cli.text import nearest

# How alike two names must be, from 0 to 1, for one to count as a misspelling of the other.
# Both are high, because a case may hold any number of the user's own files and folders.
_FOLDER_SIMILARITY = 0.8
_FILE_SIMILARITY = 0.85

_TOP = ""  # This is the folder of the case itself.

_CODEC = "(snappy|zstd?|gz|gzip|lz4)"
# A file such as hydros.json.txt or hydros.yaml is meant as an input. These are such endings, by the right extension.
_MISTAKEN_ENDINGS = {
    "json": [r"\.json(\.json|\.txt|c|5)?", r"\.ya?ml"],
    "parquet": [
        rf"(\.{_CODEC})?\.(parquet|pq)(\.(parquet|txt|{_CODEC}))?",
        r"\.(csv|tsv|xlsx)",
        "",  # A bare stem is a folder of parts, as Spark writes.
    ],
}


class Layout(Struct, frozen=True):
    paths: list[str]  # These lie at the top of the case, in an input folder, or in a misspelt input folder.
    unlistable: dict[str, str]  # It gives the reason for each input folder that cannot be listed; "" is the top.


def survey(source: Source) -> Layout:
    try:
        top_names = source.names(_TOP)
    except OSError as error:
        return Layout([], {_TOP: _reason(error)})

    paths = list(top_names)
    unlistable = {}
    for folder in top_names:
        if not _is_meant_as_input_folder(folder):
            continue
        try:
            paths += [f"{folder}/{name}" for name in source.names(folder)]
        except OSError as error:
            if folder in files.INPUT_FOLDERS:
                unlistable[folder] = _reason(error)
    return Layout(paths, unlistable)


def misspelt(layout: Layout, absent: Iterable[str]) -> dict[str, str]:
    """Return a mapping from each path with a misspelt name to the absent input that was meant.

    The folder and the extension must be right.
    """
    absent_by_stem = {_stem(file): file for file in absent}
    meant_by_path = {}
    for path in layout.paths:
        name_without_extension, _, extension = _name(path).rpartition(".")
        if path in files.INPUTS or extension not in _MISTAKEN_ENDINGS:
            continue
        stem = nearest(name_without_extension, absent_by_stem, _FILE_SIMILARITY)
        if stem is None:
            continue
        meant = absent_by_stem[stem]
        if _folder(meant) == _folder(path) and _extension(meant) == extension:
            meant_by_path[path] = meant
    return meant_by_path


def stand_ins(layout: Layout, absent: Iterable[str]) -> dict[str, str]:
    """Return, by absent input, a path that has the input's name in another folder, letter case or format."""
    paths_by_stem = defaultdict(list)
    for path in layout.paths:
        if path not in files.INPUTS:
            paths_by_stem[_stem(path).lower()].append(path)

    path_by_input: dict[str, str] = {}
    for file in absent:
        for path in paths_by_stem[_stem(file)]:
            if _stands_in_for(path.lower(), file):
                path_by_input.setdefault(file, path)
    return path_by_input


def _stands_in_for(path: str, file: str) -> bool:
    """Return whether a path in lower case, which has the stem of an input file, is meant as that file."""
    extension = _extension(file)
    ending = _name(path).removeprefix(_stem(file))
    # In another folder, a CSV file of that name is more likely a note or a source than a mistake.
    if _folder(path) != _folder(file) and f".{extension}" not in ending:
        return False
    return any(re.fullmatch(pattern, ending) for pattern in _MISTAKEN_ENDINGS[extension])


def _is_meant_as_input_folder(name: str) -> bool:
    if "." in name:
        return False
    if name.lower() in files.INPUT_FOLDERS:
        return True
    meant = nearest(name, files.INPUT_FOLDERS, _FOLDER_SIMILARITY)
    if meant is None:
        return False
    # A name such as `system_old` or `system2` is more likely a copy that was set aside.
    extra_characters = len(name) - len(meant)
    is_copy = extra_characters > 1 or name[-1].isdigit()
    return not is_copy


def _reason(error: OSError) -> str:
    return error.strerror or str(error)


def _folder(path: str) -> str:
    return path.rpartition("/")[0]


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def _stem(path: str) -> str:
    """Return the name up to its first dot."""
    return _name(path).partition(".")[0]


def _extension(path: str) -> str:
    return path.rpartition(".")[2]
