"""The rules on the hours of a stage's blocks, which should add up to the time between its dates."""

from __future__ import annotations

import math
from collections import defaultdict
from datetime import date
from itertools import product

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import MONTHS, Span, parse_span
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import NOTE, WARNING, Faults, Phase, rule
from cobre_hydro_cli.text import about, exact

DAY_HOURS = 24
WEEK_HOURS = 168
# With 52 weeks counted from each 1 January, the last has up to 9 days. It is often given the hours of the others.
LONGEST_WEEK_HOURS = 216
SAME_TOTAL = 0.001  # Two totals are the same if they differ by less than this share, which allows for rounding.
WRONG_DIGIT_FACTORS = (10, 0.1, 100, 0.01)

_DATE_ERRORS = ("date-invalid", "stage-dates-inverted")


class _Length(Struct, frozen=True):
    """A stage's length, by its dates and by its blocks."""

    stage: Stage
    span: Span
    block_hours: float

    @property
    def date_hours(self) -> int:
        return DAY_HOURS * self.span.days

    @property
    def agrees(self) -> bool:
        if _is_same(self.block_hours, WEEK_HOURS) and WEEK_HOURS <= self.date_hours <= LONGEST_WEEK_HOURS:
            return True
        return tolerances.BLOCK_HOURS.allows(self.block_hours / self.date_hours)


class _Cause(Struct, frozen=True):
    mistake: str  # Stages with the same mistake share one finding.
    place: Place
    remedy: str


@rule(
    "block-hours-disagree",
    WARNING,
    what="The hours of a stage's blocks do not add up to the time between its dates.",
    why=(
        "The solver uses the hours to convert flows into volumes, and power into energy. It does not compare the "
        "hours with the dates."
    ),
    bad='"hours": 0.16 and "hours": 0.84, in a stage of 31 days',
    good='"hours": 120 and "hours": 624',
    needs=(files.STAGES,),
    unless=_DATE_ERRORS,
    tolerances=(tolerances.BLOCK_HOURS,),
    phase=Phase.PHYSICS,
    reads=Evidence,
)
def block_hours_disagree(evidence: Evidence) -> Faults:
    lengths = _lengths(evidence.case)
    if _has_representative_blocks(lengths):
        return
    lengths_by_mistake = defaultdict(list)
    for length in lengths:
        if not length.agrees:
            lengths_by_mistake[_cause(length).mistake].append(length)

    for first, *others in lengths_by_mistake.values():
        message = _comparison(first)
        if others:
            other_stages = evidence.study.stages_text([length.stage.id for length in others])
            message += f". The hours and the dates also disagree at {other_stages}"
        cause = _cause(first)
        dates = RelatedValue(
            stage_place(first.stage, "end_date"), f"the stage runs from {first.span.start} to {first.span.end}"
        )
        yield Fault(cause.place, None, message, cause.remedy, (dates,))


@rule(
    "block-hours-representative",
    NOTE,
    what="The blocks of every stage add up to one day, or to one week, although the stages are longer.",
    why="The solver does not repeat the blocks. Each stage receives and uses the water of that day or week only.",
    bad="24 blocks of 1 hour, in a stage of 31 days",
    good="24 blocks of 31 hours",
    needs=(files.STAGES,),
    unless=_DATE_ERRORS,
    phase=Phase.PHYSICS,
    reads=Evidence,
)
def block_hours_representative(evidence: Evidence) -> Faults:
    lengths = _lengths(evidence.case)
    if _has_representative_blocks(lengths):
        message = f"{_comparison(lengths[0])}. The other stages have the same total"
        remedy = (
            f"If the blocks represent the whole stage, increase their `hours` in {files.STAGES} in proportion, until "
            "they add up to the length of the stage."
        )
        yield Fault(stage_place(lengths[0].stage, "blocks"), None, message, remedy)


def _lengths(case: Case) -> list[_Length]:
    """Return the lengths of the stages whose dates and hours are valid."""
    lengths = []
    for stage in case.stages:
        span = parse_span(stage.start_date, stage.end_date)
        hours = [block.hours for block in stage.blocks]
        if span is not None and hours and min(hours) > 0:
            lengths.append(_Length(stage, span, sum(hours)))
    return lengths


def _is_same(total: float, expected: float) -> bool:
    return math.isclose(total, expected, rel_tol=SAME_TOTAL)


def _has_representative_blocks(lengths: list[_Length]) -> bool:
    if not lengths or any(length.agrees or length.block_hours > length.date_hours for length in lengths):
        return False
    are_days = all(_is_same(length.block_hours, DAY_HOURS) for length in lengths)
    are_weeks = all(_is_same(length.block_hours, WEEK_HOURS) for length in lengths)
    return are_days or are_weeks


def _comparison(length: _Length) -> str:
    return (
        f"the `hours` of the blocks of stage {length.stage.id} add up to {about(length.block_hours)}, "
        f"but its dates, {length.span.start} to {length.span.end}, are {length.date_hours} hours apart"
    )


def _cause(length: _Length) -> _Cause:
    for find_cause in (_wrong_unit, _wrong_digit, _swapped_day_and_month):
        cause = find_cause(length)
        if cause is not None:
            return cause
    remedy = (
        f"Change `hours`, `start_date` or `end_date` in {files.STAGES}, so that the hours add up to the time between "
        "the dates."
    )
    return _Cause("unknown", stage_place(length.stage, "blocks"), remedy)


def _wrong_unit(length: _Length) -> _Cause | None:
    total_by_unit = {
        "days": length.span.days,
        "shares of the stage": 1,
        "percentages of the stage": 100,
        "minutes": 60 * length.date_hours,
        "seconds": 3600 * length.date_hours,
    }
    for unit, total in total_by_unit.items():
        if _is_same(length.block_hours, total):
            remedy = f"The values look like {unit}. Write each block's `hours` in {files.STAGES} as a number of hours."
            return _Cause(unit, stage_place(length.stage, "blocks"), remedy)
    return None


def _wrong_digit(length: _Length) -> _Cause | None:
    """Return the cause if there is exactly one block whose hours fit the dates once their point is moved."""
    causes = []
    for (index, block), factor in product(enumerate(length.stage.blocks), WRONG_DIGIT_FACTORS):
        meant_hours = block.hours / factor
        if _is_same(length.block_hours - block.hours + meant_hours, length.date_hours):
            remedy = f"Change `hours` from {exact(block.hours)} to {exact(meant_hours)}, which fits the dates."
            place = stage_place(length.stage, "blocks", index, "hours")
            causes.append(_Cause(f"block {index} times {factor}", place, remedy))
    if len(causes) == 1:
        return causes[0]
    return None


def _swapped_day_and_month(length: _Length) -> _Cause | None:
    for start, end in product(_readings(length.span.start), _readings(length.span.end)):
        if end <= start or not _Length(length.stage, Span(start, end), length.block_hours).agrees:
            continue
        key = "start_date"
        if start == length.span.start:
            key = "end_date"
        remedy = (
            f"The day and month seem to be swapped, because the hours fit {start} to {end}. Write `start_date` and "
            "`end_date` as YYYY-MM-DD."
        )
        return _Cause("day and month", stage_place(length.stage, key), remedy)
    return None


def _readings(day: date) -> list[date]:
    """Return the date and, if that is a date too, the one with its day and month swapped."""
    if day.day in MONTHS:
        return [day, date(day.year, day.day, day.month)]
    return [day]
