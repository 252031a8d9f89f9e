"""Keep the FPHA planes of each computed plant fitted over the same volumes and flows as before."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsFloat

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.migrate.behaviour import MOVES_THE_COST
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, behaves_differently, changed, left_to_user
from cobre_hydro_cli.migrate.steps import production_models
from cobre_hydro_cli.resolve.schedule import Choice
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack


class _Fit(Struct, frozen=True):
    """A computed stage range or season of the migrated study, with its fitting problem before and after."""

    choice: Choice
    old: Problem
    new: Problem


def keep_fitting_windows(draft: Draft, migrated: Study) -> Remarks:
    """Write out the old window of volumes wherever the new release would fit over another one.

    The window is narrowed if the new release cannot fit over all of it.
    """
    written_plants = []
    narrowed_plants = []
    for fit in _fits(draft.old, migrated):
        lowest_hm3, highest_hm3 = _widest_window_hm3(fit, draft.to)
        # Older releases made a fit for a single volume at two volumes close to it. Those two become the window.
        is_no_longer_widened = fit.old.widened and not draft.to.has(targets.WIDENS_SINGLE_VOLUME)
        needs_two_volumes = is_no_longer_widened and highest_hm3 > lowest_hm3
        old_window_hm3 = list(fit.old.window_hm3)
        if needs_two_volumes:
            old_window_hm3 = fit.old.grid.volumes_hm3.ravel().tolist()
        window_hm3 = [min(max(volume_hm3, lowest_hm3), highest_hm3) for volume_hm3 in old_window_hm3]

        if _any_differ(window_hm3, fit.new.window_hm3) or _states_volume_outside(fit.choice, lowest_hm3, highest_hm3):
            _write_window(draft, fit.choice, window_hm3, needs_two_volumes=needs_two_volumes)
            written_plants.append(fit.choice.plant.id)

        old_forebays_m = [fit.old.surface.forebay.at(volume_hm3) for volume_hm3 in old_window_hm3]
        new_forebays_m = [fit.new.surface.forebay.at(volume_hm3) for volume_hm3 in window_hm3]
        if _any_differ(new_forebays_m, old_forebays_m):
            narrowed_plants.append(fit.choice.plant.id)

    if written_plants:
        yield changed(files.MODELS, f"wrote out the fitting window that applied to {draft.plant_names(written_plants)}")
    if narrowed_plants:
        message = f"the fit of {draft.plant_names(narrowed_plants)} went past the storage limits, and now stops at them"
        yield behaves_differently(files.MODELS, message)


def _widest_window_hm3(fit: _Fit, release: Target) -> tuple[float, float]:
    """Return the lowest and the highest volume at which the release can fit."""
    if release.has(targets.WINDOW_FROM_STORAGE):
        reservoir = fit.choice.plant.reservoir
        return reservoir.min_storage_hm3, reservoir.max_storage_hm3
    geometry_volumes_hm3 = fit.new.surface.forebay.x
    return geometry_volumes_hm3[0], geometry_volumes_hm3[-1]


def _states_volume_outside(choice: Choice, lowest_hm3: float, highest_hm3: float) -> bool:
    """Return whether the written window goes past these volumes. The solver would narrow it, but `validate` warns."""
    if choice.config is None or choice.config.fitting_window is None:
        return False
    window = choice.config.fitting_window
    stated_hm3 = [volume_hm3 for volume_hm3 in (window.volume_min_hm3, window.volume_max_hm3) if volume_hm3 is not None]
    return _any_differ(stated_hm3, [min(max(volume_hm3, lowest_hm3), highest_hm3) for volume_hm3 in stated_hm3])


def _write_window(draft: Draft, choice: Choice, window_hm3: list[float], *, needs_two_volumes: bool) -> None:
    for period in production_models.ensure_periods(draft, choice):
        settings = period["fpha_config"]
        settings["fitting_window"] = {"volume_min_hm3": float(window_hm3[0]), "volume_max_hm3": float(window_hm3[1])}
        if needs_two_volumes:
            settings["volume_discretization_points"] = 2


def keep_fitted_flows(draft: Draft, migrated: Study) -> Remarks:
    """Keep each fit to the old maximum flow where the new release allows it, and report the fits that change.

    Planes are fitted up to the plant's maximum flow and generation, and an earlier step may have raised those.
    """
    held_plants = []
    refitted_plants = []
    for fit in _fits(draft.old, migrated):
        hydro_id = fit.choice.plant.id
        old_limits = draft.case.plants[hydro_id].generation
        new_limits = fit.choice.plant.generation
        if old_limits.max_turbined_m3s != new_limits.max_turbined_m3s:
            if draft.to.has(targets.FIT_FLOW_LIMITS):
                _write_flow_limits(draft, fit, old_limits.max_turbined_m3s)
                held_plants.append(hydro_id)
            else:
                refitted_plants.append(hydro_id)
        if old_limits.max_generation_mw != new_limits.max_generation_mw:
            refitted_plants.append(hydro_id)

    if held_plants:
        yield changed(files.MODELS, f"limited the fit of {draft.plant_names(held_plants)} to the old maximum flow")
    if refitted_plants:
        message = (
            f"the planes of {draft.plant_names(refitted_plants)} are now fitted up to the new, higher maximum. "
            f"{MOVES_THE_COST} To keep the old planes, run `resolve` on the original case, and migrate the resolved "
            "case."
        )
        example = f"cobre-hydro resolve CASE --target {draft.source.name}"
        yield left_to_user(Place(files.HYDROS), message, example)


def _write_flow_limits(draft: Draft, fit: _Fit, max_turbined_m3s: float) -> None:
    for period in production_models.ensure_periods(draft, fit.choice):
        settings = period["fpha_config"]
        settings["turbined_fit_max_m3s"] = max_turbined_m3s
        if fit.old.spillage_max_m3s != fit.new.spillage_max_m3s:
            settings["spillage_fit_max_m3s"] = fit.old.spillage_max_m3s


def _fits(old: Study, migrated: Study) -> list[_Fit]:
    old_problems = _problems_by_plant_and_stage(old)
    if migrated.excluded:
        # A checked study fits no plant that has an error, such as a stray key. Its window must be kept all the same.
        new_problems = _problems_by_plant_and_stage(Study(migrated.case))
    else:
        new_problems = _problems_by_plant_and_stage(migrated)

    fits = []
    for choice in migrated.schedule.choices:
        if choice.source != "computed" or choice.config is None:
            continue
        key = (choice.plant.id, choice.stages[0])
        if key in old_problems and key in new_problems:
            fits.append(_Fit(choice, old_problems[key], new_problems[key]))
    return fits


def _problems_by_plant_and_stage(study: Study) -> dict[tuple[int, int], Problem]:
    problems = {}
    for task in study.tasks:
        for stage_id in task.stages:
            problems[task.problem.hydro_id, stage_id] = task.problem
    return problems


def _any_differ(values: Iterable[SupportsFloat], others: Iterable[SupportsFloat]) -> bool:
    """Return whether any value differs from its counterpart by more than rounding."""
    for value, other in zip(values, others, strict=True):
        if abs(float(value) - float(other)) > slack(float(value)):
            return True
    return False
