"""Compare the settings that belong to no single plant: global costs, plane reduction, correlation and openings."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare import documents, stage_references
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.input_files import differing_columns
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import with_new_ids
from cobre_hydro_cli.parsers.jsontext import dig


def changes(pair: Pair) -> Iterator[Change]:
    yield from _changes_under_key(pair, "hydro", documents.Position(files.PENALTIES))
    reduction = "fpha_plane_reduction"
    yield from _changes_under_key(pair, reduction, documents.Position(files.MODELS, keys=(reduction,)))
    yield from _correlation_changes(pair)
    yield from _opening_changes(pair)


def _changes_under_key(pair: Pair, key: str, position: documents.Position) -> Iterator[Change]:
    old = dig(pair.old.case.documents.get(position.file), key)
    new = dig(pair.new.case.documents.get(position.file), key)
    return documents.changes(old, new, position)


def _correlation_changes(pair: Pair) -> Iterator[Change]:
    old = pair.old.case.documents.get(files.CORRELATION)
    new = pair.new.case.documents.get(files.CORRELATION)
    if pair.is_renumbered:
        old = with_new_ids(old, pair.new_ids)
    return stage_references.changes(pair.alignment, old, new, documents.Position(files.CORRELATION))


def _opening_changes(pair: Pair) -> Iterator[Change]:
    old = pair.old.case.tables[files.OPENINGS].drop("row")
    new = pair.new.case.tables[files.OPENINGS].drop("row")
    if differing_columns(pair.alignment, old, new):
        old_text = f"{old.height:,} rows"
        new_text = f"{new.height:,} rows, with other values"
        yield Change(None, files.OPENINGS, "rows", None, old_text, new_text)
