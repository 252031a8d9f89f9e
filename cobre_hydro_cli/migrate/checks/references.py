"""Find common faults outside the hydro data, such as an unknown id, that make a release refuse well-formed files."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES
from cobre_hydro_cli.case.reading.decode import entry_lists
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.checks import input_formats
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remark, Remarks, left_to_user
from cobre_hydro_cli.text import count, ranges

_MOST_STAGE_RANGES = 4  # A longer list of stage ranges is cut short, to keep a message readable.


class _EntityKind(Struct, frozen=True):
    noun: str
    file: str
    list_key: str
    referring_fields: tuple[str, ...]  # The JSON keys and columns that hold the id of such an entity.


_ENTITY_KINDS = (
    _EntityKind("bus", files.BUSES, "buses", ("bus_id", "source_bus_id", "target_bus_id")),
    _EntityKind("line", files.LINES, "lines", ("line_id",)),
    _EntityKind("thermal", files.THERMALS, "thermals", ("thermal_id",)),
    _EntityKind("source", files.SOURCES, "non_controllable_sources", ("ncs_id", "source_id")),
    _EntityKind("contract", files.CONTRACTS, "contracts", ("contract_id",)),
)

# The releases that refuse a stage outside the study in each file.
_REFUSES_OUTSIDE_STAGES = {
    files.THERMAL_BOUNDS: targets.ALWAYS,
    files.SOURCE_BOUNDS: targets.ALWAYS,
    files.LOAD_FACTORS: targets.ALWAYS,
    files.SOURCE_FACTORS: targets.ALWAYS,
    files.LINE_BOUNDS: targets.CHECKS_BOUND_STAGES,
    files.CONTRACT_BOUNDS: targets.CHECKS_BOUND_STAGES,
}


def faults(draft: Draft) -> list[Remark]:
    found: list[Remark] = []
    for kind in _ENTITY_KINDS:
        found += _repeated_ids(draft, kind)
        found += _unknown_ids(draft, kind)
    found += _stages_outside_the_study(draft)
    found += _missing_loads(draft)
    found += _inverted_thermal_limits(draft)
    return input_formats.without_repeats(found)


def _repeated_ids(draft: Draft, kind: _EntityKind) -> Remarks:
    seen = set()
    for place, entity_id in _ids_in(draft, kind.file, "id"):
        if entity_id in seen:
            message = f"id {entity_id} is repeated in `{kind.list_key}`. Give each {kind.noun} a different `id`."
            yield left_to_user(place, message, '"id": 7')
        seen.add(entity_id)


def _unknown_ids(draft: Draft, kind: _EntityKind) -> Remarks:
    # The last two files are hydro data, but they name thermal plants too.
    referring_files = [*schema.OTHER_MODELS, *OTHER_TABLES, files.INITIAL, files.POST_STUDY]
    # The solver ignores an exchange factor for a line that does not exist.
    referring_files.remove(files.EXCHANGE_FACTORS)

    references: list[tuple[Place, int]] = []
    for file in referring_files:
        for field in kind.referring_fields:
            references += _ids_in(draft, file, field)

    known_ids = {entity_id for _, entity_id in _ids_in(draft, kind.file, "id")}
    for place, entity_id in references:
        if entity_id not in known_ids:
            message = (
                f"no {kind.noun} has the id {entity_id}. Use an id from {kind.file}, or add the {kind.noun} to that "
                "file."
            )
            yield left_to_user(place, message, f'{{"{kind.list_key}": [{{"id": {entity_id}, ...}}]}}')


def _stages_outside_the_study(draft: Draft) -> Remarks:
    stage_ids = draft.old.stage_ids
    for file, refused_by in _REFUSES_OUTSIDE_STAGES.items():
        if not draft.to.has(refused_by):
            continue
        for place, stage_id in _ids_in(draft, file, "stage_id"):
            if stage_id not in stage_ids:
                study_stages = ranges(stage_ids, most=_MOST_STAGE_RANGES)
                message = (
                    f"`stage_id` is not a stage of the study ({study_stages}). "
                    "Set `stage_id` to one of those stages, or delete the entry."
                )
                yield left_to_user(place, message, f"stage_id = {stage_ids[0]}")


def _missing_loads(draft: Draft) -> Remarks:
    """Load statistics may be left out altogether, but not in part."""
    table = draft.table(files.LOAD_STATS)
    if table.is_empty():
        return
    given = set(table.select("bus_id", "stage_id").iter_rows())
    for _, bus_id in _ids_in(draft, files.BUSES, "id"):
        missing = [stage_id for stage_id in draft.old.stage_ids if (bus_id, stage_id) not in given]
        if missing:
            stages = f"{count(len(missing), 'stage')} ({ranges(missing, most=_MOST_STAGE_RANGES)})"
            example = f"bus_id = {bus_id}, stage_id = {missing[0]}, mean_mw = 0.0, std_mw = 0.0"
            message = f"bus {bus_id} has no load at {stages}. Add a row for this bus at each of those stages."
            yield left_to_user(Place(files.LOAD_STATS), message, example)


def _inverted_thermal_limits(draft: Draft) -> Remarks:
    for place, thermal in draft.entries_with_places(files.THERMALS, "thermals"):
        if thermal["generation"]["min_mw"] > thermal["generation"]["max_mw"]:
            message = "`min_mw` is above `max_mw`. Lower `min_mw`, or raise `max_mw`."
            yield left_to_user(place.at("generation"), message, '"generation": {"min_mw": 0.0, "max_mw": 600.0}')


def _ids_in(draft: Draft, file: str, field: str) -> Iterator[tuple[Place, int]]:
    """Yield the ids that a JSON key or a column holds, each with its place."""
    if not draft.has(file):
        return
    if file in schema.MODEL_OF:
        yield from _ids_in_document(draft, file, field)
    else:
        yield from _ids_in_table(draft, file, field)


def _ids_in_document(draft: Draft, file: str, key: str) -> Iterator[tuple[Place, int]]:
    """Only the entries of the file's top-level lists are searched."""
    for list_key, entry_type in entry_lists(schema.MODEL_OF[file]).items():
        if key not in schema.fields_of(entry_type):
            continue
        for place, entry in draft.entries_with_places(file, list_key):
            if entry.get(key) is not None:
                yield place.at(key), entry[key]


def _ids_in_table(draft: Draft, file: str, name: str) -> Iterator[tuple[Place, int]]:
    """Each id is yielded once, at its first row."""
    columns_read = {column.name for column in OTHER_TABLES[file] if draft.to.has(column.only)}
    table = draft.table(file)
    if name not in columns_read or name not in table.columns:
        return
    first_rows = table.select(name).with_row_index().filter(pl.col(name).is_first_distinct()).drop_nulls()
    for row, entity_id in first_rows.iter_rows():
        yield Place(file, row=row), entity_id
