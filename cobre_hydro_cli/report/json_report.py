"""`--format json`. Keys may be added; none is removed or changed within a version."""

from typing import Any

import msgspec

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.report.finding_text import dump
from cobre_hydro_cli.report.formats import View


def render(outcomes: list[Outcome], _: View) -> str:
    return document([case_entry(outcome) for outcome in outcomes])


def case_entry(outcome: Outcome, **more: Any) -> dict[str, Any]:
    return {"path": outcome.path(), "target": outcome.target, "diagnostics": outcome.findings, **more}


def document(cases: list[dict[str, Any]]) -> str:
    return dump({"version": 1, "cases": msgspec.to_builtins(cases)})
