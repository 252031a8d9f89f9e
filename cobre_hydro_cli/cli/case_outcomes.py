"""Check cases for `validate`, in this process or in workers. Workers import this module, so it must not need Typer."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.checking import Checked, Outcome, validate_case
from cobre_hydro_cli.cli import unmatched_scopes
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.rules.subjects.settings import check_crashed
from cobre_hydro_cli.workers import cores, pool
from cobre_hydro_cli.workers.worker import Died, Raised, Result, can_fork

_FEWEST_CASES_FOR_PROGRESS = 4  # Fewer are done before a progress bar could be read.

# It takes this many cases to repay the start of a worker. One that is not forked must import everything again.
_CASES_PER_FORKED_WORKER = 2
_CASES_PER_NEW_PYTHON = 5


def outcome_of(checked: Checked, overrides: Settings) -> Outcome:
    outcome = _with_migration_hints(checked).outcome()
    return replace(outcome, unmatched=unmatched_scopes.of_case(checked, overrides))


def check(root: Path, overrides: Settings) -> Outcome:
    return outcome_of(validate_case(root, overrides), overrides)


def check_all(roots: list[Path], overrides: Settings, jobs: int | None, view: View) -> list[Outcome]:
    """Return the outcome of each case, in order. `jobs` is the most processes to use, or None to choose."""
    check_one = partial(check, overrides=overrides)
    workers = worker_count(len(roots), jobs)
    if workers == 0:
        return one_by_one(roots, check_one, view)
    return _in_workers(roots, check_one, workers, view)


def worker_count(case_count: int, jobs: int | None) -> int:
    """Return how many workers to use. With none, this process checks the cases itself."""
    if jobs is not None:
        count = min(jobs, case_count)
    elif can_fork():
        count = min(cores.usable_cores(), math.ceil(case_count / _CASES_PER_FORKED_WORKER))
    else:
        count = min(cores.usable_cores(), case_count // _CASES_PER_NEW_PYTHON)
    # A single worker helps only if it has a head start with its imports.
    if count == 1 and not pool.has_early_worker():
        return 0
    return count


def one_by_one(roots: list[Path], check_one: Callable[[Path], Outcome], view: View) -> list[Outcome]:
    outcomes = []
    with progress_bar(view, wanted=len(roots) >= _FEWEST_CASES_FOR_PROGRESS) as progress:
        for done, root in enumerate(roots):
            progress("Checking", done, len(roots))
            outcomes.append(check_one(root))
    return outcomes


def _in_workers(roots: list[Path], check_one: Callable[[Path], Outcome], count: int, view: View) -> list[Outcome]:
    results: dict[int, Result] = {}
    outcomes: list[Outcome] = []
    # The workers start first, because the progress bar has a thread, and a process with threads cannot be forked.
    with (
        pool.started(count) as workers,
        progress_bar(view, wanted=len(roots) >= _FEWEST_CASES_FOR_PROGRESS) as progress,
    ):
        progress("Checking", 0, len(roots))
        for index, result in workers.results(check_one, roots):
            results[index] = result
            progress("Checking", len(results), len(roots))
            # The results are taken in order, so the first case that raises an error ends the run, as without workers.
            while len(outcomes) in results:
                next_index = len(outcomes)
                outcomes.append(_outcome_from(results[next_index], roots[next_index]))
    return outcomes


def _outcome_from(result: Result, root: Path) -> Outcome:
    if isinstance(result, Raised):
        raise result.error
    if isinstance(result, Died):
        return _crashed(root, result.cause)
    outcome: Outcome = result.value
    return outcome


def _crashed(root: Path, cause: str) -> Outcome:
    finding = Finding(
        rule=check_crashed.id,
        severity=Severity.ERROR,
        file=files.HYDROS,
        line=None,
        column=None,
        pointer=None,
        row=None,
        hydro_id=None,
        message=f"The process that was checking this case {cause}, so the case was not checked.",
        help="The usual cause is a lack of memory. Check this case again with `--jobs 1`.",
    )
    return Outcome(root, "unknown", detected=False, plants=0, stages=0, findings=[finding], ignored=0, strict=False)


def _with_migration_hints(checked: Checked) -> Checked:
    """Add the hints that point to `migrate`. That code is slow to import, so it loads only if it might help."""
    has_errors = any(finding.severity is Severity.ERROR for finding in checked.findings)
    if not has_errors and not checked.study.target.is_reference:
        return checked
    from cobre_hydro_cli.migrate.hints import with_hints

    return with_hints(checked)
