"""Questions about a case, to tell whether a change in the solver bears on it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, Object


class BehaviourChange(NamedTuple):
    """A change in the solver's behaviour that no edit of the case can undo."""

    file: str
    bears_on: Callable[[Draft], object]
    message: str | Callable[[Draft], str]


def evaporates(draft: Draft) -> bool:
    return any(plant.evaporation for plant in draft.case.plants.values())


def diverts(draft: Draft) -> bool:
    by_stage = (draft.case.tables[files.BOUNDS]["max_diversion_m3s"] > 0).any() and not draft.source.is_reference
    return by_stage or any(plant.diversion for plant in draft.case.plants.values())


def travel_hours(draft: Draft) -> float:
    """The longest."""
    plants = draft.case.plants.values()
    return max((plant.travel_time_hours or 0.0 for plant in plants if plant.downstream_id is not None), default=0.0)


def fits_planes(draft: Draft) -> bool:
    return bool(draft.old.schedule.computed_plants)


def has_chronological_blocks(draft: Draft) -> bool:
    return any(stage.block_mode == "chronological" and len(stage.blocks) > 1 for stage in draft.case.stages)


def has_parallel_blocks(draft: Draft) -> bool:
    return any(stage.block_mode != "chronological" and len(stage.blocks) > 1 for stage in draft.case.stages)


def estimates_inflows(draft: Draft) -> bool:
    given = draft.table(files.AR_COEFFICIENTS).height and draft.table(files.INFLOW_STATS).height
    return bool(draft.table(files.INFLOW_HISTORY).height) and not given


def draws_noise(draft: Draft) -> bool:
    spreads = {files.INFLOW_STATS: "std_m3s", files.LOAD_STATS: "std_mw", files.NCS_STATS: "std"}
    tables = ((draft.table(file), name) for file, name in spreads.items())
    return estimates_inflows(draft) or any(table.height and (table[name] > 0).any() for table, name in tables)


def has_lags(draft: Draft) -> bool:
    return bool(given_lags(draft)) or estimates_inflows(draft)


def given_lags(draft: Draft) -> int:
    """How many past inflows the case's own coefficients look back to."""
    if not (table := draft.table(files.AR_COEFFICIENTS)).height:
        return 0
    order: int = table.group_by("hydro_id", "stage_id").len().select(pl.max("len")).item()
    return max(order, 12) if draft.table(files.ANNUAL_COMPONENT).height else order


def has_lags_by_other_seasons(draft: Draft) -> bool:
    return has_lags(draft) and draft.json(files.STAGES, "season_definitions").get("cycle_type") in ("weekly", "custom")


def anticipated(draft: Draft) -> list[Object]:
    return [thermal for thermal in draft.entries(files.THERMALS, "thermals") if thermal.get("anticipated_config")]


def schemes(draft: Draft, phase: str = "training") -> list[object]:
    source = draft.json(files.CONFIG, phase, "scenario_source")
    return [(source.get(kind) or {}).get("scheme") for kind in ("inflow", "load", "ncs")]


def samples(draft: Draft, scheme: str) -> bool:
    return scheme in schemes(draft) + schemes(draft, "simulation")


def expressions(draft: Draft) -> list[tuple[str, int, Object]]:
    """Each generic constraint and named expression, with its list and index."""
    keys = ("constraints", "expressions")
    return [(key, *pair) for key in keys for pair in enumerate(draft.entries(files.CONSTRAINTS, key))]


def mentions(draft: Draft, variable: str) -> bool:
    return any(variable in entry["expression"] for _, _, entry in expressions(draft))


def parameters(draft: Draft) -> list[Object]:
    places = (files.OLD_PARAMETERS, files.PARAMETERS)
    return [entry for file in places for entry in draft.entries(file, "scalar_parameters")]
