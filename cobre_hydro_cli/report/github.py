"""`--format github`: workflow commands, which GitHub Actions turns into annotations."""

import re

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.report.finding_text import folded, sentence, within
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

_COMMANDS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.NOTE: "notice"}


def render(outcomes: list[Outcome], view: View) -> str:
    """GitHub shows ten annotations of each severity, and of the rest logs only the message, so that says it all."""
    lines = []
    for outcome in outcomes:
        for finding, more in folded(outcome.findings, view.verbose):
            path = outcome.path(finding.file)
            given = {"file": path, "line": finding.line, "col": finding.column, "title": f"cobre-hydro {finding.rule}"}
            properties = ",".join(f"{key}={_escape(str(v), ':,')}" for key, v in given.items() if v is not None)
            place = path + within(finding) * (finding.line is not None)  # the sentence has the row
            message = f"{place}: {finding.rule} {sentence(finding)} {more}".rstrip()
            lines.append(f"::{_COMMANDS[finding.severity]} {properties}::{_escape(message)}\n")
    return "".join(lines)


def _escape(text: str, also: str = "") -> str:
    return printable(re.sub(f"[%\r\n{also}]", lambda found: f"%{ord(found[0]):02X}", text))
