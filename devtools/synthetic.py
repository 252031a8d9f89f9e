"""Invented cases of any size, in the shape of 0.18, with as much data per plant as converted decks have."""

import random
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from devtools.cases import FIXTURES, Files, read

_BASIN = 12  # plants per cascade
_INFLOW = 0.25  # mean incremental inflow, as a share of turbine capacity


def synthetic(plants: int, stages: int, seed: int = 0, *, varied: bool = False, history_years: int = 90) -> Files:
    """With `varied`, grids, windows and tailrace kinds differ from plant to plant."""
    draw, small = random.Random(seed), read(FIXTURES / "valley")
    case = {
        f: small[f] for f in (files.CONFIG, files.PENALTIES, files.BUSES, "system/lines.json", "system/thermals.json")
    }
    hydros, models, geometry, curves, storage, flows = [], [], [], [], [], []
    lakes: dict[int | None, float] = {}  # highest levels
    for hydro_id in range(plants):
        place = hydro_id % _BASIN
        below = hydro_id - draw.randint(1, min(place, 3)) if place else None
        # Rivers shrink upstream, or a small plant would have to spill a flood that its planes were not made for.
        flow = 10 ** draw.uniform(3, 3.8) if below is None else flows[below] / _INFLOW * draw.uniform(0.45, 0.7)
        plant, rows, segments = _plant(hydro_id, below, flow, lakes.get(below), draw, varied)
        lakes[hydro_id] = rows[-1][2]
        low, high = plant["reservoir"].values()
        period = {
            "start_stage_id": 0,
            "end_stage_id": None,
            "model": "fpha",
            "fpha_config": _config(low, high, draw, varied),
        }
        period["reference_volume"] = {"percentile": round(draw.random(), 2)}
        hydros.append(plant)
        models.append({"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": [period]})
        storage.append({"hydro_id": hydro_id, "value_hm3": low + 0.7 * (high - low)})
        geometry += rows
        curves += segments
        flows.append(_INFLOW * flow)
    case[files.HYDROS], case[files.MODELS] = {"hydros": hydros}, {"production_models": models}
    case[files.INITIAL] = {"storage": storage, "filling_storage": []}
    case[files.STAGES] = small[files.STAGES] | {"stages": [_stage(index) for index in range(stages)]}
    case[files.GEOMETRY] = _table(geometry, "hydro_id", "volume_hm3", "height_m", "area_km2")
    keys = "hydro_id", "family_id", "downstream_reference_level_m", "segment_id", "outflow_min_m3s", "outflow_max_m3s"
    case[files.CURVES] = _table(curves, *keys, *COEFFICIENTS)
    return case | _stage_tables(np.array(flows), stages, history_years, np.random.default_rng(seed))


def _plant(
    hydro_id: int, below: int | None, flow: float, lake_below: float | None, draw: random.Random, varied: bool
) -> tuple[Any, list[Any], list[Any]]:
    head, floor = draw.uniform(15, 120), draw.uniform(50, 700)
    floor = floor if lake_below is None else lake_below + floor / 100
    low = round(10 ** draw.uniform(1, 3.7), 2)
    high, rise = (
        (low, 0.0) if draw.random() < 0.55 else (round(low * draw.uniform(1.2, 5), 2), draw.uniform(0.05, 0.3) * head)
    )
    shares = np.linspace(0, 1, draw.randint(2, 9) if varied else 100) if high > low else np.zeros(1)
    area = (high - low) / rise if rise else low / 10
    rows = [
        (hydro_id, low + s * (high - low), floor + head + rise * s * (1.5 - 0.5 * s), area / (1.5 - s)) for s in shares
    ]
    slope = draw.uniform(0.01, 0.08) * head / flow
    tailrace: Any = {"type": "polynomial", "coefficients": [floor, slope, -0.02 * slope / flow]}
    if varied and draw.random() < 0.4:
        points = [{"outflow_m3s": x * flow, "height_m": floor + slope * flow * x**0.8} for x in (0.0, 0.35, 1.2, 4.0)]
        tailrace = {"type": "piecewise", "points": points}
    segments = []
    for family in range(draw.choice((0, 1, 3)) * (below is not None)):  # no lake lies below a river's mouth
        level, base, bend = floor - 12 + 6 * family, floor + 0.01 * head * family, 0.6 * flow
        segments.append((hydro_id, family, level, 1, 0.0, bend, base, slope, 0.0, 0.0, 0.0))
        segments.append((hydro_id, family, level, 2, bend, 6 * flow, base + slope * bend / 2, slope / 2, 0.0, 0.0, 0.0))
    limits = {"min_turbined_m3s": 0.0, "max_turbined_m3s": flow, "min_generation_mw": 0.0}
    limits["max_generation_mw"] = round(0.0088 * (head + rise) * flow * draw.uniform(0.8, 1.1), 1)
    losses = draw.choice(({"type": "factor", "value": 0.02}, {"type": "constant", "value_m": round(0.015 * head, 2)}))
    plant = {
        "id": hydro_id,
        "name": f"Plant {hydro_id:03}",
        "operational_start_date": "2001-01-01",
        "downstream_id": below,
        "reservoir": {"min_storage_hm3": low, "max_storage_hm3": high},
        "outflow": {"min_outflow_m3s": 0.0, "max_outflow_m3s": None},
        "generation": {"model": "fpha", **limits},
        "unit_groups": [{"id": 0, "name": "units", "bus_id": 1 + hydro_id % 2, **limits}],
        "specific_productivity_mw_per_m3s_per_m": 0.0088,
        "tailrace": tailrace,
        "hydraulic_losses": losses,
        "efficiency": {"type": "constant", "value": round(draw.uniform(0.86, 0.94), 3)},
        "evaporation": {"coefficients_mm": [float(draw.randint(-20, 80)) for _ in range(12)]},
    }
    return plant, rows, segments


def _config(low: float, high: float, draw: random.Random, varied: bool) -> dict[str, Any]:
    if not varied:
        return {"source": "computed", "fitting_window": {"volume_min_hm3": low, "volume_max_hm3": high}}
    middle = (low + high) / 2
    windows = [None, {"volume_max_percentile": 0.8}, {"volume_min_percentile": 0.1, "volume_max_hm3": high}]
    return {
        "source": "computed",
        "volume_discretization_points": draw.randint(1, 9),
        "turbine_discretization_points": draw.randint(3, 12),
        "fitting_window": draw.choice([*windows, {"volume_min_hm3": middle, "volume_max_hm3": middle}]),
    }


def _month(index: int) -> date:
    return date(2031 + index // 12, index % 12 + 1, 1)


def _stage(index: int) -> dict[str, Any]:
    hours = 24.0 * (_month(index + 1) - _month(index)).days
    return {
        "id": index,
        "start_date": str(_month(index)),
        "end_date": str(_month(index + 1)),
        "season_id": index % 12,
        "blocks": [{"id": 0, "name": "peak", "hours": 120.0}, {"id": 1, "name": "rest", "hours": hours - 120}],
        "num_openings": 1,
    }


def _table(rows: list[Any], *names: str) -> pl.DataFrame:
    return pl.DataFrame(rows, {name: pl.Int32 if name.endswith("_id") else pl.Float64 for name in names}, orient="row")


def _stage_tables(flows: Any, stages: int, years: int, draw: np.random.Generator) -> Files:
    def each_plant(periods: int) -> tuple[Any, Any]:
        return np.arange(len(flows), dtype=np.int32).repeat(periods), np.tile(
            np.arange(periods, dtype=np.int32), len(flows)
        )

    plants, steps = each_plant(stages)
    pairs, mean = (
        pl.DataFrame({"hydro_id": plants, "stage_id": steps}),
        flows[plants] * (1 + 0.5 * np.cos(steps * np.pi / 6)),
    )
    load = [(bus, stage, 2.0 * flows.sum(), 0.0) for bus in (1, 2) for stage in range(stages)]
    tables = {
        files.INFLOW_STATS: pairs.with_columns(mean_m3s=mean, std_m3s=0.2 * mean * bool(years)),
        files.BOUNDS: pairs.with_columns(water_withdrawal_m3s=0.002 * mean, min_outflow_m3s=0.1 * mean),
        files.STAGE_PENALTIES: pairs.with_columns(spillage_cost=0.02 + 1e-5 * steps, turbined_cost=0.03),
        "scenarios/load_seasonal_stats.parquet": _table(load, "bus_id", "stage_id", "mean_mw", "std_mw"),
    }
    if years:
        plants, steps = each_plant(12 * years)
        months = pl.Series([_month(index - 12 * years) for index in range(12 * years + 1)])
        value = np.round(flows[plants] * (1 + 0.5 * np.cos(steps * np.pi / 6)) * draw.lognormal(0, 0.2, steps.size))
        history = {"hydro_id": plants, "start_date": months[steps], "end_date": months[steps + 1], "value_m3s": value}
        tables[files.INFLOW_HISTORY] = pl.DataFrame(history)
    return tables
