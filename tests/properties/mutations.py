"""Hypothesis strategies for arbitrary JSON values, and for cases with a few arbitrary changes."""

import copy
from typing import NamedTuple

import polars as pl
from hypothesis import strategies as st

from cobre_hydro_cli.case import files
from tests.rules.breaks import BREAKS
from tests.rules.breaks.sound import SOUND
from tests.support import edited

TARGETS = st.sampled_from(["reference", "0.9", "0.12", "0.18", "0.23"])
METHODS = st.sampled_from(["hull", "compact"])

LIKELY_IDS = [0, -1, 1, 2, 3, 10, 12, 14]
EXTREME_FLOATS = [0.0, 0.5, -0.5, 1e-300, 1e-9, 1e11, 1e308, -1e308]
EDGES_OF_INT32 = [2**31 - 1, -(2**31), 2**31]
EDGES_THAT_FIT_A_FLOAT = LIKELY_IDS + EXTREME_FLOATS + EDGES_OF_INT32
WORDS = ["", "fpha", "computed", "precomputed", "seasonal", "linearized_head", "2031-03-01", "0001-01-01", "[/red]"]

NUMBERS = (
    st.sampled_from([*EDGES_THAT_FIT_A_FLOAT, 10**400])
    | st.floats(-3000, 3000)
    | st.floats(allow_nan=False, allow_infinity=False)
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | st.sampled_from(WORDS) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=6,
)
OTHER_COLUMN_TYPES = [pl.String, pl.Boolean, pl.Int8, pl.UInt64, pl.Float32, pl.Decimal(20, 3)]

# A kind of change is listed more than once to make it more likely.
JSON_CHANGES = ["same kind"] * 4 + ["any", "delete", "copy", "rename"]
TABLE_CHANGES = ["cell"] * 5 + ["repeat", "drop row", "drop column", "cast", "clear"]
EXTRA_WEIGHT_OF_PLANT_FILES = 4


class MutatedCase(NamedTuple):
    files: dict
    target: str


def values_by_path(value, path=()):
    """Return the value and everything inside it, each under its key path."""
    found = {path: value}
    if isinstance(value, dict):
        for key, child in value.items():
            found |= values_by_path(child, (*path, key))
    elif isinstance(value, list):
        for index, child in enumerate(value):
            found |= values_by_path(child, (*path, index))
    return found


def change_document(draw, document):
    values = values_by_path(document)
    inner_paths = [path for path in values if path]
    if not inner_paths:
        return
    path = draw(st.sampled_from(inner_paths))
    parent = values[path[:-1]]
    key = path[-1]

    change = draw(st.sampled_from(JSON_CHANGES))
    if change == "delete":
        del parent[key]
    elif change == "copy":
        parent[key] = copy.deepcopy(draw(st.sampled_from(list(values.values()))))
    elif change == "rename" and isinstance(key, str):
        new_key = draw(st.sampled_from([key.upper(), key[:-1], key + "s", "$index"]))
        parent[new_key] = parent.pop(key)
    elif change == "same kind" and isinstance(values[path], int | float):
        parent[key] = draw(NUMBERS)
    else:
        parent[key] = draw(JSON_VALUES)


def changed_table(draw, table):
    if table.is_empty() or not table.width:
        return table
    column = table[draw(st.sampled_from(table.columns))]
    row = draw(st.integers(0, table.height - 1))
    is_that_row = pl.int_range(pl.len()) == row

    change = draw(st.sampled_from(TABLE_CHANGES))
    if change == "cell" and column.dtype.is_numeric():
        value = draw(st.none() | st.floats() | st.sampled_from(EDGES_THAT_FIT_A_FLOAT).map(float))
        cell = pl.lit(value, pl.Float64).cast(column.dtype, strict=False)
        return table.with_columns(pl.when(is_that_row).then(cell).otherwise(column.name).alias(column.name))
    if change == "cast" and column.dtype.is_numeric():
        return table.with_columns(column.cast(draw(st.sampled_from(OTHER_COLUMN_TYPES)), strict=False))
    if change == "repeat":
        return pl.concat([table, table[row]])
    if change == "drop row":
        return table.filter(~is_that_row)
    if change == "drop column":
        return table.drop(column.name)
    return table.clear()


@st.composite
def mutated_cases(draw):
    """Start from a sound or a broken variant of the valley, so that the optional blocks get changed too."""
    sound_variants = [(edit, None) for edit in SOUND.values()]
    broken_variants = [(broken.edit, broken.target) for broken in BREAKS]
    edit, target = draw(st.sampled_from(sound_variants + broken_variants))
    target = target or draw(TARGETS)
    case = edited(edit, target)

    hydro_files = [file for file in case if file not in files.OTHERS and not isinstance(case[file], bytes)]
    plant_files = [file for file in hydro_files if file in (files.HYDROS, files.MODELS)]
    candidates = st.sampled_from(hydro_files + plant_files * EXTRA_WEIGHT_OF_PLANT_FILES)
    for file in draw(st.lists(candidates, min_size=1, max_size=3)):
        if isinstance(case[file], pl.DataFrame):
            case[file] = changed_table(draw, case[file])
        else:
            change_document(draw, case[file])
    return MutatedCase(case, target)
