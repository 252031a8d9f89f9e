"""Findings for `--format gitlab`: a Code Quality report."""

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.report.finding_text import full_text, with_fingerprints
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.report.json_report import to_ascii_json

_GITLAB_SEVERITIES = {Severity.ERROR: "major", Severity.WARNING: "minor", Severity.NOTE: "info"}


def render(outcomes: list[Outcome], _view: View) -> str:
    issues = []
    for path, finding, fingerprint in with_fingerprints(outcomes):
        issue = {
            "description": full_text(finding),
            "check_name": finding.rule,
            "fingerprint": fingerprint,
            "severity": _GITLAB_SEVERITIES[finding.severity],
            "location": {"path": path, "lines": {"begin": finding.line or 1}},
        }
        issues.append(issue)
    return to_ascii_json(issues)
