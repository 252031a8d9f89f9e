"""Small edits to the valley case.

A case is a dict from each file's name to its content. An edit is a list of steps, each a function that changes a case
in place, so edits add up with `+`.

Plants 10 to 14 are items 0 to 4 of both hydros.json and the production models: 10 has inline productivity,
11 takes it from the table, 12 is a computed reservoir, 13 computed run-of-river by season, 14 precomputed.
"""

import io
import json

import polars as pl

from cobre_hydro_cli.case import files

GONE = object()  # In place of a value, this deletes the key or item.


def _keys(path):
    """Return the keys and list indexes in a path such as "hydros/1/reservoir"."""
    keys = []
    for key in path.split("/"):
        if key.isdigit():
            keys.append(int(key))
        else:
            keys.append(key)
    return keys


def _json_copy(value):
    """Return a copy that later steps can change without touching the original."""
    return json.loads(json.dumps(value))


def put(file, path, value=GONE):
    """Set or delete a JSON value. An index one past the end of a list appends."""

    def step(case):
        *parents, last = _keys(path)
        node = case[file]
        for key in parents:
            node = node[key]
        if value is GONE:
            del node[last]
        elif isinstance(node, list) and last == len(node):
            node.append(_json_copy(value))
        else:
            node[last] = _json_copy(value)

    return [step]


def plant(path, value=GONE):
    return put(files.HYDROS, f"hydros/{path}", value)


def model(path, value=GONE):
    return put(files.MODELS, f"production_models/{path}", value)


def config(key, value, index=2):
    """Set a key of the `fpha_config` in the first stage range of a production model."""
    return model(f"{index}/stage_ranges/0/fpha_config/{key}", value)


def limit(index, key, value):
    """Set a limit of the plant at this index, both in its `generation` block and in its unit groups."""

    def step(case):
        entry = case[files.HYDROS]["hydros"][index]
        for block in (entry["generation"], *entry.get("unit_groups", ())):
            block[key] = value

    return [step]


def span(start, end, kind="fpha", source=None, **more):
    """Return a stage range of a production model."""
    stage_range = {"start_stage_id": start, "end_stage_id": end, "model": kind}
    if source:
        stage_range["fpha_config"] = {"source": source}
    return stage_range | more


def constant(start, end, productivity):
    return span(start, end, "constant_productivity", productivity_mw_per_m3s=productivity)


def change(file, how):
    """Replace the file's content with `how(content)`. The content of an absent file is None."""

    def step(case):
        case[file] = how(case.get(file))

    return [step]


def delete(file):
    return [lambda case: case.pop(file)]


def moved(file, to):
    def step(case):
        case[to] = case.pop(file)

    return [step]


def text(file, old, new, encoding="utf-8"):
    """Replace the first `old` in the text of a JSON file. The content is then bytes, which `put` cannot edit."""

    def rewrite(content):
        before = json.dumps(content, indent=2, ensure_ascii=False)
        assert old in before
        return before.replace(old, new, 1).encode(encoding)

    return change(file, rewrite)


def codec(file, name):
    def compress(table):
        buffer = io.BytesIO()
        table.write_parquet(buffer, compression=name)
        return buffer.getvalue()

    return change(file, compress)


def _dtype(name):
    if name.endswith("_id"):
        return pl.Int32
    return pl.Float64


def row(file, **cells):
    """Add a row, and any column or table that it needs."""
    new_row = pl.DataFrame([cells], {name: _dtype(name) for name in cells})

    def append(table):
        if table is None:
            return new_row
        return pl.concat([table, new_row], how="diagonal")

    return change(file, append)


def bound(hydro_id, stage_id, **cells):
    return row(files.BOUNDS, hydro_id=hydro_id, stage_id=stage_id, **cells)


def bound_at_stages(hydro_id, stage_ids, **cells):
    edit = []
    for stage_id in stage_ids:
        edit += bound(hydro_id, stage_id, **cells)
    return edit


def group_bound(**cells):
    """Add a row of group limits, by default for the one group of plant 11 at stage 1."""
    cells = {"hydro_id": 11, "hydro_unit_group_id": 0, "stage_id": 1} | cells
    return row(files.GROUP_BOUNDS, **cells)


def cell(file, index, **cells):
    """Set cells in the row at this index."""
    is_that_row = pl.int_range(pl.len()) == index
    columns = {}
    for name, value in cells.items():
        columns[name] = pl.when(is_that_row).then(pl.lit(value, _dtype(name))).otherwise(name)
    return change(file, lambda table: table.with_columns(**columns))


def scaled(file, hydro_id, **factors):
    """Multiply columns by a factor in the rows of one plant."""
    columns = {}
    for name, factor in factors.items():
        columns[name] = pl.col(name) * pl.when(hydro_id=hydro_id).then(factor).otherwise(1.0)
    return change(file, lambda table: table.with_columns(**columns))


def entered_twice():
    """Copy plant 11 as plant 15, in every file."""

    def step(case):
        plants = case[files.HYDROS]["hydros"]
        plants.append(plants[1] | {"id": 15})
        for entries in (case[files.MODELS]["production_models"], case[files.INITIAL]["storage"]):
            entries.append(entries[1] | {"hydro_id": 15})
        for file in (files.INFLOW_STATS, files.PRODUCTIVITY):
            copied_rows = case[file].filter(hydro_id=11).with_columns(hydro_id=pl.lit(15, pl.Int32))
            case[file] = pl.concat([case[file], copied_rows])

    return [step]


def without_plant(file, hydro_id):
    return change(file, lambda table: table.filter(pl.col("hydro_id") != hydro_id))


def block_hours(*hours):
    """Give the blocks of every stage these hours."""

    def step(case):
        for stage in case[files.STAGES]["stages"]:
            stage["blocks"] = [{"id": index, "name": "block", "hours": value} for index, value in enumerate(hours)]

    return [step]


def filling(start=0, entry=2, rate=5.0, volume=0.0):
    """Make plant 11 fill its 20 hm3 of dead volume."""
    return (
        plant("1/filling", {"start_stage_id": start, "filling_min_rate_m3s": rate})
        + plant("1/entry_stage_id", entry)
        + put(files.INITIAL, "storage/1")
        + put(files.INITIAL, "filling_storage", [{"hydro_id": 11, "value_hm3": volume}])
    )


def flow(start="02-27", end="03-01", **more):
    """Return a past flow, by default for the two days before the study."""
    return {"start_date": f"2031-{start}", "end_date": f"2031-{end}", "value_m3s": 30.0, **more}


def travel(hours=48.0):
    """Give plant 11 a travel time, and two days of past outflow."""
    return plant("1/travel_time_hours", hours) + put(files.INITIAL, "past_defluences", [flow(hydro_id=11)])


def boundary_file(keep_initial=False):
    """Move the initial storages, past outflows and recent inflows into boundary_conditions.json."""

    def step(case):
        initial = case[files.INITIAL]
        entries = {}
        for storage in initial["storage"]:
            hydro_id = storage["hydro_id"]
            entries[hydro_id] = {"hydro_id": hydro_id, "storage_hm3": storage["value_hm3"]}
        for past in initial.get("past_defluences", ()):
            outflow = dict(past)
            hydro_id = outflow.pop("hydro_id")
            entries[hydro_id]["past_defluences"] = [outflow]
        for past in initial.get("recent_observations", ()):
            inflow = dict(past)
            hydro_id = inflow.pop("hydro_id")
            entries[hydro_id].setdefault("recent_inflows", []).append(inflow)
        case[files.BOUNDARY] = {"hydros": list(entries.values())}
        if not keep_initial:
            del case[files.INITIAL]

    return [step]
