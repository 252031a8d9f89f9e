"""Write minimal examples of a file, an object or a table, for use in remedies."""

import json
from functools import cache
from pathlib import PurePosixPath
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.case.formats.columns import columns_for
from cobre_hydro_cli.case.formats.schema import JsonSchema
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath

# Values are left for the user to fill in, because a made-up value might stay in the case.
_BLANK_TEXT = "..."
_BLANK_DATE = "YYYY-MM-DD"
_BLANK_NUMBER = ...  # `_as_json` writes Python's ellipsis as three dots without quotes.

# A model leaves these keys optional, but an example should show them all the same. They are listed by model.
_WORTH_SHOWING: dict[str, dict[str, Any]] = {
    "Plant": {"downstream_id": None},
    "DeficitSegment": {"depth_mw": None},
}
_USUALLY_EMPTY_LISTS = ("filling_storage",)


def file(name: str, target: Target) -> str:
    """Return an example of a whole JSON file."""
    if name == files.CONFIG:
        return _as_json(_minimal_config(target))
    if name == files.BOUNDARY:
        return _as_json({"hydros": [{"hydro_id": _BLANK_NUMBER, "storage_hm3": _BLANK_NUMBER}]})
    if name in schema.HYDRO_MODELS:
        # The example should run, so it is made for a release. The `reference` target requires fewer keys than those.
        release = Target(target.minor)
        file_schema = schema.json_schema(schema.HYDRO_MODELS[name], release)
        return value(file_schema, file_schema, release)
    # Each of the other files is one list, which is named after the file.
    return _as_json({PurePosixPath(name).stem: []})


def value(value_schema: JsonSchema, file_schema: JsonSchema, target: Target) -> str:
    """Return an example of the value that a part of the file's schema describes."""
    return _as_json(_minimal_value("", value_schema, file_schema, target))


def around(path: KeyPath, file_schema: JsonSchema, target: Target) -> str:
    """Return an example of the innermost object that the schema describes along that path."""
    current = file_schema
    innermost_object = file_schema
    for key in path:
        current = _first_form(_schema_under(key, current), file_schema)
        if "properties" in current:
            innermost_object = current
    if innermost_object.get("required"):
        return value(innermost_object, file_schema, target)
    return _as_json(dict.fromkeys(innermost_object["properties"], _BLANK_NUMBER))


def keys(names: list[str], object_schema: JsonSchema, file_schema: JsonSchema, target: Target) -> str:
    """Return an example of those keys of an object, without the braces."""
    if object_schema["title"] == file_schema["title"]:
        # The top level of a file is checked against a schema that does not describe the entries of its lists.
        object_schema = file_schema
    example = _minimal_object(names, object_schema, file_schema, target)
    return _as_json(example).removeprefix("{").removesuffix("}")


@cache
def plant_keys(names: tuple[str, ...], target: Target) -> str:
    file_schema = schema.json_schema(schema.MODEL_OF[files.HYDROS], target)
    return keys(list(names), file_schema["$defs"]["Plant"], file_schema, target)


def table(name: str, target: Target) -> str:
    """Return a list of the columns that the table must have."""
    required = []
    for column in columns_for(name, target):
        if column.optional:
            continue
        if column.nullable:
            required.append(f"{column.name} (may be null)")
        else:
            required.append(column.name)
    return ", ".join(required)


def model_entry(hydro_id: int, **period: Any) -> str:
    """Return a file of production models that gives one plant those settings at every stage."""
    entry = {"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": [{"start_stage_id": 0, **period}]}
    return _as_json({"production_models": [entry]})


def _minimal_config(target: Target) -> dict[str, Any]:
    training: dict[str, Any] = {}
    if target.has(targets.OPENINGS):
        training["selection"] = {"method": "sampled", "forward_passes": 1}
    else:
        training["forward_passes"] = 1
    training["stopping_rules"] = [{"type": "iteration_limit", "limit": 10}]
    return {"training": training}


def _minimal_value(key: str, value_schema: JsonSchema, file_schema: JsonSchema, target: Target) -> Any:
    """Return the smallest value that the schema accepts, with blanks in it. The value lies under `key`."""
    form = _first_form(value_schema, file_schema)
    if "enum" in form:
        return form["enum"][0]
    if "properties" in form:
        example = _minimal_object(form["required"], form, file_schema, target)
        if form["title"] == "Stage" and target.has(targets.OPENINGS):
            example["num_openings"] = _BLANK_NUMBER
        return example | _WORTH_SHOWING.get(form["title"], {})
    if "items" in form:
        if key in _USUALLY_EMPTY_LISTS:
            return []
        return [_minimal_value(key, form["items"], file_schema, target)]
    if form.get("type") != "string":
        return _BLANK_NUMBER
    if key.endswith("_date"):
        return _BLANK_DATE
    return _BLANK_TEXT


def _minimal_object(
    names: list[str], object_schema: JsonSchema, file_schema: JsonSchema, target: Target
) -> dict[str, Any]:
    return {name: _minimal_value(name, object_schema["properties"][name], file_schema, target) for name in names}


def _schema_under(key: str | int, parent: JsonSchema) -> Any:
    """Return the schema of that key of an object or that item of a list. It is empty if the parent has none."""
    if isinstance(key, int):
        return parent.get("items", {})
    return parent.get("properties", {}).get(key, {})


def _first_form(value_schema: JsonSchema, file_schema: JsonSchema) -> JsonSchema:
    """Follow a reference, and take the first branch of a union."""
    if "anyOf" in value_schema:
        return _first_form(value_schema["anyOf"][0], file_schema)
    if "$ref" in value_schema:
        title = value_schema["$ref"].rpartition("/")[2]
        return _first_form(file_schema["$defs"][title], file_schema)
    return value_schema


def _as_json(example: Any) -> str:
    # JSON has no bare dots, so each ellipsis is first written as a marker in quotes.
    marker = "<blank number>"
    text = json.dumps(example, default=lambda _: marker)
    return text.replace(f'"{marker}"', "...")
