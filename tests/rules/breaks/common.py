"""The record of one break, and the places and edits that several subjects use."""

from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.edits import config, model, plant, scaled, span
from tests.builders.other_inputs import columns
from tests.support import VALLEY


class Break(NamedTuple):
    """An edit to the valley case that must give one finding of the rule, at this place."""

    rule: str
    edit: list
    place: str
    target: str = "0.18"
    also: tuple = ()  # The other rules that rightly report the edit too.
    ignoring: str = ""  # A rule to switch off, because its finding would stand in for this one.


# Places. One that ends with a slash needs an index or a key after it.
PLANT_AT = f"{files.HYDROS}#/hydros/"
MODEL_AT = f"{files.MODELS}#/production_models/"
RANGE = MODEL_AT + "2/stage_ranges/0"
FIT = RANGE + "/fpha_config"
STATION = f"{files.PUMPING}#/pumping_stations/0/"
EXPRESSION = f"{files.CONSTRAINTS}#/constraints/0/expression"
PARAMETER = f"{files.PARAMETERS}#/scalar_parameters/0/computed_spec/hydro_id"
CORRELATED = f"{files.CORRELATION}#/profiles/default/correlation_groups/0/"

# Columns of the productivity table.
EQUIVALENT = "equivalent_productivity_mw_per_m3s"
SPECIFIC = "specific_productivity_mw_per_m3s_per_m"

# Values to put in a case.
GROUP = VALLEY[files.HYDROS]["hydros"][1]["unit_groups"][0]
EMPTY_GROUP = GROUP | {"max_turbined_m3s": 0.0, "max_generation_mw": 0.0}
SEGMENT = VALLEY[files.CURVES].row(0, named=True)
SEASON = {"model": "fpha", "fpha_config": {"source": "computed"}}

# A value for the fields of `Break` that name other rules.
ALSO_HEAD_DISAGREES = ("head-disagrees",)

# Plants 12 and 14 have each other's geometry.
GEOMETRY_SWAPPED = columns(files.GEOMETRY, hydro_id=pl.col("hydro_id").replace({12: 14, 14: 12}))

# The statistics give natural inflows in place of incremental ones.
NATURAL_INFLOWS = (
    scaled(files.INFLOW_STATS, 12, mean_m3s=2.75)
    + scaled(files.INFLOW_STATS, 13, mean_m3s=14.75)
    + scaled(files.INFLOW_STATS, 14, mean_m3s=10.8)
)

# The mean inflows agree with the history that `other_inputs.history` builds.
AS_HISTORY = columns(files.INFLOW_STATS, mean_m3s=pl.lit(45.0))

# Plant 13 chooses its model by stage, as the others do, so that no production model depends on the seasons.
ALL_RANGES = model(
    "3", {"hydro_id": 13, "selection_mode": "stage_ranges", "stage_ranges": [span(0, None, source="computed")]}
)

# Plant 14 has the data from which its exact power follows, so that its precomputed planes can be scored.
WITH_EXACT_SURFACE = plant("4/efficiency", {"type": "constant", "value": 0.7})
WITH_EXACT_SURFACE += plant("4/hydraulic_losses", {"type": "factor", "value": 0.0})


def points(*pairs):
    """Return a piecewise tailrace through these (outflow, height) pairs."""
    curve = [{"outflow_m3s": outflow_m3s, "height_m": height_m} for outflow_m3s, height_m in pairs]
    return {"type": "piecewise", "points": curve}


def window(**ends):
    """Set the fitting window of plant 12."""
    return config("fitting_window", ends)
