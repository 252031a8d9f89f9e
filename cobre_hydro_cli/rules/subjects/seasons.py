"""Season definitions, and the season of each stage."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import LENGTH_TOLERANCE_DAYS, MONTHS, Calendar, Span, parse_span
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, Stage
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.resolve.seasons import StageSeason
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, Faults, StopsFit, graded, refused, rule
from cobre_hydro_cli.text import count, ranges

_MOST_LISTED_SEASONS = 8  # How many ranges of season ids a remedy lists, so that it stays short.


def _definitions(case: Case) -> list[SeasonDefinition]:
    if case.stages_file.season_definitions is None:
        return []
    return case.stages_file.season_definitions.seasons


def definition_place(case: Case, season: SeasonDefinition, *keys: str) -> Place:
    index = next(index for index, listed in enumerate(_definitions(case)) if listed is season)
    return Place(files.STAGES, ("season_definitions", "seasons", index, *keys))


def _impossible_key(calendar: Calendar, season: SeasonDefinition) -> str | None:
    """Return the first key of the season whose month or day does not exist, among the keys that the solver reads.

    A day past the end of its month is allowed, because the solver takes it as the last day.
    """
    if calendar.cycle_type == "weekly":
        return None
    if season.month_start is not None and season.month_start not in MONTHS:
        return "month_start"
    if calendar.cycle_type != "custom":
        return None
    if season.month_end is not None and season.month_end not in MONTHS:
        return "month_end"
    if season.day_start == 0:
        return "day_start"
    if season.day_end == 0:
        return "day_end"
    return None


def _impossible_date_faults(study: Study, season_ids: set[int]) -> Faults:
    calendar = study.seasons.calendar
    for season_id in sorted(season_ids & calendar.by_id.keys()):
        season = calendar.by_id[season_id]
        key = _impossible_key(calendar, season)
        if key is not None:
            message = f"`{key}` of season {season_id} is {getattr(season, key)}, which is not in the calendar"
            remedy = "Count months from 1 to 12, and days from 1. Only the `id` of a season counts from 0."
            yield Fault(definition_place(study.case, season, key), None, message, remedy)


def _seasons_dated_by_solver(study: Study) -> set[int]:
    """Return the seasons whose dates the target works out, and so crashes on if they are impossible."""
    case = study.case
    calendar = study.seasons.calendar
    stages = study.seasons.study_stages
    has_history_windows = study.target.has(targets.HISTORY_WINDOWS)
    if has_history_windows:
        stages = study.seasons.stages
    used = {stage.season_id for stage in stages if stage.season_id is not None} & calendar.by_id.keys()
    if calendar.cycle_type != "custom":
        return used
    if not study.target.has(targets.DATES_CUSTOM_SEASONS):
        return set()
    if has_history_windows and inflows.is_history_checked(case):
        return set(calendar.by_id)

    # A stage may extend into the season with the next id. After the last id comes the first.
    ids = sorted(calendar.by_id)
    dated = set(used)
    for season_id in used:
        next_position = (ids.index(season_id) + 1) % len(ids)
        dated.add(ids[next_position])
    # The lags of the inflow model reach back from the first stage.
    if has_history_windows and case.stages and case.stages[0].season_id in calendar.by_id:
        season_id = case.stages[0].season_id
        for _ in range(min(inflows.lag_depth(case), len(ids))):
            season_id = calendar.season_before(season_id)
            dated.add(season_id)
    return dated


@rule(
    "season-date-invalid",
    REFUSED,
    what="A season that the study uses has a month outside 1 to 12, or a day of 0.",
    why="The solver crashes when it works out the dates of that season.",
    bad='{"id": 0, "label": "Jan", "month_start": 0}',
    good='{"id": 0, "label": "Jan", "month_start": 1}',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def season_date_invalid(study: Study) -> Faults:
    return _impossible_date_faults(study, _seasons_dated_by_solver(study))


@rule(
    "season-definition-odd",
    WARNING,
    what="Two seasons have the same id or the same month, or a season that no stage uses has an impossible date.",
    why="The solver gives no error, but some days then have no season, or have the wrong season.",
    bad='{"id": 7, "month_start": 8}, {"id": 8, "month_start": 8}',
    good='{"id": 7, "month_start": 8}, {"id": 8, "month_start": 9}',
    needs=(),
)
def season_definition_odd(study: Study) -> Faults:
    case = study.case
    calendar = study.seasons.calendar
    yield from _impossible_date_faults(study, calendar.by_id.keys() - _seasons_dated_by_solver(study))
    for season, first in repeats((season.id, season) for season in _definitions(case)):
        related = (RelatedValue(definition_place(case, first, "id"), "the first season with this id"),)
        message = f"season id {season.id} is defined twice"
        yield Fault(definition_place(case, season, "id"), None, message, "Give each season its own `id`.", related)
    if calendar.cycle_type != "monthly":
        return
    in_order = [calendar.by_id[season_id] for season_id in sorted(calendar.by_id)]
    for season, first in repeats((season.month_start, season) for season in in_order):
        related = (RelatedValue(definition_place(case, first, "month_start"), f"the month of season {first.id}"),)
        message = f"seasons {first.id} and {season.id} both have `month_start` {season.month_start}"
        remedy = 'Give each season its own `month_start`. For parts of a month, use "cycle_type": "custom".'
        yield Fault(definition_place(case, season, "month_start"), None, message, remedy, related)


@rule(
    "seasons-overlap",
    refused(targets.CHECKS_SEASON_OVERLAP, otherwise=Severity.WARNING),
    what=f"Two custom seasons share a day, and their lengths are within {LENGTH_TOLERANCE_DAYS} days of each other.",
    why=(
        "From 0.18 the solver refuses the case. "
        "Seasons may overlap only if they have different resolutions, such as months and quarters."
    ),
    bad="1 to 15 March, and 15 to 31 March",
    good="1 to 15 March, and 16 to 31 March",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def seasons_overlap(study: Study) -> Faults:
    calendar = study.seasons.calendar
    pair = calendar.overlap_within_level()
    if pair is None:
        return
    has_impossible_dates = bool(list(season_date_invalid.check(study)))
    if has_impossible_dates:
        return
    first, second = pair
    message = (
        f"seasons {first.id} and {second.id} share at least one day, "
        "but seasons of about the same length must not overlap"
    )
    remedy = "A season includes its `day_end`. End each season on the day before the next one starts."
    if first.id == second.id:
        message = f"season {first.id} is defined twice, for days that overlap"
        remedy = "Delete one of the two definitions, or give it its own `id` and dates."
    related = (RelatedValue(definition_place(study.case, first), f"the definition of season {first.id}"),)
    yield Fault(definition_place(study.case, second), None, message, remedy, related)


@rule(
    "stage-season-undefined",
    ERROR,
    what="The `season_id` of a stage is not defined in `season_definitions`.",
    why="The solver refuses the case.",
    bad='"season_id": 12  (seasons are 0 to 11)',
    good='"season_id": 11',
    needs=(),
)
def stage_season_undefined(study: Study) -> Faults:
    case = study.case
    if case.stages_file.season_definitions is None:
        return
    known = study.seasons.calendar.by_id.keys()
    if not known and study.seasons.by_stage:
        place = Place(files.STAGES, ("season_definitions", "seasons"))
        remedy = f"Define seasons {ranges(study.seasons.by_stage.values(), most=_MOST_LISTED_SEASONS)} in `seasons`."
        yield Fault(place, None, "`seasons` is empty, but the stages have a `season_id`", remedy)
        return
    remedy = f"Set `season_id` to one of the defined seasons: {ranges(known, most=_MOST_LISTED_SEASONS)}."
    for stage in study.seasons.stages:
        if stage.season_id is not None and stage.season_id >= 0 and stage.season_id not in known:
            message = (
                f"stage {stage.id} has `season_id` {stage.season_id}, which is not defined in `season_definitions`"
            )
            yield Fault(stage.place.at("season_id"), None, message, remedy)


def _stages_contradicting_season(study: Study) -> Iterator[tuple[Stage, int]]:
    """Yield each stage whose start date contradicts its `season_id`, with the season of that date."""
    calendar = study.seasons.calendar
    if calendar.is_layered or not study.target.has(targets.SEASON_FROM_DATE):
        return
    for stage in study.case.stages_file.stages:
        span = parse_span(stage.start_date, stage.end_date)
        if span is None or stage.season_id not in calendar.by_id:
            continue
        by_date = calendar.occurrence_on(span.start)
        if by_date is None or by_date.season_id == stage.season_id:
            continue
        season_days = by_date.span.days
        if calendar.cycle_type == "custom":
            season_days = calendar.length_days(by_date.season_id)
        # A stage that is clearly shorter than a season may have any season. An example is a week across two months.
        if span.days + LENGTH_TOLERANCE_DAYS > season_days:
            yield stage, by_date.season_id


@rule(
    "stage-season-mismatch",
    graded(Severity.ERROR, targets.SEASON_FROM_DATE),
    what=(
        "A stage lasts about a whole season, and its `season_id` is not the season of its start date. "
        "Or a stage has no `season_id`, and custom seasons overlap."
    ),
    why="From 0.10 the solver refuses the case.",
    bad='"start_date": "2031-04-01", "season_id": 4',
    good='"start_date": "2031-04-01", "season_id": 3',
    needs=(),
)
def stage_season_mismatch(study: Study) -> Faults:
    yield from _contradicted_seasons(study)

    unnamed = [stage for stage in study.case.stages_file.stages if stage.season_id is None]
    if unnamed and study.seasons.calendar.is_layered:
        stages = study.stages_text([stage.id for stage in unnamed])
        message = (
            f"there is no `season_id` at {stages}, "
            "and the dates do not determine the season because the custom seasons overlap"
        )
        remedy = "Give every stage a `season_id`, or define seasons that do not overlap."
        yield Fault(stage_place(unnamed[0], "season_id"), None, message, remedy)


def _contradicted_seasons(study: Study) -> Faults:
    """Yield a fault for each stage whose date contradicts its season. If most do, the definitions are at fault."""
    mismatches = list(_stages_contradicting_season(study))
    is_systematic = len(mismatches) > 1 and len(mismatches) > len(study.stage_ids) / 2
    for stage, season_id in mismatches:
        place = stage_place(stage, "season_id")
        message = (
            f"stage {stage.id} has `season_id` {stage.season_id}, "
            f"but its `start_date` of {stage.start_date} is in season {season_id}"
        )
        if is_systematic:
            message += f". The same kind of mismatch occurs at {count(len(mismatches) - 1, 'more stage')}"
            remedy = (
                "In `season_definitions`, check that `cycle_type` is right and that January has `month_start` 1. "
                "If both are right, remove `season_id` from the stages, "
                "so that the solver takes the seasons from the dates."
            )
            yield Fault(place, None, message, remedy)
            return
        yield Fault(place, None, message, f"Set `season_id` to {season_id}, or remove the key.")


def _fits_its_season(calendar: Calendar, season_id: int, span: Span) -> bool:
    """Return whether the span is about as long as the whole season, or is an acceptable part of it.

    A part is not acceptable if it is about as long as a season of a finer resolution. For example, a month does not
    fit a quarter if the calendar defines months too.
    """
    occurrence = calendar.occurrence_at(season_id, span)
    if occurrence is None:
        return True
    if not occurrence.span.overlaps(span):
        return False
    if abs(span.days - occurrence.span.days) <= LENGTH_TOLERANCE_DAYS:
        return True
    if span.days > occurrence.span.days:
        return False
    for level in calendar.levels:  # The finest resolution comes first.
        if season_id in level:
            break
        if any(abs(span.days - calendar.length_days(finer)) <= LENGTH_TOLERANCE_DAYS for finer in level):
            return False
    return True


def _length_fault(study: Study, season_id: int, members: list[tuple[StageSeason, Span]]) -> Faults:
    """Yield a fault if `members`, which are the stages of this season, differ too much in length."""
    calendar = study.seasons.calendar
    lengths = [span.days for _, span in members]
    if max(lengths) - min(lengths) <= LENGTH_TOLERANCE_DAYS:
        return
    misfits = [(stage, span) for stage, span in members if not _fits_its_season(calendar, season_id, span)]
    if not misfits and study.target.has(targets.SEASON_SLICES):
        return
    season_days = calendar.length_days(season_id)
    # Blame the stage whose length is furthest from the season's, and compare it with the stage that differs most.
    stage, span = max(misfits or members, key=lambda member: abs(member[1].days - season_days))
    other, other_span = max(members, key=lambda member: abs(member[1].days - span.days))
    message = (
        f"stage {stage.id} runs for {count(span.days, 'day')} from {span.start} and stage {other.id} for "
        f"{count(other_span.days, 'day')}, but both are in season {season_id}"
    )
    remedy = (
        f"Change the dates or the `season_id` of stage {stage.id}. "
        f"Stages of one season may differ in length by up to {LENGTH_TOLERANCE_DAYS} days"
    )
    if study.target.has(targets.SEASON_SLICES):
        remedy += ", or by more if the shorter ones lie within that season"
    related = (RelatedValue(other.place, f"stage {other.id}, which lasts {count(other_span.days, 'day')}"),)
    yield Fault(stage.place, None, message, remedy + ".", related)


@rule(
    "season-lengths-differ",
    REFUSED,
    what=f"Stages of one season differ in length by more than {LENGTH_TOLERANCE_DAYS} days.",
    why=(
        "The solver refuses the case. "
        "From 0.23 it allows different lengths if each stage is the whole season or a part of that season."
    ),
    bad="a month and a quarter, both with season_id 2",
    good="a season of its own for the quarter",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def season_lengths_differ(study: Study) -> Faults:
    mismatched = {stage.id for stage, _ in _stages_contradicting_season(study)}
    by_season: dict[int, list[tuple[StageSeason, Span]]] = {}
    for stage in study.seasons.stages:
        if stage.span is not None and stage.season_id in study.seasons.calendar.by_id and stage.id not in mismatched:
            by_season.setdefault(stage.season_id, []).append((stage, stage.span))
    for season_id, members in sorted(by_season.items()):
        yield from _length_fault(study, season_id, members)
