"""Put spans of days into words. A text names the last day or month that is included, as people do."""

from __future__ import annotations

from datetime import timedelta

from cobre_hydro_cli.case.calendar import Span

_MONTH_LENGTH = len("2031-03")  # In characters.


def days_text(span: Span) -> str:
    """Return a text such as "2031-03-01 to 2031-03-07"."""
    return _range_text(str(span.start), _last_day(span))


def months_text(span: Span) -> str:
    """Return a text such as "2031-03" or "2031-03 to 2031-06"."""
    return _range_text(str(span.start)[:_MONTH_LENGTH], _last_day(span)[:_MONTH_LENGTH])


def is_whole_months(span: Span) -> bool:
    return span.start.day == 1 and span.end.day == 1


def _last_day(span: Span) -> str:
    if span.days <= 0:  # A faulty row may end before it starts.
        return str(span.start)
    return str(span.end - timedelta(days=1))


def _range_text(first: str, last: str) -> str:
    if first == last:
        return first
    return f"{first} to {last}"
