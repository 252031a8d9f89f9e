"""What the comparisons of constraints, pumping stations and parameters share.

Each of those is an entry in a JSON list, and has values by stage and block.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare.change import Change, changes_from_rows, differs
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS
from cobre_hydro_cli.compare.matching import Entry
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import Renaming
from cobre_hydro_cli.compare.stage_blocks import block_label, blocks_of
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.text import shorten

_NAME_LENGTH = 60  # In characters. A longer name is cut, so that a change stays readable as one line.
_BLOCK_KEYS = (*PERIOD_KEYS, "block_id")


class StageValues(Struct, frozen=True):
    """The values that apply by stage in each case, to the entries or plants that both cases have.

    Each table has `stage_id` and the `names`. For entries it also has `block_id`, and the new label as `entry`.
    """

    file: str
    names: tuple[str, ...]
    old: pl.DataFrame
    new: pl.DataFrame


class Matched(Struct, frozen=True):
    """The entries of one list in both cases."""

    old: list[Entry]
    new: list[Entry]
    new_indices: dict[int, int]  # By the index in `old`.

    @property
    def pairs(self) -> list[tuple[Entry, Entry]]:
        return [(self.old[old], self.new[new]) for old, new in sorted(self.new_indices.items())]

    @property
    def removed(self) -> list[Entry]:
        return [entry for index, entry in enumerate(self.old) if index not in self.new_indices]

    @property
    def added(self) -> list[Entry]:
        matched_indices = set(self.new_indices.values())
        return [entry for index, entry in enumerate(self.new) if index not in matched_indices]

    @property
    def new_ids(self) -> dict[int, int]:
        return {old["id"]: new["id"] for old, new in self.pairs}

    @property
    def labels_by_old_id(self) -> dict[int, str]:
        return {old["id"]: label(new) for old, new in self.pairs}

    @property
    def labels_by_new_id(self) -> dict[int, str]:
        return {new["id"]: label(new) for _, new in self.pairs}


class MatchedEntries(Struct, frozen=True):
    stations: Matched
    parameters: Matched
    constraints: Matched
    renaming: Renaming


def listed(case: Case, file: str, key: str) -> list[Entry]:
    """Return the entries of a list as they are written, or none if the file could not be read completely."""
    if not case.intact(file):
        return []
    return with_id_and_name(dig(case.documents.get(file), key))


def with_id_and_name(items: Any) -> list[Entry]:
    """Return those items of a JSON list that have an id and a name."""
    if not isinstance(items, list):
        return []
    return [item for item in items if isinstance(dig(item, "id"), int) and isinstance(dig(item, "name"), str)]


def label(entry: Entry) -> str:
    return label_of(entry["name"], entry["id"])


def label_of(name: str, entry_id: int) -> str:
    return f"{shorten(name, _NAME_LENGTH)} (id {entry_id})"


def without(entry: Entry, *keys: str) -> Entry:
    return {key: value for key, value in entry.items() if key not in keys}


def labelled(table: pl.DataFrame, id_column: str, labels: dict[int, str]) -> pl.DataFrame:
    """Return the rows whose id has a label, with that label as `entry` in place of the id."""
    entry = pl.col(id_column).replace_strict(labels, default=None, return_dtype=pl.String)
    return table.with_columns(entry=entry).drop(id_column).drop_nulls("entry")


def in_each_block(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows, with a row that has no `block_id` repeated for each block of its stage."""
    for_whole_stage = rows.filter(pl.col("block_id").is_null()).drop("block_id")
    repeated = for_whole_stage.join(blocks_of(case), on="stage_id").select(rows.columns)
    return pl.concat([rows.drop_nulls("block_id"), repeated])


def side_by_side(pair: Pair, values: StageValues) -> pl.DataFrame:
    """Return a row for each entry and each block that both cases have. The columns of the new case end in `:new`."""
    old_blocks, new_blocks = pair.alignment.shared_rows(blocks_of(pair.old.case), blocks_of(pair.new.case))
    blocks = old_blocks.join(new_blocks, on=_BLOCK_KEYS)
    old, new = pair.alignment.shared_rows(values.old, values.new)
    entries = pl.concat([old["entry"], new["entry"]]).unique().to_frame()

    keys = ["entry", *_BLOCK_KEYS]
    cells = entries.join(blocks, how="cross")
    return cells.join(old, on=keys, how="left").join(new, on=keys, how="left", suffix=":new")


def value_changes(pair: Pair, both: pl.DataFrame, name: str, file: str) -> Iterator[Change]:
    """Yield the changes to one value, given the rows of `side_by_side`."""
    rows = both.select("entry", *_BLOCK_KEYS, old=name, new=f"{name}:new")
    where = pl.concat_str("entry", block_label(["entry"]), separator=", ", ignore_nulls=True)
    changed = rows.with_columns(where=where).filter(differs("old", "new"))
    return changes_from_rows(pair.alignment, changed.drop("block_id").unique(), name, file)
