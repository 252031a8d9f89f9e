"""The record of one break, and the places and edits that several subjects use."""

from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.files import (
    CURVES,
    GEOMETRY,
    HYDROS,
    INFLOW_STATS,
    INITIAL,
    MODELS,
    PRODUCTIVITY,
)
from tests.builders import other_inputs as other
from tests.builders.edits import change, config, model, plant, scaled, span
from tests.support import VALLEY


class Break(NamedTuple):
    rule: str
    edit: list
    place: str
    target: str = "0.18"
    also: tuple = ()  # other rules that rightly fire too
    ignoring: str = ""  # one that would name the cause in its place


H, M = f"{HYDROS}#/hydros/", f"{MODELS}#/production_models/"
RANGE, FIT = M + "2/stage_ranges/0", M + "2/stage_ranges/0/fpha_config"
EQUIVALENT, SPECIFIC = "equivalent_productivity_mw_per_m3s", "specific_productivity_mw_per_m3s_per_m"
GROUP = VALLEY[HYDROS]["hydros"][1]["unit_groups"][0]
EMPTY_GROUP = GROUP | {"max_turbined_m3s": 0.0, "max_generation_mw": 0.0}
SEGMENT = VALLEY[CURVES].row(0, named=True)
SEASON = {"model": "fpha", "fpha_config": {"source": "computed"}}
STATION, EXPRESSION = f"{files.PUMPING}#/pumping_stations/0/", f"{files.CONSTRAINTS}#/constraints/0/expression"
PARAMETER = f"{files.PARAMETERS}#/scalar_parameters/0/computed_spec/hydro_id"
CORRELATED = f"{files.CORRELATION}#/profiles/default/correlation_groups/0/"
SWAPPED = other.columns(GEOMETRY, hydro_id=pl.col("hydro_id").replace({12: 14, 14: 12}))
NATURAL = (
    scaled(INFLOW_STATS, 12, mean_m3s=2.75)
    + scaled(INFLOW_STATS, 13, mean_m3s=14.75)
    + scaled(INFLOW_STATS, 14, mean_m3s=10.8)
)
AS_HISTORY = other.columns(INFLOW_STATS, mean_m3s=pl.lit(45.0))
HEAD = ("head-disagrees",)
ALL_RANGES = model(
    "3", {"hydro_id": 13, "selection_mode": "stage_ranges", "stage_ranges": [span(0, None, source="computed")]}
)
SCORABLE = plant("4/efficiency", {"type": "constant", "value": 0.7}) + plant(
    "4/hydraulic_losses", {"type": "factor", "value": 0.0}
)


def points(*pairs):
    return {"type": "piecewise", "points": [{"outflow_m3s": q, "height_m": z} for q, z in pairs]}


def window(**ends):
    return config("fitting_window", ends)


def columns(file, **expressions):
    return change(file, lambda table: table.with_columns(**expressions))


def twin(case):
    case[HYDROS]["hydros"].append(case[HYDROS]["hydros"][1])


def negative_id(case):
    case[HYDROS]["hydros"][1]["id"] = case[MODELS]["production_models"][1]["hydro_id"] = -1
    case[INITIAL]["storage"][1]["hydro_id"] = -1
    for file in (PRODUCTIVITY, INFLOW_STATS):
        case[file] = case[file].with_columns(pl.col("hydro_id").replace(11, -1))
