"""Results go to stdout and everything else to stderr, whatever state either is in."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import printable


def stop_gaps() -> None:
    """A closed stream would hand its number to the next file that is opened, and errors would be written into that."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def use_utf8() -> None:
    """For output that programs read, whatever the console's encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def emit(text: str) -> None:
    """A reader that has left, such as `head`, changes neither the work nor the exit code."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise CommandError(f"cannot write the results: {error.strerror}. Check where the output goes.") from None


def tell(line: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, printable(line) + "\n")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python complains again as it exits
        raise
