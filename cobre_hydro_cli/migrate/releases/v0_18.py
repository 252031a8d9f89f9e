"""Release 0.18: no implicit iteration limit, working checkpoints, and seasons that follow the calendar."""

from __future__ import annotations

import re

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.text import exact

_IMPLICIT_ITERATIONS = 100  # Older releases stopped here if the case set no iteration limit.
_ALPHA_DIGITS = 6  # With three digits, the cost would already differ from the old one in its fourth digit.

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
            message = f"kept the last of the blocks that `{entry['name']}` repeats, as the old release did"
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
        reason = "one of its plants is out of service at the other stages, and the solver now refuses pumping there"
        yield assumed(files.PUMPING, choice, reason)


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


class _Cvar(Struct, frozen=True):
    place: Place
    alpha: float
    weight: float  # This is `lambda` in the file.

    @property
    def old_alpha(self) -> float:
        """The level of the pure CVaR that older releases computed.

        They gave the worst outcomes up to 1 - lambda + lambda / alpha times their probability, and the best ones none.
        A pure CVaR does that with the factor 1 / alpha.
        """
        return 1 / (1 - self.weight + self.weight / self.alpha)


def _mixed_cvars(draft: Draft) -> list[_Cvar]:
    """Return each `cvar` that is neither the expected cost nor a pure CVaR."""
    cvars = []
    for place, stage in draft.entries_with_places(files.STAGES, "stages"):
        risk_measure = stage.get("risk_measure")
        if not isinstance(risk_measure, dict) or not isinstance(risk_measure.get("cvar"), dict):
            continue
        alpha = risk_measure["cvar"].get("alpha") or 0
        weight = risk_measure["cvar"].get("lambda") or 0
        if 0 < alpha < 1 and 0 < weight < 1:
            cvars.append(_Cvar(place.at("risk_measure", "cvar"), alpha, weight))
    return cvars


def _mixes_mean_and_tail(draft: Draft) -> bool:
    return bool(_mixed_cvars(draft))


def _has_outcomes_to_weigh(draft: Draft) -> bool:
    if draft.json(files.STAGES, "policy_graph").get("nodes"):
        return True
    has_openings = any(stage.get("num_openings") != 1 for stage in draft.entries(files.STAGES, "stages"))
    has_scenarios = case_features.uses_scheme(draft, "external") or case_features.samples_history(draft)
    return has_openings and (has_scenarios or case_features.draws_noise(draft))


def _cvar_advice(draft: Draft) -> str:
    replacements = []
    for cvar in _mixed_cvars(draft):
        old_setting = f"`alpha` {exact(cvar.alpha)} and `lambda` {exact(cvar.weight)}"
        replacement = f"{old_setting} with `alpha` {cvar.old_alpha:.{_ALPHA_DIGITS}g} and `lambda` 1"
        if replacement not in replacements:
            replacements.append(replacement)
    return (
        f"To keep the old results, replace {'; '.join(replacements)} at every stage. "
        "If you meant the weighted sum, change nothing."
    )


def _cvar_example(draft: Draft) -> str:
    old_alpha = _mixed_cvars(draft)[0].old_alpha
    return f'"cvar": {{"alpha": {old_alpha:.{_ALPHA_DIGITS}g}, "lambda": 1.0}}'


def _place_of_first_cvar(draft: Draft) -> Place:
    return _mixed_cvars(draft)[0].place


def _has_season_ids_out_of_order(draft: Draft) -> bool:
    """Return whether the ids of custom seasons do not rise through the year, as older releases assumed."""
    calendar = draft.old.seasons.calendar
    return calendar.cycle_type == "custom" and any(level != sorted(level) for level in calendar.levels)


def _stops_when_all_rules_hold(draft: Draft) -> bool:
    return draft.json(files.CONFIG, "training").get("stopping_mode") == "all"


def _simulates_out_of_sample(draft: Draft) -> bool:
    return "out_of_sample" in case_features.sampling_schemes(draft, "simulation")


def _water_travels_to_a_plant_that_retires(draft: Draft) -> bool:
    last_stage_id = draft.old.stage_ids[-1]
    retiring_ids = set()
    for plant in draft.case.plants.values():
        if plant.exit_stage_id is not None and plant.exit_stage_id <= last_stage_id:
            retiring_ids.add(plant.id)
    return any(plant.travel_time_hours and plant.downstream_id in retiring_ids for plant in draft.case.plants.values())


CHANGES = [
    BehaviourChange(
        files.STAGES,
        _mixes_mean_and_tail,
        "`cvar` is a sum of the expected cost and the CVaR, weighted by `lambda`. "
        "Earlier releases used a pure CVaR with a different `alpha`",
        Decision(_cvar_advice, _cvar_example, only_if=_has_outcomes_to_weigh, place=_place_of_first_cvar),
    ),
    BehaviourChange(
        files.CONFIG,
        _stops_when_all_rules_hold,
        "under `stopping_mode` `all`, the iteration limit now ends the run by itself",
    ),
    BehaviourChange(
        files.STAGES,
        case_features.has_weekly_or_custom_lags,
        "weekly and custom seasons are ordered by their dates, and no longer by their ids",
        Decision(only_if=_has_season_ids_out_of_order),
    ),
    BehaviourChange(
        files.INFLOW_HISTORY,
        case_features.estimates_inflows,
        "the estimated inflow model changes if the history starts in mid-year, or if the model's order is above the "
        "number of seasons",
    ),
    BehaviourChange(
        files.CONFIG,
        case_features.samples_history,
        "historical sampling now uses every year that has data for all the seasons of the study",
    ),
    BehaviourChange(
        files.CONFIG,
        _simulates_out_of_sample,
        "the simulation now draws its scenarios with its own `seed`",
    ),
    BehaviourChange(
        files.HYDROS,
        _water_travels_to_a_plant_that_retires,
        "water on its way to a plant that retires now reaches the next plant. Earlier releases lost that water",
        Decision(),
    ),
]
