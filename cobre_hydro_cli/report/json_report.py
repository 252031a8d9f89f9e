"""Findings for `--format json`. Keys may be added, but none is removed or changed within a version."""

import json
from typing import Any

import msgspec

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.report.formats import View

FORMAT_VERSION = 1


def render(outcomes: list[Outcome], _view: View) -> str:
    return document([case_entry(outcome) for outcome in outcomes])


def case_entry(outcome: Outcome, **further_keys: Any) -> dict[str, Any]:
    return {"path": outcome.path(), "target": outcome.target, "diagnostics": outcome.findings, **further_keys}


def document(cases: list[dict[str, Any]]) -> str:
    return to_ascii_json({"version": FORMAT_VERSION, "cases": msgspec.to_builtins(cases)})


def to_ascii_json(value: Any) -> str:
    """Return indented JSON in printable ASCII, which any console or pipe can carry."""
    text = json.dumps(value, indent=2)
    # DEL is ASCII, but it is a control character.
    return text.replace("\x7f", "\\u007f") + "\n"
