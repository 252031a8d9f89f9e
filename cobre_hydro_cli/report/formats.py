"""The formats in which findings can be shown, and the options of the command line that affect them."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cobre_hydro_cli.text import shown_path

if TYPE_CHECKING:
    from cobre_hydro_cli.checking import Outcome

# Each value of `--format`, with the module of this package that has its `render(outcomes, view)`.
# The modules are named and not imported, so that `--help` need not load them.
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
    given: tuple[Path | None, ...] = ()  # The paths on the command line.
    quiet: bool = False

    def path(self, path: Path) -> str:
        """Return the path for the terminal: relative if it is in the working folder, else as the user wrote it."""
        relative_path = shown_path(path)
        if not relative_path.startswith(".."):
            return relative_path

        given_paths = [given for given in self.given if given is not None]
        # The user may have named a file of the case, so the folders above each path are tried too.
        bases = list(given_paths)
        for given in given_paths:
            bases += given.parents

        absolute_path = Path(os.path.abspath(path))
        for base in bases:
            absolute_base = os.path.abspath(base)
            if absolute_path.is_relative_to(absolute_base):
                return (base / absolute_path.relative_to(absolute_base)).as_posix()
        return relative_path

    def case_name(self, root: Path) -> str:
        """Return the path of a case or, if the case is the working folder, the name of that folder."""
        if shown_path(root) == ".":
            return root.name
        return self.path(root)


def renderer(name: str) -> Callable[[list[Outcome], View], str]:
    """Import the module of the format, and return its `render`."""
    module = import_module(f"{__package__}.{FORMATS[name]}")
    render_outcomes: Callable[[list[Outcome], View], str] = module.render
    return render_outcomes


def render(name: str, outcomes: list[Outcome], view: View) -> str:
    return renderer(name)(outcomes, view)
