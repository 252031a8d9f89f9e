"""Set up Rich so that the user's text is never read as markup, and piped output has no trailing spaces."""

from __future__ import annotations

import io
import os
import sys
from typing import Literal

from rich import box
from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

# In characters. Tables do not fit in a narrower console, and longer lines are hard to read.
MIN_WIDTH = 40
MAX_WIDTH = 120


def plain(text: object, style: str = "") -> Text:
    """Return the text with no markup, and with its control characters spelt out."""
    return Text(printable(str(text)), style=style)


def make_console(view: View, *, stderr: bool = False) -> Console:
    color_system: Literal["auto", "standard"] | None = "auto"
    force_terminal = None  # Rich then finds out for itself.
    if view.color == "always":
        color_system = "standard"
        force_terminal = True
    elif view.color == "never" or os.environ.get("NO_COLOR"):
        color_system = None

    stream = sys.stdout
    if stderr:
        stream = sys.stderr
    legacy_windows = None  # Rich then finds out for itself.
    if stream is None or not stream.isatty():
        legacy_windows = False  # Rich would take a file or a pipe for an old Windows console, and narrow the output.
    console = Console(
        file=stream,
        color_system=color_system,
        force_terminal=force_terminal,
        legacy_windows=legacy_windows,
        no_color=False,  # NO_COLOR is handled above, so that `--color always` overrides it.
        markup=False,
        emoji=False,
        highlight=False,
    )
    console.width = max(min(console.width, MAX_WIDTH), MIN_WIDTH)
    return console


def table(*headers: str, right: tuple[str, ...] = ()) -> Table:
    """Return an empty table. `right` has the headers of the columns that are aligned to the right."""
    empty_table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        justify: JustifyMethod = "left"
        if header in right:
            justify = "right"
        empty_table.add_column(header, justify=justify, overflow="fold")
    return empty_table


def to_text(view: View, *parts: RenderableType, wrap: bool = True) -> str:
    """Return the parts, one below the other, as they would be printed on standard output."""
    console = make_console(view)
    if console.legacy_windows and view.color == "auto":
        # An old Windows console would print the codes for colours as text.
        console = make_console(view._replace(color="never"))
    # Rich flushes its stream even while it captures, so it gets a stand-in with the same encoding.
    console.file = io.TextIOWrapper(io.BytesIO(), console.encoding)
    with console.capture() as capture:
        for part in parts:
            console.print(part, soft_wrap=not wrap)
    return "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
