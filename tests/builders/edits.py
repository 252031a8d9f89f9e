"""Small edits to the valley case. Each returns a list of steps, so edits add up with `+`.

Plants 10 to 14 are items 0 to 4 of both hydros.json and the production models: 10 has inline productivity,
11 takes it from the table, 12 is a computed reservoir, 13 computed run-of-river by season, 14 precomputed.
"""

import io
import json

import polars as pl

from cobre_hydro_cli.case import files

GONE = object()


def _key_or_index(part):
    if part.isdigit():
        return int(part)
    return part


def put(file, path, value=GONE):
    """Set or delete a JSON value. An index one past the end of a list appends."""

    def step(case):
        *parents, last = [_key_or_index(part) for part in path.split("/")]
        node = case[file]
        for key in parents:
            node = node[key]
        if value is GONE:
            del node[last]
        elif isinstance(node, list) and last == len(node):
            node.append(json.loads(json.dumps(value)))
        else:
            node[last] = json.loads(json.dumps(value))

    return [step]


def plant(path, value=GONE):
    return put(files.HYDROS, f"hydros/{path}", value)


def model(path, value=GONE):
    return put(files.MODELS, f"production_models/{path}", value)


def config(key, value, index=2):
    return model(f"{index}/stage_ranges/0/fpha_config/{key}", value)


def limit(index, key, value):
    """Set a generation limit on the plant, and on its unit group if it has one."""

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
    return [lambda case: case.update({file: how(case.get(file))})]


def delete(file):
    return [lambda case: case.pop(file)]


def moved(file, to):
    return [lambda case: case.update({to: case.pop(file)})]


def text(file, old, new, encoding="utf-8"):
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
    new = pl.DataFrame([cells], {name: _dtype(name) for name in cells})

    def append(table):
        if table is None:
            return new
        return pl.concat([table, new], how="diagonal")

    return change(file, append)


def bound(hydro_id, stage_id, **cells):
    return row(files.BOUNDS, hydro_id=hydro_id, stage_id=stage_id, **cells)


def group_bound(**cells):
    return row(files.GROUP_BOUNDS, **{"hydro_id": 11, "hydro_unit_group_id": 0, "stage_id": 1} | cells)


def cell(file, index, **cells):
    here = pl.int_range(pl.len()) == index
    values = [pl.when(here).then(pl.lit(v, _dtype(name))).otherwise(name).alias(name) for name, v in cells.items()]
    return change(file, lambda table: table.with_columns(values))


def scaled(file, hydro_id, **factors):
    by = {name: pl.col(name) * pl.when(hydro_id=hydro_id).then(f).otherwise(1.0) for name, f in factors.items()}
    return change(file, lambda table: table.with_columns(**by))


def entered_twice():
    """Enter plant 11 again, as plant 15, in every file."""

    def step(case):
        plants = case[files.HYDROS]["hydros"]
        plants.append(plants[1] | {"id": 15})
        for entries in (case[files.MODELS]["production_models"], case[files.INITIAL]["storage"]):
            entries.append(entries[1] | {"hydro_id": 15})
        for file in (files.INFLOW_STATS, files.PRODUCTIVITY):
            case[file] = pl.concat([case[file], case[file].filter(hydro_id=11).with_columns(pl.col("hydro_id") + 4)])

    return [step]


def without_plant(file, hydro_id):
    return change(file, lambda table: table.filter(pl.col("hydro_id") != hydro_id))


def filling(start=0, entry=2, rate=5.0, volume=0.0):
    """Plant 11 fills its 20 hm3 of dead volume."""
    block = plant("1/filling", {"start_stage_id": start, "filling_min_rate_m3s": rate})
    block += plant("1/entry_stage_id", entry)
    seed = [{"hydro_id": 11, "value_hm3": volume}]
    return block + put(files.INITIAL, "storage/1") + put(files.INITIAL, "filling_storage", seed)


def flow(start="02-27", end="03-01", **more):
    return {"start_date": f"2031-{start}", "end_date": f"2031-{end}", "value_m3s": 30.0, **more}


def travel(hours=48.0):
    return plant("1/travel_time_hours", hours) + put(files.INITIAL, "past_defluences", [flow(hydro_id=11)])


def boundary_file(keep_initial=False):
    """Move the initial conditions to the file that newer releases have for them."""

    def step(case):
        initial = case[files.INITIAL]
        if not keep_initial:
            del case[files.INITIAL]
        entries = {}
        for storage in initial["storage"]:
            entries[storage["hydro_id"]] = {"hydro_id": storage["hydro_id"], "storage_hm3": storage["value_hm3"]}
        for past in initial.get("past_defluences", ()):
            window = dict(past)
            hydro_id = window.pop("hydro_id")
            entries[hydro_id]["past_defluences"] = [window]
        case[files.BOUNDARY] = {"hydros": list(entries.values())}

    return [step]
