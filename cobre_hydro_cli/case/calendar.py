"""Dates and seasons, as the solver reads them."""

import re
from datetime import date, timedelta
from functools import lru_cache

from cobre_hydro_cli.case.models.system import SeasonDefinitions, Stage


@lru_cache(maxsize=4096)
def parse_date(text: str | None) -> date | None:
    """Year, month and day with no time part; leading zeros are optional."""
    found = re.fullmatch(r"\s*([0-9]{1,4})-([0-9]{1,2})-([0-9]{1,2})", text or "")
    try:
        return date(*map(int, found.groups())) if found else None
    except ValueError:
        return None


def hours_between(start: str | None, end: str | None) -> float | None:
    first, last = parse_date(start), parse_date(end)
    return 24.0 * (last - first).days if first and last else None


def hours_of(stage: Stage) -> float | None:
    return sum(block.hours for block in stage.blocks) or hours_between(stage.start_date, stage.end_date)


def season_by_date(stage: Stage, definitions: SeasonDefinitions | None) -> int | None:
    """The season in which the stage starts."""
    return season_on(parse_date(stage.start_date), definitions)


def year_of_days() -> list[date]:
    return [date(2001, 1, 1) + timedelta(day) for day in range(365)]


def season_on(start: date | None, definitions: SeasonDefinitions | None) -> int | None:
    if start is None or definitions is None:
        return None
    for season in definitions.seasons:
        if definitions.cycle_type == "weekly":
            holds = season.id == min(start.isocalendar().week, 52) - 1
        elif definitions.cycle_type == "custom" and season.month_start is not None:
            first = season.month_start, season.day_start or 1
            last = season.month_end or season.month_start, season.day_end or 31
            day = start.month, start.day
            holds = first <= day <= last if first <= last else day >= first or day <= last
        else:
            holds = season.month_start == start.month
        if holds:
            return season.id
    return None
