"""Put into words how the stages of two cases were matched, and at which stages and dates a change applies."""

from __future__ import annotations

from cobre_hydro_cli import text
from cobre_hydro_cli.case.calendar import Span
from cobre_hydro_cli.compare.added_periods import SEASONAL_FACTOR, Baselines, Basis
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.dates import days_text, is_whole_months, months_text
from cobre_hydro_cli.compare.horizon import Alignment, Matching, Timeline, joined

# A line names at most this many ranges of stages or dates, and counts the rest.
MOST_RANGES = 3

_HOW_MATCHED = {
    Matching.DATES: "Stages are matched by date, and stage ids below are those of the new case.",
    Matching.IDS_ON_REQUEST: "Stages are matched by id, as --match-stages asks.",
    Matching.IDS_WITHOUT_DATES: "Stages are matched by id, because the dates of a case are missing or out of order.",
    Matching.IDS_WITHOUT_OVERLAP: "Stages are matched by id, because the two studies have no day in common.",
}


def horizon_sentences(alignment: Alignment, baselines: Baselines) -> list[str]:
    """Return what a reader must know about the stages before reading the changes. It is nothing if they are equal."""
    if not alignment.has_stages:
        return []
    if not alignment.stages_differ:
        if alignment.matching is Matching.DATES:
            return []
        return [_HOW_MATCHED[alignment.matching]]

    sentences = [f"The study covered {_study_text(alignment.old)}, and now covers {_study_text(alignment.new)}."]
    sentences.append(_HOW_MATCHED[alignment.matching])
    if alignment.old_only:
        sentences.append(f"Only in the old case, and not compared: {own_stages(alignment.old, alignment.old_only)}.")
    if alignment.new_only:
        sentences.append(f"Only in the new case: {own_stages(alignment.new, alignment.new_only)}.")
        sentences += _added_stage_sentences(alignment, baselines)

    unequal = [period for period in alignment.periods if not period.is_equal]
    if unequal:
        old = own_stages(alignment.old, [period.old_stage_id for period in unequal])
        new = own_stages(alignment.new, [period.stage_id for period in unequal])
        sentences.append(f"Old {old} and new {new} are not the same periods. They are compared where they overlap.")
    return sentences


def _added_stage_sentences(alignment: Alignment, baselines: Baselines) -> list[str]:
    """Return what each stage that only the new case has was compared with."""
    sentences = []
    unchecked_ids = set(alignment.new_only)
    for basis, periods in baselines.items():
        added_ids = [period.stage_id for period in periods]
        earlier_ids = [period.old_stage_id for period in periods]
        unchecked_ids -= set(added_ids)
        added = text.stages(added_ids, alignment.new.stage_ids, MOST_RANGES)
        if basis is Basis.SAME_SEASON_IN_OLD_CASE:
            earlier = f"old {own_stages(alignment.old, earlier_ids)}"
        else:
            earlier = own_stages(alignment.new, earlier_ids)

        if basis is Basis.LAST_SHARED_STAGE:
            sentences.append(
                f"No earlier stage has the season of {added}. Only the plants' limits there are compared with "
                f"{earlier}, and they are shown if they differ by a factor of {SEASONAL_FACTOR} or more."
            )
        else:
            sentences.append(f"The values of {added} are compared with the same season in {earlier}.")
    if unchecked_ids:
        unchecked = text.stages(unchecked_ids, alignment.new.stage_ids, MOST_RANGES)
        sentences.append(f"The values of {unchecked} are not checked.")
    return sentences


def _study_text(timeline: Timeline) -> str:
    stages = text.stages(timeline.stage_ids, most=MOST_RANGES)
    if timeline.horizon is None:
        return stages
    return f"{days_text(timeline.horizon)} ({stages})"


def own_stages(timeline: Timeline, stage_ids: list[int]) -> str:
    """Return a text such as "stages 0-2 (2031-03 to 2031-05)", for stages of one case."""
    stages = text.stages(stage_ids, timeline.stage_ids, MOST_RANGES)
    if not timeline.spans:
        return stages
    return f"{stages} ({dates_text(timeline, [timeline.spans[stage_id] for stage_id in stage_ids])})"


def stages_of(changes: list[Change], alignment: Alignment) -> str:
    """Return the stages and dates of the changes, or an empty text if a plant's value changed at every stage."""
    stage_ids: set[int] = set()
    old_stage_ids: set[int] = set()
    spans = []
    for change in changes:
        stage_ids.update(change.stages or [])
        old_stage_ids.update(change.old_stages or [])
        spans += change.dates or []
    if not stage_ids:
        return ""

    remarks = []
    if spans:
        remarks.append(dates_text(alignment.new, spans))
    overlapped_ids = set()
    for period in alignment.periods:
        if not period.is_equal and period.stage_id in stage_ids and period.old_stage_id in old_stage_ids:
            overlapped_ids.add(period.old_stage_id)
    if overlapped_ids:
        remarks.append(f"overlap with old {text.stages(overlapped_ids, alignment.old.stage_ids, MOST_RANGES)}")

    is_whole_study = sorted(stage_ids) == alignment.new.stage_ids and not overlapped_ids
    if is_whole_study and changes[0].entry is None:
        return ""
    stages = text.stages(stage_ids, alignment.new.stage_ids, MOST_RANGES)
    if not remarks:
        return stages
    return f"{stages} ({'; '.join(remarks)})"


def dates_text(timeline: Timeline, spans: list[Span]) -> str:
    """Return the spans as months if the study goes by months, and otherwise as days."""
    runs = joined(spans)
    span_text = days_text
    if all(is_whole_months(span) for span in (*timeline.spans.values(), *runs)):
        span_text = months_text
    texts = [span_text(run) for run in runs[:MOST_RANGES]]
    if len(runs) > MOST_RANGES:
        texts.append("...")
    return ", ".join(texts)
