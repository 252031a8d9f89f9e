"""The common faults outside the hydro data for which a release refuses a case that is well formed."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES
from cobre_hydro_cli.case.reading.decode import entry_lists
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.checks import input_formats
from cobre_hydro_cli.migrate.draft import Draft, Object
from cobre_hydro_cli.migrate.notes import Remark, Remarks, left
from cobre_hydro_cli.text import count, ranges

# Each kind of entity: its file and list, and the keys and columns that name one.
_KINDS = {
    "bus": (files.BUSES, "buses", ("bus_id", "source_bus_id", "target_bus_id")),
    "line": (files.LINES, "lines", ("line_id",)),
    "thermal": (files.THERMALS, "thermals", ("thermal_id",)),
    "source": (files.SOURCES, "non_controllable_sources", ("ncs_id", "source_id")),
    "contract": (files.CONTRACTS, "contracts", ("contract_id",)),
}
# Where a stage outside the study is refused, and by which releases.
_STAGED = {
    **dict.fromkeys(
        (files.THERMAL_BOUNDS, files.SOURCE_BOUNDS, files.LOAD_FACTORS, files.SOURCE_FACTORS), targets.ALWAYS
    ),
    **dict.fromkeys((files.LINE_BOUNDS, files.CONTRACT_BOUNDS), targets.Behaviour(16)),
}


def broken(draft: Draft) -> list[Remark]:
    checks = (_ids, _stages, _load, _thermal_ranges)
    return input_formats.folded([said for check in checks for said in check(draft)])


def _entries(draft: Draft, file: str, key: str) -> list[tuple[Place, Object]]:
    return [(Place(file, (key, index)), entry) for index, entry in enumerate(draft.entries(file, key))]


def _uses(draft: Draft, file: str, name: str) -> Iterator[tuple[Place, int]]:
    """Yield the values of a key in the file's own lists, or each value of a column at its first row."""
    if file in schema.MODEL_OF:
        for key, entry_type in entry_lists(schema.MODEL_OF[file]).items():
            if name not in schema.fields_of(entry_type):
                continue
            for place, entry in _entries(draft, file, key):
                if entry.get(name) is not None:
                    yield place.at(name), entry[name]
        return
    known = {column.name for column in OTHER_TABLES[file] if draft.to.has(column.only)}
    table = draft.table(file)
    if name in known and name in table.columns:
        firsts = table.select(name).with_row_index().filter(pl.col(name).is_first_distinct()).drop_nulls()
        yield from ((Place(file, row=row), value) for row, value in firsts.iter_rows())


def _ids(draft: Draft) -> Remarks:
    # An exchange factor for a line that does not exist is ignored.
    inputs = [file for file in (*schema.OTHER_MODELS, *OTHER_TABLES) if file != files.EXCHANGE_FACTORS]
    inputs += [files.INITIAL, files.POST_STUDY]  # They name thermal plants.
    for kind, (home, key, names) in _KINDS.items():
        known = set[int]()
        for place, number in _uses(draft, home, "id"):
            if number in known:
                yield left(place, f"id {number} is repeated in `{key}`. Give each {kind} its own.", '"id": 7')
            known.add(number)
        uses = [use for file in inputs for name in names for use in _uses(draft, file, name)]
        for place, number in uses:
            if number not in known:
                message = f"no {kind} has the id {number}. Name one of {home}, or add it there."
                yield left(place, message, f'{{"{key}": [{{"id": {number}, ...}}]}}')


def _stages(draft: Draft) -> Remarks:
    stages = draft.old.stage_ids
    for file in (file for file, refused_by in _STAGED.items() if draft.to.has(refused_by)):
        for place in (place for place, stage in _uses(draft, file, "stage_id") if stage not in stages):
            message = f"`stage_id` is not among the study's, {ranges(stages, most=4)}. Correct it, or delete the entry."
            yield left(place, message, f"stage_id = {stages[0]}")


def _load(draft: Draft) -> Remarks:
    """Statistics may be left out altogether, but not in part."""
    if not (table := draft.table(files.LOAD_STATS)).height:
        return
    given = set(table.select("bus_id", "stage_id").iter_rows())
    for _, bus in _uses(draft, files.BUSES, "id"):
        if missing := [stage for stage in draft.old.stage_ids if (bus, stage) not in given]:
            at = f"{count(len(missing), 'stage')} ({ranges(missing, most=4)})"
            example = f"bus_id = {bus}, stage_id = {missing[0]}, mean_mw = 0.0, std_mw = 0.0"
            yield left(Place(files.LOAD_STATS), f"bus {bus} has no load at {at}. Add the rows.", example)


def _thermal_ranges(draft: Draft) -> Remarks:
    for place, thermal in _entries(draft, files.THERMALS, "thermals"):
        if thermal["generation"]["min_mw"] > thermal["generation"]["max_mw"]:
            message = "`min_mw` is above `max_mw`. Correct one of them."
            yield left(place.at("generation"), message, '"generation": {"min_mw": 0.0, "max_mw": 600.0}')
