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
    why='The solver reads plain UTF-8 only, and may report anything else as "file not found".',
    bad='saved as "ANSI" or "UTF-8 with BOM"',
    good='saved as "UTF-8"',
    fixable=True,
)
json_syntax = found_on_reading(
    Cause.JSON_SYNTAX,
    ERROR,
    what="The text is not JSON: a comment, trailing comma, decimal comma, NaN or merge conflict, for instance.",
    why="The solver refuses it, and what was meant would be a guess.",
    bad='{"value": 0,93}',
    good='{"value": 0.93}',
)
json_duplicate_key = found_on_reading(
    Cause.JSON_DUPLICATE_KEY,
    ERROR,
    what="An object has the same key twice.",
    why="The solver refuses it, and either value might be the intended one.",
    bad='{"value": 0.93, "value": 0.91}',
    good='{"value": 0.91}',
)
decimal_comma = found_on_reading(
    Cause.DECIMAL_COMMA,
    WARNING,
    what="A list of numbers is valid JSON, but its spacing suggests decimal commas.",
    why="Each such comma splits one number into two, which changes a polynomial without any error.",
    bad='"coefficients": [310,5, 0,25]',
    good='"coefficients": [310.5, 0.25]',
)
key_unknown = found_on_reading(
    Cause.KEY_UNKNOWN,
    ERROR,
    what="An object has a key that the format lacks, usually a misspelt one.",
    why="The solver refuses it, or runs without the value that was meant.",
    bad='"max_storage": 900.0',
    good='"max_storage_hm3": 900.0',
)
key_ignored = found_on_reading(
    Cause.KEY_IGNORED,
    WARNING,
    what="A stray key lies in one of the few objects where the solver skips unknown keys.",
    why="It looks like a setting and does nothing.",
    bad='{"selection_mode": "stage_ranges", "default_model": "fpha", ...}',
    good='{"selection_mode": "stage_ranges", ...}',
)
key_other_release = found_on_reading(
    Cause.KEY_OTHER_RELEASE,
    ERROR,
    what="A key belongs to an earlier or later release than the target.",
    why="The target refuses it. Many such findings mean that the target is not the one the case was written for.",
    bad='"bus_id": 1  (on a plant, for 0.18)',
    good='"unit_groups": [{"bus_id": 1, ...}]',
)
key_missing = found_on_reading(
    Cause.KEY_MISSING,
    ERROR,
    what="An object lacks a key that the target requires.",
    why="The solver refuses it. For `reference`, the page also requires `downstream_id` and whole penalty blocks.",
    bad='"reservoir": {"max_storage_hm3": 900.0}',
    good='"reservoir": {"min_storage_hm3": 100.0, "max_storage_hm3": 900.0}',
)
value_type = found_on_reading(
    Cause.VALUE_TYPE,
    ERROR,
    what="A value is of the wrong JSON type, such as a quoted number or an id with a decimal point.",
    why="The solver converts nothing, except an integer where any number is wanted.",
    bad='"id": 10.0',
    good='"id": 10',
)
value_unknown = found_on_reading(
    Cause.VALUE_UNKNOWN,
    ERROR,
    what="A name is not one of those allowed, such as a `model`, `source` or `type`.",
    why="The solver refuses some. Others it reads in silence as constant productivity or as precomputed planes.",
    bad='"model": "FPHA"',
    good='"model": "fpha"',
)
value_out_of_range = found_on_reading(
    Cause.VALUE_OUT_OF_RANGE,
    ERROR,
    what="A number, in JSON or in a table, is outside its field's range, or a list has the wrong length.",
    why="The solver refuses it, or the study turns infeasible.",
    bad='"reference_volume": {"percentile": 65}',
    good='"reference_volume": {"percentile": 0.65}',
)
