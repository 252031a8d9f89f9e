"""Edits that give the valley case another horizon, as when a study is rolled forward."""

import copy
from datetime import date
from itertools import pairwise

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import months_before

FIRST_DAY = date(2031, 3, 1)
STAGE_COUNT = 4


def month_start(number):
    """Return the first day of a month. Month 0 is March 2031, the valley's first stage."""
    return str(months_before(FIRST_DAY, -number))


def months(first, last, sources=None):
    """The study covers these months. Unless `sources` says otherwise, months after June repeat the data of June."""
    numbers = range(first, last + 1)
    days = [month_start(number) for number in range(first, last + 2)]
    return restaged(days, sources or [min(number, STAGE_COUNT - 1) for number in numbers])


def restaged(days, sources):
    """The stages run between these days. Each has the data of the valley's stage that `sources` gives for it."""

    def step(case):
        _restage_calendar(case[files.STAGES], days, sources)
        _restage_models(case[files.MODELS], sources)
        for file, content in case.items():
            if isinstance(content, pl.DataFrame) and "stage_id" in content:
                case[file] = _restaged_table(content, sources)

    return [step]


def _restage_calendar(document, days, sources):
    stages = []
    for stage_id, (source, (start, end)) in enumerate(zip(sources, pairwise(days), strict=True)):
        stage = copy.deepcopy(document["stages"][source])
        first_day = date.fromisoformat(start)
        stage.update(id=stage_id, start_date=start, end_date=end, season_id=first_day.month - 1)
        hours = 24.0 * (date.fromisoformat(end) - first_day).days
        if hours != sum(block["hours"] for block in stage["blocks"]):
            stage["blocks"][0]["hours"] = hours / 4
            stage["blocks"][1]["hours"] = 3 * hours / 4
        stages.append(stage)
    document["stages"] = stages


def _restage_models(document, sources):
    for selection in document["production_models"]:
        if "stage_ranges" not in selection:
            continue
        ranges = []
        for stage_range in selection["stage_ranges"]:
            for stage_id, source in enumerate(sources):
                if _holds(stage_range, source):
                    ranges.append(stage_range | {"start_stage_id": stage_id, "end_stage_id": stage_id})
        selection["stage_ranges"] = ranges


def _holds(stage_range, stage_id):
    end = stage_range.get("end_stage_id")
    return stage_range["start_stage_id"] <= stage_id and (end is None or stage_id <= end)


def _restaged_table(table, sources):
    parts = [table.filter(pl.col("stage_id").is_null())]
    for stage_id, source in enumerate(sources):
        parts.append(table.filter(stage_id=source).with_columns(stage_id=pl.lit(stage_id, pl.Int32)))
    return pl.concat(parts)
