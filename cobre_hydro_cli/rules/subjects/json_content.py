"""Faults inside a JSON file: its encoding, syntax, keys and values.

These rules have no check of their own. The code that reads the file finds the faults and writes their messages.
"""

from __future__ import annotations

from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, StopsFit
from cobre_hydro_cli.rules.subjects.reading import found_on_reading

text_encoding = found_on_reading(
    Cause.TEXT_ENCODING,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A JSON file has a byte-order mark, or is in UTF-16, UTF-32 or Windows-1252.",
    why='The solver reads plain UTF-8 only, and may report a file in another encoding as "file not found".',
    bad='saved as "ANSI" or "UTF-8 with BOM"',
    good='saved as "UTF-8"',
    fixable=True,
)
json_syntax = found_on_reading(
    Cause.JSON_SYNTAX,
    ERROR,
    what=(
        "A file is not valid JSON. Common causes are a comment, a missing or extra comma or bracket, a decimal comma, "
        "NaN and an unfinished git merge."
    ),
    why="The solver refuses the file. `--fix` does not change the file, because it would have to guess what you meant.",
    bad='{"value": 0,93}',
    good='{"value": 0.93}',
)
json_duplicate_key = found_on_reading(
    Cause.JSON_DUPLICATE_KEY,
    ERROR,
    what="A JSON object has the same key twice.",
    why="The solver refuses the file, and only you know which of the two values is right.",
    bad='{"value": 0.93, "value": 0.91}',
    good='{"value": 0.91}',
)
decimal_comma = found_on_reading(
    Cause.DECIMAL_COMMA,
    WARNING,
    what="A list of numbers is valid JSON, but its spacing suggests decimal commas.",
    why=(
        "The solver reads a number with a decimal comma as two numbers. "
        "This changes a polynomial, and the solver gives no error."
    ),
    bad='"coefficients": [310,5, 0,25]',
    good='"coefficients": [310.5, 0.25]',
)
key_unknown = found_on_reading(
    Cause.KEY_UNKNOWN,
    ERROR,
    what="A JSON object has a key that is not part of the file's format. Usually the key is misspelt.",
    why="The solver refuses the file, or runs without the value that you meant to give.",
    bad='"max_storage": 900.0',
    good='"max_storage_hm3": 900.0',
)
key_ignored = found_on_reading(
    Cause.KEY_IGNORED,
    WARNING,
    what="There is an unknown key in one of the few JSON objects where the solver ignores unknown keys.",
    why="The key looks like a setting, but it has no effect on the study.",
    bad='{"selection_mode": "stage_ranges", "default_model": "fpha", ...}',
    good='{"selection_mode": "stage_ranges", ...}',
)
key_other_release = found_on_reading(
    Cause.KEY_OTHER_RELEASE,
    ERROR,
    what="A key belongs to an earlier or later release than the target.",
    why=(
        "The target release refuses the file. "
        "If this rule has many findings, the case was probably written for another release."
    ),
    bad='"bus_id": 1  (on a plant, for 0.18)',
    good='"unit_groups": [{"bus_id": 1, ...}]',
)
key_missing = found_on_reading(
    Cause.KEY_MISSING,
    ERROR,
    what="A JSON object lacks a key that the target requires.",
    why=(
        "The solver refuses the file. With the target `reference`, "
        "Cobre's Hydro Plants reference also requires `downstream_id` and complete `penalties` blocks."
    ),
    bad='"reservoir": {"max_storage_hm3": 900.0}',
    good='"reservoir": {"min_storage_hm3": 100.0, "max_storage_hm3": 900.0}',
)
value_type = found_on_reading(
    Cause.VALUE_TYPE,
    ERROR,
    what="A value is of the wrong JSON type, such as a quoted number or an id with a decimal point.",
    why=(
        "The solver refuses a value of the wrong type. "
        "The only exception is that it accepts an integer in place of a decimal number."
    ),
    bad='"id": 10.0',
    good='"id": 10',
)
value_unknown = found_on_reading(
    Cause.VALUE_UNKNOWN,
    ERROR,
    what="A key such as `model`, `source` or `type` has a value that is not one of its allowed values.",
    why=(
        "The solver refuses some unknown values. "
        "It reads others as constant productivity or as precomputed planes, with no warning."
    ),
    bad='"model": "FPHA"',
    good='"model": "fpha"',
)
value_out_of_range = found_on_reading(
    Cause.VALUE_OUT_OF_RANGE,
    ERROR,
    what="A number, in JSON or in a table, is outside its field's range, or a list has the wrong length.",
    why="The solver refuses the case, or the study becomes infeasible.",
    bad='"reference_volume": {"percentile": 65}',
    good='"reference_volume": {"percentile": 0.65}',
)
