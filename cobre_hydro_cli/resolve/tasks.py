"""The distinct fitting problems of a case, each with the stages that share it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import AngleReduction, FittingWindow, FphaConfig
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.fpha.problem import TINY, ByAngle, ByDistance, Grid, Problem, even_grid
from cobre_hydro_cli.fpha.surface import Curve, Family, Tailrace, tailrace_at_level
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.schedule import Choice, Schedule, share_of_storage_hm3

DEFAULT_POINTS = 5
PAGE_PLANE_CAP = 10
_DEFAULT_CONFIG = FphaConfig("computed")


class Task(Struct, frozen=True):
    choice: Choice  # the first that gives this problem
    problem: Problem
    stages: list[int]


def has_capacity(plant: Plant) -> bool:
    return min(plant.generation.max_turbined_m3s, plant.generation.max_generation_mw) > TINY


def can_be_fitted(plant: Plant, target: Target) -> bool:
    """Whether a computed plant has the capacity for a fit. If not, the target never reads its grid or window."""
    if target.has(targets.FITS_WITHOUT_POWER_LIMIT):
        return plant.generation.max_turbined_m3s > TINY
    return has_capacity(plant)


def has_valid_efficiency(plant: Plant) -> bool:
    return plant.efficiency is None or 0 < plant.efficiency.value <= 1


def _has_surface(choice: Choice, target: Target) -> bool:
    if missing_blocks(choice.plant) or not has_valid_efficiency(choice.plant):
        return False
    if choice.source == "computed":
        return can_be_fitted(choice.plant, target)
    return has_capacity(choice.plant)


def missing_blocks(plant: Plant) -> list[str]:
    return [name for name in ("tailrace", "hydraulic_losses", "efficiency") if getattr(plant, name) is None]


def build(
    case: Case,
    schedule: Schedule,
    forebays: dict[int, Curve],
    families: dict[int, list[Family]],
    excluded: Collection[int],
    mean_inflows_m3s: Mapping[int, float],
) -> list[Task]:
    """For every FPHA choice that has the data, precomputed too, so that stored planes can be scored."""
    row = {plant: index for index, plant in enumerate(case.plants)}
    column = {stage.id: index for index, stage in enumerate(case.stages)}
    forebay_m = [
        float(forebays[c.plant.id].at(c.reference_volume_hm3)) if c.plant.id in forebays else None
        for c in schedule.choices
    ]
    tasks: dict[object, Task] = {}
    for choice in schedule.choices:
        plant = choice.plant
        if not choice.source or plant.id in excluded or plant.id not in forebays:
            continue
        if not _has_surface(choice, case.target) or not _is_grid_usable(choice, forebays[plant.id], case.target):
            continue
        own = families.get(plant.id, [])
        by_level: dict[float | None, list[int]] = {None: choice.stages}
        if len(own) > 1 and plant.downstream_id in row:
            below = schedule.choice_at[row[plant.downstream_id]]
            by_level = {forebay_m[below[0]]: choice.stages}
            if below.min() != below.max():
                by_level = {}
                for stage in choice.stages:
                    by_level.setdefault(forebay_m[below[column[stage]]], []).append(stage)
        for level_m, stages in by_level.items():
            key = plant.id, choice.source, choice.config or _DEFAULT_CONFIG, level_m
            if key not in tasks:
                tailrace = tailrace_at_level(own, level_m) if own else levels.block_tailrace(plant)
                problem = _problem(case, choice, forebays[plant.id], tailrace, mean_inflows_m3s.get(plant.id, 0.0))
                tasks[key] = Task(choice, problem, [])
            tasks[key].stages.extend(stages)
    for task in tasks.values():
        task.stages.sort()
    return sorted(tasks.values(), key=lambda task: (task.problem.hydro_id, task.stages[0]))


def mean_inflows_m3s(case: Case) -> dict[int, float]:
    history = case.tables[files.INFLOW_HISTORY].sort("hydro_id")
    plants, values = history["hydro_id"].to_numpy(), history["value_m3s"].to_numpy()
    # An exact sum does not depend on the order of the rows.
    return {int(plants[run.start]): math.fsum((values[run] / len(values[run])).tolist()) for run in levels.runs(plants)}


def grid_size(config: FphaConfig | None) -> tuple[int, int]:
    given = (config.volume_discretization_points, config.turbine_discretization_points) if config else (None, None)
    volumes, flows = (DEFAULT_POINTS if points is None else points for points in given)
    return volumes, flows


def _is_grid_usable(choice: Choice, forebay: Curve, target: Target) -> bool:
    """Rules see to this for a computed plant, but a precomputed one may carry any numbers."""
    config = choice.config or _DEFAULT_CONFIG
    volumes, flows = grid_size(config)
    if fits_one_volume(choice.plant, config, forebay, target):
        volumes = max(volumes, 1)
    return volumes >= 1 and flows >= 2 and volumes * flows <= limits.GRID_POINTS


def fits_one_volume(plant: Plant, config: FphaConfig, forebay: Curve, target: Target) -> bool:
    """Whether the window is a single volume, so that the number of volume points does not matter."""
    low, high = clipped_window_hm3(plant, config.fitting_window, forebay, target)
    return high - low <= TINY


def is_in_percent(window: FittingWindow) -> bool:
    return any(
        share is not None and share > 1 for share in (window.volume_min_percentile, window.volume_max_percentile)
    )


def asked_window_hm3(plant: Plant, window: FittingWindow | None, target: Target) -> tuple[float | None, float | None]:
    """The ends as written, before clamping; None for an open end."""
    if window is None:
        return None, None
    scale = 100 if target.is_reference and is_in_percent(window) else 1
    ends = (window.volume_min_hm3, window.volume_min_percentile), (window.volume_max_hm3, window.volume_max_percentile)
    low, high = (
        volume if volume is not None or share is None else share_of_storage_hm3(plant, share / scale)
        for volume, share in ends
    )
    return low, high


def clipped_window_hm3(
    plant: Plant, window: FittingWindow | None, forebay: Curve, target: Target
) -> tuple[float, float]:
    floor, ceiling = float(forebay.x[0]), float(forebay.x[-1])
    if target.has(targets.WINDOW_FROM_STORAGE):
        floor, ceiling = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
    low, high = asked_window_hm3(plant, window, target)
    return (
        floor if low is None else min(max(low, floor), ceiling),
        ceiling if high is None else min(max(high, floor), ceiling),
    )


def _grid(
    plant: Plant, config: FphaConfig, window_hm3: tuple[float, float], forebay: Curve, target: Target
) -> tuple[Grid, bool]:
    (low, high), (volumes, flows) = window_hm3, grid_size(config)
    widened = False
    if high - low <= TINY or volumes == 1 or len(forebay.x) == 1:
        volumes = 1
        if target.has(targets.WIDENS_SINGLE_VOLUME) and forebay.x[-1] - forebay.x[0] > TINY:
            step = max(0.005 * (plant.reservoir.max_storage_hm3 - plant.reservoir.min_storage_hm3), 1.0)
            low, high, volumes, widened = max(low - step, forebay.x[0]), min(low + step, forebay.x[-1]), 2, True
    return even_grid(
        low, high, volumes, config.turbined_fit_max_m3s or plant.generation.max_turbined_m3s, flows
    ), widened


def _plane_cap(config: FphaConfig, target: Target) -> int | None:
    cap = config.max_planes_per_hydro
    if cap is not None and cap > 0:
        return cap
    if target.is_reference:
        return PAGE_PLANE_CAP
    return None


def _problem(case: Case, choice: Choice, forebay: Curve, tailrace: Tailrace, mean_inflow_m3s: float) -> Problem:
    plant, config, target = choice.plant, choice.config or _DEFAULT_CONFIG, case.target
    window = clipped_window_hm3(plant, config.fitting_window, forebay, target)
    grid, widened = _grid(plant, config, window, forebay, target)
    typical_flow = mean_inflow_m3s if mean_inflow_m3s > 0 else plant.generation.max_turbined_m3s
    mean_slope = target.has(targets.MEAN_SPILLAGE_SLOPE)
    page_points = config.spillage_discretization_points or DEFAULT_POINTS
    reduction: ByAngle | ByDistance | None = None
    if isinstance(rule := case.models_file.fpha_plane_reduction, AngleReduction):
        reduction = ByAngle(rule.tolerance_deg)
    elif rule is not None:
        reduction = ByDistance(rule.tolerance_pct, rule.n_samples)
    return Problem(
        hydro_id=plant.id,
        surface=levels.surface(plant, forebay, tailrace),
        window_hm3=window,
        grid=grid,
        widened=widened,
        spillage_max_m3s=config.spillage_fit_max_m3s or 2 * typical_flow,
        spillage_points=page_points if target.is_reference else 101 if mean_slope else 9,
        mean_spillage_slope=mean_slope,
        reduction=reduction,
        max_planes=_plane_cap(config, target),
    )
