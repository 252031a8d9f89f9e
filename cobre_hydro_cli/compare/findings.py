"""Find the findings of `validate` that appear or disappear between two cases."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from cobre_hydro_cli.findings import Finding, Severity


class UnmatchedFindings(NamedTuple):
    added: list[Finding]
    removed: list[Finding]


class _Identity(NamedTuple):
    """What stays the same when a finding only moves to another line, row or plant id."""

    rule: str
    severity: Severity
    file: str
    hydro_id: int | None
    pointer: str


def unmatched_findings(old: list[Finding], new: list[Finding], new_ids: dict[int, int]) -> UnmatchedFindings:
    old_identities = [_identity(finding, new_ids) for finding in old]
    new_identities = [_identity(finding, new_ids={}) for finding in new]
    return UnmatchedFindings(
        added=_without_counterpart(new, new_identities, old_identities),
        removed=_without_counterpart(old, old_identities, new_identities),
    )


def pointer_without_indices(finding: Finding) -> str:
    """Return the JSON pointer without its list indices, which change when entries are added or reordered."""
    return re.sub(r"/\d+", "", finding.pointer or "")


def _identity(finding: Finding, new_ids: dict[int, int]) -> _Identity:
    hydro_id = finding.hydro_id
    if hydro_id in new_ids:
        hydro_id = new_ids[hydro_id]
    return _Identity(finding.rule, finding.severity, finding.file, hydro_id, pointer_without_indices(finding))


def _without_counterpart(
    findings: list[Finding], identities: list[_Identity], counterparts: list[_Identity]
) -> list[Finding]:
    """Return the findings that the other case does not have. Each counterpart matches at most one finding."""
    unused = Counter(counterparts)
    unmatched = []
    for finding, identity in zip(findings, identities, strict=True):
        if unused[identity] > 0:
            unused[identity] -= 1
        else:
            unmatched.append(finding)
    return unmatched
