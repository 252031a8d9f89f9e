"""Rich, set up so that users' text stays text and piped output stays tidy."""

from __future__ import annotations

import io
import os
import sys

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

_WIDEST = 120  # longer lines are hard to read


def plain(text: object, style: str = "") -> Text:
    """Never markup, and never a control character."""
    return Text(printable(str(text)), style=style)


def make_console(view: View, *, stderr: bool = False) -> Console:
    colourless = view.color == "never" or (view.color == "auto" and bool(os.environ.get("NO_COLOR")))
    console = Console(
        file=sys.stderr if stderr else sys.stdout,
        color_system=None if colourless else "standard" if view.color == "always" else "auto",
        force_terminal=True if view.color == "always" else None,
        no_color=False,
        markup=False,
        emoji=False,
        highlight=False,
    )
    console.width = max(min(console.width, _WIDEST), 40)
    return console


def table(*headers: str, right: tuple[str, ...] = ()) -> Table:
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        made.add_column(header, justify="right" if header in right else "left", overflow="fold")
    return made


def to_text(view: View, *parts: RenderableType, wrap: bool = True) -> str:
    console = make_console(view)
    console.file = io.TextIOWrapper(io.BytesIO(), console.encoding)  # even a capture flushes the real stream
    with console.capture() as capture:
        for part in parts:
            console.print(part, soft_wrap=not wrap)
    return "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
