"""JSON values, compared by what they say."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.compare.change import Change, Value, is_same, pattern, size_of, span
from cobre_hydro_cli.text import count, shorten

_UNSET: tuple[Any, ...] = (None, [], {})
_IN_ORDER = ("entities",)  # they go with the rows of a matrix
_BY_NAME = ("scalar_parameters", "expressions")  # constraints use them by name
_TERM = re.compile(r"(hydro_\w+\s*\(\s*)(\d{1,10})")
_DEFAULTS = {"filling_min_rate_m3s": 0, "own_outflow_factor": 1}


def renumbered(value: Any, ids: dict[int, int], key: str = "") -> Any:
    """With the new id wherever it names a plant."""
    if isinstance(value, dict):
        is_plant = value.get("type") == "inflow"
        return {k: renumbered(v, ids, "hydro_id" if is_plant and k == "id" else k) for k, v in value.items()}
    if isinstance(value, list):
        return [renumbered(item, ids, key) for item in value]
    if isinstance(value, str) and key == "expression":
        return _TERM.sub(lambda found: f"{found[1]}{ids.get(int(found[2]), found[2])}", value)
    return ids.get(value, value) if isinstance(value, int) and key.endswith(("hydro_id", "downstream_id")) else value


def _keyed(items: Any, key: str) -> dict[str, Any] | None:
    """A list of entries that have ids is a set of them. By how to call each."""
    if not isinstance(items, list) or key in _IN_ORDER or not all(isinstance(item, dict) for item in items):
        return None
    if key in _BY_NAME and all(isinstance(item.get("name"), str) for item in items):
        return {item["name"]: item | {"id": None, "name": None} for item in items}
    marks = [
        ", ".join(f"{k} {v}" for k, v in sorted(item.items()) if k == "id" or ("id" not in item and k.endswith("_id")))
        for item in items
    ]
    return dict(zip(marks, items, strict=True)) if all(marks) and len(set(marks)) == len(marks) else None


def differences(
    old: Any, new: Any, hydro_id: int | None, file: str, path: tuple[str, ...] = (), where: str | None = None
) -> Iterator[Change]:
    key = path[-1] if path else ""
    old, new = (_DEFAULTS.get(key) if value in _UNSET else value for value in (old, new))
    if is_same(old, new):
        return
    if all(isinstance(value, dict | None) for value in (old, new)):
        for name in dict.fromkeys([*(new or ()), *(old or ())]):
            parts = (old or {}).get(name), (new or {}).get(name)
            yield from differences(*parts, hydro_id, file, (*path, name), where) if name != "$schema" else ()
    elif (olds := _keyed(old or [], key)) is not None and (news := _keyed(new or [], key)) is not None:
        for mark in dict.fromkeys([*news, *olds]):
            before, after = olds.get(mark), news.get(mark)
            name = (after or before or {}).get("name")
            at = ", ".join(filter(None, [where, f"{shorten(name, 30)} ({mark})" if isinstance(name, str) else mark]))
            if before and after:
                yield from differences(before, after, hydro_id, file, path, at)
            else:
                how = "added" if after else "removed"
                yield Change(hydro_id, file, ".".join(path), None, _shown(before), _shown(after), at, how)
    elif change := _leaf(old, new, Change(hydro_id, file, ".".join(path), None, None, None, where)):
        yield change


def _numbers(value: Any) -> list[Any]:
    """All that a nest of lists and objects holds, in a fixed order."""
    if isinstance(value, dict):
        value = [part for _, part in sorted(value.items()) if part is not None]
    return [item for part in value for item in _numbers(part)] if isinstance(value, list) else [value]


def _leaf(old: Any, new: Any, blank: Change) -> Change | None:
    if blank.name.endswith("expression") and isinstance(old, str) and isinstance(new, str):
        before, after = (
            re.split(r"(?<![eE(*])(?=[-+])", "+" + re.sub(r"\s", "", text).lstrip("+")) for text in (old, new)
        )
        if sorted(before) == sorted(after):
            return None
        gone, come = (" ".join(t for t in one if t not in other) for one, other in ((before, after), (after, before)))
        return replace(blank, old=shorten(gone, 120) or None, new=shorten(come, 120) or None, how="terms that differ")
    olds, news = _numbers(old), _numbers(new)
    if not isinstance(old, list) or not isinstance(new, list) or len(olds) != len(news):
        return replace(blank, old=_shown(old), new=_shown(new), size=size_of(old, new))
    changed = [(at, a, b) for at, (a, b) in enumerate(zip(olds, news, strict=True)) if not is_same(a, b)]
    if not changed:
        return None
    size = max(size_of(a, b) for _, a, b in changed)
    if len(changed) == 1:
        at, a, b = changed[0]
        item = f"item {at}" if len(old) == len(olds) > 1 else None
        return replace(blank, old=a, new=b, where=", ".join(filter(None, [blank.where, item])) or None, size=size)
    _, before, after = map(list, zip(*changed, strict=True))
    if not all(isinstance(value, int | float) and abs(value) < 1e300 for value in (*before, *after)):
        return replace(blank, old=_shown(old), new=_shown(new))
    how = f"{count(len(changed), 'value')}, {pattern(before, after)}"
    return replace(blank, old=span(before), new=f"{span(after)} ({how})", how=how, size=size)


def _shown(value: Any) -> Value:
    if isinstance(value, dict | list):
        return shorten(json.dumps(value, ensure_ascii=False), 100)
    shown: Value = value
    return shown
