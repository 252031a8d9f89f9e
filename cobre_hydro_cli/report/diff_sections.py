"""What `diff` says about a case, in the parts that the terminal and Markdown both show."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.report.diff_summary import Summary, SummaryLine, summarize
from cobre_hydro_cli.report.finding_text import first_of_each_rule, position_in_file
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count

# Without `--verbose`, a section has at most this many lines, so that the whole report takes a few screens.
MOST_CHANGE_LINES = 55
MOST_EFFECT_LINES = 14
MOST_FINDING_LINES = 8

_CHANGE_COLUMNS = ("Plant", "Value", "Change", "File")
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


def sections(difference: Difference, verbose: bool) -> list[Section]:
    """Return the sections that have something to show."""
    changes = summarize(difference, difference.changes, verbose, MOST_CHANGE_LINES)
    effects = summarize(difference, difference.effects, verbose, MOST_EFFECT_LINES)
    all_sections = [
        Section("Changes", _CHANGE_COLUMNS, changes),
        Section("What follows", _CHANGE_COLUMNS, effects),
        Section("New findings", _FINDING_COLUMNS, _summarize_findings(difference.findings_added, verbose)),
        Section("Findings that are gone", _FINDING_COLUMNS, _summarize_findings(difference.findings_removed, verbose)),
    ]
    return [section for section in all_sections if section.summary.lines]


def _summarize_findings(findings: list[Finding], verbose: bool) -> Summary:
    lines = []
    for finding, _ in first_of_each_rule(findings, verbose):
        place = finding.file + position_in_file(finding)
        lines.append(SummaryLine(finding.severity, finding.rule, finding.message, place, size=0.0))
    if not verbose:
        lines = lines[:MOST_FINDING_LINES]
    return Summary(lines, left_out=len(findings) - len(lines))


def case_totals(difference: Difference) -> str:
    """Return a sentence such as "2 plants changed, 1 finding new."."""
    if not difference:
        return "No change in meaning."

    changed_plants = set()
    changed_shared_values = set()
    moved_values = 0
    for change in difference.changes:
        if change.moved_from:
            moved_values += 1
        elif change.hydro_id is None:
            changed_shared_values.add((change.file, change.where or change.name))
        else:
            changed_plants.add(change.hydro_id)

    totals = [
        (len(changed_plants), "plant", "changed"),
        (len(changed_shared_values), "shared value", "changed"),
        (moved_values, "value", "moved"),
        (len(difference.findings_added), "finding", "new"),
        (len(difference.findings_removed), "finding", "gone"),
        (len(difference.other_files), "other file", "changed"),
    ]
    phrases = [f"{count(number, noun)} {state}" for number, noun, state in totals if number > 0]
    if not phrases:
        return "No edit, but the release reads the case differently."
    return ", ".join(phrases) + "."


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
