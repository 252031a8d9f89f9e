"""The mean flow that passes each plant: inflows summed down the cascade."""

from __future__ import annotations

import math

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.cascade import Cascade

_SMALL_CHANNEL = 0.25  # of the river
_YEAR_HOURS = 360 * 24


class Rivers(Struct, frozen=True):
    """NaN where an inflow is unknown."""

    file: str  # that the inflows are from
    is_long_run: bool  # and not one season's forecast
    own_m3s: dict[int, float]
    river_m3s: dict[int, float]
    fed: frozenset[int]  # plants that a large channel or pump also feeds, here or upstream
    tapped: frozenset[int]  # likewise, that it drains


def inflow_column(file: str) -> str:
    return "mean_m3s" if file == files.INFLOW_STATS else "value_m3s"


def scenario_file(case: Case) -> str:
    """Beside external inflows in use, the statistics only scale the noise."""
    is_external = "external" in case.sampling.schemes or case.tables[files.INFLOW_STATS].is_empty()
    return files.EXTERNAL_INFLOWS if is_external else files.INFLOW_STATS


def means_m3s(case: Case, file: str) -> dict[int, float]:
    return dict(case.tables[file].group_by("hydro_id").agg(pl.col(inflow_column(file)).mean()).iter_rows())


def build(case: Case, history_m3s: dict[int, float]) -> Rivers:
    cascade = Cascade.of(case)
    links = cascade.downstream
    is_long_run = True
    file, own = files.INFLOW_HISTORY, history_m3s
    if not own:
        file = scenario_file(case)
        own, is_long_run = means_m3s(case, file), sum(hours_of(stage) or 0 for stage in case.stages) >= _YEAR_HOURS
    is_whole = len(case.plants) == len(case.listed_plants) == len(case.names) and not cascade.cycles
    is_whole &= all(plant.downstream_id == links[plant.id] for plant in case.plants.values())
    is_whole &= not any(damaged in (files.HYDROS, file) for damaged, _ in case.damaged)
    own = {plant: own.get(plant, math.nan) if is_whole else math.nan for plant in links}
    river = cascade.sum_with_upstream(own)
    channels = [
        (p.id, p.diversion.downstream_id, p.diversion.max_flow_m3s) for p in case.plants.values() if p.diversion
    ]
    channels += [(station.source_hydro_id, station.destination_hydro_id, None) for station in case.pumps]
    tapped, fed = set[int](), set[int]()
    for source, to, most_m3s in channels:
        for reached, plant in ((tapped, source), (fed, to)):
            if most_m3s is None or most_m3s > _SMALL_CHANNEL * river.get(plant, 0.0):
                reached.add(plant)
    return Rivers(file, is_long_run, own, river, cascade.with_downstream(fed), cascade.with_downstream(tapped))
