"""The records with which a release module lists its `CHANGES`. docs/migrate.md has the measured effect of each."""

from __future__ import annotations

from collections.abc import Callable

from msgspec import Struct

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, behaves_differently, left_to_user

Wording = str | Callable[[Draft], str]  # Words that depend on the case are given as a function.

MOVES_THE_COST = "This can change the cost by more than 1%."
# Some changes correct a fault of the old release, which no setting reproduces.
_NO_SETTING = "No setting keeps the old behaviour, so run both releases and compare the costs."
_COMPARE_RUNS = "compare `lower_bound` in training/convergence.parquet of the two runs"


class Decision(Struct, frozen=True):
    """What the user must decide, because the change can move the cost by 1% or more."""

    advice: Wording = _NO_SETTING
    example: Wording = _COMPARE_RUNS
    only_if: Callable[[Draft], bool] | None = None  # In the other cases that the change applies to, it is only noted.
    place: Callable[[Draft], Place] | None = None  # The default is the whole file.


class BehaviourChange(Struct, frozen=True):
    """A change in the solver's behaviour that the migration does not undo."""

    file: str
    applies_to: Callable[[Draft], bool]
    message: Wording
    decision: Decision | None = None  # None if the change has little effect on the cost.

    def remarks(self, draft: Draft, release: str) -> Remarks:
        """Yield a to-do if the change can move the cost of this case, or a note if it only applies to the case."""
        decision = self._needed_decision(draft)
        if decision is not None:
            place = Place(self.file)
            if decision.place is not None:
                place = decision.place(draft)
            cause = f"from release {release}, {_words(self.message, draft)}"
            message = f"{cause}. {MOVES_THE_COST} {_words(decision.advice, draft)}"
            yield left_to_user(place, message, _words(decision.example, draft))
        elif self.applies_to(draft):
            yield behaves_differently(self.file, _words(self.message, draft))

    def assumptions(self, draft: Draft, release: str) -> Remarks:
        """Yield a note if the change could move the cost, and only detection says that the case is already past it."""
        if self._needed_decision(draft) is not None:
            choice = f"the case is written for {release} or later"
            reason = (
                f"its files fit that release. From {release}, {_words(self.message, draft)}. "
                "This can change the cost, so give the case's release with --target if it is older"
            )
            yield assumed(self.file, choice, reason)

    def _needed_decision(self, draft: Draft) -> Decision | None:
        if self.decision is None or not self.applies_to(draft):
            return None
        if self.decision.only_if is not None and not self.decision.only_if(draft):
            return None
        return self.decision


def _words(wording: Wording, draft: Draft) -> str:
    if isinstance(wording, str):
        return wording
    return wording(draft)
