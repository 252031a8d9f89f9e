"""Build a target's strict version of each model, and the JSON Schema that says the same."""

import operator
from functools import cache, reduce
from pathlib import PurePosixPath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import network
from cobre_hydro_cli.case.formats.buses import BusesFile
from cobre_hydro_cli.case.formats.conditions import BoundaryFile, InitialFile
from cobre_hydro_cli.case.formats.config import ConfigFile
from cobre_hydro_cli.case.formats.constraints import ConstraintsFile, ParametersFile
from cobre_hydro_cli.case.formats.correlation import CorrelationFile
from cobre_hydro_cli.case.formats.costs import PenaltiesFile
from cobre_hydro_cli.case.formats.fields import Block, File, Spec
from cobre_hydro_cli.case.formats.hydros import HydrosFile
from cobre_hydro_cli.case.formats.production import ModelsFile
from cobre_hydro_cli.case.formats.pumping import PumpingFile
from cobre_hydro_cli.case.formats.stages import PostStudyFile, StagesFile
from cobre_hydro_cli.case.targets import Target

JsonSchema = dict[str, Any]  # It is the schema of a whole file, or any part of that.

# The JSON files that `validate` checks whole.
HYDRO_MODELS: dict[str, type[File]] = {
    files.HYDROS: HydrosFile,
    files.MODELS: ModelsFile,
    files.BUSES: BusesFile,
    files.STAGES: StagesFile,
    files.PENALTIES: PenaltiesFile,
    files.INITIAL: InitialFile,
    files.BOUNDARY: BoundaryFile,
    files.POST_STUDY: PostStudyFile,
    files.PUMPING: PumpingFile,
    files.CONSTRAINTS: ConstraintsFile,
    files.PARAMETERS: ParametersFile,
    files.OLD_PARAMETERS: ParametersFile,
    files.CORRELATION: CorrelationFile,
}
# The JSON files that only `migrate` checks whole.
OTHER_MODELS: dict[str, type[File]] = {
    files.CONFIG: ConfigFile,
    files.LINES: network.LinesFile,
    files.THERMALS: network.ThermalsFile,
    files.SOURCES: network.SourcesFile,
    files.CONTRACTS: network.ContractsFile,
    files.EXCHANGE_FACTORS: network.ExchangeFactorsFile,
    files.LOAD_FACTORS: network.LoadFactorsFile,
    files.SOURCE_FACTORS: network.SourceFactorsFile,
}
MODEL_OF = HYDRO_MODELS | OTHER_MODELS
# This gives the model for each title in a schema, because only the model knows the keys of other releases.
# `strict` fills it in.
BLOCK_BY_TITLE: dict[str, type[Block]] = {}


class ModelField(msgspec.Struct, frozen=True):
    name: str  # This is its name in Python, which may differ from its JSON key.
    type: Any
    spec: Spec
    has_default: bool


@cache
def fields_of(block: type[Block]) -> dict[str, ModelField]:
    """Return the fields by JSON key. A field with no `Spec` is our own bookkeeping, and is left out."""
    fields = {}
    for info in msgspec.structs.fields(block):
        if get_origin(info.type) is not Annotated:
            continue
        # Python flattens `Annotated[Int, spec]`, so the range of an integer comes between the type and the spec.
        field_type, *ranges, spec = get_args(info.type)
        if ranges:
            field_type = Annotated[(field_type, *ranges)]
        fields[info.encode_name] = ModelField(info.name, field_type, spec, has_default=not info.required)
    return fields


def members(annotation: Any) -> list[Any]:
    """Return the types in a union other than None. Any other type is its own only member."""
    if not _is_union(annotation):
        return [annotation]
    return [member for member in get_args(annotation) if member is not NoneType]


def strict(annotation: Any, target: Target, *, described: bool = False) -> Any:
    """Return a version of the type that has only the target's keys, and that enforces the limits of each `Spec`.

    Only a schema needs the keys to be `described`, which makes the type slower to build.
    """
    if get_origin(annotation) is list:
        (item_type,) = get_args(annotation)
        return list[strict(item_type, target, described=described)]  # type: ignore[misc]
    if get_origin(annotation) is dict:
        _, value_type = get_args(annotation)
        return dict[str, strict(value_type, target, described=described)]  # type: ignore[misc]
    if _is_union(annotation):
        return _union_of([strict(member, target, described=described) for member in get_args(annotation)])
    if isinstance(annotation, type) and issubclass(annotation, Block):
        return _strict_block(annotation, target, described)
    return annotation


@cache
def json_schema(model: type[File], target: Target) -> JsonSchema:
    definitions = msgspec.json.schema(strict(model, target, described=True))["$defs"]
    for definition in definitions.values():
        for key_schema in definition["properties"].values():
            key_schema.pop("default", None)  # It is the placeholder from `_strict_block`, not the solver's default.
    top = definitions.pop(model.__name__)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **top, "$defs": definitions}


def schemas_for(target: Target) -> dict[str, JsonSchema]:
    """Return the schemas of the files that `validate` checks, by name."""
    models = HYDRO_MODELS | {files.CONFIG: ConfigFile}
    return {schema_name(file): json_schema(model, target) for file, model in models.items() if target.reads(file)}


def schema_name(file: str) -> str:
    """Return the name that the solver gives to the file's schema, and that `$schema` keys in cases therefore use."""
    return PurePosixPath(file).stem.removeprefix("hydro_") + ".schema.json"


@cache
def _strict_block(block: type[Block], target: Target, described: bool) -> type:
    BLOCK_BY_TITLE[block.__name__] = block
    allows_unknown_keys = target.has(block.allows_unknown_keys)
    fields: list[Any] = []
    for key, field in fields_of(block).items():
        is_required = not field.has_default or target.has(field.spec.required)
        if is_required:
            strict_type = _strict_type(field, target, described, allows_null=field.spec.nullable)
            fields.append((field.name, strict_type, msgspec.field(name=key)))
        elif target.has(field.spec.only):
            strict_type = _strict_type(field, target, described, allows_null=True)
            fields.append((field.name, strict_type, msgspec.field(name=key, default=None)))
        elif allows_unknown_keys:
            # This key belongs to another release. If it were left out here, it would pass as an unknown key.
            # So it stays in the model, and may only be null.
            only_null = Annotated[None, msgspec.Meta(description="Not in this release.")]
            fields.append((field.name, only_null, msgspec.field(name=key, default=None)))
    return msgspec.defstruct(
        block.__name__,
        fields,
        namespace={"__doc__": block.__doc__},
        kw_only=True,
        tag=block.__struct_config__.tag,
        tag_field=block.__struct_config__.tag_field,
        forbid_unknown_fields=not allows_unknown_keys,
    )


def _strict_type(field: ModelField, target: Target, described: bool, *, allows_null: bool) -> Any:
    """Return the type of the field for the target. It includes None if that is allowed here and by the model."""
    spec = field.spec
    types = [strict(member, target, described=described) for member in members(field.type)]
    if spec.choices is not None:
        accepted = tuple(name for name, behaviour in spec.choices.items() if target.has(behaviour))
        types = [Literal[accepted]]
    limits = _limits_of(spec)
    if limits:
        types = [_with_limits(types[0], limits)]
    if allows_null and NoneType in get_args(field.type):
        types.append(NoneType)
    if not described:
        return _union_of(types)
    return Annotated[_union_of(types), msgspec.Meta(description=spec.text)]


def _limits_of(spec: Spec) -> dict[str, Any]:
    limits = {"ge": spec.ge, "gt": spec.gt, "le": spec.le, "min_length": spec.min_length, "max_length": spec.max_length}
    return {name: limit for name, limit in limits.items() if limit is not None}


def _with_limits(annotation: Any, limits: dict[str, Any]) -> Any:
    if get_origin(annotation) is Annotated:
        # An integer keeps each end of its 32-bit range that the limits do not replace.
        annotation, integer_range = get_args(annotation)
        limits = {"ge": integer_range.ge, "le": integer_range.le} | limits
    return Annotated[annotation, msgspec.Meta(**limits)]


def _is_union(annotation: Any) -> bool:
    return get_origin(annotation) in (Union, UnionType)


def _union_of(types: list[Any]) -> Any:
    return reduce(operator.or_, types)
