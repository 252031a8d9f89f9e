"""`--format gitlab`: a Code Quality report."""

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.report.finding_text import dump, fingerprinted, sentence
from cobre_hydro_cli.report.formats import View

_SEVERITIES = {Severity.ERROR: "major", Severity.WARNING: "minor", Severity.NOTE: "info"}


def render(outcomes: list[Outcome], _: View) -> str:
    return dump(
        [
            {
                "description": sentence(finding),
                "check_name": finding.rule,
                "fingerprint": fingerprint,
                "severity": _SEVERITIES[finding.severity],
                "location": {"path": path, "lines": {"begin": finding.line or 1}},
            }
            for path, finding, fingerprint in fingerprinted(outcomes)
        ]
    )
