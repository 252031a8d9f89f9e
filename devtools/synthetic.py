"""Invented cases of any size, in the shape of 0.18, with as much data per plant as converted decks have.

A seed always gives the same case, and tests rely on that. Adding, removing or reordering a draw changes every case.
"""

import random
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from devtools.cases import FIXTURES, Files, read
from devtools.synthetic_plants import InventedPlant, invent_plants

_FIRST_YEAR = 2031
_PEAK_HOURS = 120.0  # Of each monthly stage.
_FROM_VALLEY = (files.CONFIG, files.PENALTIES, files.BUSES, files.LINES, files.THERMALS)
_GEOMETRY_COLUMNS = ("hydro_id", "volume_hm3", "height_m", "area_km2")
_CURVE_COLUMNS = (
    "hydro_id",
    "family_id",
    "downstream_reference_level_m",
    "segment_id",
    "outflow_min_m3s",
    "outflow_max_m3s",
    *COEFFICIENTS,
)

_LOAD_MW_PER_M3S = 2.0  # At each bus, per m3/s of all inflows, so that the load grows with the case.
# These are shares of a plant's mean inflow.
_SEASONAL_SWING = 0.5
_DEVIATION = 0.2
_WITHDRAWAL = 0.002
_MIN_OUTFLOW = 0.1


def synthetic(plants: int, stages: int, seed: int = 0, *, varied: bool = False, history_years: int = 90) -> Files:
    """Return a valid case. With `varied`, grids, windows and kinds of tailrace differ from plant to plant."""
    valley = read(FIXTURES / "valley")
    invented = invent_plants(plants, random.Random(seed), varied=varied)
    inflows_m3s = np.array([plant.mean_inflow_m3s for plant in invented])

    case = {file: valley[file] for file in _FROM_VALLEY}
    case |= _plant_files(invented)
    case[files.STAGES] = valley[files.STAGES] | {"stages": [_stage(index) for index in range(stages)]}
    case |= _plant_tables(invented)
    case |= _stage_tables(inflows_m3s, stages, has_history=history_years > 0)
    if history_years:
        case[files.INFLOW_HISTORY] = _history(inflows_m3s, history_years, np.random.default_rng(seed))
    return case


def _plant_files(plants: list[InventedPlant]) -> Files:
    return {
        files.HYDROS: {"hydros": [plant.entry for plant in plants]},
        files.MODELS: {"production_models": [plant.production_model for plant in plants]},
        files.INITIAL: {"storage": [plant.initial_storage for plant in plants], "filling_storage": []},
    }


def _plant_tables(plants: list[InventedPlant]) -> Files:
    geometry_rows = []
    curve_rows = []
    for plant in plants:
        geometry_rows += plant.geometry_rows
        curve_rows += plant.curve_rows
    return {files.GEOMETRY: _table(geometry_rows, _GEOMETRY_COLUMNS), files.CURVES: _table(curve_rows, _CURVE_COLUMNS)}


def _table(rows: list[Any], columns: tuple[str, ...]) -> pl.DataFrame:
    schema: dict[str, Any] = dict.fromkeys(columns, pl.Float64)
    for name in columns:
        if name.endswith("_id"):
            schema[name] = pl.Int32
    return pl.DataFrame(rows, schema, orient="row")


def _month(index: int) -> date:
    """Return the first day of the month that is `index` months after the start of the study."""
    years, months = divmod(index, 12)
    return date(_FIRST_YEAR + years, months + 1, 1)


def _stage(index: int) -> dict[str, Any]:
    hours = 24.0 * (_month(index + 1) - _month(index)).days
    return {
        "id": index,
        "start_date": str(_month(index)),
        "end_date": str(_month(index + 1)),
        "season_id": index % 12,
        "blocks": [
            {"id": 0, "name": "peak", "hours": _PEAK_HOURS},
            {"id": 1, "name": "rest", "hours": hours - _PEAK_HOURS},
        ],
        "num_openings": 1,
    }


def _each_plant_and_month(plants: int, months: int) -> tuple[Any, Any]:
    """Return the plant ids and the month numbers of a table with a row for every plant and month."""
    hydro_ids = np.arange(plants, dtype=np.int32).repeat(months)
    month_numbers = np.tile(np.arange(months, dtype=np.int32), plants)
    return hydro_ids, month_numbers


def _seasonal_factor(month_numbers: Any) -> Any:
    """Return the ratio of each month's inflow to the annual mean. January is the wettest."""
    return 1 + _SEASONAL_SWING * np.cos(month_numbers * np.pi / 6)


def _stage_tables(inflows_m3s: Any, stages: int, *, has_history: bool) -> Files:
    hydro_ids, stage_ids = _each_plant_and_month(len(inflows_m3s), stages)
    keys = pl.DataFrame({"hydro_id": hydro_ids, "stage_id": stage_ids})
    mean_m3s = inflows_m3s[hydro_ids] * _seasonal_factor(stage_ids)
    std_m3s = np.zeros_like(mean_m3s)
    if has_history:
        std_m3s = _DEVIATION * mean_m3s

    load_mw = _LOAD_MW_PER_M3S * inflows_m3s.sum()
    load_rows = []
    for bus_id in (1, 2):
        load_rows += [(bus_id, stage_id, load_mw, 0.0) for stage_id in range(stages)]

    return {
        files.INFLOW_STATS: keys.with_columns(mean_m3s=mean_m3s, std_m3s=std_m3s),
        files.BOUNDS: keys.with_columns(
            water_withdrawal_m3s=_WITHDRAWAL * mean_m3s, min_outflow_m3s=_MIN_OUTFLOW * mean_m3s
        ),
        files.STAGE_PENALTIES: keys.with_columns(spillage_cost=0.02 + 1e-5 * stage_ids, turbined_cost=0.03),
        files.LOAD_STATS: _table(load_rows, ("bus_id", "stage_id", "mean_mw", "std_mw")),
    }


def _history(inflows_m3s: Any, years: int, draw: np.random.Generator) -> pl.DataFrame:
    """Return monthly inflows, in whole m3/s, up to the start of the study."""
    months = 12 * years
    hydro_ids, month_numbers = _each_plant_and_month(len(inflows_m3s), months)
    dates = pl.Series([_month(index) for index in range(-months, 1)])
    noise = draw.lognormal(0, _DEVIATION, month_numbers.size)
    values_m3s = inflows_m3s[hydro_ids] * _seasonal_factor(month_numbers) * noise
    return pl.DataFrame(
        {
            "hydro_id": hydro_ids,
            "start_date": dates[month_numbers],
            "end_date": dates[month_numbers + 1],
            "value_m3s": np.round(values_m3s),
        }
    )
