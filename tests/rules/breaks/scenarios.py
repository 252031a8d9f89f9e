from cobre_hydro_cli.case.files import CONFIG, INFLOW_STATS, STAGES
from tests.builders import other_inputs as other
from tests.builders.edits import cell, put
from tests.rules.breaks.common import AS_HISTORY, Break

BREAKS = [
    Break("inflow-source-missing", other.scheme("external"), "config.json#/training/scenario_source/inflow/scheme"),
    Break("external-inflows-incomplete", other.external(range(11, 15)), other.EXTERNAL),
    Break(
        "external-inflows-flat", other.external() + cell(INFLOW_STATS, 0, std_m3s=0.0), f"{other.EXTERNAL}@0", "0.12"
    ),
    Break("openings-mismatch", other.openings(6), other.OPENINGS, "0.12"),
    Break(
        "scenario-source-invalid",
        put(CONFIG, "training/scenario_source", {"inflow": {"scheme": "out_of_sample"}}),
        f"{CONFIG}#/training/scenario_source",
    ),
    Break(
        "openings-cannot-be-drawn",
        put(STAGES, "stages/1/sampling_method", "selective"),
        f"{STAGES}#/stages/1/sampling_method",
    ),
    Break(
        "replayed-inflows-flat",
        other.history(18)
        + other.NOISY
        + AS_HISTORY
        + cell(INFLOW_STATS, 0, std_m3s=0.0)
        + put(CONFIG, "estimation", {"max_order": 0})
        + other.scheme("historical"),
        f"{INFLOW_STATS}@0",
    ),
    Break(
        "inflow-settings-conflict",
        put(CONFIG, "simulation/selection", {"method": "replay"}),
        f"{CONFIG}#/simulation/selection/method",
        "0.23",
    ),
]
