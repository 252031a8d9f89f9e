"""`--format rich`: findings for people, with repeats folded."""

from __future__ import annotations

from collections import Counter

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.finding_text import folded, within
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.text import count

STYLES = {Severity.ERROR: "bold red", Severity.WARNING: "bold yellow", Severity.NOTE: "bold cyan"}
_SEVERITY_WIDTH = 10


def render(outcomes: list[Outcome], view: View) -> str:
    parts: list[RenderableType] = []
    width = make_console(view).width
    for outcome in outcomes:
        if outcome.findings:
            parts += [_table(outcome, view, width)]
        parts += [_summary(outcome, view, width), *([Text()] if outcome.findings and len(outcomes) > 1 else [])]
    findings = [finding for outcome in outcomes for finding in outcome.findings]
    if len(outcomes) > 1:
        failed = sum(outcome.failed for outcome in outcomes)
        parts.append(plain(f"{count(len(outcomes), 'case')}, {failed} failed: ", "bold") + _tally(findings))
    if fixable := sum(RULES[finding.rule].fixable for finding in findings):
        parts.append(plain(f"{count(fixable, 'finding')} can be mended by `cobre-hydro validate --fix`."))
    return to_text(view, *parts)


def _table(outcome: Outcome, view: View, width: int) -> Table:
    made = table("Severity", "Finding")
    made.columns[0].no_wrap = True
    for finding, more in folded(outcome.findings, view.verbose):
        place = _place(view.path(outcome.root / finding.file), finding, width - _SEVERITY_WIDTH)
        gap = "  " if len(finding.rule) + len(place) + 2 <= width - _SEVERITY_WIDTH else "\n"
        heading = Text.assemble(plain(finding.rule, "bold"), gap, plain(place, "underline"))
        lines = [heading, plain(finding.message), plain(f"Fix: {finding.help}", "green")]
        lines += [plain(f"See {other.file}{within(other)}: {other.message}", "dim") for other in finding.related]
        lines += [plain(more, "dim")] * bool(more)
        made.add_row(plain(finding.severity, STYLES[finding.severity]), Text("\n").join([*lines, Text()]))
    return made


def _place(path: str, finding: Finding, room: int) -> str:
    """A path that would break across lines loses the case's folder, which the summary gives."""
    whole = path + within(finding)
    return whole if len(whole) <= room else f".../{finding.file}{within(finding)}"


def _summary(outcome: Outcome, view: View, width: int) -> Text:
    target = f"target {outcome.target}{' (detected)' if outcome.detected else ''}"
    sizes = (count(number, noun) for number, noun in ((outcome.plants, "plant"), (outcome.stages, "stage")) if number)
    name = outcome.root.name if outcome.path() == "." else view.path(outcome.root)
    scope = f"by our rules and {outcome.solver}" if outcome.solver else "in the hydro data"
    verdict = Text.assemble(_tally(outcome.findings), f" {scope}")
    ignored = [plain(f"({outcome.ignored:,} ignored)")] * bool(outcome.ignored)
    *facts, last = target, *sizes
    about = [*(plain(f"{fact},") for fact in facts), plain(f"{last}:")]
    return _wrapped([plain(name, "bold") + ":", *about, verdict, *ignored], width)


def _wrapped(phrases: list[Text], width: int) -> Text:
    """Lines break between phrases, and not in one."""
    lines = phrases[:1]
    for phrase in phrases[1:]:
        if lines[-1].cell_len + 1 + phrase.cell_len <= width:
            lines[-1] = Text.assemble(lines[-1], " ", phrase)
        else:
            lines.append(phrase)
    return Text("\n").join(lines)


def _tally(findings: list[Finding]) -> Text:
    counts = Counter(finding.severity for finding in findings)
    said = [plain(count(counts[severity], severity), STYLES[severity]) for severity in Severity if counts[severity]]
    return Text(", ").join(said if counts[Severity.ERROR] else [plain("no errors", "bold green"), *said])
