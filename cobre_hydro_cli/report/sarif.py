"""Findings for `--format sarif`: SARIF 2.1.0, with the rule metadata that GitHub code scanning asks for."""

import os
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from cobre_hydro_cli import __version__
from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, RelatedLocation, Severity
from cobre_hydro_cli.report import explain
from cobre_hydro_cli.report.finding_text import full_text, with_fingerprints, with_row
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.report.json_report import to_ascii_json
from cobre_hydro_cli.rules.registry import RULES

MOST_RESULTS = 25_000  # Code scanning rejects a run that has more.
LINE_HASH_LENGTH = 16  # In hexadecimal digits. Code scanning remembers the hashes, so this must not change.

_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"
_PROBLEM_SEVERITIES = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.NOTE: "recommendation"}


def render(outcomes: list[Outcome], _view: View) -> str:
    findings = list(with_fingerprints(outcomes))
    severity_of_rule = {finding.rule: finding.severity for _, finding, _ in findings}
    rule_ids = sorted(severity_of_rule)
    rules = [_rule(rule_id, severity_of_rule[rule_id]) for rule_id in rule_ids]

    # Errors come first, so that they are the last to be left out.
    findings.sort(key=lambda entry: entry.finding.severity.rank)
    results = []
    for path, finding, fingerprint in findings[:MOST_RESULTS]:
        results.append(_result(path, finding, fingerprint, rule_ids.index(finding.rule)))

    run: dict[str, Any] = {
        "tool": {"driver": {"name": "cobre-hydro", "semanticVersion": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": results,
    }
    left_out = len(findings) - len(results)
    if left_out > 0:
        message = _message(f"{left_out:,} more findings are left out. Use --format json to get all of them.")
        notification = {"level": "warning", "message": message}
        run["invocations"] = [{"executionSuccessful": True, "toolExecutionNotifications": [notification]}]
    return to_ascii_json({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _result(path: str, finding: Finding, fingerprint: str, rule_index: int) -> dict[str, Any]:
    case_folder = path.removesuffix(finding.file)
    related_locations = []
    for number, related in enumerate(finding.related, start=1):
        location = _location(case_folder + related.file, related)
        related_locations.append({"id": number, "physicalLocation": location, "message": _message(with_row(related))})

    return {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        "level": finding.severity,
        "message": _message(full_text(finding)),
        "locations": [{"physicalLocation": _location(path, finding)}],
        "relatedLocations": related_locations,
        "partialFingerprints": {
            "cobreHydro/v1": fingerprint,
            # Code scanning reads only this key. Its own hash would be the same for all findings in one table.
            "primaryLocationLineHash": f"{fingerprint[:LINE_HASH_LENGTH]}:1",
        },
    }


def _message(text: str) -> dict[str, str]:
    # SARIF reads single braces as placeholders.
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(path: str, place: Finding | RelatedLocation) -> dict[str, Any]:
    # Code scanning needs a region even for a table, which has no lines.
    line = place.line or 1
    column = place.column or 1
    region = {"startLine": line, "startColumn": column, "endLine": line, "endColumn": column + 1}
    return {"artifactLocation": {"uri": uri_of(path)}, "region": region}


def uri_of(path: str) -> str:
    """Return a relative URI or, for a path on another Windows drive, a `file:` URI."""
    drive = PurePath(path).drive
    if not drive:
        return quote(os.fsencode(path))
    escaped_path = quote(os.fsencode(path), safe="/:")
    if drive.endswith(":"):
        return f"file:///{escaped_path}"
    return f"file:{escaped_path}"  # A network path starts with //server.


def _rule(rule_id: str, severity: Severity) -> dict[str, Any]:
    rule = RULES[rule_id]
    return {
        "id": rule.id,
        "name": rule.id.title().replace("-", ""),
        "shortDescription": {"text": rule.what},
        "fullDescription": {"text": f"{rule.what} {rule.why}"},
        "help": {"text": explain.as_text(rule), "markdown": explain.as_markdown(rule)},
        "defaultConfiguration": {"level": severity},
        "properties": {"tags": ["correctness"], "problem.severity": _PROBLEM_SEVERITIES[severity]},
    }
