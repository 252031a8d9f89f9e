"""The dated period that a season stands for. Periods run from their start up to, and not including, their end."""

from __future__ import annotations

from calendar import monthrange
from datetime import date
from itertools import islice
from typing import NamedTuple

from cobre_hydro_cli.case.calendar import DAY as DAY
from cobre_hydro_cli.case.calendar import MONTHS, WEEKLY_SEASONS, Calendar, Span, parse_date
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions, Stage


class Period(NamedTuple):
    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def as_json(self) -> dict[str, str]:
        return {"start_date": self.start.isoformat(), "end_date": self.end.isoformat()}


def span(stage: Stage) -> Period | None:
    start, end = parse_date(stage.start_date), parse_date(stage.end_date)
    return Period(start, end) if start and end else None


def month(day: date) -> Period:
    first = day.replace(day=1)
    return Period(first, first + monthrange(day.year, day.month)[1] * DAY)


def _whole_calendar(definitions: SeasonDefinitions | None) -> Calendar:
    """Return a calendar with every week or month, since their dates do not depend on what is defined."""
    if definitions is not None and definitions.cycle_type == "custom":
        return Calendar(definitions)
    if definitions is not None and definitions.cycle_type == "weekly":
        weeks = [SeasonDefinition(id=week) for week in range(WEEKLY_SEASONS)]
        return Calendar(SeasonDefinitions(seasons=weeks, cycle_type="weekly"))
    months = [SeasonDefinition(id=number - 1, month_start=number) for number in MONTHS]
    return Calendar(SeasonDefinitions(seasons=months, cycle_type="monthly"))


def holding(days: list[date], definitions: SeasonDefinitions | None) -> list[Period]:
    """Return the period that holds each day. That is its month if no season does."""
    calendar = _whole_calendar(definitions)
    periods = []
    for day in days:
        held = calendar.occurrence_on(day)
        if held is None:
            periods.append(month(day))
        else:
            periods.append(Period(held.span.start, held.span.end))
    return periods


def before(stage: Stage, definitions: SeasonDefinitions | None, number: int) -> list[Period]:
    """The periods of lags 1 to `number` for a study that begins with `stage`."""
    dates = span(stage)
    if dates is None:
        return []
    calendar = _whole_calendar(definitions)
    stage_span = Span(dates.start, dates.end)
    current = calendar.occurrence_on(dates.start)
    # A week that straddles two months belongs to the one that its `season_id` names.
    named = Calendar(definitions).occurrence_at(stage.season_id, stage_span)
    if named is not None and named.span.overlaps(stage_span):
        current = named
    if current is None:
        return []
    earlier = islice(calendar.occurrences_before(current), number)
    return [Period(past.span.start, past.span.end) for past in earlier]
