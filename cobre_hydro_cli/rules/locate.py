"""Turn the faults that rules found into findings, each with its severity, line and column."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Finding, RelatedLocation, Severity
from cobre_hydro_cli.parsers.positions import Positions, spot
from cobre_hydro_cli.rules.rule import Rule
from cobre_hydro_cli.text import as_sentence


class Violation(NamedTuple):
    """A fault, and the rule that found it."""

    rule: Rule
    fault: Fault

    def severity(self, case: Case) -> Severity:
        """Return the rule's severity for the target. A fault of a rule that is switched off is only a note."""
        return self.rule.grade(case.target) or Severity.NOTE


def locate(case: Case, violations: Iterable[Violation]) -> list[Finding]:
    """Return the findings, sorted by severity and then by place."""
    positions = {file: Positions(text) for file, text in case.texts.items()}
    findings = []
    for violation in violations:
        fault = violation.fault
        message = as_sentence(fault.message)
        if fault.hydro_id is not None:
            message = f"{case.label(fault.hydro_id)}: {message}"
        related = tuple(RelatedLocation(*spot(value.place, positions), value.message) for value in fault.related)
        location = spot(fault.place, positions)
        severity = violation.severity(case)
        findings.append(Finding(violation.rule.id, severity, *location, fault.hydro_id, message, fault.help, related))
    return in_order(findings)


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Sort the findings by severity, errors first, and then by place."""
    return sorted(findings, key=_sort_key)


def _sort_key(finding: Finding) -> tuple[int, str, int, int, int, str, str]:
    place = (finding.file, finding.line or 0, finding.column or 0, finding.row or 0)
    return (finding.severity.rank, *place, finding.rule, finding.message)
