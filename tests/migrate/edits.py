"""Edits to the valley case that the tests of `migrate` share."""

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import other_inputs as other
from tests.builders.edits import (
    bound_at_stages,
    plant,
    put,
    row,
)
from tests.builders.other_inputs import write
from tests.support import VALLEY


def training(key, value):
    return put(files.CONFIG, f"training/{key}", value)


def cut_selection(method, **settings):
    return training("cut_selection", {"selection": {"method": method, **settings}})


def every_stage(key, value):
    edit = []
    for stage in other.STAGES:
        edit += put(files.STAGES, f"stages/{stage}/{key}", value)
    return edit


def constraint_with_sense(sense, bound_m3s):
    """Limit the turbined flow of plant 10, in the form that releases read up to 0.13."""
    constraint = other.constraint(9, "hydro_turbined(10)") + put(files.CONSTRAINTS, "constraints/0/sense", sense)
    return constraint + other.columns(files.CONSTRAINT_BOUNDS, bound=pl.lit(bound_m3s))


def exchange_factors(*block_ids):
    """Scale the capacity of line 0 in these blocks of stage 1."""
    factors = [{"block_id": block_id, "direct_factor": 0.1, "reverse_factor": 0.5} for block_id in block_ids]
    entry = {"line_id": 0, "stage_id": 1, "block_factors": factors}
    return write(files.EXCHANGE_FACTORS, {"exchange_factors": [entry]})


def anticipated_thermal(lead, commitments):
    thermal = put(files.THERMALS, "thermals/0/anticipated_config", lead)
    return thermal + put(files.INITIAL, "past_anticipated_commitments", commitments)


def post_study_deliveries(*bounded_stages):
    """Add one stage after the study, and a bound on an anticipated thermal plant at each index given."""
    march = {"thermal_id": 0, "start_date": "2031-03-01", "end_date": "2031-04-01", "value_mw": 300.0}
    stages = [{"start_date": "2031-07-01", "duration_hours": 744.0}]
    bounds = [
        {"thermal_id": 0, "post_study_stage_index": index, "cost_per_mwh": 5.0, "min_mw": 0.0, "max_mw": 100.0}
        for index in bounded_stages
    ]
    post_study = write(files.POST_STUDY, {"stages": stages, "thermal_bounds": bounds})
    return anticipated_thermal({"lead_time_hours": 744.0}, [march]) + post_study


def geometry_volumes(hydro_id, volume_hm3):
    """Replace the volumes of one plant's geometry with a number or an expression."""
    volumes_hm3 = pl.when(pl.col("hydro_id") == hydro_id).then(volume_hm3).otherwise("volume_hm3")
    return other.columns(files.GEOMETRY, volume_hm3=volumes_hm3)


_WIND_FARM = {"id": 0, "name": "Wind", "bus_id": 1, "max_generation_mw": 50.0}
WIND = write(files.SOURCES, {"non_controllable_sources": [_WIND_FARM]})

_CONTRACT = {
    "id": 0,
    "name": "Buy",
    "bus_id": 2,
    "type": "import",
    "price_per_mwh": 9.0,
    "limits": {"min_mw": 0.0, "max_mw": 40.0},
}
CONTRACTS = write(files.CONTRACTS, {"contracts": [_CONTRACT]})

PAST_INFLOWS = other.ar(9) + other.seeds(9, months=2) + other.LAGS_ARE_STATE
NO_SEASONS = put(files.STAGES, "season_definitions")

# The geometry of plant 12 reaches neither of its storage limits.
NARROW_GEOMETRY = geometry_volumes(12, pl.col("volume_hm3") * 0.8 + 200)

# Plant 13 always holds 60 hm3, and this geometry runs from 75 to 76.
GEOMETRY_ABOVE_STORAGE = geometry_volumes(13, 75.0) + row(
    files.GEOMETRY, hydro_id=13, volume_hm3=76.0, height_m=308.14, area_km2=7.1
)

# Only the reference takes a directional cost among a plant's own `penalties`.
DIRECTIONAL_COSTS = VALLEY[files.PENALTIES]["hydro"] | {"water_withdrawal_violation_pos_cost": 12.0}

# Plant 11 has no channel. Here it can release almost nothing, so it has to divert.
DIVERSION_WITHOUT_CHANNEL = bound_at_stages(11, range(3), max_outflow_m3s=1.0, max_diversion_m3s=50.0)

# Here it diverts a flood that the plant below could not release.
DIVERTED_FLOOD = (
    other.columns(files.INFLOW_STATS, mean_m3s=pl.when(hydro_id=11).then(1500.0).otherwise("mean_m3s"))
    + plant("2/outflow/max_outflow_m3s", 400.0)
    + bound_at_stages(11, other.STAGES, max_diversion_m3s=500.0)
)
