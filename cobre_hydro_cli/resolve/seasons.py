"""The seasons of a study: its calendar, together with the stages that name a season of their own."""

from __future__ import annotations

from bisect import bisect_right
from datetime import date

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import Calendar, Occurrence, Span, parse_span
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place


class StageSeason(Struct, frozen=True):
    """The season and the dates of a stage, which may lie before the study."""

    id: int
    season_id: int | None
    span: Span | None  # None if the stage's dates are invalid.
    place: Place


class Seasons:
    def __init__(self, calendar: Calendar, stages: list[StageSeason], target: Target) -> None:
        self.calendar = calendar
        self.stages = sorted(stages, key=lambda stage: stage.id)
        self.by_stage = {stage.id: stage.season_id for stage in self.stages if stage.season_id is not None}
        self.target = target
        self._dated: list[tuple[Span, int]] = []  # The dates and season of each stage that has both, by date.
        for stage in stages:
            if stage.span is not None and stage.season_id is not None:
                self._dated.append((stage.span, stage.season_id))
        self._dated.sort()
        self._starts = [span.start for span, _ in self._dated]

    @property
    def study_stages(self) -> list[StageSeason]:
        return [stage for stage in self.stages if stage.id >= 0]

    def occurrence_of(self, stage: StageSeason) -> Occurrence | None:
        return self.calendar.occurrence_at(stage.season_id, stage.span)

    def season_on(self, day: date) -> int | None:
        """Return the season of the stage that holds the day or, outside the stages, that of the calendar."""
        started_count = bisect_right(self._starts, day)
        if started_count:
            span, season_id = self._dated[started_count - 1]
            if day < span.end:
                return season_id
        return self.calendar.season_on(day)

    def year_of(self, day: date, season_id: int | None) -> int:
        """Return the year to which the target assigns a day of that season. It may differ from the calendar year."""
        if not self.target.has(targets.SEASONS_BY_CALENDAR):
            return day.year
        if self.calendar.cycle_type == "weekly":
            return day.isocalendar().year
        if self.calendar.cycle_type == "custom":
            occurrence = self.calendar.occurrence_on(day)
            if occurrence is not None and occurrence.season_id == season_id:
                return occurrence.year
        return day.year

    def in_order_of_year(self) -> list[int]:
        """Return the season ids of one year in order. Without season definitions, they are those of the stages."""
        if self.calendar.cycle_type is None:
            return sorted(set(self.by_stage.values()))
        if self.target.has(targets.SEASONS_BY_CALENDAR) and len(self.calendar.levels) == 1:
            return self.calendar.levels[0]
        return sorted(self.calendar.by_id)


def of_study(case: Case) -> Seasons:
    before_study = [stage for stage in case.stages_file.stages if stage.id < 0]
    stages = [
        StageSeason(stage.id, stage.season_id, parse_span(stage.start_date, stage.end_date), stage_place(stage))
        for stage in (*before_study, *case.stages)
    ]
    for early in case.stages_file.pre_study_stages:
        place = Place(files.STAGES, ("pre_study_stages", early.index))
        stages.append(StageSeason(early.id, early.season_id, parse_span(early.start_date, early.end_date), place))
    return Seasons(Calendar(case.stages_file.season_definitions), stages, case.target)
