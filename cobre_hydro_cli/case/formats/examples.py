"""The least that a file, block or table must hold, for remedies that show it whole."""

import json
from functools import cache
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath

_BLANK = "..."  # the user's to fill in; a made-up value might be left there
_OF_KEY = {"date": "YYYY-MM-DD"}
# Keys that a model leaves optional, and that an example should show all the same.
_WORTH_SHOWING: dict[str, dict[str, Any]] = {
    "Plant": {"downstream_id": None},
    "DeficitSegment": {"depth_mw": None},
}
_EMPTY_LISTS = ("filling_storage",)


def file(name: str, target: Target) -> str:
    if name == files.CONFIG:
        passes = {"forward_passes": 1}
        training = {"selection": {"method": "sampled", **passes}} if target.has(targets.OPENINGS) else passes
        return _text({"training": {**training, "stopping_rules": [{"type": "iteration_limit", "limit": 10}]}})
    if name == files.BOUNDARY:
        return _text({"hydros": [{"hydro_id": ..., "storage_hm3": ...}]})
    if name in schema.HYDRO_MODELS:
        # The `reference` target asks for less than any release does, and the example should run.
        release = Target(target.minor)
        whole = schema.json_schema(schema.HYDRO_MODELS[name], release)
        return value(whole, whole, release)
    return _text({name.rpartition("/")[2].removesuffix(".json"): []})


def value(part: dict[str, Any], whole: dict[str, Any], target: Target) -> str:
    return _text(_least(part, whole, target, ""))


def around(path: KeyPath, whole: dict[str, Any], target: Target) -> str:
    """Return an example of the innermost object that the schema `whole` describes along that path."""
    part = innermost = whole
    for key in path:
        if isinstance(key, int):
            part = _first_form(part.get("items", {}), whole)
        else:
            part = _first_form(part.get("properties", {}).get(key, {}), whole)
        if "properties" in part:
            innermost = part
    if innermost.get("required"):
        return value(innermost, whole, target)
    return _text(dict.fromkeys(innermost["properties"], ...))


def _first_form(part: dict[str, Any], whole: dict[str, Any]) -> dict[str, Any]:
    """Follow a reference, and take the first branch of a union."""
    if "anyOf" in part:
        return _first_form(part["anyOf"][0], whole)
    if "$ref" in part:
        name = part["$ref"].rpartition("/")[2]
        return _first_form(whole["$defs"][name], whole)
    return part


def keys(names: list[str], part: dict[str, Any], whole: dict[str, Any], target: Target) -> str:
    """Those keys of the object that `part` of the schema `whole` describes."""
    part = whole if part["title"] == whole["title"] else part  # the reader hollows out a file's lists
    return _text({name: _least(part["properties"][name], whole, target, name) for name in names})[1:-1]


@cache
def plant_keys(names: tuple[str, ...], target: Target) -> str:
    whole = schema.json_schema(schema.MODEL_OF[files.HYDROS], target)
    return keys(list(names), whole["$defs"]["Plant"], whole, target)


def table(name: str, target: Target) -> str:
    columns = [column for column in TABLES[name] if not column.optional and target.has(column.only)]
    return ", ".join(column.name + " (may be null)" * column.nullable for column in columns)


def model_entry(hydro_id: int, **period: Any) -> str:
    entry = {"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": [{"start_stage_id": 0, **period}]}
    return _text({"production_models": [entry]})


def _least(part: dict[str, Any], whole: dict[str, Any], target: Target, key: str) -> Any:
    part = _first_form(part, whole)
    if "enum" in part:
        return part["enum"][0]
    if "properties" in part:
        example = {name: _least(part["properties"][name], whole, target, name) for name in part["required"]}
        if part["title"] == "Stage" and target.has(targets.OPENINGS):
            example["num_openings"] = ...
        return example | _WORTH_SHOWING.get(part["title"], {})
    if "items" in part:
        return [] if key in _EMPTY_LISTS else [_least(part["items"], whole, target, key)]
    return _OF_KEY.get(key.rpartition("_")[2], _BLANK) if part.get("type") == "string" else ...


def _text(value: Any) -> str:
    return json.dumps(value, default=lambda _: "\0").replace('"\\u0000"', _BLANK)
