"""Release 0.18: no implicit iteration limit, working checkpoints, and seasons that follow the calendar."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features

_IMPLICIT_ITERATIONS = 100  # Older releases stopped here if the case set no iteration limit.

# This finds a term that names several blocks. In `hydro_turbined(10, 0, 1)` it matches `d(10, 0, `, and its group
# is `d(10, `. Replacing the match with the group leaves only the last block.
_ALL_BUT_LAST_BLOCK = re.compile(r"(?P<before_blocks>\w\s*\(\s*\d+\s*,\s*)(?:\d+\s*,\s*)+(?=\d)")


def iteration_limit(draft: Draft) -> Remarks:
    training = draft.json(files.CONFIG, "training")
    rules = training.get("stopping_rules") or []
    has_limit = any(rule["type"] == "iteration_limit" for rule in rules)
    if training and not has_limit:
        training["stopping_rules"] = [*rules, {"type": "iteration_limit", "limit": _IMPLICIT_ITERATIONS}]
        message = f"wrote out the limit of {_IMPLICIT_ITERATIONS} iterations that used to be implicit"
        yield changed(files.CONFIG, message)


def checkpoints_need_an_interval(draft: Draft) -> Remarks:
    checkpointing = draft.json(files.CONFIG, "policy", "checkpointing")
    if checkpointing.get("enabled") and not checkpointing.get("interval_iterations"):
        checkpointing["enabled"] = False
        yield changed(files.CONFIG, "switched off `policy.checkpointing`, which had no effect and has no interval")


def one_block_argument(draft: Draft) -> Remarks:
    for _, entry in case_features.expression_entries(draft):
        expression = _ALL_BUT_LAST_BLOCK.sub(r"\g<before_blocks>", entry["expression"])
        if expression != entry["expression"]:
            entry["expression"] = expression
            message = f"kept the last of the blocks that `{entry['name']}` repeats, as was read"
            yield changed(files.CONSTRAINTS, message)


def pumps_while_plants_run(draft: Draft) -> Remarks:
    """Restrict each pumping station to the stages at which both its plants are in service."""
    for station in draft.entries(files.PUMPING, "pumping_stations"):
        station_stages = _stages_of_station(draft, station)
        source_idle = _stages_out_of_service(draft, station["source_hydro_id"])
        destination_idle = _stages_out_of_service(draft, station["destination_hydro_id"])
        kept_stages = sorted(set(station_stages) - source_idle - destination_idle)
        if not kept_stages or kept_stages == station_stages:
            continue

        if kept_stages[0] != station_stages[0]:
            station["entry_stage_id"] = kept_stages[0]
        if kept_stages[-1] != station_stages[-1]:
            station["exit_stage_id"] = kept_stages[-1] + 1
        choice = f"`{station['name']}` pumps only at {draft.old.stages_text(kept_stages)}"
        yield assumed(files.PUMPING, choice, "one of its plants is out of service at the others, which is now refused")


def _stages_of_station(draft: Draft, station: JsonObject) -> list[int]:
    """Return the stages from the station's entry up to, and not including, its exit."""
    stage_ids = draft.old.stage_ids
    if station.get("entry_stage_id") is not None:
        stage_ids = [stage_id for stage_id in stage_ids if stage_id >= station["entry_stage_id"]]
    if station.get("exit_stage_id") is not None:
        stage_ids = [stage_id for stage_id in stage_ids if stage_id < station["exit_stage_id"]]
    return stage_ids


def _stages_out_of_service(draft: Draft, hydro_id: int) -> set[int]:
    if hydro_id not in draft.case.plants:
        return set()
    plant_index = list(draft.case.plants).index(hydro_id)
    service_by_stage = zip(draft.old.stage_ids, draft.old.in_service[plant_index], strict=True)
    return {stage_id for stage_id, in_service in service_by_stage if not in_service}


STEPS = [iteration_limit, checkpoints_need_an_interval, one_block_argument, pumps_while_plants_run]


def _mixes_mean_and_tail(draft: Draft) -> bool:
    for stage in draft.entries(files.STAGES, "stages"):
        risk_measure = stage.get("risk_measure")
        if not isinstance(risk_measure, dict):
            continue
        cvar = risk_measure.get("cvar")
        if isinstance(cvar, dict) and cvar.get("lambda") not in (0, 1):
            return True
    return False


def _stops_when_all_rules_hold(draft: Draft) -> bool:
    return draft.json(files.CONFIG, "training").get("stopping_mode") == "all"


def _simulates_out_of_sample(draft: Draft) -> bool:
    return "out_of_sample" in case_features.sampling_schemes(draft, "simulation")


def _has_travel_time_and_an_exit(draft: Draft) -> bool:
    has_exit = any(plant.exit_stage_id for plant in draft.case.plants.values())
    return has_exit and case_features.longest_travel_hours(draft) != 0


CHANGES = [
    BehaviourChange(
        files.STAGES,
        _mixes_mean_and_tail,
        "`cvar` weighs the mean and the tail by `lambda`; it used to be a pure CVaR at another level",
    ),
    BehaviourChange(
        files.CONFIG,
        _stops_when_all_rules_hold,
        "under `stopping_mode` `all`, the iteration limit now ends the run by itself",
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_weekly_or_custom_lags,
        "weekly and custom seasons follow dates, not their ids",
    ),
    BehaviourChange(
        files.INFLOW_HISTORY,
        case_features.estimates_inflows,
        "the estimated inflow model changes if the history starts in mid-year, or its order exceeds the seasons",
    ),
    BehaviourChange(
        files.CONFIG,
        case_features.samples_history,
        "historical sampling admits every year that is complete in the study's seasons",
    ),
    BehaviourChange(
        files.CONFIG,
        _simulates_out_of_sample,
        "the simulation's own `seed` now drives its draws",
    ),
    BehaviourChange(
        files.HYDROS,
        _has_travel_time_and_an_exit,
        "water on its way to a plant that retires now reaches the next one, where it used to be lost",
    ),
]
