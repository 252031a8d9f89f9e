from datetime import date
from itertools import islice

import pytest

from cobre_hydro_cli.case.calendar import Calendar, Occurrence, Span, months_before
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions
from tests.builders.calendars import MONTHS, QUARTERS, WEEKS, WET_AND_DRY, season


def calendar(cycle_type, seasons):
    listed = [SeasonDefinition(**definition) for definition in seasons]
    return Calendar(SeasonDefinitions(seasons=listed, cycle_type=cycle_type))


def span(start, end):
    return Span(date.fromisoformat(start), date.fromisoformat(end))


@pytest.mark.parametrize(
    ("cycle_type", "seasons", "day", "expected"),
    [
        ("monthly", MONTHS, "2032-02-29", Occurrence(1, 2032, span("2032-02-01", "2032-03-01"))),
        ("weekly", WEEKS, "2007-12-31", Occurrence(0, 2008, span("2007-12-31", "2008-01-07"))),
        ("weekly", WEEKS, "2009-12-27", Occurrence(51, 2009, span("2009-12-21", "2009-12-28"))),
        ("weekly", WEEKS, "2010-01-03", Occurrence(51, 2009, span("2009-12-28", "2010-01-04"))),
        ("custom", WET_AND_DRY, "2031-02-10", Occurrence(0, 2030, span("2030-11-01", "2031-05-01"))),
        ("custom", MONTHS + QUARTERS, "2031-04-30", Occurrence(3, 2031, span("2031-04-01", "2031-05-01"))),
        ("monthly", MONTHS[:6], "2031-07-01", None),
        ("custom", [season(0, 1, 0, 12)], "2031-07-01", None),
        ("monthly", MONTHS, "9999-12-31", None),
    ],
)
def test_a_day_belongs_to_one_occurrence_of_a_season(cycle_type, seasons, day, expected):
    assert calendar(cycle_type, seasons).occurrence_on(date.fromisoformat(day)) == expected


def test_a_week_that_straddles_two_months_is_in_the_month_that_it_names():
    week = span("2030-12-28", "2031-01-04")
    assert calendar("monthly", MONTHS).occurrence_at(0, week).year == 2031
    assert calendar("monthly", MONTHS).occurrence_at(11, week).year == 2030


def test_earlier_occurrences_stay_in_their_level_of_resolution():
    layered = calendar("custom", MONTHS + QUARTERS)
    first_quarter = layered.occurrence_at(12, span("2031-01-01", "2031-04-01"))
    earlier = islice(layered.occurrences_before(first_quarter), 2)
    assert [(occurrence.season_id, occurrence.year) for occurrence in earlier] == [(15, 2030), (14, 2030)]
    assert layered.levels == [list(range(12)), [12, 13, 14, 15]]
    assert layered.overlap_within_level() is None


def test_a_year_of_53_weeks_has_its_last_season_twice():
    weeks = calendar("weekly", WEEKS).occurrences_over(span("2009-12-15", "2010-01-05"))
    assert [week.season_id for week in weeks] == [50, 51, 51, 0]


def test_months_before_stops_at_the_end_of_a_shorter_month():
    assert months_before(date(2031, 3, 31), 1) == date(2031, 2, 28)
    assert months_before(date(2031, 3, 31), 3) == date(2030, 12, 31)
