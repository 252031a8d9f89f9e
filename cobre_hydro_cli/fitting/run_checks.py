"""Check that a solver run belongs to the case and is complete, and say what its figures leave out."""

from __future__ import annotations

from pathlib import Path

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.fitting import simulation
from cobre_hydro_cli.fitting.simulation import Scenario
from cobre_hydro_cli.fitting.tally import FittedStages
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import count, ranges

# If more than this share of the plants do not match, the run is of another case. If fewer do not match, the case
# may only have been edited since the run.
_MAX_MISMATCHED_SHARE = 0.25
# A plant may pass a limit by this share of it, plus this many hm3 or m3/s, and still match.
_LEEWAY_SHARE = 0.05
_LEEWAY_UNITS = 1
# A note names at most this many plants, and this many ranges of stages for each.
_MAX_NAMED_PLANTS = 5
_MAX_NAMED_RANGES = 3


class PlantRanges(Struct, frozen=True):
    """The storage and flow that each plant of the case can reach at any stage, with leeway."""

    min_storage_hm3: Array
    max_storage_hm3: Array
    max_turbined_m3s: Array

    @classmethod
    def of(cls, case: Case) -> PlantRanges:
        plants = case.plants.values()
        min_storage_hm3 = {plant.id: plant.reservoir.min_storage_hm3 for plant in plants}
        max_storage_hm3 = {plant.id: plant.reservoir.max_storage_hm3 for plant in plants}
        max_turbined_m3s = {plant.id: plant.generation.max_turbined_m3s for plant in plants}

        widest_bounds = (
            case.tables[files.BOUNDS]
            .group_by("hydro_id")
            .agg(pl.min("min_storage_hm3"), pl.max("max_storage_hm3"), pl.max("max_turbined_m3s"))
        )
        for hydro_id, low_hm3, high_hm3, high_m3s in widest_bounds.iter_rows():
            if hydro_id not in case.plants:
                continue
            if low_hm3 is not None:
                min_storage_hm3[hydro_id] = min(min_storage_hm3[hydro_id], low_hm3)
            if high_hm3 is not None:
                max_storage_hm3[hydro_id] = max(max_storage_hm3[hydro_id], high_hm3)
            if high_m3s is not None:
                max_turbined_m3s[hydro_id] = max(max_turbined_m3s[hydro_id], high_m3s)
        for plant in plants:
            if _may_be_empty(plant):
                min_storage_hm3[plant.id] = 0.0

        return cls(
            min_storage_hm3=np.array(list(min_storage_hm3.values())) * (1 - _LEEWAY_SHARE) - _LEEWAY_UNITS,
            max_storage_hm3=np.array(list(max_storage_hm3.values())) * (1 + _LEEWAY_SHARE) + _LEEWAY_UNITS,
            max_turbined_m3s=np.array(list(max_turbined_m3s.values())) * (1 + _LEEWAY_SHARE) + _LEEWAY_UNITS,
        )

    def plants_outside(self, scenario: Scenario) -> Array:
        """Return the position in the case of each plant that leaves its range in this scenario, with repeats."""
        is_too_low = scenario.points.volume_hm3 < self.min_storage_hm3[scenario.plant]
        is_too_high = scenario.points.volume_hm3 > self.max_storage_hm3[scenario.plant]
        turbines_too_much = scenario.points.flow_m3s > self.max_turbined_m3s[scenario.plant]
        return np.asarray(scenario.plant[is_too_low | is_too_high | turbines_too_much])


def _may_be_empty(plant: Plant) -> bool:
    return bool(plant.filling) or plant.entry_stage_id is not None or plant.exit_stage_id is not None


def check_plants(run: Path, case: Case, left_its_range: Array) -> list[str]:
    """Return a note if a few plants do not match the case, and raise an error if many do not.

    Two cases may share their plant ids, so this compares names and limits. `left_its_range` has a flag for each plant.
    """
    names_in_run = simulation.plant_names(run)
    mismatches = []
    for plant, is_out_of_range in zip(case.plants.values(), left_its_range, strict=True):
        name_in_run = names_in_run.get(plant.id, plant.name)
        if name_in_run != plant.name:
            mismatches.append(f"{case.label(plant.id)} is named `{name_in_run}`")
        elif is_out_of_range:
            mismatches.append(f"{case.label(plant.id)} exceeds its storage or turbine limits")
    if not mismatches:
        return []

    cause = mismatches[0]
    if len(mismatches) > 1:
        cause += f", and {count(len(mismatches) - 1, 'more plant')} cannot be matched"
    if len(mismatches) > _MAX_MISMATCHED_SHARE * len(case.plants):
        raise CommandError(f"the run {run} is from another case. In that run, {cause}. {simulation.OTHER_CASE_REMEDY}")
    return [f"in the run {run}, {cause}. If the case has changed since the run, the figures may be wrong."]


def check_scenario_count(run: Path, file_count: int) -> list[str]:
    """Return a note unless the run has a file for every scenario that it simulated."""
    simulated = simulation.simulated_scenario_count(run)
    if simulated is None:
        return [f"the run {run} may be unfinished: its simulation/metadata.json is missing or unreadable."]
    if simulated != file_count:
        return [f"the run {run} has files for {count(file_count, 'scenario')}, but simulated {simulated:,}."]
    return []


def describe_unmeasured_plants(case: Case, scopes: list[FittedStages]) -> str | None:
    """Return a phrase that names the plants which run on planes at a stage where they have no exact surface."""
    measured_stages: dict[int, set[int]] = {}
    for scope in scopes:
        measured_stages.setdefault(scope.problem.hydro_id, set()).update(scope.stages)

    names = []
    for hydro_id, stages in _unmeasured_stages(case, measured_stages).items():
        name = case.label(hydro_id)
        if hydro_id in measured_stages:
            name += f" at stages {ranges(stages, most=_MAX_NAMED_RANGES)}"
        names.append(name)
    if not names:
        return None

    listed = ", ".join(names[:_MAX_NAMED_PLANTS])
    if len(names) > _MAX_NAMED_PLANTS:
        listed += ", ..."
    return f"{count(len(names), 'FPHA plant')} without the data for an exact surface: {listed}"


def _unmeasured_stages(case: Case, measured_stages: dict[int, set[int]]) -> dict[int, list[int]]:
    unmeasured: dict[int, list[int]] = {}
    for choice in Study(case).schedule.choices:
        if choice.model != "fpha":
            continue
        measured = measured_stages.get(choice.plant.id, set())
        for stage_id in choice.stages:
            if in_service(choice.plant, stage_id) and stage_id not in measured:
                unmeasured.setdefault(choice.plant.id, []).append(stage_id)
    return unmeasured
