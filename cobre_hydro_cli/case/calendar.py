"""Dates and seasons, as the solver reads them.

A season recurs every year, and one year's run of it is an `Occurrence`. A monthly season is a calendar month. A weekly
season is an ISO week, whatever months its definition names. A custom season runs between two days of the year.
"""

from __future__ import annotations

import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import MAXYEAR, MINYEAR, date, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

from msgspec import Struct

from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions, Stage

DAY = timedelta(days=1)
WEEK = timedelta(weeks=1)
MONTHS = range(1, 13)

# The id of a weekly season is its ISO week minus 1. Week 53 belongs to the season of week 52.
WEEKLY_SEASONS = 52

# The solver takes two lengths of time to be alike if they differ by no more than this.
LENGTH_TOLERANCE_DAYS = 7

# A season's length is measured in a leap year, so that 29 February is counted too.
_LEAP_YEAR = 2000
_DAYS_OF_YEAR = [date(_LEAP_YEAR, 1, 1) + number * DAY for number in range(366)]

_DAYS_IN_EVERY_MONTH = 28
_LAST_DAY = 31  # This stands for the last day of any month, because `_day_within_month` clips it.

# Finding an occurrence looks up to two years either way, which has to stay within Python's dates.
_SUPPORTED_YEARS = range(MINYEAR + 2, MAXYEAR - 2)


@lru_cache(maxsize=4096)
def parse_date(text: str | None) -> date | None:
    """Return the date, or None unless the text is a year, month and day. Leading zeros are optional."""
    found = re.fullmatch(r"\s*([0-9]{1,4})-([0-9]{1,2})-([0-9]{1,2})", text or "")
    if found is None:
        return None
    year, month, day = found.groups()
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def hours_between(start: str | None, end: str | None) -> float | None:
    first = parse_date(start)
    last = parse_date(end)
    if first is None or last is None:
        return None
    return 24.0 * (last - first).days


def hours_of(stage: Stage) -> float | None:
    """Return the hours of the stage's blocks or, if it has none, the hours between its dates."""
    return sum(block.hours for block in stage.blocks) or hours_between(stage.start_date, stage.end_date)


class Span(Struct, frozen=True, order=True):
    """The days from `start` up to, and not including, `end`."""

    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def overlaps(self, other: Span) -> bool:
        return self.start < other.end and other.start < self.end


def parse_span(start: str | None, end: str | None) -> Span | None:
    """Return None unless both are dates, and the end is after the start."""
    first = parse_date(start)
    last = parse_date(end)
    if first is None or last is None or last <= first:
        return None
    return Span(first, last)


class Occurrence(Struct, frozen=True):
    """A season in one year. That is the year in which it starts, or for a week its ISO year."""

    season_id: int
    year: int
    span: Span


class _DayOfYear(NamedTuple):
    month: int
    day: int


class Calendar:
    """The seasons of stages.json. Without definitions, no day has a season."""

    def __init__(self, definitions: SeasonDefinitions | None) -> None:
        self.cycle_type: str | None = None
        self._seasons: list[SeasonDefinition] = []
        if definitions is not None:
            self.cycle_type = definitions.cycle_type
            # If a day lies in several seasons, the solver takes the one with the lowest id.
            self._seasons = sorted(definitions.seasons, key=lambda season: season.id)
        self.by_id = {season.id: season for season in reversed(self._seasons)}

    def season_on(self, day: date) -> int | None:
        if self.cycle_type == "weekly":
            week = min(day.isocalendar().week, WEEKLY_SEASONS)
            season_id = week - 1
            if season_id in self.by_id:
                return season_id
            return None
        if self.cycle_type != "custom":
            return self._season_of_month.get(day.month)
        for season in self._seasons:
            if self._covers(season, day):
                return season.id
        return None

    @cached_property
    def _season_of_month(self) -> dict[int | None, int]:
        return {season.month_start: season.id for season in reversed(self._seasons)}

    def occurrence_on(self, day: date) -> Occurrence | None:
        season_id = self.season_on(day)
        if season_id is None or day.year not in _SUPPORTED_YEARS:
            return None
        return self.occurrence_at(season_id, Span(day, day + DAY))

    def occurrence_at(self, season_id: int | None, span: Span | None) -> Occurrence | None:
        """Return the occurrence of the season that the span overlaps or, failing that, the one of the next year."""
        if season_id not in self.by_id or span is None or span.start.year not in _SUPPORTED_YEARS:
            return None
        season = self.by_id[season_id]
        if self.cycle_type == "weekly":
            monday = span.start - span.start.weekday() * DAY
            return Occurrence(season.id, monday.isocalendar().year, Span(monday, monday + WEEK))
        for year in (span.start.year, span.start.year - 1):
            occurrence = self._occurrence_in(season, year)
            if occurrence is not None and occurrence.span.overlaps(span):
                return occurrence
        return self._occurrence_in(season, span.start.year + 1)

    def occurrences_before(self, occurrence: Occurrence) -> Iterator[Occurrence]:
        """Yield the earlier occurrences, latest first, until one of them has no season."""
        earlier = self._previous(occurrence)
        while earlier is not None:
            yield earlier
            earlier = self._previous(earlier)

    def occurrences_before_by_id(self, occurrence: Occurrence) -> Iterator[Occurrence]:
        """Yield the earlier occurrences for a solver that takes the ids to be in the order of the calendar year."""
        ids = sorted(self.by_id)
        position = ids.index(occurrence.season_id)
        year = occurrence.year
        while True:
            if position == 0:
                year -= 1
            position = (position - 1) % len(ids)
            earlier = self._occurrence_in(self.by_id[ids[position]], year)
            if earlier is None:
                return
            yield earlier

    def season_before(self, season_id: int) -> int:
        """Return the previous season in the same level. The first season of the year follows the last."""
        level = next(level for level in self.levels if season_id in level)
        return level[level.index(season_id) - 1]

    def occurrences_over(self, span: Span) -> Iterator[Occurrence]:
        """Yield the occurrences that the span overlaps, until a day that has no season."""
        occurrence = self.occurrence_on(span.start)
        while occurrence is not None:
            yield occurrence
            if not span.start < occurrence.span.end < span.end:
                return
            span = Span(occurrence.span.end, span.end)
            occurrence = self.occurrence_on(span.start)

    def length_days(self, season_id: int) -> int:
        """Return the most days that the season lasts in any year."""
        if self.cycle_type == "weekly":
            return WEEK.days
        return self._lengths_days[self.by_id[season_id]]

    @cached_property
    def is_layered(self) -> bool:
        """Whether custom seasons share days, as when months and quarters are both defined."""
        return self.cycle_type == "custom" and self._first_overlap(self._seasons) is not None

    @cached_property
    def levels(self) -> list[list[int]]:
        """The season ids of each level, finest level first. Within a level they are in the order of the year.

        A level is a set of seasons of about the same length, such as the months or the quarters.
        """
        return [sorted({season.id for season in level}, key=self._order_in_year) for level in self._seasons_by_level]

    def overlap_within_level(self) -> tuple[SeasonDefinition, SeasonDefinition] | None:
        """Return two custom seasons of about the same length that share a day."""
        if not self.is_layered:
            return None
        for level in self._seasons_by_level:
            pair = self._first_overlap(sorted(level, key=lambda season: season.id))
            if pair is not None:
                return pair
        return None

    def seasons_with_days(self) -> set[int]:
        """Return the seasons that some date belongs to. A date in several seasons belongs to the lowest id only."""
        seasons = {self.season_on(day) for day in _DAYS_OF_YEAR}
        return {season_id for season_id in seasons if season_id is not None}

    def _covers(self, season: SeasonDefinition, day: date) -> bool:
        if self.cycle_type != "custom":
            return season.month_start == day.month
        first = _first_day(season)
        last = _last_day(season)
        today = _DayOfYear(day.month, day.day)
        if first <= last:
            return first <= today <= last
        return today >= first or today <= last  # The season runs over the end of the year.

    @cached_property
    def _lengths_days(self) -> dict[SeasonDefinition, int]:
        return {season: sum(self._covers(season, day) for day in _DAYS_OF_YEAR) for season in self._seasons}

    @cached_property
    def _seasons_by_level(self) -> list[list[SeasonDefinition]]:
        """The seasons in order of length, split wherever two lengths differ by more than the tolerance."""
        if not self.is_layered:
            return [self._seasons]
        lengths_days = self._lengths_days
        shortest, *longer = sorted(self._seasons, key=lambda season: lengths_days[season])
        levels = [[shortest]]
        for season in longer:
            previous = levels[-1][-1]
            if lengths_days[season] - lengths_days[previous] > LENGTH_TOLERANCE_DAYS:
                levels.append([])
            levels[-1].append(season)
        return levels

    def _first_overlap(self, seasons: list[SeasonDefinition]) -> tuple[SeasonDefinition, SeasonDefinition] | None:
        for day in _DAYS_OF_YEAR:
            covering = [season for season in seasons if self._covers(season, day)]
            if len(covering) > 1:
                return covering[0], covering[1]
        return None

    def _order_in_year(self, season_id: int) -> tuple[int, int, int]:
        """Return a key that sorts seasons by their first month, then their first day, then their id."""
        if self.cycle_type == "weekly":
            return 0, 0, season_id
        month, day = _first_day(self.by_id[season_id])
        if self.cycle_type == "custom":
            return month, day, season_id
        return month, 0, season_id

    def _occurrence_in(self, season: SeasonDefinition, year: int) -> Occurrence | None:
        """Return the season's occurrence that starts in that year, or None if its month or day does not exist."""
        first = _first_day(season)
        last = _last_day(season)
        if self.cycle_type != "custom":
            first = _DayOfYear(first.month, 1)
            last = _DayOfYear(first.month, _LAST_DAY)
        last_year = year
        if last < first:
            last_year += 1
        try:
            start = _day_within_month(year, first.month, first.day)
            end = _day_within_month(last_year, last.month, last.day) + DAY
        except (ValueError, OverflowError):
            return None
        return Occurrence(season.id, year, Span(start, end))

    def _previous(self, occurrence: Occurrence) -> Occurrence | None:
        start = occurrence.span.start
        if start.year not in _SUPPORTED_YEARS:
            return None
        if self.cycle_type != "custom":
            return self.occurrence_on(start - DAY)
        season = self.by_id[self.season_before(occurrence.season_id)]
        for year in (start.year, start.year - 1, start.year - 2):
            earlier = self._occurrence_in(season, year)
            if earlier is not None and earlier.span.end <= start:
                return earlier
        return None


def months_before(day: date, months: int) -> date:
    """Return the same day of an earlier month, or the last day of that month if it is shorter."""
    months_since_year_zero = 12 * day.year + (day.month - 1)
    year, month_from_zero = divmod(months_since_year_zero - months, 12)
    return _day_within_month(max(year, MINYEAR), month_from_zero + 1, day.day)


def _first_day(season: SeasonDefinition) -> _DayOfYear:
    month = season.month_start or 0
    if season.day_start is None:
        return _DayOfYear(month, 1)
    return _DayOfYear(month, season.day_start)


def _last_day(season: SeasonDefinition) -> _DayOfYear:
    month = season.month_end
    if month is None:
        month = season.month_start or 0
    if season.day_end is None:
        return _DayOfYear(month, _LAST_DAY)
    return _DayOfYear(month, season.day_end)


def _day_within_month(year: int, month: int, day: int) -> date:
    """The solver reads a day past the end of the month, such as 31 April, as its last day."""
    if day <= _DAYS_IN_EVERY_MONTH:
        return date(year, month, day)
    _, last_day = monthrange(year, month)
    return date(year, month, min(day, last_day))


def season_by_date(stage: Stage, definitions: SeasonDefinitions | None) -> int | None:
    """Return the season in which the stage starts."""
    start = parse_date(stage.start_date)
    if start is None:
        return None
    return Calendar(definitions).season_on(start)
