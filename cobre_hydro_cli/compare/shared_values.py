"""Compare the values that belong to no single plant: stages, global costs, pumping, constraints and correlation."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare import documents
from cobre_hydro_cli.compare.change import SIZE_OF_CHANGED_STAGE_IDS, Change
from cobre_hydro_cli.compare.input_files import hold_same_data
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import with_new_ids
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.text import ranges


def changes(pair: Pair) -> Iterator[Change]:
    yield from _stage_changes(pair)
    yield from _changes_under_key(pair, "hydro", documents.Position(files.PENALTIES))
    reduction = "fpha_plane_reduction"
    yield from _changes_under_key(pair, reduction, documents.Position(files.MODELS, keys=(reduction,)))
    for file in (files.PUMPING, files.CONSTRAINTS, files.CORRELATION):
        yield from _file_changes(pair, file, file)
    # The path of the parameters file depends on the release.
    yield from _file_changes(pair, pair.old.case.parameters_file, pair.new.case.parameters_file)
    yield from _opening_changes(pair)


def _stage_changes(pair: Pair) -> Iterator[Change]:
    if pair.old.stage_ids != pair.new.stage_ids:
        old = ranges(pair.old.stage_ids)
        new = ranges(pair.new.stage_ids)
        yield Change(None, files.STAGES, "stages", None, old, new, size=SIZE_OF_CHANGED_STAGE_IDS)


def _changes_under_key(pair: Pair, key: str, position: documents.Position) -> Iterator[Change]:
    old = dig(pair.old.case.documents.get(position.file), key)
    new = dig(pair.new.case.documents.get(position.file), key)
    return documents.changes(old, new, position)


def _file_changes(pair: Pair, old_file: str, new_file: str) -> Iterator[Change]:
    old = pair.old.case.documents.get(old_file)
    new = pair.new.case.documents.get(new_file)
    if pair.is_renumbered:
        old = with_new_ids(old, pair.new_ids)
    return documents.changes(old, new, documents.Position(new_file))


def _opening_changes(pair: Pair) -> Iterator[Change]:
    old = pair.old.case.tables[files.OPENINGS].drop("row")
    new = pair.new.case.tables[files.OPENINGS].drop("row")
    if not hold_same_data(old, new):
        old_text = f"{old.height:,} rows"
        new_text = f"{new.height:,} rows, with other values"
        yield Change(None, files.OPENINGS, "rows", None, old_text, new_text)
