"""Release 0.10: start dates, and settings that 0.9 read but did not act on."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import drop_keys, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.text import count

_DATE_KEY = "operational_start_date"
_DATE_IF_STAGES_HAVE_NONE = "1970-01-01"  # Any date would do, since it only orders the entities.

# The files whose entities need a start date, and the key of the list in each.
_ENTITY_LISTS = {
    files.BUSES: "buses",
    files.HYDROS: "hydros",
    files.THERMALS: "thermals",
    files.LINES: "lines",
    files.SOURCES: "non_controllable_sources",
    files.CONTRACTS: "contracts",
    files.PUMPING: "pumping_stations",
}

_EVAPORATION_WITHOUT_BLOCK = re.compile(r"hydro_evaporation\s*\(\s*(?P<hydro_id>\d+)\s*\)")


def start_dates(draft: Draft) -> Remarks:
    study_start = parse_date(draft.case.stages[0].start_date)
    if study_start is None:
        start_date = _DATE_IF_STAGES_HAVE_NONE
        choice = f"`{_DATE_KEY}` is {start_date}"
    else:
        start_date = study_start.isoformat()
        choice = f"`{_DATE_KEY}` is {start_date}, the start of the study"

    any_added = False
    for file, list_key in _ENTITY_LISTS.items():
        undated = [entity for entity in draft.entries(file, list_key) if _DATE_KEY not in entity]
        for entity in undated:
            insert_after(entity, "name", {_DATE_KEY: start_date})
        if undated:
            any_added = True
            yield changed(file, f"added `{_DATE_KEY}` to {count(len(undated), 'item')}")
    if any_added:
        reason = (
            "the solver uses this date only to sort the items. With the same date, they stay in the order of their ids"
        )
        yield assumed(files.HYDROS, choice, reason)


def policy_always_validated(draft: Draft) -> Remarks:
    if drop_keys(draft.json(files.CONFIG, "policy"), "validate_compatibility"):
        yield changed(files.CONFIG, "removed `policy.validate_compatibility`, because a policy is now always checked")


def whole_state_in_cuts(draft: Draft) -> Remarks:
    """Release 0.9 put storage and lags in every cut, whatever `state_variables` said."""
    has_lags = case_features.has_lags(draft)
    edited_count = 0
    for stage in draft.entries(files.STAGES, "stages"):
        state = stage.get("state_variables") or {}
        switched_on = {}
        if state.get("storage") is False:
            switched_on["storage"] = True
        if has_lags and not state.get("inflow_lags"):
            switched_on["inflow_lags"] = True
        if switched_on:
            stage["state_variables"] = state | switched_on
            edited_count += 1
    if not edited_count:
        return

    stages = count(edited_count, "stage")
    message = f"switched on the `state_variables` at {stages}, because 0.9 used them even when they were off"
    yield changed(files.STAGES, message)
    if draft.to.has(targets.PAST_INFLOWS):
        yield from _complete_past_inflows(draft)


def _complete_past_inflows(draft: Draft) -> Remarks:
    """With lags switched on, the releases that read `past_inflows` want a value for every plant and lag."""
    lag_count = case_features.lag_count_of_coefficients(draft)
    entries = {entry["hydro_id"]: entry for entry in draft.entries(files.INITIAL, "past_inflows")}
    any_padded = False
    for hydro_id in draft.case.plants:
        values_m3s = entries.get(hydro_id, {}).get("values_m3s", [])
        missing_count = lag_count - len(values_m3s)
        if missing_count > 0:
            entries[hydro_id] = {"hydro_id": hydro_id, "values_m3s": values_m3s + [0.0] * missing_count}
            any_padded = True
    if any_padded:
        draft.json(files.INITIAL)["past_inflows"] = list(entries.values())
        yield changed(files.INITIAL, "wrote 0 for the `past_inflows` that were not given")


def evaporation_needs_a_block(draft: Draft) -> Remarks:
    if not case_features.has_chronological_blocks(draft):
        return
    for place, entry in case_features.expression_entries(draft):
        term = _EVAPORATION_WITHOUT_BLOCK.search(entry["expression"])
        if term:
            message = (
                f"a chronological stage evaporates block by block, so `{term.group()}` is refused. "
                "Add a block id as the second argument of the term."
            )
            yield left_to_user(place.at("expression"), message, f"hydro_evaporation({term['hydro_id']}, 0)")


STEPS = [start_dates, policy_always_validated, whole_state_in_cuts, evaporation_needs_a_block]


def _exit_was_ignored(draft: Draft) -> bool:
    return "exit-ignored" in draft.rules_broken and not draft.source.is_reference


def _starts_filling_late(draft: Draft) -> bool:
    first_stage_id = draft.old.stage_ids[0]
    return any(plant.filling and plant.filling.start_stage_id > first_stage_id for plant in draft.case.plants.values())


def _evaporated_in_wrong_month(draft: Draft) -> bool:
    return "evaporation-wrong-month" in draft.rules_broken and not draft.source.is_reference


CHANGES = [
    BehaviourChange(
        files.HYDROS,
        _exit_was_ignored,
        "`exit_stage_id` retires the plant. Earlier releases ignored that field",
        Decision("To keep the plant running as before, remove `exit_stage_id`.", '"exit_stage_id": null'),
    ),
    BehaviourChange(
        files.HYDROS,
        _starts_filling_late,
        "until a plant starts to fill it cannot spill, and its inflow passes downstream",
        Decision(),
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_chronological_blocks,
        "`chronological` blocks run one after another. Earlier releases ran them in parallel",
        Decision("To run them as before, set `block_mode` to `parallel`.", '"block_mode": "parallel"'),
    ),
    BehaviourChange(
        files.STAGES,
        _evaporated_in_wrong_month,
        "the month of evaporation comes from a stage's date, and no longer from its `season_id`",
        Decision(
            "To keep the old evaporation, move each value of `coefficients_mm` in system/hydros.json to the month of "
            "the stages that used it.",
            "for a March stage of season 5, the sixth coefficient becomes the third",
        ),
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_weekly_or_custom_lags,
        "the inflow lags are now updated during the study when the seasons are weekly or custom",
        Decision(),
    ),
]
