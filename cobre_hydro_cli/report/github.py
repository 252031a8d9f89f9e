"""Findings for `--format github`: workflow commands, which GitHub Actions turns into annotations."""

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.report.finding_text import first_of_each_rule, full_text, position_in_file
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

_COMMANDS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.NOTE: "notice"}

# These characters have a meaning in a workflow command, and are written as percent codes.
_MESSAGE_ESCAPES = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_PROPERTY_ESCAPES = _MESSAGE_ESCAPES | str.maketrans({":": "%3A", ",": "%2C"})


def render(outcomes: list[Outcome], view: View) -> str:
    lines = []
    for outcome in outcomes:
        for finding, remark in first_of_each_rule(outcome.findings, view.verbose):
            path = outcome.path(finding.file)
            command = _COMMANDS[finding.severity]
            lines.append(f"::{command} {_properties(path, finding)}::{_message(path, finding, remark)}\n")
    return "".join(lines)


def _properties(path: str, finding: Finding) -> str:
    values = {"file": path, "line": finding.line, "col": finding.column, "title": f"cobre-hydro {finding.rule}"}
    properties = []
    for key, value in values.items():
        if value is not None:
            properties.append(f"{key}={str(value).translate(_PROPERTY_ESCAPES)}")
    return printable(",".join(properties))


def _message(path: str, finding: Finding, remark: str | None) -> str:
    """Return a message that repeats the place and the rule.

    GitHub shows only ten annotations of each severity. For the rest, its log shows the message and nothing else.
    """
    place = path
    if finding.line is not None:  # The full text already has the row of a table.
        place += position_in_file(finding)
    message = f"{place}: {finding.rule} {full_text(finding)}"
    if remark:
        message += f" {remark}"
    return printable(message.rstrip().translate(_MESSAGE_ESCAPES))
