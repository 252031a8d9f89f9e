"""Compare the generic constraints, and the bounds that apply to them in each period and block."""

from __future__ import annotations

from collections.abc import Iterator

import msgspec
from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, entries
from cobre_hydro_cli.compare.change import ADDED, REMOVED, REPEATED, SIZE_OF_NEW_ID_OR_NAME, Change, differs
from cobre_hydro_cli.compare.entries import Matched, StageValues
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS
from cobre_hydro_cli.compare.input_files import bytes_or_none
from cobre_hydro_cli.compare.matching import Entry, match_entries
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.patterns import span
from cobre_hydro_cli.compare.renumbering import Renaming, renamed
from cobre_hydro_cli.expressions.variables import Owner
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.text import shorten

_LIST_KEY = "constraints"
_POSITION = documents.Position(files.CONSTRAINTS, keys=(_LIST_KEY,))
_INTERVAL = ("bound_lower", "bound_upper")
_ACTIVE = "active"  # This is 1 where the table has a row for the constraint, and unset elsewhere.
_NAMES_OF_FREE_TEXT = (f"{_LIST_KEY}.name", f"{_LIST_KEY}.description")
_EXPRESSION_LENGTH = 100  # In characters. A longer expression is cut, so that a change stays readable as one line.

# The file and the list that hold each other kind of thing that an expression can name.
_OTHER_ASSETS = {
    Owner.THERMAL: (files.THERMALS, "thermals"),
    Owner.LINE: (files.LINES, "lines"),
    Owner.BUS: (files.BUSES, "buses"),
    Owner.CONTRACT: (files.CONTRACTS, "contracts"),
    Owner.SOURCE: (files.SOURCES, "non_controllable_sources"),
}


def renaming_of(pair: Pair, stations: Matched, parameters: Matched) -> Renaming:
    """Return the new id or name of everything that an expression can name."""
    new_ids = {Owner.PLANT: pair.new_ids, Owner.STATION: stations.new_ids}
    for owner, (file, key) in _OTHER_ASSETS.items():
        old = _assets(pair.old.case, file, key)
        new = _assets(pair.new.case, file, key)
        new_ids[owner] = Matched(old, new, match_entries(old, new, [_name])).new_ids
    return Renaming(new_ids, {old["name"]: new["name"] for old, new in parameters.pairs})


def _assets(case: Case, file: str, key: str) -> list[Entry]:
    """Return the entries of a list, or none if it cannot be read. Its ids are then taken to be unchanged."""
    try:
        document = msgspec.json.decode(bytes_or_none(case.source, file) or b"")
    except (ValueError, RecursionError):
        return []
    return entries.with_id_and_name(dig(document, key))


def match(pair: Pair, renaming: Renaming) -> Matched:
    """Match the constraints by name and terms. An id says little, since inserting a constraint renumbers the rest."""
    old = renamed(entries.listed(pair.old.case, files.CONSTRAINTS, _LIST_KEY), renaming)
    new = entries.listed(pair.new.case, files.CONSTRAINTS, _LIST_KEY)
    keys = (
        lambda entry: (_name(entry), _terms(entry)),
        lambda entry: (_name(entry), _terms(entry), entry["id"]),
        _terms,
        _name,
        lambda entry: (_name(entry), entry["id"]),
    )
    return Matched(old, new, match_entries(old, new, keys))


def _name(entry: Entry) -> str:
    return str(entry["name"])


def _terms(entry: Entry) -> tuple[str, ...]:
    return tuple(sorted(documents.terms(entry["expression"])))


def changes(pair: Pair, constraints: Matched, renaming: Renaming) -> Iterator[Change]:
    old_document = renamed(pair.old.case.documents.get(files.CONSTRAINTS), renaming)
    new_document = pair.new.case.documents.get(files.CONSTRAINTS)
    named = documents.Position(files.CONSTRAINTS, keys=("expressions",))
    yield from documents.changes(dig(old_document, "expressions"), dig(new_document, "expressions"), named)

    yield from _added(pair, constraints.added)
    yield from _removed(pair, constraints.removed)
    for old, new in constraints.pairs:
        yield from _field_changes(pair, old, new)
    if constraints.pairs:
        yield from _bound_changes(pair, constraints)


def _added(pair: Pair, added: list[Entry]) -> Iterator[Change]:
    for entry in added:
        rows = pair.new.case.tables[files.CONSTRAINT_BOUNDS].filter(constraint_id=entry["id"])
        change = _POSITION.of_entry(entries.label(entry)).change(None, _description(entry, rows), ADDED)
        periods = [period for period in pair.alignment.periods if period.stage_id in rows["stage_id"]]
        if periods:
            change = change.during(periods)
        yield change


def _removed(pair: Pair, removed: list[Entry]) -> Iterator[Change]:
    for entry in removed:
        rows = pair.old.case.tables[files.CONSTRAINT_BOUNDS].filter(constraint_id=entry["id"])
        change = _POSITION.of_entry(entries.label(entry)).change(_description(entry, rows), None, REMOVED)
        periods = [period for period in pair.alignment.periods if period.old_stage_id in rows["stage_id"]]
        # A constraint that held only at stages that the new case does not have has expired, which is no change.
        has_expired = pair.alignment.is_moved and not rows.is_empty()
        if periods:
            yield change.during(periods)
        elif not has_expired:
            yield change


def _description(entry: Entry, rows: pl.DataFrame) -> str:
    """Return a text such as "hydro_generation(3), bound_upper 500 to 700"."""
    parts = [shorten(entry["expression"], _EXPRESSION_LENGTH)]
    for name in ("bound", *_INTERVAL):
        if rows[name].count() > 0:
            parts.append(f"{name} {span(rows[name])}")
    return ", ".join(parts)


def _field_changes(pair: Pair, old: Entry, new: Entry) -> Iterator[Change]:
    left_out = ["id"]
    if not _both_have_senses(pair):
        left_out.append("sense")  # The bounds are then compared as intervals, which include the sense.
    position = _POSITION.of_entry(entries.label(new))
    for change in documents.changes(entries.without(old, *left_out), entries.without(new, *left_out), position):
        if change.name in _NAMES_OF_FREE_TEXT:
            yield replace(change, size=SIZE_OF_NEW_ID_OR_NAME)
        else:
            yield change


def _bound_changes(pair: Pair, constraints: Matched) -> Iterator[Change]:
    bounds = values(pair, constraints)
    terms_by_label = {entries.label(new): "".join(_terms(new)) for _, new in constraints.pairs}
    terms = pl.col("entry").replace_strict(terms_by_label, return_dtype=pl.String)
    both = entries.side_by_side(pair, bounds).with_columns(terms=terms)
    for name in bounds.names:
        marked = _mark_repeated(both, name)
        yield from entries.value_changes(pair, marked.filter(~pl.col("is_repeated")), name, bounds.file)
        for change in entries.value_changes(pair, marked.filter("is_repeated"), name, bounds.file):
            yield replace(change, how=REPEATED, size=SIZE_OF_NEW_ID_OR_NAME)

    # A row with no bound still turns on a constraint whose expression has its own comparison.
    bound_differs = pl.any_horizontal(differs(name, f"{name}:new") for name in bounds.names)
    for change in entries.value_changes(pair, both.filter(~bound_differs), _ACTIVE, bounds.file):
        yield replace(change, old=change.old is not None, new=change.new is not None)


def _mark_repeated(both: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add `is_repeated`, which is true in a period where a bound appears or goes, but is only a copy of another.

    A DECOMP deck states many limits a second time for its first week, so these copies move with every roll.
    """
    old = pl.col(name)
    new = pl.col(f"{name}:new")
    cell = ("terms", *PERIOD_KEYS, "block_id")
    # The other constraint must have a bound in both cases, so that an edit to the limit is reported there.
    lasting = (old.is_not_null() & new.is_not_null()).cast(pl.Int32)
    copy_appears = old.is_null() & (lasting.sum().over(*cell, f"{name}:new") > 0)
    copy_goes = new.is_null() & (lasting.sum().over(*cell, name) > 0)
    in_block = both.with_columns(is_repeated=copy_appears | copy_goes)
    return in_block.with_columns(pl.col("is_repeated").all().over("entry", *PERIOD_KEYS))


def values(pair: Pair, constraints: Matched) -> StageValues:
    names: tuple[str, ...] = _INTERVAL
    if _both_have_senses(pair):
        names = ("bound",)
    old = _bounds_in_force(pair.old.case, constraints.labels_by_old_id)
    new = _bounds_in_force(pair.new.case, constraints.labels_by_new_id)
    return StageValues(files.CONSTRAINT_BOUNDS, names, old, new)


def _both_have_senses(pair: Pair) -> bool:
    return pair.old.target.has(targets.CONSTRAINT_SENSE) and pair.new.target.has(targets.CONSTRAINT_SENSE)


def _bounds_in_force(case: Case, labels: dict[int, str]) -> pl.DataFrame:
    """Return the bounds of each constraint in each block. Where several rows apply, the tightest one counts."""
    senses = {constraint.id: constraint.sense for constraint in case.constraints.constraints if constraint.sense}
    sense = pl.col("constraint_id").replace_strict(senses, default=None, return_dtype=pl.String)
    rows = case.tables[files.CONSTRAINT_BOUNDS].with_columns(
        bound_lower=pl.coalesce("bound_lower", pl.when(sense != "<=").then("bound")),
        bound_upper=pl.coalesce("bound_upper", pl.when(sense != ">=").then("bound")),
    )
    rows = entries.in_each_block(case, entries.labelled(rows, "constraint_id", labels))
    tightest = rows.group_by("entry", "stage_id", "block_id").agg(
        pl.col("bound_lower").max(), pl.col("bound_upper").min()
    )
    return tightest.with_columns(pl.lit(1.0).alias(_ACTIVE), bound=pl.coalesce(_INTERVAL))
