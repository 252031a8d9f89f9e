"""`--format rich`: findings for people, with repeats folded."""

from __future__ import annotations

from collections import Counter

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.findings import SEVERITIES, Finding
from cobre_hydro_cli.pipeline.check import Outcome
from cobre_hydro_cli.report.common import within
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.text import count

STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_SHOWN = {"error": 5, "warning": 3, "note": 1}  # of each rule
_SEVERITY_WIDTH = 10


def render(outcomes: list[Outcome], view: View) -> str:
    parts: list[RenderableType] = []
    width = make_console(view).width
    for outcome in outcomes:
        if outcome.findings:
            parts += [_table(outcome, view.verbose, width)]
        parts += [_summary(outcome, width), *([Text()] if outcome.findings and len(outcomes) > 1 else [])]
    findings = [finding for outcome in outcomes for finding in outcome.findings]
    if len(outcomes) > 1:
        failed = sum(outcome.failed for outcome in outcomes)
        parts.append(plain(f"{count(len(outcomes), 'case')}, {failed} failed: ", "bold") + _tally(findings))
    if fixable := sum(RULES[finding.rule].fixable for finding in findings):
        parts.append(plain(f"{count(fixable, 'finding')} can be mended by `cobre-hydro validate --fix`."))
    return to_text(view, *parts)


def _table(outcome: Outcome, verbose: bool, width: int) -> Table:
    by_rule: dict[str, list[Finding]] = {}
    for finding in outcome.findings:
        by_rule.setdefault(finding.rule, []).append(finding)
    made = table("Severity", "Finding")
    made.columns[0].no_wrap = True
    for rule_id, findings in by_rule.items():
        severity = findings[0].severity
        shown = findings if verbose else findings[: _SHOWN[severity]]
        for finding in shown:
            place = _place(outcome, finding, width - _SEVERITY_WIDTH)
            gap = "  " if len(rule_id) + len(place) + 2 <= width - _SEVERITY_WIDTH else "\n"
            heading = Text.assemble(plain(rule_id, "bold"), gap, plain(place, "underline"))
            lines = [heading, plain(finding.message), plain(f"Fix: {finding.help}", "green")]
            lines += [plain(f"See {other.file}{within(other)}: {other.message}", "dim") for other in finding.related]
            if finding is shown[-1] and (more := len(findings) - len(shown)):
                lines.append(plain(f"... and {more:,} more of {rule_id}; --verbose lists them.", "dim"))
            made.add_row(plain(severity, STYLES[severity]), Text("\n").join([*lines, Text()]))
    return made


def _place(outcome: Outcome, finding: Finding, room: int) -> str:
    """A path that would break across lines loses the case's folder, which the summary gives."""
    whole = outcome.path(finding.file) + within(finding)
    return whole if len(whole) <= room else f".../{finding.file}{within(finding)}"


def _summary(outcome: Outcome, width: int) -> Text:
    target = f"target {outcome.target}{' (detected)' if outcome.detected else ''}"
    sizes = (count(number, noun) for number, noun in ((outcome.plants, "plant"), (outcome.stages, "stage")) if number)
    ignored = f" ({outcome.ignored:,} ignored)" if outcome.ignored else ""
    name = outcome.root.name if outcome.path() == "." else outcome.path()
    verdict = Text.assemble(plain(f"{', '.join([target, *sizes])}: "), _tally(outcome.findings), ignored)
    return Text.assemble(plain(name, "bold"), ": " if len(name) + len(verdict) + 2 <= width else ":\n", verdict)


def _tally(findings: list[Finding]) -> Text:
    counts = Counter(finding.severity for finding in findings)
    said = [plain(count(counts[severity], severity), STYLES[severity]) for severity in SEVERITIES if counts[severity]]
    return Text(", ").join(said if counts["error"] else [plain("no errors", "bold green"), *said])
