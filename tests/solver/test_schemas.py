"""Each release's own JSON Schemas judge the keys and types of our models."""

import json
import subprocess
from collections import defaultdict

import pytest

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats import schema
from devtools import solvers

RELEASES = solvers.RELEASES | solvers.BETWEEN
# We describe nothing inside these.
NOT_DESCRIBED = (".upper_bound_evaluation.", ".scenario_source")


def exported_schemas(release, folder):
    _, environment = solvers.command(release, {})
    requirement = targets.package_of(targets.parse(release))
    package, _, _ = requirement.partition("-python")
    export = f"import {package}; {package}.schema.export({str(folder)!r})"
    subprocess.run([solvers.interpreter(), "-P", "-c", export], env=environment, check=True)
    return {path.name: json.loads(path.read_text()) for path in folder.glob("*.schema.json")}


def declared_types(node):
    if "type" not in node and "enum" in node:
        return {"string"}
    declared = node.get("type", [])
    if isinstance(declared, str):
        return {declared}
    return set(declared)


def collect_types(node, definitions, path, found):
    """Add the JSON types, other than null, that the schema allows at each key path."""
    if not isinstance(node, dict):
        return
    if "$ref" in node:
        collect_types(definitions[node["$ref"].rpartition("/")[2]], definitions, path, found)
    for variant in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
        collect_types(variant, definitions, path, found)
    found[path] |= declared_types(node) - {"null"}
    if node.get("items"):
        collect_types(node["items"], definitions, f"{path}[]", found)
    collect_types(node.get("additionalProperties"), definitions, f"{path}.*", found)
    for key, inner in node.get("properties", {}).items():
        collect_types(inner, definitions, f"{path}.{key}", found)


def types_by_path(whole):
    found = defaultdict(set)
    collect_types(whole, whole.get("$defs", {}), "", found)
    return {path: types for path, types in found.items() if types and not path.startswith(NOT_DESCRIBED)}


@pytest.mark.solver
@pytest.mark.parametrize("release", RELEASES)
def test_our_models_have_the_keys_and_types_of_the_releases_schemas(tmp_path, release):
    target = targets.parse(release)
    theirs = exported_schemas(release, tmp_path)
    ours = {
        schema.schema_name(file): schema.json_schema(model, target)
        for file, model in schema.MODEL_OF.items()
        if target.reads(file)
    }
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert types_by_path(ours[name]) == types_by_path(theirs[name]), name
