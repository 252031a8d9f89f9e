"""The values of `--format`. A new one is a module here with `render(outcomes, view)`, and a line below."""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cobre_hydro_cli.text import shown_path

if TYPE_CHECKING:
    from cobre_hydro_cli.checking import Outcome

# Modules are named, not imported, so that `--help` need not load them.
FORMATS = {
    "rich": "terminal",
    "concise": "concise",
    "json": "json_report",
    "github": "github",
    "sarif": "sarif",
    "gitlab": "gitlab",
}


class View(NamedTuple):
    color: str = "auto"
    verbose: bool = False
    given: tuple[Path | None, ...] = ()  # the paths on the command line

    def path(self, path: Path) -> str:
        """For the terminal: relative inside the working folder, and outside it as the user spelt the way there."""
        shown, whole = shown_path(path), Path(os.path.abspath(path))
        given = [one for one in self.given if one] if shown.startswith("..") else []
        for start in (*given, *(above for one in given for above in one.parents)):  # a file stands for its case
            if whole.is_relative_to(os.path.abspath(start)):
                return (start / whole.relative_to(os.path.abspath(start))).as_posix()
        return shown


def render(name: str, outcomes: list[Outcome], view: View) -> str:
    return str(import_module(f"{__package__}.{FORMATS[name]}").render(outcomes, view))
