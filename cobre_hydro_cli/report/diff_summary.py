"""Changes as a reviewer reads them: by plant, largest first, with the same change on many plants as one line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli import text
from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.change import Change, Value, most_unlike, pattern, span

_UNITS = {"mw_per_m3s": " MW per m3/s", "m3s": " m3/s", "hm3": " hm3", "mw": " MW", "km2": " km2", "mm": " mm"}
_UNITS |= {"hours": " h", "per_m": "", "_m": " m"}
_SPELT_OUT = 2  # values of one name on one plant; more are summarized
_ALIKE, _NAMED = 3, 3  # plants that make a shared line, and those that it names
_LINKS = 20  # each of these needs a look of its own
_OF_A_NAME, _SHOWN_OF_A_NAME = 6, 3


class SummaryLine(NamedTuple):
    who: str
    what: str
    said: str
    file: str
    size: float  # below 0 for a value that only moved
    heading: str = ""  # if the line stands under its name, and not under its plant


def _value(value: Value, other: Value = None) -> str:
    if isinstance(value, float):
        short = f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}" if abs(value) < 1e12 else f"{value:.6g}"
        return text.exact(value) if isinstance(other, float) and other != value and f"{other:.6g}" == short else short
    return "unset" if value is None else str(value)


def _unit(name: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def _when(change: Change, stages: list[int] | None, every: list[int]) -> str:
    during = text.stages(stages, every, most=3) if stages and stages != every else None
    return ", ".join(filter(None, [during, change.where]))


def _said(own: list[Change], every: list[int]) -> tuple[str, str | None]:
    """One plant's changes to one name in words, and what they have in common."""
    first, unit = own[0], _unit(own[0].name)
    if first.moved_from:
        return f"the same, moved here from {first.moved_from}", None
    olds, news = ([getattr(change, side) for change in own] for side in ("old", "new"))
    is_numeric = all(isinstance(value, float | int | None) for value in (*olds, *news)) and not first.name.endswith(
        "id"
    )
    how = (
        first.how
        if first.how and {change.how for change in own} == {first.how}
        else pattern(olds, news)
        if is_numeric
        else None
    )
    if len(own) > _SPELT_OUT:
        stages = sorted({stage for change in own for stage in change.stages or ()})
        wheres = list(dict.fromkeys(change.where for change in own if change.where))
        when = [text.stages(stages, every, most=3)] * bool(stages and stages != every) + _some(wheres)
        what = f"{_value(span(olds))} -> {_value(span(news))}{unit}" if is_numeric else f"{len(own):,} changes"
        said = ": ".join(filter(None, [", ".join(when), what + f" ({how})" * bool(how)]))
        if how and how.startswith("by "):
            said += f"; most at {_one(own[most_unlike(olds, news)], unit, every)}"
    else:
        said = "; ".join(_one(change, unit, every) for change in own)
    wheres = sorted({change.where for change in own if change.where and "block" in change.where})
    return said, None if not how or "by " in how else ": ".join([*_some(wheres), how.removeprefix("all ")])


def _some(names: list[str]) -> list[str]:
    return ["; ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1:,} more"] * bool(names)


def _one(change: Change, unit: str, every: list[int]) -> str:
    old, new, how = change.old, change.new, change.how
    if how in ("added", "removed"):
        said = f"{how}: {new or old}"
    elif change.name.endswith("downstream_id"):
        said = str(how)
    elif isinstance(new, str) and how and how in new:  # a summary
        said = f"{_value(old)} -> {new.removesuffix(f' ({how})')}{unit} ({how})"
    else:
        if not how and isinstance(old, float | int) and isinstance(new, float | int) and not change.name.endswith("id"):
            how = pattern([old], [new]) if old and new else None
        said = f"{_value(old, new)} -> {_value(new, old)}{unit * (new is not None)}{f' ({how})' if how else ''}"
    return f"{when}: {said}" if (when := _when(change, change.stages, every)) else said


def _plants(difference: Difference, ids: list[int], verbose: bool) -> str:
    labels = [difference.labels.get(plant, f"plant {plant}") for plant in ids]
    if len(labels) == 1:
        return labels[0]
    more = 0 if verbose or len(labels) <= _NAMED else len(labels) - _NAMED + 1
    return f"{len(labels):,} plants: {', '.join(labels[: len(labels) - more])}{f' and {more:,} more' * bool(more)}"


def _lines_of_name(difference: Difference, changes: list[Change], verbose: bool) -> Iterator[SummaryLine]:
    name, file, by_plant = changes[0].name, changes[0].file or "", dict[int | None, list[Change]]()
    for change in changes:
        by_plant.setdefault(change.hydro_id, []).append(change)
    for own in by_plant.values():
        own.sort(key=lambda change: (change.stages or [], change.where or ""))
    if shared := by_plant.pop(None, []):
        for own in [[change] for change in shared] if verbose or len(shared) <= _OF_A_NAME else [shared]:
            yield SummaryLine("The case", name, _said(own, difference.stage_ids)[0], file, max(c.size for c in own))
    rows = [
        (plant or 0, *_said(own, difference.stage_ids), max(c.size for c in own)) for plant, own in by_plant.items()
    ]
    lines: list[tuple[list[int], str, float]] = []
    for column in (1,) if verbose else (2, 1):  # the same factor or shift, then the same in so many words
        groups: dict[object, list[tuple[int, str, str | None, float]]] = {}
        for row in rows:
            groups.setdefault(row[column] or row, []).append(row)
        for key, group in groups.items():
            if len(group) >= (2 if column == 1 else _ALIKE):
                said = (
                    group[0][1]
                    if len({row[1] for row in group}) == 1
                    else f"each {key}"
                    if str(key)[0] in "+-xw"
                    else str(key)
                )
                lines.append(([row[0] for row in group], said, max(row[3] for row in group)))
                rows = [row for row in rows if row not in group]
    lines = sorted([*lines, *(([row[0]], row[1], row[3]) for row in rows)], key=lambda line: -line[2])
    if verbose or len(lines) <= (_LINKS if name.endswith("downstream_id") or name == "plant" else _OF_A_NAME):
        yield from (SummaryLine(_plants(difference, ids, verbose), name, said, file, size) for ids, said, size in lines)
        return
    shown, rest, heading = lines[:_SHOWN_OF_A_NAME], lines[_SHOWN_OF_A_NAME:], f"{name}, on {len(by_plant):,} plants"
    for ids, said, _ in shown:
        yield SummaryLine(_plants(difference, ids, verbose), name, said, file, lines[0][2], heading)
    said = f"{'smaller' if rest[0][2] < shown[-1][2] else 'other'} changes; --verbose lists them"
    yield SummaryLine(f"{sum(len(line[0]) for line in rest):,} more plants", name, said, file, lines[0][2], heading)


def digest(difference: Difference, changes: list[Change], verbose: bool, most: int) -> tuple[list[SummaryLine], int]:
    """The lines, each plant's together, and how many smaller ones were left out."""
    by_name: dict[tuple[str, str | None, bool], list[Change]] = {}
    for change in changes:
        by_name.setdefault((change.name, change.file, bool(change.moved_from)), []).append(change)
    lines = [line for own in by_name.values() for line in _lines_of_name(difference, own, verbose)]
    lines.sort(key=lambda line: -line.size)
    shown = lines if verbose else lines[:most]
    order = {who: index for index, who in enumerate(dict.fromkeys(line.heading or line.who for line in shown))}
    return sorted(shown, key=lambda line: order[line.heading or line.who]), len(lines) - len(shown)
