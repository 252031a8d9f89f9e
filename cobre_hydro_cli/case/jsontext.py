"""Text to JSON values, naming the cause when the text is not JSON or is ambiguous."""

import json
import math
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import msgspec

from cobre_hydro_cli.case import limits
from cobre_hydro_cli.case.files import ReadFault, UnreadableError
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.text import shorten

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rf'({_STRING})(\s*+:)?|[{{}}\[\]]|[^\s"{{}}\[\],:]+', re.DOTALL)
_CONFLICT = re.compile(r"^(<{7}|={7}|>{7})(\s|$)", re.MULTILINE)
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
# A list whose items are set apart by a comma and a space, yet has a bare comma between digits.
_SPLIT_NUMBER = re.compile(r"\[\s++-?\d++,\d++\s*+\]|\[\s*+-?\d++,\d++(?:,\s++-?\d++(?:,\d++)?)++\s*+\]")


def parse(file: str, text: str) -> tuple[Any, list[ReadFault]]:
    _check_depth(file, text)
    try:
        value = msgspec.json.decode(text)
    except (msgspec.MsgspecError, ValueError):
        raise _diagnose(file, text) from None
    faults = list(_decimal_commas(file, text))
    # A repeated key is dropped on decoding, and takes its colon along. An escaped colon could make up for it.
    if msgspec.json.encode(value).count(b":") != text.count(":") or "\\u003" in text:
        faults += _repeated_keys(file, text)
    return value, faults


def _check_depth(file: str, text: str) -> None:
    # A quick count first. Brackets inside strings could hide depth from it, but then they show as a lone quote.
    marks = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS).replace(b'""', b"")
    deepest = max(accumulate(1 if mark in b"[{" else -1 for mark in marks), default=0)
    if b'"' not in marks and deepest <= limits.JSON_DEPTH:
        return
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > limits.JSON_DEPTH:
            message = f"values are nested more than {limits.JSON_DEPTH} deep"
            raise UnreadableError("limit-exceeded", Place(file, offset=token.start()), message, "Flatten the file.")


def _repeated_keys(file: str, text: str) -> Iterator[ReadFault]:
    open_objects: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in open_objects[-1]:
                message = f"duplicate key: `{shorten(key)}` is repeated in this object, so its value is ambiguous"
                yield "json-duplicate-key", Fault(Place(file, offset=token.start()), None, message, "Keep one of them.")
            open_objects[-1].add(key)


def _decimal_commas(file: str, text: str) -> Iterator[ReadFault]:
    for found in _SPLIT_NUMBER.finditer(text):
        shown = shorten(" ".join(found[0].split()), 40)
        message = f"`{shown}` looks like decimal commas, but each comma starts a new value"
        remedy = "Write decimals with a point, or put a space after every comma."
        yield "decimal-comma", Fault(Place(file, offset=found.start()), None, message, remedy)


def _diagnose(file: str, text: str) -> UnreadableError:
    if not text.strip():
        return UnreadableError("file-unreadable", Place(file), "the file is empty", "Restore its content.")
    if conflict := _CONFLICT.search(text):
        found = conflict.start(), "the file has merge-conflict markers", "Finish the merge: keep one side."
    else:
        try:
            json.loads(text, parse_int=str, parse_float=str)
            found = _bad_literal(text)
        except json.JSONDecodeError as error:
            found = _bad_syntax(text, error)
    return UnreadableError("json-syntax", Place(file, offset=found[0]), found[1], found[2])


def _bad_literal(text: str) -> tuple[int, str, str]:
    """What Python's parser takes, and so writes, although JSON has no such thing."""
    for token in _TOKEN.finditer(text):
        word = token[1] or token[0]
        if word in ("NaN", "Infinity", "-Infinity"):
            return token.start(), f"`{word}` is not a JSON number", "Write a finite number, or null for no value."
        if word[0] in "-0123456789" and not math.isfinite(float(word)):
            return token.start(), f"`{shorten(word, 30)}` is too large for a number", "Write a finite number."
        if word[0] == '"' and re.search("[\ud800-\udfff]", json.loads(word)):
            return token.start(), "this text has half of a Unicode escape pair", "Retype the character."
    return 0, "the file is not valid JSON", "Open it in a JSON editor."


def _bad_syntax(text: str, error: json.JSONDecodeError) -> tuple[int, str, str]:
    at = error.pos
    if text[at : at + 1] == ",":  # from Python 3.13 a trailing comma is reported at the comma itself
        after = len(text) - len(text[at + 1 :].lstrip())
        at = after if text[after : after + 1] in ("]", "}") else at
    before, rest = text[:at].rstrip(), text[at : at + 40]
    if rest.startswith(("//", "/*", "#")):
        return at, "JSON has no comments", "Remove the comment."
    if before.endswith(",") and rest.startswith(("]", "}")):
        return len(before) - 1, f"trailing comma before `{rest[0]}`", "Remove the comma."
    if rest[:1].isdigit() and (comma := re.search(r"-?\d[\d.]*,0?$", text[max(at - 40, 0) : at])):
        number = comma[0] + re.split(r"\D", rest)[0]
        return at - len(comma[0]), f"`{number}` has a decimal comma", "Write decimals with a point, and no separators."
    if not rest.strip() or error.msg.startswith("Unterminated"):
        return at, "the file ends before its last value does", "Close what is open, or restore the rest of the file."
    if error.msg.startswith("Invalid control"):
        return at, "a line break or control character lies inside quotes", "Close the quotes, or escape it."
    if error.msg.startswith("Invalid \\"):
        return at, "a backslash starts an escape that JSON lacks", "Double the backslash."
    if rest[0] in "'\u2018\u2019\u201c\u201d":
        return at, f"text is quoted with {rest[0]}", 'Use straight double quotes (").'
    if word := re.match(r"(?i)(none|true|false|null|nan|-?inf|na)\b", rest):
        return at, f"`{word[0]}` is not a JSON value", "Write a finite number, null, true or false."
    if error.msg.startswith("Extra data"):
        return at, "text follows the end of the JSON value", "Remove it, or check the brackets above."
    if not rest[0].isprintable():
        return at, f"invisible character U+{ord(rest[0]):04X}", "Delete it, or type a plain space."
    expected = error.msg.removeprefix("Expecting ").replace(" delimiter", "").replace("property name enclosed", "key")
    return at, f"invalid JSON: expected {expected} at `{shorten(rest.splitlines()[0], 24)}`", "Correct the syntax here."
