"""Helpers that several output formats share, to select findings, put them into words and fingerprint them."""

from __future__ import annotations

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.compare.findings import pointer_without_indices
from cobre_hydro_cli.findings import Finding, RelatedLocation, Severity

# Without `--verbose`, a rule shows only this many findings, so that its repeats do not bury the other rules.
MOST_FINDINGS_PER_RULE = {Severity.ERROR: 5, Severity.WARNING: 3, Severity.NOTE: 1}
# In hexadecimal digits. CI services remember fingerprints between runs, so this must not change.
FINGERPRINT_LENGTH = 32


class ShownFinding(NamedTuple):
    finding: Finding
    remark: str | None = None  # On the last finding shown of a rule, this counts those that are not shown.


class FindingWithPath(NamedTuple):
    path: str  # The path of the finding's file from the working folder.
    finding: Finding


class FingerprintedFinding(NamedTuple):
    path: str
    finding: Finding
    fingerprint: str


def first_of_each_rule(findings: list[Finding], verbose: bool) -> Iterator[ShownFinding]:
    """Yield the findings rule by rule. Without `verbose`, yield only the first few of each rule."""
    by_rule = defaultdict(list)
    for finding in findings:
        by_rule[finding.rule].append(finding)

    for rule_id, rule_findings in by_rule.items():
        shown = rule_findings
        if not verbose:
            shown = rule_findings[: MOST_FINDINGS_PER_RULE[rule_findings[0].severity]]
        hidden_count = len(rule_findings) - len(shown)
        remark = None
        if hidden_count > 0:
            remark = f"... and {hidden_count:,} more of {rule_id}. Use --verbose to list them."

        for finding in shown[:-1]:
            yield ShownFinding(finding)
        yield ShownFinding(shown[-1], remark)


def position_in_file(place: Finding | RelatedLocation) -> str:
    """Return the text that follows a path: ":47:7" for a line and column, or ", row 2" in a table."""
    if place.line is not None:
        return f":{place.line}:{place.column}"
    if place.row is not None:
        return f", row {place.row}"
    return ""


def with_row(place: Finding | RelatedLocation) -> str:
    """Return the message, after its row if it is about a row of a table."""
    if place.row is None:
        return place.message
    return f"row {place.row}: {place.message}"


def reference_to(related: RelatedLocation) -> str:
    return f"See {related.file}{position_in_file(related)}: {related.message}"


def full_text(finding: Finding) -> str:
    """Return the row, message, remedy and related places as one text, for formats that have only one field."""
    text = f"{with_row(finding)} {finding.help}"
    for related in finding.related:
        text += f" {reference_to(related)}."
    return text


def with_paths(outcomes: list[Outcome]) -> Iterator[FindingWithPath]:
    for outcome in outcomes:
        # Working out a relative path is slow, so it is done once for each file.
        files = {finding.file for finding in outcome.findings}
        paths = {file: outcome.path(file) for file in files}
        for finding in outcome.findings:
            yield FindingWithPath(paths[finding.file], finding)


def with_fingerprints(outcomes: list[Outcome]) -> Iterator[FingerprintedFinding]:
    """Yield each finding with a fingerprint that is unique in the run, and does not depend on its line."""
    occurrences: Counter[str] = Counter()
    for path, finding in with_paths(outcomes):
        identity = json.dumps([path, finding.rule, finding.hydro_id, pointer_without_indices(finding)])
        occurrences[identity] += 1
        digest = hashlib.sha256(f"{identity}{occurrences[identity]}".encode()).hexdigest()
        yield FingerprintedFinding(path, finding, digest[:FINGERPRINT_LENGTH])
