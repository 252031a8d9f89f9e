"""Explain why a text is not JSON, in the user's terms."""

import json
import math
import re
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.text import shorten

TOKEN = re.compile(
    r"""
    (?P<string> " (?: [^"\\]++ | \\. )*+ " ) (?P<colon> \s*+ : )?  # a string, with the colon that makes it a key
    | [{}\[\]]                                                     # a bracket
    | [^\s"{}\[\],:]+                                              # a bare word or number
    """,
    re.DOTALL | re.VERBOSE,
)
_CONFLICT_MARKER = re.compile(r"^(<{7}|={7}|>{7})(\s|$)", re.MULTILINE)
_COMMENT = re.compile(r"(//|#)[^\r\n]*|/\*(?s:.*?)(\*/|\Z)")
_WORD_OF_OTHER_LANGUAGE = re.compile(r"(none|true|false|null|nan|-?inf|na)\b", re.IGNORECASE)
_HALF_OF_ESCAPE_PAIR = re.compile("[\ud800-\udfff]")
_WRONG_QUOTES = "'\u2018\u2019\u201c\u201d"  # These are the apostrophe and a word processor's curly quotes.

# The text is parsed again after each error. These two bound the time that this takes.
_MOST_PARSES = 500
_MOST_CHARACTERS_PARSED = 50_000_000

_CONTEXT_CHARACTERS = 40  # This much is examined on each side of an error.
# A message quotes this much of a number, or of other text.
QUOTED_NUMBER_CHARACTERS = 30
_QUOTED_TEXT_CHARACTERS = 24


class SyntaxProblem(Struct, frozen=True):
    offset: int
    message: str
    remedy: str
    # Valid text of the same length, which lets parsing go on to the next problem.
    replacement: str | None = None


def syntax_errors(text: str) -> Iterator[SyntaxProblem]:
    """Yield the problems of the text, up to the first one that parsing cannot get past."""
    conflict = _CONFLICT_MARKER.search(text)
    if conflict:
        remedy = "Keep one version of each conflict, and delete the lines that start with <<<<<<<, ======= and >>>>>>>."
        yield SyntaxProblem(conflict.start(), "the file has merge-conflict markers from git", remedy)
        return

    for _ in range(_allowed_parses(text)):
        try:
            json.loads(text, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            problem = _explain(text, error)
        else:
            yield from _bad_literals(text)
            return
        yield problem
        if problem.replacement is None:
            return
        end = problem.offset + len(problem.replacement)
        text = text[: problem.offset] + problem.replacement + text[end:]


def _allowed_parses(text: str) -> int:
    """Return how many times the text may be parsed. Even the longest text is parsed once."""
    characters = max(len(text), 1)
    affordable_parses = max(_MOST_CHARACTERS_PARSED // characters, 1)
    return min(affordable_parses, _MOST_PARSES)


def _bad_literals(text: str) -> Iterator[SyntaxProblem]:
    """Yield the values that Python's `json` module reads and writes, although JSON does not allow them."""
    for token in TOKEN.finditer(text):
        offset = token.start()
        word = token["string"] or token[0]
        if word in ("NaN", "Infinity", "-Infinity"):
            remedy = "Write a finite number, or null for no value."
            yield SyntaxProblem(offset, f"`{word}` is not a JSON number", remedy)
        elif word[0] in "-0123456789" and not math.isfinite(float(word)):
            message = f"`{shorten(word, QUOTED_NUMBER_CHARACTERS)}` is too large for a number"
            yield SyntaxProblem(offset, message, "Write a number between -1e308 and 1e308.")
        elif token["string"] and _HALF_OF_ESCAPE_PAIR.search(json.loads(word)):
            message = "this text has only one half of a Unicode escape pair"
            yield SyntaxProblem(offset, message, "Delete the `\\u` escape, and type the character itself.")


def _explain(text: str, error: json.JSONDecodeError) -> SyntaxProblem:
    offset = _past_trailing_comma(text, error.pos)
    return (
        _comment(text, offset)
        or _trailing_comma(text, offset)
        or _decimal_comma(text, offset)
        or _unclosed_entry(text, offset, error.msg)
        or _other_problem(text, offset, error.msg)
    )


def _past_trailing_comma(text: str, offset: int) -> int:
    """Return the offset that Python 3.12 gives for the error.

    For a trailing comma, Python 3.12 points at the closing bracket, and later versions point at the comma.
    """
    if not text.startswith(",", offset):
        return offset
    rest = text[offset + 1 :].lstrip()
    if rest.startswith(("]", "}")):
        return len(text) - len(rest)
    return offset


def _comment(text: str, offset: int) -> SyntaxProblem | None:
    comment = _COMMENT.match(text, offset)
    if comment is None:
        return None
    blanks = re.sub(r"[^\n]", " ", comment[0])  # The line breaks stay, because a later message may name a line.
    return SyntaxProblem(offset, "JSON does not allow comments", "Remove the comment.", replacement=blanks)


def _trailing_comma(text: str, offset: int) -> SyntaxProblem | None:
    before = text[:offset].rstrip()
    if not before.endswith(",") or not text.startswith(("]", "}"), offset):
        return None
    message = f"JSON does not allow a trailing comma before `{text[offset]}`"
    return SyntaxProblem(len(before) - 1, message, "Remove the comma.", replacement=" ")


def _decimal_comma(text: str, offset: int) -> SyntaxProblem | None:
    before = text[max(offset - _CONTEXT_CHARACTERS, 0) : offset]
    rest = text[offset : offset + _CONTEXT_CHARACTERS]
    # In a list, the parser takes the first 0 of `0,004` for an item, and stops only at the digit after it.
    start_of_number = re.search(r"-?\d[\d.]*,0?$", before)
    if start_of_number is None or not rest[:1].isdigit():
        return None
    end_of_number = re.split(r"[^\deE+-]", rest)[0]
    number = start_of_number[0] + end_of_number
    return SyntaxProblem(
        offset - len(start_of_number[0]),
        f"`{number}` has a decimal comma",
        "Write the number with a decimal point, and with no thousands separators.",
        replacement="0".ljust(len(number)),
    )


def _unclosed_entry(text: str, offset: int, python_message: str) -> SyntaxProblem | None:
    """Return a problem if an object starts while the previous object of a list, such as a plant, is still open."""
    expects_comma = python_message.startswith("Expecting ','")
    expects_key = python_message.startswith("Expecting property name")
    if not text.startswith("{", offset) or not (expects_comma or expects_key):
        return None
    open_offsets = _open_brackets(text, offset)
    open_brackets = "".join(text[open_offset] for open_offset in open_offsets)
    if not open_brackets.endswith("[{"):
        return None

    first_line = text.count("\n", 0, open_offsets[-1]) + 1
    message = f"a new object starts here, but the object that starts on line {first_line} is not closed"
    if expects_comma:
        return SyntaxProblem(offset, message, "Add `},` before this `{`.")
    remedy = f"Add the missing `}}` between line {first_line} and this `{{`. Each object needs its own `}}`."
    return SyntaxProblem(offset, message, remedy)


def _open_brackets(text: str, end: int) -> list[int]:
    """Return the offset of each bracket that is still open at `end`, outermost first. The text is valid up to there."""
    offsets = []
    for token in TOKEN.finditer(text, 0, end):
        if token[0] in ("[", "{"):
            offsets.append(token.start())
        elif token[0] in ("]", "}"):
            offsets.pop()
    return offsets


def _other_problem(text: str, offset: int, python_message: str) -> SyntaxProblem:
    def problem(message: str, remedy: str, replacement: str | None = None) -> SyntaxProblem:
        return SyntaxProblem(offset, message, remedy, replacement)

    rest = text[offset : offset + _CONTEXT_CHARACTERS]
    if not rest.strip() or python_message.startswith("Unterminated"):
        remedy = "Add the missing quote or brackets. If the file was cut short, restore the rest of the file."
        return problem("the file ends before all its quotes and brackets are closed", remedy)
    if python_message.startswith("Invalid control"):
        remedy = "Add the closing quote if it is missing. Otherwise, delete the line break or the character."
        return problem("there is a line break or a control character inside quotes", remedy)
    if python_message.startswith("Invalid \\"):
        return problem("this backslash does not start a valid JSON escape", "Write a backslash in text as `\\\\`.")
    if rest[0] in _WRONG_QUOTES:
        message = f"this text is quoted with {rest[0]}, which JSON does not allow"
        return problem(message, 'Use straight double quotes (").')
    word = _WORD_OF_OTHER_LANGUAGE.match(rest)
    if word and python_message == "Expecting value":
        remedy = "Write a finite number, null, true or false."
        return problem(f"`{word[0]}` is not a JSON value", remedy, replacement="0".ljust(len(word[0])))
    if python_message.startswith("Extra data"):
        remedy = "Remove this text, or remove the extra closing bracket that comes before it."
        return problem("there is more text after the end of the JSON value", remedy)
    if not rest[0].isprintable():
        message = f"there is an invisible character here, U+{ord(rest[0]):04X}, which JSON does not allow"
        return problem(message, "Delete the character, or replace it with an ordinary space.", replacement=" ")

    return _unexpected_text(offset, rest, python_message)


def _unexpected_text(offset: int, rest: str, python_message: str) -> SyntaxProblem:
    """Return a problem that says what JSON needs in place of `rest`, which is the text at the offset."""
    found = shorten(rest.splitlines()[0], _QUOTED_TEXT_CHARACTERS)
    if python_message.startswith("Expecting ','"):
        message = f"JSON needs a comma or a closing bracket before `{found}`"
        remedy = "Add a comma after the previous value, or close the list or object that ends there."
    elif python_message.startswith("Expecting ':'"):
        message = f"JSON needs a colon before `{found}`"
        remedy = "Add a colon between the key and its value."
    elif python_message.startswith("Expecting property name"):
        message = f"JSON needs a key in double quotes at `{found}`"
        remedy = "Write the key in double quotes. If no key belongs here, check the commas and brackets above."
    else:
        message = f"JSON needs a value at `{found}`"
        remedy = "Write a number, text in double quotes, true, false, null, a list or an object."
    return SyntaxProblem(offset, message, remedy)
