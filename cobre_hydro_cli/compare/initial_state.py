"""Compare the state in which each plant starts the study: its storage, and its outflows and inflows before it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from cobre_hydro_cli.case.calendar import Span, months_before, parse_date
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.start import PastFlow
from cobre_hydro_cli.compare.change import SIZE_OF_NEW_PAST_PERIODS, Change, is_same, relative_change
from cobre_hydro_cli.compare.dates import days_text
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.series import Series, series_changes
from cobre_hydro_cli.lazy import pl

INITIAL_STORAGE = "initial_storage_hm3"
_DATE_KEYS = ("start", "until")


class _FlowRow(NamedTuple):
    hydro_id: int
    start: date | None
    until: date | None
    value_m3s: float


def changes(pair: Pair) -> Iterator[Change]:
    old = pair.old.case
    new = pair.new.case
    yield from _storage_changes(pair)
    yield from _flow_changes(pair, "past_defluences", _past_outflows(old), _past_outflows(new))
    yield from _flow_changes(pair, "recent_inflows", _past_inflows(old), _past_inflows(new))


def _storage_changes(pair: Pair) -> Iterator[Change]:
    old_storage_hm3 = {entry.hydro_id: entry.volume_hm3 for entry in pair.old.case.start.volumes}
    new_storage_hm3 = {entry.hydro_id: entry.volume_hm3 for entry in pair.new.case.start.volumes}
    file = pair.new.case.start.file
    for old_id, new_id in pair.new_ids.items():
        old = old_storage_hm3.get(old_id)
        new = new_storage_hm3.get(new_id)
        if not is_same(old, new):
            yield Change(new_id, file, INITIAL_STORAGE, None, old, new, size=relative_change(old, new))


def _flow_changes(pair: Pair, name: str, old: list[_FlowRow], new: list[_FlowRow]) -> Iterator[Change]:
    if not old and not new:
        return
    series = Series(pair.new.case.start.file, keys=_DATE_KEYS, values=("value_m3s",), name=name)
    schema = {"hydro_id": pl.Int32, "start": pl.Date, "until": pl.Date, "value_m3s": pl.Float64}
    old_table = pl.DataFrame(old, schema, orient="row")
    new_table = pl.DataFrame(new, schema, orient="row")

    # The flows lead up to the start of the study, so their periods move with it. Only equal periods can be compared.
    old_span = _span_of(old)
    new_span = _span_of(new)
    if pair.alignment.starts_differ and old_span and new_span and old_span != new_span:
        how = f"moved with the start of the study; now {days_text(new_span)}"
        old_text = days_text(old_span)
        new_text = days_text(new_span)
        yield Change(None, series.file, name, None, old_text, new_text, how=how, size=SIZE_OF_NEW_PAST_PERIODS)
        shared_dates = old_table.select(_DATE_KEYS).unique().join(new_table, on=_DATE_KEYS, how="semi")
        old_table = old_table.join(shared_dates, on=_DATE_KEYS, how="semi")
        new_table = new_table.join(shared_dates, on=_DATE_KEYS, how="semi")
    yield from series_changes(pair, series, old_table, new_table)


def _span_of(rows: list[_FlowRow]) -> Span | None:
    starts = [row.start for row in rows if row.start]
    ends = [row.until for row in rows if row.until]
    if not starts or not ends:
        return None
    return Span(min(starts), max(ends))


def _past_outflows(case: Case) -> list[_FlowRow]:
    return [_flow_row(entry) for entry in case.start.defluences]


def _past_inflows(case: Case) -> list[_FlowRow]:
    return [_flow_row(entry) for entry in case.start.inflows] + _lags_as_flows(case)


def _flow_row(entry: PastFlow) -> _FlowRow:
    flow = entry.flow
    return _FlowRow(entry.hydro_id, parse_date(flow.start_date), parse_date(flow.end_date), flow.value_m3s)


def _lags_as_flows(case: Case) -> list[_FlowRow]:
    """Return the inflow lags of releases before 0.13 with dates. They stand for the months before the study."""
    if not case.stages:
        return []
    study_start = parse_date(case.stages[0].start_date)
    if study_start is None:
        return []
    first_month = study_start.replace(day=1)

    rows = []
    for entry in case.start.lags:
        for lag, value_m3s in enumerate(entry.values_m3s, start=1):
            start = months_before(first_month, lag)
            until = months_before(first_month, lag - 1)
            rows.append(_FlowRow(entry.hydro_id, start, until, value_m3s))
    return rows
