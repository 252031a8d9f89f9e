"""A target's strict version of each model, and the JSON Schema that says the same."""

import operator
from functools import cache, reduce
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import msgspec

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.models.conditions import BoundaryFile, InitialFile
from cobre_hydro_cli.case.models.costs import PenaltiesFile
from cobre_hydro_cli.case.models.fields import Block, File, Spec
from cobre_hydro_cli.case.models.hydros import HydrosFile
from cobre_hydro_cli.case.models.production import ModelsFile
from cobre_hydro_cli.case.models.system import BusesFile, StagesFile
from cobre_hydro_cli.case.targets import Target

MODEL_OF: dict[str, type[File]] = {
    files.HYDROS: HydrosFile,
    files.MODELS: ModelsFile,
    files.BUSES: BusesFile,
    files.STAGES: StagesFile,
    files.PENALTIES: PenaltiesFile,
    files.INITIAL: InitialFile,
    files.BOUNDARY: BoundaryFile,
}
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
    fields: list[Any] = []
    for key, field in fields_of(block).items():
        optional = field.has_default and not target.has(field.spec.required)
        default = msgspec.field(name=key, default=None if optional else msgspec.NODEFAULT)
        if not optional or target.has(field.spec.only):
            fields.append((field.name, _strict_type(field, optional, target), default))
        elif not config.forbid_unknown_fields:  # an open object would let the key through
            fields.append((field.name, Annotated[None, msgspec.Meta(description="Not in this release.")], default))
    return msgspec.defstruct(
        block.__name__,
        fields,
        namespace={"__doc__": block.__doc__},
        kw_only=True,
        tag=config.tag,
        tag_field=config.tag_field,
        forbid_unknown_fields=config.forbid_unknown_fields,
    )


def _strict_type(field: Field, optional: bool, target: Target) -> Any:
    spec = field.spec
    kinds = [strict(member, target) for member in members(field.type)]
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
    """By the name that the solver's own schemas, and so the `$schema` keys in cases, use."""
    names = {file: file.rpartition("/")[2].removeprefix("hydro_").removesuffix(".json") for file in MODEL_OF}
    return {
        f"{names[file]}.schema.json": json_schema(model, target)
        for file, model in MODEL_OF.items()
        if file != files.BOUNDARY or target.has(targets.BOUNDARY_FILE)
    }
