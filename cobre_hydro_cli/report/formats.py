"""The values of `--format`. A new one is a module here with `render(outcomes, view)`, and a line below."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from cobre_hydro_cli.pipeline.check import Outcome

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


def render(name: str, outcomes: list[Outcome], view: View) -> str:
    return str(import_module(f"{__package__}.{FORMATS[name]}").render(outcomes, view))
