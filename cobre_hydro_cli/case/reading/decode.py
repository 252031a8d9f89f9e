"""Turn parsed JSON into models. When a file is flawed, keep all of it that can still be checked."""

from __future__ import annotations

from typing import Any, Generic, TypeVar, get_args, get_origin

import msgspec
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.fields import INT32_MAX, INT32_MIN, File
from cobre_hydro_cli.case.formats.schema import JsonSchema
from cobre_hydro_cli.case.reading.flaw import Flaw, Repair
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, read_fault

FileModel = TypeVar("FileModel", bound=File)


class Decoded(msgspec.Struct, Generic[FileModel], frozen=True):
    value: FileModel | None
    faults: list[ReadFault] = []
    # These are the ids of the plants whose entries lost data. If the set holds None, any plant may have lost data.
    damaged: set[int | None] = set()


class _Salvaged(msgspec.Struct, frozen=True):
    """What could be kept of one JSON object."""

    value: Any  # It is a model, or None if nothing could be kept.
    dropped_keys: set[str | int] = set()


class _SalvagedLists(msgspec.Struct, frozen=True):
    """What could be kept of the top-level lists of a file."""

    entries_by_key: dict[str, list[Any]] | None  # It is None if the file is too broken to check to its end.
    faults: list[ReadFault]
    damaged: set[int | None]


def decode(file: str, raw: Any, model: type[FileModel], target: Target) -> Decoded[FileModel]:
    """Return the model of a parsed file, with its faults. Unknown keys are removed from `raw`, or renamed."""
    if fits(raw, model, target):
        value = _convert(raw, model)
        if value is not None:
            return Decoded(_with_numbered_entries(value))
    return _salvage_file(file, raw, model, target)


def fits(raw: Any, model: type[File], target: Target) -> bool:
    """Return whether the target accepts every key and value of the parsed file."""
    return _convert(raw, schema.strict(model, target)) is not None


def entry_lists(model: type[File]) -> dict[str, Any]:
    """Return the type of the entries in each top-level list of the file, by the key of the list."""
    entry_types = {}
    for key, field in schema.fields_of(model).items():
        field_type = schema.members(field.type)[0]
        if get_origin(field_type) is list:
            entry_types[key] = get_args(field_type)[0]
    return entry_types


def plant_id_of(file: str, entry: Any) -> int | None:
    """Return the plant that a parsed entry is about, or None if it has no valid plant id."""
    if not isinstance(entry, dict):
        return None
    key = "hydro_id"
    if file == files.HYDROS:
        key = "id"
    hydro_id = entry.get(key)
    # `isinstance` would take true and false for integers.
    if type(hydro_id) is int and INT32_MIN <= hydro_id <= INT32_MAX:
        return hydro_id
    return None


def _convert(raw: Any, model: Any) -> Any:
    """Return the parsed value as an instance of the model, or None if it does not fit."""
    try:
        return msgspec.convert(raw, model)
    except (msgspec.ValidationError, OverflowError):
        return None


def _with_numbered_entries(value: FileModel) -> FileModel:
    numbered = {}
    for key in entry_lists(type(value)):
        entries = getattr(value, key) or []
        numbered[key] = [replace(entry, index=index) for index, entry in enumerate(entries)]
    return replace(value, **numbered)


def _salvage_file(file: str, raw: Any, model: type[FileModel], target: Target) -> Decoded[FileModel]:
    """Check the top level of the file and then each entry, so that one broken entry does not hide the others."""
    from cobre_hydro_cli.case.reading.schema_faults import flaws  # jsonschema is slow to import.

    file_schema = schema.json_schema(model, target)
    entry_types = entry_lists(model)
    top_schema, entry_schemas = _split_schema(file_schema, list(entry_types))

    top_flaws = flaws(raw, top_schema, file_schema, target)
    faults = _as_faults(top_flaws, Place(file, ()), hydro_id=None)
    if not isinstance(raw, dict):
        return Decoded(None, faults, damaged={None})
    _repair_keys(raw, top_flaws)
    raw_lists = {key: raw[key] for key in entry_schemas if isinstance(raw.get(key), list)}
    without_entries: dict[str, Any] = raw | {key: [] for key in raw_lists}
    top = _salvage_object(without_entries, top_flaws, model)

    lists = _salvage_lists(file, raw_lists, entry_schemas, model, target)
    faults += lists.faults
    if lists.entries_by_key is None:
        return Decoded(None, faults, damaged={None})
    if top.value is None:
        return Decoded(None, faults, damaged={None} | lists.damaged)

    damaged = set(lists.damaged)
    # Other files refer to the entries of the lists and to the seasons, so losing one of these affects every plant.
    if top.dropped_keys & {*entry_types, "season_definitions"}:
        damaged.add(None)
    return Decoded(replace(top.value, **lists.entries_by_key), faults, damaged)


def _salvage_lists(
    file: str, raw_lists: dict[str, list[Any]], entry_schemas: dict[str, JsonSchema], model: type[File], target: Target
) -> _SalvagedLists:
    """Check each entry of the file's top-level lists, and keep the entries that can be used."""
    from cobre_hydro_cli.case.reading.schema_faults import flaws  # jsonschema is slow to import.

    file_schema = schema.json_schema(model, target)
    entry_types = entry_lists(model)
    kept_entries: dict[str, list[Any]] = {key: [] for key in raw_lists}
    faults: list[ReadFault] = []
    damaged: set[int | None] = set()
    broken_count = 0
    for key, raw_entries in raw_lists.items():
        strict_type = schema.strict(entry_types[key], target)
        for index, raw_entry in enumerate(raw_entries):
            place = Place(file, (key, index))
            entry_flaws = []
            # jsonschema is slow, so it only sees the entries that msgspec refuses.
            if _convert(raw_entry, strict_type) is None:
                broken_count += 1
                over_limit = _reporting_limit_fault(place, raw_entry, broken_count)
                if over_limit is not None:
                    return _SalvagedLists(None, [*faults, over_limit], damaged)
                entry_flaws = flaws(raw_entry, entry_schemas[key], file_schema, target)
                _repair_keys(raw_entry, entry_flaws)

            hydro_id = plant_id_of(file, raw_entry)
            faults += _as_faults(entry_flaws, place, hydro_id)
            entry = _salvage_object(raw_entry, entry_flaws, entry_types[key])
            if entry.value is not None:
                kept_entries[key].append(replace(entry.value, index=index))
            if _lost_needed_data(file, entry, hydro_id):
                damaged.add(hydro_id)
    return _SalvagedLists(kept_entries, faults, damaged)


def _split_schema(file_schema: JsonSchema, list_keys: list[str]) -> tuple[JsonSchema, dict[str, JsonSchema]]:
    """Return a schema of the file that accepts any entry in those lists, and the schema of each list's entries."""
    properties = dict(file_schema["properties"])
    entry_schemas = {}
    for key in list_keys:
        key_schema = properties.get(key, {})  # The target may not have this list.
        if "items" in key_schema:
            entry_schemas[key] = key_schema["items"]
            properties[key] = {**key_schema, "items": True}
        for branch in key_schema.get("anyOf", []):  # The list may be null.
            if "items" in branch:
                entry_schemas[key] = branch["items"]
                properties[key] = {"anyOf": [{**branch, "items": True}, {"type": "null"}]}
    return {**file_schema, "properties": properties}, entry_schemas


def _reporting_limit_fault(place: Place, broken_entry: Any, broken_count: int) -> ReadFault | None:
    """Return a fault if the broken entries are too many, or this one is too large, to describe in good time."""
    if broken_count > limits.BROKEN_ENTRIES:
        reason = f"more than {limits.BROKEN_ENTRIES} entries have errors"
    elif len(msgspec.json.encode(broken_entry)) > limits.BROKEN_ENTRY_BYTES:
        reason = f"this entry has errors and is more than {limits.BROKEN_ENTRY_BYTES:,} bytes long"
    else:
        return None
    message = f"{reason}, so the rest of the file was not checked"
    return read_fault(
        Cause.LIMIT_EXCEEDED,
        place,
        message,
        "Check that --target names the release for which the file was written. Then fix the entries up to this one, "
        "and run the command again.",
    )


def _as_faults(flaws: list[Flaw], place: Place, hydro_id: int | None) -> list[ReadFault]:
    return [read_fault(flaw.cause, place.at(*flaw.path), flaw.message, flaw.help, hydro_id) for flaw in flaws]


def _repair_keys(raw: Any, flaws: list[Flaw]) -> None:
    """Drop or rename unknown keys in place. They are still reported, but the other checks can now run."""
    for flaw in flaws:
        if flaw.repair not in (Repair.DROP, Repair.RENAME):
            continue
        *parent_path, key = flaw.path
        parent = raw
        for step in parent_path:
            parent = parent[step]
        value = parent.pop(key)
        if flaw.repair is Repair.RENAME:
            parent[flaw.right_key] = value


def _salvage_object(raw: Any, flaws: list[Flaw], model: Any) -> _Salvaged:
    """Convert the object to the lenient model. If that fails, try again without the keys whose values have a flaw."""
    value = _convert(raw, model)
    if value is not None or not isinstance(raw, dict):
        return _Salvaged(value)
    # The value under a renamed key has not been checked, so it may be the one that does not fit.
    flawed_keys = {flaw.path[0] for flaw in flaws if flaw.path and flaw.repair in (Repair.NONE, Repair.RENAME)}
    usable_part = {key: item for key, item in raw.items() if key not in flawed_keys}
    return _Salvaged(_convert(usable_part, model), flawed_keys)


def _lost_needed_data(file: str, entry: _Salvaged, hydro_id: int | None) -> bool:
    """Return whether the entry lost data that the rules need."""
    # In hydros.json, an entry with no readable id is a plant of its own, so no other plant lost data.
    # In any other file, such an entry could be about any plant.
    if file == files.HYDROS and hydro_id is None:
        return False
    return entry.value is None or bool(entry.dropped_keys)
