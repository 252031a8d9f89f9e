"""For each rule, one thing broken in the valley case, and where the finding must point.

A place is a file, then `#pointer`, `@row` or `:line:column`. tests/solver runs the same edits in the real releases.
"""

from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.files import (
    BOUNDARY,
    BOUNDS,
    BUSES,
    CURVES,
    GEOMETRY,
    GROUP_BOUNDS,
    HYDROS,
    INFLOW_HISTORY,
    INFLOW_STATS,
    INITIAL,
    MODELS,
    PENALTIES,
    PLANES,
    PRODUCTIVITY,
    STAGE_PENALTIES,
    STAGES,
)
from tests import other_inputs as other
from tests.edits import (
    bound,
    boundary_file,
    cell,
    change,
    codec,
    config,
    constant,
    delete,
    entered_twice,
    filling,
    flow,
    group_bound,
    limit,
    model,
    moved,
    plant,
    put,
    row,
    scaled,
    span,
    text,
    travel,
    without_plant,
)
from tests.support import VALLEY


class Break(NamedTuple):
    rule: str
    edit: list
    place: str
    target: str = "0.18"
    also: tuple = ()  # other rules that rightly fire too
    ignoring: str = ""  # one that would name the cause in its place


H, M = f"{HYDROS}#/hydros/", f"{MODELS}#/production_models/"
RANGE, FIT = M + "2/stage_ranges/0", M + "2/stage_ranges/0/fpha_config"
EQUIVALENT, SPECIFIC = "equivalent_productivity_mw_per_m3s", "specific_productivity_mw_per_m3s_per_m"
GROUP = VALLEY[HYDROS]["hydros"][1]["unit_groups"][0]
EMPTY_GROUP = GROUP | {"max_turbined_m3s": 0.0, "max_generation_mw": 0.0}
SEGMENT = VALLEY[CURVES].row(0, named=True)
SEASON = {"model": "fpha", "fpha_config": {"source": "computed"}}
STATION, EXPRESSION = f"{files.PUMPING}#/pumping_stations/0/", f"{files.CONSTRAINTS}#/constraints/0/expression"
PARAMETER = f"{files.PARAMETERS}#/scalar_parameters/0/computed_spec/hydro_id"
CORRELATED = f"{files.CORRELATION}#/profiles/default/correlation_groups/0/"
SWAPPED = other.columns(GEOMETRY, hydro_id=pl.col("hydro_id").replace({12: 14, 14: 12}))
NATURAL = (
    scaled(INFLOW_STATS, 12, mean_m3s=2.75)
    + scaled(INFLOW_STATS, 13, mean_m3s=14.75)
    + scaled(INFLOW_STATS, 14, mean_m3s=10.8)
)
AS_HISTORY = other.columns(INFLOW_STATS, mean_m3s=pl.lit(45.0))
HEAD = ("head-disagrees",)
ALL_RANGES = model(
    "3", {"hydro_id": 13, "selection_mode": "stage_ranges", "stage_ranges": [span(0, None, source="computed")]}
)
SCORABLE = plant("4/efficiency", {"type": "constant", "value": 0.7}) + plant(
    "4/hydraulic_losses", {"type": "factor", "value": 0.0}
)


def points(*pairs):
    return {"type": "piecewise", "points": [{"outflow_m3s": q, "height_m": z} for q, z in pairs]}


def window(**ends):
    return config("fitting_window", ends)


def columns(file, **expressions):
    return change(file, lambda table: table.with_columns(**expressions))


def twin(case):
    case[HYDROS]["hydros"].append(case[HYDROS]["hydros"][1])


def negative_id(case):
    case[HYDROS]["hydros"][1]["id"] = case[MODELS]["production_models"][1]["hydro_id"] = -1
    case[INITIAL]["storage"][1]["hydro_id"] = -1
    for file in (PRODUCTIVITY, INFLOW_STATS):
        case[file] = case[file].with_columns(pl.col("hydro_id").replace(11, -1))


BREAKS = [
    Break("target-unverified", [], HYDROS, "0.30"),
    Break("file-missing", delete(PENALTIES), PENALTIES),
    Break(
        "file-misnamed",
        delete(GEOMETRY) + change("system/hydro_geometry.csv", lambda _: b"a,b"),
        "system/hydro_geometry.csv",
    ),
    Break("file-unreadable", change(GEOMETRY, lambda table: table.write_csv().encode()), GEOMETRY),
    Break("file-other-release", group_bound(max_turbined_m3s=9.0), GROUP_BOUNDS, "0.12"),
    Break("limit-exceeded", change(BUSES, lambda _: b"[" * 200 + b"]" * 200), f"{BUSES}:1:65"),
    Break("limit-exceeded", change(BUSES, lambda _: b"[" + b"1," * 10_000 + b"1]"), f"{BUSES}:1:1"),
    Break("limit-exceeded", plant("2/tailrace/coefficients", ["x"] * 99_999), H + "2"),
    Break("key-other-release", plant("0/bus_id") + plant("0/unit_groups", [GROUP]), H + "0/unit_groups", "0.12"),
    Break("text-encoding", text(HYDROS, "Alder Lake", "São João", "cp1252"), f"{HYDROS}:5:17"),
    Break("json-syntax", text(HYDROS, '"id": 10,', '"id": 10, // the top'), f"{HYDROS}:4:17"),
    Break("json-duplicate-key", text(HYDROS, '"id": 10,', '"id": 10, "id": 12,'), f"{HYDROS}:4:17"),
    Break("plant-id-duplicate", plant("0/id", 12), H + "2/id"),
    Break("decimal-comma", text(HYDROS, "222.0", "222,0"), f"{HYDROS}:233:11"),
    Break("key-unknown", text(HYDROS, "max_storage_hm3", "max_storage"), H + "0/reservoir/max_storage"),
    Break("key-unknown", put(INITIAL, "recent_observation", []), f"{INITIAL}#/recent_observation"),
    Break("key-ignored", model("0/default_model", "fpha"), M + "0/default_model"),
    Break("key-other-release", plant("0/bus_id", 1), H + "0/bus_id"),
    Break("key-other-release", put(INITIAL, "past_inflows", []), f"{INITIAL}#/past_inflows"),
    Break("key-missing", plant("0/outflow"), H + "0"),
    Break("key-missing", plant("4/downstream_id"), H + "4", "reference"),
    Break("key-missing", plant("1/penalties", {"spillage_cost": 1}), H + "1/penalties", "reference"),
    Break("value-type", plant("0/reservoir/max_storage_hm3", "900"), H + "0/reservoir/max_storage_hm3"),
    Break("value-type", plant("2/efficiency/value", "0,91"), H + "2/efficiency/value"),
    Break("value-type", put(INITIAL, "storage/0/hydro_id", 10**400), f"{INITIAL}#/storage/0/hydro_id"),
    Break("value-unknown", plant("2/tailrace/type", "spline"), H + "2/tailrace/type"),
    Break("value-unknown", config("source", "compute"), FIT + "/source"),
    Break("value-out-of-range", plant("2/evaporation/coefficients_mm/11"), H + "2/evaporation/coefficients_mm"),
    Break(
        "value-out-of-range",
        model("2/stage_ranges/0/reference_volume/percentile", 65),
        RANGE + "/reference_volume/percentile",
    ),
    Break("value-out-of-range", bound(11, 1, max_turbined_m3s=-1.0), f"{BOUNDS}@2"),
    Break("parquet-codec", codec(GEOMETRY, "snappy"), GEOMETRY),
    Break("pandas-index", columns(GEOMETRY, __index_level_0__=pl.int_range(pl.len())), GEOMETRY, "0.23"),
    Break("column-name-padded", change(GEOMETRY, lambda table: table.rename({"hydro_id": "\ufeffhydro_id"})), GEOMETRY),
    Break("column-type", columns(GEOMETRY, hydro_id=pl.col("hydro_id").cast(pl.Int64)), GEOMETRY),
    Break("column-unusable", columns(GEOMETRY, hydro_id=pl.col("hydro_id") / 2), f"{GEOMETRY}@4"),
    Break("column-missing", change(GEOMETRY, lambda table: table.drop("area_km2")), GEOMETRY),
    Break("column-omitted", change(PRODUCTIVITY, lambda table: table.drop(SPECIFIC)), PRODUCTIVITY),
    Break(
        "column-misspelt",
        change(STAGE_PENALTIES, lambda t: t.rename({"spillage_cost": "spilage_cost"})),
        STAGE_PENALTIES,
    ),
    Break("column-other-release", bound(11, 1, max_spillage_m3s=900.0), BOUNDS, "0.12"),
    Break("column-unknown", columns(GEOMETRY, remark=pl.lit("surveyed")), GEOMETRY),
    Break("cell-null", cell(GEOMETRY, 1, height_m=None), f"{GEOMETRY}@1"),
    Break("cell-not-finite", cell(PLANES, 3, gamma_0=float("nan")), f"{PLANES}@3"),
    Break("stage-id-invalid", put(STAGES, "stages/1/id", 0), f"{STAGES}#/stages/1/id"),
    Break("date-invalid", plant("0/operational_start_date", "01/02/2001"), H + "0/operational_start_date"),
    Break(
        "stage-season-undefined", ALL_RANGES + put(STAGES, "stages/1/season_id", 12), f"{STAGES}#/stages/1/season_id"
    ),
    Break("stage-season-mismatch", put(STAGES, "stages/1/season_id", 4), f"{STAGES}#/stages/1/season_id"),
    Break("inflow-missing", without_plant(INFLOW_STATS, 11), INFLOW_STATS),
    Break("inflow-history-missing", other.estimated(18, plants=range(11, 15)), INFLOW_HISTORY),
    Break("plant-id-duplicate", [twin], H + "5/id"),
    Break("plant-id-negative", [negative_id], H + "1/id"),
    Break("bus-unknown", plant("0/bus_id", 7), H + "0/bus_id", "reference"),
    Break("bus-unknown", plant("0/unit_groups/0/bus_id", 7), H + "0/unit_groups/0/bus_id"),
    Break("bus-id-duplicate", put(BUSES, "buses/2", VALLEY[BUSES]["buses"][0]), f"{BUSES}#/buses/2/id"),
    Break("limits-inverted", plant("1/reservoir/min_storage_hm3", 130), H + "1/reservoir/min_storage_hm3"),
    Break("limits-inverted", plant("0/outflow/min_outflow_m3s", 801), H + "0/outflow/min_outflow_m3s"),
    Break("limits-inverted", limit(1, "min_turbined_m3s", 61), H + "1/generation/min_turbined_m3s", "0.9"),
    Break("limits-inverted", limit(1, "min_generation_mw", 31), H + "1/generation/min_generation_mw", "0.9"),
    Break(
        "storage-range-empty",
        plant("1/reservoir", {"min_storage_hm3": 70, "max_storage_hm3": 70}),
        H + "1/reservoir/min_storage_hm3",
        "reference",
    ),
    Break("minimum-negative", limit(1, "min_generation_mw", -1), H + "1/generation/min_generation_mw", "0.9"),
    Break("start-date-order", plant("4/operational_start_date", "1975-06-01"), H + "4/operational_start_date", "0.12"),
    Break("exit-before-entry", plant("1/entry_stage_id", 2) + plant("1/exit_stage_id", 1), H + "1/exit_stage_id"),
    Break("exit-equals-entry", plant("1/entry_stage_id", 2) + plant("1/exit_stage_id", 2), H + "1/exit_stage_id"),
    Break("entry-without-filling", plant("1/entry_stage_id", 2), H + "1/entry_stage_id", "0.9"),
    Break("exit-ignored", plant("1/exit_stage_id", 2), H + "1/exit_stage_id", "0.9"),
    Break("fpha-out-of-service", plant("2/entry_stage_id", 2), H + "2/entry_stage_id", "0.12"),
    Break("fpha-out-of-service", plant("2/exit_stage_id", 2), H + "2/exit_stage_id", "0.12"),
    Break("group-id-duplicate", plant("1/unit_groups/1", EMPTY_GROUP), H + "1/unit_groups/1/id"),
    Break("groups-disagree-with-plant", plant("1/unit_groups/0/max_turbined_m3s", 60.001), H + "1/unit_groups"),
    Break("group-unknown", group_bound(hydro_unit_group_id=4, max_turbined_m3s=9.0), f"{GROUP_BOUNDS}@0"),
    Break("group-limit-raised", group_bound(max_turbined_m3s=61.0), f"{GROUP_BOUNDS}@0"),
    Break("downstream-unknown", plant("1/downstream_id", 99), H + "1/downstream_id"),
    Break("cascade-cycle", plant("4/downstream_id", 12), H + "4/downstream_id"),
    Break("diversion-unknown", plant("0/diversion/downstream_id", 99), H + "0/diversion/downstream_id"),
    Break("diversion-self", plant("0/diversion/downstream_id", 10), H + "0/diversion/downstream_id"),
    Break(
        "diversion-loop",
        plant("4/diversion", {"downstream_id": 11, "max_flow_m3s": 5}),
        H + "4/diversion/downstream_id",
    ),
    Break("plant-unknown", bound(99, 0, min_outflow_m3s=1.0), f"{BOUNDS}@2"),
    Break(
        "plant-unknown", put(INITIAL, "storage/5", {"hydro_id": 99, "value_hm3": 1}), f"{INITIAL}#/storage/5/hydro_id"
    ),
    Break("plant-unknown-ignored", row(PRODUCTIVITY, hydro_id=99, **{EQUIVALENT: 0.4}), f"{PRODUCTIVITY}@2"),
    Break("bounds-stage-unknown", bound(11, 4, min_outflow_m3s=1.0), f"{BOUNDS}@2"),
    Break("stage-unknown", row(STAGE_PENALTIES, hydro_id=11, stage_id=4, spillage_cost=1.0), f"{STAGE_PENALTIES}@2"),
    Break("initial-files-both", boundary_file(keep_initial=True), INITIAL, "0.23"),
    Break("initial-storage-missing", put(INITIAL, "storage/1"), f"{INITIAL}#/storage"),
    Break(
        "initial-storage-missing",
        boundary_file() + put(BOUNDARY, "hydros/1/storage_hm3"),
        f"{BOUNDARY}#/hydros/1",
        "0.23",
    ),
    Break(
        "initial-storage-duplicate",
        put(INITIAL, "filling_storage", [{"hydro_id": 11, "value_hm3": 0}]),
        f"{INITIAL}#/filling_storage/0/hydro_id",
    ),
    Break("initial-storage-wrong-list", filling()[:2], f"{INITIAL}#/storage/1/hydro_id"),
    Break("initial-storage-outside", put(INITIAL, "storage/1/value_hm3", 120.1), f"{INITIAL}#/storage/1/value_hm3"),
    Break(
        "history-invalid",
        put(INITIAL, "recent_observations", [flow(end="03-09", hydro_id=11)]),
        f"{INITIAL}#/recent_observations/0/end_date",
    ),
    Break("filling-without-entry", filling(entry=None), H + "1/filling"),
    Break("filling-with-exit", filling() + plant("1/exit_stage_id", 3), H + "1/exit_stage_id"),
    Break("filling-start-invalid", filling(start=2), H + "1/filling/start_stage_id"),
    Break("filling-never-ends", filling(entry=4), H + "1/entry_stage_id", "0.9"),
    Break("filling-volume-invalid", filling(volume=20.0), f"{INITIAL}#/filling_storage/0/value_hm3"),
    Break("filling-too-slow", filling(rate=3.79), H + "1/filling/filling_min_rate_m3s"),
    Break("travel-time-without-history", travel(49.0), H + "1/travel_time_hours"),
    Break("travel-time-into-absent-plant", travel() + plant("2/entry_stage_id", 2), H + "1/travel_time_hours"),
    Break(
        "travel-times-unequal",
        travel()
        + plant("0/travel_time_hours", 24)
        + put(INITIAL, "past_defluences/1", flow(hydro_id=10))
        + put(STAGES, "stages/1/block_mode", "chronological"),
        H + "1/travel_time_hours",
    ),
    Break("travel-time-calendar", travel() + boundary_file(), f"{STAGES}#/post_study_water_stages", "0.23"),
    Break("travel-time-odd", plant("4/travel_time_hours", 48), H + "4/travel_time_hours"),
    Break(
        "penalty-negative",
        plant("0/penalties/outflow_violation_below_cost", -5),
        H + "0/penalties/outflow_violation_below_cost",
    ),
    Break("penalty-zero", put(PENALTIES, "hydro/spillage_cost", 0), f"{PENALTIES}#/hydro/spillage_cost"),
    Break("penalty-zero", cell(STAGE_PENALTIES, 0, spillage_cost=0.0), f"{STAGE_PENALTIES}@0"),
    Break(
        "penalty-set-twice", row(STAGE_PENALTIES, hydro_id=10, stage_id=1, spillage_cost=1.0), f"{STAGE_PENALTIES}@2"
    ),
    Break(
        "penalty-directional-on-plant",
        plant("0/penalties/evaporation_violation_pos_cost", 9),
        H + "0/penalties/evaporation_violation_pos_cost",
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
    Break("bounds-set-twice", bound(10, 1, max_storage_hm3=800.0), f"{BOUNDS}@2"),
    Break("bounds-block-invalid", bound(11, 1, block_id=2, max_turbined_m3s=9.0), f"{BOUNDS}@2"),
    Break("bounds-block-invalid", bound(11, 1, block_id=0, max_storage_hm3=99.0), f"{BOUNDS}@2"),
    Break("bounds-above-plant", bound(11, 1, max_turbined_m3s=60.1), f"{BOUNDS}@2"),
    Break("bounds-outside-reservoir", bound(11, 1, max_storage_hm3=150.0), f"{BOUNDS}@2", "0.23"),
    Break("bounds-infeasible", bound(11, 1, max_storage_hm3=10.0), f"{BOUNDS}@2"),
    Break(
        "bounds-infeasible",
        bound(11, 1, min_spillage_m3s=5.0) + bound(11, 1, block_id=0, max_spillage_m3s=2.0),
        f"{BOUNDS}@3",
    ),
    Break("bounds-inverted", bound(10, 2, min_outflow_m3s=900.0), f"{BOUNDS}@2"),
    Break(
        "bounds-before-entry", plant("1/entry_stage_id", 2) + bound(11, 0, max_storage_hm3=30.0), f"{BOUNDS}@2", "0.12"
    ),
    Break("diversion-minimum-without-channel", bound(11, 1, min_diversion_m3s=5.0), f"{BOUNDS}@2"),
    Break("diversion-maximum-without-channel", bound(11, 1, max_diversion_m3s=5.0), f"{BOUNDS}@2"),
    Break("filling-rate-unused", bound(11, 1, filling_min_rate_m3s=5.0), f"{BOUNDS}@2"),
    Break("model-entry-duplicate", model("5", VALLEY[MODELS]["production_models"][1]), M + "5/hydro_id"),
    Break("model-entry-missing", model("4"), H + "4/generation/model"),
    Break("linearized-head", model("0/stage_ranges/0/model", "linearized_head"), M + "0/stage_ranges/0/model", "0.23"),
    Break("range-inverted", model("0/stage_ranges/2", constant(9, 8, 0.7)), M + "0/stage_ranges/2/end_stage_id"),
    Break("range-overlap", model("0/stage_ranges/0/end_stage_id", 2), M + "0/stage_ranges/1"),
    Break(
        "range-gap",
        model("4/stage_ranges/0/end_stage_id", 2) + row(PRODUCTIVITY, hydro_id=14, **{EQUIVALENT: 0.4}),
        M + "4/stage_ranges",
    ),
    Break("season-duplicate", model("3/seasons/4", SEASON | {"season_id": 2}), M + "3/seasons/4/season_id"),
    Break("season-unknown", model("3/seasons/4", SEASON | {"season_id": 12}), M + "3/seasons/4/season_id"),
    Break(
        "fpha-config-ignored",
        model("2/stage_ranges", [span(0, 1, source="computed"), span(2, 3, source="precomputed")]),
        M + "2/stage_ranges/1/fpha_config/source",
    ),
    Break(
        "computed-stage-unconfigured",
        model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, 3, 0.7)]),
        M + "2/stage_ranges/1",
    ),
    Break("geometry-missing", without_plant(GEOMETRY, 13), H + "3/generation/model"),
    Break(
        "geometry-missing",
        plant("0/generation/model", "linearized_head"),
        H + "0/generation/model",
        also=("linearized-head",),
    ),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, height_m=390.0), f"{GEOMETRY}@2"),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, area_km2=51.0), f"{GEOMETRY}@2"),
    Break("geometry-not-monotonic", cell(GEOMETRY, 2, volume_hm3=900.0), f"{GEOMETRY}@2"),
    Break("geometry-misses-storage", cell(GEOMETRY, 3, volume_hm3=1900.0), H + "2/reservoir"),
    Break("geometry-misses-fit", cell(GEOMETRY, 4, volume_hm3=70.0), H + "3/reservoir", "0.23"),
    Break("curve-segment-inverted", cell(CURVES, 1, outflow_max_m3s=399.0), f"{CURVES}@1"),
    Break("curve-broken", cell(CURVES, 1, outflow_min_m3s=450.0), f"{CURVES}@1"),
    Break("curve-broken", cell(CURVES, 1, coefficient_0=275.41), f"{CURVES}@1", "0.12"),
    Break(
        "curve-level-missing",
        row(CURVES, **SEGMENT | {"family_id": 2, "downstream_reference_level_m": 270.0}),
        f"{CURVES}@0",
    ),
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
        "productivity-on-fpha",
        model("2/stage_ranges/0/productivity_mw_per_m3s", 0.7),
        RANGE + "/productivity_mw_per_m3s",
    ),
    Break("productivity-row-duplicate", row(PRODUCTIVITY, hydro_id=11, **{EQUIVALENT: 0.4}), f"{PRODUCTIVITY}@2"),
    Break("productivity-missing", model("0/stage_ranges/1/productivity_mw_per_m3s"), M + "0/stage_ranges/1"),
    Break(
        "productivity-twice",
        row(PRODUCTIVITY, hydro_id=10, **{EQUIVALENT: 0.7}),
        M + "0/stage_ranges/0/productivity_mw_per_m3s",
    ),
    Break(
        "productivity-shadowed",
        model("4/stage_ranges", [constant(0, None, 0.4)])
        + row(PRODUCTIVITY, hydro_id=14, stage_id=1, **{EQUIVALENT: 0.3}),
        M + "4/stage_ranges/0/productivity_mw_per_m3s",
    ),
    Break("fpha-not-declared", plant("2/generation/model", "constant_productivity"), H + "2/generation/model"),
    Break("productivity-underivable", plant(f"2/{SPECIFIC}"), H + "2"),
    Break(
        "reference-volume-form", model("2/stage_ranges/0/reference_volume/volume_hm3", 900), RANGE + "/reference_volume"
    ),
    Break(
        "reference-volume-outside",
        model("2/stage_ranges/0/reference_volume", {"volume_hm3": 200}),
        RANGE + "/reference_volume/volume_hm3",
    ),
    Break(
        "reference-volume-unreachable",
        model("2/stage_ranges/0/reference_volume", {"volume_hm3": 1950}) + plant("2/reservoir/max_storage_hm3", 1900),
        RANGE + "/reference_volume/volume_hm3",
    ),
    Break("computed-block-missing", plant("2/efficiency"), H + "2"),
    Break("computed-without-turbines", limit(3, "max_turbined_m3s", 0), H + "3/generation/max_turbined_m3s", "0.12"),
    Break("grid-too-small", config("turbine_discretization_points", 1), FIT + "/turbine_discretization_points"),
    Break(
        "grid-too-small", config("volume_discretization_points", 1), FIT + "/volume_discretization_points", "reference"
    ),
    Break("grid-too-large", config("volume_discretization_points", 5001), FIT),
    Break("plane-cap-ignored", config("max_planes_per_hydro", 3), FIT + "/max_planes_per_hydro"),
    Break(
        "window-form",
        window(volume_min_hm3=600, volume_min_percentile=0.1),
        FIT + "/fitting_window/volume_min_percentile",
    ),
    Break("window-in-percent", window(volume_min_percentile=5, volume_max_percentile=95), FIT + "/fitting_window"),
    Break("window-inverted", window(volume_min_hm3=1800, volume_max_hm3=600), FIT + "/fitting_window"),
    Break("window-outside", window(volume_min_hm3=5000), FIT + "/fitting_window"),
    Break("planes-missing", without_plant(PLANES, 14), M + "4/stage_ranges/0/fpha_config/source"),
    Break("planes-placeholder-missing", without_plant(PLANES, 12), H + "2/generation/model"),
    Break("planes-not-loaded", model("4/stage_ranges/0/fpha_config"), M + "4/stage_ranges/0", "0.9"),
    Break("plane-sign", cell(PLANES, 3, gamma_v=-1e-6), f"{PLANES}@3"),
    Break("plane-sign", cell(PLANES, 3, gamma_s=1e-6), f"{PLANES}@3"),
    Break("plane-sign", cell(PLANES, 3, gamma_q=-0.01), f"{PLANES}@3"),
    Break("plane-flat", cell(PLANES, 3, gamma_0=170.0, gamma_q=0.0), f"{PLANES}@3", "0.12"),
    Break("plane-kappa", cell(PLANES, 3, kappa=1.5), f"{PLANES}@3"),
    Break("plane-id-duplicate", cell(PLANES, 4, plane_id=1), f"{PLANES}@4"),
    Break(
        "surface-out-of-range",
        plant("2/tailrace/coefficients", [310, 1e300, 1e308]),
        H + "2",
        also=("value-placeholder",),
    ),
    Break("no-net-head", plant("2/tailrace/coefficients", [450]), H + "2/tailrace", also=HEAD),
    Break("no-net-head", plant("4/tailrace/coefficients", [270]), H + "4/tailrace", also=HEAD),
    Break("generation-falls", plant("2/tailrace/coefficients", [310, 0.2]), H + "2/tailrace", also=HEAD),
    Break(
        "generation-peaks-early",
        plant("2/tailrace/coefficients", [310, 0.2]) + config("turbine_discretization_points", 2),
        H + "2/tailrace",
        ignoring="head-disagrees",
    ),
    Break("head-vanishes", plant("2/tailrace/coefficients", [385]), H + "2/tailrace", ignoring="head-disagrees"),
    Break("tailrace-falls", plant("2/tailrace/coefficients", [310, -0.01]), H + "2/tailrace"),
    Break("surface-flat", delete(CURVES) + plant("3/tailrace", points((0, 275))), M + "3/seasons/0"),
    Break("planes-infeasible", cell(PLANES, 3, gamma_0=-900.0), f"{PLANES}@3"),
    Break("planes-negative", cell(PLANES, 3, gamma_0=-20.0), f"{PLANES}@3"),
    Break("planes-negative", window(volume_min_hm3=1200), FIT + "/fitting_window"),
    Break("planes-negative-when-low", window(volume_min_hm3=420), FIT + "/fitting_window"),
    Break("planes-stale", SCORABLE, f"{PLANES}@2", ignoring="power-disagrees"),
    Break("minimum-unreachable", limit(1, "min_generation_mw", 29), H + "1/generation/min_generation_mw"),
    Break(
        "file-misplaced",
        moved(files.LOAD_STATS, "system/load_seasonal_stats.parquet"),
        "system/load_seasonal_stats.parquet",
    ),
    Break("file-misnamed", moved(BOUNDS, "system/hydro_bounds.parquet"), "system/hydro_bounds.parquet"),
    Break("file-misnamed", moved(BOUNDS, "constraint/hydro_bounds.parquet"), "constraint/hydro_bounds.parquet"),
    Break(
        "file-misnamed",
        moved(BOUNDS, "constraints/hydro_bounds.snappy.parquet"),
        "constraints/hydro_bounds.snappy.parquet",
    ),
    Break("file-misnamed", moved(BOUNDS, "constraints/hydro_bounds/part-0.parquet"), "constraints/hydro_bounds"),
    Break("file-moved", other.parameter(9, 11), files.OLD_PARAMETERS),
    Break("case-incomplete", delete(files.THERMALS), files.THERMALS),
    Break("block-ids-invalid", put(STAGES, "stages/1/blocks/0/id", 2), f"{STAGES}#/stages/1/blocks"),
    Break("plant-unknown", other.pump(18, source_hydro_id=99), STATION + "source_hydro_id"),
    Break("plant-unknown", other.constraint(18, "hydro_outflow(11) - hydro_spillage(99)"), EXPRESSION),
    Break("plant-unknown", other.parameter(18, 99), PARAMETER),
    Break("plant-unknown", other.correlation([10, 99]), CORRELATED + "entities/1/id"),
    Break("plant-unknown", other.annual(99), f"{other.ANNUAL}@0"),
    Break("pump-invalid", other.pump(18, source_hydro_id=11), STATION + "destination_hydro_id"),
    Break("pump-plant-out-of-service", other.pump(18) + plant("1/exit_stage_id", 2), STATION + "destination_hydro_id"),
    Break("constraint-term-invalid", other.constraint(18, "hydro_generation(11, bus=2)"), EXPRESSION),
    Break("parameter-underivable", other.parameter(18, 11, "specific_productivity"), PARAMETER),
    Break("correlation-invalid", other.correlation([10, 11, 10]), CORRELATED + "entities/2"),
    Break("inflows-absent", delete(INFLOW_STATS), INFLOW_STATS),
    Break("inflow-row-repeated", other.first_again(INFLOW_STATS), f"{INFLOW_STATS}@20"),
    Break("inflow-model-invalid", other.ar(18, coefficient=1.5) + other.seeds(18), f"{other.AR}@0"),
    Break("inflow-lags-unseeded", other.ar(18) + other.seeds(18, range(10, 14)), f"{INITIAL}#/recent_observations"),
    Break("inflow-history-columns", other.estimated(9), INFLOW_HISTORY),
    Break("inflow-history-windows", other.estimated(18) + other.first_again(INFLOW_HISTORY), f"{INFLOW_HISTORY}@1810"),
    Break("inflow-history-gap", other.estimated(18, without={(10, 100)}), f"{INFLOW_HISTORY}@96"),
    Break("inflow-history-short", other.estimated(18, without={(10, n) for n in range(350)}), f"{INFLOW_HISTORY}@10"),
    Break("inflow-history-thin", other.estimated(18, without={(10, n) for n in range(314)}), f"{INFLOW_HISTORY}@0"),
    Break(
        "inflow-deviation-zero",
        other.history(18) + other.NOISY + AS_HISTORY + cell(INFLOW_STATS, 0, std_m3s=0.0),
        f"{INFLOW_STATS}@0",
    ),
    Break("inflow-source-missing", other.scheme("external"), "config.json#/training/scenario_source/inflow/scheme"),
    Break("external-inflows-incomplete", other.external(range(11, 15)), other.EXTERNAL),
    Break(
        "external-inflows-flat", other.external() + cell(INFLOW_STATS, 0, std_m3s=0.0), f"{other.EXTERNAL}@0", "0.12"
    ),
    Break("openings-mismatch", other.openings(6), other.OPENINGS, "0.12"),
    Break(
        "travel-time-calendar",
        other.water_calendar((4, "07-08", "08-01")),
        f"{STAGES}#/post_study_water_stages/0",
        "0.23",
    ),
    Break(
        "curve-families-ambiguous",
        other.curves(downstream_reference_level_m=270.0 + pl.col("segment_id")),
        f"{CURVES}@1",
    ),
    Break(
        "tailrace-outflow-negative",
        plant(
            "2/tailrace",
            {"type": "piecewise", "points": [{"outflow_m3s": q, "height_m": 311 + q / 500} for q in (-50, 900)]},
        ),
        H + "2/tailrace/points/0/outflow_m3s",
    ),
    Break(
        "plane-validity-inverted",
        other.columns(PLANES, valid_v_min_hm3=pl.lit(600.0), valid_v_max_hm3=pl.col("hydro_id") * -100.0 + 1950),
        f"{PLANES}@2",
    ),
    Break("value-placeholder", limit(2, "max_generation_mw", 99999), H + "2/generation/max_generation_mw"),
    Break("value-placeholder", cell(INFLOW_STATS, 5, mean_m3s=-999.0), f"{INFLOW_STATS}@5"),
    Break("value-outlier", cell(INFLOW_STATS, 5, mean_m3s=350.0), f"{INFLOW_STATS}@5"),
    Break(
        "value-outlier",
        model("0/stage_ranges/0/productivity_mw_per_m3s", 7.4),
        M + "0/stage_ranges/0/productivity_mw_per_m3s",
    ),
    Break("power-disagrees", limit(2, "max_generation_mw", 240000), H + "2/generation/max_generation_mw"),
    Break("head-disagrees", plant("2/tailrace/coefficients/0", 31.0), H + "2/tailrace"),
    Break("groups-cover-part", plant("2/unit_groups/0/max_turbined_m3s", 150), H + "2/unit_groups"),
    Break("geometry-row-off", cell(GEOMETRY, 3, area_km2=880.0), f"{GEOMETRY}@3"),
    Break("storage-disagrees", plant("2/reservoir/min_storage_hm3", 40), H + "2/reservoir/min_storage_hm3"),
    Break("area-disagrees", scaled(GEOMETRY, 12, area_km2=100), f"{GEOMETRY}@3"),
    Break("plant-entered-twice", entered_twice(), H + "5"),
    Break("tables-swapped", SWAPPED, f"{GEOMETRY}@5", also=("no-net-head",)),
    Break(
        "link-implausible",
        plant("3/downstream_id", None) + plant("4/downstream_id", 12) + plant("0/diversion", None),
        H + "4/downstream_id",
    ),
    Break("inflows-not-incremental", NATURAL, INFLOW_STATS),
    Break("inflow-out-of-scale", scaled(INFLOW_STATS, 11, mean_m3s=1000), f"{INFLOW_STATS}@4"),
    Break(
        "inflow-tables-disagree",
        other.history(18) + other.NOISY + AS_HISTORY + scaled(INFLOW_STATS, 11, mean_m3s=10),
        f"{INFLOW_STATS}@4",
    ),
    Break("limit-out-of-scale", bound(11, 2, water_withdrawal_m3s=1500.0), f"{BOUNDS}@2"),
    Break("penalty-override-odd", plant("3/penalties", {"spillage_cost": 8300.0}), H + "3/penalties/spillage_cost"),
    Break(
        "water-trapped",
        [step for s in (0, 1) for step in bound(11, s, max_spillage_m3s=0.0, max_turbined_m3s=0.0)],
        f"{BOUNDS}@2",
    ),
    Break(
        "water-backs-up",
        [step for s in range(4) for step in bound(12, s, max_spillage_m3s=0.0)] + scaled(INFLOW_STATS, 12, mean_m3s=12),
        f"{BOUNDS}@2",
    ),
    Break(
        "water-infeasible", plant("1/spillage", {"min_spillage_m3s": 5000}), H + "1/spillage/min_spillage_m3s", "0.23"
    ),
    Break("bounds-minimum-unused", bound(11, 1, min_turbined_m3s=5.0), f"{BOUNDS}@2"),
    Break("file-misplaced", moved(BOUNDS, "constraints/hydro_bound.parquet"), "constraints/hydro_bound.parquet"),
    Break("power-disagrees", limit(1, "max_generation_mw", 0), H + "1/generation/max_generation_mw"),
    Break("limit-out-of-scale", plant("1/outflow/max_outflow_m3s", 0), H + "1/outflow/max_outflow_m3s"),
    Break(
        "value-outlier",
        put(INITIAL, "recent_observations", [flow(hydro_id=11, value_m3s=99999)]),
        f"{INITIAL}#/recent_observations/0/value_m3s",
    ),
    Break("water-short", plant("1/outflow/min_outflow_m3s", 90), H + "1/outflow/min_outflow_m3s"),
]

# Changes that leave the case sound in every release.
SOUND = {
    "two basins": plant("1/downstream_id", None),
    "null blocks": plant("1/tailrace", None) + plant("1/filling", None) + plant("1/exit_stage_id", None),
    "rain": plant("2/evaporation/coefficients_mm", [-15] * 12),
    "outage": model("0/stage_ranges/0/productivity_mw_per_m3s", 0),
    "filling just fast enough": filling(rate=3.795),
    "filling rate by stage": filling(rate=0.0) + bound(11, 0, filling_min_rate_m3s=9.0),
    "limit split over rows": bound(10, 1, min_outflow_m3s=8.0),
    "limit at the plant's, but for rounding": bound(11, 1, max_turbined_m3s=60.00000001),
    "initial storage at the limit, but for rounding": put(INITIAL, "storage/1/value_hm3", 120.00000001),
    "stage planes over default": row(
        PLANES, hydro_id=14, stage_id=2, plane_id=0, gamma_0=1, gamma_v=0, gamma_q=0.4, gamma_s=0
    ),
    "constant stages beside precomputed": model(
        "4/stage_ranges", [span(0, 1, source="precomputed"), constant(2, None, 0.4)]
    ),
    "ranges out of order": model("0/stage_ranges", [constant(2, 60, 0.71), constant(0, 1, 0.74)]),
    "geometry in reverse": change(GEOMETRY, lambda table: table.reverse()),
    "no compression": codec(GEOMETRY, "uncompressed"),
    "schema key": put(HYDROS, "$schema", "https://example.invalid/hydros.schema.json"),
    "a copy set aside": change("system_old/tailrace_curves.parquet", lambda _: b"x"),
    "no capacity": limit(1, "max_turbined_m3s", 0) + limit(1, "max_generation_mw", 0),
}
