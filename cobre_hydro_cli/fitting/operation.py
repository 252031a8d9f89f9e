"""What solver runs say about each fit: how far their generation lies from the exact surface, and where they ran.

Rows pass through in batches. What is kept is sums over all of them and a sample of points, so memory does not grow
with the run. Neither depends on the order in which rows, files or runs arrive.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.fitting import simulation
from cobre_hydro_cli.fitting.simulation import Scenario
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from cobre_hydro_cli.fpha.problem import TINY, Problem
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import count, ranges

SAMPLE_POINTS = 2048  # per fit
_BATCH_ROWS = 500_000
_NAMED = 5  # plants in a note
_MISFITS = 0.25  # of the plants; fewer are taken for edits since the run
_LEEWAY = 0.05  # on a limit, before a plant that passes it is a misfit


class Gap(Struct, frozen=True):
    """Generation against the exact surface. Means over every simulated block, so those of fits and plants add up."""

    exact_mw: float
    absolute_mw: float
    signed_mw: float  # positive where the planes promise too much

    def share(self, mw: float) -> float | None:
        """None for a plant that never ran."""
        return mw / self.exact_mw if self.exact_mw > 0 else None


class Usage(Struct, frozen=True):
    """What the runs did at the plant and stages of one fit."""

    gap: Gap
    presence: float  # its share of the blocks
    hours: float
    hours_outside: float  # with storage outside the fitting window
    points: Points


class Run(Struct, frozen=True):
    path: Path
    scenarios: int
    gap: Gap
    notes: list[str]


class Operation(Struct, frozen=True):
    runs: list[Run]
    usages: dict[tuple[int, int], Usage]  # by plant and first stage
    is_whole: bool  # whether every FPHA plant is measured at all its stages

    def of(self, problem: Problem, stages: list[int]) -> Usage:
        return self.usages[problem.hydro_id, stages[0]]


Scope = tuple[Problem, list[int]]  # a surface, and the stages at which it holds


def total(gaps: Iterable[Gap]) -> Gap:
    rows = [(gap.exact_mw, gap.absolute_mw, gap.signed_mw) for gap in gaps]
    return Gap(*np.reshape(rows, (-1, 3)).sum(axis=0).tolist())


def estimate(planes: Array, problem: Problem, usage: Usage) -> Gap:
    """The gap that these planes would leave if the plant ran at the same points."""
    exact = exact_mw(problem, usage.points)
    gap = allowed_mw(planes, problem, usage.points) - exact
    return Gap(*(usage.presence * float(values.mean()) for values in (exact, np.abs(gap), gap)))


def read(
    paths: Iterable[Path], case: Case, scopes: list[Scope], progress: Callable[[str, int, int], None]
) -> Operation:
    found = {path: simulation.scenario_files(path) for path in {path.resolve(): path for path in paths}.values()}
    scope_at, limits = _scope_at(case, scopes), _limits(case)
    left_out = _left_out(case, scopes)
    samples, sums = [np.empty((4, 0))] * len(scopes), np.zeros((len(scopes), 6))
    runs, done, blocks = list[Run](), 0, 0
    for path, scenarios in found.items():
        own_sums, own_blocks, waiting = np.zeros_like(sums), 0, list[Array]()
        misfits = np.zeros(len(case.plants), dtype=bool)
        for number, file in enumerate(scenarios):
            progress("Reading scenarios", done + number, sum(map(len, found.values())))
            scenario = simulation.read_scenario(file, case)
            own_blocks += len(scenario.plant) // len(case.plants)
            misfits[scenario.plant[_is_beyond(scenario, limits)]] = True
            if number == 0:  # rather than after minutes of reading
                _check_plants(path, case, misfits)
            waiting.append(_rows(scenario, number, scope_at))
            if sum(rows.shape[1] for rows in waiting) >= _BATCH_ROWS or file == scenarios[-1]:
                own_sums += _digest(np.hstack(waiting), scopes, samples)
                waiting = []
        notes = [*_check_plants(path, case, misfits), *_check_scenarios(path, len(scenarios))]
        notes += [f"the figures for the run {path} leave out {left_out}."] * bool(left_out)
        runs.append(Run(path, len(scenarios), Gap(*(own_sums[:, :3].sum(axis=0) / own_blocks).tolist()), notes))
        sums, done, blocks = sums + own_sums, done + len(scenarios), blocks + own_blocks
    usages = {
        (problem.hydro_id, stages[0]): Usage(
            Gap(*(mw / blocks for mw in gap)), rows / blocks, hours, outside, Points(*sample[1:])
        )
        for (problem, stages), sample, (*gap, rows, hours, outside) in zip(scopes, samples, sums.tolist(), strict=True)
    }
    return Operation(runs, usages, is_whole=not left_out)


def _left_out(case: Case, scopes: list[Scope]) -> str:
    """The plants that run on planes at some stage with no surface to compare them with, in words."""
    measured = {(problem.hydro_id, stage) for problem, stages in scopes for stage in stages}
    missing: dict[int, list[int]] = {}
    for choice in (choice for choice in Study(case).schedule.choices if choice.model == "fpha"):
        for stage in choice.stages:
            if in_service(choice.plant, stage) and (choice.plant.id, stage) not in measured:
                missing.setdefault(choice.plant.id, []).append(stage)
    partly = {problem.hydro_id for problem, _ in scopes}
    names = [case.label(i) + (f" at stages {ranges(at, most=3)}" if i in partly else "") for i, at in missing.items()]
    listed = ", ".join(names[:_NAMED]) + (", ..." if names[_NAMED:] else "")
    return f"{count(len(names), 'FPHA plant')} with no exact surface: {listed}" if names else ""


def _scope_at(case: Case, scopes: list[Scope]) -> Array:
    """(plants, stages): an index into the scopes, or -1."""
    plant_ids, stage_ids = np.array(list(case.plants)), np.array([stage.id for stage in case.stages])
    index = np.full((plant_ids.size, stage_ids.size), -1)
    for at, (problem, stages) in enumerate(scopes):
        index[plant_ids.searchsorted(problem.hydro_id), stage_ids.searchsorted(stages)] = at
    return index


def _rows(scenario: Scenario, number: int, scope_at: Array) -> Array:
    """Columns as rows of one array, with a lottery ticket for the sample that is drawn from the row's own content."""
    point = scenario.volume_hm3, scenario.flow_m3s, scenario.spill_m3s
    ticket = np.full(len(scenario.plant), number, dtype=np.uint64)
    for column in (scenario.stage, scenario.block, *point):
        ticket = (ticket ^ (ticket >> np.uint64(29)) ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    scope = scope_at[scenario.plant, scenario.stage]
    return np.array([scope, scenario.generation_mw, scenario.hours, ticket, *point], dtype=float)


def _digest(rows: Array, scopes: list[Scope], samples: list[Array]) -> Array:
    """Each scope's sums over these rows. Its sample becomes the points with the lowest tickets so far."""
    order = pl.Series(rows[0]).cast(pl.Int32).arg_sort().to_numpy()
    ends = np.searchsorted(rows[0, order], np.arange(len(scopes) + 1))
    sums = np.zeros((len(scopes), 6))
    for index, (problem, _) in enumerate(scopes):
        own = rows[1:].take(order[ends[index] : ends[index + 1]], axis=1)
        generation_mw, hours, points = own[0], own[1], Points(*own[3:])
        exact = exact_mw(problem, points)
        gap, outside = generation_mw - exact, _is_outside(problem, points.volume_hm3)
        terms = np.array([exact, np.abs(gap), gap, np.ones(len(points)), hours, hours * outside])
        sums[index] = np.rint(terms * 2**18).sum(axis=1) / 2**18  # whole numbers add up exactly, in any order
        cut = samples[index][0, -1] if samples[index].shape[1] == SAMPLE_POINTS else np.inf
        merged = np.hstack([samples[index], own[2:, own[2] < cut]])
        samples[index] = merged[:, merged[0].argsort(kind="stable")[:SAMPLE_POINTS]]
    return sums


def _is_outside(problem: Problem, volume_hm3: Array) -> Array:
    low, high = problem.window_hm3
    if high - low <= TINY:  # converters put the geometry of a run-of-river plant at any volume, so go by the level
        forebay = problem.surface.forebay
        return np.asarray(np.abs(forebay.at(volume_hm3) - forebay.at(low)) > 1e-3)
    return np.asarray(np.abs(volume_hm3 - np.clip(volume_hm3, low, high)) > 1e-4 * (high - low))


def _limits(case: Case) -> Array:
    """Rows of each plant's least storage, most storage and most flow, at any stage and with leeway."""
    wanted = pl.col("min_storage_hm3").min(), pl.col("max_storage_hm3").max(), pl.col("max_turbined_m3s").max()
    by_stage = {row[0]: row[1:] for row in case.tables[files.BOUNDS].group_by("hydro_id").agg(wanted).iter_rows()}
    limits = []
    for plant in case.plants.values():
        low, high, flow = by_stage.get(plant.id, (None, None, None))
        may_be_empty = plant.filling or plant.entry_stage_id is not None or plant.exit_stage_id is not None
        low = 0.0 if may_be_empty else min(plant.reservoir.min_storage_hm3, np.inf if low is None else low)
        high, flow = max(plant.reservoir.max_storage_hm3, high or 0), max(plant.generation.max_turbined_m3s, flow or 0)
        limits.append((low * (1 - _LEEWAY) - 1, high * (1 + _LEEWAY) + 1, flow * (1 + _LEEWAY) + 1))
    return np.array(limits).T


def _is_beyond(scenario: Scenario, limits: Array) -> Array:
    low, high, flow = limits.take(scenario.plant, axis=1)
    return np.asarray((scenario.volume_hm3 < low) | (scenario.volume_hm3 > high) | (scenario.flow_m3s > flow))


def _check_plants(run: Path, case: Case, beyond_limits: Array) -> list[str]:
    """Two cases may share their ids, so names and limits are compared as well."""
    names, misfits = simulation.plant_names(run), []
    for plant, beyond in zip(case.plants.values(), beyond_limits, strict=True):
        if names.get(plant.id, plant.name) != plant.name:
            misfits.append(f"{case.label(plant.id)} is named `{names[plant.id]}`")
        elif beyond:
            misfits.append(f"{case.label(plant.id)} passes its storage or turbine limits")
    if not misfits:
        return []
    cause = misfits[0] + (f", and {count(len(misfits) - 1, 'more plant')} cannot be matched" if misfits[1:] else "")
    if len(misfits) > _MISFITS * len(case.plants):
        raise CommandError(f"the run {run} is of another case: in it, {cause}. {simulation.OTHER_CASE}")
    return [f"in the run {run}, {cause}. If the case has changed since, so may the figures."]


def _check_scenarios(run: Path, found: int) -> list[str]:
    asked = simulation.scenarios_asked(run)
    if asked is None:
        return [f"the run {run} may be unfinished: its simulation/metadata.json is missing or unreadable."]
    return [f"the run {run} has files for {count(found, 'scenario')}, but simulated {asked:,}."] * (asked != found)
