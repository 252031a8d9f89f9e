"""Write results to stdout and everything else to stderr. Either stream may be closed or broken."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import printable

_LAST_STANDARD_DESCRIPTOR = 2  # That of stderr.


def reopen_closed_streams() -> None:
    """Point each standard stream that is closed at the null device.

    Otherwise the next file that is opened would get the stream's number, and errors would be written into that file.
    """
    while True:
        descriptor = os.open(os.devnull, os.O_RDWR)  # This takes the lowest number that is free.
        if descriptor > _LAST_STANDARD_DESCRIPTOR:
            os.close(descriptor)
            return


def use_utf8() -> None:
    """Write stdout as UTF-8, whatever the console's encoding. This is for output that programs read."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def emit(text: str) -> None:
    """Write results to stdout."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        if is_closed_pipe(error):
            return  # A reader that has left, such as `head`, changes neither the work nor the exit code.
        raise CommandError(
            f"cannot write the results: {error.strerror}. Check the file or program that receives the output."
        ) from None


def is_closed_pipe(error: OSError) -> bool:
    """Return whether this error, from a write, means that the reader of a pipe has left."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        return True
    return isinstance(error, BrokenPipeError)


def tell(line: str) -> None:
    """Write a line to stderr."""
    with suppress(OSError):
        _write(sys.stderr, printable(line) + "\n")


def tell_error(error: CommandError, label: str = "error") -> None:
    tell(f"{label}: {error}")
    for line in getattr(error, "__notes__", ()):
        tell(line)


def note(line: str) -> None:
    tell(f"note: {line}")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    encodable_text = text.encode(encoding, "backslashreplace").decode(encoding)
    try:
        stream.write(encodable_text)
        stream.flush()
    except OSError:
        # Discard what is still buffered, or Python would report the same error again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
