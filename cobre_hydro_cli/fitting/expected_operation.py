"""Where each plant is likely to run, judged from its inflows, for a fit that has no solver run to go by."""

from __future__ import annotations

from contextlib import suppress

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

_POINTS = 256
_IDLE, _FLAT_OUT = 0.1, 0.4  # shares of the time
_SEASON_HOURS = 4380  # a reservoir that holds half a year's inflow evens it out


def operating_points(case: Case, problems: list[Problem]) -> list[Points]:
    inflows, initial = _natural_inflows_m3s(case), case.start.storage_hm3()
    hours = sum(hours_of(stage) or 0.0 for stage in case.stages) or _SEASON_HOURS
    return [_points(case.plants[p.hydro_id], p, inflows[p.hydro_id], initial.get(p.hydro_id), hours) for p in problems]


def _points(plant: Plant, problem: Problem, inflow_m3s: Array, initial_hm3: float | None, hours: float) -> Points:
    wetness, dispatch, fullness, demand = even_draws(_POINTS)
    low, high, most_m3s = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3, problem.flow_max_m3s
    if not inflow_m3s.any():  # nothing is known, so any flow is as likely as another
        inflow_m3s = 1.2 * most_m3s * np.sort(wetness)
    mean_m3s = inflow_m3s.mean()
    evened = min((high - low) / (mean_m3s * _SEASON_HOURS * HM3_PER_M3S_HOUR), 1.0)
    outflow = (1 - evened) * inflow_m3s[(wetness * _POINTS).astype(int)] + evened * mean_m3s
    # Load blocks move the flow about. An LP also likes its bounds: it runs flat out, or spills for lack of demand.
    idle, flat_out = demand < _IDLE, demand > 1 - _FLAT_OUT
    flow = np.where(flat_out, most_m3s, np.minimum(outflow * (0.4 + 1.2 * dispatch), most_m3s))
    flow = np.where(idle, flow * demand / _IDLE, flow)
    spill = np.maximum(outflow - np.where(idle, flow, most_m3s), 0.0)
    if initial_hm3 is not None:  # a short study cannot take a reservoir far from where it starts
        reach_hm3 = 0.5 * mean_m3s * hours * HM3_PER_M3S_HOUR
        low, high = np.clip([initial_hm3 - reach_hm3, initial_hm3 + reach_hm3], low, high)
    # Head is worth keeping, so a reservoir is more often high than low, often full, and mostly full when it spills.
    share = np.minimum(1.3 * fullness ** np.where(spill > 0, 0.2, 0.6), 1.0)
    return Points(low + (high - low) * share, flow, spill)


def _natural_inflows_m3s(case: Case) -> dict[int, Array]:
    """Quantiles of each plant's own inflow plus all that lies upstream, taking a basin to be wet or dry as a whole."""
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    total = {hydro_id: np.zeros(_POINTS) for hydro_id in case.plants}
    for hydro_id, values in _own_inflows(case).group_by("hydro_id").agg("value_m3s").iter_rows():
        if hydro_id in total:
            total[hydro_id] = np.sort(values)[(shares * len(values)).astype(int)]
    total = Cascade.of(case).sum_with_upstream(total)
    return {hydro_id: np.maximum(values, 0.0) for hydro_id, values in total.items()}


def _own_inflows(case: Case) -> pl.DataFrame:
    """The history; else the scenarios given from outside; else the mean of each stage."""
    if not (history := case.tables[files.INFLOW_HISTORY]).is_empty():
        return history
    if files.EXTERNAL_INFLOWS in case.present:
        with suppress(UnreadableError, pl.exceptions.PolarsError):  # that file is the solver's to check
            given = parquet.read_frame(parquet.open_parquet(case.source, files.EXTERNAL_INFLOWS))
            return given.select("hydro_id", pl.col("value_m3s").cast(pl.Float64)).filter(
                pl.col("value_m3s").is_finite()
            )
    return case.tables[files.INFLOW_STATS].select("hydro_id", value_m3s="mean_m3s")
