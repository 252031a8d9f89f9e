"""The distinct fitting problems of a case, each with the stages that share it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import AngleReduction, FphaConfig, Source
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.fpha.problem import TINY, ByAngle, ByDistance, Problem
from cobre_hydro_cli.fpha.surface import Curve, Family, Tailrace, tailrace_at_level
from cobre_hydro_cli.resolve import fit_grid, levels
from cobre_hydro_cli.resolve.schedule import Choice, Schedule

_DEFAULT_CONFIG = FphaConfig("computed")
_REFERENCE_PLANE_CAP = 10  # The default of `max_planes_per_hydro` in the Hydro Plants reference.

# The solver finds the spillage slope of a plane over spillages from 0 to this many times the mean inflow.
_SPILLAGE_RANGE_IN_MEAN_INFLOWS = 2
# It samples that range at a fixed number of points, whatever `spillage_discretization_points` says.
_SPILLAGE_POINTS_FOR_MEAN_SLOPE = 101
_SPILLAGE_POINTS_OF_EARLY_RELEASES = 9


class Task(Struct, frozen=True):
    choice: Choice  # The first choice that gives this problem.
    problem: Problem
    stages: list[int]


class _TaskKey(NamedTuple):
    """Stages that agree in all of these share one problem."""

    hydro_id: int
    source: Source | None
    config: FphaConfig
    downstream_level_m: float | None


def has_capacity(plant: Plant) -> bool:
    return min(plant.generation.max_turbined_m3s, plant.generation.max_generation_mw) > TINY


def can_be_fitted(plant: Plant, target: Target) -> bool:
    """Return whether a computed plant has the capacity for a fit. If not, the target never reads its grid or window."""
    if target.has(targets.FITS_WITHOUT_POWER_LIMIT):
        return plant.generation.max_turbined_m3s > TINY
    return has_capacity(plant)


def has_valid_efficiency(plant: Plant) -> bool:
    return plant.efficiency is None or 0 < plant.efficiency.value <= 1


def missing_blocks(plant: Plant) -> list[str]:
    """Return the keys of hydros.json that a fit needs and the plant lacks."""
    return [name for name in ("tailrace", "hydraulic_losses", "efficiency") if getattr(plant, name) is None]


def mean_inflows_m3s(case: Case) -> dict[int, float]:
    """Return the mean of the inflow history of each plant that has one."""
    history = case.tables[files.INFLOW_HISTORY].select("hydro_id", "value_m3s")
    if not history["hydro_id"].is_sorted():
        history = history.sort("hydro_id")
    hydro_ids = history["hydro_id"].to_numpy()
    inflows_m3s = history["value_m3s"].to_numpy()
    means_m3s = {}
    for rows in levels.runs(hydro_ids):
        terms_m3s = inflows_m3s[rows] / len(inflows_m3s[rows])
        # `fsum` is exact, so the mean does not depend on the order of the rows.
        means_m3s[int(hydro_ids[rows.start])] = math.fsum(terms_m3s.tolist())
    return means_m3s


def build(
    case: Case,
    schedule: Schedule,
    forebays: dict[int, Curve],
    families: dict[int, list[Family]],
    excluded: Collection[int],
    mean_inflows_m3s: Mapping[int, float],
) -> list[Task]:
    """Return the tasks of every FPHA choice that has the data for one, by plant and first stage.

    Precomputed choices get tasks too, so that their stored planes can be scored.
    """
    downstream_levels = _DownstreamLevels(case, schedule, forebays)
    tasks: dict[_TaskKey, Task] = {}
    for choice in schedule.choices:
        plant = choice.plant
        forebay = forebays.get(plant.id)
        if plant.id in excluded or forebay is None or not _can_build_problem(choice, forebay, case.target):
            continue

        # The level of the reservoir downstream matters only if it chooses among tailrace families.
        plant_families = families.get(plant.id, [])
        stages_by_level: dict[float | None, list[int]] = {None: choice.stages}
        if len(plant_families) > 1:
            stages_by_level = downstream_levels.stages_by_level(choice)

        for level_m, stage_ids in stages_by_level.items():
            key = _TaskKey(plant.id, choice.source, _config_of(choice), level_m)
            if key not in tasks:
                tailrace = _tailrace(plant, plant_families, level_m)
                problem = _problem(case, choice, forebay, tailrace, mean_inflows_m3s.get(plant.id))
                tasks[key] = Task(choice, problem, stages=[])
            tasks[key].stages.extend(stage_ids)

    for task in tasks.values():
        task.stages.sort()
    return sorted(tasks.values(), key=lambda task: (task.problem.hydro_id, task.stages[0]))


class _DownstreamLevels:
    """The forebay level of the next plant downstream, taken at the reference volume that it has at each stage."""

    def __init__(self, case: Case, schedule: Schedule, forebays: dict[int, Curve]) -> None:
        self.choice_at = schedule.choice_at
        self.plant_index = {hydro_id: index for index, hydro_id in enumerate(case.plants)}
        self.stage_index = {stage.id: index for index, stage in enumerate(case.stages)}
        self.level_of_choice_m = [_reference_level_m(choice, forebays) for choice in schedule.choices]

    def stages_by_level(self, choice: Choice) -> dict[float | None, list[int]]:
        """Return the stages of the choice, grouped by that level. None stands for a level that is not known."""
        downstream_id = choice.plant.downstream_id
        if downstream_id is None or downstream_id not in self.plant_index:
            return {None: choice.stages}
        downstream_choices = self.choice_at[self.plant_index[downstream_id]].tolist()
        if len(set(downstream_choices)) == 1:
            return {self.level_of_choice_m[downstream_choices[0]]: choice.stages}
        grouped: dict[float | None, list[int]] = {}
        for stage_id in choice.stages:
            choice_index = downstream_choices[self.stage_index[stage_id]]
            grouped.setdefault(self.level_of_choice_m[choice_index], []).append(stage_id)
        return grouped


def _reference_level_m(choice: Choice, forebays: dict[int, Curve]) -> float | None:
    forebay = forebays.get(choice.plant.id)
    if forebay is None:
        return None
    return float(forebay.at(choice.reference_volume_hm3))


def _config_of(choice: Choice) -> FphaConfig:
    return choice.config or _DEFAULT_CONFIG


def _can_build_problem(choice: Choice, forebay: Curve, target: Target) -> bool:
    """Return whether the choice is FPHA, and has the data for a surface and a grid."""
    plant = choice.plant
    if choice.source is None or missing_blocks(plant) or not has_valid_efficiency(plant):
        return False
    if choice.source == "computed" and not can_be_fitted(plant, target):
        return False
    if choice.source == "precomputed" and not has_capacity(plant):
        return False
    return fit_grid.is_usable(plant, _config_of(choice), forebay, target)


def _tailrace(plant: Plant, families: list[Family], downstream_level_m: float | None) -> Tailrace:
    """Return the tailrace from the curve table or, if the plant has no rows there, from its `tailrace` block."""
    if families:
        return tailrace_at_level(families, downstream_level_m)
    return levels.block_tailrace(plant)


def _problem(case: Case, choice: Choice, forebay: Curve, tailrace: Tailrace, mean_inflow_m3s: float | None) -> Problem:
    plant = choice.plant
    config = _config_of(choice)
    window = fit_grid.clipped_window_hm3(plant, config.fitting_window, forebay, case.target)
    grid, is_widened = fit_grid.build(plant, config, window, forebay, case.target)
    return Problem(
        hydro_id=plant.id,
        surface=levels.surface(plant, forebay, tailrace),
        window_hm3=(window.low_hm3, window.high_hm3),
        grid=grid,
        widened=is_widened,
        spillage_max_m3s=_spillage_max_m3s(plant, config, mean_inflow_m3s),
        spillage_points=_spillage_points(config, case.target),
        mean_spillage_slope=case.target.has(targets.MEAN_SPILLAGE_SLOPE),
        reduction=_plane_reduction(case),
        max_planes=_plane_cap(config, case.target),
    )


def _spillage_max_m3s(plant: Plant, config: FphaConfig, mean_inflow_m3s: float | None) -> float:
    if config.spillage_fit_max_m3s:
        return config.spillage_fit_max_m3s
    if mean_inflow_m3s is not None and mean_inflow_m3s > 0:
        return _SPILLAGE_RANGE_IN_MEAN_INFLOWS * mean_inflow_m3s
    # Without a history, the turbine capacity stands in for the mean inflow.
    return _SPILLAGE_RANGE_IN_MEAN_INFLOWS * plant.generation.max_turbined_m3s


def _spillage_points(config: FphaConfig, target: Target) -> int:
    if target.is_reference:
        return config.spillage_discretization_points or fit_grid.DEFAULT_POINTS
    if target.has(targets.MEAN_SPILLAGE_SLOPE):
        return _SPILLAGE_POINTS_FOR_MEAN_SLOPE
    return _SPILLAGE_POINTS_OF_EARLY_RELEASES


def _plane_reduction(case: Case) -> ByAngle | ByDistance | None:
    setting = case.models_file.fpha_plane_reduction
    if setting is None:
        return None
    if isinstance(setting, AngleReduction):
        return ByAngle(setting.tolerance_deg)
    return ByDistance(setting.tolerance_pct, setting.n_samples)


def _plane_cap(config: FphaConfig, target: Target) -> int | None:
    cap = config.max_planes_per_hydro
    if cap is not None and cap > 0:
        return cap
    if target.is_reference:
        return _REFERENCE_PLANE_CAP
    return None
