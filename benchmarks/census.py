"""How many wrong digits `validate` catches when nobody chooses the field.

python -m benchmarks.census [CASE] [--each N] [--seed N]

In every numeric field of the plants' data, a value drawn at random gains a digit, loses one, or changes its sign.
A mistake is caught if a new error or warning names its plant, and placed if that finding is in its file.
"""

import argparse
import copy
import random
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from benchmarks.arguments import case_folder
from benchmarks.detection import SoundCase, Trial, print_heading, print_row, read_or_invent
from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import KeyPath
from devtools.cases import Files

FACTORS = (10.0, 0.1, -1.0)
JSON_FILES = (files.HYDROS, files.MODELS, files.INITIAL, files.BOUNDARY)


class Number(NamedTuple):
    """Where one number of a plant is. In a table, its path is its column and its row."""

    file: str
    path: KeyPath
    hydro_id: int

    @property
    def field(self) -> str:
        keys = [key for key in self.path if isinstance(key, str)]
        return f"{Path(self.file).stem}: {'.'.join(keys)}"


def numbers_of(case: Files) -> Iterator[Number]:
    """Yield each number that belongs to a plant. Zeros are left out, since no factor changes them."""
    for file, content in sorted(case.items()):
        if file in JSON_FILES:
            yield from _in_json(file, content, path=(), hydro_id=None)
        elif isinstance(content, pl.DataFrame) and "hydro_id" in content.columns:
            for column in content.select(pl.col(pl.Float64)).columns:
                rows = content.with_row_index().filter(pl.col(column) != 0)
                for row, hydro_id in rows.select("index", "hydro_id").iter_rows():
                    yield Number(file, (column, row), hydro_id)


def _in_json(file: str, value: Any, path: KeyPath, hydro_id: int | None) -> Iterator[Number]:
    if isinstance(value, dict):
        if hydro_id is None:
            hydro_id = value.get("hydro_id", value.get("id"))
        for key, item in value.items():
            yield from _in_json(file, item, (*path, key), hydro_id)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _in_json(file, item, (*path, index), hydro_id)
    elif isinstance(value, float) and value != 0 and hydro_id is not None:
        yield Number(file, path, hydro_id)


def with_number_scaled(case: Files, number: Number, factor: float) -> Files:
    """Return the new content of the number's file."""
    content = case[number.file]
    if isinstance(content, pl.DataFrame):
        column, row = number.path
        factors = pl.when(pl.int_range(pl.len()) == row).then(factor).otherwise(1.0)
        return {number.file: content.with_columns(pl.col(str(column)) * factors)}

    document = copy.deepcopy(content)
    holder = document
    for key in number.path[:-1]:
        holder = holder[key]
    holder[number.path[-1]] *= factor
    return {number.file: document}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=case_folder, nargs="?")
    parser.add_argument("--each", type=int, default=2, help="mistakes per field and factor")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    case = SoundCase(read_or_invent(options.case))
    draw = random.Random(options.seed)
    numbers_by_field = defaultdict(list)
    for number in numbers_of(case.content):
        numbers_by_field[number.field].append(number)

    print_heading("Field")
    all_trials: list[Trial] = []
    for field, numbers in numbers_by_field.items():
        trials = []
        for factor in FACTORS * options.each:
            number = draw.choice(numbers)
            changed = with_number_scaled(case.content, number, factor)
            trials.append(case.trial(number.hydro_id, changed, touched={number.hydro_id}))
        print_row(field, trials)
        all_trials += trials
    print_row("All", all_trials)


if __name__ == "__main__":
    main()
