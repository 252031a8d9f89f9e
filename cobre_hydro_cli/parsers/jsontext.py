"""Text to JSON values, naming the cause when the text is not JSON or is ambiguous."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any

import msgspec

from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, UnreadableError
from cobre_hydro_cli.parsers.syntax import TOKEN, Slip, slips
from cobre_hydro_cli.text import shorten

_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
_NUMBER_LIST = re.compile(r"\[([-+\d.eE,\s]*+)\]")
_BARE_COMMA = re.compile(r",\d")
_LONG_LIST = re.compile(rf"\[([-+\d.eE,\s]{{{limits.LIST_NUMBERS},}}+)\]")
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # +1 and -1, as signed bytes
_SPLIT_NUMBER = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")


def parse(file: str, text: str) -> tuple[Any, list[ReadFault]]:
    _check_size(file, text)
    _check_depth(file, text)
    try:
        value = msgspec.json.decode(text)
    except (msgspec.MsgspecError, ValueError):
        raise _not_json(file, text) from None
    faults = list(_decimal_commas(file, text))
    # A repeated key is dropped on decoding, and takes its colon along. An escaped colon could make up for it.
    if msgspec.json.encode(value).count(b":") != text.count(":") or "\\u003" in text:
        faults += _repeated_keys(file, text)
    return value, faults


def dig(value: Any, *keys: str) -> Any:
    """What lies under those keys, or None, whatever shape the value has."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _check_size(file: str, text: str) -> None:
    remedy = "Check that this is the right file."
    if text.count(",") > limits.JSON_VALUES:
        raise UnreadableError(
            Cause.LIMIT_EXCEEDED, Place(file), f"the file has over {limits.JSON_VALUES:,} values", remedy
        )
    for found in _LONG_LIST.finditer(text):
        if found[1].count(",") >= limits.LIST_NUMBERS:
            message = f"this list has over {limits.LIST_NUMBERS:,} numbers"
            raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file, offset=found.start()), message, remedy)


def _check_depth(file: str, text: str) -> None:
    # A quick count first. Brackets inside strings could hide depth from it, but then they show as a lone quote.
    marks = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS).replace(b'""', b"")
    deepest = max(accumulate(memoryview(marks.translate(_STEPS)).cast("b")), default=0)
    if b'"' not in marks and deepest <= limits.JSON_DEPTH:
        return
    depth = 0
    for token in TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > limits.JSON_DEPTH:
            message = f"values are nested more than {limits.JSON_DEPTH} deep"
            raise UnreadableError(Cause.LIMIT_EXCEEDED, Place(file, offset=token.start()), message, "Flatten the file.")


def _repeated_keys(file: str, text: str) -> Iterator[ReadFault]:
    open_objects: list[set[str]] = []
    for token in TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in open_objects[-1]:
                message = f"duplicate key: `{shorten(key)}` is repeated in this object, so its value is ambiguous"
                place = Place(file, offset=token.start())
                if key.endswith("id"):  # all that refers to the object would be in doubt
                    raise UnreadableError(Cause.JSON_DUPLICATE_KEY, place, message, "Keep one of them.")
                yield Cause.JSON_DUPLICATE_KEY, Fault(place, None, message, "Keep one of them.")
            open_objects[-1].add(key)


def _decimal_commas(file: str, text: str) -> Iterator[ReadFault]:
    """In a list whose items are set apart by white space, a bare comma between digits is hardly a separator."""
    for found in _NUMBER_LIST.finditer(text) if _BARE_COMMA.search(text) else ():
        items = re.split(r",\s+", found[1].strip())
        split = [item for item in items if "," in item]
        if split and (len(items) > 1 or found[1][0].isspace()) and all(map(_SPLIT_NUMBER.fullmatch, split)):
            message = f"`{shorten(split[0], 30)}` looks like a decimal comma, but is read as two values"
            remedy = "Write decimals with a point, or put a space after every comma."
            place = Place(file, offset=found.start(1) + found[1].index(split[0]))
            yield Cause.DECIMAL_COMMA, Fault(place, None, message, remedy)


def _not_json(file: str, text: str) -> UnreadableError:
    if not text.strip():
        return UnreadableError(Cause.FILE_UNREADABLE, Place(file), "the file is empty", "Restore its content.")
    first, *more = [*islice(slips(text), limits.BROKEN_ENTRIES)] or [Slip(0, "the file is not JSON", "Restore it.")]
    error = UnreadableError(Cause.JSON_SYNTAX, Place(file, offset=first.offset), first.cause, first.remedy)
    error.found += [(Cause.JSON_SYNTAX, Fault(Place(file, offset=s.offset), None, s.cause, s.remedy)) for s in more]
    return error
