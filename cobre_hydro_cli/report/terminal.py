"""Findings for `--format rich`, the default, which people read in a terminal."""

from __future__ import annotations

from collections import Counter

from msgspec.structs import replace
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.finding_text import first_of_each_rule, position_in_file, reference_to
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.text import count

_ADVICE_LABELS = {Severity.ERROR: "Fix", Severity.WARNING: "Fix", Severity.NOTE: "Optional"}
_STYLES = {Severity.ERROR: "bold red", Severity.WARNING: "bold yellow", Severity.NOTE: "bold cyan"}
_SEVERITY_COLUMN_WIDTH = 10  # In characters, with its padding.
_HOW_TO_EDIT_A_ROW = (
    "To fix a row of a table in a spreadsheet, export the table with `cobre-hydro show --table FILE --format csv`, "
    "and bring it back with `cobre-hydro import-table`."
)


def render(outcomes: list[Outcome], view: View) -> str:
    width = make_console(view).width
    has_several_cases = len(outcomes) > 1
    first_with_rows = _first_with_finding_in_row(outcomes, view)

    parts: list[RenderableType] = []
    all_findings = []
    for outcome in outcomes:
        all_findings += outcome.findings
        listed = _listed_findings(outcome, view)
        if listed:
            parts.append(_findings_table(replace(outcome, findings=listed), view, width))
        if outcome is first_with_rows:
            parts += [plain(_HOW_TO_EDIT_A_ROW), Text()]
        if listed or not view.quiet:
            parts.append(_case_summary(outcome, view, width))
        if listed and has_several_cases:
            parts.append(Text())

    if view.quiet and not parts:
        return to_text(view, _all_clear(outcomes, all_findings), wrap=False)
    if has_several_cases:
        failed = [outcome for outcome in outcomes if outcome.failed]
        totals = plain(f"{count(len(outcomes), 'case')}, {len(failed)} failed: ", "bold")
        parts.append(totals + _counts_by_severity(all_findings))
    fixable = [finding for finding in all_findings if RULES[finding.rule].fixable]
    if fixable:
        parts.append(plain(f"{count(len(fixable), 'finding')} can be fixed by `cobre-hydro validate --fix`."))
    return to_text(view, *parts)


def _listed_findings(outcome: Outcome, view: View) -> list[Finding]:
    if view.quiet:
        return [finding for finding in outcome.findings if finding.severity is not Severity.NOTE]
    return outcome.findings


def _all_clear(outcomes: list[Outcome], notes: list[Finding]) -> Text:
    """Return the one line that `--quiet` prints if there is no error or warning."""
    if not outcomes:
        return plain("No case to check.")
    line = f"{count(len(outcomes), 'case')}: no errors or warnings"
    if notes:
        line += f", {count(len(notes), 'note')} not shown"
    return plain(line + ".")


def _first_with_finding_in_row(outcomes: list[Outcome], view: View) -> Outcome | None:
    for outcome in outcomes:
        if any(finding.row is not None for finding in _listed_findings(outcome, view)):
            return outcome
    return None


def _findings_table(outcome: Outcome, view: View, width: int) -> Table:
    findings_table = table("Severity", "Finding")
    findings_table.columns[0].no_wrap = True
    for finding, remark in first_of_each_rule(outcome.findings, view.verbose):
        path = view.path(outcome.root / finding.file)
        lines = [
            _rule_and_place(finding, path, width - _SEVERITY_COLUMN_WIDTH),
            plain(finding.message),
            plain(f"{_ADVICE_LABELS[finding.severity]}: {finding.help}", "green"),
        ]
        for related in finding.related:
            lines.append(plain(reference_to(related), "dim"))
        if remark:
            lines.append(plain(remark, "dim"))
        lines.append(Text())
        findings_table.add_row(plain(finding.severity, _STYLES[finding.severity]), Text("\n").join(lines))
    return findings_table


def _rule_and_place(finding: Finding, path: str, width: int) -> Text:
    place = path + position_in_file(finding)
    if len(place) > width:
        # The path would break across lines, so the case's folder is left out. The summary names that folder.
        place = f".../{finding.file}{position_in_file(finding)}"

    separator = "  "
    if len(finding.rule + separator + place) > width:
        separator = "\n"
    return Text.assemble(plain(finding.rule, "bold"), separator, plain(place, "underline"))


def _case_summary(outcome: Outcome, view: View, width: int) -> Text:
    """Return a line such as "valley: target 0.18, 5 plants, 4 stages: no errors in the hydro data"."""
    facts = [f"target {outcome.target}"]
    if outcome.detected:
        facts[0] += " (detected)"
    if outcome.plants:
        facts.append(count(outcome.plants, "plant"))
    if outcome.stages:
        facts.append(count(outcome.stages, "stage"))

    scope = "in the hydro data"
    if outcome.solver:
        scope = f"by our rules and {outcome.solver}"

    phrases = [plain(view.case_name(outcome.root), "bold") + ":"]
    phrases += [plain(f"{fact},") for fact in facts[:-1]]
    phrases.append(plain(f"{facts[-1]}:"))
    phrases.append(Text.assemble(_counts_by_severity(outcome.findings), f" {scope}"))
    if outcome.ignored:
        phrases.append(plain(f"({outcome.ignored:,} ignored)"))
    return _wrap_between(phrases, width)


def _wrap_between(phrases: list[Text], width: int) -> Text:
    """Return the phrases as lines that break between two phrases, and never inside one."""
    lines = [phrases[0]]
    for phrase in phrases[1:]:
        extended_line = Text.assemble(lines[-1], " ", phrase)
        if extended_line.cell_len <= width:
            lines[-1] = extended_line
        else:
            lines.append(phrase)
    return Text("\n").join(lines)


def _counts_by_severity(findings: list[Finding]) -> Text:
    """Return a text such as "no errors, 2 warnings"."""
    counts = Counter(finding.severity for finding in findings)
    parts = []
    if counts[Severity.ERROR] == 0:
        parts.append(plain("no errors", "bold green"))
    for severity in Severity:
        if counts[severity] > 0:
            parts.append(plain(count(counts[severity], severity), _STYLES[severity]))
    return Text(", ").join(parts)
