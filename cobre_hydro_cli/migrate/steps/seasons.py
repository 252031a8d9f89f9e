"""The dates that a stage or a season stands for."""

from __future__ import annotations

from calendar import monthrange
from datetime import date
from itertools import islice

from cobre_hydro_cli.case.calendar import DAY, MONTHS, WEEKLY_SEASONS, Calendar, Span, parse_date
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions, Stage
from cobre_hydro_cli.migrate.json_edits import JsonObject

HOURS_PER_DAY = 24


def as_json(span: Span) -> JsonObject:
    return {"start_date": span.start.isoformat(), "end_date": span.end.isoformat()}


def span_of_stage(stage: Stage) -> Span | None:
    """Return None unless the stage has both its dates."""
    start = parse_date(stage.start_date)
    end = parse_date(stage.end_date)
    if start is None or end is None:
        return None
    return Span(start, end)


def month_of(day: date) -> Span:
    first_day = day.replace(day=1)
    _, days_in_month = monthrange(day.year, day.month)
    return Span(first_day, first_day + days_in_month * DAY)


def seasons_of(days: list[date], definitions: SeasonDefinitions | None) -> list[Span]:
    """Return the dates of the season that holds each day, or of its month if no season does."""
    calendar = _whole_calendar(definitions)
    spans = []
    for day in days:
        occurrence = calendar.occurrence_on(day)
        if occurrence is None:
            spans.append(month_of(day))
        else:
            spans.append(occurrence.span)
    return spans


def lag_spans(first_stage: Stage, definitions: SeasonDefinitions | None, lag_count: int) -> list[Span]:
    """Return the dates of the seasons before the study, from lag 1 back. The list ends where the calendar does."""
    stage_span = span_of_stage(first_stage)
    if stage_span is None:
        return []
    calendar = _whole_calendar(definitions)
    first_season = calendar.occurrence_on(stage_span.start)
    # A week that straddles two months belongs to the one that its `season_id` names.
    named_season = Calendar(definitions).occurrence_at(first_stage.season_id, stage_span)
    if named_season is not None and named_season.span.overlaps(stage_span):
        first_season = named_season
    if first_season is None:
        return []
    return [occurrence.span for occurrence in islice(calendar.occurrences_before(first_season), lag_count)]


def _whole_calendar(definitions: SeasonDefinitions | None) -> Calendar:
    """Return a calendar with every week or month, even if the case defines only some. Custom seasons stay as given."""
    if definitions is not None and definitions.cycle_type == "custom":
        return Calendar(definitions)
    if definitions is not None and definitions.cycle_type == "weekly":
        weeks = [SeasonDefinition(id=week) for week in range(WEEKLY_SEASONS)]
        return Calendar(SeasonDefinitions(seasons=weeks, cycle_type="weekly"))
    months = [SeasonDefinition(id=number - 1, month_start=number) for number in MONTHS]
    return Calendar(SeasonDefinitions(seasons=months, cycle_type="monthly"))
