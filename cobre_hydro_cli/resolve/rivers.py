"""The mean natural inflow of each plant: its incremental inflow plus that of all plants upstream."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import hours_between, hours_of
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.cascade import Cascade

# A diversion channel is small if it carries at most this share of a plant's natural inflow. The natural inflow is then
# still a fair measure of the water that the plant gets.
_SMALL_CHANNEL_SHARE = 0.25
_YEAR_HOURS = 360 * 24  # Twelve months of 30 days count as a year.


class Rivers(Struct, frozen=True, kw_only=True):
    """Mean inflows by plant. A plant whose inflow is unknown has no entry."""

    file: str  # The table that the inflows come from.
    is_long_run: bool  # False if they are a forecast for part of a year.
    incremental_m3s: dict[int, float]
    natural_m3s: dict[int, float]
    # The plants that get much more, or much less, than their natural inflow, because of a large channel or a pump.
    gaining_water: frozenset[int]
    losing_water: frozenset[int]


def inflow_column(file: str) -> str:
    if file == files.INFLOW_STATS:
        return "mean_m3s"
    return "value_m3s"


def scenario_file(case: Case) -> str:
    """Return the table that gives the size of the inflows during the study."""
    # Where external inflows are in use, the statistics only scale the noise.
    if "external" in case.sampling.schemes or case.tables[files.INFLOW_STATS].is_empty():
        return files.EXTERNAL_INFLOWS
    return files.INFLOW_STATS


def means_m3s(case: Case, file: str) -> dict[int, float]:
    """Return the mean inflow of each plant that has rows in the table."""
    means = case.tables[file].group_by("hydro_id").agg(pl.col(inflow_column(file)).mean())
    return dict(means.iter_rows())


def is_shorter_than_a_year(case: Case) -> bool:
    study_hours = 0.0
    for stage in case.stages:
        # Blocks and dates may disagree. One wrong value must not turn a forecast into a long-run mean.
        block_hours = hours_of(stage) or 0.0
        study_hours += min(block_hours, hours_between(stage.start_date, stage.end_date) or block_hours)
    return study_hours < _YEAR_HOURS


def natural_inflows_m3s(cascade: Cascade, incremental_m3s: Mapping[int, float]) -> dict[int, float]:
    """Return the natural inflows. A plant is left out if its incremental inflow, or one upstream, is unknown."""
    unknown_ids = cascade.with_downstream(cascade.downstream.keys() - incremental_m3s.keys())
    known_or_zero_m3s = {hydro_id: incremental_m3s.get(hydro_id, 0.0) for hydro_id in cascade.downstream}
    totals_m3s = cascade.sum_with_upstream(known_or_zero_m3s)
    return {hydro_id: total_m3s for hydro_id, total_m3s in totals_m3s.items() if hydro_id not in unknown_ids}


def build(case: Case, history_m3s: dict[int, float]) -> Rivers:
    """Return the inflows from `history_m3s`, each plant's mean history. If that is empty, use the scenarios."""
    if history_m3s:
        file = files.INFLOW_HISTORY
        given_m3s = history_m3s
        is_long_run = True
    else:
        file = scenario_file(case)
        given_m3s = means_m3s(case, file)
        is_long_run = not is_shorter_than_a_year(case)

    cascade = Cascade.of(case)
    incremental_m3s = {}
    if _can_sum_inflows(case, cascade, file):
        incremental_m3s = {hydro_id: given_m3s[hydro_id] for hydro_id in case.plants if hydro_id in given_m3s}
    natural_m3s = natural_inflows_m3s(cascade, incremental_m3s)

    receiving_ids = {station.destination_hydro_id for station in case.pumps}
    giving_ids = {station.source_hydro_id for station in case.pumps}
    for plant in case.plants.values():
        channel = plant.diversion
        if channel is None:
            continue
        if _is_large_channel(channel.max_flow_m3s, natural_m3s.get(channel.downstream_id)):
            receiving_ids.add(channel.downstream_id)
        if _is_large_channel(channel.max_flow_m3s, natural_m3s.get(plant.id)):
            giving_ids.add(plant.id)

    return Rivers(
        file=file,
        is_long_run=is_long_run,
        incremental_m3s=incremental_m3s,
        natural_m3s=natural_m3s,
        gaining_water=cascade.with_downstream(receiving_ids),
        losing_water=cascade.with_downstream(giving_ids),
    )


def _can_sum_inflows(case: Case, cascade: Cascade, file: str) -> bool:
    """Return whether every plant, link and inflow was read. If one is missing, any sum may be wrong."""
    has_unique_ids = len(case.plants) == len(case.listed_plants)
    has_no_broken_plant = len(case.plants) == len(case.names)  # `names` also has the plants that could not be read.
    has_every_plant = has_unique_ids and has_no_broken_plant
    has_every_link = all(plant.downstream_id == cascade.downstream[plant.id] for plant in case.plants.values())
    is_damaged = any(damaged_file in (files.HYDROS, file) for damaged_file, _ in case.damaged)
    return has_every_plant and has_every_link and not is_damaged and not cascade.cycles


def _is_large_channel(max_flow_m3s: float | None, natural_m3s: float | None) -> bool:
    if max_flow_m3s is None:
        return True
    return natural_m3s is not None and max_flow_m3s > _SMALL_CHANNEL_SHARE * natural_m3s
