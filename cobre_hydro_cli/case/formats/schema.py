"""A target's strict version of each model, and the JSON Schema that says the same."""

import operator
from functools import cache, reduce
from pathlib import PurePosixPath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec

from cobre_hydro_cli.case import files, targets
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
# Titles in a schema lead back to the models, which know the keys of other releases.
BLOCK_BY_TITLE: dict[str, type[Block]] = {}


class Field(msgspec.Struct, frozen=True):
    name: str
    type: Any
    spec: Spec
    has_default: bool


@cache
def fields_of(block: type[Block]) -> dict[str, Field]:
    """By JSON key. A field with no `Spec` is our own bookkeeping."""
    found = {}
    for info in msgspec.structs.fields(block):
        if get_origin(info.type) is Annotated:
            base, *constraints, spec = get_args(info.type)
            kind = Annotated[(base, *constraints)] if constraints else base
            found[info.encode_name] = Field(info.name, kind, spec, not info.required)
    return found


def members(kind: Any) -> list[Any]:
    """The types of a union other than None, or the one type."""
    kinds = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return [member for member in kinds if member is not NoneType]


def strict(kind: Any, target: Target) -> Any:
    """`kind` with only the keys, and all the limits, that `target` has."""
    if get_origin(kind) is list:
        return list[strict(get_args(kind)[0], target)]  # type: ignore[misc]
    if get_origin(kind) is dict:
        return dict[str, strict(get_args(kind)[1], target)]  # type: ignore[misc]
    if get_origin(kind) in (Union, UnionType):
        return reduce(operator.or_, (strict(member, target) for member in get_args(kind)))
    return _strict_block(kind, target) if isinstance(kind, type) and issubclass(kind, Block) else kind


@cache
def _strict_block(block: type[Block], target: Target) -> type:
    BLOCK_BY_TITLE[block.__name__] = block
    config = block.__struct_config__
    is_open = target.has(block.allows_unknown_keys)
    fields: list[Any] = []
    for key, field in fields_of(block).items():
        optional = field.has_default and not target.has(field.spec.required)
        default = msgspec.field(name=key, default=None if optional else msgspec.NODEFAULT)
        if not optional or target.has(field.spec.only):
            fields.append((field.name, _strict_type(field, optional, target), default))
        elif is_open:  # An open object would let the key through.
            fields.append((field.name, Annotated[None, msgspec.Meta(description="Not in this release.")], default))
    return msgspec.defstruct(
        block.__name__,
        fields,
        namespace={"__doc__": block.__doc__},
        kw_only=True,
        tag=config.tag,
        tag_field=config.tag_field,
        forbid_unknown_fields=not is_open,
    )


def _strict_type(field: Field, optional: bool, target: Target) -> Any:
    spec = field.spec
    kinds = [strict(member, target) for member in members(field.type)]
    if spec.choices is not None:
        accepted = tuple(name for name, only in spec.choices.items() if target.has(only))
        kinds = [Literal[accepted]]
    bounds = {name: getattr(spec, name) for name in ("ge", "gt", "le", "min_length", "max_length")}
    if bounds := {name: bound for name, bound in bounds.items() if bound is not None}:
        base, *earlier = get_args(kinds[0]) if get_origin(kinds[0]) is Annotated else kinds
        if earlier:  # an integer: keep what remains of its 32-bit range
            bounds = {"ge": earlier[0].ge, "le": earlier[0].le} | bounds
        kinds = [Annotated[base, msgspec.Meta(**bounds)]]
    if NoneType in get_args(field.type) and (optional or spec.nullable):
        kinds.append(NoneType)
    return Annotated[reduce(operator.or_, kinds), msgspec.Meta(description=spec.text)]


@cache
def json_schema(model: type[File], target: Target) -> dict[str, Any]:
    definitions = msgspec.json.schema(strict(model, target))["$defs"]
    for definition in definitions.values():
        for key in definition["properties"].values():
            key.pop("default", None)  # the placeholder above, not the solver's default
    top = definitions.pop(model.__name__)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **top, "$defs": definitions}


def schemas_for(target: Target) -> dict[str, dict[str, Any]]:
    """Return the schemas of the files that `validate` checks, by name."""
    schemas = {}
    for file, model in (HYDRO_MODELS | {files.CONFIG: ConfigFile}).items():
        if target.has(targets.READ_BY.get(file, targets.ALWAYS)):
            schemas[schema_name(file)] = json_schema(model, target)
    return schemas


def schema_name(file: str) -> str:
    """Return the name that the solver gives to the file's schema, and that `$schema` keys in cases therefore use."""
    return PurePosixPath(file).stem.removeprefix("hydro_") + ".schema.json"
