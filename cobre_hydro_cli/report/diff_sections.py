"""What `diff` says about a case, in the parts that the terminal and Markdown both show."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.stage_blocks import HORIZON
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.report import diff_routine
from cobre_hydro_cli.report.diff_horizon import horizon_sentences
from cobre_hydro_cli.report.diff_summary import (
    Summary,
    SummaryLine,
    grouped_by_heading,
    owner_label,
    owner_noun,
    summarize,
)
from cobre_hydro_cli.report.finding_text import first_of_each_rule, position_in_file
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, shorten

# Without `--verbose`, a section has at most this many lines, so that the whole report takes a few screens.
MOST_CHANGE_LINES = 44
MOST_ENTRY_LINES = 40  # For constraints, pumping stations and parameters, besides the other changes.
MOST_ADDED_PERIOD_LINES = 14
MOST_EFFECT_LINES = 12
MOST_FINDING_LINES = 8
MOST_NAMES_IN_OTHER_INPUT = 3

_GONE_TITLE = "Findings that are gone (ids, rows and lines are those of the old case)"
_CHANGE_COLUMNS = ("Subject", "Value", "Change", "File")
_FINDING_COLUMNS = ("Severity", "Rule", "Finding", "File")


class Section(NamedTuple):
    title: str
    columns: tuple[str, ...]  # The headings for the subject, name, text and file of a line.
    summary: Summary


def case_title(difference: Difference, since: str | None, view: View) -> str:
    old = _folder_name(difference.old, view)
    new = _folder_name(difference.new, view)
    if since is None:
        title = f"{old} -> {new}"
    elif old is None:
        title = f"{new}, added since {since}"
    elif new is None:
        title = f"{old}, deleted since {since}"
    elif difference.old != difference.new:
        title = f"{new}, renamed from {old} since {since}"
    else:
        title = f"{new}, since {since}"

    if difference.targets:
        distinct_targets = dict.fromkeys(difference.targets)
        title += f" (target {' -> '.join(distinct_targets)})"
    return title


def _folder_name(root: Path | None, view: View) -> str | None:
    if root is None:
        return None
    return view.case_name(root)


def opening_sentences(difference: Difference) -> list[str]:
    """Return what a reader must know before reading the changes."""
    sentences = []
    for gap in difference.incomplete:
        sentences.append(
            f"{gap.unreadable_file} cannot be read completely, so changes may be missed in these files, which differ: "
            f"{', '.join(gap.differing_files)}. Run `cobre-hydro validate` on each case to see the errors."
        )
    return sentences + horizon_sentences(difference.alignment, difference.baselines)


def sections(difference: Difference, verbose: bool) -> list[Section]:
    """Return the sections that have something to show."""
    routine = diff_routine.separate(difference, _besides_the_horizon(difference), verbose)
    changes = _summarize_edits(difference, routine.rest, verbose)
    unusual = summarize(difference, difference.unusual_in_added_periods, verbose, MOST_ADDED_PERIOD_LINES)
    routine_effects = diff_routine.separate_effects(difference, routine, verbose)
    effects = summarize(difference, routine_effects.rest, verbose, MOST_EFFECT_LINES)
    effects = effects._replace(lines=effects.lines + routine_effects.lines)
    all_sections = [
        Section("Changes", _CHANGE_COLUMNS, changes),
        Section("Unusual values in the added stages (earlier stage -> added stage)", _CHANGE_COLUMNS, unusual),
        Section("Routine updates", _CHANGE_COLUMNS, Summary(grouped_by_heading(routine.lines), left_out=0)),
        Section("What follows", _CHANGE_COLUMNS, effects),
        Section("New findings", _FINDING_COLUMNS, _summarize_findings(difference.findings_added, verbose)),
        Section(_GONE_TITLE, _FINDING_COLUMNS, _summarize_findings(difference.findings_removed, verbose)),
    ]
    return [section for section in all_sections if section.summary.lines]


def _summarize_edits(difference: Difference, edits: list[Change], verbose: bool) -> Summary:
    """Entries have room of their own, so that many changes to plants cannot push an everyday edit out of sight."""
    of_entries = summarize(difference, [edit for edit in edits if edit.entry], verbose, MOST_ENTRY_LINES)
    others = summarize(difference, [edit for edit in edits if not edit.entry], verbose, MOST_CHANGE_LINES)
    lines = sorted(others.lines + of_entries.lines, key=lambda line: -line.size)
    return Summary(grouped_by_heading(lines), others.left_out + of_entries.left_out)


def _besides_the_horizon(difference: Difference) -> list[Change]:
    """Return the changes without that to the horizon, if the sentences above the sections already state it."""
    if not difference.alignment.has_stages:
        return difference.changes
    return [change for change in difference.changes if change.name != HORIZON or change.file != files.STAGES]


def _summarize_findings(findings: list[Finding], verbose: bool) -> Summary:
    lines = []
    for finding, _ in first_of_each_rule(findings, verbose):
        place = finding.file + position_in_file(finding)
        lines.append(SummaryLine(finding.severity, finding.rule, finding.message, place, size=0.0))
    if not verbose:
        lines = lines[:MOST_FINDING_LINES]
    return Summary(lines, left_out=len(findings) - len(lines))


def other_input_lines(difference: Difference) -> list[str]:
    """Return a text such as "system/lines.json: lines.capacity.direct_mw" for each other input that differs."""
    lines = []
    for file, names in difference.names_in_other_files.items():
        shown = [shorten(name) for name in names[:MOST_NAMES_IN_OTHER_INPUT]]
        if len(names) > len(shown):
            shown.append(f"and {len(names) - len(shown):,} more")
        if shown:
            lines.append(f"{file}: {', '.join(shown)}")
        else:
            lines.append(file)
    return lines


def case_totals(difference: Difference) -> str:
    """Return a sentence such as "2 plants changed, 1 finding new."."""
    if not difference:
        return "No change in meaning."

    routine = diff_routine.separate(difference, _besides_the_horizon(difference), verbose=False)
    changed_by_noun = defaultdict(set)
    moved_values = 0
    for change in routine.rest:
        noun = owner_noun(change)
        if change.moved_from:
            moved_values += 1
        elif noun is None:
            changed_by_noun["shared value"].add(f"{change.file} {change.name}")
        else:
            changed_by_noun[noun].add(owner_label(difference, change))

    totals = [(len(changed_by_noun[noun]), noun, "changed") for noun in sorted(changed_by_noun)]
    totals += [
        (moved_values, "value", "moved"),
        (len(difference.unusual_in_added_periods), "unusual value", "in the added stages"),
        (len({line.field_heading or line.name for line in routine.lines}), "routine update", ""),
        (len(difference.findings_added), "finding", "new"),
        (len(difference.findings_removed), "finding", "gone"),
        (len(difference.other_files), "other file", "changed"),
    ]
    phrases = [f"{count(number, noun)} {state}".rstrip() for number, noun, state in totals if number > 0]
    if difference.alignment.has_stages and difference.alignment.stages_differ:
        phrases.insert(0, "The horizon changed")
    sentences = []
    if phrases:
        sentences.append(", ".join(phrases) + ".")
    if difference.incomplete:
        sentences.append("The comparison is incomplete.")
    if not sentences:
        return "No value was edited, but the target release reads the two cases differently."
    return " ".join(sentences)


def cases_to_show(differences: list[Difference]) -> list[Difference]:
    """Return the cases that changed. A single case is shown even if it did not."""
    if len(differences) == 1:
        return differences
    return [difference for difference in differences if difference]


def run_totals(differences: list[Difference]) -> str:
    """Return a sentence such as "4 cases, 3 changed.", or an empty text for a single case."""
    if len(differences) == 1:
        return ""
    return f"{count(len(differences), 'case')}, {len(cases_to_show(differences))} changed."
