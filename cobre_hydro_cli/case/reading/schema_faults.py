"""Find every way in which a value departs from its JSON Schema.

jsonschema finds the errors. `key_flaws` and `value_flaws` put them in our own words.
"""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any

from jsonschema import Draft202012Validator, validators

from cobre_hydro_cli.case.formats.schema import JsonSchema
from cobre_hydro_cli.case.reading import key_flaws, value_flaws
from cobre_hydro_cli.case.reading.flaw import MOST_FLAWS_PER_VALUE, Flaw
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause

# This stands for jsonschema's `ValidationError`, whose own type hints allow every attribute to be unset.
# Its `validator` is the keyword of the schema that failed, and `validator_value` is what that keyword asks for.
SchemaError = Any

# R, pandas and spreadsheets write these for a missing value.
_TEXTS_FOR_NO_VALUE = ("", "-", "na", "n/a", "nan", "nat", "none", "null", "inf", "+inf", "infinity", "#n/a", "<na>")


def flaws(value: Any, value_schema: JsonSchema, file_schema: JsonSchema, target: Target) -> list[Flaw]:
    """Return the flaws of a value. `value_schema` is all or part of `file_schema`."""
    validator = validator_class()({**value_schema, "$defs": file_schema["$defs"]})
    errors = _expand_unions(validator.iter_errors(value))
    found = chain.from_iterable(_describe(error, file_schema, target) for error in errors)

    distinct: dict[tuple[KeyPath, Cause], Flaw] = {}
    for flaw in islice(found, MOST_FLAWS_PER_VALUE):
        distinct.setdefault((flaw.path, flaw.cause), flaw)

    # A value of the wrong type needs no second finding about its range.
    mistyped = {flaw.path for flaw in distinct.values() if flaw.cause is Cause.VALUE_TYPE}
    return [flaw for flaw in distinct.values() if flaw.cause is Cause.VALUE_TYPE or flaw.path not in mistyped]


@cache
def validator_class() -> Any:
    """Return a validator that reads numbers as the solver does.

    `10.0` is not an integer, and every number must fit a double.
    """

    def is_integer(_checker: Any, value: Any) -> bool:
        return type(value) is int and abs(value) <= sys.float_info.max

    def is_number(_checker: Any, value: Any) -> bool:
        return type(value) in (int, float) and abs(value) <= sys.float_info.max

    checker = Draft202012Validator.TYPE_CHECKER.redefine_many({"integer": is_integer, "number": is_number})
    return validators.extend(Draft202012Validator, type_checker=checker)  # type: ignore[no-untyped-call]


def _describe(error: SchemaError, file_schema: JsonSchema, target: Target) -> Iterator[Flaw]:
    path = tuple(error.absolute_path)
    value = error.instance
    keyword = error.validator
    wanted = error.validator_value

    if keyword in ("required", "additionalProperties"):
        yield from key_flaws.of_object(path, value, error.schema, file_schema, target)
    elif _is_meant_as_null(error):
        yield value_flaws.meant_as_null(path, value)
    elif keyword == "anyOf":
        yield key_flaws.of_tag(path, value, error.schema, file_schema, target)
    elif keyword == "type" and wanted == "null":
        # If an object allows unknown keys, its schema refuses a key of another release by allowing only null there.
        yield key_flaws.of_excluded_key(path, file_schema, target)
    elif keyword == "type" and wanted == "object" and path and "required" in error.schema:
        yield value_flaws.not_an_object(path, value, error.schema, file_schema, target)
    elif keyword == "type":
        yield value_flaws.wrong_type(path, value, wanted)
    elif keyword == "enum":
        yield value_flaws.unknown_choice(path, value, wanted)
    elif keyword in value_flaws.WORDS_FOR_BOUND:
        yield value_flaws.out_of_range(path, value, keyword, wanted)
    elif keyword == "minItems" and wanted == 1:
        yield value_flaws.empty_list(path)
    else:
        yield value_flaws.wrong_length(path, value, wanted)


def _expand_unions(errors: Iterable[SchemaError]) -> Iterator[SchemaError]:
    """Yield the errors. In place of an error about a union, yield those of the branch that the user meant."""
    for error in errors:
        branch = _meant_branch(error)
        if branch is None:
            yield error
        else:
            branch_errors = (inner for inner in error.context if inner.relative_schema_path[0] == branch)
            yield from _expand_unions(branch_errors)


def _meant_branch(error: SchemaError) -> int | None:
    """Return the position of the branch of a union that the value was meant for, or None if there is none."""
    if error.validator != "anyOf" or _is_meant_as_null(error):
        return None
    if "discriminator" in error.schema:
        return _branch_named_by_tag(error.instance, error.schema)
    return _branch_of_same_type(error.instance, error.schema["anyOf"])


def _is_meant_as_null(error: SchemaError) -> bool:
    """Return whether null is allowed, and the value is what some tool writes for it, such as R's {} or "NA"."""
    allows_null = error.validator == "anyOf" and {"type": "null"} in error.validator_value
    if not allows_null:
        return False
    if isinstance(error.instance, str):
        return error.instance.strip().lower() in _TEXTS_FOR_NO_VALUE
    return error.instance in ({}, [])


def _branch_named_by_tag(value: Any, union: JsonSchema) -> int | None:
    if not isinstance(value, dict):
        return None
    tag = value.get(union["discriminator"]["propertyName"])
    reference_by_tag = union["discriminator"]["mapping"]
    if not isinstance(tag, str) or tag not in reference_by_tag:
        return None
    branches: list[JsonSchema] = union["anyOf"]
    return branches.index({"$ref": reference_by_tag[tag]})


def _branch_of_same_type(value: Any, branches: list[JsonSchema]) -> int:
    """Return the position of the branch that has the JSON type of the value, or else of the first that is not null."""
    branch_types = [_json_type(branch) for branch in branches]
    for position, branch_type in enumerate(branch_types):
        if validator_class().TYPE_CHECKER.is_type(value, branch_type):
            return position
    return next(position for position, branch_type in enumerate(branch_types) if branch_type != "null")


def _json_type(branch: JsonSchema) -> str:
    if "type" in branch:
        return str(branch["type"])
    if "$ref" in branch:
        return "object"
    return "string"  # It is a choice among names.
