from cobre_hydro_cli.case.files import (
    STAGES,
)
from tests.builders.edits import plant, put
from tests.rules.breaks.common import ALL_RANGES, SPECIFIC, Break, H, points

BREAKS = [
    Break("efficiency-out-of-range", plant("2/efficiency/value", 91), H + "2/efficiency/value"),
    Break("losses-out-of-range", plant("2/hydraulic_losses/value", 2), H + "2/hydraulic_losses/value"),
    Break("value-implausible", plant(f"2/{SPECIFIC}", 8.9), H + f"2/{SPECIFIC}"),
    Break("tailrace-empty", plant("2/tailrace/coefficients", []), H + "2/tailrace/coefficients"),
    Break(
        "tailrace-unsorted", plant("2/tailrace", points((900, 312), (0, 310))), H + "2/tailrace/points/1/outflow_m3s"
    ),
    Break(
        "tailrace-influence-invalid",
        plant("2/tailrace_flow", {"outflow_influences": [{"hydro_id": 12, "factor": 0.3}]}),
        H + "2/tailrace_flow/outflow_influences/0/hydro_id",
        "0.23",
    ),
    Break("tailrace-flow-unused", plant("0/tailrace_flow", {"own_outflow_factor": 0.9}), H + "0/tailrace_flow", "0.23"),
    Break(
        "evaporation-volume-outside",
        plant("2/evaporation/reference_volumes_hm3", [900] * 11 + [2001]),
        H + "2/evaporation/reference_volumes_hm3/11",
    ),
    Break("evaporation-without-geometry", plant("0/evaporation", {"coefficients_mm": [30] * 12}), H + "0/evaporation"),
    Break(
        "evaporation-without-season",
        ALL_RANGES + put(STAGES, "stages/1/season_id"),
        f"{STAGES}#/stages/1/season_id",
        "0.9",
    ),
    Break("evaporation-wrong-month", put(STAGES, "stages/1/season_id", 4), f"{STAGES}#/stages/1/season_id", "0.9"),
    Break(
        "tailrace-outflow-negative",
        plant(
            "2/tailrace",
            {"type": "piecewise", "points": [{"outflow_m3s": q, "height_m": 311 + q / 500} for q in (-50, 900)]},
        ),
        H + "2/tailrace/points/0/outflow_m3s",
    ),
    Break(
        "tailrace-unsorted",
        plant("4/tailrace", points((0, 222), (200, 223), (200, 223))),
        H + "4/tailrace/points/2/outflow_m3s",
    ),
    Break(
        "tailrace-step",
        plant("2/tailrace", points((0, 310), (100, 310.5), (100, 310.6), (900, 312))),
        H + "2/tailrace/points/2/outflow_m3s",
    ),
    Break("unused-block-invalid", plant("1/efficiency", {"type": "constant", "value": 91}), H + "1/efficiency/value"),
    Break(
        "unused-block-invalid",
        plant("1/hydraulic_losses", {"type": "factor", "value": 2}),
        H + "1/hydraulic_losses/value",
    ),
    Break(
        "unused-block-invalid", plant("1/tailrace", points((600, 411), (0, 410))), H + "1/tailrace/points/1/outflow_m3s"
    ),
]
