from cobre_hydro_cli.case.files import PENALTIES, STAGE_PENALTIES
from tests.builders.edits import cell, plant, put, row
from tests.rules.breaks.common import PLANT_AT, Break

BREAKS = [
    Break(
        "penalty-negative",
        plant("0/penalties/outflow_violation_below_cost", -5),
        PLANT_AT + "0/penalties/outflow_violation_below_cost",
    ),
    Break("penalty-zero", put(PENALTIES, "hydro/spillage_cost", 0), f"{PENALTIES}#/hydro/spillage_cost"),
    Break("penalty-zero", cell(STAGE_PENALTIES, 0, spillage_cost=0.0), f"{STAGE_PENALTIES}@0"),
    Break(
        "penalty-set-twice", row(STAGE_PENALTIES, hydro_id=10, stage_id=1, spillage_cost=1.0), f"{STAGE_PENALTIES}@2"
    ),
    Break(
        "penalty-directional-on-plant",
        plant("0/penalties/evaporation_violation_pos_cost", 9),
        PLANT_AT + "0/penalties/evaporation_violation_pos_cost",
        "reference",
    ),
    Break(
        "penalty-ignored",
        row(STAGE_PENALTIES, hydro_id=12, stage_id=0, evaporation_violation_cost=9.0),
        f"{STAGE_PENALTIES}@2",
        "0.12",
    ),
    Break(
        "penalty-order",
        put(PENALTIES, "hydro/outflow_violation_above_cost", 0.1),
        f"{PENALTIES}#/hydro/outflow_violation_above_cost",
    ),
    Break(
        "penalty-override-odd", plant("3/penalties", {"spillage_cost": 8300.0}), PLANT_AT + "3/penalties/spillage_cost"
    ),
]
