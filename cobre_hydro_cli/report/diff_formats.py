"""`diff`, for the terminal, as Markdown and as JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import msgspec

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.report.diff_summary import SummaryLine, digest
from cobre_hydro_cli.report.finding_text import dump, folded, within
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, printable, shown_path

_MOST_CHANGES, _MOST_EFFECTS, _MOST_FINDINGS = 55, 14, 8
_COMMENT_CHARACTERS = 60_000  # GitHub takes 65,536 in a comment
_LISTS = ("changes", "effects", "findings_added", "findings_removed", "other_files")
Section = tuple[str, list[SummaryLine], int]  # its title, its lines, and how many were left out


def as_json(differences: list[Difference]) -> str:
    def entry(one: Difference) -> dict[str, Any]:
        paths = {side: root and shown_path(root) for side, root in (("old", one.old), ("new", one.new))}
        return paths | {key: msgspec.to_builtins(getattr(one, key)) for key in _LISTS}

    return dump({"version": 1, "cases": [entry(one) for one in differences]})


def _title(one: Difference, since: str | None, view: View) -> str:
    old, new = (root and (root.name if shown_path(root) == "." else view.path(root)) for root in (one.old, one.new))
    if since is None:
        title = f"{old} -> {new}"
    else:
        title = f"{new or old}, {'' if old and new else 'added ' if new else 'deleted '}since {since}"
    return title + (f" (target {' -> '.join(dict.fromkeys(one.targets))})" if one.targets else "")


def _findings(title: str, findings: list[Finding], verbose: bool) -> Section:
    shown = [finding for finding, _ in folded(findings, verbose)][: None if verbose else _MOST_FINDINGS]
    lines = [SummaryLine(f.severity, f.rule, f.message, f.file + within(f), 0.0) for f in shown]
    return title, lines, len(findings) - len(shown)


def _sections(one: Difference, verbose: bool) -> Iterator[Section]:
    sections = (
        ("Changes", *digest(one, one.changes, verbose, _MOST_CHANGES)),
        ("What follows", *digest(one, one.effects, verbose, _MOST_EFFECTS)),
        _findings("New findings", one.findings_added, verbose),
        _findings("Findings that are gone", one.findings_removed, verbose),
    )
    return (section for section in sections if section[1])


def _summary(one: Difference) -> str:
    if not one:
        return "No change in meaning."
    edits = [change for change in one.changes if not change.moved_from]
    plants = {change.hydro_id for change in edits} - {None}
    shared = {(change.file, change.where or change.name) for change in edits if change.hydro_id is None}
    parts = (
        (len(plants), "plant", "changed"),
        (len(shared), "shared value", "changed"),
        (len(one.changes) - len(edits), "value", "moved"),
        (len(one.findings_added), "finding", "new"),
        (len(one.findings_removed), "finding", "gone"),
        (len(one.other_files), "other file", "changed"),
    )
    said = [f"{count(number, noun)} {verb}" for number, noun, verb in parts if number]
    return ", ".join(said or ["No edit, but the release reads the case differently"]) + "."


def _worth_showing(differences: list[Difference]) -> tuple[list[Difference], str]:
    if len(differences) == 1:
        return differences, ""
    changed = [one for one in differences if one]
    return changed, f"{count(len(differences), 'case')}, {len(changed)} changed."


def as_text(differences: list[Difference], since: str | None, view: View) -> str:
    from rich.text import Text

    from cobre_hydro_cli.report.console import plain, to_text

    shown, closing = _worth_showing(differences)
    parts: list[Text] = []
    for one in shown:
        parts += [Text()] * bool(parts) + [plain(_title(one, since, view), "bold")]
        for title, lines, more in _sections(one, view.verbose):
            parts += [Text(), plain(title, "bold underline")]
            for who, own in groupby(lines, key=lambda line: line.heading or line.who):
                parts.append(plain(who, "bold cyan"))
                for line in own:
                    what = Text.assemble(
                        "  ", plain(line.who if line.heading else line.what, "bold"), ": ", plain(line.said)
                    )
                    parts.append(Text.assemble(what, plain(f"  {line.file}", "dim"), style="dim" * (line.size < 0)))
            parts += [plain(f"... and {more:,} more; --verbose lists them.", "dim")] * bool(more)
        if one.other_files:
            parts += [Text(), plain("Other inputs that differ", "bold underline")]
            parts += [plain(f"  {file}") for file in one.other_files]
        parts += [Text()] * bool(one) + [plain(_summary(one))]
    return to_text(view, *parts, *[Text()] * bool(parts and closing), *[plain(closing)] * bool(closing), wrap=False)


def _cell(text: str) -> str:
    """Names stay text: no markup, link, mention or table border can come from one."""
    escaped = re.sub(r"[\\`*_\[\]<>|~&!$#]", lambda found: "\\" + found[0], printable(text).replace("->", "\u2192"))
    return re.sub(r"(@|:(?=[/\w]+[/:])|(?<=www)\.|(?<=\\#)(?=\d))", "\\1\u200b", escaped)


def as_markdown(differences: list[Difference], since: str | None, view: View) -> str:
    shown, closing = _worth_showing(differences)
    lines: list[str] = []
    for one in shown:
        lines += [f"### {_cell(_title(one, since, view))}", "", _summary(one), ""]
        for title, rows, more in _sections(one, view.verbose):
            heads = "Severity | Rule | Finding" if "indings" in title else "Plant | Value | Change"
            lines += [f"#### {title}", "", f"| {heads} | File |", "|---|---|---|---|"]
            lines += [f"| {' | '.join(map(_cell, row[:4]))} |" for row in rows]
            lines += ["", *[f"And {more:,} more; `--verbose` lists them.", ""] * bool(more)]
        if one.other_files:
            lines += ["#### Other inputs that differ", "", *(f"- {_cell(file)}" for file in one.other_files), ""]
    text = "\n".join([*lines, closing]).rstrip()
    if len(text) > _COMMENT_CHARACTERS and not view.verbose:
        text = text[:_COMMENT_CHARACTERS].rpartition("\n")[0] + f"\n\nCut to fit a comment. {closing}"
    return text + "\n"
