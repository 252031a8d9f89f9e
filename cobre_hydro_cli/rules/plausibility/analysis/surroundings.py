"""Collect what the rest of the case says about a plant whose own figures disagree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from statistics import median

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.rivers import Rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.plausibility.analysis.consistency import is_consistent
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.misfit import Surroundings
from cobre_hydro_cli.rules.plausibility.analysis.ratios import (
    USUAL_TURBINES_TO_INFLOW,
    positive_and_finite,
    ratio_of,
    times_apart,
)

MIN_PLANTS_FOR_USUAL = 3  # The median of fewer plants says nothing about the system.
# A second statement of a capacity contradicts the first if they are this many times apart. Maintenance takes less.
RESTATED_RATIO = 2.0

_CAPACITY_FIELDS = {FigureName.TURBINE_CAPACITY: "max_turbined_m3s", FigureName.CAPACITY: "max_generation_mw"}


def of_inconsistent_plants(
    study: Study, figures_by_plant: Mapping[int, Figures], area_ratios: Mapping[int, float]
) -> dict[int, Surroundings]:
    """Return the surroundings of each plant whose figures disagree. Only consistent plants count as evidence."""
    consistent = {hydro_id: figures for hydro_id, figures in figures_by_plant.items() if is_consistent(figures)}
    inconsistent_ids = sorted(figures_by_plant.keys() - consistent.keys())
    if not inconsistent_ids:
        return {}
    long_run_inflows_m3s = _long_run_inflows_m3s(consistent, study.rivers)
    usual_mw_per_m3s = _median_productivity(consistent)

    surroundings = {}
    for hydro_id in inconsistent_ids:
        downstream_id = study.cascade.downstream[hydro_id]
        downstream_forebay = None
        if downstream_id in consistent:
            downstream_forebay = consistent[downstream_id].forebay_range
        upstream_ids = [other_id for other_id in study.cascade.upstream[hydro_id] if other_id in consistent]
        surroundings[hydro_id] = Surroundings(
            natural_inflow_m3s=long_run_inflows_m3s.get(hydro_id),
            downstream_forebay=downstream_forebay,
            upstream_tailrace_m=_lowest_tailrace_m([consistent[other_id] for other_id in upstream_ids]),
            area_ratio=area_ratios.get(hydro_id),
            usual_mw_per_m3s=usual_mw_per_m3s,
            restated=_restated_capacities(study.case, study.case.plants[hydro_id]),
        )
    return surroundings


def _median_productivity(consistent: Mapping[int, Figures]) -> float | None:
    productivities = [figures.rated_mw_per_m3s for figures in consistent.values() if figures.can_generate]
    if len(productivities) < MIN_PLANTS_FOR_USUAL:
        return None
    return median(productivities)


def _restated_capacities(case: Case, plant: Plant) -> dict[FigureName, float]:
    """Return the capacities that contradict the plant's own. One that agrees may be a copy, and proves nothing."""
    restated = {}
    for figure, field in _CAPACITY_FIELDS.items():
        for value in _other_statements(case, plant, field):
            if value > 0 and times_apart(value, getattr(plant.generation, field)) > RESTATED_RATIO:
                restated[figure] = value
    return restated


def _other_statements(case: Case, plant: Plant, field: str) -> Iterator[float]:
    """Yield the plant's highest limit at any stage, and then the sum of its unit groups."""
    stage_limits = case.tables[files.BOUNDS].filter(hydro_id=plant.id)[field].drop_nulls()
    # Limits for only some of the stages are there to lower the capacity, so they do not restate it.
    if len(stage_limits) >= len(case.stages) > 0:
        yield max(stage_limits)
    yield sum(getattr(group, field) for group in plant.unit_groups)


def _lowest_tailrace_m(plants: list[Figures]) -> float | None:
    levels_m = []
    for figures in plants:
        # The tailrace of a plant without machines is often a dummy.
        if figures.capacity_mw > 0 and figures.block_tailrace_m is not None:
            levels_m.append(figures.block_tailrace_m)
    return min(levels_m, default=None)


def _long_run_inflows_m3s(consistent: Mapping[int, Figures], rivers: Rivers) -> dict[int, float]:
    """Return the long-run natural inflow of each plant, or an estimate of it if the inflows are a forecast.

    A plant that gains much water from a channel or a pump is left out, because its turbines are sized for more.
    """
    wetness = 1.0
    if not rivers.is_long_run:
        wetness = _forecast_wetness(consistent, rivers)
    elif len(consistent) >= MIN_PLANTS_FOR_USUAL:
        # A system of peaking plants looks like a dry forecast, and is scaled in the same way.
        wetness = min(wetness, _forecast_wetness(consistent, rivers))
    return {
        hydro_id: natural_m3s / wetness
        for hydro_id, natural_m3s in rivers.natural_m3s.items()
        if hydro_id not in rivers.gaining_water
    }


def _forecast_wetness(consistent: Mapping[int, Figures], rivers: Rivers) -> float:
    """Return the ratio of the forecast inflows to the long-run ones.

    A forecast is wet or dry for the whole system, so the turbines of the consistent plants show by how much.
    """
    turbines_to_inflow = positive_and_finite(
        ratio_of(figures.turbine_capacity_m3s, rivers.natural_m3s.get(hydro_id))
        for hydro_id, figures in consistent.items()
    )
    if not turbines_to_inflow:
        return 1.0
    return USUAL_TURBINES_TO_INFLOW / median(turbines_to_inflow)
