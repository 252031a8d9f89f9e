"""Release 0.10: start dates, and settings that 0.9 read but did not act on."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft, drop_keys, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did, left
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.text import count

_DATE = "operational_start_date"
_NO_CALENDAR = "1970-01-01"
_REGISTRIES = {
    files.BUSES: "buses",
    files.HYDROS: "hydros",
    files.THERMALS: "thermals",
    files.LINES: "lines",
    files.SOURCES: "non_controllable_sources",
    files.CONTRACTS: "contracts",
    files.PUMPING: "pumping_stations",
}


def start_dates(draft: Draft) -> Remarks:
    start = parse_date(draft.case.stages[0].start_date)
    day, total = start.isoformat() if start else _NO_CALENDAR, 0
    for file, key in _REGISTRIES.items():
        undated = [entry for entry in draft.entries(file, key) if _DATE not in entry]
        for entry in undated:
            insert_after(entry, "name", {_DATE: day})
        if undated:
            total += len(undated)
            yield did(file, f"added `{_DATE}` to {count(len(undated), 'item')}")
    if total:
        reason = "it only orders the entities, and one date for all keeps them in the order of their ids"
        yield assumed(files.HYDROS, f"`{_DATE}` is {day}{', the start of the study' if start else ''}", reason)


def policy_always_validated(draft: Draft) -> Remarks:
    if drop_keys([draft.json(files.CONFIG, "policy")], "validate_compatibility"):
        yield did(files.CONFIG, "removed `policy.validate_compatibility`; a policy is now always checked")


def whole_state_in_cuts(draft: Draft) -> Remarks:
    """0.9 put storage and lags in every cut, whatever `state_variables` said."""
    edited, has_lags = 0, case_features.has_lags(draft)
    for stage in draft.entries(files.STAGES, "stages"):
        state = stage.get("state_variables") or {}
        wanted = {"storage": True} if state.get("storage") is False else {}
        wanted |= {"inflow_lags": True} if has_lags and not state.get("inflow_lags") else {}
        if wanted:
            stage["state_variables"] = state | wanted
            edited += 1
    if not edited:
        return
    yield did(files.STAGES, f"switched on the `state_variables` that 0.9 used regardless, at {count(edited, 'stage')}")
    # With lags switched on, releases that have `past_inflows` want them in full.
    if (depth := case_features.given_lags(draft)) and draft.to.has(targets.PAST_INFLOWS):
        past = {entry["hydro_id"]: entry for entry in draft.entries(files.INITIAL, "past_inflows")}
        short = [i for i in draft.case.plants if i not in past or len(past[i]["values_m3s"]) < depth]
        for hydro_id in short:
            values = past.get(hydro_id, {}).get("values_m3s", [])
            past[hydro_id] = {"hydro_id": hydro_id, "values_m3s": values + [0.0] * (depth - len(values))}
        if short:
            draft.json(files.INITIAL)["past_inflows"] = list(past.values())
            yield did(files.INITIAL, "wrote out as 0 the `past_inflows` that were not given")


def evaporation_needs_a_block(draft: Draft) -> Remarks:
    for key, index, entry in case_features.expressions(draft) if case_features.has_chronological_blocks(draft) else ():
        if found := re.search(r"hydro_evaporation\s*\(\s*(\d+)\s*\)", entry["expression"]):
            message = f"a chronological stage evaporates block by block, so `{found[0]}` is refused. Name a block."
            place = Place(files.CONSTRAINTS, (key, index, "expression"))
            yield left(place, message, f"hydro_evaporation({found[1]}, 0)")


STEPS = [start_dates, policy_always_validated, whole_state_in_cuts, evaporation_needs_a_block]
CHANGES = [
    BehaviourChange(
        files.HYDROS,
        lambda draft: "exit-ignored" in draft.rules_broken and not draft.source.is_reference,
        "`exit_stage_id` was ignored, and now retires the plant",
    ),
    BehaviourChange(
        files.HYDROS,
        lambda draft: any(p.filling and p.filling.start_stage_id > 0 for p in draft.case.plants.values()),
        "until a plant starts to fill it cannot spill, and its inflow passes downstream",
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_chronological_blocks,
        "`chronological` blocks ran in parallel, and now run in turn",
    ),
    BehaviourChange(
        files.STAGES,
        lambda draft: "evaporation-wrong-month" in draft.rules_broken and not draft.source.is_reference,
        "the month of evaporation comes from a stage's date, no longer from its `season_id`",
    ),
    BehaviourChange(
        files.STAGES, case_features.has_lags_by_other_seasons, "inflow lags now advance under weekly and custom seasons"
    ),
]
