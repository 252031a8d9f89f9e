"""Work out which stage of the old case covers the same days as which stage of the new case.

A study is rolled forward every week or month, so equal stage ids need not mean equal dates.
"""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, timedelta
from enum import Enum
from itertools import pairwise

from msgspec import Struct

from cobre_hydro_cli.case.calendar import Span, months_before, parse_span
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study

# Once a table is aligned, these two columns name the period of a row. `stage_id` is the id in the new case.
PERIOD_KEYS = ("stage_id", "old_stage_id")

_MONTHS_PER_YEAR = 12


class Matching(Enum):
    """How the stages were matched and, if by ids, why."""

    DATES = "dates"
    IDS_ON_REQUEST = "ids_on_request"
    IDS_WITHOUT_DATES = "ids_without_dates"
    IDS_WITHOUT_OVERLAP = "ids_without_overlap"


class Timeline(Struct, frozen=True):
    """The stages of one case."""

    stage_ids: list[int] = []  # Those of the study, in order.
    spans: dict[int, Span] = {}  # Empty unless every stage has dates, and each ends before the next one starts.
    pre_study_spans: dict[int, Span] = {}

    @property
    def horizon(self) -> Span | None:
        if not self.spans:
            return None
        return Span(self.spans[self.stage_ids[0]].start, self.spans[self.stage_ids[-1]].end)

    def start_of(self, stage_id: int) -> date:
        """Return the day on which the study reaches that id, which is its end if no stage has so high an id."""
        for own_id, span in self.spans.items():
            if own_id >= stage_id:
                return span.start
        return self.spans[self.stage_ids[-1]].end

    def same_season_before(self, span: Span, among: Iterable[int]) -> int | None:
        """Return the latest of these stages that holds the middle day of the span in an earlier year."""
        middle = span.start + timedelta(days=span.days // 2)
        for stage_id in sorted(among, reverse=True):
            candidate = self.spans[stage_id]
            for year in range(candidate.start.year, min(candidate.end.year + 1, middle.year)):
                day = months_before(middle, _MONTHS_PER_YEAR * (middle.year - year))
                if candidate.start <= day < candidate.end:
                    return stage_id
        return None


class SharedPeriod(Struct, frozen=True):
    """An old stage and a new stage that are compared with each other."""

    old_stage_id: int
    stage_id: int
    span: Span | None  # The days that both cover. If stages are matched by ids, these are the days of the new stage.
    is_equal: bool  # False if one of the two stages also covers other days.


class Alignment(Struct, frozen=True):
    """The matched stages of two cases. One stage may overlap several stages of the other case."""

    matching: Matching = Matching.IDS_WITHOUT_DATES
    old: Timeline = Timeline()
    new: Timeline = Timeline()
    periods: list[SharedPeriod] = []  # These lie in both studies, and are in order.
    pre_study_periods: list[SharedPeriod] = []  # These lie before the start of one study or of both.
    old_only: list[int] = []  # The stages of the old study that no stage of the new study overlaps.
    new_only: list[int] = []

    @property
    def has_stages(self) -> bool:
        """Whether the stages of both cases could be read."""
        return bool(self.old.stage_ids and self.new.stage_ids)

    @property
    def stages_differ(self) -> bool:
        return self.old.stage_ids != self.new.stage_ids or self.old.spans != self.new.spans

    @property
    def starts_differ(self) -> bool:
        """Whether both studies have dates, and start on different days."""
        if self.old.horizon is None or self.new.horizon is None:
            return False
        return self.old.horizon.start != self.new.horizon.start

    @property
    def is_moved(self) -> bool:
        """Whether stages are matched by dates, and the two studies have different stages."""
        return self.matching is Matching.DATES and self.stages_differ

    @property
    def shared_span(self) -> Span:
        """The days from the first shared period to the last. Only an alignment by dates has them."""
        spans = [period.span for period in self.periods if period.span]
        return Span(spans[0].start, spans[-1].end)

    def periods_at(self, id_pairs: Iterable[tuple[int, int]]) -> list[SharedPeriod]:
        """Return the periods with these pairs of old and new stage ids, in order."""
        wanted = set(id_pairs)
        every_period = self.pre_study_periods + self.periods
        return [period for period in every_period if (period.old_stage_id, period.stage_id) in wanted]

    def is_outside_both(self, stage_id: int) -> bool:
        """Return whether neither case has a stage with that id. What is given for such an id is compared by id."""
        return stage_id not in self._known_ids()

    def shared_rows(self, old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return both tables with the `PERIOD_KEYS`, and with a copy of each row for each period of its stage.

        The rows of a stage that only one case has are dropped. A row with no stage, or an unknown one, is kept.
        """
        links = period_table(self.periods + self._pre_study_periods_to_compare(old, new))
        return self._on_periods(old, links, "old_stage_id"), self._on_periods(new, links, "stage_id")

    def _pre_study_periods_to_compare(self, old: pl.DataFrame, new: pl.DataFrame) -> list[SharedPeriod]:
        """Most tables cover the study alone, so a stage that became a pre-study stage has not lost its rows."""
        periods = []
        for period in self.pre_study_periods:
            is_before_both = period.old_stage_id not in self.old.spans and period.stage_id not in self.new.spans
            if is_before_both or (period.old_stage_id in old["stage_id"] and period.stage_id in new["stage_id"]):
                periods.append(period)
        return periods

    def _on_periods(self, table: pl.DataFrame, links: pl.DataFrame, own_key: str) -> pl.DataFrame:
        table = table.cast({"stage_id": pl.Int32})
        by_id = table.with_columns(old_stage_id="stage_id")
        if not self.has_stages:
            return by_id
        is_known = pl.col("stage_id").is_in(list(self._known_ids())).fill_null(False)
        matched = table.rename({"stage_id": own_key}).join(links, on=own_key, maintain_order="left_right")
        return pl.concat([matched.select(by_id.columns), by_id.filter(~is_known)])

    def _known_ids(self) -> set[int]:
        known = {*self.old.stage_ids, *self.new.stage_ids}
        if self.matching is Matching.DATES:
            known.update(self.old.pre_study_spans, self.new.pre_study_spans)
        return known


def align(old_study: Study, new_study: Study, by_ids: bool = False) -> Alignment:
    """Match the stages by their dates. Use their ids if `by_ids` is set, or if dates cannot be used."""
    old = _timeline(old_study)
    new = _timeline(new_study)
    if by_ids:
        return _by_ids(old, new, Matching.IDS_ON_REQUEST)
    if not old.spans or not new.spans:
        return _by_ids(old, new, Matching.IDS_WITHOUT_DATES)

    periods = _overlaps(old.spans, new.spans)
    if not periods:
        return _by_ids(old, new, Matching.IDS_WITHOUT_OVERLAP)
    pre_study_periods = _overlaps(old.pre_study_spans, new.pre_study_spans | new.spans)
    pre_study_periods += _overlaps(old.spans, new.pre_study_spans)
    return _alignment(Matching.DATES, old, new, periods, pre_study_periods)


def period_table(periods: Iterable[SharedPeriod]) -> pl.DataFrame:
    """Return a row with the `PERIOD_KEYS` of each period."""
    rows = [(period.stage_id, period.old_stage_id) for period in periods]
    return pl.DataFrame(rows, schema=dict.fromkeys(PERIOD_KEYS, pl.Int32), orient="row")


def joined(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined into one."""
    runs: list[Span] = []
    for span in sorted(spans):
        if runs and span.start <= runs[-1].end:
            runs[-1] = Span(runs[-1].start, max(span.end, runs[-1].end))
        else:
            runs.append(span)
    return runs


def _timeline(study: Study) -> Timeline:
    spans = {}
    for stage in study.case.stages:
        span = parse_span(stage.start_date, stage.end_date)
        if span is None:
            return Timeline(study.stage_ids)
        spans[stage.id] = span
    if not spans or any(later.start < earlier.end for earlier, later in pairwise(spans.values())):
        return Timeline(study.stage_ids)

    study_start = min(spans.values()).start
    pre_study_spans = {}
    for early in sorted(study.seasons.stages, key=lambda stage: stage.id):
        if early.id not in spans and early.span is not None and early.span.end <= study_start:
            pre_study_spans[early.id] = early.span
    return Timeline(study.stage_ids, spans, pre_study_spans)


def _overlaps(old: dict[int, Span], new: dict[int, Span]) -> list[SharedPeriod]:
    periods = []
    for new_id, new_span in new.items():
        for old_id, old_span in old.items():
            if old_span.overlaps(new_span):
                overlap = Span(max(old_span.start, new_span.start), min(old_span.end, new_span.end))
                periods.append(SharedPeriod(old_id, new_id, overlap, is_equal=old_span == new_span))
    return periods


def _by_ids(old: Timeline, new: Timeline, matching: Matching) -> Alignment:
    shared_ids = sorted(set(old.stage_ids) & set(new.stage_ids))
    periods = [SharedPeriod(stage_id, stage_id, new.spans.get(stage_id), is_equal=True) for stage_id in shared_ids]
    return _alignment(matching, old, new, periods, pre_study_periods=[])


def _alignment(
    matching: Matching, old: Timeline, new: Timeline, periods: list[SharedPeriod], pre_study_periods: list[SharedPeriod]
) -> Alignment:
    old_only = set(old.stage_ids) - {period.old_stage_id for period in periods}
    new_only = set(new.stage_ids) - {period.stage_id for period in periods}
    return Alignment(matching, old, new, periods, pre_study_periods, sorted(old_only), sorted(new_only))
