"""Write a JSON value over the text that it came from, so that only what changed shows in a diff."""

import json
import re
from typing import Any

from msgspec import Struct

_SEPARATORS = re.compile(r"[ \t\r\n,:]*")
_DEFAULT_INDENT = "  "
_decode_at = json.JSONDecoder().raw_decode  # It returns the value at an offset, and the offset of its end.


class _Style(Struct, frozen=True):
    newline: str
    indent: str
    comma: str  # This goes between members on one line.
    colon: str


class _Member(Struct, frozen=True):
    """A value, with its offsets in the text. In an object, `start` is the offset of its key."""

    value: Any
    start: int
    value_start: int
    end: int


def rewritten(text: str, value: Any) -> str:
    """Return `value` as JSON, with the spelling and layout of `text` wherever the two agree."""
    start = _skip_separators(text, 0)
    old_value, end = _decode_at(text, start)
    root = _Member(old_value, start=start, value_start=start, end=end)
    return text[:start] + _write_over(text, root, value, _style_of(text), margin="") + text[end:]


def _style_of(text: str) -> _Style:
    newline = "\n"
    if "\r\n" in text:
        newline = "\r\n"

    indent = _DEFAULT_INDENT
    first_indented_line = re.search(r"\n([ \t]+)\S", text)
    if first_indented_line:
        indent = first_indented_line[1]

    is_compact = re.search(r'":\S', text) and '": ' not in text
    if is_compact:
        return _Style(newline, indent, comma=",", colon=":")
    return _Style(newline, indent, comma=", ", colon=": ")


def _skip_separators(text: str, offset: int) -> int:
    separators = _SEPARATORS.match(text, offset)
    if separators is None:
        return offset
    return separators.end()


def _members(text: str, container_start: int) -> dict[str | int, _Member]:
    """Return the members of an object by key, or those of an array by index."""
    is_object = text[container_start] == "{"
    members: dict[str | int, _Member] = {}
    start = _skip_separators(text, container_start + 1)
    while text[start] not in "]}":
        if is_object:
            key, key_end = _decode_at(text, start)
            value_start = _skip_separators(text, key_end)
        else:
            key = len(members)
            value_start = start
        value, end = _decode_at(text, value_start)
        members[key] = _Member(value, start, value_start, end)
        start = _skip_separators(text, end)
    return members


def _write_over(text: str, old: _Member, new: Any, style: _Style, margin: str | None) -> str:
    """Return the text that replaces the value of `old`.

    `margin` is the indentation of the old value's line, or None inside a container that is on one line.
    """
    if old.value == new:
        return text[old.value_start : old.end]
    # An empty container has no layout to keep.
    if old.value and new:
        if isinstance(old.value, dict) and isinstance(new, dict):
            return _write_members(text, old, new, style)
        if isinstance(old.value, list) and isinstance(new, list):
            return _write_members(text, old, dict(enumerate(new)), style)
    return _write_new(new, style, margin)


def _write_members(text: str, container: _Member, new_values: dict[Any, Any], style: _Style) -> str:
    """Return the text of an object or array with new members, given by key or by index."""
    members = _members(text, container.value_start)
    in_order = list(members.values())
    opening = text[container.value_start : in_order[0].start]
    closing = text[in_order[-1].end : container.end]

    if len(in_order) > 1:
        separator = text[in_order[0].end : in_order[1].start]
    elif "\n" in opening:
        separator = "," + opening[1:]  # This repeats the line break that follows the bracket.
    else:
        separator = style.comma
    margin = None
    if "\n" in separator:
        margin = separator.split("\n")[-1]

    parts = []
    for key, value in new_values.items():
        member = members.get(key)
        if member is not None:
            key_text = text[member.start : member.value_start]
            parts.append(key_text + _write_over(text, member, value, style, margin))
        elif isinstance(key, str):
            key_text = _write_new(key, style, margin=None) + style.colon
            parts.append(key_text + _write_new(value, style, margin))
        else:
            parts.append(_write_new(value, style, margin))
    return opening + separator.join(parts) + closing


def _write_new(value: Any, style: _Style, margin: str | None) -> str:
    if margin is None:
        return json.dumps(value, ensure_ascii=False, separators=(style.comma, style.colon))
    lines = json.dumps(value, ensure_ascii=False, indent=style.indent, separators=(",", style.colon))
    return lines.replace("\n", style.newline + margin)
