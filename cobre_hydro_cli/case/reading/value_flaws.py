"""Describe what is wrong with a JSON value: its type, its range, its length, or a name that is not allowed."""

import json
import re
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.fields import INT32_MAX, MONTHS_PER_YEAR
from cobre_hydro_cli.case.formats.schema import JsonSchema
from cobre_hydro_cli.case.reading import date_numbers
from cobre_hydro_cli.case.reading.flaw import Flaw, Repair, name_of, quoted
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.text import did_you_mean, listing, shorten

WORDS_FOR_BOUND = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most"}
_WORDS_FOR_TYPE = {
    "integer": "an integer",
    "number": "a number",
    "string": "text in quotes",
    "boolean": "true or false",
    "array": "a list in [...]",
    "object": "an object in {...}",
}
_NUMBER = re.compile(r"\s*[-+]?\.?\d[\d.eE+-]*\s*")
_NUMBER_WITH_DECIMAL_COMMA = re.compile(r"\s*[-+]?[\d.]+,\d+\s*")


def wrong_type(path: KeyPath, value: Any, json_type: str) -> Flaw:
    shown = quoted(value)
    remedy = f"Write the value as {_WORDS_FOR_TYPE[json_type]}. `cobre-hydro schema` describes the format of the file."
    if json_type in ("integer", "number") and isinstance(value, str):
        if _NUMBER_WITH_DECIMAL_COMMA.fullmatch(value):
            shown = f"{shown}, in quotes and with a decimal comma"
            remedy = "Remove the quotes, and use a decimal point."
        elif _NUMBER.fullmatch(value):
            shown = f"the quoted number {shown}"
            remedy = "Remove the quotes."
    elif json_type == "integer" and isinstance(value, float) and value.is_integer() and abs(value) <= INT32_MAX:
        remedy = f"Write {value:.0f}, with no decimal point."
    elif json_type == "string" and path and str(path[-1]).endswith("_date"):
        remedy = f'{date_numbers.hint(value)}Write the date in quotes, as "YYYY-MM-DD".'

    subject = "this value"
    if path:
        subject = name_of(path)
    return Flaw(Cause.VALUE_TYPE, path, f"{subject} is {shown}, but must be {_WORDS_FOR_TYPE[json_type]}", remedy)


def meant_as_null(path: KeyPath, value: Any) -> Flaw:
    """Describe a value, such as "NA", that was written in place of null."""
    message = f"{name_of(path)} is {json.dumps(value)}, but a missing value must be written as null in JSON"
    return Flaw(Cause.VALUE_TYPE, path, message, "Write null, with no quotes.")


def not_an_object(
    path: KeyPath, value: Any, object_schema: JsonSchema, file_schema: JsonSchema, target: Target
) -> Flaw:
    keys = list(object_schema["properties"])
    if len(keys) == 1 and isinstance(value, str):
        # The text that the user gave is most likely meant for the only key.
        example = json.dumps({keys[0]: shorten(value)}, ensure_ascii=False)
    else:
        example = examples.value(object_schema, file_schema, target)
    return replace(wrong_type(path, value, "object"), help=f"Write {example}.")


def unknown_choice(path: KeyPath, value: Any, choices: list[str]) -> Flaw:
    message = f"{name_of(path)} is {quoted(value)}, but must be {listing(choices, 'or')}"
    return Flaw(Cause.VALUE_UNKNOWN, path, message, _suggest_choice(value, choices))


def _suggest_choice(value: Any, choices: list[str]) -> str:
    if isinstance(value, str) and value:
        for choice in choices:
            if choice.startswith(value.lower()):
                return f"Did you mean `{choice}`?"
    return did_you_mean(str(value), choices, "Write one of these values, with exactly that spelling.")


def out_of_range(path: KeyPath, value: float, keyword: str, bound: float) -> Flaw:
    """Describe a number beyond a bound. `keyword` is one of `WORDS_FOR_BOUND`."""
    statement = f"{name_of(path)} is {quoted(value)}"
    remedy = f"Set {name_of(path)} to a value that is {WORDS_FOR_BOUND[keyword]} {bound}."
    if abs(bound) >= INT32_MAX:
        return Flaw(Cause.VALUE_OUT_OF_RANGE, path, f"{statement}, but must fit a 32-bit integer", remedy)

    looks_like_percentage = bound == 1 and 1 < value <= 100
    if looks_like_percentage:
        remedy = "Write the value as a fraction and not as a percentage. For example, 65% is 0.65."
    message = f"{statement}, but must be {WORDS_FOR_BOUND[keyword]} {bound}"
    return Flaw(Cause.VALUE_OUT_OF_RANGE, path, message, remedy, Repair.KEEP)


def empty_list(path: KeyPath) -> Flaw:
    remedy = f"Add at least one item to {name_of(path)}."
    return Flaw(Cause.VALUE_OUT_OF_RANGE, path, f"{name_of(path)} is empty", remedy, Repair.KEEP)


def wrong_length(path: KeyPath, values: list[Any], length: int) -> Flaw:
    message = f"{name_of(path)} has {len(values)} values, but needs exactly {length}"
    if length == MONTHS_PER_YEAR:
        remedy = "Give one value for each month, starting with January."
    else:
        remedy = f"Give {length} values in each item of this list."
    remedy += " Check for decimal commas, which split one value into two."
    return Flaw(Cause.VALUE_OUT_OF_RANGE, path, message, remedy, Repair.KEEP)
