"""Reduce the rows of a simulation to a few sums and a sample of points for each fit.

Rows pass through in batches, so memory does not grow with the run. Neither result depends on the order in which rows,
files or runs arrive:

- Each term of a sum is first rounded to a whole number of small units, and whole numbers add up exactly.
- Each row gets a sort key that looks random, but comes from its content. The sample is the rows with the lowest keys.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting.simulation import Scenario
from cobre_hydro_cli.fpha.points import Points, exact_mw, joined
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array, np, pl

# The size of each fit's sample.
SAMPLE_POINTS = 2048
# Rows are gathered until there are this many, since each batch costs a pass over all the fits.
BATCH_ROWS = 500_000

# Terms are rounded to whole units, and one MW or hour has this many. With a power of two, the scaling is exact.
_UNITS_PER_ONE = 2**18
# The sort key is a multiplicative hash. The multiplier is 2**64 divided by the golden ratio.
_HASH_MULTIPLIER = 0x9E3779B97F4A7C15
_HASH_SHIFT_BITS = 29

# Storage is only outside the window if it passes an end by more than this share of the window's width.
_WINDOW_MARGIN_SHARE = 1e-4
# For a window of one volume, it is outside if the forebay level differs by more than this.
_LEVEL_MARGIN_M = 1e-3
# The scope index of a row whose plant has no exact surface at that stage.
_NO_SCOPE = -1


class FittedStages(Struct, frozen=True):
    """The scope of one fit: its surface, and the stages at which that surface applies."""

    problem: Problem
    stages: list[int]


class Sums(Struct, frozen=True):
    """Sums over simulated blocks. The gap is the run's generation minus the exact power."""

    exact_mw: float = 0.0
    absolute_gap_mw: float = 0.0
    signed_gap_mw: float = 0.0
    blocks: int = 0
    hours: float = 0.0
    hours_outside: float = 0.0  # The hours with storage outside the fitting window.

    def __add__(self, other: Sums) -> Sums:
        return Sums(
            exact_mw=self.exact_mw + other.exact_mw,
            absolute_gap_mw=self.absolute_gap_mw + other.absolute_gap_mw,
            signed_gap_mw=self.signed_gap_mw + other.signed_gap_mw,
            blocks=self.blocks + other.blocks,
            hours=self.hours + other.hours,
            hours_outside=self.hours_outside + other.hours_outside,
        )


class _Rows(Struct, frozen=True):
    """Columns of the same length, with a row for each plant and block."""

    scope: Array  # An index into the scopes, or `_NO_SCOPE`.
    sort_key: Array
    generation_mw: Array
    hours: Array
    points: Points


class _Sample(Struct, frozen=True):
    sort_keys: Array  # In rising order.
    points: Points


class Tally:
    """The sums start again with each run, while the samples are pooled over all runs."""

    def __init__(self, case: Case, scopes: list[FittedStages]) -> None:
        self._scopes = scopes
        self._scope_at = _scope_indices(case, scopes)
        self._waiting: list[_Rows] = []
        self._waiting_rows = 0
        self._sums = [Sums() for _ in scopes]
        self._samples = [_Sample(np.empty(0), Points.empty()) for _ in scopes]

    def add(self, scenario: Scenario, scenario_number: int) -> None:
        rows = _Rows(
            scope=self._scope_at[scenario.plant, scenario.stage],
            sort_key=_sort_keys(scenario, scenario_number),
            generation_mw=scenario.generation_mw,
            hours=scenario.hours,
            points=scenario.points,
        )
        self._waiting.append(rows)
        self._waiting_rows += len(scenario.points)
        if self._waiting_rows >= BATCH_ROWS:
            self._take_in_waiting_rows()

    def finish_run(self) -> list[Sums]:
        """Return each scope's sums over the scenarios that were added since the last call."""
        if self._waiting:
            self._take_in_waiting_rows()
        run_sums = self._sums
        self._sums = [Sums() for _ in self._scopes]
        return run_sums

    def samples(self) -> list[Points]:
        """Return each scope's sample, in an order that is as good as random."""
        return [sample.points for sample in self._samples]

    def _take_in_waiting_rows(self) -> None:
        rows = _joined_rows(self._waiting)
        self._waiting = []
        self._waiting_rows = 0

        by_scope = pl.Series(rows.scope).arg_sort().to_numpy()
        scope_starts = np.searchsorted(rows.scope[by_scope], np.arange(len(self._scopes) + 1))
        for index, scope in enumerate(self._scopes):
            in_scope = by_scope[scope_starts[index] : scope_starts[index + 1]].astype(np.intp)
            points = rows.points.take(in_scope)
            self._sums[index] += _sums(scope.problem, points, rows.generation_mw[in_scope], rows.hours[in_scope])
            self._samples[index] = _updated_sample(self._samples[index], rows.sort_key[in_scope], points)


def _scope_indices(case: Case, scopes: list[FittedStages]) -> Array:
    """Return the index of the scope that holds at each plant and stage, in the shape (plants, stages)."""
    hydro_ids = np.array(list(case.plants))
    stage_ids = np.array([stage.id for stage in case.stages])
    scope_at = np.full((hydro_ids.size, stage_ids.size), _NO_SCOPE, dtype=np.int32)
    for index, scope in enumerate(scopes):
        scope_at[hydro_ids.searchsorted(scope.problem.hydro_id), stage_ids.searchsorted(scope.stages)] = index
    return scope_at


def _sort_keys(scenario: Scenario, scenario_number: int) -> Array:
    """Return a hash of each row's scenario, stage, block and operating point."""
    points = scenario.points
    keys = np.full(len(points), scenario_number, dtype=np.uint64)
    for column in (scenario.stage, scenario.block, points.volume_hm3, points.flow_m3s, points.spill_m3s):
        mixed = keys ^ (keys >> np.uint64(_HASH_SHIFT_BITS)) ^ column.view(np.uint64)
        keys = mixed * np.uint64(_HASH_MULTIPLIER)
    return keys.astype(float)


def _joined_rows(parts: list[_Rows]) -> _Rows:
    return _Rows(
        scope=np.concatenate([part.scope for part in parts]),
        sort_key=np.concatenate([part.sort_key for part in parts]),
        generation_mw=np.concatenate([part.generation_mw for part in parts]),
        hours=np.concatenate([part.hours for part in parts]),
        points=joined([part.points for part in parts]),
    )


def _sums(problem: Problem, points: Points, generation_mw: Array, hours: Array) -> Sums:
    exact = exact_mw(problem, points)
    gap_mw = generation_mw - exact
    is_outside = _is_outside_window(problem, points.volume_hm3)
    return Sums(
        exact_mw=_sum_in_any_order(exact),
        absolute_gap_mw=_sum_in_any_order(np.abs(gap_mw)),
        signed_gap_mw=_sum_in_any_order(gap_mw),
        blocks=len(points),
        hours=_sum_in_any_order(hours),
        hours_outside=_sum_in_any_order(hours[is_outside]),
    )


def _sum_in_any_order(terms: Array) -> float:
    whole_units = np.rint(terms * _UNITS_PER_ONE)
    return float(whole_units.sum()) / _UNITS_PER_ONE


def _is_outside_window(problem: Problem, volume_hm3: Array) -> Array:
    low_hm3, high_hm3 = problem.window_hm3
    if problem.has_single_volume:
        # Converters put the geometry of a run-of-river plant at any volume, so we compare levels.
        forebay = problem.surface.forebay
        return np.asarray(np.abs(forebay.at(volume_hm3) - forebay.at(low_hm3)) > _LEVEL_MARGIN_M)
    past_window_hm3 = np.abs(volume_hm3 - np.clip(volume_hm3, low_hm3, high_hm3))
    return np.asarray(past_window_hm3 > _WINDOW_MARGIN_SHARE * (high_hm3 - low_hm3))


def _updated_sample(sample: _Sample, sort_keys: Array, points: Points) -> _Sample:
    """Return the points with the lowest keys, from among the sample and the new ones."""
    if len(sample.points) == SAMPLE_POINTS:
        # Few new points can enter a full sample, and the others need not be sorted.
        can_enter = np.flatnonzero(sort_keys < sample.sort_keys[-1])
        sort_keys = sort_keys[can_enter]
        points = points.take(can_enter)
    all_keys = np.concatenate([sample.sort_keys, sort_keys])
    lowest = all_keys.argsort(kind="stable")[:SAMPLE_POINTS]
    return _Sample(all_keys[lowest], joined([sample.points, points]).take(lowest))
