"""Every way in which a value departs from its JSON Schema, in our own words."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any, Literal

from jsonschema import Draft202012Validator, ValidationError, validators
from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats import examples, schema
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.text import did_you_mean, listing, nearest, shorten

_MOST_PER_VALUE = 100
_MONTHS = 12
_TYPES = {
    "integer": "an integer",
    "number": "a number",
    "string": "text in quotes",
    "boolean": "true or false",
    "array": "a list in [...]",
    "object": "an object in {...}",
}
_NO_VALUE = ("", "-", "na", "n/a", "nan", "nat", "none", "null", "inf", "+inf", "infinity", "#n/a", "<na>")
_BOUNDS = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most"}


class Flaw(Struct, frozen=True):
    rule: Cause
    path: KeyPath
    message: str
    help: str
    # How checking goes on: with the value as it is, without the key, under its right name, or not at all.
    repair: Literal["keep", "drop", "rename", "none"] = "none"
    right_key: str = ""


@cache
def validator_class() -> Any:
    """Draft 2020-12, with numbers as the solver has them: `10.0` is no integer, and all fit a double."""
    checker = Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int and abs(value) <= sys.float_info.max,
            "number": lambda _, value: type(value) in (int, float) and abs(value) <= sys.float_info.max,
        }
    )
    return validators.extend(Draft202012Validator, type_checker=checker)  # type: ignore[no-untyped-call]


def flaws(value: Any, part: dict[str, Any], whole: dict[str, Any], target: Target) -> list[Flaw]:
    """Check `value` against `part` of the schema `whole`."""
    errors = validator_class()({**part, "$defs": whole["$defs"]}).iter_errors(value)
    found = (flaw for error in _leaves(errors) for flaw in _describe(error, whole, target))
    first: dict[tuple[KeyPath, Cause], Flaw] = {}
    for flaw in islice(found, _MOST_PER_VALUE):
        first.setdefault((flaw.path, flaw.rule), flaw)
    # A value of the wrong type needs no second word on its range.
    return [f for f in first.values() if f.rule == Cause.VALUE_TYPE or (f.path, Cause.VALUE_TYPE) not in first]


def _leaves(errors: Iterable[ValidationError]) -> Iterator[ValidationError]:
    """Follow each union into the branch that was meant: the one its tag names, or the one that is not null."""
    for error in errors:
        branch = _meant_branch(error) if error.validator == "anyOf" else None
        if branch is None or _stands_for_null(error):
            yield error
        else:
            yield from _leaves(inner for inner in error.context or () if inner.relative_schema_path[0] == branch)


def _stands_for_null(error: Any) -> bool:
    """R writes {} or "NA" for no value, and others [] or an empty text."""
    value = error.instance
    is_empty = value in ({}, []) or (isinstance(value, str) and value.strip().lower() in _NO_VALUE)
    return is_empty and error.validator == "anyOf" and {"type": "null"} in error.validator_value


def _meant_branch(error: Any) -> int | None:
    if "discriminator" not in error.schema:
        return _branch_of_same_type(error.instance, error.validator_value)
    tags = error.schema["discriminator"]
    tag = error.instance.get(tags["propertyName"]) if isinstance(error.instance, dict) else None
    if not isinstance(tag, str) or tag not in tags["mapping"]:
        return None
    return int(error.validator_value.index({"$ref": tags["mapping"][tag]}))


def _branch_of_same_type(value: Any, branches: list[dict[str, Any]]) -> int:
    """Return the position of the branch that has the JSON type of the value, or else of the first that is not null."""
    branch_types = [branch.get("type", "object" if "$ref" in branch else "string") for branch in branches]
    for position, branch_type in enumerate(branch_types):
        if validator_class().TYPE_CHECKER.is_type(value, branch_type):
            return position
    return next(position for position, branch_type in enumerate(branch_types) if branch_type != "null")


def _describe(error: Any, whole: dict[str, Any], target: Target) -> Iterator[Flaw]:
    path, value, wanted = tuple(error.absolute_path), error.instance, error.validator_value
    if error.validator in ("required", "additionalProperties"):
        yield from _keys(path, value, error.schema, whole, target)
    elif _stands_for_null(error):
        message = f"{_name(path)} is {json.dumps(value)}, which is not how JSON says that there is no value"
        yield Flaw(Cause.VALUE_TYPE, path, message, "Write null, with no quotes.")
    elif error.validator == "anyOf":
        forms = " or ".join(examples.value(form, whole, target) for form in wanted if "$ref" in form)
        yield _tag(path, value, error.schema["discriminator"], forms)
    elif error.validator == "type" and wanted == "null":
        owners = (schema.BLOCK_BY_TITLE[title] for title in (whole["title"], *whole["$defs"]))
        fields = (schema.fields_of(block).get(path[-1]) for block in owners)
        yield _other_release(path, next(f for f in fields if f and not target.has(f.spec.only)), target)
    elif error.validator == "type" and wanted == "object" and path and "required" in error.schema:
        yield replace(_type(path, value, wanted), help=f"Write {_as_object(value, error.schema, whole, target)}.")
    elif error.validator == "type":
        yield _type(path, value, wanted)
    elif error.validator == "enum":
        yield _choice(path, value, wanted)
    elif error.validator in _BOUNDS:
        is_32_bit = abs(wanted) >= 2**31 - 1
        need = "must fit a 32-bit integer" if is_32_bit else f"must be {_BOUNDS[error.validator]} {wanted}"
        hint = "It is a fraction: write 65% as 0.65." if wanted == 1 and 1 < value <= 100 else "Correct the value."
        message = f"{_name(path)} is {_show(value)}, but {need}"
        yield Flaw(Cause.VALUE_OUT_OF_RANGE, path, message, hint, "none" if is_32_bit else "keep")
    elif error.validator == "minItems" and wanted == 1:
        yield Flaw(Cause.VALUE_OUT_OF_RANGE, path, f"{_name(path)} is empty", "List at least one.", "keep")
    else:
        message = f"{_name(path)} has {len(value)} values, but needs exactly {wanted}"
        remedy = "A decimal comma splits a value in two."
        if wanted == _MONTHS:
            remedy = f"Give one per month, January first. {remedy}"
        else:
            remedy = f"Give {wanted} values in each item of this list. {remedy}"
        yield Flaw(Cause.VALUE_OUT_OF_RANGE, path, message, remedy, "keep")


def _as_object(value: Any, part: dict[str, Any], whole: dict[str, Any], target: Target) -> str:
    """Return an example of the object. If it has only one key, the value that the user gave is most likely for that."""
    if len(part["properties"]) == 1 and isinstance(value, str):
        return json.dumps(dict.fromkeys(part["properties"], shorten(value)), ensure_ascii=False)
    return examples.value(part, whole, target)


def _keys(
    path: KeyPath, value: dict[str, Any], part: dict[str, Any], whole: dict[str, Any], target: Target
) -> Iterator[Flaw]:
    block = schema.BLOCK_BY_TITLE[part["title"]]
    fields, known = schema.fields_of(block), part["properties"]
    missing = [key for key in part["required"] if key not in value]
    absent = [key for key in known if key not in value]
    for key in islice((key for key in value if key not in known), _MOST_PER_VALUE):
        meant = nearest(key, missing) or nearest(key, absent, 0.75)
        if key in fields:
            meant = fields[key].spec.moved_to
            yield _other_release((*path, key), fields[key], target)
        elif meant in missing or (meant and "additionalProperties" in part):
            cause = ": keys are case-sensitive, and in lower case" if key.lower() == meant else ""
            message = f"unknown key `{shorten(key)}`{cause}"
            yield Flaw(Cause.KEY_UNKNOWN, (*path, key), message, f"Did you mean `{meant}`?", "rename", meant or "")
        elif target.has(block.ignores_unknown_keys):
            message = f"`{shorten(key)}` has no meaning here, and {target.solver} ignores it"
            yield Flaw(
                Cause.KEY_IGNORED, (*path, key), message, f"Remove it. The keys here are {listing(known)}.", "drop"
            )
        elif "additionalProperties" in part:
            remedy = did_you_mean(key, absent, f"Remove it. The keys here are {listing(known)}.")
            yield Flaw(Cause.KEY_UNKNOWN, (*path, key), f"unknown key `{shorten(key)}`", remedy, "drop")
        missing = [other for other in missing if other != meant and fields[other].spec.moved_to != key]
    if missing:
        meaning = "" if missing[1:] else f" ({fields[missing[0]].spec.text.rstrip('.')})"
        remedy = f"Add {examples.keys(missing, part, whole, target)}{meaning}."
        yield Flaw(Cause.KEY_MISSING, path, f"{_name(path)} lacks {listing(missing)}", remedy)


def _other_release(path: KeyPath, field: schema.Field, target: Target) -> Flaw:
    spec = field.spec
    if spec.moved_to:
        cause, remedy = f"moved into `{spec.moved_to}` in 0.{spec.only.last + 1}", "Move it there"
    else:
        cause, remedy = targets.whereabouts(spec.only, target), "Remove it"
    message = f"`{path[-1]}` {cause}, and the target is {target.name}"
    return Flaw(Cause.KEY_OTHER_RELEASE, path, message, f"{remedy}, or choose another --target.", "drop")


def _tag(path: KeyPath, value: Any, tags: dict[str, Any], forms: str) -> Flaw:
    key, names = tags["propertyName"], list(tags["mapping"])
    if not isinstance(value, dict):
        return replace(_type(path, value, "object"), help=f"Write {forms}.")
    if key in value:
        return _choice((*path, key), value[key], names)
    if typed := nearest(key, value, 0.75):
        return Flaw(Cause.KEY_UNKNOWN, (*path, typed), f"unknown key `{shorten(typed)}`", f"Did you mean `{key}`?")
    return Flaw(Cause.KEY_MISSING, path, f"{_name(path)} lacks `{key}`", f"Write {forms}.")


def _choice(path: KeyPath, value: Any, names: list[str]) -> Flaw:
    message = f"{_name(path)} is {_show(value)}, but must be {listing(names, 'or')}"
    begun = [name for name in names if isinstance(value, str) and value and name.startswith(value.lower())]
    remedy = f"Did you mean `{begun[0]}`?" if begun else did_you_mean(str(value), names, "Use one of those.")
    return Flaw(Cause.VALUE_UNKNOWN, path, message, remedy)


def _type(path: KeyPath, value: Any, wanted: str) -> Flaw:
    shown, remedy = _show(value), "Correct it; `cobre-hydro schema` describes the format."
    if wanted in ("integer", "number") and isinstance(value, str):
        if re.fullmatch(r"\s*[-+]?[\d.]+,\d+\s*", value):
            shown, remedy = f"{shown}, quoted and with a decimal comma", "Drop the quotes, and use a decimal point."
        elif re.fullmatch(r"\s*[-+]?\.?\d[\d.eE+-]*\s*", value):
            shown, remedy = f"the quoted number {shown}", "Drop the quotes."
    elif wanted == "integer" and isinstance(value, float) and value.is_integer() and abs(value) < 2**31:
        remedy = f"Write {value:.0f}, with no decimal point."
    return Flaw(
        Cause.VALUE_TYPE, path, f"{_name(path) if path else 'this'} is {shown}, but must be {_TYPES[wanted]}", remedy
    )


def _name(path: KeyPath) -> str:
    if not path:
        return "this entry"
    return f"`{path[-1]}`" if isinstance(path[-1], str) else f"item {path[-1]} of {_name(path[:-1])}"


def _show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return shorten(json.dumps(value, ensure_ascii=False), 50)
