"""The least that a file, block or table must hold, for remedies that show it whole."""

import json
from functools import cache
from typing import Any

from cobre_hydro_cli.case import files, schema, targets
from cobre_hydro_cli.case.columns import TABLES
from cobre_hydro_cli.case.targets import Target

_BLANK = "..."  # the user's to fill in; a made-up value might be left there
_OF_KEY = {"date": "YYYY-MM-DD"}
# What the solver requires beside the part that our models describe.
_BESIDE: dict[str, dict[str, Any]] = {
    "Bus": {"name": _BLANK},
    "Plant": {"downstream_id": None},
    "LoadBlock": {"id": 0, "name": _BLANK},
    "StagesFile": {"policy_graph": {"type": "finite_horizon", "annual_discount_rate": 0.0}},
    "PenaltiesFile": {
        "bus": {"deficit_segments": [{"depth_mw": None, "cost": ...}], "excess_cost": ...},
        "line": {"exchange_cost": ...},
        "non_controllable_source": {"curtailment_cost": ...},
    },
}
_OF_A_STAGE = ("start_date", "end_date", "blocks")  # the page does not ask for them, and every release does
_EMPTY_LISTS = ("filling_storage",)


def file(name: str, target: Target) -> str:
    if name == files.CONFIG:
        passes = {"forward_passes": 1}
        training = {"selection": {"method": "sampled", **passes}} if target.has(targets.OPENINGS) else passes
        return _text({"training": {**training, "stopping_rules": [{"type": "iteration_limit", "limit": 10}]}})
    if name == files.BOUNDARY:
        return _text({"hydros": [{"hydro_id": ..., "storage_hm3": ...}]})
    if name in schema.MODEL_OF:
        whole = schema.json_schema(schema.MODEL_OF[name], target)
        return value(whole, whole, target)
    return _text({name.rpartition("/")[2].removesuffix(".json"): []})


def value(part: dict[str, Any], whole: dict[str, Any], target: Target) -> str:
    return _text(_least(part, whole, target, ""))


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
    if "$ref" in part:
        return _least(whole["$defs"][part["$ref"].rpartition("/")[2]], whole, target, key)
    if "anyOf" in part:
        return _least(part["anyOf"][0], whole, target, key)
    if "enum" in part:
        return part["enum"][0]
    if "properties" in part:
        beside = _BESIDE.get(part["title"], {})
        if part["title"] == "Stage":
            beside = {key: _least(part["properties"][key], whole, target, key) for key in _OF_A_STAGE}
            beside["num_openings" if target.has(targets.OPENINGS) else "num_scenarios"] = 1
        return {name: _least(part["properties"][name], whole, target, name) for name in part["required"]} | beside
    if "items" in part:
        return [] if key in _EMPTY_LISTS else [_least(part["items"], whole, target, key)]
    return _OF_KEY.get(key.rpartition("_")[2], _BLANK) if part.get("type") == "string" else ...


def _text(value: Any) -> str:
    return json.dumps(value, default=lambda _: "\0").replace('"\\u0000"', _BLANK)
