"""Release 0.18: no implicit iteration limit, working checkpoints, and seasons that follow the calendar."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange

_IMPLICIT_ITERATIONS = 100
_EARLIER_BLOCKS = re.compile(r"(\w\s*\(\s*\d+\s*,\s*)(?:\d+\s*,\s*)+(?=\d)")


def iteration_limit(draft: Draft) -> Remarks:
    training = draft.json(files.CONFIG, "training")
    rules = training.get("stopping_rules") or []
    if training and not any(rule["type"] == "iteration_limit" for rule in rules):
        training["stopping_rules"] = [*rules, {"type": "iteration_limit", "limit": _IMPLICIT_ITERATIONS}]
        yield did(files.CONFIG, f"wrote out the limit of {_IMPLICIT_ITERATIONS} iterations that used to be implicit")


def checkpoints_need_an_interval(draft: Draft) -> Remarks:
    checkpoints = draft.json(files.CONFIG, "policy", "checkpointing")
    if checkpoints.get("enabled") and not checkpoints.get("interval_iterations"):
        checkpoints["enabled"] = False
        yield did(files.CONFIG, "switched off `policy.checkpointing`, which had no effect and has no interval")


def one_block_argument(draft: Draft) -> Remarks:
    for _, _, entry in case_features.expressions(draft):
        entry["expression"], number = _EARLIER_BLOCKS.subn(r"\1", entry["expression"])
        if number:
            yield did(files.CONSTRAINTS, f"kept the last of the blocks that `{entry['name']}` repeats, as was read")


def pumps_while_plants_run(draft: Draft) -> Remarks:
    stage_ids = draft.old.stage_ids
    running = dict(zip(draft.case.plants, draft.old.in_service.tolist(), strict=True))
    for station in draft.entries(files.PUMPING, "pumping_stations"):
        entry, exit_ = station.get("entry_stage_id"), station.get("exit_stage_id")
        active = [s for s in stage_ids if (entry is None or entry <= s) and (exit_ is None or s < exit_)]
        ends = [running[station[key]] for key in ("source_hydro_id", "destination_hydro_id") if station[key] in running]
        kept = [s for s in active if all(runs[stage_ids.index(s)] for runs in ends)]
        if kept and kept != active:
            station |= {"entry_stage_id": kept[0]} if kept[0] != active[0] else {}
            station |= {"exit_stage_id": kept[-1] + 1} if kept[-1] != active[-1] else {}
            choice = f"`{station['name']}` pumps only at {draft.old.stages_text(kept)}"
            yield assumed(
                files.PUMPING, choice, "one of its plants is out of service at the others, which is now refused"
            )


def _mixes_mean_and_tail(draft: Draft) -> bool:
    measures = [stage.get("risk_measure") for stage in draft.entries(files.STAGES, "stages")]
    tails = [measure.get("cvar") for measure in measures if isinstance(measure, dict)]
    return any(isinstance(tail, dict) and tail.get("lambda") not in (0, 1) for tail in tails)


STEPS = [iteration_limit, checkpoints_need_an_interval, one_block_argument, pumps_while_plants_run]
CHANGES = [
    BehaviourChange(
        files.STAGES,
        _mixes_mean_and_tail,
        "`cvar` weighs the mean and the tail by `lambda`; it used to be a pure CVaR at another level",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: draft.json(files.CONFIG, "training").get("stopping_mode") == "all",
        "under `stopping_mode` `all`, the iteration limit now ends the run by itself",
    ),
    BehaviourChange(
        files.STAGES, case_features.has_lags_by_other_seasons, "weekly and custom seasons follow dates, not their ids"
    ),
    BehaviourChange(
        files.INFLOW_HISTORY,
        case_features.estimates_inflows,
        "the estimated inflow model changes if the history starts in mid-year, or its order exceeds the seasons",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: case_features.samples(draft, "historical"),
        "historical sampling admits every year that is complete in the study's seasons",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: "out_of_sample" in case_features.schemes(draft, "simulation"),
        "the simulation's own `seed` now drives its draws",
    ),
    BehaviourChange(
        files.HYDROS,
        lambda draft: case_features.travel_hours(draft) and any(p.exit_stage_id for p in draft.case.plants.values()),
        "water on its way to a plant that retires now reaches the next one, where it used to be lost",
    ),
]
