"""JSON values to models. When a file is flawed, keep all of it that can still be checked."""

from __future__ import annotations

import operator
from functools import reduce
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_args, get_origin

import msgspec
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.fields import File
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault

if TYPE_CHECKING:
    from cobre_hydro_cli.case.reading.schema_faults import Flaw

F = TypeVar("F", bound=File)


class Decoded(msgspec.Struct, Generic[F], frozen=True):
    value: F | None
    faults: list[ReadFault] = []
    damaged: set[int | None] = set()  # plants whose entry lost something; None when we cannot say which


def decode(file: str, raw: Any, model: type[F], target: Target) -> Decoded[F]:
    if fits(raw, model, target) and (value := _convert(raw, model)) is not None:
        lists = {
            key: [replace(e, index=i) for i, e in enumerate(getattr(value, key) or ())] for key in entry_lists(model)
        }
        return Decoded(replace(value, **lists))
    return _salvage(file, raw, model, target)


def fits(raw: Any, model: type[File], target: Target) -> bool:
    """Return whether the target accepts every key and value of the parsed file."""
    return _convert(raw, schema.strict(model, target)) is not None


def _convert(raw: Any, kind: Any) -> Any:
    try:
        return msgspec.convert(raw, kind)
    except (msgspec.ValidationError, OverflowError):
        return None


def entry_lists(model: type[File]) -> dict[str, Any]:
    """The file's lists of entries, with the type of each."""
    kinds = {key: schema.members(field.type)[0] for key, field in schema.fields_of(model).items()}
    return {key: get_args(kind)[0] for key, kind in kinds.items() if get_origin(kind) is list}


def _salvage(file: str, raw: Any, model: type[F], target: Target) -> Decoded[F]:
    from cobre_hydro_cli.case.reading.schema_faults import flaws  # jsonschema is slow to import

    whole, lists = schema.json_schema(model, target), entry_lists(model)
    # Entries are judged one at a time below, and only those that msgspec refuses.
    keys, entry_schemas = dict(whole["properties"]), {}
    for key in lists:
        if key not in keys:  # The target does not have this list.
            continue
        if holder := next((part for part in keys[key].get("anyOf", [keys[key]]) if "items" in part), None):
            entry_schemas[key] = holder["items"]
            hollow = {**holder, "items": True}
            keys[key] = hollow if holder is keys[key] else {"anyOf": [hollow, {"type": "null"}]}
    found = flaws(raw, {**whole, "properties": keys}, whole, target)
    faults = [_fault(Place(file, ()), None, flaw) for flaw in found]
    if not isinstance(raw, dict):
        return Decoded(None, faults, {None})
    _mend(raw, found)
    entries = {key: raw[key] for key in entry_schemas if isinstance(raw.get(key), list)}
    value, dropped = _lenient(raw | {key: [] for key in entries}, found, model)
    damaged: set[int | None] = {None} if value is None or dropped & {*lists, "season_definitions"} else set()

    kept: dict[str, list[Any]] = {key: [] for key in entries}
    broken = 0
    for key, items in entries.items():
        strict = schema.strict(lists[key], target)
        for index, item in enumerate(items):
            found = []
            if _convert(item, strict) is None:
                broken += 1
                if cause := _past_describing(item, broken):
                    message = f"{cause}; the rest of the file was not checked"
                    fault = Fault(Place(file, (key, index)), None, message, "Check the file, and check --target.")
                    return Decoded(None, [*faults, (Cause.LIMIT_EXCEEDED, fault)], {None})
                found = flaws(item, entry_schemas[key], whole, target)
                _mend(item, found)
            plant = plant_id_of(file, item)
            faults += [_fault(Place(file, (key, index)), plant, flaw) for flaw in found]
            entry, dropped = _lenient(item, found, lists[key])
            if entry is not None:
                kept[key].append(replace(entry, index=index))
            # A plant with no readable id hides nothing about the others; an entry that refers to one might.
            if (entry is None or dropped) and (plant is not None or file != files.HYDROS):
                damaged.add(plant)
    return Decoded(None if value is None else replace(value, **kept), faults, damaged)


def _past_describing(entry: Any, broken: int) -> str | None:
    if broken > limits.BROKEN_ENTRIES:
        return f"more than {limits.BROKEN_ENTRIES} entries are broken"
    if len(msgspec.json.encode(entry)) > limits.BROKEN_ENTRY_BYTES:
        return f"this entry is broken, and over {limits.BROKEN_ENTRY_BYTES:,} bytes long"
    return None


def plant_id_of(file: str, entry: Any) -> int | None:
    found = entry.get("id" if file == files.HYDROS else "hydro_id") if isinstance(entry, dict) else None
    return found if type(found) is int and -(2**31) <= found < 2**31 else None


def _fault(base: Place, hydro_id: int | None, flaw: Flaw) -> ReadFault:
    return flaw.rule, Fault(base.at(*flaw.path), hydro_id, flaw.message, flaw.help)


def _mend(raw: Any, found: list[Flaw]) -> None:
    """Drop or rename stray keys in place. The finding stands; this only lets other checks run."""
    for flaw in found:
        if flaw.repair in ("drop", "rename"):
            parent = reduce(operator.getitem, flaw.path[:-1], raw)
            value = parent.pop(flaw.path[-1])
            if flaw.repair == "rename":
                parent[flaw.right_key] = value


def _lenient(raw: Any, found: list[Flaw], kind: Any) -> tuple[Any, set[str | int]]:
    """The model, if need be without the keys that hold a flaw, and those keys."""
    if (value := _convert(raw, kind)) is not None or not isinstance(raw, dict):
        return value, set()
    dropped = {flaw.path[0] for flaw in found if flaw.path and flaw.repair in ("none", "rename")}
    return _convert({key: part for key, part in raw.items() if key not in dropped}, kind), dropped
