"""What solver runs say about each fit: how far their generation lies from the exact surface, and where they ran."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting import run_checks, simulation
from cobre_hydro_cli.fitting.tally import FittedStages, Sums, Tally
from cobre_hydro_cli.fpha.compact.compact_fit import Progress
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array, np


class Gap(Struct, frozen=True):
    """Generation against the exact surface.

    Each figure is a mean over every simulated block of the study, so the figures of fits and of plants add up.
    """

    exact_mw: float
    absolute_mw: float
    signed_mw: float  # This is positive where the planes promise too much.

    @classmethod
    def from_sums(cls, sums: Sums, block_count: int) -> Gap:
        return cls(sums.exact_mw / block_count, sums.absolute_gap_mw / block_count, sums.signed_gap_mw / block_count)

    @property
    def absolute_share(self) -> float | None:
        """The absolute gap as a share of exact generation, or None for a plant that never ran."""
        return self._share_of_exact(self.absolute_mw)

    @property
    def signed_share(self) -> float | None:
        """The signed gap as a share of exact generation, or None for a plant that never ran."""
        return self._share_of_exact(self.signed_mw)

    def _share_of_exact(self, gap_mw: float) -> float | None:
        if self.exact_mw > 0:
            return gap_mw / self.exact_mw
        return None


class Usage(Struct, frozen=True):
    """What the runs did at the plant and stages of one fit."""

    gap: Gap
    block_share: float  # The share of all simulated blocks that fall in the fit's stages.
    hours: float
    hours_outside: float  # The hours with storage outside the fitting window.
    points: Points  # A sample of the operating points.


class Run(Struct, frozen=True):
    path: Path
    scenarios: int
    gap: Gap
    notes: list[str]


class Operation(Struct, frozen=True):
    runs: list[Run]
    usages: dict[tuple[int, int], Usage]  # The key is the plant's id and the fit's first stage.
    covers_all_plants: bool  # Whether every FPHA plant is measured at all its stages.

    def usage(self, problem: Problem, stages: list[int]) -> Usage:
        return self.usages[problem.hydro_id, stages[0]]


def total_gap(gaps: Iterable[Gap]) -> Gap:
    total = Gap(0.0, 0.0, 0.0)
    for gap in gaps:
        total = Gap(total.exact_mw + gap.exact_mw, total.absolute_mw + gap.absolute_mw, total.signed_mw + gap.signed_mw)
    return total


def estimated_gap(planes: Array, problem: Problem, usage: Usage) -> Gap:
    """Return the gap that these planes would leave if the plant ran at the same points again."""
    exact = exact_mw(problem, usage.points)
    gap_mw = allowed_mw(planes, problem, usage.points) - exact
    return Gap(
        exact_mw=usage.block_share * float(exact.mean()),
        absolute_mw=usage.block_share * float(np.abs(gap_mw).mean()),
        signed_mw=usage.block_share * float(gap_mw.mean()),
    )


def read_runs(paths: Iterable[Path], case: Case, scopes: list[FittedStages], progress: Progress) -> Operation:
    """Read the output folders of solver runs, and pool them. A run that is given twice counts once."""
    distinct_paths = {path.resolve(): path for path in paths}.values()
    files_by_run = {path: simulation.scenario_files(path) for path in distinct_paths}
    file_count = sum(len(run_files) for run_files in files_by_run.values())

    reader = _RunReader(case, scopes, progress, file_count)
    runs = [reader.read_run(path, run_files) for path, run_files in files_by_run.items()]
    return Operation(runs, reader.pooled_usages(), covers_all_plants=reader.unmeasured_plants is None)


class _RunReader:
    """Reads runs one after another, and keeps the totals over all of them."""

    def __init__(self, case: Case, scopes: list[FittedStages], progress: Progress, file_count: int) -> None:
        self.case = case
        self.scopes = scopes
        self.progress = progress
        self.file_count = file_count
        self.plant_ranges = run_checks.PlantRanges.of(case)
        self.unmeasured_plants = run_checks.describe_unmeasured_plants(case, scopes)
        self.tally = Tally(case, scopes)
        self.files_read = 0
        self.pooled_blocks = 0
        self.pooled_sums = [Sums() for _ in scopes]

    def read_run(self, path: Path, scenario_files: list[Path]) -> Run:
        block_count = 0
        left_its_range = np.zeros(len(self.case.plants), dtype=bool)
        for number, file in enumerate(scenario_files):
            self.progress("Reading scenarios", self.files_read, self.file_count)
            scenario = simulation.read_scenario(file, self.case)
            left_its_range[self.plant_ranges.plants_outside(scenario)] = True
            if number == 0:
                # A run of another case is refused now, rather than after minutes of reading.
                run_checks.check_plants(path, self.case, left_its_range)
            self.tally.add(scenario, number)
            block_count += len(scenario.points) // len(self.case.plants)
            self.files_read += 1

        run_sums = self.tally.finish_run()
        self.pooled_blocks += block_count
        for index, sums in enumerate(run_sums):
            self.pooled_sums[index] += sums

        notes = run_checks.check_plants(path, self.case, left_its_range)
        notes += run_checks.check_scenario_count(path, len(scenario_files))
        if self.unmeasured_plants is not None:
            notes.append(f"the figures for the run {path} leave out {self.unmeasured_plants}.")
        gap = Gap.from_sums(sum(run_sums, start=Sums()), block_count)
        return Run(path, len(scenario_files), gap, notes)

    def pooled_usages(self) -> dict[tuple[int, int], Usage]:
        usages = {}
        for scope, sums, sample in zip(self.scopes, self.pooled_sums, self.tally.samples(), strict=True):
            usages[scope.problem.hydro_id, scope.stages[0]] = Usage(
                gap=Gap.from_sums(sums, self.pooled_blocks),
                block_share=sums.blocks / self.pooled_blocks,
                hours=sums.hours,
                hours_outside=sums.hours_outside,
                points=sample,
            )
        return usages
