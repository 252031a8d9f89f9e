"""Why a text is not JSON, in the user's terms."""

import json
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.text import shorten

# A string, with the colon that makes it a key; a bracket; or a bare word or number.
TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[{}\[\]]|[^\s"{}\[\],:]+', re.DOTALL)
_CONFLICT = re.compile(r"^(<{7}|={7}|>{7})(\s|$)", re.MULTILINE)
_COMMENT = re.compile(r"(//|#)[^\r\n]*|/\*(?s:.*?)(\*/|\Z)")
_MOST_CHARACTERS_REPARSED = 50_000_000


class Slip(NamedTuple):
    offset: int
    cause: str
    remedy: str
    stand_in: str = ""  # text that takes its place so that parsing can go on to the next slip


def slips(text: str) -> Iterator[Slip]:
    if conflict := _CONFLICT.search(text):
        yield Slip(conflict.start(), "the file has merge-conflict markers", "Finish the merge: keep one side.")
        return
    for _ in range(max(_MOST_CHARACTERS_REPARSED // max(len(text), 100_000), 1)):
        try:
            json.loads(text, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            yield (slip := _bad_syntax(text, error))
            if not slip.stand_in:
                return
            text = text[: slip.offset] + slip.stand_in + text[slip.offset + len(slip.stand_in) :]
        else:
            yield from _bad_literals(text)
            return


def _bad_literals(text: str) -> Iterator[Slip]:
    """What Python's parser takes, and so writes, although JSON has no such thing."""
    for token in TOKEN.finditer(text):
        at, word = token.start(), token[1] or token[0]
        if word in ("NaN", "Infinity", "-Infinity"):
            yield Slip(at, f"`{word}` is not a JSON number", "Write a finite number, or null for no value.")
        elif word[0] in "-0123456789" and not math.isfinite(float(word)):
            yield Slip(at, f"`{shorten(word, 30)}` is too large for a number", "Write a finite number.")
        elif word[0] == '"' and re.search("[\ud800-\udfff]", json.loads(word)):
            yield Slip(at, "this text has half of a Unicode escape pair", "Retype the character.")


def _bad_syntax(text: str, error: json.JSONDecodeError) -> Slip:
    at = error.pos
    if text[at : at + 1] == ",":  # from Python 3.13 a trailing comma is reported at the comma itself
        after = len(text) - len(text[at + 1 :].lstrip())
        at = after if text[after : after + 1] in ("]", "}") else at
    before, rest = text[:at].rstrip(), text[at : at + 40]
    if comment := _COMMENT.match(text, at):
        return Slip(at, "JSON has no comments", "Remove the comment.", " " * len(comment[0]))
    if before.endswith(",") and rest.startswith(("]", "}")):
        return Slip(len(before) - 1, f"trailing comma before `{rest[0]}`", "Remove the comma.", " ")
    if rest[:1].isdigit() and (whole := re.search(r"-?\d[\d.]*,0?$", text[max(at - 40, 0) : at])):
        number, remedy = whole[0] + re.split(r"[^\deE+-]", rest)[0], "Write decimals with a point, and no separators."
        return Slip(at - len(whole[0]), f"`{number}` has a decimal comma", remedy, "0".ljust(len(number)))
    if not rest.strip() or error.msg.startswith("Unterminated"):
        return Slip(at, "the file ends before its last value does", "Close what is open, or restore the rest of it.")
    if error.msg.startswith("Invalid control"):
        return Slip(at, "a line break or control character lies inside quotes", "Close the quotes, or escape it.")
    if error.msg.startswith("Invalid \\"):
        return Slip(at, "a backslash starts an escape that JSON lacks", "Double the backslash.")
    if rest[0] in "'\u2018\u2019\u201c\u201d":
        return Slip(at, f"text is quoted with {rest[0]}", 'Use straight double quotes (").')
    if error.msg == "Expecting value" and (word := re.match(r"(?i)(none|true|false|null|nan|-?inf|na)\b", rest)):
        remedy = "Write a finite number, null, true or false."
        return Slip(at, f"`{word[0]}` is not a JSON value", remedy, "0".ljust(len(word[0])))
    if error.msg.startswith("Extra data"):
        return Slip(at, "text follows the end of the JSON value", "Remove it, or check the brackets above.")
    if not rest[0].isprintable():
        return Slip(at, f"invisible character U+{ord(rest[0]):04X}", "Delete it, or type a plain space.", " ")
    expected = error.msg.removeprefix("Expecting ").replace(" delimiter", "").replace("property name enclosed", "key")
    return Slip(at, f"invalid JSON: expected {expected} at `{shorten(rest.splitlines()[0], 24)}`", "Correct it here.")
