"""One random edit of a field."""

import copy
import json
import math
import random
from dataclasses import dataclass
from typing import Any

import polars as pl

from tests.builders.edits import GONE
from tests.solver.differential import fields, fixtures, values
from tests.solver.differential.fields import Field, Occurrence

SHOWN_CHARACTERS = 150


@dataclass(frozen=True)
class Change:
    kind: str  # Changes of one kind to one field usually find the same fault.
    detail: str
    content: Any  # The whole file after the change, or GONE.


@dataclass(frozen=True)
class Edit:
    fixture: str
    field: Field
    change: Change

    def __str__(self) -> str:
        return f"{self.field} [{self.change.kind}] in `{self.fixture}`: {self.change.detail}"


def draw_edit(release: str, field: Field, seed: int) -> Edit:
    """Each field has a random stream of its own, so that a new field does not change the edits of the others."""
    draw = random.Random(f"{seed} {release} {field}")
    everywhere = fields.occurrences(release)[field]
    fixture = draw.choice(sorted({occurrence.fixture for occurrence in everywhere}))
    in_fixture = [occurrence for occurrence in everywhere if occurrence.fixture == fixture]
    chosen = draw.choice(in_fixture)
    content = fixtures.for_release(release)[fixture][field.file]

    if isinstance(chosen.value, pl.DataFrame):
        change = _change_table(content, draw)
    elif isinstance(chosen.value, pl.Series):
        change = _change_column(content, chosen.value, draw)
    else:
        change = _change_json(content, chosen, draw.choice(in_fixture).value, draw)
    return Edit(fixture, field, change)


def _change_json(content: Any, chosen: Occurrence, value_elsewhere: Any, draw: random.Random) -> Change:
    candidates = values.for_json(chosen.value, draw) | {"as elsewhere": value_elsewhere, "null": None}
    # As text, since 1 and 1.0 are equal in Python and differ for the solver.
    replacements = {kind: new for kind, new in candidates.items() if json.dumps(new) != json.dumps(chosen.value)}
    replacements["removed"] = GONE
    kind = draw.choice(list(replacements))
    new = replacements[kind]
    detail = f"/{'/'.join(map(str, chosen.path))} from {_shown(chosen.value)} to {_shown(new)}"
    if not chosen.path:
        return Change(kind, detail, new)

    content = copy.deepcopy(content)
    *parents, last = chosen.path
    parent = content
    for key in parents:
        parent = parent[key]
    if new is GONE:
        del parent[last]
    else:
        parent[last] = new
    return Change(kind, detail, content)


def _shown(value: Any) -> str:
    if value is GONE:
        return "nothing"
    return json.dumps(value)[:SHOWN_CHARACTERS]


def _change_table(table: pl.DataFrame, draw: random.Random) -> Change:
    row = draw.randrange(table.height)
    key = table.columns[0]
    changes = [
        Change("removed", "no file", GONE),
        Change("empty", "no rows", table.clear()),
        Change("reversed", "rows in reverse", table.reverse()),
        Change("unknown column", "column `remark` added", table.with_columns(remark=1.0)),
        Change("row twice", f"row {row} again", pl.concat([table, table[row]])),
        Change("row removed", f"without row {row}", pl.concat([table[:row], table[row + 1 :]])),
        Change("rows removed", f"without {key} {table[row, key]}", table.filter(pl.col(key) != table[row, key])),
    ]
    return draw.choice(changes)


def _change_column(table: pl.DataFrame, column: pl.Series, draw: random.Random) -> Change:
    changes = [
        Change("removed", "no column", table.drop(column.name)),
        Change("other type", f"as {_other_type(column)}", table.cast({column.name: _other_type(column)})),
    ]
    row = _draw_row(column, draw)
    for kind, new in _cell_replacements(column, row, draw).items():
        if new != column[row]:
            changed = table.with_columns(column.clone().scatter(row, new))
            changes.append(Change(kind, f"row {row} from {column[row]} to {new}", changed))
    if column.dtype == pl.Float64:
        changes.append(Change("all zero", "0 in every row", table.with_columns(column.fill_null(0.0) * 0.0)))
    return draw.choice(changes)


def _other_type(column: pl.Series) -> type[pl.DataType]:
    if column.dtype == pl.Date:
        return pl.Datetime
    if column.dtype == pl.Float64:
        return pl.Float32
    return pl.Int64


def _draw_row(column: pl.Series, draw: random.Random) -> int:
    """Most cells of a table of bounds are null, and those with a value say more."""
    rows_with_value = column.is_not_null().arg_true().to_list()
    any_row = draw.randrange(len(column))
    return draw.choice([*rows_with_value, any_row])


def _cell_replacements(column: pl.Series, row: int, draw: random.Random) -> values.Replacements:
    replacements = {"null": None, "as elsewhere": column[draw.randrange(len(column))]}
    if column.dtype == pl.Date:
        return replacements | values.for_date(column[row])
    if column.dtype == pl.Float64:
        return replacements | values.for_number(column[row] or 0.0) | {"not a number": math.nan, "infinite": math.inf}
    for kind, new in values.for_integer(column[row] or 0).items():
        if new >= 0 or column.dtype.is_signed_integer():
            replacements[kind] = new
    return replacements
