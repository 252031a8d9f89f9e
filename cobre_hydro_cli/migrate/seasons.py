"""The dated period that a season stands for. Periods run from their start up to, and not including, their end."""

from __future__ import annotations

from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.models.system import SeasonDefinition, SeasonDefinitions, Stage

DAY = timedelta(days=1)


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


def holding(day: date, definitions: SeasonDefinitions | None, days: int = 0) -> Period | None:
    """The period that holds a day: a month, if no seasons are defined. Of layered ones, that nearest to `days` long."""
    if definitions is None or definitions.cycle_type not in ("weekly", "custom"):
        return month(day)
    if definitions.cycle_type == "weekly":
        monday = day - day.weekday() * DAY
        return Period(monday, monday + 7 * DAY)
    found = [occurrence(season, year) for season in definitions.seasons for year in (day.year - 1, day.year)]
    return min((p for p in found if p.start <= day < p.end), key=lambda p: abs(p.days - days), default=None)


def occurrence(season: SeasonDefinition, year: int) -> Period:
    """The one that starts in `year`."""
    first = season.month_start or 1, season.day_start or 1
    last = season.month_end or first[0], season.day_end or 31
    return Period(_day(year, *first), _day(year + (last < first), *last) + DAY)


def _day(year: int, number: int, day: int) -> date:
    number = min(max(number, 1), 12)
    return date(year, number, min(max(day, 1), monthrange(year, number)[1]))


def before(stage: Stage, definitions: SeasonDefinitions | None, number: int) -> list[Period]:
    """The periods of lags 1 to `number` for a study that begins with `stage`; fewer where the seasons leave a gap."""
    if (dates := span(stage)) is None:
        return []
    period = holding(dates.start, definitions)
    own = [season for season in definitions.seasons if season.id == stage.season_id] if definitions else []
    if own and definitions and definitions.cycle_type != "weekly":
        # A week that straddles two months belongs to the one that its `season_id` names.
        years = range(dates.start.year - 1, dates.start.year + 2)
        is_custom = definitions.cycle_type == "custom"
        near = [p if is_custom else month(p.start) for p in (occurrence(own[0], year) for year in years)]
        period = next((p for p in near if p.start < dates.end and dates.start < p.end), period)
    found: list[Period] = []
    while period and len(found) < number and (period := holding(period.start - DAY, definitions, period.days)):
        found.append(period)
    return found
