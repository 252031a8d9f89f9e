"""Few planes, well placed: the fewest that keep each fit safe, then more wherever they remove the most MW of error."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from msgspec import Struct

from cobre_hydro_cli.fpha import points
from cobre_hydro_cli.fpha.compact import cloud, growth, plane_budget, tuning
from cobre_hydro_cli.fpha.compact.cloud import DRY
from cobre_hydro_cli.fpha.compact.tuning import Trial
from cobre_hydro_cli.fpha.points import Points
from cobre_hydro_cli.fpha.problem import DENSE_VOLUMES, Problem
from cobre_hydro_cli.lazy import Array, np

MOST_PLANES = 32  # past this, none of the surfaces tried gains anything that matters
PLANE_SHARE = 0.4  # of the hulls' planes, over the whole case
DRY_SLACK = 1.25  # of the hull's error on the dry grid, for a fit that has a run to go by
_BATCH = 96
_NEGLIGIBLE = 1e-6  # of the largest plant's power


class Job(Struct, frozen=True):
    problem: Problem
    hull: Array
    stages: int
    expected: Points  # where the inflows suggest that the plant runs
    seen: Points | None = None  # where a run had it


class _Effort(Struct, frozen=True):
    points: int
    steps: int
    least_gain: float  # asked of a spare plane, as a share of the hulls' error per plane
    goal: float  # a share of the hulls' error; until it is met, planes are added even past PLANE_SHARE


_PLAIN = _Effort(points=256, steps=21, least_gain=0.5, goal=1.0)
_GUIDED = _Effort(points=1024, steps=60, least_gain=0.05, goal=0.5)


def fit(
    jobs: list[Job], max_planes: int | None, tolerance: float | None, progress: Callable[[str, int, int], None]
) -> list[Array]:
    """`tolerance` is on the dry grid, as in `Quality.mean`. docs/fit.md says what each mix of options asks for."""
    if not jobs:
        return []
    guided = any(job.seen is not None for job in jobs)
    effort = _GUIDED if guided else _PLAIN
    if tolerance is None and max_planes and not guided:
        tolerance = 0.0  # the least error that so many planes allow
    caps = np.array([max_planes or job.problem.max_planes or inf for job in jobs])
    most = np.minimum(caps, MOST_PLANES)
    hulls = [_judged_hull(job, effort, tolerance) for job in jobs]
    grown = _grow(hulls, most, progress)

    progress("Fitting to the operating points", 0, 2)
    # A hull that meets the limits is always there to fall back on. Without one, the best found has to do.
    usable = [not hull.excess and len(hull.planes) <= cap for hull, cap in zip(hulls, caps, strict=True)]
    trials = tuning.tune([_start(*parts, guided) for parts in zip(hulls, grown, usable, strict=True)], effort.steps)
    trials = _within_limits(trials, np.minimum(most, [len(job.hull) - 1 for job in jobs]), effort.steps)
    beaten = [ok and ours.excess > 0 for ok, ours in zip(usable, trials, strict=True)]
    trials = [hull if lost else ours for hull, ours, lost in zip(hulls, trials, beaten, strict=True)]
    if tolerance is None:
        progress("Fitting to the operating points", 1, 2)
        stages = np.array([job.stages for job in jobs])
        budget = _budget(hulls, stages, inf if max_planes else PLANE_SHARE, effort)
        trials = plane_budget.spend(trials, stages, np.where(beaten, 0, most), budget, effort.steps)
    return [
        job.hull if len(job.hull) <= cap and _is_as_good(hull, ours) else cloud.in_mw(ours.planes, ours.cloud)
        for job, hull, ours, cap in zip(jobs, hulls, trials, caps, strict=True)
    ]


def _running(job: Job, count: int) -> Points:
    """A run's points as they were and, for the sake of the next run, moved about; and a few expected ones."""
    if job.seen is None:
        return points.resampled(job.expected, count)
    same, expected = count // 5, count // 20
    moved = points.blurred(points.resampled(job.seen, count - same - expected), job.problem)
    return points.joined(points.resampled(job.seen, same), moved, points.resampled(job.expected, expected))


def _judged_hull(job: Job, effort: _Effort, tolerance: float | None) -> Trial:
    """The hull, against the limits that are asked of this fit."""
    # A volume slope takes a plane below zero under the window, so it needs the hull's example or a run's evidence.
    own = cloud.build(job.problem, _running(job, effort.points), may_tilt=job.problem.widened or job.seen is not None)
    planes = cloud.in_shares(job.hull, own)
    limits = cloud.grid_errors(planes, own)
    if tolerance is not None:
        limits = np.array([tolerance * own.dry_power().sum(), inf, inf])
    elif job.seen is not None:
        limits = np.array([DRY_SLACK * limits[DRY], inf, inf])
    return tuning.judged(own, limits, planes)


def _grow(hulls: list[Trial], most: Array, progress: Callable[[str, int, int], None]) -> list[Array]:
    grown: dict[int, Array] = {}
    for volumes in (1, DENSE_VOLUMES):
        alike = [index for index, hull in enumerate(hulls) if hull.cloud.volumes == volumes]
        for start in range(0, len(alike), _BATCH):
            progress("Compacting", len(grown), len(hulls))
            batch = alike[start : start + _BATCH]
            power = np.array([hulls[index].cloud.dry_power() for index in batch])
            enough = np.array([hulls[index].limits[DRY] for index in batch])
            grown.update(zip(batch, growth.grow(power, enough, most[batch]), strict=True))
    return [grown[index] for index in range(len(hulls))]


def _start(hull: Trial, dry_planes: Array, usable: bool, guided: bool) -> Trial:
    planes = tuning.with_spillage_slopes(dry_planes, hull.cloud)
    reached = 1.001 * cloud.grid_errors(planes, hull.cloud)
    # With no run to go by, an error that has no limit is at least kept from growing.
    limits = hull.limits.copy() if guided else np.where(np.isinf(hull.limits), reached, hull.limits)
    if not usable and tuning.judged(hull.cloud, hull.limits, planes).excess:
        limits[DRY] = reached[DRY]
    return tuning.judged(hull.cloud, limits, planes)


def _within_limits(trials: list[Trial], most: Array, steps: int) -> list[Trial]:
    """Add planes to the fits that are over a limit, for as long as that helps."""
    trials, short = list(trials), list(range(len(trials)))
    while short := [index for index in short if trials[index].excess and len(trials[index].planes) < most[index]]:
        larger = dict(zip(short, tuning.with_one_more([trials[index] for index in short], steps), strict=True))
        short = [index for index in short if larger[index].excess < 0.95 * trials[index].excess]
        trials = [larger[index] if index in short else trial for index, trial in enumerate(trials)]
    return trials


def _budget(hulls: list[Trial], stages: Array, share: float, effort: _Effort) -> plane_budget.Budget:
    sizes = np.array([len(hull.planes) for hull in hulls])
    error_mw, rows = float(np.array([hull.error_mw for hull in hulls]) @ stages), int(sizes @ stages)
    least_mw = max(effort.least_gain * error_mw / rows, _NEGLIGIBLE * max(hull.cloud.peak_mw for hull in hulls))
    # Just under the share, so that no rounding of it comes out above.
    return plane_budget.Budget(share * (sizes.sum() - 0.1), share * (rows - 0.1), least_mw, effort.goal * error_mw)


def _is_as_good(hull: Trial, ours: Trial) -> bool:
    """Nearer the limits that were asked for; or within them, with no more planes and no more error."""
    excess = tuning.judged(hull.cloud, hull.limits, ours.planes).excess
    if hull.excess or excess:
        return hull.excess <= excess
    return len(hull.planes) <= len(ours.planes) and hull.error_mw <= ours.error_mw
