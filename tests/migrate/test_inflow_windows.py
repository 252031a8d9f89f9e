"""Past inflows and the inflow history become dated windows."""

from datetime import date

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions, Stage
from cobre_hydro_cli.migrate.steps import seasons
from devtools import cases
from tests.builders import other_inputs as other
from tests.builders.edits import put
from tests.migrate.support import migrate
from tests.support import build

QUARTERS = [
    SeasonDefinition(id=quarter, month_start=3 * quarter + 1, month_end=3 * quarter + 3) for quarter in range(4)
]
MONTHS = [SeasonDefinition(id=len(QUARTERS) + month, month_start=month + 1) for month in range(12)]


def test_past_inflows_keep_their_mean_beside_an_observation(tmp_path):
    observation = {"hydro_id": 10, "start_date": "2031-02-22", "end_date": "2031-03-01", "value_m3s": 70.0}
    edit = put(files.INITIAL, "past_inflows", [{"hydro_id": 10, "values_m3s": [40.0, 25.0]}])
    edit += put(files.INITIAL, "recent_observations", [observation])
    result = migrate(build(tmp_path / "old", edit, "0.12"), "0.13")

    windows = cases.read(result.folder)[files.INITIAL]["recent_observations"]
    assert [tuple(entry.values()) for entry in windows] == [
        (10, "2031-01-01", "2031-02-01", 25.0),
        (10, "2031-02-01", "2031-02-22", 30.0),  # With the observed week, February keeps its mean of 40.
        (10, "2031-02-22", "2031-03-01", 70.0),
    ]


def test_records_in_one_month_divide_it_between_them(tmp_path):
    days = [date(2020, 1, 15), date(2020, 2, 17), date(2020, 2, 3)]
    records = [{"hydro_id": 10, "date": day, "value_m3s": 1.0, "by": "me"} for day in days]
    edit = other.table(files.INFLOW_HISTORY, records) + other.ar(12) + other.seeds(12)
    result = migrate(build(tmp_path / "old", edit, "0.12"), "0.13")

    assert cases.read(result.folder)[files.INFLOW_HISTORY].rows() == [
        (10, date(2020, 1, 1), date(2020, 2, 1), 1.0, "me"),
        (10, date(2020, 2, 17), date(2020, 3, 1), 1.0, "me"),
        (10, date(2020, 2, 1), date(2020, 2, 17), 1.0, "me"),
    ]


@pytest.mark.parametrize(
    ("cycle_type", "defined", "season_id", "lag_starts"),
    [
        ("weekly", [], 0, ["2031-03-17", "2031-03-10"]),
        ("monthly", MONTHS, 7, ["2031-03-01", "2031-02-01"]),
        ("custom", QUARTERS + MONTHS, 1, ["2031-01-01", "2030-10-01"]),
        ("custom", QUARTERS + MONTHS, 6, ["2031-02-01", "2031-01-01"]),
    ],
)
def test_lags_step_back_by_the_kind_of_season_that_the_first_stage_has(cycle_type, defined, season_id, lag_starts):
    stage = Stage(id=0, season_id=season_id, start_date="2031-03-29", end_date="2031-04-05")
    lags = seasons.lag_spans(stage, SeasonDefinitions(seasons=defined, cycle_type=cycle_type), lag_count=2)
    assert [str(lag.start) for lag in lags] == lag_starts
