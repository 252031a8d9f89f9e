"""`--format sarif`: SARIF 2.1.0, with the rule metadata that GitHub code scanning asks for."""

import os
from typing import Any
from urllib.parse import quote

from cobre_hydro_cli import __version__
from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, RelatedLocation
from cobre_hydro_cli.report import explain
from cobre_hydro_cli.report.finding_text import dump, fingerprinted, sentence
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.rules.registry import RULES

MOST_RESULTS = 25_000  # code scanning rejects a run with more


def render(outcomes: list[Outcome], _: View) -> str:
    fired = {finding.rule: finding for outcome in outcomes for finding in outcome.findings}
    index = {rule_id: position for position, rule_id in enumerate(sorted(fired))}
    found = sorted(fingerprinted(outcomes), key=lambda item: item[1].severity.rank)
    results = [
        {
            "ruleId": finding.rule,
            "ruleIndex": index[finding.rule],
            "level": finding.severity,
            "message": _message(sentence(finding)),
            "locations": [{"physicalLocation": _location(path, finding)}],
            "relatedLocations": [
                {"id": number, "physicalLocation": _location(path.removesuffix(finding.file) + other.file, other)}
                | {"message": _message(other.message if other.row is None else f"row {other.row}: {other.message}")}
                for number, other in enumerate(finding.related, start=1)
            ],
            # Code scanning heeds only the second, and would give all findings in one table the same.
            "partialFingerprints": {"cobreHydro/v1": fingerprint, "primaryLocationLineHash": f"{fingerprint[:16]}:1"},
        }
        for path, finding, fingerprint in found[:MOST_RESULTS]
    ]
    driver = {"name": "cobre-hydro", "semanticVersion": __version__, "rules": [_rule(fired[key]) for key in index]}
    run: dict[str, Any] = {"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}
    if (left := len(found) - len(results)) > 0:
        notice = {
            "level": "warning",
            "message": _message(f"{left:,} more findings are left out; --format json has all."),
        }
        run["invocations"] = [{"executionSuccessful": True, "toolExecutionNotifications": [notice]}]
    return dump({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _message(text: str) -> dict[str, str]:
    """Single braces would be read as placeholders."""
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(path: str, place: Finding | RelatedLocation) -> dict[str, Any]:
    """Code scanning wants a region even for a table, which has no lines."""
    line, column = place.line or 1, place.column or 1
    region = {"startLine": line, "startColumn": column, "endLine": line, "endColumn": column + 1}
    return {"artifactLocation": {"uri": quote(os.fsencode(path))}, "region": region}


def _rule(finding: Finding) -> dict[str, Any]:
    rule = RULES[finding.rule]
    return {
        "id": rule.id,
        "name": rule.id.title().replace("-", ""),
        "shortDescription": {"text": rule.what},
        "fullDescription": {"text": f"{rule.what} {rule.why}"},
        "help": {"text": explain.as_text(rule), "markdown": explain.as_markdown(rule)},
        "defaultConfiguration": {"level": finding.severity},
        "properties": {"tags": ["correctness"], "problem.severity": finding.severity.replace("note", "recommendation")},
    }
