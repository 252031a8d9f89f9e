"""Edits that add constraints, parameters, bounds and policy graphs. `minor` is the release, as in 18 for 0.18."""

from cobre_hydro_cli.case import files
from tests.builders.edits import put, row
from tests.builders.other_inputs import constraint, parameters_file, pump, rows_where, write

GENERATION = "hydro_generation(11)"
NO_BOUNDS = rows_where(files.CONSTRAINT_BOUNDS, False)


def parameters(minor, **by_name):
    entries = [{"id": index, "name": name, **entry} for index, (name, entry) in enumerate(by_name.items())]
    return write(parameters_file(minor), {"scalar_parameters": entries})


def constant(value):
    return {"kind": "constant", "value": value}


def with_names(minor, expression, named="hydro_outflow(12)"):
    """A constraint that may use station 0, the parameter `@p` and, where the release has it, the expression `@n`."""
    expressions = {}
    if minor >= 14:
        expressions["expressions"] = [{"name": "n", "expression": named}]
    return constraint(minor, expression, **expressions) + parameters(minor, p=constant(2.0)) + pump(minor)


def constraint_key(path, value):
    return put(files.CONSTRAINTS, f"constraints/0/{path}", value)


def constraint_bound(minor, **cells):
    defaults = {"constraint_id": 1, "stage_id": 0}
    if minor < 14:
        defaults["bound"] = 5.0
    else:
        defaults["bound_upper"] = 5.0
    return row(files.CONSTRAINT_BOUNDS, **defaults | cells)


def pump_bound(minor, station=0, **cells):
    owner = "pumping_station_id"
    if minor < 14:
        owner = "station_id"
    return row(files.PUMPING_BOUNDS, **{owner: station, "stage_id": 0} | cells)


def transitions(*steps):
    listed = [{"source_id": source, "target_id": target, "probability": share} for source, target, share in steps]
    return put(files.STAGES, "policy_graph/transitions", listed)


def nodes(*stage_ids):
    """Nodes 0, 1 and so on at those stages."""
    listed = [{"id": index, "stage_id": stage_id} for index, stage_id in enumerate(stage_ids)]
    return put(files.STAGES, "policy_graph/nodes", listed)


def pre_study(*ids, end="2031-03-01"):
    listed = [{"id": stage_id, "start_date": "2031-02-01", "end_date": end} for stage_id in ids]
    return put(files.STAGES, "pre_study_stages", listed)


def deficit(*segments):
    listed = [{"depth_mw": depth_mw, "cost": cost} for depth_mw, cost in segments]
    return put(files.PENALTIES, "bus/deficit_segments", listed)
