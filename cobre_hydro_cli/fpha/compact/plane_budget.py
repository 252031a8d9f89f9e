"""Sharing out a case's spare planes: each goes to the fit where it removes the most MW of error."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.compact import tuning
from cobre_hydro_cli.fpha.compact.tuning import Trial
from cobre_hydro_cli.lazy import Array, np

_MOST_GAIN = 1 / 3  # of a fit's error; one more plane seldom removes more, so the rest need not be tried


class Budget(Struct, frozen=True):
    planes: float  # summed over fits
    rows: float  # and over their stages
    least_gain_mw: float
    error_mw: float  # summed over fits and stages; while the error is above this, the budget gives way


def spend(trials: list[Trial], stages: Array, most: Array, budget: Budget, steps: int) -> list[Trial]:
    """An auction: the gain that is asked of a plane falls until there is nothing left to spend."""
    trials, offers = list(trials), dict[int, Trial]()
    sizes, errors_mw = np.array([len(t.planes) for t in trials]), np.array([t.error_mw for t in trials])

    def can_grow() -> Array:
        within = (sizes.sum() + 1 <= budget.planes) & (sizes @ stages + stages <= budget.rows)
        return np.asarray((sizes < most) & (within | (errors_mw @ stages > budget.error_mw)))

    asked_mw = max(_MOST_GAIN * errors_mw.max(), budget.least_gain_mw)
    while can_grow().any():
        hopeful = np.flatnonzero(can_grow() & (_MOST_GAIN * errors_mw >= asked_mw)).tolist()
        new = [index for index in hopeful if index not in offers]
        offers.update(zip(new, tuning.with_one_more([trials[index] for index in new], steps), strict=True))
        gains_mw = {index: errors_mw[index] - offers[index].error_mw for index in hopeful if not offers[index].excess}
        winners = sorted((index for index in gains_mw if gains_mw[index] > asked_mw), key=lambda i: -gains_mw[i])
        for index in winners:
            if can_grow()[index]:
                trials[index] = offers.pop(index)
                sizes[index], errors_mw[index] = sizes[index] + 1, trials[index].error_mw
        if not winners:
            if asked_mw <= budget.least_gain_mw:
                break
            asked_mw = max(asked_mw / 4, budget.least_gain_mw)
    return trials
