"""The examples with which the help of each command ends."""

from collections.abc import Sequence
from typing import NamedTuple

# Click joins the lines of a paragraph and wraps them again, unless the paragraph starts with this line.
_KEEP_LINES = "\b"


class Example(NamedTuple):
    purpose: str  # It is not wrapped, so it must fit on one line of the terminal.
    arguments: str  # What the user types after `cobre-hydro`.


def as_epilog(examples: Sequence[Example]) -> str:
    """Return the text that Typer prints after the options."""
    paragraphs = ["Examples:"]
    for example in examples:
        paragraphs.append(f"{_KEEP_LINES}\n{example.purpose}\n  cobre-hydro {example.arguments}")
    return "\n\n".join(paragraphs)
