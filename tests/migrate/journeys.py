"""An edit of the valley case for each step of `migrate`. The real releases run the results in tests/solver."""

from dataclasses import dataclass

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import SPECIFIC
from tests.builders import other_inputs as other
from tests.builders.edits import (
    bound,
    cell,
    change,
    codec,
    config,
    constant,
    delete,
    limit,
    model,
    plant,
    put,
    row,
    span,
    travel,
)
from tests.builders.other_inputs import table
from tests.migrate.edits import (
    CONTRACTS,
    DIRECTIONAL_COSTS,
    DIVERSION_WITHOUT_CHANNEL,
    DIVERTED_FLOOD,
    GEOMETRY_ABOVE_STORAGE,
    NARROW_GEOMETRY,
    NO_SEASONS,
    PAST_INFLOWS,
    WIND,
    anticipated_thermal,
    constraint_with_sense,
    cut_selection,
    exchange_factors,
    geometry_volumes,
    post_study_deliveries,
    training,
)


@dataclass(frozen=True)
class Journey:
    step: str  # The report must have a note from this step.
    edit: list
    source: str
    to: str = "0.23"
    same_cost: bool = True  # False if the old release cannot run the source, or the report says that results differ.
    uncovers: str | None = None  # A warning that is true of the source too, but is not reported there.


def _fit_plant_13_at(volume_hm3):
    window = {"volume_min_hm3": volume_hm3, "volume_max_hm3": volume_hm3}
    edit = []
    for season in range(4):
        edit += model(f"3/seasons/{season}/fpha_config/fitting_window", window)
    return edit


DELIVERY = {"thermal_id": 0, "delivery_start": "2031-07-01", "delivery_end": "2031-08-01", "min_mw": 50.0, "max_mw": 60}
WITHDRAWAL = bound(10, 2, water_withdrawal_m3s=900.0)
SCHEDULER = {"backward_scheduler": {"method": "opening_block", "block_size": 1}}
SIMULATION_RULE = {"type": "simulation", "replications": 2, "period": 2, "bound_window": 2}

JOURNEYS = {
    "percent window": Journey(
        "windows-as-fractions",
        config("fitting_window", {"volume_min_percentile": 0, "volume_max_percentile": 95}),
        source="reference",
        to="0.9",
        same_cost=False,
    ),
    "directional cost": Journey(
        "keep-costs", plant("0/penalties", DIRECTIONAL_COSTS), source="reference", to="0.12", same_cost=False
    ),
    "implied productivity": Journey(
        "implied-productivity", plant(f"2/{SPECIFIC}"), source="reference", to="0.9", same_cost=False
    ),
    "undeclared": Journey(
        "implied-productivity",
        plant("2/generation/model", "constant_productivity"),
        source="reference",
        to="0.18",
        same_cost=False,
    ),
    "unlisted": Journey(
        "explicit-fpha-sources", model("4") + model("2"), source="reference", to="0.9", same_cost=False
    ),
    "computed beside constant": Journey(
        "explicit-fpha-sources",
        model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, None, 0.7)]),
        source="reference",
        to="0.18",
        same_cost=False,
    ),
    "planes of the reference": Journey(
        "loadable-planes",
        change(files.PLANES, lambda planes: planes.filter(hydro_id=14)) + cell(files.PLANES, 0, gamma_q=0.0, kappa=1.5),
        source="reference",
        to="0.12",
        same_cost=False,
    ),
    "no thermals": Journey("empty-registries", delete(files.THERMALS), source="reference", same_cost=False),
    "every kind of entity": Journey("start-dates", WIND + CONTRACTS + other.pump(9), source="0.9"),
    "policy check": Journey(
        "policy-always-validated", put(files.CONFIG, "policy", {"validate_compatibility": True}), source="0.9"
    ),
    "lags not in the state": Journey("whole-state-in-cuts", other.ar(9), source="0.9", to="0.10"),
    "exchange factors": Journey(
        "exchange-factors-as-limits",
        exchange_factors(0, 1, 7) + row(files.LINE_BOUNDS, line_id=0, stage_id=1, direct_mw=200.0),
        source="0.9",
    ),
    "exchange factors alone": Journey("exchange-factors-as-limits", exchange_factors(1), source="0.12", to="0.13"),
    "block that held all stage": Journey(
        "blocks-that-were-ignored", bound(10, 0, block_id=0, max_turbined_m3s=5.0), source="0.12"
    ),
    "block that was skipped": Journey(
        "blocks-that-were-ignored",
        row(files.THERMAL_BOUNDS, thermal_id=0, stage_id=1, block_id=0, min_generation_mw=500.0),
        source="0.12",
    ),
    "limit set twice": Journey(
        "one-row-per-limit", bound(10, 0, max_turbined_m3s=50.0) + bound(10, 0, max_turbined_m3s=5.0), source="0.12"
    ),
    "flow above the plant's": Journey(
        "keep-limits",
        limit(0, "max_turbined_m3s", 20.0) + bound(10, 1, max_turbined_m3s=100.0),
        source="0.12",
        to="0.18",
    ),
    "flow above a computed plant's": Journey(
        "keep-fitted-flows", limit(2, "max_turbined_m3s", 200.0), source="0.12", same_cost=False
    ),
    "stage minimum": Journey("stage-minima-on-groups", bound(10, 2, min_turbined_m3s=120.0), source="0.12", to="0.18"),
    "stage minimum below the plant's": Journey(
        "stage-minima-on-groups",
        limit(0, "min_generation_mw", 80.0) + bound(10, 2, min_generation_mw=0.0),
        source="0.12",
    ),
    "history": Journey("history-as-windows", other.estimated(12) + other.seeds(12, months=6), source="0.12", to="0.14"),
    "history with no past inflows": Journey(
        "past-inflows-as-windows", other.estimated(12) + other.LAGS_ARE_STATE, source="0.12", to="0.14"
    ),
    "past inflows": Journey("past-inflows-as-windows", PAST_INFLOWS, source="0.12", to="0.19"),
    "past inflows with no seasons": Journey(
        "seasons-for-lags", PAST_INFLOWS + NO_SEASONS, source="0.9", to="0.18", same_cost=False
    ),
    "scheduler": Journey("scheduler-names", training("parallelism", SCHEDULER), source="0.12"),
    "stopping mode": Journey("stopping-rules", training("stopping_mode", "ALL"), source="0.13"),
    "simulation rule": Journey(
        "stopping-rules", training("stopping_rules/1", SIMULATION_RULE), source="0.13", to="0.14", same_cost=False
    ),
    "openings": Journey("openings-from-file", other.openings() + other.NOISY, source="0.13", to="0.18"),
    "correlation": Journey("spectral-correlation", other.correlation([10, 11], method="cholesky"), source="0.9"),
    "parameter": Journey(
        "parameters-beside-constraints",
        other.parameter(9, 10) + other.constraint(9, "@rho * hydro_turbined(10)"),
        source="0.9",
    ),
    "at least": Journey("sense-as-bounds", constraint_with_sense(">=", 110.0), source="0.9"),
    "at most": Journey("sense-as-bounds", constraint_with_sense("<=", 10.0), source="0.9"),
    "exactly": Journey("slack-basis", constraint_with_sense("==", 60.0), source="0.9"),
    "columns": Journey(
        "column-names",
        WIND
        + other.pump(9)
        + row(files.SOURCE_PENALTIES, source_id=0, stage_id=1, curtailment_cost=0.06)
        + row(files.PUMPING_BOUNDS, station_id=0, stage_id=1, min_m3s=15.0)
        + row(files.EXTERNAL_NCS, stage_id=0, scenario_id=0, ncs_id=0, value=0.5),
        source="0.9",
        to="0.14",
    ),
    "commitments": Journey(
        "commitments-as-windows",
        anticipated_thermal({"lead_stages": 2}, [{"thermal_id": 0, "values_mw": [300.0, 100.0]}]),
        source="0.9",
        to="0.18",
    ),
    "delivery": Journey(
        "deliveries-as-bounds",
        post_study_deliveries(0) + put(files.INITIAL, "future_anticipated_deliveries", [DELIVERY]),
        source="0.14",
    ),
    "no delivery": Journey("a-bound-for-every-delivery", post_study_deliveries(), source="0.14", to="0.15"),
    "limits after the study": Journey(
        "limits-inside-the-study",
        bound(10, 9, max_storage_hm3=500.0) + row(files.LINE_BOUNDS, line_id=0, stage_id=9, direct_mw=5.0),
        source="0.15",
    ),
    "unused grid": Journey("unused-grid-sizes", config("volume_discretization_points", -1, 4), source="0.15"),
    "specific productivity in the table": Journey(
        "keep-productivity", row(files.PRODUCTIVITY, hydro_id=12, stage_id=1, **{SPECIFIC: 0.007}), source="0.15"
    ),
    "evaporation by block": Journey(
        "evaporation-of-the-stage", other.constraint(16, "hydro_evaporation(12, 1)"), source="0.16"
    ),
    "symmetric cost of a stage": Journey(
        "keep-costs",
        WITHDRAWAL + row(files.STAGE_PENALTIES, hydro_id=10, stage_id=2, water_withdrawal_violation_cost=5.0),
        source="0.17",
        to="0.18",
    ),
    "no iteration limit": Journey(
        "iteration-limit", training("stopping_rules", [{"type": "time_limit", "seconds": 60.0}]), source="0.17"
    ),
    "checkpoints": Journey(
        "checkpoints-need-an-interval", put(files.CONFIG, "policy", {"checkpointing": {"enabled": True}}), source="0.17"
    ),
    "block twice": Journey("one-block-argument", other.constraint(17, "hydro_turbined(10, 0, 1)"), source="0.17"),
    "pump after its plant": Journey(
        "pumps-while-plants-run",
        other.pump(17) + plant("1/exit_stage_id", 2),
        source="0.17",
        to="0.18",
        same_cost=False,
    ),
    "domination": Journey("cut-selection", cut_selection("domination", domination_tolerance=1e-8), source="0.18"),
    "dynamic cuts": Journey(
        "cut-defaults-as-before", cut_selection("dynamic", violation_tolerance=1e-10), source="0.18"
    ),
    "slack that is off": Journey(
        "slack-basis",
        other.constraint(18, "hydro_turbined(10)") + put(files.CONSTRAINTS, "constraints/0/slack/enabled", False),
        source="0.18",
    ),
    "linearized head": Journey(
        "no-linearized-head",
        model("2/stage_ranges", [span(0, None, "linearized_head", productivity_mw_per_m3s=0.7)]),
        source="0.18",
    ),
    "computed by a constant stage": Journey(
        "computed-where-it-counts",
        model(
            "2/stage_ranges",
            [span(0, 2, source="precomputed"), constant(3, None, 0.7) | {"fpha_config": {"source": "computed"}}],
        ),
        source="0.18",
    ),
    # These pay for spillage at the last plant, so a test of their own compares the cost.
    "diversion with no channel": Journey(
        "diversion-needs-a-channel", DIVERSION_WITHOUT_CHANNEL, source="0.18", to="0.19", same_cost=False
    ),
    "diversion beside a constraint": Journey(
        "diversion-needs-a-channel",
        DIVERSION_WITHOUT_CHANNEL + other.constraint(14, "hydro_diversion(11)"),
        source="0.14",
        same_cost=False,
    ),
    "diversion that spares the plants below": Journey(
        "diversion-needs-a-channel", DIVERTED_FLOOD, source="0.9", same_cost=False
    ),
    "diversion that the reference ignores": Journey(
        "no-diversion-without-a-channel",
        DIVERSION_WITHOUT_CHANNEL,
        source="reference",
        to="0.18",
        same_cost=False,
        uncovers="flow-limit-unmet",
    ),
    "start above the limit": Journey(
        "initial-storage-in-order", put(files.INITIAL, "storage/0/value_hm3", 2e3), source="0.18", same_cost=False
    ),
    "plane cap": Journey("retired-settings", config("max_planes_per_hydro", 4), source="0.19"),
    "residual ratio in its last release": Journey(
        "no-residual-ratio", PAST_INFLOWS, source="0.9", to="0.12", same_cost=False
    ),
    "residual ratio": Journey("retired-columns", PAST_INFLOWS, source="0.12", same_cost=False),
    "cost set twice": Journey(
        "one-row-per-cost",
        table(files.LINE_PENALTIES, [{"line_id": 0, "stage_id": 1, "exchange_cost": cost} for cost in (900.0, 50.0)]),
        source="0.19",
    ),
    "storage above the reservoir's": Journey(
        "keep-reference-volumes",
        bound(12, 1, max_storage_hm3=2500.0) + bound(10, 3, min_storage_hm3=0.0),
        source="0.19",
    ),
    "narrow geometry": Journey("keep-fitting-windows", NARROW_GEOMETRY, source="0.19", uncovers="planes-negative"),
    "geometry at another volume": Journey("geometry-spans-storage", geometry_volumes(13, 75.0), source="0.19"),
    "geometry above a fixed storage": Journey(
        "geometry-spans-storage", GEOMETRY_ABOVE_STORAGE + _fit_plant_13_at(75.0), source="0.19", same_cost=False
    ),
    "fit at one volume": Journey("keep-fitting-windows", config("volume_discretization_points", 1), source="0.19"),
    "travel time": Journey("post-study-calendars", travel(), source="0.19"),
    "travel time and deliveries": Journey("post-study-calendars", travel() + post_study_deliveries(0), source="0.19"),
    "snappy": Journey("saved-forms", codec(files.LOAD_STATS, "snappy"), source="0.12", to="0.18", same_cost=False),
    "whole numbers": Journey(
        "saved-forms",
        other.columns(files.LOAD_STATS, mean_mw=pl.col("mean_mw").cast(int)),
        source="0.18",
        to="0.19",
        same_cost=False,
    ),
}
