"""Compare JSON that refers to stages by the dates that those stages mean.

This matters only if the horizon moved. Otherwise an id means the same in both cases, and is compared as written.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.compare import documents
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.horizon import Alignment, SharedPeriod, Timeline
from cobre_hydro_cli.compare.matching import Entry
from cobre_hydro_cli.parsers.jsontext import dig

# Each of these keys names the stage at whose start something happens.
_EVENT_KEYS = ("entry_stage_id", "exit_stage_id", "start_stage_id")


class _Side(Struct, frozen=True):
    """One of the two cases."""

    alignment: Alignment
    is_old: bool

    @property
    def timeline(self) -> Timeline:
        if self.is_old:
            return self.alignment.old
        return self.alignment.new

    def periods_of(self, stage_id: int) -> list[SharedPeriod]:
        if self.is_old:
            return [period for period in self.alignment.periods if period.old_stage_id == stage_id]
        return [period for period in self.alignment.periods if period.stage_id == stage_id]

    def shared_day_of(self, stage_id: int) -> date:
        """Return the day on which the stage starts, or the nearest end of the days that both cases cover."""
        shared = self.alignment.shared_span
        return min(max(self.timeline.start_of(stage_id), shared.start), shared.end)


def changes(alignment: Alignment, old: Any, new: Any, position: documents.Position) -> Iterator[Change]:
    """Yield the differences between two JSON values on the days that both cases cover."""
    if alignment.is_moved:
        old = _dated(old, _Side(alignment, is_old=True))
        new = _dated(new, _Side(alignment, is_old=False))
    return documents.changes(old, new, position)


def entry_changes(alignment: Alignment, old: Entry, new: Entry, position: documents.Position) -> Iterator[Change]:
    """Yield the changes to a plant or pumping station. A new entry, exit or filling stage has its ids and dates."""
    for change in changes(alignment, old, new, position):
        keys = change.name.split(".")[len(position.keys) :]
        if keys[-1] not in _EVENT_KEYS:
            yield change
            continue
        old_id = dig(old, *keys)
        new_id = dig(new, *keys)
        how = None
        if alignment.old.spans and alignment.new.spans:
            how = f"{_event_text(alignment.old, old_id)} -> {_event_text(alignment.new, new_id)}"
        yield replace(change, old=documents.as_value(old_id), new=documents.as_value(new_id), how=how)


def _event_text(timeline: Timeline, stage_id: object) -> str:
    if not isinstance(stage_id, int):
        return "no date"
    if stage_id > timeline.stage_ids[-1]:
        return "after the study"
    if stage_id < timeline.stage_ids[0]:
        return "before the study"
    return str(timeline.start_of(stage_id))


def _dated(value: Any, side: _Side) -> Any:
    """Return a copy of the JSON value that is equal for both cases if they mean the same on the shared days."""
    if isinstance(value, dict):
        return _dated_object(value, side)
    if not isinstance(value, list):
        return value
    items = []
    for item in value:
        items += _for_each_period(_dated(item, side), side)
    return items


def _for_each_period(item: Any, side: _Side) -> list[Any]:
    """Return a list item that has a `stage_id` once for each shared period of that stage, with the new id."""
    stage_id = dig(item, "stage_id")
    if not isinstance(stage_id, int) or side.alignment.is_outside_both(stage_id):
        return [item]
    copies = []
    for period in side.periods_of(stage_id):
        copy = item | {"stage_id": period.stage_id}
        if not period.is_equal:
            copy["old_stage_id"] = period.old_stage_id
        copies.append(copy)
    return copies


def _dated_object(entry: Entry, side: _Side) -> Entry:
    shared = side.alignment.shared_span
    dated = {}
    for key, value in entry.items():
        if key in _EVENT_KEYS and isinstance(value, int):
            dated[key] = str(side.shared_day_of(value))
        elif isinstance(value, dict | list):
            dated[key] = _dated(value, side)
        else:
            dated[key] = value

    # What happened before the shared days, or happens after them, is the same as if it were not stated.
    if dated.get("entry_stage_id") == str(shared.start):
        del dated["entry_stage_id"]
        dated.pop("filling", None)
    if dated.get("exit_stage_id") == str(shared.end):
        del dated["exit_stage_id"]

    # Converters give the first day of the study as the start date of everything that already exists.
    start_text = dated.get("operational_start_date")
    if isinstance(start_text, str):
        start = parse_date(start_text)
        if start is not None:
            dated["operational_start_date"] = str(max(start, shared.start))
    return dated
