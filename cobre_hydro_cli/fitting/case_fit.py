"""Fit every computed plant of a checked case."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.findings import Fault, Finding
from cobre_hydro_cli.fitting import expected_operation, operation
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.fpha import hull, quality, reduction, spillage
from cobre_hydro_cli.fpha.compact import compact_fit
from cobre_hydro_cli.fpha.problem import Problem, with_flat_planes_tilted
from cobre_hydro_cli.lazy import Array
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.locate import Violation, locate
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.subjects import envelope

Progress = Callable[[str, int, int], None]  # what is being done, how many are done, and of how many


class FitOptions(Struct, frozen=True):
    method: Literal["hull", "compact"] = "hull"
    max_planes: int | None = None
    tolerance_pct: float | None = None


class Fit(Struct, frozen=True):
    problem: Problem
    stages: list[int]
    planes: Array
    quality: quality.Quality
    stored: bool = False  # read from the case, not fitted


def read_operation(study: Study, runs: Sequence[Path], progress: Progress) -> Operation:
    """For every plant that has a surface, precomputed ones included."""
    scopes = [(task.problem, task.stages) for task in _computed(study)]
    scopes += [(task.problem, stages) for task, _, stages in study.scorable_planes]
    return operation.read(runs, study.case, scopes, progress)


def fit_case(
    study: Study, options: FitOptions, progress: Progress, seen: Operation | None = None
) -> tuple[list[Fit], list[Finding]]:
    work = _computed(study)
    problems, is_compact = [task.problem for task in work], options.method == "compact"
    found = []
    for done, problem in enumerate(problems):
        progress("Fitting hulls", done, len(problems))
        found.append(_hull_fit(problem, None if is_compact else options.max_planes))
    tolerance = None if options.tolerance_pct is None else options.tolerance_pct / 100
    if is_compact:
        jobs = [
            compact_fit.Job(
                t.problem, planes, len(t.stages), likely, seen.of(t.problem, t.stages).points if seen else None
            )
            for t, planes, likely in zip(
                work, found, expected_operation.operating_points(study.case, problems), strict=True
            )
        ]
        found = compact_fit.fit(jobs, options.max_planes, tolerance, progress)
    if is_compact or study.target.has(targets.REFUSES_FLAT_PLANES):
        found = [with_flat_planes_tilted(planes) for planes in found]
    fits = [Fit(t.problem, t.stages, p, quality.measure(p, t.problem)) for t, p in zip(work, found, strict=True)]
    return fits, locate(study.case, _warnings(study, work, fits, tolerance))


def stored_fits(study: Study) -> list[Fit]:
    """Precomputed planes, scored wherever the case has the data."""
    return [
        Fit(task.problem, stages, stored.planes, quality.measure(stored.planes, task.problem, limited=True), True)
        for task, stored, stages in study.scorable_planes
    ]


def _computed(study: Study) -> list[tasks.Task]:
    return [task for task in study.tasks if task.choice.source == "computed"]


def _hull_fit(problem: Problem, max_planes: int | None) -> Array:
    planes = spillage.with_spillage_slopes(hull.fit_hull(problem), problem)
    return reduction.keep_at_most(reduction.merge_alike(planes, problem), max_planes or problem.max_planes, problem)


def _warnings(study: Study, work: list[tasks.Task], fits: list[Fit], tolerance: float | None) -> list[Violation]:
    """Each plant's worst fit, if that is bad enough."""
    worst: dict[tuple[str, int], tuple[float, Fault]] = {}
    for task, fit in zip(work, fits, strict=True):
        plant, said = fit.problem.hydro_id, []
        if (deviation := quality.deviation(fit.planes, fit.problem)) > quality.WARN_ABOVE:
            message = f"deviates from the surface by {deviation:.1%} of its peak, more than 5%"
            said.append(
                (envelope.fit_deviation, deviation, message, "Narrow the window, or allow more points or planes.")
            )
        if tolerance is not None and fit.quality.mean > tolerance:
            message = f"cannot be brought within {100 * tolerance:g}%: the best found is off by {fit.quality.mean:.3%}"
            remedy = "Raise --tolerance, or narrow the window."
            said.append((envelope.fit_tolerance_missed, fit.quality.mean, message, remedy))
        for rule, size, message, remedy in said:
            if size > worst.get((rule.id, plant), (0.0,))[0]:
                message = f"its fit at {study.stages_text(fit.stages)} {message}"
                worst[rule.id, plant] = size, Fault(task.choice.place.at("fpha_config"), plant, message, remedy)
    return [Violation(RULES[rule_id], fault) for (rule_id, _), (_, fault) in worst.items()]
