"""Parse JSON text, and name the cause when the text is not JSON or is ambiguous."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any

import msgspec

from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import CHECK_IT_IS_THE_RIGHT_FILE, Cause, ReadFault, UnreadableError, read_fault
from cobre_hydro_cli.parsers.syntax import QUOTED_NUMBER_CHARACTERS, TOKEN, syntax_errors
from cobre_hydro_cli.text import shorten

_NUMBER_LIST = re.compile(r"\[(?P<items>[-+\d.eE,\s]*+)\]")
# This matches a list with at least `LIST_NUMBERS` characters. No shorter list can have too many numbers.
_LONG_NUMBER_LIST = re.compile(rf"\[(?P<items>[-+\d.eE,\s]{{{limits.LIST_NUMBERS},}}+)\]")
_COMMA_BEFORE_DIGIT = re.compile(r",\d")
_NUMBER_WITH_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")

_ALL_BUT_BRACKETS_AND_QUOTES = bytes(set(range(256)) - set(b'[]{}"'))
_BRACKET_TO_STEP = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # As signed bytes, these are +1 and -1.


def parse(file: str, text: str) -> tuple[Any, list[ReadFault]]:
    """Return the value, and the faults that leave it usable. Raise `UnreadableError` for any other fault."""
    _check_size(file, text)
    _check_depth(file, text)
    try:
        value = msgspec.json.decode(text)
    except (msgspec.MsgspecError, ValueError):
        raise _not_json(file, text) from None
    faults = list(_decimal_commas(file, text))
    if _may_repeat_keys(text, value):
        faults += _repeated_keys(file, text)
    return value, faults


def dig(value: Any, *keys: str) -> Any:
    """Return what lies under those nested keys, or None. The value may have any shape."""
    for key in keys:
        if not isinstance(value, dict):
            return None
        value = value.get(key)
    return value


def _check_size(file: str, text: str) -> None:
    # A text has no more commas than characters, and its length costs nothing to find.
    if len(text) > limits.JSON_VALUES and text.count(",") > limits.JSON_VALUES:
        message = f"the file has more than the limit of {limits.JSON_VALUES:,} values"
        raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file), message, CHECK_IT_IS_THE_RIGHT_FILE)
    for number_list in _LONG_NUMBER_LIST.finditer(text):
        if number_list["items"].count(",") >= limits.LIST_NUMBERS:
            place = Place(file, offset=number_list.start())
            message = f"this list has more than the limit of {limits.LIST_NUMBERS:,} numbers"
            raise UnreadableError(Cause.LIMIT_EXCEEDED, place, message, CHECK_IT_IS_THE_RIGHT_FILE)


def _check_depth(file: str, text: str) -> None:
    if _is_surely_shallow(text):
        return
    depth = 0
    for token in TOKEN.finditer(text):
        if token[0] in ("[", "{"):
            depth += 1
        elif token[0] in ("]", "}"):
            depth -= 1
        if depth > limits.JSON_DEPTH:
            message = f"lists and objects are nested more than {limits.JSON_DEPTH} levels deep"
            remedy = "Check that this is the right file, and that each `[` and `{` is closed."
            raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file, offset=token.start()), message, remedy)


def _is_surely_shallow(text: str) -> bool:
    """Measure the depth with operations on bytes, which are far quicker than a loop over the tokens."""
    without_escapes = text.encode()
    if b"\\" in without_escapes:
        without_escapes = without_escapes.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets_and_quotes = without_escapes.translate(None, delete=_ALL_BUT_BRACKETS_AND_QUOTES)
    brackets = brackets_and_quotes.replace(b'""', b"")  # A string with no bracket in it has shrunk to "".
    if b'"' in brackets:
        return False  # Some string holds a bracket, which could hide depth from this count.
    steps = memoryview(brackets.translate(_BRACKET_TO_STEP)).cast("b")
    return max(accumulate(steps), default=0) <= limits.JSON_DEPTH


def _may_repeat_keys(text: str, value: Any) -> bool:
    """Return False if a quick count shows that no key is repeated.

    Parsing drops a repeated key together with its colon, so the value has fewer colons than the text when it is
    written out again. A colon that the text escapes as \\u003a adds one, so the count cannot be trusted then.
    """
    colons_kept = msgspec.json.encode(value).count(b":")
    return colons_kept != text.count(":") or "\\u003" in text


def _repeated_keys(file: str, text: str) -> Iterator[ReadFault]:
    keys_of_open_objects: list[set[str]] = []
    for token in TOKEN.finditer(text):
        if token[0] == "{":
            keys_of_open_objects.append(set())
        elif token[0] == "}":
            keys_of_open_objects.pop()
        elif token["colon"]:
            key = json.loads(token["string"])
            if key in keys_of_open_objects[-1]:
                place = Place(file, offset=token.start())
                message = f"this object has a duplicate key `{shorten(key)}`, so its value is ambiguous"
                remedy = f"Delete the `{shorten(key)}` that has the wrong value."
                if key.endswith("id"):  # Everything that refers to the object would be in doubt.
                    raise UnreadableError(Cause.JSON_DUPLICATE_KEY, place, message, remedy)
                yield read_fault(Cause.JSON_DUPLICATE_KEY, place, message, remedy)
            keys_of_open_objects[-1].add(key)


def _decimal_commas(file: str, text: str) -> Iterator[ReadFault]:
    """Yield a fault for each list such as `[310,0, 0,25]`, which is valid JSON but hardly what was meant."""
    if not _COMMA_BEFORE_DIGIT.search(text):
        return
    for number_list in _NUMBER_LIST.finditer(text):
        number = _first_with_decimal_comma(number_list["items"])
        if number is not None:
            offset = number_list.start("items") + number_list["items"].index(number)
            shown = shorten(number, QUOTED_NUMBER_CHARACTERS)
            message = f"`{shown}` looks like one number with a decimal comma, but the solver reads two numbers"
            remedy = "Write the number with a decimal point. If you mean two numbers, put a space after the comma."
            yield read_fault(Cause.DECIMAL_COMMA, Place(file, offset=offset), message, remedy)


def _first_with_decimal_comma(list_text: str) -> str | None:
    """Return the first number such as `310,0`, if the list otherwise puts white space before its items."""
    items = re.split(r",\s+", list_text.strip())
    with_comma = [item for item in items if "," in item]
    if not with_comma:
        return None
    uses_white_space = len(items) > 1 or list_text[0].isspace()
    if uses_white_space and all(_NUMBER_WITH_DECIMAL_COMMA.fullmatch(item) for item in with_comma):
        return with_comma[0]
    return None


def _not_json(file: str, text: str) -> UnreadableError:
    if not text.strip():
        return UnreadableError(Cause.FILE_UNREADABLE, Place(file), "the file is empty", "Restore the file's content.")
    problems = list(islice(syntax_errors(text), limits.BROKEN_ENTRIES))
    if not problems:
        remedy = "Restore the file from a backup, or write it again from its source."
        return UnreadableError(Cause.JSON_SYNTAX, Place(file, offset=0), "the file is not valid JSON", remedy)

    first, *others = problems
    error = UnreadableError(Cause.JSON_SYNTAX, Place(file, offset=first.offset), first.message, first.remedy)
    for other in others:
        error.found.append(read_fault(Cause.JSON_SYNTAX, Place(file, offset=other.offset), other.message, other.remedy))
    return error
