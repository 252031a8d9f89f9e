"""What several formats say alike."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, RelatedLocation, Severity

_SHOWN = {Severity.ERROR: 5, Severity.WARNING: 3, Severity.NOTE: 1}  # of each rule


def folded(findings: list[Finding], verbose: bool) -> Iterator[tuple[Finding, str]]:
    """The first few of each rule, and with the last of them a word on the rest."""
    by_rule: dict[str, list[Finding]] = {}
    for finding in findings:
        by_rule.setdefault(finding.rule, []).append(finding)
    for rule_id, own in by_rule.items():
        *first, last = own if verbose else own[: _SHOWN[own[0].severity]]
        yield from ((finding, "") for finding in first)
        more = len(own) - len(first) - 1
        yield last, f"... and {more:,} more of {rule_id}; --verbose lists them." * bool(more)


def within(place: Finding | RelatedLocation) -> str:
    """What follows a path: the line and column, or the row."""
    if place.line is not None:
        return f":{place.line}:{place.column}"
    return "" if place.row is None else f", row {place.row}"


def sentence(finding: Finding) -> str:
    """Row, fault, remedy and related places, for formats that have one slot for text."""
    row = "" if finding.row is None else f"row {finding.row}: "
    related = "".join(f" See {other.file}{within(other)}: {other.message}." for other in finding.related)
    return f"{row}{finding.message}. {finding.help}{related}"


def located(outcomes: list[Outcome]) -> Iterator[tuple[str, Finding]]:
    for outcome in outcomes:
        paths = {file: outcome.path(file) for file in {finding.file for finding in outcome.findings}}
        yield from ((paths[finding.file], finding) for finding in outcome.findings)


def fingerprinted(outcomes: list[Outcome]) -> Iterator[tuple[str, Finding, str]]:
    """A fingerprint is unique in the run, and survives a move of the line, the row or the plant."""
    seen: Counter[str] = Counter()
    for path, finding in located(outcomes):
        identity = json.dumps([path, finding.rule, finding.hydro_id, re.sub(r"/\d+", "", finding.pointer or "")])
        seen[identity] += 1
        yield path, finding, hashlib.sha256(f"{identity}{seen[identity]}".encode()).hexdigest()[:32]


def dump(document: Any) -> str:
    """In ASCII, which any console and pipe can carry."""
    return json.dumps(document, indent=2).replace("\x7f", "\\u007f") + "\n"
