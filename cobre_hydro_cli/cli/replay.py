"""The report of an earlier `validate` with the same command line, if nothing that it rests on has changed.

It is looked for before Typer loads, which alone takes longer than a hit.
"""

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.cache import store
from cobre_hydro_cli.case import discover, files
from cobre_hydro_cli.cli.changed import changed_cases
from cobre_hydro_cli.cli.streams import emit, use_utf8

# What Rich looks at, besides the streams.
_TERMINAL = ("COLUMNS", "LINES", "TERM", "COLORTERM", "NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE", "WT_SESSION")
_ASKS_FOR_SOLVER = re.compile(rb"""solver["']?\s*=\s*true""")


class Asked(NamedTuple):
    """The options as typed, since making sense of them loads every rule."""

    paths: list[str]
    changed: bool
    tracked: bool
    output_format: str
    target: str | None
    strict: bool | None
    select: list[str] | None
    ignore: list[str] | None
    solver: bool | None

    def roots(self) -> list[Path]:
        paths = [Path(path) for path in self.paths]
        roots = changed_cases(paths) if self.changed else discover.find_cases(paths or [Path()], or_none=self.tracked)
        return discover.not_ignored(roots) if self.changed or self.tracked else roots

    def key(self, root: Path) -> str | None:
        configured = store.configurations(root)
        solvers: object = None
        may_ask = any(_ASKS_FOR_SOLVER.search(data.replace(b"\0", b"")) for data in configured)
        if self.solver or (self.solver is None and may_ask):
            from cobre_hydro_cli.solver import validation

            with suppress(OSError):
                if b'"policy"' in (root / files.CONFIG).read_bytes():
                    return None  # the solver then reads files that are no part of the case
            solvers = validation.installed()
        return store.case_key(root, (self.target, self.strict, self.select, self.ignore, configured, solvers))


def report_key(arguments: list[str]) -> str:
    sizes = []
    for descriptor in range(3):
        with suppress(OSError):
            sizes.append(os.get_terminal_size(descriptor))
    stream = sys.stdout and (sys.stdout.isatty(), sys.stdout.encoding)
    return store.digest([store.program(), arguments, os.getcwd(), stream, sizes, *map(os.environ.get, _TERMINAL)])


def record(asked: Asked, roots: list[Path], keys: list[str | None], text: str, code: int) -> bytes:
    return json.dumps([asked, [*map(str, roots)], keys, text, code]).encode()


def replayed(key: str) -> int | None:
    """The exit code, if the report was there and has been printed."""
    if (kept := store.get(key)) is None:
        return None
    options, names, keys, text, code = json.loads(kept)
    roots = (asked := Asked(*options)).roots()
    if names != [*map(str, roots)] or any(asked.key(root) != was for root, was in zip(roots, keys, strict=True)):
        return None
    if asked.output_format != "rich":
        use_utf8()
    emit(text)
    return int(code)
