"""The common faults outside the hydro data for which a release refuses a case that is well formed."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate import form, formats
from cobre_hydro_cli.migrate.draft import Draft, Object
from cobre_hydro_cli.migrate.notes import Said, Sayings, left
from cobre_hydro_cli.text import count, ranges

# Each kind of entity: its file and list, the keys and columns that name one, and how its variables start.
_KINDS = {
    "bus": (files.BUSES, "buses", ("bus_id", "source_bus_id", "target_bus_id"), "bus"),
    "line": (files.LINES, "lines", ("line_id",), "line"),
    "thermal": (files.THERMALS, "thermals", ("thermal_id",), "thermal"),
    "source": (formats.SOURCES, "non_controllable_sources", ("ncs_id", "source_id"), "non_controllable"),
    "contract": (formats.CONTRACTS, "contracts", ("contract_id",), "contract"),
    "station": (files.PUMPING, "pumping_stations", ("station_id", "pumping_station_id"), "pumping"),
    "constraint": (files.CONSTRAINTS, "constraints", ("constraint_id",), None),
}
# Where a stage outside the study is refused, and by which releases.
_STAGED = {
    **dict.fromkeys(
        (formats.THERMAL_BOUNDS, formats.SOURCE_BOUNDS, formats.LOAD_FACTORS, formats.SOURCE_FACTORS), targets.ALWAYS
    ),
    **dict.fromkeys((formats.LINE_BOUNDS, formats.CONTRACT_BOUNDS, formats.PUMPING_BOUNDS), targets.Behaviour(16)),
}


def broken(draft: Draft) -> list[Said]:
    checks = (_ids, _stages, _load, _deficit, _thermal_ranges)
    return form.folded(said for check in checks for said in check(draft))


def _entries(draft: Draft, file: str, key: str) -> list[tuple[Place, Object]]:
    return [(Place(file, (key, index)), entry) for index, entry in enumerate(draft.entries(file, key))]


def _uses(draft: Draft, file: str, name: str) -> Iterator[tuple[Place, int]]:
    """The values of a key in the file's own lists, or each value of a column at its first row."""
    for path, line in formats.OBJECTS.get(file, {}).items():
        if re.fullmatch(r"\w+\[\]", path) and name in formats.fields(line):
            entries = _entries(draft, file, path.removesuffix("[]"))
            yield from ((place.at(name), entry[name]) for place, entry in entries if entry.get(name) is not None)
    field = formats.fields(formats.COLUMNS.get(file, "")).get(name)
    if field and draft.to.has(field.only) and name in (table := draft.table(file)).columns:
        firsts = table.select(name).with_row_index().filter(pl.col(name).is_first_distinct()).drop_nulls()
        yield from ((Place(file, row=row), value) for row, value in firsts.iter_rows())


def _ids(draft: Draft) -> Sayings:
    # An exchange factor for a line that does not exist is ignored.
    inputs = [file for file in (*formats.OBJECTS, *formats.COLUMNS) if file != formats.EXCHANGE_FACTORS]
    for kind, (home, key, names, prefix) in _KINDS.items():
        known = set[int]()
        for place, number in _uses(draft, home, "id"):
            if number in known:
                yield left(place, f"id {number} is repeated in `{key}`. Give each {kind} its own.", '"id": 7')
            known.add(number)
        uses = [use for file in inputs for name in names for use in _uses(draft, file, name)]
        uses = [use for use in uses if use[0].file != files.PUMPING]  # hydro data, which the rules check
        for place, entry in _entries(draft, files.CONSTRAINTS, "constraints") if prefix else ():
            terms = re.findall(rf"\b{prefix}_\w+\s*\(\s*(\d{{1,20}})", entry["expression"])
            uses += [(place.at("expression"), int(number)) for number in terms]
        for place, number in uses:
            if number not in known:
                message = f"no {kind} has the id {number}. Name one of {home}, or add it there."
                yield left(place, message, f'{{"{key}": [{{"id": {number}, ...}}]}}')


def _stages(draft: Draft) -> Sayings:
    stages = draft.old.stage_ids
    for file in (file for file, refused_by in _STAGED.items() if draft.to.has(refused_by)):
        for place in (place for place, stage in _uses(draft, file, "stage_id") if stage not in stages):
            message = f"`stage_id` is not among the study's, {ranges(stages, most=4)}. Correct it, or delete the entry."
            yield left(place, message, f"stage_id = {stages[0]}")


def _load(draft: Draft) -> Sayings:
    """Statistics may be left out altogether, but not in part."""
    if not (table := draft.table(files.LOAD_STATS)).height:
        return
    given = set(table.select("bus_id", "stage_id").iter_rows())
    for _, bus in _uses(draft, files.BUSES, "id"):
        if missing := [stage for stage in draft.old.stage_ids if (bus, stage) not in given]:
            at = f"{count(len(missing), 'stage')} ({ranges(missing, most=4)})"
            example = f"bus_id = {bus}, stage_id = {missing[0]}, mean_mw = 0.0, std_mw = 0.0"
            yield left(Place(files.LOAD_STATS), f"bus {bus} has no load at {at}. Add the rows.", example)


def _deficit(draft: Draft) -> Sayings:
    key, default = "deficit_segments", (Place(files.PENALTIES, ("bus",)), draft.json(files.PENALTIES, "bus"))
    for place, bus in (default, *_entries(draft, files.BUSES, "buses")):
        if (segments := bus.get(key)) is not None and (not segments or segments[-1].get("depth_mw") is not None):
            message = f"`{key}` must end in a segment of unlimited depth. Add one."
            yield left(place.at(key), message, f'"{key}": [{{"depth_mw": null, "cost": 5000.0}}]')


def _thermal_ranges(draft: Draft) -> Sayings:
    for place, thermal in _entries(draft, files.THERMALS, "thermals"):
        if thermal["generation"]["min_mw"] > thermal["generation"]["max_mw"]:
            message = "`min_mw` is above `max_mw`. Correct one of them."
            yield left(place.at("generation"), message, '"generation": {"min_mw": 0.0, "max_mw": 600.0}')
