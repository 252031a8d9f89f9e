"""Edits to the other files that name plants. Their shape depends on the release, so each takes its minor number."""

import copy
import random
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.edits import boundary_file, change, delete, put, travel

PLANTS = range(10, 15)
STAGES = range(4)
# Months are numbered from January 2001, and the study starts in March 2031.
FIRST_STUDY_MONTH = 362

# Short names, which keep the tables of edits readable.
ANNUAL = files.ANNUAL_COMPONENT
AR = files.AR_COEFFICIENTS
CONSTRAINTS = files.CONSTRAINTS
CORRELATION = files.CORRELATION
EXTERNAL = files.EXTERNAL_INFLOWS
HISTORY = files.INFLOW_HISTORY
OPENINGS = files.OPENINGS
POST_STUDY = files.POST_STUDY
STATS = files.INFLOW_STATS
CONSTRAINT_BOUNDS = "constraints/generic_constraint_bounds.parquet"


def write(file, content):
    return change(file, lambda _: copy.deepcopy(content))


def table(file, rows):
    """Write a table with the column types that the solver requires."""
    types = {}
    for name in rows[0]:
        if name.endswith("index"):
            types[name] = pl.UInt32
        elif name.endswith(("id", "lag")):
            types[name] = pl.Int32
    return write(file, pl.DataFrame(rows, schema_overrides=types))


def rows_where(file, keep):
    return change(file, lambda frame: frame.filter(keep))


def columns(file, **values):
    return change(file, lambda frame: frame.with_columns(**values))


def first_again(file):
    """Repeat the first row of the table."""
    return change(file, lambda frame: pl.concat([frame, frame.head(1)]))


def pump(minor, **more):
    station = {"id": 0, "name": "Lift", "bus_id": 1, "source_hydro_id": 12, "destination_hydro_id": 11}
    station |= {"consumption_mw_per_m3s": 0.9, "flow": {"min_m3s": 0.0, "max_m3s": 20.0}}
    if minor >= 10:
        station["operational_start_date"] = "2001-01-01"
    return write(files.PUMPING, {"pumping_stations": [station | more]})


def constraint(minor, expression, **more):
    entry = {"id": 1, "name": "cap", "expression": expression, "slack": {"enabled": True, "penalty": 500.0}}
    bounds = {"bound_lower": -1e4, "bound_upper": 25.0}
    if minor < 14:
        entry["sense"] = "<="
        bounds = {"bound": 25.0}
    if minor >= 19:
        entry["slack"]["penalty_basis"] = "per_hour"
    rows = [{"constraint_id": 1, "stage_id": stage, "block_id": None, **bounds} for stage in STAGES]
    return write(CONSTRAINTS, {"constraints": [entry], **more}) + table(CONSTRAINT_BOUNDS, rows)


def parameters_file(minor):
    if minor < 14:
        return files.OLD_PARAMETERS
    return files.PARAMETERS


def parameter(minor, hydro_id, tag="equivalent_productivity"):
    entry = {"id": 1, "name": "rho", "kind": "computed", "computed_spec": {"tag": tag, "hydro_id": hydro_id}}
    return write(parameters_file(minor), {"scalar_parameters": [entry]})


def correlation(*groups, kind="inflow", **more):
    """Write a correlation file. Each group is a list of ids, and any two in it correlate by 0.3."""
    listed = []
    for number, ids in enumerate(groups):
        matrix = np.full((len(ids), len(ids)), 0.3)
        np.fill_diagonal(matrix, 1.0)
        entities = [{"type": kind, "id": hydro_id} for hydro_id in ids]
        listed.append({"name": f"basin {number}", "entities": entities, "matrix": matrix.tolist()})
    return write(CORRELATION, {"method": "spectral", "profiles": {"default": {"correlation_groups": listed}}, **more})


def scheme(name, phase="training"):
    return put(files.CONFIG, f"{phase}/scenario_source", {"seed": 1, "inflow": {"scheme": name}})


NOISY = columns(STATS, std_m3s=pl.lit(2.0))


def external(plants=PLANTS, stages=STAGES, scenarios=(0,), used=True):
    rows = [
        {"stage_id": stage, "scenario_id": scenario, "hydro_id": hydro_id, "value_m3s": 30.0 + scenario}
        for stage, scenario, hydro_id in product(stages, scenarios, plants)
    ]
    edit = table(EXTERNAL, rows) + NOISY
    if used:
        edit += scheme("external")
    return edit


def openings(entities=5, stages=STAGES):
    rows = [
        {"stage_id": stage, "opening_index": 0, "entity_index": entity, "value": 0.1}
        for stage, entity in product(stages, range(entities))
    ]
    return table(OPENINGS, rows)


def openings_at(minor, stage, number):
    """Set the number of openings of one stage."""
    key = "num_openings"
    if minor < 14:
        key = "num_scenarios"
    return put(files.STAGES, f"stages/{stage}/{key}", number)


def from_file(minor):
    """Take the openings from their table. Releases before 0.14 do so whenever the table exists."""
    if minor < 14:
        return []
    return put(files.CONFIG, "training/scenario_source", {"seed": 1, "openings": {"source": "file"}})


def annual(hydro_id=11, stages=STAGES):
    values = {"annual_coefficient": 0.1, "annual_mean_m3s": 30.0, "annual_std_m3s": 3.0}
    return table(ANNUAL, [{"hydro_id": hydro_id, "stage_id": stage, **values} for stage in stages]) + NOISY


def ar(minor, hydro_id=11, stages=STAGES, lags=(1,), coefficient=0.3):
    """Write autoregressive coefficients for one plant."""
    values = {"coefficient": coefficient}
    if minor < 13:
        values["residual_std_ratio"] = 0.9
    rows = [{"hydro_id": hydro_id, "stage_id": stage, "lag": lag, **values} for stage, lag in product(stages, lags)]
    return table(AR, rows) + NOISY


def month(number):
    """Return the first day of a month, counted from January 2001."""
    return date(2001 + number // 12, number % 12 + 1, 1)


def seeds(minor, plants=PLANTS, months=1):
    """Give the inflows of the last months before the study, from which the lags start."""
    if minor < 13:
        past_inflows = [{"hydro_id": hydro_id, "values_m3s": [40.0] * months} for hydro_id in plants]
        return put(files.INITIAL, "past_inflows", past_inflows)
    observations = []
    for hydro_id, number in product(plants, range(FIRST_STUDY_MONTH - months, FIRST_STUDY_MONTH)):
        dates = {"start_date": str(month(number)), "end_date": str(month(number + 1))}
        observations.append({"hydro_id": hydro_id, **dates, "value_m3s": 40.0})
    return put(files.INITIAL, "recent_observations", observations)


def _lags_are_state():
    edit = []
    for stage in STAGES:
        edit += put(files.STAGES, f"stages/{stage}/state_variables", {"storage": True, "inflow_lags": True})
    return edit


LAGS_ARE_STATE = _lags_are_state()


def history_start_column(minor):
    if minor < 13:
        return "date"
    return "start_date"


def history(minor, months=range(FIRST_STUDY_MONTH), plants=PLANTS, without=()):
    """Write a monthly history that is wettest in March. `without` holds the (plant, month) pairs to leave out."""
    draw = random.Random(1)
    rows = []
    for hydro_id, number in product(plants, months):
        if (hydro_id, number) in without:
            continue
        row = {"hydro_id": hydro_id, history_start_column(minor): month(number)}
        if minor >= 13:
            row["end_date"] = month(number + 1)
        months_from_march = abs(number % 12 - 2)
        row["value_m3s"] = draw.gauss(50 - 3 * months_from_march, 3)
        rows.append(row)
    return table(HISTORY, rows)


def estimated(minor, *arguments, **options):
    """Replace the statistics by a history, so that the solver estimates the inflow model."""
    return history(minor, *arguments, **options) + delete(STATS)


def water_calendar(*periods):
    listed = [{"id": n, "start_date": f"2031-{start}", "end_date": f"2031-{end}"} for n, start, end in periods]
    return travel() + boundary_file() + put(files.STAGES, "post_study_water_stages", listed)


def buckets(*periods):
    listed = [{"start_date": f"2031-{start}", "duration_hours": hours} for start, hours in periods]
    return write(POST_STUDY, {"water_bucket_stages": listed})


def curves(**values):
    return columns(files.CURVES, **values)
