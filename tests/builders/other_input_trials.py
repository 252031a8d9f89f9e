"""Trials of the other files that name plants. Sound and unsound are mixed: the real releases say which is which."""

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.edits import bound, boundary_file, cell, change, delete, plant, put, travel
from tests.builders.other_inputs import (
    ANNUAL,
    AR,
    CORRELATION,
    EXTERNAL,
    HISTORY,
    LAGS_ARE_STATE,
    NOISY,
    OPENINGS,
    PLANTS,
    STAGES,
    STATS,
    annual,
    ar,
    buckets,
    columns,
    constraint,
    correlation,
    curves,
    estimated,
    external,
    first_again,
    from_file,
    history,
    history_start_column,
    openings,
    openings_at,
    parameter,
    pump,
    rows_where,
    scheme,
    seeds,
    water_calendar,
)

# The solver's estimate decides these trials, so we only warn.
UNCERTAIN = {"history and flat statistics", "history short out of study"}

ENTERS_LATE = plant("1/entry_stage_id", 2)
RETIRES_EARLY = plant("1/exit_stage_id", 2)
NO_SEASONS = put(files.STAGES, "season_definitions")
IS_FIRST_ROW = pl.int_range(pl.len()) == 0


def trials(minor):
    """Return every trial's edit by name, in the shape of release 0.`minor`."""
    return (
        pumping_trials(minor)
        | constraint_trials(minor)
        | scenario_trials(minor)
        | inflow_model_trials(minor)
        | history_trials(minor)
        | negative_inflow_trials()
        | post_study_trials()
        | plant_data_trials()
    )


def release_of_other_shape(minor):
    """Return a release whose inflow tables have other columns."""
    if minor >= 13:
        return 9
    return 23


def pumping_trials(minor):
    return {
        "pump": pump(minor),
        "pump unknown": pump(minor, source_hydro_id=99),
        "pump same": pump(minor, source_hydro_id=11),
        "pump retires": pump(minor) + RETIRES_EARLY,
        "pump retires too": pump(minor, exit_stage_id=2) + RETIRES_EARLY,
        "pump enters": pump(minor) + ENTERS_LATE,
        "pump enters too": pump(minor, entry_stage_id=2) + ENTERS_LATE,
        "pump from entering": pump(minor, source_hydro_id=11, destination_hydro_id=12) + ENTERS_LATE,
        "pump on no bus": pump(minor, bus_id=7),
        "pump crossed": pump(minor, flow={"min_m3s": 9.0, "max_m3s": 2.0}),
    }


def constraint_trials(minor):
    return {
        "constraint": constraint(minor, "hydro_generation(11) + 2 * hydro_storage( 12 )"),
        "constraint unknown": constraint(minor, "hydro_generation(11) - hydro_spillage(99)"),
        "constraint block": constraint(minor, "hydro_turbined(11, 1)"),
        "constraint no block": constraint(minor, "hydro_turbined(11, 2)"),
        "constraint bus": constraint(minor, "hydro_generation(11, bus=1)"),
        "constraint other bus": constraint(minor, "hydro_turbined(11, 0, bus=2)"),
        "constraint no channel": constraint(minor, "hydro_diversion(11)"),
        "constraint no evaporation": constraint(minor, "hydro_evaporation(11)"),
        "constraint retired": constraint(minor, "hydro_generation(11)") + RETIRES_EARLY,
        "constraint misspelt": constraint(minor, "hydro_generaton(11)"),
        "constraint inflow": constraint(minor, "hydro_inflow(11)"),
        "constraint final": constraint(minor, "hydro_storage_final(11) - hydro_storage_initial(11)"),
        "constraint useful": constraint(minor, "hydro_useful_volume_final(11) - hydro_useful_volume_initial(11)"),
        "constraint withdrawal": constraint(minor, "hydro_withdrawal(11)"),
        "constraint storage block": constraint(minor, "hydro_storage(11, 1)"),
        "constraint named": constraint(minor, "@x", expressions=[{"name": "x", "expression": "hydro_outflow(99)"}]),
        "constraint unused": constraint(
            minor, "hydro_outflow(11)", expressions=[{"name": "x", "expression": "hydro_outflow(99)"}]
        ),
        "parameter": parameter(minor, 11),
        "parameter unknown": parameter(minor, 99),
        "parameter specific": parameter(minor, 11, "specific_productivity"),
        "parameter specific given": parameter(minor, 12, "specific_productivity"),
        "parameter of old": parameter(9, 11),
        "parameter of new": parameter(23, 11),
        "constraint sensed block": constraint(minor, "hydro_storage_final(11, 5)"),
        "constraint evaporation block": constraint(minor, "hydro_evaporation(12, 1)"),
        "constraint withdrawal block": constraint(minor, "hydro_withdrawal(12, 1)"),
        "constraint bus on spillage": constraint(minor, "hydro_spillage(11, bus=1)"),
        "parameter reference": parameter(minor, 11, "reference_volume"),
    }


def scenario_trials(minor):
    seeded_ar = ar(minor) + seeds(minor)
    return {
        "correlation": correlation([10, 11]),
        "correlation unknown": correlation([10, 99]),
        "correlation twice": correlation([10, 11, 10]) + NOISY,
        "correlation two groups": correlation([10, 11], [11, 12]) + NOISY,
        "correlation size": correlation([10, 11])
        + put(CORRELATION, "profiles/default/correlation_groups/0/entities/2", {"type": "inflow", "id": 12}),
        "correlation stage": correlation([10, 11], schedule=[{"stage_id": 9, "profile_name": "default"}]),
        "external": external(),
        "external unknown": external([*PLANTS, 99]),
        "external lacks plant": external(PLANTS[1:]),
        "external lacks stage": external(stages=STAGES[:3]),
        "external other stage": external(stages=range(5)),
        "external from one": external(scenarios=(1, 2)),
        "external ragged": external(scenarios=(0, 1)) + change(EXTERNAL, lambda frame: frame[:-1]),
        "external fan": external(scenarios=(0, 1))
        + rows_where(EXTERNAL, (pl.col("stage_id") > 0) | (pl.col("scenario_id") == 0)),
        "external twice": external() + first_again(EXTERNAL),
        "external before entry": external()
        + ENTERS_LATE
        + rows_where(EXTERNAL, (pl.col("stage_id") > 1) | (pl.col("hydro_id") != 11)),
        "external no deviation": external() + columns(STATS, std_m3s=pl.lit(0.0)),
        "external no statistics": external() + delete(STATS),
        "external short statistics": external() + rows_where(STATS, pl.col("hydro_id") != 11),
        "external unused": external(PLANTS[1:], range(5), used=False),
        "external unused unknown": external([99], used=False),
        "external absent": scheme("external"),
        "external absent in simulation": scheme("external", "simulation"),
        "external for simulation": external(PLANTS[1:], used=False) + scheme("external", "simulation"),
        "historical absent": scheme("historical"),
        "historical": estimated(minor) + scheme("historical"),
        "openings": openings() + from_file(minor),
        "openings narrow": openings(4) + from_file(minor),
        "openings wide": openings(6) + from_file(minor),
        "openings lack stage": openings(stages=STAGES[:3]) + from_file(minor),
        "openings other stage": openings(stages=range(5)) + from_file(minor),
        "openings unused": openings(4),
        "openings absent": from_file(minor),
        "openings with load": openings(6)
        + from_file(minor)
        + columns(files.LOAD_STATS, std_mw=(pl.col("bus_id") == 1).cast(pl.Float64)),
        "historical given": history(minor, range(300)) + seeded_ar + scheme("historical"),
        "historical short": history(minor, range(359, 362)) + seeded_ar + scheme("historical"),
        "historical lacks plant": history(minor, plants=PLANTS[1:]) + seeded_ar + scheme("historical"),
        "historical residuals absent": put(files.STAGES, "stages/1/sampling_method", "historical_residuals"),
        "external with ar": external() + seeded_ar,
        "external flat with ar": external() + seeded_ar + columns(STATS, std_m3s=pl.lit(0.0)),
        "external flat and equal": external() + columns(STATS, std_m3s=pl.lit(0.0), mean_m3s=pl.lit(30.0)),
        "external empty": external() + change(EXTERNAL, lambda frame: frame.clear()),
        "external for simulation ragged": external(scenarios=(1, 2), used=False) + scheme("external", "simulation"),
        "external for no simulation": external(PLANTS[1:], used=False)
        + scheme("external", "simulation")
        + put(files.CONFIG, "simulation/enabled", False),
        "external unused twice": external(used=False) + first_again(EXTERNAL),
        "openings load not counted": openings(5)
        + from_file(minor)
        + columns(files.LOAD_STATS, std_mw=(pl.col("bus_id") == 1).cast(pl.Float64)),
        "openings signed": openings()
        + from_file(minor)
        + columns(OPENINGS, opening_index=pl.col("opening_index").cast(pl.Int32)),
        "openings hole": openings() + from_file(minor) + change(OPENINGS, lambda frame: frame[:-1]),
        "openings too few": openings() + from_file(minor) + openings_at(minor, 1, 2),
    }


def inflow_model_trials(minor):
    seeded_ar = ar(minor) + seeds(minor)
    return {
        "annual": annual() + seeds(minor, months=12),
        "annual unseeded": annual(),
        "annual unknown": annual(99),
        "annual other stage": annual(stages=range(5)) + seeds(minor, months=12),
        "annual twice": annual() + seeds(minor, months=12) + first_again(ANNUAL),
        "annual flat": annual() + seeds(minor, months=12) + columns(ANNUAL, annual_std_m3s=pl.lit(0.0)),
        "ar": seeded_ar,
        "ar unknown": ar(minor, 99) + seeds(minor),
        "ar other stage": ar(minor, stages=range(5)) + seeds(minor),
        "ar some stages": ar(minor, stages=(1, 2)) + seeds(minor),
        "ar some stages unseeded": ar(minor, stages=(1, 2)),
        "ar lag 0": ar(minor, lags=(0,)) + seeds(minor),
        "ar lag gap": ar(minor, lags=(1, 3)) + seeds(minor, months=3),
        "ar twice": seeded_ar + first_again(AR),
        "ar no deviation": seeded_ar + columns(STATS, std_m3s=pl.lit(0.0)),
        "ar no statistics": seeded_ar + delete(STATS),
        "ar explosive": ar(minor, coefficient=1.5) + seeds(minor),
        "ar other columns": ar(release_of_other_shape(minor)) + seeds(minor),
        "ar unseeded": ar(minor),
        "ar own seed": ar(minor) + seeds(minor, [11]),
        "ar short seed": ar(minor, lags=(1, 2)) + seeds(minor),
        "ar deep short seed": ar(minor, lags=range(1, 7), coefficient=0.1) + seeds(minor, months=3),
        "ar deep seed": ar(minor, lags=range(1, 7), coefficient=0.1) + seeds(minor, months=4),
        "ar no seasons": seeded_ar + NO_SEASONS,
        "ar history seed": ar(minor) + history(minor),
        "ar old history": ar(minor) + history(minor, range(360)),
        "state": seeded_ar + LAGS_ARE_STATE,
        "state unseeded": ar(minor) + LAGS_ARE_STATE,
        "state own seed": ar(minor) + seeds(minor, [11]) + LAGS_ARE_STATE,
        "state others' seeds": ar(minor) + seeds(minor, [10, 12]) + LAGS_ARE_STATE,
        "state short seed": ar(minor, lags=(1, 2)) + seeds(minor) + LAGS_ARE_STATE,
        "state unknown seed": ar(minor) + seeds(minor, [*PLANTS, 99]) + LAGS_ARE_STATE,
        "state without ar": seeds(minor, [99]) + LAGS_ARE_STATE,
        "state estimated": estimated(minor, range(360)) + LAGS_ARE_STATE,
        "ar zero no deviation": ar(minor, coefficient=0.0) + seeds(minor) + columns(STATS, std_m3s=pl.lit(0.0)),
        "ar no statistics unseeded": ar(minor) + delete(STATS),
        "ar extra column": seeded_ar + columns(AR, note=pl.lit(1.0)),
        "statistics other stage": change(
            STATS, lambda frame: pl.concat([frame, frame.head(1).with_columns(pl.col("stage_id") + 9)])
        ),
        "statistics twice": first_again(STATS),
        "no inflows": delete(STATS),
        "ar of one": ar(minor, coefficient=1.0) + seeds(minor),
    }


def history_trials(minor):
    seeded_ar = ar(minor) + seeds(minor)
    start = history_start_column(minor)
    return {
        "history": estimated(minor),
        "history and statistics": history(minor) + NOISY,
        "history and flat statistics": history(minor),
        "history gap": estimated(minor, without={(11, 100)}),
        "history gap for all": estimated(minor, [n for n in range(362) if n != 100]),
        "history year gap": estimated(minor, without={(11, n) for n in range(96, 108)}),
        "history gap out of study": estimated(minor, without={(11, 106)}),
        "history gap and statistics": history(minor, without={(11, 100)}) + NOISY,
        "history gap unused": history(minor, without={(11, 100)}) + seeded_ar,
        "history starts late": estimated(minor, without={(11, n) for n in range(30)}),
        "history ends early": estimated(minor, without={(11, n) for n in range(330, 362)}),
        "history old": estimated(minor, range(340)),
        "history into study": estimated(minor, range(365)),
        "history twice": estimated(minor) + first_again(HISTORY),
        "history twice unused": history(minor) + seeded_ar + first_again(HISTORY),
        "history empty window": estimated(minor)
        + columns(HISTORY, end_date=pl.when(IS_FIRST_ROW).then(start).otherwise(pl.col(start).dt.offset_by("1mo"))),
        "history inclusive ends": estimated(minor) + columns(HISTORY, end_date=pl.col(start).dt.month_end()),
        "history mid-month": estimated(minor, range(360))
        + change(HISTORY, lambda frame: frame.with_columns(pl.col(pl.Date).dt.offset_by("14d"))),
        "history one year": estimated(minor, range(350, 362)),
        "history two years": estimated(minor, range(338, 362)),
        "history one year and statistics": history(minor, range(350, 362)) + NOISY,
        "history one month": estimated(minor, [361]),
        "history one month and statistics": history(minor, [361]) + NOISY,
        "history one month unused": history(minor, [361]) + seeded_ar,
        "history lacks season": estimated(minor, [n for n in range(362) if n % 12 != 3]),
        "history lacks other season": estimated(minor, [n for n in range(362) if n % 12 != 9]),
        "history plant lacks season": estimated(minor, without={(11, n) for n in range(3, 362, 12)}),
        "history lacks plant": estimated(minor, plants=PLANTS[1:]),
        "history lacks plant unused": history(minor, plants=PLANTS[1:]) + seeded_ar,
        "history lacks plant with ar": estimated(minor, plants=PLANTS[1:]) + ar(minor)[:1] + seeds(minor),
        "history other columns": estimated(release_of_other_shape(minor)),
        "history no seasons": estimated(minor) + NO_SEASONS,
        "history no seasons and statistics": history(minor) + NOISY + NO_SEASONS,
        "history no seasons unused": history(minor) + seeded_ar + NO_SEASONS,
        "history empty": estimated(minor) + change(HISTORY, lambda frame: frame.clear()),
        "history empty and statistics": history(minor) + change(HISTORY, lambda frame: frame.clear()),
        "history annual": estimated(minor) + put(files.CONFIG, "estimation", {"order_selection": "pacf_annual"}),
        "history order 0 flat": history(minor) + put(files.CONFIG, "estimation", {"max_order": 0}),
        "history order 0 inclusive": history(minor)
        + put(files.CONFIG, "estimation", {"max_order": 0})
        + columns(HISTORY, end_date=pl.col(start).dt.month_end()),
        "history short by a month": estimated(minor, range(339, 362)),
        "history short before study": estimated(minor, range(334, 356)),
        "history short out of study": estimated(minor, range(343, 366)),
        "history first year gap": estimated(minor, without={(11, 4)}),
        "history last year gap": estimated(minor, range(360), without={(11, 352)}),
        "history overlap": estimated(minor) + columns(HISTORY, end_date=pl.col(start).dt.offset_by("35d")),
        "history one window short": estimated(minor)
        + columns(
            HISTORY,
            end_date=pl.col(start).dt.offset_by(
                pl.when(pl.int_range(pl.len()) == 100).then(pl.lit("9d")).otherwise(pl.lit("1mo"))
            ),
        ),
        "history only study seasons": estimated(minor, [n for n in range(362) if 2 <= n % 12 <= 5]),
        "history both columns": estimated(23) + columns(HISTORY, date=pl.col("start_date")),
        "history enters": estimated(minor, plants=[10, 12, 13, 14]) + ENTERS_LATE,
        "history with ar": estimated(minor) + ar(minor)[:1] + seeds(minor),
        "history with external": history(minor, without={(11, 100)}) + external(),
    }


def negative_inflow_trials():
    """Return cases that lack water, under each treatment of negative inflows."""
    found = {}
    for method in ("none", "penalty", "truncation", "truncation_with_penalty"):
        setting = put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": method}})
        found[f"floor under {method}"] = bound(10, 0, min_storage_hm3=890.0) + setting
        found[f"loss under {method}"] = cell(STATS, 5, mean_m3s=-400.0) + setting
    return found


def post_study_trials():
    return {
        "calendar": water_calendar((4, "07-01", "07-02"), (5, "07-02", "08-01")),
        "calendar late": water_calendar((4, "07-08", "08-01")),
        "calendar gap": water_calendar((4, "07-01", "07-08"), (5, "07-09", "08-01")),
        "calendar id taken": water_calendar((2, "07-01", "08-01")),
        "calendar id skips": water_calendar((9, "07-01", "07-08"), (7, "07-08", "08-01")),
        "calendar reversed": water_calendar((5, "07-08", "08-01"), (4, "07-01", "07-08")),
        "calendar id twice": water_calendar((4, "07-01", "07-08"), (4, "07-08", "08-01")),
        "calendar empty stage": water_calendar((4, "07-01", "07-01"), (5, "07-01", "08-01")),
        "calendar unused late": water_calendar((4, "07-08", "08-01")) + plant("1/travel_time_hours"),
        "buckets": travel() + buckets(("07-01", 24.0), ("07-02", 48.0)),
        "buckets empty": travel() + buckets(),
        "buckets short": travel() + buckets(("07-01", 24.0)),
        "buckets late": travel() + buckets(("07-08", 72.0)),
        "buckets gap": travel() + buckets(("07-01", 24.0), ("07-04", 48.0)),
        "buckets and boundary": boundary_file() + buckets(("07-01", 72.0)),
    }


def plant_data_trials():
    return {
        "limit before entry": plant("0/entry_stage_id", 2) + cell(files.BOUNDS, 0, max_storage_hm3=300.0),
        "limit from the start": plant("0/entry_stage_id", 2) + bound(10, 0, max_storage_hm3=300.0),
        "families alike": change(
            files.CURVES, lambda frame: pl.concat([frame, frame.with_columns(pl.col("family_id") + 1)])
        )
        + curves(downstream_reference_level_m=pl.lit(270.0)),
        "family of two levels": curves(downstream_reference_level_m=270.0 + pl.col("segment_id")),
        "tailrace negative": plant(
            "2/tailrace",
            {"type": "piecewise", "points": [{"outflow_m3s": q, "height_m": 311.0 + q / 500} for q in (-50, 900)]},
        ),
        "validity inverted": columns(files.PLANES, valid_v_min_hm3=pl.lit(600.0), valid_v_max_hm3=pl.lit(200.0)),
        "grid negative": put(
            files.MODELS, "production_models/4/stage_ranges/0/fpha_config/turbine_discretization_points", -1
        ),
        "grid zero": put(
            files.MODELS, "production_models/4/stage_ranges/0/fpha_config/turbine_discretization_points", 0
        ),
        "block ids": put(files.STAGES, "stages/1/blocks/0/id", 2),
        "block ids reversed": put(files.STAGES, "stages/1/blocks/0/id", 1)
        + put(files.STAGES, "stages/1/blocks/1/id", 0),
    }
