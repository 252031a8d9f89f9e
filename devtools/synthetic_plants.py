"""The plants of the cases that `synthetic` invents. The figures of each agree, and so do those of neighbours.

The ranges of the draws are arbitrary, within what the plausibility rules accept.
"""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np

_PLANTS_PER_CASCADE = 12
_FARTHEST_LINK = 3  # A plant flows into one of this many before it, so that cascades branch.
_INFLOW_PER_TURBINE_FLOW = 0.25  # The mean incremental inflow, as a share of turbine capacity.
_SPECIFIC_PRODUCTIVITY = 0.0088  # MW per m3/s and metre of head.
_RUN_OF_RIVER_SHARE = 0.55  # Of all plants.
_RUN_OF_RIVER_DEPTH_M = 10
_PIECEWISE_TAILRACE_SHARE = 0.4  # Of the plants of a varied case.
_GEOMETRY_ROWS = 100  # Of each reservoir, unless the case is varied.
_INITIAL_FILL = 0.7  # Of the useful volume.


@dataclass(frozen=True)
class InventedPlant:
    """What one plant adds to each file of the case."""

    entry: dict[str, Any]
    production_model: dict[str, Any]
    initial_storage: dict[str, Any]
    geometry_rows: list[tuple[Any, ...]]
    curve_rows: list[tuple[Any, ...]]
    mean_inflow_m3s: float
    highest_forebay_m: float


@dataclass(frozen=True)
class _Site:
    """The main figures of a plant, from which the others follow."""

    hydro_id: int
    downstream_id: int | None
    flow_m3s: float  # The turbine capacity.
    tailrace_m: float  # At no outflow.
    head_m: float  # At the minimum storage.
    drawdown_m: float
    min_storage_hm3: float
    max_storage_hm3: float


def invent_plants(count: int, draw: random.Random, *, varied: bool) -> list[InventedPlant]:
    """Return plants whose ids are their positions. Each cascade starts with its last plant, and grows upstream."""
    plants: list[InventedPlant] = []
    for _ in range(count):
        site = _next_site(plants, draw)
        plants.append(_plant(site, draw, varied))
    return plants


def _next_site(earlier: list[InventedPlant], draw: random.Random) -> _Site:
    hydro_id = len(earlier)
    position_in_cascade = hydro_id % _PLANTS_PER_CASCADE
    if position_in_cascade == 0:
        downstream_id = None
        flow_m3s = 10 ** draw.uniform(3, 3.8)
    else:
        downstream_id = hydro_id - draw.randint(1, min(position_in_cascade, _FARTHEST_LINK))
        downstream_flow_m3s = earlier[downstream_id].mean_inflow_m3s / _INFLOW_PER_TURBINE_FLOW
        # Rivers shrink upstream, or a small plant would have to spill a flood that its planes were not made for.
        flow_m3s = downstream_flow_m3s * draw.uniform(0.45, 0.7)

    head_m = draw.uniform(15, 120)
    tailrace_m = draw.uniform(50, 700)
    if downstream_id is not None:
        # The plant discharges a few metres above the next reservoir.
        tailrace_m = earlier[downstream_id].highest_forebay_m + tailrace_m / 100

    min_storage_hm3 = round(10 ** draw.uniform(1, 3.7), 2)
    if draw.random() < _RUN_OF_RIVER_SHARE:
        max_storage_hm3 = min_storage_hm3
        drawdown_m = 0.0
    else:
        max_storage_hm3 = round(min_storage_hm3 * draw.uniform(1.2, 5), 2)
        drawdown_m = draw.uniform(0.05, 0.3) * head_m
    return _Site(hydro_id, downstream_id, flow_m3s, tailrace_m, head_m, drawdown_m, min_storage_hm3, max_storage_hm3)


def _plant(site: _Site, draw: random.Random, varied: bool) -> InventedPlant:
    geometry_rows = _geometry_rows(site, draw, varied)
    slope_m_per_m3s = draw.uniform(0.01, 0.08) * site.head_m / site.flow_m3s
    tailrace = _tailrace(site, slope_m_per_m3s, draw, varied)
    curve_rows = _curve_rows(site, slope_m_per_m3s, draw)
    entry = _entry(site, tailrace, draw)
    production_model = _production_model(site, draw, varied)

    useful_hm3 = site.max_storage_hm3 - site.min_storage_hm3
    _, _, highest_forebay_m, _ = geometry_rows[-1]
    return InventedPlant(
        entry=entry,
        production_model=production_model,
        initial_storage={"hydro_id": site.hydro_id, "value_hm3": site.min_storage_hm3 + _INITIAL_FILL * useful_hm3},
        geometry_rows=geometry_rows,
        curve_rows=curve_rows,
        mean_inflow_m3s=_INFLOW_PER_TURBINE_FLOW * site.flow_m3s,
        highest_forebay_m=highest_forebay_m,
    )


def _geometry_rows(site: _Site, draw: random.Random, varied: bool) -> list[tuple[Any, ...]]:
    """Return rows of id, volume, height and area. The reservoir widens as it fills, so its level rises ever less."""
    useful_hm3 = site.max_storage_hm3 - site.min_storage_hm3
    if useful_hm3 == 0:
        row_count = 1
        middle_area_km2 = site.min_storage_hm3 / _RUN_OF_RIVER_DEPTH_M
    else:
        row_count = _GEOMETRY_ROWS
        if varied:
            row_count = draw.randint(2, 9)
        middle_area_km2 = useful_hm3 / site.drawdown_m

    rows = []
    for fill in np.linspace(0, 1, row_count):
        volume_hm3 = site.min_storage_hm3 + fill * useful_hm3
        height_m = site.tailrace_m + site.head_m + site.drawdown_m * fill * (1.5 - 0.5 * fill)
        area_km2 = middle_area_km2 / (1.5 - fill)  # The volume gained per metre of that height.
        rows.append((site.hydro_id, volume_hm3, height_m, area_km2))
    return rows


def _tailrace(site: _Site, slope_m_per_m3s: float, draw: random.Random, varied: bool) -> dict[str, Any]:
    if varied and draw.random() < _PIECEWISE_TAILRACE_SHARE:
        points = []
        for share in (0.0, 0.35, 1.2, 4.0):  # Of the turbine capacity.
            rise_m = slope_m_per_m3s * site.flow_m3s * share**0.8
            points.append({"outflow_m3s": share * site.flow_m3s, "height_m": site.tailrace_m + rise_m})
        return {"type": "piecewise", "points": points}

    curvature = -0.02 * slope_m_per_m3s / site.flow_m3s
    return {"type": "polynomial", "coefficients": [site.tailrace_m, slope_m_per_m3s, curvature]}


def _curve_rows(site: _Site, slope_m_per_m3s: float, draw: random.Random) -> list[tuple[Any, ...]]:
    """Return the rows of the tailrace curves. Each family has two straight segments, the second half as steep."""
    families = draw.choice((0, 1, 3))
    if site.downstream_id is None:  # Families are for levels of the next reservoir, and there is none.
        return []

    bend_m3s = 0.6 * site.flow_m3s
    end_m3s = 6 * site.flow_m3s
    higher_coefficients = (0.0, 0.0, 0.0)
    rows = []
    for family_id in range(families):
        downstream_level_m = site.tailrace_m - 12 + 6 * family_id
        family = (site.hydro_id, family_id, downstream_level_m)
        first_intercept_m = site.tailrace_m + 0.01 * site.head_m * family_id
        second_intercept_m = first_intercept_m + slope_m_per_m3s * bend_m3s / 2
        rows.append((*family, 1, 0.0, bend_m3s, first_intercept_m, slope_m_per_m3s, *higher_coefficients))
        rows.append((*family, 2, bend_m3s, end_m3s, second_intercept_m, slope_m_per_m3s / 2, *higher_coefficients))
    return rows


def _entry(site: _Site, tailrace: dict[str, Any], draw: random.Random) -> dict[str, Any]:
    """Return the plant as hydros.json gives it."""
    full_power_mw = _SPECIFIC_PRODUCTIVITY * (site.head_m + site.drawdown_m) * site.flow_m3s
    limits = {
        "min_turbined_m3s": 0.0,
        "max_turbined_m3s": site.flow_m3s,
        "min_generation_mw": 0.0,
        "max_generation_mw": round(full_power_mw * draw.uniform(0.8, 1.1), 1),
    }
    kinds_of_losses = [
        {"type": "factor", "value": 0.02},
        {"type": "constant", "value_m": round(0.015 * site.head_m, 2)},
    ]
    return {
        "id": site.hydro_id,
        "name": f"Plant {site.hydro_id:03}",
        "operational_start_date": "2001-01-01",
        "downstream_id": site.downstream_id,
        "reservoir": {"min_storage_hm3": site.min_storage_hm3, "max_storage_hm3": site.max_storage_hm3},
        "outflow": {"min_outflow_m3s": 0.0, "max_outflow_m3s": None},
        "generation": {"model": "fpha", **limits},
        "unit_groups": [{"id": 0, "name": "units", "bus_id": 1 + site.hydro_id % 2, **limits}],
        "specific_productivity_mw_per_m3s_per_m": _SPECIFIC_PRODUCTIVITY,
        "tailrace": tailrace,
        "hydraulic_losses": draw.choice(kinds_of_losses),
        "efficiency": {"type": "constant", "value": round(draw.uniform(0.86, 0.94), 3)},
        "evaporation": {"coefficients_mm": [float(draw.randint(-20, 80)) for _ in range(12)]},
    }


def _production_model(site: _Site, draw: random.Random, varied: bool) -> dict[str, Any]:
    whole_study = {
        "start_stage_id": 0,
        "end_stage_id": None,
        "model": "fpha",
        "fpha_config": _fpha_config(site, draw, varied),
        "reference_volume": {"percentile": round(draw.random(), 2)},
    }
    return {"hydro_id": site.hydro_id, "selection_mode": "stage_ranges", "stage_ranges": [whole_study]}


def _fpha_config(site: _Site, draw: random.Random, varied: bool) -> dict[str, Any]:
    if not varied:
        whole_reservoir = {"volume_min_hm3": site.min_storage_hm3, "volume_max_hm3": site.max_storage_hm3}
        return {"source": "computed", "fitting_window": whole_reservoir}

    middle_hm3 = (site.min_storage_hm3 + site.max_storage_hm3) / 2
    windows = [
        None,
        {"volume_max_percentile": 0.8},
        {"volume_min_percentile": 0.1, "volume_max_hm3": site.max_storage_hm3},
        {"volume_min_hm3": middle_hm3, "volume_max_hm3": middle_hm3},
    ]
    return {
        "source": "computed",
        "volume_discretization_points": draw.randint(1, 9),
        "turbine_discretization_points": draw.randint(3, 12),
        "fitting_window": draw.choice(windows),
    }
