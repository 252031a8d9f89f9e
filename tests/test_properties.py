"""Seeded and quick by default. `make test-long` runs thousands of fresh examples."""

import json
import tempfile
from pathlib import Path

import msgspec
import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.reading.schema_faults import validator_class
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.positions import Positions
from devtools import cases
from devtools.synthetic import synthetic
from tests.rules.breaks import BREAKS
from tests.rules.breaks.sound import SOUND
from tests.support import PLANE_FILE, TABLE_FILE, diagnostics, edited, planes_of, produce, rules_of, run

TARGETS = st.sampled_from(["reference", "0.9", "0.12", "0.18", "0.23"])
EDGES = [
    0,
    -1,
    1,
    2,
    3,
    10,
    12,
    14,
    0.0,
    0.5,
    -0.5,
    1e-300,
    1e-9,
    1e11,
    1e308,
    -1e308,
    2**31 - 1,
    -(2**31),
    2**31,
    10**400,
]
WORDS = ["", "fpha", "computed", "precomputed", "seasonal", "linearized_head", "2031-03-01", "0001-01-01", "[/red]"]
NUMBERS = st.sampled_from(EDGES) | st.floats(-3000, 3000) | st.floats(allow_nan=False, allow_infinity=False)
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | st.sampled_from(WORDS) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=6,
)


def paths(value, path=()):
    yield path, value
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield from paths(child, (*path, key))


def mutate_json(draw, document):
    nodes = dict(paths(document))
    if len(nodes) == 1:
        return
    path = draw(st.sampled_from(list(nodes)[1:]))
    parent, key, old = nodes[path[:-1]], path[-1], nodes[path]
    how = draw(st.sampled_from(["same kind"] * 4 + ["any", "delete", "copy", "rename"]))
    if how == "delete":
        del parent[key]
    elif how == "copy":
        parent[key] = json.loads(json.dumps(draw(st.sampled_from(list(nodes.values())))))
    elif how == "rename" and isinstance(key, str):
        parent[draw(st.sampled_from([key.upper(), key[:-1], key + "s", "$index"]))] = parent.pop(key)
    else:
        parent[key] = draw(NUMBERS if how == "same kind" and isinstance(old, int | float) else VALUES)


def mutate_table(draw, table):
    if not table.height or not table.width:
        return table
    name, index = draw(st.sampled_from(table.columns)), draw(st.integers(0, table.height - 1))
    how = draw(st.sampled_from(["cell"] * 5 + ["repeat", "drop row", "drop column", "cast", "clear"]))
    if how == "cell" and table[name].dtype.is_numeric():
        value = draw(st.none() | st.floats() | st.sampled_from(EDGES[:-1]).map(float))
        new = pl.lit(value, pl.Float64).cast(table[name].dtype, strict=False)
        return table.with_columns(pl.when(pl.int_range(pl.len()) == index).then(new).otherwise(name).alias(name))
    if how == "cast" and table[name].dtype.is_numeric():
        kinds = [pl.String, pl.Boolean, pl.Int8, pl.UInt64, pl.Float32, pl.Decimal(20, 3)]
        return table.with_columns(pl.col(name).cast(draw(st.sampled_from(kinds)), strict=False))
    if how == "repeat":
        return pl.concat([table, table[index]])
    return {"drop row": table.filter(pl.int_range(pl.len()) != index), "drop column": table.drop(name)}.get(
        how, table.clear()
    )


@st.composite
def mutated_cases(draw):
    """Start from a sound or broken variant, so that the optional blocks get mutated too."""
    start = draw(st.sampled_from([(edit, None) for edit in SOUND.values()] + [(b.edit, b.target) for b in BREAKS]))
    target = start[1] or draw(TARGETS)
    case = edited(start[0], target)
    ours = [file for file, content in case.items() if file not in files.OTHERS and not isinstance(content, bytes)]
    for file in draw(
        st.lists(
            st.sampled_from(ours + [f for f in ours if f in (files.HYDROS, files.MODELS)] * 4), min_size=1, max_size=3
        )
    ):
        if isinstance(case[file], pl.DataFrame):
            case[file] = mutate_table(draw, case[file])
        else:
            mutate_json(draw, case[file])
    return case, target


@given(mutated_cases(), st.sampled_from(["hull", "compact"]), st.booleans())
def test_any_mutation_gives_findings_or_a_sound_result(mutated, method, pinned):
    case, target = mutated
    with tempfile.TemporaryDirectory() as folder:
        root, options = cases.save(case, Path(folder)), ("--target", target) if pinned else ()
        errors = rules_of(diagnostics(root, *options), ["error"])
        assert run("show", root, *options).code in (0, 1)
        done = run("resolve", root, "--method", method, *options)
        assert done.code == 0 or (done.code == 1 and errors)
        if done.code == 0 and (root / "output" / PLANE_FILE).exists():
            assert all(np.isfinite(planes).all() for planes in planes_of(root / "output" / PLANE_FILE).values())
        if not errors:
            assert rules_of(diagnostics(root / "output/resolved", *options), ["error"]) == []


@given(st.data())
def test_damaged_bytes_give_findings_and_never_a_crash(data):
    case = edited()
    file = data.draw(st.sampled_from([files.HYDROS, files.MODELS, files.STAGES, files.GEOMETRY, files.PLANES]))
    content = case[file]
    damaged = bytearray(
        parquet.to_bytes(content) if isinstance(content, pl.DataFrame) else json.dumps(content).encode()
    )
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(damaged) - 1))
        damaged[at : at + data.draw(st.sampled_from([0, 1, 1, 1, 5]))] = data.draw(st.binary(min_size=1, max_size=1))
    with tempfile.TemporaryDirectory() as folder:
        assert run("validate", cases.save(case | {file: bytes(damaged)}, Path(folder))).code in (0, 1)


@given(mutated_cases())
def test_schemas_and_models_agree(mutated):
    case, name = mutated
    target = targets.parse(name)
    for file, model in schema.MODEL_OF.items():
        if isinstance(content := case.get(file), dict):
            try:
                decodes = msgspec.convert(content, schema.strict(model, target)) is not None
            except (msgspec.ValidationError, OverflowError):
                decodes = False
            assert validator_class()(schema.json_schema(model, target)).is_valid(content) == decodes


@given(VALUES, st.sampled_from([None, 0, 2, "\t"]), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_positions_point_at_the_token(value, indent, newline, ascii_only):
    text = json.dumps(value, indent=indent, ensure_ascii=ascii_only).replace("\n", newline)
    positions, lines = Positions(text), text.split("\n")
    for path, node in paths(value):
        line, column = positions.line_and_column(positions.offset(path))
        token, _ = json.JSONDecoder().raw_decode("\n".join(lines[line - 1 :])[column - 1 :])
        assert token == (path[-1] if path and isinstance(path[-1], str) else node)


@given(st.integers(0, 10**6), TARGETS, st.sampled_from(["hull", "compact"]))
def test_planes_obey_the_signs_and_give_zero_at_zero_flow(seed, target, method):
    case = edited(target=target, base=synthetic(3, 1, seed, varied=target != "reference", history_years=0))
    with tempfile.TemporaryDirectory() as folder:
        root = cases.save(case, Path(folder))
        planes = planes_of(
            produce("fit-fpha", root, root / "output", "--target", target, "--method", method) / PLANE_FILE
        )
    for plant, entry in zip(case[files.HYDROS]["hydros"], case[files.MODELS]["production_models"], strict=True):
        own, (low, high) = planes[plant["id"], 0], plant["reservoir"].values()
        assert (own[:, 1] >= 0).all() and (own[:, 2] >= 0).all() and (own[:, 3] <= 0).all()
        window = entry["stage_ranges"][0]["fpha_config"]["fitting_window"] or {}
        start = window.get("volume_min_hm3", low + window.get("volume_min_percentile", 0) * (high - low))
        for volume in (start, high):
            assert abs((own[:, 0] + own[:, 1] * volume).min()) <= 1e-9 * plant["generation"]["max_generation_mw"]


@given(st.integers(0, 10**6), st.randoms(use_true_random=False), st.sampled_from(["hull", "compact"]))
def test_input_order_changes_nothing(seed, random, method):
    case = synthetic(4, 2, seed, varied=True, history_years=1)
    case[files.MODELS]["fpha_plane_reduction"] = {"method": "distance", "tolerance_pct": 0.01, "n_samples": 20}
    with tempfile.TemporaryDirectory() as folder:
        first = produce("resolve", cases.save(case, Path(folder, "a")), Path(folder, "a-out"), "--method", method)
        for file, content in case.items():
            if isinstance(content, pl.DataFrame):
                shuffled = content.sample(fraction=1, shuffle=True, seed=random.randrange(1000))
                case[file] = shuffled.select(reversed(content.columns))
            elif file in (files.HYDROS, files.MODELS, files.STAGES):
                random.shuffle(next(value for value in content.values() if isinstance(value, list)))
        second = produce("resolve", cases.save(case, Path(folder, "b")), Path(folder, "b-out"), "--method", method)
        assert all((first / file).read_bytes() == (second / file).read_bytes() for file in (PLANE_FILE, TABLE_FILE))
