"""Edits that give the valley case other seasons, stages and histories."""

import random
from datetime import date, timedelta
from itertools import pairwise

from cobre_hydro_cli.case import files
from tests.builders import other_inputs as other
from tests.builders.edits import model, plant, put, span

# Plant 13 picks its model by monthly season, and in release 0.9 evaporation goes by it. Other calendars do without.
ONE_MODEL = plant("2/evaporation", None) + model(
    "3", {"hydro_id": 13, "selection_mode": "stage_ranges", "stage_ranges": [span(0, None, source="computed")]}
)


def season(season_id, month_start, day_start=None, month_end=None, day_end=None):
    given = {"month_start": month_start, "day_start": day_start, "month_end": month_end, "day_end": day_end}
    return {"id": season_id, "label": f"S{season_id}"} | {key: n for key, n in given.items() if n is not None}


MONTHS = [season(number, number + 1) for number in range(12)]
WEEKS = [season(number, 1) for number in range(52)]
QUARTERS = [season(12 + number, 3 * number + 1, 1, 3 * number + 3) for number in range(4)]
WET_AND_DRY = [season(0, 11, 1, 4, 30), season(1, 5, 1, 10, 31)]


def seasons(cycle_type, listed):
    return put(files.STAGES, "season_definitions", {"cycle_type": cycle_type, "seasons": listed}) + ONE_MODEL


def stages(days, season_ids):
    """The four stages run between these five days. A season of None is left out."""

    def step(case):
        for stage, (start, end), season_id in zip(
            case[files.STAGES]["stages"], pairwise(days), season_ids, strict=True
        ):
            hours = 24.0 * (date.fromisoformat(end) - date.fromisoformat(start)).days
            stage.update(start_date=start, end_date=end, season_id=season_id)
            stage["blocks"][0]["hours"] = hours / 4
            stage["blocks"][1]["hours"] = 3 * hours / 4
            if season_id is None:
                del stage["season_id"]

    return [step]


def stage_seasons(*season_ids):
    """Seasons for the valley's own stages, March to June."""
    return stages(["2031-03-01", "2031-04-01", "2031-05-01", "2031-06-01", "2031-07-01"], season_ids)


def weekly(first="2031-03-03", season_ids=(9, 10, 11, 12), listed=WEEKS):
    days = [str(date.fromisoformat(first) + timedelta(weeks=number)) for number in range(5)]
    return seasons("weekly", listed) + stages(days, season_ids)


def pre_study(*periods):
    """Each period is (start, end, season), and the last has id -1."""
    listed = [
        {"id": number - len(periods), "start_date": start, "end_date": end, "season_id": season_id}
        for number, (start, end, season_id) in enumerate(periods)
    ]
    return put(files.STAGES, "pre_study_stages", listed)


def every(days, first="2001-01-01", last="2031-03-03"):
    start = date.fromisoformat(first)
    length = (date.fromisoformat(last) - start).days
    return [start + timedelta(offset) for offset in range(0, length + 1, days)]


ISO_WEEKS = every(7)
WEEKS_FROM_JANUARY = [date(year, 1, 1) + timedelta(weeks=week) for year in range(2001, 2031) for week in range(52)]
HALF_YEARS = [date(year, month, 1) for year in range(2000, 2031) for month in (5, 11)]


def history(minor, days, without=()):
    """A row for each plant between each two of these days, but for rows that start on a day in `without`."""
    draw = random.Random(1)
    rows = []
    for hydro_id in other.PLANTS:
        for start, end in pairwise(days):
            dates = {"start_date": start, "end_date": end}
            if minor < 13:
                dates = {"date": start}
            if str(start) not in without:
                rows.append({"hydro_id": hydro_id, **dates, "value_m3s": draw.gauss(45, 4)})
    return other.table(files.INFLOW_HISTORY, rows)


def recent(minor, start, end):
    if minor < 13:
        return []
    flows = [{"hydro_id": plant, "start_date": start, "end_date": end, "value_m3s": 40.0} for plant in other.PLANTS]
    return put(files.INITIAL, "recent_observations", flows)
