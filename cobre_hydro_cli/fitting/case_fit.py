"""Fit the planes of every computed plant of a checked case, and warn of the poor fits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.findings import Fault, Finding
from cobre_hydro_cli.fitting import expected_operation, operation
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.fitting.tally import FittedStages
from cobre_hydro_cli.fpha import hull_fit, quality
from cobre_hydro_cli.fpha.compact import compact_fit
from cobre_hydro_cli.fpha.compact.compact_fit import Progress
from cobre_hydro_cli.fpha.planes import with_flat_planes_tilted
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tasks import Task
from cobre_hydro_cli.rules.locate import Violation, locate
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.subjects import envelope
from cobre_hydro_cli.workers import pool
from cobre_hydro_cli.workers.worker import Returned

HULLS_PER_BATCH = 50  # The progress bar moves once for each batch.


class FitOptions(Struct, frozen=True):
    method: Literal["hull", "compact"] = "hull"
    max_planes: int | None = None
    tolerance_pct: float | None = None

    @property
    def tolerance(self) -> float | None:
        """The tolerance as a share, which is how `Quality.mean` gives the error."""
        if self.tolerance_pct is None:
            return None
        return self.tolerance_pct / 100


class Fit(Struct, frozen=True):
    """The planes of one plant, at the stages that share them."""

    problem: Problem
    stages: list[int]
    planes: Array
    quality: quality.Quality
    stored: bool = False  # Whether the planes were read from the case rather than fitted.

    @property
    def hydro_id(self) -> int:
        return self.problem.hydro_id


class _Flaw(Struct, frozen=True):
    """One way in which a fit is poor."""

    rule_id: str
    error: float  # A relative error, by which a plant's worst fit is chosen.
    message: str
    remedy: str


def read_operation(study: Study, runs: Sequence[Path], progress: Progress) -> Operation:
    """Read what the runs did at every plant that has an exact surface, including the precomputed ones."""
    scopes = [FittedStages(task.problem, task.stages) for task in _computed_tasks(study)]
    for task, _, stages in study.scorable_planes:
        scopes.append(FittedStages(task.problem, stages))
    return operation.read_runs(runs, study.case, scopes, progress)


def fit_case(
    study: Study, options: FitOptions, progress: Progress, simulated: Operation | None = None
) -> tuple[list[Fit], list[Finding]]:
    """Return the fits, and the warnings about them."""
    tasks = _computed_tasks(study)
    if options.method == "compact":
        plane_sets = _compact_sets(study, tasks, options, simulated, progress)
    else:
        plane_sets = _hull_sets(tasks, options.max_planes, progress)

    # Compact planes are meant to load in every release, whatever the target.
    if options.method == "compact" or study.target.has(targets.REFUSES_FLAT_PLANES):
        plane_sets = [with_flat_planes_tilted(planes) for planes in plane_sets]

    fits = []
    for task, planes in zip(tasks, plane_sets, strict=True):
        fits.append(Fit(task.problem, task.stages, planes, quality.measure(planes, task.problem)))
    return fits, locate(study.case, _warnings(study, tasks, fits, options.tolerance))


def stored_fits(study: Study) -> list[Fit]:
    """Return the precomputed planes with their errors, wherever the case has the data for an exact surface."""
    fits = []
    for task, stored, stages in study.scorable_planes:
        stored_quality = quality.measure(stored.planes, task.problem, limited=True)
        fits.append(Fit(task.problem, stages, stored.planes, stored_quality, stored=True))
    return fits


def _computed_tasks(study: Study) -> list[Task]:
    return [task for task in study.tasks if task.choice.source == "computed"]


def _hull_sets(tasks: list[Task], max_planes: int | None, progress: Progress) -> list[Array]:
    problems = [task.problem for task in tasks]
    batches = [problems[start : start + HULLS_PER_BATCH] for start in range(0, len(problems), HULLS_PER_BATCH)]
    fit_batch = partial(hull_fit.fit_each, max_planes=max_planes)

    # An early worker has SciPy imported by now, which takes longer than all the fits of a large case.
    fitted: dict[int, list[Array]] = {}
    if pool.has_early_worker():
        with pool.started(1) as workers:
            for index, result in workers.results(fit_batch, batches):
                progress("Fitting hulls", index * HULLS_PER_BATCH, len(problems))
                if not isinstance(result, Returned):
                    break  # This process fits the rest, and so raises any error itself.
                fitted[index] = result.value

    plane_sets = []
    for index, batch in enumerate(batches):
        if index not in fitted:
            progress("Fitting hulls", index * HULLS_PER_BATCH, len(problems))
            fitted[index] = fit_batch(batch)
        plane_sets += fitted[index]
    return plane_sets


def _compact_sets(
    study: Study, tasks: list[Task], options: FitOptions, simulated: Operation | None, progress: Progress
) -> list[Array]:
    # The hulls to beat are those that the case itself would get, so `--max-planes` does not apply to them.
    hulls = _hull_sets(tasks, None, progress)
    expected = expected_operation.operating_points(study.case, [task.problem for task in tasks])
    jobs = []
    for task, hull_planes, expected_points in zip(tasks, hulls, expected, strict=True):
        simulated_points = None
        if simulated is not None:
            simulated_points = simulated.usage(task.problem, task.stages).points
        jobs.append(compact_fit.Job(task.problem, hull_planes, len(task.stages), expected_points, simulated_points))
    return compact_fit.fit(jobs, options.max_planes, options.tolerance, progress)


def _warnings(study: Study, tasks: list[Task], fits: list[Fit], tolerance: float | None) -> list[Violation]:
    """Return at most one violation of each rule for each plant, which names the plant's worst fit."""
    worst_errors: dict[tuple[str, int], float] = {}
    violations: dict[tuple[str, int], Violation] = {}
    for task, fit in zip(tasks, fits, strict=True):
        for flaw in _flaws(fit, tolerance):
            rule_and_plant = (flaw.rule_id, fit.hydro_id)
            if flaw.error <= worst_errors.get(rule_and_plant, 0.0):
                continue
            message = f"its fit at {study.stages_text(fit.stages)} {flaw.message}"
            fault = Fault(task.choice.place.at("fpha_config"), fit.hydro_id, message, flaw.remedy)
            worst_errors[rule_and_plant] = flaw.error
            violations[rule_and_plant] = Violation(RULES[flaw.rule_id], fault)
    return list(violations.values())


def _flaws(fit: Fit, tolerance: float | None) -> Iterator[_Flaw]:
    deviation = quality.deviation(fit.planes, fit.problem)
    max_deviation = quality.MAX_RELATIVE_ERROR
    if deviation > max_deviation:
        yield _Flaw(
            rule_id=envelope.fit_deviation.id,
            error=deviation,
            message=(
                f"deviates from the exact production function by {deviation:.1%} of the peak power, which is more "
                f"than the limit of {max_deviation:.0%}"
            ),
            remedy=(
                "In `fpha_config`, narrow `fitting_window`, or raise the number of discretization points or "
                "`max_planes_per_hydro`. If you gave --max-planes, raise that limit."
            ),
        )
    if tolerance is not None and fit.quality.mean > tolerance:
        yield _Flaw(
            rule_id=envelope.fit_tolerance_missed.id,
            error=fit.quality.mean,
            message=(
                f"does not reach the tolerance of {100 * tolerance:g}%. The best planes that were found have a mean "
                f"error of {fit.quality.mean:.3%}"
            ),
            remedy="Raise --tolerance, or narrow `fitting_window` in `fpha_config`.",
        )
