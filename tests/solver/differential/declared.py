"""The fields that our own formats declare for a release."""

from collections.abc import Iterator
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import columns, schema
from cobre_hydro_cli.case.targets import Target
from tests.solver.differential.fields import ANY_ITEM, Field, is_checked

# The solver does not read this key.
EDITOR_KEY = "$schema"
# The two phases share a format, but the solver refuses any case that has this key.
ONLY_FOR_TRAINING = "simulation/scenario_source/openings/source"
# The files that we check have these sections about thermal plants, whose content is the solver's to judge.
THERMAL_SECTIONS = {
    files.INITIAL: ("past_anticipated_commitments", "future_anticipated_deliveries"),
    files.BOUNDARY: ("thermals",),
    files.POST_STUDY: ("stages", "thermal_stages", "thermal_bounds"),
    files.STAGES: ("post_study_thermal_stages",),
}


def declared_fields(release: str) -> set[Field]:
    target = targets.parse(release)
    declared = set()
    for file, model in schema.MODEL_OF.items():
        whole = schema.json_schema(model, target)
        declared |= {Field(file, name) for name in _names(whole, whole.get("$defs", {}), ())}
    for file, table in columns.TABLES.items():
        declared |= {Field(file, column.name) for column in table if target.has(column.only)}
    return {field for field in declared if _is_hydro_data(field) and _reads(target, field.file)}


def _is_hydro_data(field: Field) -> bool:
    if field.file == files.CONFIG:
        return is_checked(field) and field.name != ONLY_FOR_TRAINING
    section = field.name.partition("/")[0]
    return field.file in files.HYDRO_DATA and section not in THERMAL_SECTIONS.get(field.file, ())


def _reads(target: Target, file: str) -> bool:
    return target.reads(file)


def _names(node: dict[str, Any], definitions: dict[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    """Yield the path of each key that a node of a JSON Schema allows."""
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    for member in node.get("anyOf", []):
        yield from _names(member, definitions, path)
    if isinstance(node.get("items"), dict):
        yield from _names(node["items"], definitions, (*path, ANY_ITEM))
    if isinstance(node.get("additionalProperties"), dict):
        yield from _names(node["additionalProperties"], definitions, (*path, ANY_ITEM))
    for key, child in node.get("properties", {}).items():
        is_of_other_release = child.get("type") == "null"
        if key != EDITOR_KEY and not is_of_other_release:
            yield "/".join((*path, key))
            yield from _names(child, definitions, (*path, key))
