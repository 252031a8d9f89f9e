"""The compact fit of a whole case: few planes, placed where they remove the most MW of error.

1. Give each fit a cloud of points (cloud.py), and limits on its error on the cloud's grids. The limits come from the
   error of the fit's hull, or from `--tolerance`.
2. Grow each set until it is within its limit on the dry grid, which has no spillage (growth.py).
3. Move the planes to the least error at the operating points that the limits allow (tuning.py).
4. Share the case's spare planes among the fits (plane_budget.py).
5. Keep the hull wherever it is as good as the result.

docs/fit.md says which limits each mix of options sets.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from msgspec import Struct

from cobre_hydro_cli.fpha import points
from cobre_hydro_cli.fpha.compact import growth, plane_budget, tuning
from cobre_hydro_cli.fpha.compact.cloud import DRY, build_cloud
from cobre_hydro_cli.fpha.compact.extra_plane import with_one_more_plane
from cobre_hydro_cli.fpha.compact.plane_budget import PlaneBudget
from cobre_hydro_cli.fpha.compact.spillage_start import with_first_spillage_slopes
from cobre_hydro_cli.fpha.compact.trial import Trial, judge
from cobre_hydro_cli.fpha.points import Points
from cobre_hydro_cli.fpha.problem import DENSE_VOLUMES, Problem
from cobre_hydro_cli.lazy import Array, np

# A function that is told the name of the work, how many parts of it are done, and how many there are.
Progress = Callable[[str, int, int], None]

# On the surfaces that we tried, more planes than this brought no useful gain.
_MAX_PLANES = 32
# The case gets this share of the planes of its hulls, unless its errors call for more.
_PLANE_SHARE = 0.4
# This is subtracted from the hulls' plane count first, so that rounding cannot take the result above that share.
_PLANE_COUNT_MARGIN = 0.1
# A spare plane must remove more error than this share of the largest plant's peak power.
_NEGLIGIBLE_GAIN_SHARE = 1e-6

# A fit that follows a solver run may have this many times its hull's error on the dry grid.
_DRY_ERROR_FACTOR_WITH_RUN = 1.25
# Where a limit is set from the error already reached, it is that error times this factor.
_REACHED_ERROR_FACTOR = 1.001
# A fit that is over its limits keeps an added plane only if the excess falls below this share of what it was.
_HELPFUL_EXCESS_SHARE = 0.95

# With a run, one operating point in 5 is as simulated, and one in 20 is expected from the inflows. The rest are
# simulated points that are moved a little, since the next run will not land on the same spots.
_UNMOVED_ONE_IN = 5
_EXPECTED_ONE_IN = 20
# How many surfaces are grown side by side.
_GROWTH_BATCH = 96


class Job(Struct, frozen=True):
    problem: Problem
    hull: Array  # The planes of the solver's fit, in MW.
    stage_count: int
    expected: Points  # Where the inflows suggest that the plant runs.
    simulated: Points | None = None  # Where the plant ran in a solver run.


class _Effort(Struct, frozen=True):
    operating_points: int
    tuning_steps: int
    min_gain_share: float  # What a spare plane must remove, as a share of the hulls' error per plane.
    error_goal_share: float  # Until the error is down to this share of the hulls', planes are added past the budget.


_EFFORT_WITHOUT_RUN = _Effort(operating_points=256, tuning_steps=21, min_gain_share=0.5, error_goal_share=1.0)
_EFFORT_WITH_RUN = _Effort(operating_points=1024, tuning_steps=60, min_gain_share=0.05, error_goal_share=0.5)


class _Baseline(Struct, frozen=True):
    """What one fit is asked to do, and the hull that it has to beat."""

    job: Job
    hull: Trial  # It holds the fit's cloud, and the limits that are asked of the fit.
    plane_cap: int | None  # From `--max-planes` or the case.

    @property
    def max_planes(self) -> int:
        if self.plane_cap is None:
            return _MAX_PLANES
        return min(self.plane_cap, _MAX_PLANES)

    @property
    def hull_is_within_cap(self) -> bool:
        return self.plane_cap is None or len(self.job.hull) <= self.plane_cap

    @property
    def can_fall_back_on_hull(self) -> bool:
        return self.hull.is_within_limits and self.hull_is_within_cap


def fit(jobs: list[Job], max_planes: int | None, tolerance: float | None, progress: Progress) -> list[Array]:
    """Return the planes of each job. `tolerance` is a limit on `Quality.mean`, the relative error on the dry grid."""
    if not jobs:
        return []
    has_run = any(job.simulated is not None for job in jobs)
    effort = _EFFORT_WITHOUT_RUN
    if has_run:
        effort = _EFFORT_WITH_RUN
    elif max_planes and tolerance is None:
        tolerance = 0.0  # This asks for the least error that so many planes allow.

    baselines = [_baseline(job, max_planes, tolerance, effort) for job in jobs]
    dry_sets = _grow_on_dry_grids(baselines, progress)

    progress("Fitting to the operating points", 0, 2)
    starts = [_start(baseline, planes, has_run) for baseline, planes in zip(baselines, dry_sets, strict=True)]
    trials = tuning.tune(starts, effort.tuning_steps)
    trials = _add_planes_to_keep_limits(baselines, trials, effort.tuning_steps)

    # A fit that is still over its limits goes back to its hull if it can, and then gets no spare planes.
    planes_allowed = np.array([baseline.max_planes for baseline in baselines])
    for index, baseline in enumerate(baselines):
        if baseline.can_fall_back_on_hull and not trials[index].is_within_limits:
            trials[index] = baseline.hull
            planes_allowed[index] = 0

    # A tolerance asks for the fewest planes that meet it, so there are then none to spare.
    if tolerance is None:
        progress("Fitting to the operating points", 1, 2)
        stage_counts = np.array([job.stage_count for job in jobs])
        budget = _budget(baselines, stage_counts, effort, limit_total=not max_planes)
        trials = plane_budget.spend(trials, stage_counts, planes_allowed, budget, effort.tuning_steps)
    return [_final_planes(baseline, trial) for baseline, trial in zip(baselines, trials, strict=True)]


def _baseline(job: Job, max_planes: int | None, tolerance: float | None, effort: _Effort) -> _Baseline:
    # A plane with a volume slope can go negative when storage falls below the window. So a window of one volume only
    # gets volume slopes if the hull has them too, or if a run shows where the storage goes.
    may_tilt = job.problem.widened or job.simulated is not None
    cloud = build_cloud(job.problem, _operating_points(job, effort.operating_points), may_tilt=may_tilt)
    hull_planes = cloud.to_scaled(job.hull)
    hull_errors = cloud.grid_errors(cloud.gaps(hull_planes))

    if tolerance is not None:
        limits = _limit_on_dry_grid_only(tolerance * cloud.dry_power().sum())
    elif job.simulated is not None:
        limits = _limit_on_dry_grid_only(_DRY_ERROR_FACTOR_WITH_RUN * hull_errors[DRY])
    else:
        limits = hull_errors
    return _Baseline(job, judge(cloud, limits, hull_planes), max_planes or job.problem.max_planes)


def _limit_on_dry_grid_only(dry_limit: float) -> Array:
    return np.array([dry_limit, inf, inf])


def _operating_points(job: Job, count: int) -> Points:
    if job.simulated is None:
        return points.resampled(job.expected, count)
    unmoved = points.resampled(job.simulated, count // _UNMOVED_ONE_IN)
    expected = points.resampled(job.expected, count // _EXPECTED_ONE_IN)
    to_move = points.resampled(job.simulated, count - len(unmoved) - len(expected))
    return points.joined([unmoved, points.blurred(to_move, job.problem), expected])


def _grow_on_dry_grids(baselines: list[_Baseline], progress: Progress) -> list[Array]:
    """Return the grown planes of each fit. Only surfaces with the same number of volumes can grow side by side."""
    hulls = [baseline.hull for baseline in baselines]
    grown: dict[int, Array] = {}
    for volume_count in (1, DENSE_VOLUMES):
        indices = [index for index, hull in enumerate(hulls) if hull.cloud.volume_count == volume_count]
        for start in range(0, len(indices), _GROWTH_BATCH):
            progress("Compacting", len(grown), len(baselines))
            batch = indices[start : start + _GROWTH_BATCH]
            sets = growth.grow(
                power_grids=np.array([hulls[index].cloud.dry_power() for index in batch]),
                error_limits=np.array([hulls[index].limits[DRY] for index in batch]),
                max_planes=np.array([baselines[index].max_planes for index in batch]),
            )
            grown.update(zip(batch, sets, strict=True))
    return [grown[index] for index in range(len(baselines))]


def _start(baseline: _Baseline, dry_planes: Array, has_run: bool) -> Trial:
    """Return the trial from which tuning starts: the grown planes with spillage slopes, and the limits to keep."""
    cloud = baseline.hull.cloud
    planes = with_first_spillage_slopes(dry_planes, cloud)
    reached = _REACHED_ERROR_FACTOR * cloud.grid_errors(cloud.gaps(planes))

    limits = baseline.hull.limits.copy()
    if not has_run:
        # Without a solver run, a grid that has no limit takes its present error as the limit.
        limits = np.where(np.isinf(limits), reached, limits)
    if not baseline.can_fall_back_on_hull and not baseline.hull.with_planes(planes).is_within_limits:
        # Neither the hull nor these planes meet the limits, so the dry grid's limit becomes the error reached.
        limits[DRY] = reached[DRY]
    return judge(cloud, limits, planes)


def _add_planes_to_keep_limits(baselines: list[_Baseline], trials: list[Trial], steps: int) -> list[Trial]:
    """Add planes to each fit that is over a limit, for as long as that helps and it stays smaller than its hull."""
    trials = list(trials)

    def wants_a_plane(index: int) -> bool:
        baseline = baselines[index]
        max_planes = min(baseline.max_planes, len(baseline.job.hull) - 1)
        return not trials[index].is_within_limits and len(trials[index].planes) < max_planes

    growing = [index for index in range(len(trials)) if wants_a_plane(index)]
    while growing:
        larger_trials = with_one_more_plane([trials[index] for index in growing], steps)
        helped = []
        for index, larger in zip(growing, larger_trials, strict=True):
            if larger.excess < _HELPFUL_EXCESS_SHARE * trials[index].excess:
                trials[index] = larger
                helped.append(index)
        growing = [index for index in helped if wants_a_plane(index)]
    return trials


def _budget(baselines: list[_Baseline], stage_counts: Array, effort: _Effort, *, limit_total: bool) -> PlaneBudget:
    """Return the budget of the case, which is set from the size and the error of its hulls."""
    hulls = [baseline.hull for baseline in baselines]
    plane_counts = np.array([len(hull.planes) for hull in hulls])
    hull_rows = int(plane_counts @ stage_counts)
    hull_error_mw = float(np.array([hull.error_mw for hull in hulls]) @ stage_counts)
    negligible_mw = _NEGLIGIBLE_GAIN_SHARE * max(hull.cloud.peak_mw for hull in hulls)

    share = inf
    if limit_total:
        share = _PLANE_SHARE
    return PlaneBudget(
        max_planes=share * (plane_counts.sum() - _PLANE_COUNT_MARGIN),
        max_rows=share * (hull_rows - _PLANE_COUNT_MARGIN),
        min_gain_mw=max(effort.min_gain_share * hull_error_mw / hull_rows, negligible_mw),
        error_goal_mw=effort.error_goal_share * hull_error_mw,
    )


def _final_planes(baseline: _Baseline, compact: Trial) -> Array:
    if baseline.hull_is_within_cap and _hull_is_as_good(baseline.hull, compact):
        return baseline.job.hull
    return compact.cloud.to_mw(compact.planes)


def _hull_is_as_good(hull: Trial, compact: Trial) -> bool:
    # Tuning may have used other limits, so the planes are judged again by those that were asked for.
    compact = hull.with_planes(compact.planes)
    if hull.is_within_limits and compact.is_within_limits:
        return len(hull.planes) <= len(compact.planes) and hull.error_mw <= compact.error_mw
    return hull.excess <= compact.excess
