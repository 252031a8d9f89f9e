"""Which files a case has, by their exact names, and which of them are meant as an input and will not be seen."""

import re
from collections.abc import Iterable, Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers.source import Source
from cobre_hydro_cli.text import nearest

_CODEC = "snappy|zstd?|gz|gzip|lz4"
# What may follow an input's stem in the name of its stand-in. A bare stem is a folder of parts, as Spark writes.
_ENDINGS = {
    "json": r"\.(json(\.json|\.txt|c|5)?|ya?ml)",
    "parquet": rf"((\.({_CODEC}))?\.(parquet|pq)(\.(parquet|txt|{_CODEC}))?|\.[ct]sv|\.xlsx)?",
}


class Layout(Struct, frozen=True):
    paths: list[str]  # what lies at the top, in the input folders, and in folders named almost like those
    closed: dict[str, str]  # the input folders that cannot be listed, "" for the top, and why


def survey(source: Source) -> Layout:
    paths, closed, folders = [], {}, [""]
    for folder in folders:  # grows as it goes
        try:
            names = source.names(folder)
        except OSError as error:
            if folder in ("", *files.INPUT_FOLDERS):
                closed[folder] = error.strerror or str(error)
            continue
        paths += [f"{folder}/{name}".lstrip("/") for name in names]
        folders += [] if folder else [name for name in names if _is_input_folder(name)]
    return Layout(paths, closed)


def _is_input_folder(name: str) -> bool:
    """Or a slip for one. A longer name, such as `system_old`, is more likely a copy that was set aside."""
    if name.lower() in files.INPUT_FOLDERS or "." in name:
        return "." not in name
    meant = nearest(name, files.INPUT_FOLDERS, 0.8)
    return meant is not None and len(name) <= len(meant) + 1 and not name[-1].isdigit()


def misspelt(layout: Layout, absent: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each unknown table or JSON file that is named almost like an absent input, after that input."""
    names = {file.rpartition("/")[2].partition(".")[0]: file for file in absent}
    for path in layout.paths:
        folder, _, name = path.rpartition("/")
        stem, _, kind = name.rpartition(".")
        if path not in files.INPUTS and kind in _ENDINGS and (meant := nearest(stem, names, 0.85)):
            yield from [(names[meant], path)] * (names[meant] == f"{folder}/{meant}.{kind}".lstrip("/"))


def stand_ins(layout: Layout, absent: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each absent input that has one, with the path that has its name in another folder, letter case or format."""
    by_stem: dict[str, list[str]] = {}
    for path in layout.paths:
        if path not in files.INPUTS:
            by_stem.setdefault(path.rpartition("/")[2].partition(".")[0].lower(), []).append(path)
    for file in absent:
        folder, _, name = file.rpartition("/")
        stem, _, kind = name.partition(".")
        for path in by_stem.get(stem, ()):
            there, _, ending = path.lower().rpartition("/")
            # Elsewhere, a CSV of that name is more likely a note or a source than a mistake.
            is_near = there == folder or f".{kind}" in ending
            if is_near and re.fullmatch(_ENDINGS[kind], ending.removeprefix(stem)):
                yield file, path
                break
