"""A JSON value written over the text that it came from, so that only what changed shows in a diff."""

import json
import re
from typing import Any, NamedTuple

_FILLER = re.compile(r"[ \t\r\n,:]*")
_decode = json.JSONDecoder().raw_decode


class _Style(NamedTuple):
    newline: str
    indent: str
    comma: str  # between members on one line
    colon: str


class _Member(NamedTuple):
    start: int
    value_start: int
    end: int
    value: Any


def rewritten(text: str, value: Any) -> str:
    start = _next(text, 0)
    old, end = _decode(text, start)
    return text[:start] + _over(text, _Member(start, start, end, old), value, _style(text)) + text[end:]


def _style(text: str) -> _Style:
    indent = re.search(r"\n([ \t]+)\S", text)
    space = "" if re.search(r'":\S', text) and '": ' not in text else " "
    return _Style("\r\n" if "\r\n" in text else "\n", indent[1] if indent else "  ", "," + space, ":" + space)


def _next(text: str, offset: int) -> int:
    found = _FILLER.match(text, offset)
    return found.end() if found else offset


def _members(text: str, start: int) -> dict[str | int, _Member]:
    members: dict[str | int, _Member] = {}
    at = _next(text, start + 1)
    while text[at] not in "]}":
        key, value_start = len(members), at
        if text[start] == "{":
            key, after = _decode(text, at)
            value_start = _next(text, after)
        value, end = _decode(text, value_start)
        members[key] = _Member(at, value_start, end, value)
        at = _next(text, end)
    return members


def _over(text: str, old: _Member, new: Any, style: _Style, margin: str | None = "") -> str:
    """`margin` is the indentation of the old value's line, or None inside a container that is on one line."""
    if old.value == new:
        return text[old.value_start : old.end]
    if not (old.value and new and isinstance(new, dict | list) and type(old.value) is type(new)):
        return _fresh(new, style, margin)
    members = _members(text, old.value_start)
    first, *rest = members.values()
    opening, closing = text[old.value_start : first.start], text[[first, *rest][-1].end : old.end]
    between = text[first.end : rest[0].start] if rest else "," + opening[1:] if "\n" in opening else style.comma
    inner = between.rpartition("\n")[2] if "\n" in between else None
    parts = []
    for key, value in new.items() if isinstance(new, dict) else enumerate(new):
        if member := members.get(key):
            parts.append(text[member.start : member.value_start] + _over(text, member, value, style, inner))
        else:
            label = _fresh(key, style, None) + style.colon if isinstance(key, str) else ""
            parts.append(label + _fresh(value, style, inner))
    return opening + between.join(parts) + closing


def _fresh(value: Any, style: _Style, margin: str | None) -> str:
    if margin is None:
        return json.dumps(value, ensure_ascii=False, separators=(style.comma, style.colon))
    lines = json.dumps(value, ensure_ascii=False, indent=style.indent, separators=(",", style.colon))
    return lines.replace("\n", style.newline + margin)
