"""Calendars and inflow models that the solver runs, and faults that must come out as one finding."""

import pytest

from tests.builders.inflow_trials import trials
from tests.support import build, diagnostics

TRIALS = {"0.12": trials(12), "0.23": trials(23)}


def errors(tmp_path, name, target):
    found = diagnostics(build(tmp_path, TRIALS[target][name], target), "--target", target)
    return [finding for finding in found if finding["severity"] == "error"]


@pytest.mark.parametrize(
    "name",
    [
        "ISO weeks",
        "ISO weeks lack 52 of 53",
        "weekly 53",
        "months for halves lack autumn",
        "layered month and quarter",
        "week and rest of month",
        "one long row",
        "ar layered quarter",
        "order 2 above one",
        "explosive later in season",
        "historical four months",
        "history years some",
    ],
)
def test_a_sound_calendar_or_model_gets_no_error(tmp_path, name):
    assert errors(tmp_path, name, "0.23") == []


@pytest.mark.parametrize(
    ("name", "target", "says", "advises"),
    [
        ("weeks from January", "0.23", "counts its weeks from 1 January", "each `start_date` is a Monday"),
        ("ISO weeks", "0.12", "calendar year of its first day", "Thursdays"),
        ("ISO weeks gap", "0.23", "every plant lacks season 17 of 2010", "Add the missing rows"),
        ("ISO weeks with season 52", "0.23", "no date belongs to season 52", "0 to 51"),
        ("history years one", "0.23", "`history_years` selects only 1 year", "Lower `from` or raise `to`"),
        ("training years after", "0.23", "`historical_years` has no year", "2001-2030"),
        ("order 2 one stage", "0.23", "stage 1: 0.8, 0.7", "standardized"),
        ("annual strong with ar", "0.23", "annual terms", "`annual_coefficient`"),
        ("above one", "0.23", "row 0, column 1 is 1.2", "fraction"),
        ("25 days in next season", "0.23", "2031-03-07 is in season 2", "Set `season_id` to 2"),
    ],
)
def test_one_fault_gives_one_error_that_names_its_cause(tmp_path, name, target, says, advises):
    (error,) = errors(tmp_path, name, target)
    assert says in error["message"]
    assert advises in error["help"]
