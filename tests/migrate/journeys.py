"""Edits to the valley case that each call on a step of `migrate`. The real releases judge them in tests/solver."""

import json
from pathlib import Path
from typing import NamedTuple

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
from tests.builders.other_inputs import table, write
from tests.support import VALLEY, run


class Journey(NamedTuple):
    step: str  # that must say something
    edit: list
    source: str
    to: str = "0.23"
    same_cost: bool = True  # false where the old release cannot run the source, or the report says that it differs


def migrated(case, to, *options, out="new"):
    """The exit code, the report and the result."""
    done = run(
        "migrate", case, "--to", to, "--format", "json", *(["--output", out] if out else ["--in-place"]), *options
    )
    assert done.code in (0, 1), done.err
    return done.code, json.loads(done.out)["cases"][0], Path(out or case).absolute()


def training(key, value):
    return put(files.CONFIG, f"training/{key}", value)


def every_stage(key, value):
    return [step for stage in other.STAGES for step in put(files.STAGES, f"stages/{stage}/{key}", value)]


def sensed(sense, bound):
    edit = other.constraint(9, "hydro_turbined(10)") + put(files.CONSTRAINTS, "constraints/0/sense", sense)
    return edit + other.columns(files.CONSTRAINT_BOUNDS, bound=pl.lit(bound))


def factors(*blocks, line=0):
    listed = [{"block_id": block, "direct_factor": 0.1, "reverse_factor": 0.5} for block in blocks]
    return write(
        files.EXCHANGE_FACTORS, {"exchange_factors": [{"line_id": line, "stage_id": 1, "block_factors": listed}]}
    )


def anticipated(lead, commitments):
    lead = put(files.THERMALS, "thermals/0/anticipated_config", lead)
    return lead + put(files.INITIAL, "past_anticipated_commitments", commitments)


def after_the_study(*cells):
    march = {"thermal_id": 0, "start_date": "2031-03-01", "end_date": "2031-04-01", "value_mw": 300.0}
    bounds = [
        {"thermal_id": 0, "post_study_stage_index": index, "cost_per_mwh": 5.0, "min_mw": 0.0, "max_mw": 100.0}
        for index in cells
    ]
    stages = [{"start_date": "2031-07-01", "duration_hours": 744.0}]
    return anticipated({"lead_time_hours": 744.0}, [march]) + write(
        files.POST_STUDY, {"stages": stages, "thermal_bounds": bounds}
    )


def geometry(hydro_id, volume):
    moved = pl.when(pl.col("hydro_id") == hydro_id).then(volume).otherwise("volume_hm3")
    return other.columns(files.GEOMETRY, volume_hm3=moved)


def selection(method, **more):
    return training("cut_selection", {"selection": {"method": method, **more}})


DELIVERY = {"thermal_id": 0, "delivery_start": "2031-07-01", "delivery_end": "2031-08-01", "min_mw": 50.0, "max_mw": 60}
WIND = write(
    files.SOURCES, {"non_controllable_sources": [{"id": 0, "name": "Wind", "bus_id": 1, "max_generation_mw": 50.0}]}
)
CONTRACT = {"id": 0, "name": "Buy", "bus_id": 2, "type": "import", "price_per_mwh": 9.0}
CONTRACTS = write(files.CONTRACTS, {"contracts": [CONTRACT | {"limits": {"min_mw": 0.0, "max_mw": 40.0}}]})
LAGS = other.ar(9) + other.seeds(9, months=2) + other.LAGS_ARE_STATE
NO_SEASONS = put(files.STAGES, "season_definitions")
WITHDRAWAL = bound(10, 2, water_withdrawal_m3s=900.0)
NARROW = geometry(12, pl.col("volume_hm3") * 0.8 + 200)
DIRECTIONAL = VALLEY[files.PENALTIES]["hydro"] | {"water_withdrawal_violation_pos_cost": 12.0}
SCHEDULER = {"backward_scheduler": {"method": "opening_block", "block_size": 1}}
SIMULATION_RULE = {"type": "simulation", "replications": 2, "period": 2, "bound_window": 2}
LEAK = [step for stage in range(3) for step in bound(11, stage, max_outflow_m3s=1.0, max_diversion_m3s=50.0)]
FLOOD = (
    other.columns(files.INFLOW_STATS, mean_m3s=pl.when(hydro_id=11).then(1500.0).otherwise("mean_m3s"))
    + plant("2/outflow/max_outflow_m3s", 400.0)
    + [step for stage in other.STAGES for step in bound(11, stage, max_diversion_m3s=500.0)]
)


def twice(file, key):
    return change(file, lambda content: content | {key: content[key] + content[key][:1]})


LOAD_FACTORS = {"load_factors": [{"bus_id": 1, "stage_id": 99, "block_factors": [{"block_id": 0, "factor": 1.0}]}]}
# Faults outside the hydro data of a 0.9 case, which every release refuses, and the file that is blamed.
BROKEN = {
    "thermal's bus": (put(files.THERMALS, "thermals/0/bus_id", 9), files.THERMALS),
    "line's bus": (put(files.LINES, "lines/0/target_bus_id", 9), files.LINES),
    "station's bus": (other.pump(9, bus_id=9), files.PUMPING),
    "thermal twice": (twice(files.THERMALS, "thermals"), files.THERMALS),
    "contract twice": (CONTRACTS + twice(files.CONTRACTS, "contracts"), files.CONTRACTS),
    "no such line": (row(files.LINE_BOUNDS, line_id=9, stage_id=1, direct_mw=5.0), files.LINE_BOUNDS),
    "no such station": (row(files.PUMPING_BOUNDS, station_id=9, stage_id=1, max_m3s=5.0), files.PUMPING_BOUNDS),
    "no such source": (
        row(files.SOURCE_PENALTIES, source_id=9, stage_id=1, curtailment_cost=1.0),
        files.SOURCE_PENALTIES,
    ),
    "no such term": (other.constraint(9, "thermal_generation(9)"), files.CONSTRAINTS),
    "thermal's stage": (
        row(files.THERMAL_BOUNDS, thermal_id=0, stage_id=99, max_generation_mw=5.0),
        files.THERMAL_BOUNDS,
    ),
    "factor's stage": (write(files.LOAD_FACTORS, LOAD_FACTORS), files.LOAD_FACTORS),
    "bus with no load": (other.rows_where(files.LOAD_STATS, pl.col("bus_id") == 2), files.LOAD_STATS),
    "stage with no load": (change(files.LOAD_STATS, lambda frame: frame[1:]), files.LOAD_STATS),
    "no deficit": (put(files.PENALTIES, "bus/deficit_segments", []), files.PENALTIES),
    "no deficit at a bus": (put(files.BUSES, "buses/0/deficit_segments", []), files.BUSES),
    "capped deficit": (
        put(files.PENALTIES, "bus/deficit_segments", [{"cost": 5e3, "depth_mw": 9.0}]),
        files.PENALTIES,
    ),
    "thermal's range": (put(files.THERMALS, "thermals/0/generation/min_mw", 9e4), files.THERMALS),
}

JOURNEYS = {
    "percent window": Journey(
        "windows-as-fractions",
        config("fitting_window", {"volume_min_percentile": 0, "volume_max_percentile": 95}),
        "reference",
        "0.9",
        False,
    ),
    "directional cost": Journey("keep-costs", plant("0/penalties", DIRECTIONAL), "reference", "0.12", False),
    "implied productivity": Journey("implied-productivity", plant(f"2/{SPECIFIC}"), "reference", "0.9", False),
    "undeclared": Journey(
        "implied-productivity", plant("2/generation/model", "constant_productivity"), "reference", "0.18", False
    ),
    "unlisted": Journey("explicit-fpha-sources", model("4") + model("2"), "reference", "0.9", False),
    "computed beside constant": Journey(
        "explicit-fpha-sources",
        model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, None, 0.7)]),
        "reference",
        "0.18",
        False,
    ),
    "planes of the page": Journey(
        "loadable-planes",
        change(files.PLANES, lambda t: t.filter(hydro_id=14)) + cell(files.PLANES, 0, gamma_q=0.0, kappa=1.5),
        "reference",
        "0.12",
        False,
    ),
    "no thermals": Journey("empty-registries", delete(files.THERMALS), "reference", "0.23", False),
    "every kind of entity": Journey("start-dates", WIND + CONTRACTS + other.pump(9), "0.9"),
    "policy check": Journey(
        "policy-always-validated", put(files.CONFIG, "policy", {"validate_compatibility": True}), "0.9"
    ),
    "lags not in the state": Journey("whole-state-in-cuts", other.ar(9), "0.9", "0.10"),
    "exchange factors": Journey(
        "exchange-factors-as-limits",
        factors(0, 1, 7) + row(files.LINE_BOUNDS, line_id=0, stage_id=1, direct_mw=200.0),
        "0.9",
    ),
    "exchange factors alone": Journey("exchange-factors-as-limits", factors(1), "0.12", "0.13"),
    "block that held all stage": Journey(
        "blocks-that-were-ignored", bound(10, 0, block_id=0, max_turbined_m3s=5.0), "0.12"
    ),
    "block that was skipped": Journey(
        "blocks-that-were-ignored",
        row(files.THERMAL_BOUNDS, thermal_id=0, stage_id=1, block_id=0, min_generation_mw=500.0),
        "0.12",
    ),
    "limit set twice": Journey(
        "one-row-per-limit", bound(10, 0, max_turbined_m3s=50.0) + bound(10, 0, max_turbined_m3s=5.0), "0.12"
    ),
    "flow above the plant's": Journey(
        "keep-limits", limit(0, "max_turbined_m3s", 20.0) + bound(10, 1, max_turbined_m3s=100.0), "0.12", "0.18"
    ),
    "flow above a computed plant's": Journey(
        "keep-fitted-flows", limit(2, "max_turbined_m3s", 200.0), "0.12", "0.23", False
    ),
    "stage minimum": Journey("stage-minima-on-groups", bound(10, 2, min_turbined_m3s=120.0), "0.12", "0.18"),
    "stage minimum below the plant's": Journey(
        "stage-minima-on-groups", limit(0, "min_generation_mw", 80.0) + bound(10, 2, min_generation_mw=0.0), "0.12"
    ),
    "history": Journey("history-as-windows", other.estimated(12) + other.seeds(12, months=6), "0.12", "0.14"),
    "history with no past inflows": Journey(
        "past-inflows-as-windows", other.estimated(12) + other.LAGS_ARE_STATE, "0.12", "0.14"
    ),
    "past inflows": Journey("past-inflows-as-windows", LAGS, "0.12", "0.19"),
    "past inflows with no seasons": Journey("seasons-for-lags", LAGS + NO_SEASONS, "0.9", "0.18", False),
    "scheduler": Journey("scheduler-names", training("parallelism", SCHEDULER), "0.12"),
    "stopping mode": Journey("stopping-rules", training("stopping_mode", "ALL"), "0.13"),
    "simulation rule": Journey("stopping-rules", training("stopping_rules/1", SIMULATION_RULE), "0.13", "0.14", False),
    "openings": Journey("openings-from-file", other.openings() + other.NOISY, "0.13", "0.18"),
    "correlation": Journey("spectral-correlation", other.correlation([10, 11], method="cholesky"), "0.9"),
    "parameter": Journey(
        "parameters-beside-constraints",
        other.parameter(9, 10) + other.constraint(9, "@rho * hydro_turbined(10)"),
        "0.9",
    ),
    "at least": Journey("sense-as-bounds", sensed(">=", 110.0), "0.9"),
    "at most": Journey("sense-as-bounds", sensed("<=", 10.0), "0.9"),
    "exactly": Journey("slack-basis", sensed("==", 60.0), "0.9"),
    "columns": Journey(
        "column-names",
        WIND
        + other.pump(9)
        + row(files.SOURCE_PENALTIES, source_id=0, stage_id=1, curtailment_cost=0.06)
        + row(files.PUMPING_BOUNDS, station_id=0, stage_id=1, min_m3s=15.0)
        + row(files.EXTERNAL_NCS, stage_id=0, scenario_id=0, ncs_id=0, value=0.5),
        "0.9",
        "0.14",
    ),
    "commitments": Journey(
        "commitments-as-windows",
        anticipated({"lead_stages": 2}, [{"thermal_id": 0, "values_mw": [300.0, 100.0]}]),
        "0.9",
        "0.18",
    ),
    "delivery": Journey(
        "deliveries-as-bounds",
        after_the_study(0) + put(files.INITIAL, "future_anticipated_deliveries", [DELIVERY]),
        "0.14",
    ),
    "no delivery": Journey("a-bound-for-every-delivery", after_the_study(), "0.14", "0.15"),
    "limits after the study": Journey(
        "limits-inside-the-study",
        bound(10, 9, max_storage_hm3=500.0) + row(files.LINE_BOUNDS, line_id=0, stage_id=9, direct_mw=5.0),
        "0.15",
    ),
    "unused grid": Journey("unused-grid-sizes", config("volume_discretization_points", -1, 4), "0.15"),
    "specific productivity in the table": Journey(
        "keep-productivity", row(files.PRODUCTIVITY, hydro_id=12, stage_id=1, **{SPECIFIC: 0.007}), "0.15"
    ),
    "evaporation by block": Journey(
        "evaporation-of-the-stage", other.constraint(16, "hydro_evaporation(12, 1)"), "0.16"
    ),
    "symmetric cost of a stage": Journey(
        "keep-costs",
        WITHDRAWAL + row(files.STAGE_PENALTIES, hydro_id=10, stage_id=2, water_withdrawal_violation_cost=5.0),
        "0.17",
        "0.18",
    ),
    "no iteration limit": Journey(
        "iteration-limit", training("stopping_rules", [{"type": "time_limit", "seconds": 60.0}]), "0.17"
    ),
    "checkpoints": Journey(
        "checkpoints-need-an-interval", put(files.CONFIG, "policy", {"checkpointing": {"enabled": True}}), "0.17"
    ),
    "block twice": Journey("one-block-argument", other.constraint(17, "hydro_turbined(10, 0, 1)"), "0.17"),
    "pump after its plant": Journey(
        "pumps-while-plants-run", other.pump(17) + plant("1/exit_stage_id", 2), "0.17", "0.18", False
    ),
    "domination": Journey("cut-selection", selection("domination", domination_tolerance=1e-8), "0.18"),
    "dynamic cuts": Journey("cut-defaults-as-before", selection("dynamic", violation_tolerance=1e-10), "0.18"),
    "slack that is off": Journey(
        "slack-basis",
        other.constraint(18, "hydro_turbined(10)") + put(files.CONSTRAINTS, "constraints/0/slack/enabled", False),
        "0.18",
    ),
    "linearized head": Journey(
        "no-linearized-head",
        model("2/stage_ranges", [span(0, None, "linearized_head", productivity_mw_per_m3s=0.7)]),
        "0.18",
    ),
    "computed by a constant stage": Journey(
        "computed-where-it-counts",
        model(
            "2/stage_ranges",
            [span(0, 2, source="precomputed"), constant(3, None, 0.7) | {"fpha_config": {"source": "computed"}}],
        ),
        "0.18",
    ),
    # These pay for spillage at the mouth, so a test of their own compares the cost.
    "diversion with no channel": Journey("diversion-needs-a-channel", LEAK, "0.18", "0.19", False),
    "diversion beside a constraint": Journey(
        "diversion-needs-a-channel", LEAK + other.constraint(14, "hydro_diversion(11)"), "0.14", "0.23", False
    ),
    "diversion that spares the plants below": Journey("diversion-needs-a-channel", FLOOD, "0.9", "0.23", False),
    "diversion that the page has not": Journey("no-diversion-without-a-channel", LEAK, "reference", "0.18", False),
    "start above the limit": Journey(
        "initial-storage-in-order", put(files.INITIAL, "storage/0/value_hm3", 2e3), "0.18", "0.23", False
    ),
    "plane cap": Journey("retired-settings", config("max_planes_per_hydro", 4), "0.19"),
    "residual ratio": Journey("retired-columns", LAGS, "0.12", "0.23", False),
    "cost set twice": Journey(
        "one-row-per-cost",
        table(files.LINE_PENALTIES, [{"line_id": 0, "stage_id": 1, "exchange_cost": c} for c in (900.0, 50.0)]),
        "0.19",
    ),
    "storage above the reservoir's": Journey(
        "keep-reference-volumes", bound(12, 1, max_storage_hm3=2500.0) + bound(10, 3, min_storage_hm3=0.0), "0.19"
    ),
    "narrow geometry": Journey("keep-fitting-windows", NARROW, "0.19"),
    "geometry at another volume": Journey("geometry-spans-storage", geometry(13, 75.0), "0.19"),
    "fit at one volume": Journey("keep-fitting-windows", config("volume_discretization_points", 1), "0.19"),
    "travel time": Journey("post-study-calendars", travel(), "0.19"),
    "travel time and deliveries": Journey("post-study-calendars", travel() + after_the_study(0), "0.19"),
    "snappy": Journey("saved-forms", codec(files.LOAD_STATS, "snappy"), "0.12", "0.18", False),
    "whole numbers": Journey(
        "saved-forms", other.columns(files.LOAD_STATS, mean_mw=pl.col("mean_mw").cast(int)), "0.18", "0.19", False
    ),
}
