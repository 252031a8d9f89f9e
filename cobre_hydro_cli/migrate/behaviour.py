"""The record with which a release module lists its `CHANGES`."""

from __future__ import annotations

from collections.abc import Callable

from msgspec import Struct

from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, behaves_differently


class BehaviourChange(Struct, frozen=True):
    """A change in the solver's behaviour that no edit of the case can undo."""

    file: str
    applies_to: Callable[[Draft], bool]
    message: str | Callable[[Draft], str]  # A message that depends on the case is given as a function.

    def remarks(self, draft: Draft) -> Remarks:
        """Yield the message if the change affects this case."""
        if not self.applies_to(draft):
            return
        if isinstance(self.message, str):
            yield behaves_differently(self.file, self.message)
        else:
            yield behaves_differently(self.file, self.message(draft))
