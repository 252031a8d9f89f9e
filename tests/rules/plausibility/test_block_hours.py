"""The hours of the blocks against the dates. The stages are January, February and March unless a test changes them."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import findings, sound
from tests.builders.edits import block_hours, put

RULES = ["block-hours-disagree", "block-hours-representative"]


def hour_findings(edit):
    return findings(sound(), stages=3, edit=edit, rules=RULES)


def hours(stage, value):
    return put(files.STAGES, f"stages/{stage}/blocks/0/hours", value)


def dates(*days):
    edit = []
    for stage in range(3):
        edit += put(files.STAGES, f"stages/{stage}/start_date", f"2031-{days[stage]}")
        edit += put(files.STAGES, f"stages/{stage}/end_date", f"2031-{days[stage + 1]}")
    return edit


@pytest.mark.parametrize(
    ("edit", "pointer", "advice"),
    [
        (block_hours(0.25, 0.75), "/stages/0/blocks", "shares"),
        (block_hours(25.0, 75.0), "/stages/0/blocks", "percentages"),
        (hours(0, 31.0) + hours(1, 28.0), "/stages/0/blocks", "days"),
        (hours(1, 40320.0), "/stages/1/blocks", "minutes"),
        (hours(1, 6720.0), "/stages/1/blocks/0/hours", "from 6720 to 672"),
        (hours(1, 67.2), "/stages/1/blocks/0/hours", "from 67.2 to 672"),
        (dates("01-01", "01-02", "01-03", "01-04"), "/stages/0/end_date", "2031-01-01 to 2031-02-01"),
        (dates("01-01", "02-15", "03-01", "04-01"), "/stages/0/blocks", "so that the hours add up"),
        (hours(1, 168.0), "/stages/1/blocks", "so that the hours add up"),
    ],
)
def test_one_mistake_gives_one_finding_that_names_it(edit, pointer, advice):
    (finding,) = hour_findings(edit)
    assert (finding.rule, finding.pointer) == ("block-hours-disagree", pointer)
    assert advice in finding.help


def test_no_number_is_suggested_if_either_of_two_blocks_could_be_wrong():
    blocks = [{"id": index, "name": "block", "hours": value} for index, value in enumerate([610.909, 610.909])]
    (finding,) = hour_findings(put(files.STAGES, "stages/1/blocks", blocks))
    assert finding.pointer == "/stages/1/blocks"


def test_two_mistakes_give_two_findings():
    assert len(hour_findings(hours(0, 1.0) + hours(1, 6720.0))) == 2


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(block_hours(744.0), id="every month alike"),
        pytest.param(dates("12-08", "12-15", "12-22", "12-31") + block_hours(168.0), id="a long last week"),
    ],
)
def test_nominal_hours_pass(edit):
    assert hour_findings(edit) == []


@pytest.mark.parametrize("total", [24.0, 168.0])
def test_a_representative_day_or_week_is_only_a_note(total):
    (finding,) = hour_findings(block_hours(total / 2, total / 2))
    assert finding.severity == "note"


def test_wrong_hours_do_not_make_a_dry_season_look_like_a_whole_year():
    found = findings(sound(inflow_m3s=8), stages=3, edit=hours(0, 74400.0))
    assert [finding.rule for finding in found] == ["block-hours-disagree"]
