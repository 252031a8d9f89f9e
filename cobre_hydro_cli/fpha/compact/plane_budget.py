"""Share out a case's spare planes, so that each goes to the fit where it removes the most MW of error.

The method is an auction with a falling price. Each fit bids the error that one more plane would remove from it, and
the bids above the price win a plane. When no bid wins, the price falls. A bid is slow to work out, so a fit is only
asked for one when its error is large enough that it might win.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact.extra_plane import with_one_more_plane
from cobre_hydro_cli.fpha.compact.trial import Trial
from cobre_hydro_cli.lazy import Array, np

# One more plane seldom removes more than this share of a fit's error.
_MAX_GAIN_SHARE = 1 / 3
# When no bid wins, the price is divided by this.
_PRICE_DIVISOR = 4


class PlaneBudget(Struct, frozen=True):
    max_planes: float  # Summed over the fits.
    max_rows: float  # The same, with each plane counted once for each of its stages, as the LP has it.
    min_gain_mw: float  # A plane must remove more error than this.
    error_goal_mw: float  # While the error, summed over fits and stages, is above this, neither maximum applies.


def spend(trials: list[Trial], stage_counts: Array, max_planes: Array, budget: PlaneBudget, steps: int) -> list[Trial]:
    """Return the trials with the spare planes added. `stage_counts` and `max_planes` have a value for each trial."""
    auction = _Auction(trials, stage_counts, max_planes, budget, steps)
    price_mw = max(_MAX_GAIN_SHARE * auction.errors_mw.max(), budget.min_gain_mw)
    while auction.can_grow().any():
        winners = auction.winners(price_mw)
        if winners:
            auction.award(winners)
        elif price_mw > budget.min_gain_mw:
            price_mw = max(price_mw / _PRICE_DIVISOR, budget.min_gain_mw)
        else:
            break
    return auction.trials


class _Auction:
    """The state of the auction. A fit is known by its index in `trials`."""

    def __init__(
        self, trials: list[Trial], stage_counts: Array, max_planes: Array, budget: PlaneBudget, steps: int
    ) -> None:
        self.trials = list(trials)
        self.stage_counts = stage_counts
        self.max_planes = max_planes
        self.budget = budget
        self.steps = steps
        self.plane_counts = np.array([len(trial.planes) for trial in trials])
        self.errors_mw = np.array([trial.error_mw for trial in trials])
        self.bids: dict[int, Trial] = {}  # What each fit that has been asked would become with one more plane.

    def can_grow(self) -> Array:
        """Return, for each fit, whether it may take one more plane."""
        planes_after = self.plane_counts.sum() + 1
        rows_after = self.plane_counts @ self.stage_counts + self.stage_counts
        is_affordable = (planes_after <= self.budget.max_planes) & (rows_after <= self.budget.max_rows)
        misses_goal = self.errors_mw @ self.stage_counts > self.budget.error_goal_mw
        return np.asarray((self.plane_counts < self.max_planes) & (is_affordable | misses_goal))

    def winners(self, price_mw: float) -> list[int]:
        """Return the fits whose next plane would remove more error than the price, with the largest gain first."""
        might_win = self.can_grow() & (_MAX_GAIN_SHARE * self.errors_mw >= price_mw)
        bidders = np.flatnonzero(might_win).tolist()
        self._collect_bids(bidders)

        gains_mw = {}
        for index in bidders:
            bid = self.bids[index]
            gain_mw = self.errors_mw[index] - bid.error_mw
            if bid.is_within_limits and gain_mw > price_mw:
                gains_mw[index] = gain_mw
        return sorted(gains_mw, key=lambda index: -gains_mw[index])

    def award(self, winners: list[int]) -> None:
        """Give each winner its plane, for as long as the budget lasts."""
        for index in winners:
            if self.can_grow()[index]:
                self.trials[index] = self.bids.pop(index)
                self.plane_counts[index] += 1
                self.errors_mw[index] = self.trials[index].error_mw

    def _collect_bids(self, bidders: list[int]) -> None:
        not_yet_asked = [index for index in bidders if index not in self.bids]
        larger_trials = with_one_more_plane([self.trials[index] for index in not_yet_asked], self.steps)
        self.bids.update(zip(not_yet_asked, larger_trials, strict=True))
