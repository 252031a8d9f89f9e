"""Edits of stage limits and filling, each with the rule that must call it an error and the releases that fail on it.

tests/rules/test_limit_verdicts.py holds our verdicts to this table, and tests/solver/test_limits.py the solver's.
"""

from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import ALWAYS, SPILLAGE_BOUNDS, Behaviour
from tests.builders.edits import bound, filling, group_bound, plant, put


class Trial(NamedTuple):
    edit: list
    rule: str | None = None
    fails: Behaviour = ALWAYS  # read only if there is a rule
    applies: Behaviour = SPILLAGE_BOUNDS

    def errors(self, target):
        if self.rule and targets.parse(target).has(self.fails):
            return [self.rule]
        return []


def trials_for(releases):
    """Return each pair of a release and the name of a trial that applies to it."""
    return [
        (release, name)
        for release in releases
        for name, trial in TRIALS.items()
        if targets.parse(release).has(trial.applies)
    ]


def at_stages(stage_ids, **cells):
    return [step for stage_id in stage_ids for step in bound(11, stage_id, **cells)]


def in_each_block(stage_ids, **cells):
    return at_stages(stage_ids, block_id=0, **cells) + at_stages(stage_ids, block_id=1, **cells)


def renumber_stages(case):
    new_ids = {0: 0, 1: 2, 2: 5, 3: 9}
    for stage in case[files.STAGES]["stages"]:
        stage["id"] = new_ids[stage["id"]]
    for file, table in case.items():
        if isinstance(table, pl.DataFrame) and "stage_id" in table.columns:
            case[file] = table.with_columns(pl.col("stage_id").replace(new_ids))


SHUT = {"max_spillage_m3s": 0.0, "max_turbined_m3s": 0.0}
NO_SPILLWAY = at_stages([0, 1], max_spillage_m3s=0.0)
ENTERS_LATE = plant("1/entry_stage_id", 2)
CHANNEL = plant("1/diversion", {"downstream_id": 13, "max_flow_m3s": 50.0})
NO_INVENTED_WATER = put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": "none"}})
CROSSED_SPILLAGE = bound(11, 1, min_spillage_m3s=5.0) + bound(11, 1, max_spillage_m3s=2.0)
FROM_0_10 = Behaviour(10)
UP_TO_0_19 = Behaviour(last=19)
FROM_0_23 = Behaviour(23)

TRIALS = {
    "shut block by block": Trial(in_each_block([0, 1], **SHUT), "water-trapped"),
    "shut, but one block spills": Trial(
        at_stages([0, 1], **SHUT) + at_stages([0, 1], block_id=1, max_spillage_m3s=500.0)
    ),
    "shut through its group": Trial(NO_SPILLWAY + group_bound(stage_id=0, max_turbined_m3s=0.0), "water-trapped"),
    "shut by its power limit": Trial(NO_SPILLWAY + at_stages([0, 1], max_generation_mw=1.0), "water-trapped"),
    "shut while filling": Trial(filling() + NO_SPILLWAY, "water-trapped"),
    "shut before entry": Trial(ENTERS_LATE + at_stages([0, 1], **SHUT)),
    "shut, with a withdrawal": Trial(at_stages([0, 1], water_withdrawal_m3s=1.0, **SHUT)),
    "shut, with a later withdrawal": Trial(
        at_stages([0, 1], **SHUT) + bound(11, 3, water_withdrawal_m3s=1.0), "water-trapped"
    ),
    "shut, with too little useful storage": Trial(bound(11, 1, max_storage_hm3=100.0, **SHUT), "water-trapped"),
    "one block spills too much": Trial(
        NO_INVENTED_WATER + bound(11, 1, block_id=1, min_spillage_m3s=5000.0), "water-infeasible"
    ),
    "blocks lift a minimum spillage": Trial(
        NO_INVENTED_WATER + bound(11, 1, min_spillage_m3s=5000.0) + in_each_block([1], min_spillage_m3s=0.0)
    ),
    "spills its dead volume": Trial(NO_INVENTED_WATER + bound(11, 0, min_spillage_m3s=68.0), "water-infeasible"),
    "spills more than it could store": Trial(
        NO_INVENTED_WATER + bound(11, 3, min_spillage_m3s=70.0), "water-infeasible"
    ),
    "spills more than a channel brings": Trial(
        NO_INVENTED_WATER + bound(13, 1, min_spillage_m3s=50000.0), "water-infeasible"
    ),
    "must rise from a low maximum": Trial(
        NO_INVENTED_WATER + bound(11, 2, max_storage_hm3=20.0) + bound(11, 3, min_storage_hm3=110.0),
        "water-infeasible",
        applies=ALWAYS,
    ),
    "must start higher, where the start is not clipped": Trial(
        NO_INVENTED_WATER + bound(10, 0, min_storage_hm3=890.0), "water-infeasible", applies=Behaviour(last=15)
    ),
    "must start higher, where the start is clipped": Trial(
        NO_INVENTED_WATER + bound(10, 0, min_storage_hm3=890.0), "water-infeasible", Behaviour(19), Behaviour(16)
    ),
    "blocks lift crossed limits": Trial(CROSSED_SPILLAGE + in_each_block([1], max_spillage_m3s=9.0)),
    "one block keeps crossed limits": Trial(
        CROSSED_SPILLAGE + bound(11, 1, block_id=0, max_spillage_m3s=9.0), "bounds-infeasible"
    ),
    "spillage crosses before entry": Trial(ENTERS_LATE + CROSSED_SPILLAGE),
    "spillage crosses in one row before entry": Trial(
        ENTERS_LATE + bound(11, 0, min_spillage_m3s=5.0, max_spillage_m3s=2.0), "bounds-infeasible"
    ),
    "diversion crosses by rounding": Trial(bound(10, 1, min_diversion_m3s=15 + 1e-10)),
    "diversion crosses on a filled plant": Trial(filling() + CHANNEL + bound(11, 3, min_diversion_m3s=60.0)),
    "storage crosses by rounding": Trial(
        bound(11, 1, min_storage_hm3=100 + 1e-10, max_storage_hm3=100.0), "bounds-infeasible", Behaviour(16), ALWAYS
    ),
    "storage crosses on a filled plant": Trial(
        filling() + bound(11, 3, max_storage_hm3=10.0), "bounds-infeasible", FROM_0_23, ALWAYS
    ),
    "storage crosses before entry": Trial(
        ENTERS_LATE + bound(11, 1, min_storage_hm3=110.0, max_storage_hm3=100.0),
        "bounds-infeasible",
        FROM_0_23,
        FROM_0_10,
    ),
    "low maximum after exit": Trial(
        plant("1/exit_stage_id", 2) + bound(11, 1, min_storage_hm3=60.0) + bound(11, 3, max_storage_hm3=30.0),
        "bounds-before-entry",
        Behaviour(10, 18),
        ALWAYS,
    ),
    "fills slowly past the study": Trial(filling(entry=4, rate=0.1), "filling-too-slow", UP_TO_0_19, FROM_0_10),
    "fills to a raised minimum": Trial(
        filling() + bound(11, 1, min_storage_hm3=40.0), "filling-too-slow", FROM_0_23, ALWAYS
    ),
    "minimum raised early in filling": Trial(filling() + bound(11, 0, min_storage_hm3=40.0), applies=ALWAYS),
    "enters long after the study": Trial(filling(entry=9), "filling-end-unknown", UP_TO_0_19, FROM_0_10),
    "filling ends in a gap": Trial([renumber_stages, *filling(entry=2, rate=9.0)], "filling-end-unknown", UP_TO_0_19),
    "filling spans a gap": Trial([renumber_stages, *filling(entry=3)], applies=ALWAYS),
}
