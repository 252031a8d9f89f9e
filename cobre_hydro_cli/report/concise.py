"""Findings for `--format concise`: one line each, as editors and grep expect."""

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.report.finding_text import full_text, with_paths
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable


def render(outcomes: list[Outcome], _view: View) -> str:
    lines = []
    for path, finding in with_paths(outcomes):
        # Editors need a line and a column even for a table, which has neither.
        place = f"{path}:{finding.line or 1}:{finding.column or 1}"
        line = f"{place}: {finding.severity} {finding.rule} {full_text(finding)}"
        lines.append(printable(line) + "\n")
    return "".join(lines)
