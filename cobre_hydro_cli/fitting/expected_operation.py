"""Where each plant is likely to run, judged from its inflows, for a fit that has no solver run.

Each point starts from one quantile of the plant's natural inflow. The reservoir evens that out to an outflow, which
is shared between the turbines and the spillway. The storage is drawn last, and tends to be high.
This is a rough model, and its only use is to say where the error of the planes matters most.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.points import Points, even_draws
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.water import HM3_PER_M3S_HOUR

# The number of points for each fit, which is also the number of quantiles of each inflow.
_POINT_COUNT = 256
# A reservoir that holds half a year's inflow evens it out completely.
_HALF_YEAR_HOURS = 4380
# With no inflow data, any inflow up to this multiple of the turbine capacity is as likely as another.
_UNKNOWN_INFLOW_FACTOR = 1.2

# The turbined flow varies between load blocks, from 0.4 to 1.6 times the outflow.
_LOWEST_BLOCK_FACTOR = 0.4
_BLOCK_FACTOR_RANGE = 1.2
# The solution of an LP often lies at a bound. These are the shares of the time for which the plant runs at full flow,
# and for which it spills for lack of demand.
_FULL_FLOW_SHARE = 0.4
_LOW_DEMAND_SHARE = 0.1

# Storage moves away from its initial value by at most this share of the study's total inflow.
_REACH_SHARE = 0.5
# Head is worth keeping, so a reservoir is more often high than low, and mostly full when it spills.
# Its level is an even draw from 0 to 1, raised to one of these powers.
_LEVEL_EXPONENT = 0.6
_LEVEL_EXPONENT_WHEN_SPILLING = 0.2
# That level is multiplied by this factor and cut at 1, so the reservoir is often exactly full.
_OVERFILL_FACTOR = 1.3


def operating_points(case: Case, problems: list[Problem]) -> list[Points]:
    """Return the expected points of each problem."""
    inflows_m3s = _natural_inflow_quantiles_m3s(case)
    initial_storage_hm3 = case.start.storage_hm3()
    study_hours = sum(hours_of(stage) or 0.0 for stage in case.stages) or _HALF_YEAR_HOURS
    expected = []
    for problem in problems:
        plant = case.plants[problem.hydro_id]
        initial_hm3 = initial_storage_hm3.get(plant.id)
        expected.append(_points(plant, problem.flow_max_m3s, inflows_m3s[plant.id], initial_hm3, study_hours))
    return expected


def _points(
    plant: Plant, flow_max_m3s: float, inflow_quantiles_m3s: Array, initial_hm3: float | None, study_hours: float
) -> Points:
    wetness, block_draw, level_draw, demand = even_draws(_POINT_COUNT)
    if not inflow_quantiles_m3s.any():
        inflow_quantiles_m3s = _UNKNOWN_INFLOW_FACTOR * flow_max_m3s * np.sort(wetness)
    inflow_m3s = inflow_quantiles_m3s[(wetness * _POINT_COUNT).astype(int)]
    mean_inflow_m3s = inflow_quantiles_m3s.mean()

    outflow_m3s = _regulated_outflow_m3s(plant, inflow_m3s, mean_inflow_m3s)
    flow_m3s, spill_m3s = _turbined_and_spilled_m3s(outflow_m3s, flow_max_m3s, block_draw, demand)

    low_hm3, high_hm3 = _reachable_storage_hm3(plant, initial_hm3, mean_inflow_m3s, study_hours)
    exponent = np.where(spill_m3s > 0, _LEVEL_EXPONENT_WHEN_SPILLING, _LEVEL_EXPONENT)
    fullness = np.minimum(_OVERFILL_FACTOR * level_draw**exponent, 1.0)
    volume_hm3 = low_hm3 + (high_hm3 - low_hm3) * fullness
    return Points(volume_hm3, flow_m3s, spill_m3s)


def _regulated_outflow_m3s(plant: Plant, inflow_m3s: Array, mean_inflow_m3s: float) -> Array:
    """Return the inflow moved towards its mean, the more so the larger the reservoir is."""
    useful_storage_hm3 = plant.reservoir.max_storage_hm3 - plant.reservoir.min_storage_hm3
    half_year_inflow_hm3 = mean_inflow_m3s * _HALF_YEAR_HOURS * HM3_PER_M3S_HOUR
    regulation = min(useful_storage_hm3 / half_year_inflow_hm3, 1.0)
    return (1 - regulation) * inflow_m3s + regulation * mean_inflow_m3s


def _turbined_and_spilled_m3s(
    outflow_m3s: Array, flow_max_m3s: float, block_draw: Array, demand: Array
) -> tuple[Array, Array]:
    """`block_draw` and `demand` are even draws from 0 to 1, one of each for every point."""
    block_factor = _LOWEST_BLOCK_FACTOR + _BLOCK_FACTOR_RANGE * block_draw
    flow_m3s = np.minimum(outflow_m3s * block_factor, flow_max_m3s)

    is_at_full_flow = demand > 1 - _FULL_FLOW_SHARE
    lacks_demand = demand < _LOW_DEMAND_SHARE
    flow_m3s = np.where(is_at_full_flow, flow_max_m3s, flow_m3s)
    flow_m3s = np.where(lacks_demand, flow_m3s * demand / _LOW_DEMAND_SHARE, flow_m3s)

    usable_m3s = np.where(lacks_demand, flow_m3s, flow_max_m3s)
    spill_m3s = np.maximum(outflow_m3s - usable_m3s, 0.0)
    return flow_m3s, spill_m3s


def _reachable_storage_hm3(
    plant: Plant, initial_hm3: float | None, mean_inflow_m3s: float, study_hours: float
) -> tuple[float, float]:
    """Return the lowest and highest storage. A short study cannot take a reservoir far from where it starts."""
    min_hm3 = plant.reservoir.min_storage_hm3
    max_hm3 = plant.reservoir.max_storage_hm3
    if initial_hm3 is None:
        return min_hm3, max_hm3
    reach_hm3 = _REACH_SHARE * mean_inflow_m3s * study_hours * HM3_PER_M3S_HOUR
    low_hm3, high_hm3 = np.clip([initial_hm3 - reach_hm3, initial_hm3 + reach_hm3], min_hm3, max_hm3)
    return low_hm3, high_hm3


def _natural_inflow_quantiles_m3s(case: Case) -> dict[int, Array]:
    """Return each plant's quantiles. Adding them down the cascade assumes that a basin is wet or dry as a whole."""
    probabilities = (np.arange(_POINT_COUNT) + 0.5) / _POINT_COUNT
    incremental_m3s = {hydro_id: np.zeros(_POINT_COUNT) for hydro_id in case.plants}
    by_plant = _incremental_inflows(case).group_by("hydro_id").agg("value_m3s")
    for hydro_id, values_m3s in by_plant.iter_rows():
        if hydro_id in case.plants:
            ranks = (probabilities * len(values_m3s)).astype(int)
            incremental_m3s[hydro_id] = np.sort(values_m3s)[ranks]
    natural_m3s = Cascade.of(case).sum_with_upstream(incremental_m3s)
    return {hydro_id: np.maximum(quantiles, 0.0) for hydro_id, quantiles in natural_m3s.items()}


def _incremental_inflows(case: Case) -> pl.DataFrame:
    """Return `hydro_id` and `value_m3s` from the history, else the external scenarios, else the stages' means."""
    history = case.tables[files.INFLOW_HISTORY]
    if not history.is_empty():
        return history
    if files.EXTERNAL_INFLOWS in case.present:
        try:
            return _external_inflows(case)
        except (UnreadableError, pl.exceptions.PolarsError):
            pass  # It is for the solver to check that file, and the fit can do without it.
    return case.tables[files.INFLOW_STATS].select("hydro_id", value_m3s="mean_m3s")


def _external_inflows(case: Case) -> pl.DataFrame:
    scenarios = parquet.read_frame(parquet.open_parquet(case.source, files.EXTERNAL_INFLOWS))
    inflows = scenarios.select("hydro_id", pl.col("value_m3s").cast(pl.Float64))
    return inflows.filter(pl.col("value_m3s").is_finite())
