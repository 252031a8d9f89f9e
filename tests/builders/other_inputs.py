"""Edits to the other files that name plants. Their shape depends on the release, so each takes its minor number."""

import copy
import random
from datetime import date

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.edits import bound, boundary_file, cell, change, delete, plant, put, travel

PLANTS, STAGES = range(10, 15), range(4)
STATS, HISTORY, EXTERNAL, AR = files.INFLOW_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS, files.AR_COEFFICIENTS
ANNUAL, OPENINGS, POST_STUDY = files.ANNUAL_COMPONENT, files.OPENINGS, files.POST_STUDY
CONSTRAINTS, CORRELATION = files.CONSTRAINTS, files.CORRELATION
CONSTRAINT_BOUNDS = "constraints/generic_constraint_bounds.parquet"


def write(file, content):
    return change(file, lambda _: copy.deepcopy(content))


def table(file, rows):
    """Ids and lags are int32, and indexes unsigned."""
    kinds = {
        name: pl.UInt32 if "index" in name else pl.Int32 for name in rows[0] if name.endswith(("id", "index", "lag"))
    }
    return write(file, pl.DataFrame(rows, schema_overrides=kinds))


def rows_where(file, keep):
    return change(file, lambda frame: frame.filter(keep))


def columns(file, **values):
    return change(file, lambda frame: frame.with_columns(**values))


def first_again(file):
    return change(file, lambda frame: pl.concat([frame, frame.head(1)]))


def pump(minor, **more):
    station = {"id": 0, "name": "Lift", "bus_id": 1, "source_hydro_id": 12, "destination_hydro_id": 11}
    station |= {"consumption_mw_per_m3s": 0.9, "flow": {"min_m3s": 0.0, "max_m3s": 20.0}}
    station |= {"operational_start_date": "2001-01-01"} if minor >= 10 else {}
    return write(files.PUMPING, {"pumping_stations": [station | more]})


def constraint(minor, expression, **more):
    entry = {"id": 1, "name": "cap", "expression": expression, "slack": {"enabled": True, "penalty": 500.0}}
    entry |= {"sense": "<="} if minor < 14 else {}
    entry["slack"] |= {"penalty_basis": "per_hour"} if minor >= 19 else {}
    bound = {"bound": 25.0} if minor < 14 else {"bound_lower": -1e4, "bound_upper": 25.0}
    rows = [{"constraint_id": 1, "stage_id": stage, "block_id": None, **bound} for stage in STAGES]
    return write(CONSTRAINTS, {"constraints": [entry], **more}) + table(CONSTRAINT_BOUNDS, rows)


def parameter(minor, hydro_id, tag="equivalent_productivity"):
    file = files.OLD_PARAMETERS if minor < 14 else files.PARAMETERS
    entry = {"id": 1, "name": "rho", "kind": "computed", "computed_spec": {"tag": tag, "hydro_id": hydro_id}}
    return write(file, {"scalar_parameters": [entry]})


def correlation(*groups, kind="inflow", **more):
    listed = [
        {
            "name": f"basin {number}",
            "entities": [{"type": kind, "id": hydro_id} for hydro_id in ids],
            "matrix": [[1.0 if a == b else 0.3 for a in range(len(ids))] for b in range(len(ids))],
        }
        for number, ids in enumerate(groups)
    ]
    return write(CORRELATION, {"method": "spectral", "profiles": {"default": {"correlation_groups": listed}}, **more})


def scheme(name, phase="training"):
    return put(files.CONFIG, f"{phase}/scenario_source", {"seed": 1, "inflow": {"scheme": name}})


NOISY = columns(STATS, std_m3s=pl.lit(2.0))


def external(plants=PLANTS, stages=STAGES, scenarios=(0,), used=True):
    rows = [
        {"stage_id": stage, "scenario_id": scenario, "hydro_id": hydro_id, "value_m3s": 30.0 + scenario}
        for stage in stages
        for scenario in scenarios
        for hydro_id in plants
    ]
    return table(EXTERNAL, rows) + NOISY + (scheme("external") if used else [])


def openings(entities=5, stages=STAGES):
    rows = [
        {"stage_id": stage, "opening_index": 0, "entity_index": entity, "value": 0.1}
        for stage in stages
        for entity in range(entities)
    ]
    return table(OPENINGS, rows)


def from_file(minor):
    source = {"seed": 1, "openings": {"source": "file"}}
    return put(files.CONFIG, "training/scenario_source", source) if minor >= 14 else []


def annual(hydro_id=11, stages=STAGES):
    values = {"annual_coefficient": 0.1, "annual_mean_m3s": 30.0, "annual_std_m3s": 3.0}
    return table(ANNUAL, [{"hydro_id": hydro_id, "stage_id": stage, **values} for stage in stages]) + NOISY


def ar(minor, hydro_id=11, stages=STAGES, lags=(1,), coefficient=0.3):
    ratio = {"residual_std_ratio": 0.9} if minor < 13 else {}
    rows = [
        {"hydro_id": hydro_id, "stage_id": stage, "lag": lag, "coefficient": coefficient, **ratio}
        for stage in stages
        for lag in lags
    ]
    return table(AR, rows) + NOISY


def month(number):
    """The first day of that month after January 2001. The study starts at 362."""
    return date(2001 + number // 12, number % 12 + 1, 1)


def seeds(minor, plants=PLANTS, months=1):
    if minor < 13:
        return put(files.INITIAL, "past_inflows", [{"hydro_id": p, "values_m3s": [40.0] * months} for p in plants])
    flows = [
        {"hydro_id": p, "start_date": str(month(n)), "end_date": str(month(n + 1)), "value_m3s": 40.0}
        for p in plants
        for n in range(362 - months, 362)
    ]
    return put(files.INITIAL, "recent_observations", flows)


LAGS_ARE_STATE = [
    step
    for stage in STAGES
    for step in put(files.STAGES, f"stages/{stage}/state_variables", {"storage": True, "inflow_lags": True})
]


def history(minor, months=range(362), plants=PLANTS, without=()):
    draw, start = random.Random(1), "date" if minor < 13 else "start_date"
    rows = [
        {"hydro_id": p, start: month(n), **({} if minor < 13 else {"end_date": month(n + 1)})}
        | {"value_m3s": draw.gauss(50 - 3 * abs(n % 12 - 2), 3)}
        for p in plants
        for n in months
        if (p, n) not in without
    ]
    return table(HISTORY, rows)


def estimated(minor, *arguments, **options):
    return history(minor, *arguments, **options) + delete(STATS)


def water_calendar(*periods):
    listed = [{"id": n, "start_date": f"2031-{start}", "end_date": f"2031-{end}"} for n, start, end in periods]
    return travel() + boundary_file() + put(files.STAGES, "post_study_water_stages", listed)


def buckets(*periods):
    listed = [{"start_date": f"2031-{start}", "duration_hours": hours} for start, hours in periods]
    return write(POST_STUDY, {"water_bucket_stages": listed})


def curves(**values):
    return columns(files.CURVES, **values)


def trials(minor):
    """Sound and unsound alike: the real releases say which is which."""
    m, late, early = minor, plant("1/entry_stage_id", 2), plant("1/exit_stage_id", 2)
    start = "date" if m < 13 else "start_date"
    given = ar(m) + seeds(m)
    no_seasons = put(files.STAGES, "season_definitions")
    first_row = pl.int_range(pl.len()) == 0
    return {
        "pump": pump(m),
        "pump unknown": pump(m, source_hydro_id=99),
        "pump same": pump(m, source_hydro_id=11),
        "pump retires": pump(m) + early,
        "pump retires too": pump(m, exit_stage_id=2) + early,
        "pump enters": pump(m) + late,
        "pump enters too": pump(m, entry_stage_id=2) + late,
        "pump from entering": pump(m, source_hydro_id=11, destination_hydro_id=12) + late,
        "constraint": constraint(m, "hydro_generation(11) + 2 * hydro_storage( 12 )"),
        "constraint unknown": constraint(m, "hydro_generation(11) - hydro_spillage(99)"),
        "constraint block": constraint(m, "hydro_turbined(11, 1)"),
        "constraint no block": constraint(m, "hydro_turbined(11, 2)"),
        "constraint bus": constraint(m, "hydro_generation(11, bus=1)"),
        "constraint other bus": constraint(m, "hydro_turbined(11, 0, bus=2)"),
        "constraint no channel": constraint(m, "hydro_diversion(11)"),
        "constraint no evaporation": constraint(m, "hydro_evaporation(11)"),
        "constraint retired": constraint(m, "hydro_generation(11)") + early,
        "constraint misspelt": constraint(m, "hydro_generaton(11)"),
        "constraint inflow": constraint(m, "hydro_inflow(11)"),
        "constraint final": constraint(m, "hydro_storage_final(11) - hydro_storage_initial(11)"),
        "constraint useful": constraint(m, "hydro_useful_volume_final(11) - hydro_useful_volume_initial(11)"),
        "constraint withdrawal": constraint(m, "hydro_withdrawal(11)"),
        "constraint storage block": constraint(m, "hydro_storage(11, 1)"),
        "constraint named": constraint(m, "@x", expressions=[{"name": "x", "expression": "hydro_outflow(99)"}]),
        "constraint unused": constraint(
            m, "hydro_outflow(11)", expressions=[{"name": "x", "expression": "hydro_outflow(99)"}]
        ),
        "parameter": parameter(m, 11),
        "parameter unknown": parameter(m, 99),
        "parameter specific": parameter(m, 11, "specific_productivity"),
        "parameter specific given": parameter(m, 12, "specific_productivity"),
        "parameter of old": parameter(9, 11),
        "parameter of new": parameter(23, 11),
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
        + late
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
        "historical": estimated(m) + scheme("historical"),
        "openings": openings() + from_file(m),
        "openings narrow": openings(4) + from_file(m),
        "openings wide": openings(6) + from_file(m),
        "openings lack stage": openings(stages=STAGES[:3]) + from_file(m),
        "openings other stage": openings(stages=range(5)) + from_file(m),
        "openings unused": openings(4),
        "openings absent": from_file(m),
        "openings with load": openings(6)
        + from_file(m)
        + columns(files.LOAD_STATS, std_mw=(pl.col("bus_id") == 1).cast(pl.Float64)),
        "annual": annual() + seeds(m, months=12),
        "annual unseeded": annual(),
        "annual unknown": annual(99),
        "annual other stage": annual(stages=range(5)) + seeds(m, months=12),
        "annual twice": annual() + seeds(m, months=12) + first_again(ANNUAL),
        "annual flat": annual() + seeds(m, months=12) + columns(ANNUAL, annual_std_m3s=pl.lit(0.0)),
        "ar": given,
        "ar unknown": ar(m, 99) + seeds(m),
        "ar other stage": ar(m, stages=range(5)) + seeds(m),
        "ar some stages": ar(m, stages=(1, 2)) + seeds(m),
        "ar some stages unseeded": ar(m, stages=(1, 2)),
        "ar lag 0": ar(m, lags=(0,)) + seeds(m),
        "ar lag gap": ar(m, lags=(1, 3)) + seeds(m, months=3),
        "ar twice": given + first_again(AR),
        "ar no deviation": given + columns(STATS, std_m3s=pl.lit(0.0)),
        "ar no statistics": given + delete(STATS),
        "ar explosive": ar(m, coefficient=1.5) + seeds(m),
        "ar other columns": ar(9 if m >= 13 else 23) + seeds(m),
        "ar unseeded": ar(m),
        "ar own seed": ar(m) + seeds(m, [11]),
        "ar short seed": ar(m, lags=(1, 2)) + seeds(m),
        "ar deep short seed": ar(m, lags=range(1, 7), coefficient=0.1) + seeds(m, months=3),
        "ar deep seed": ar(m, lags=range(1, 7), coefficient=0.1) + seeds(m, months=4),
        "ar no seasons": given + no_seasons,
        "ar history seed": ar(m) + history(m),
        "ar old history": ar(m) + history(m, range(360)),
        "state": given + LAGS_ARE_STATE,
        "state unseeded": ar(m) + LAGS_ARE_STATE,
        "state own seed": ar(m) + seeds(m, [11]) + LAGS_ARE_STATE,
        "state others' seeds": ar(m) + seeds(m, [10, 12]) + LAGS_ARE_STATE,
        "state short seed": ar(m, lags=(1, 2)) + seeds(m) + LAGS_ARE_STATE,
        "state unknown seed": ar(m) + seeds(m, [*PLANTS, 99]) + LAGS_ARE_STATE,
        "state without ar": seeds(m, [99]) + LAGS_ARE_STATE,
        "state estimated": estimated(m, range(360)) + LAGS_ARE_STATE,
        "history": estimated(m),
        "history and statistics": history(m) + NOISY,
        "history and flat statistics": history(m),
        "history gap": estimated(m, without={(11, 100)}),
        "history gap for all": estimated(m, [n for n in range(362) if n != 100]),
        "history year gap": estimated(m, without={(11, n) for n in range(96, 108)}),
        "history gap out of study": estimated(m, without={(11, 106)}),
        "history gap and statistics": history(m, without={(11, 100)}) + NOISY,
        "history gap unused": history(m, without={(11, 100)}) + given,
        "history starts late": estimated(m, without={(11, n) for n in range(30)}),
        "history ends early": estimated(m, without={(11, n) for n in range(330, 362)}),
        "history old": estimated(m, range(340)),
        "history into study": estimated(m, range(365)),
        "history twice": estimated(m) + first_again(HISTORY),
        "history twice unused": history(m) + given + first_again(HISTORY),
        "history empty window": estimated(m)
        + columns(HISTORY, end_date=pl.when(first_row).then(start).otherwise(pl.col(start).dt.offset_by("1mo"))),
        "history inclusive ends": estimated(m) + columns(HISTORY, end_date=pl.col(start).dt.month_end()),
        "history mid-month": estimated(m, range(360))
        + change(HISTORY, lambda frame: frame.with_columns(pl.col(pl.Date).dt.offset_by("14d"))),
        "history one year": estimated(m, range(350, 362)),
        "history two years": estimated(m, range(338, 362)),
        "history one year and statistics": history(m, range(350, 362)) + NOISY,
        "history one month": estimated(m, [361]),
        "history one month and statistics": history(m, [361]) + NOISY,
        "history one month unused": history(m, [361]) + given,
        "history lacks season": estimated(m, [n for n in range(362) if n % 12 != 3]),
        "history lacks other season": estimated(m, [n for n in range(362) if n % 12 != 9]),
        "history plant lacks season": estimated(m, without={(11, n) for n in range(3, 362, 12)}),
        "history lacks plant": estimated(m, plants=PLANTS[1:]),
        "history lacks plant unused": history(m, plants=PLANTS[1:]) + given,
        "history lacks plant with ar": estimated(m, plants=PLANTS[1:]) + ar(m)[:1] + seeds(m),
        "history other columns": estimated(9 if m >= 13 else 23),
        "history no seasons": estimated(m) + no_seasons,
        "history no seasons and statistics": history(m) + NOISY + no_seasons,
        "history no seasons unused": history(m) + given + no_seasons,
        "history empty": estimated(m) + change(HISTORY, lambda frame: frame.clear()),
        "history empty and statistics": history(m) + change(HISTORY, lambda frame: frame.clear()),
        "history annual": estimated(m) + put(files.CONFIG, "estimation", {"order_selection": "pacf_annual"}),
        "history order 0 flat": history(m) + put(files.CONFIG, "estimation", {"max_order": 0}),
        "history order 0 inclusive": history(m)
        + put(files.CONFIG, "estimation", {"max_order": 0})
        + columns(HISTORY, end_date=pl.col(start).dt.month_end()),
        "history short by a month": estimated(m, range(339, 362)),
        "history short before study": estimated(m, range(334, 356)),
        "history short out of study": estimated(m, range(343, 366)),
        "history first year gap": estimated(m, without={(11, 4)}),
        "history last year gap": estimated(m, range(360), without={(11, 352)}),
        "history overlap": estimated(m) + columns(HISTORY, end_date=pl.col(start).dt.offset_by("35d")),
        "history one window short": estimated(m)
        + columns(
            HISTORY,
            end_date=pl.col(start).dt.offset_by(
                pl.when(pl.int_range(pl.len()) == 100).then(pl.lit("9d")).otherwise(pl.lit("1mo"))
            ),
        ),
        "history only study seasons": estimated(m, [n for n in range(362) if 2 <= n % 12 <= 5]),
        "history both columns": estimated(23) + columns(HISTORY, date=pl.col("start_date")),
        "history enters": estimated(m, plants=[10, 12, 13, 14]) + late,
        "history with ar": estimated(m) + ar(m)[:1] + seeds(m),
        "history with external": history(m, without={(11, 100)}) + external(),
        "historical given": history(m, range(300)) + given + scheme("historical"),
        "historical short": history(m, range(359, 362)) + given + scheme("historical"),
        "historical lacks plant": history(m, plants=PLANTS[1:]) + given + scheme("historical"),
        "historical residuals absent": put(files.STAGES, "stages/1/sampling_method", "historical_residuals"),
        "external with ar": external() + given,
        "external flat with ar": external() + given + columns(STATS, std_m3s=pl.lit(0.0)),
        "external flat and equal": external() + columns(STATS, std_m3s=pl.lit(0.0), mean_m3s=pl.lit(30.0)),
        "external empty": external() + change(EXTERNAL, lambda frame: frame.clear()),
        "external for simulation ragged": external(scenarios=(1, 2), used=False) + scheme("external", "simulation"),
        "external for no simulation": external(PLANTS[1:], used=False)
        + scheme("external", "simulation")
        + put(files.CONFIG, "simulation/enabled", False),
        "external unused twice": external(used=False) + first_again(EXTERNAL),
        "openings load not counted": openings(5)
        + from_file(m)
        + columns(files.LOAD_STATS, std_mw=(pl.col("bus_id") == 1).cast(pl.Float64)),
        "openings signed": openings()
        + from_file(m)
        + columns(OPENINGS, opening_index=pl.col("opening_index").cast(pl.Int32)),
        "openings hole": openings() + from_file(m) + change(OPENINGS, lambda frame: frame[:-1]),
        "openings too few": openings()
        + from_file(m)
        + put(files.STAGES, "stages/1/" + ("num_openings" if m >= 14 else "num_scenarios"), 2),
        "ar zero no deviation": ar(m, coefficient=0.0) + seeds(m) + columns(STATS, std_m3s=pl.lit(0.0)),
        "ar no statistics unseeded": ar(m) + delete(STATS),
        "ar extra column": given + columns(AR, note=pl.lit(1.0)),
        "constraint sensed block": constraint(m, "hydro_storage_final(11, 5)"),
        "constraint evaporation block": constraint(m, "hydro_evaporation(12, 1)"),
        "constraint withdrawal block": constraint(m, "hydro_withdrawal(12, 1)"),
        "constraint bus on spillage": constraint(m, "hydro_spillage(11, bus=1)"),
        "parameter reference": parameter(m, 11, "reference_volume"),
        **{
            f"{name} under {method}": edit
            + put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": method}})
            for method in ("none", "penalty", "truncation", "truncation_with_penalty")
            for name, edit in (
                ("floor", bound(10, 0, min_storage_hm3=890.0)),
                ("loss", cell(STATS, 5, mean_m3s=-400.0)),
            )
        },
        "limit before entry": plant("0/entry_stage_id", 2) + cell(files.BOUNDS, 0, max_storage_hm3=300.0),
        "limit from the start": plant("0/entry_stage_id", 2) + bound(10, 0, max_storage_hm3=300.0),
        "statistics other stage": change(
            STATS, lambda frame: pl.concat([frame, frame.head(1).with_columns(pl.col("stage_id") + 9)])
        ),
        "statistics twice": first_again(STATS),
        "no inflows": delete(STATS),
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
        "pump on no bus": pump(m, bus_id=7),
        "pump crossed": pump(m, flow={"min_m3s": 9.0, "max_m3s": 2.0}),
        "ar of one": ar(m, coefficient=1.0) + seeds(m),
        "buckets short": travel() + buckets(("07-01", 24.0)),
        "buckets late": travel() + buckets(("07-08", 72.0)),
        "buckets gap": travel() + buckets(("07-01", 24.0), ("07-04", 48.0)),
        "buckets and boundary": boundary_file() + buckets(("07-01", 72.0)),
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


# The solver's estimate decides these, so we only warn.
UNCERTAIN = {"history and flat statistics", "history short out of study"}
