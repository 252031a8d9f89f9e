"""The note of `validate` about a case whose output folder was being written when a command was killed."""

from collections.abc import Iterable
from pathlib import Path

from cobre_hydro_cli import journal
from cobre_hydro_cli.cli.streams import tell_error
from cobre_hydro_cli.errors import CommandError


def note_mixed_outputs(roots: Iterable[Path]) -> None:
    """The case itself is sound, so this is no error. But the user may be about to run the solver on that output."""
    for root in roots:
        try:
            journal.refuse_mixed_files(root / "output")
        except CommandError as error:
            tell_error(error, label="note")
