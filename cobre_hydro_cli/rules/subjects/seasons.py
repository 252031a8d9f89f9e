"""Season definitions, and the season of each stage."""

from __future__ import annotations

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.calendar import hours_between, season_by_date
from cobre_hydro_cli.case.record import stage_place
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, Faults, graded, rule
from cobre_hydro_cli.text import ranges

_SEASON_HOURS = {"monthly": 28 * 24, "weekly": 7 * 24}


@rule(
    "stage-season-undefined",
    ERROR,
    what="A stage's `season_id` is not among the season definitions.",
    why="The solver refuses it.",
    bad='"season_id": 12  (seasons are 0 to 11)',
    good='"season_id": 11',
    needs=(),
)
def stage_season_undefined(study: Study) -> Faults:
    if definitions := study.case.stages_file.season_definitions:
        known = {season.id for season in definitions.seasons}
        for stage in study.case.stages:
            if stage.season_id is not None and stage.season_id >= 0 and stage.season_id not in known:
                message = f"stage {stage.id} is in season {stage.season_id}, which is not defined"
                yield Fault(stage_place(stage, "season_id"), None, message, f"Use one of {ranges(known, most=8)}.")


@rule(
    "stage-season-mismatch",
    graded("error", targets.SEASON_FROM_DATE),
    what="A stage that lasts a whole season has a `season_id` other than that of its start date.",
    why="From 0.10 the solver refuses it.",
    bad='"start_date": "2031-04-01", "season_id": 4',
    good='"start_date": "2031-04-01", "season_id": 3',
    needs=(),
)
def stage_season_mismatch(study: Study) -> Faults:
    definitions = study.case.stages_file.season_definitions
    if definitions is None or definitions.cycle_type not in _SEASON_HOURS:
        return
    known = {season.id for season in definitions.seasons}
    for stage in study.case.stages:
        is_whole = (hours_between(stage.start_date, stage.end_date) or 0) >= _SEASON_HOURS[definitions.cycle_type]
        season = season_by_date(stage, definitions)
        if is_whole and stage.season_id in known and season not in (None, stage.season_id):
            message = f"stage {stage.id} says season {stage.season_id}, but {stage.start_date} is in season {season}"
            yield Fault(stage_place(stage, "season_id"), None, message, f"Write {season}, or leave it out.")
