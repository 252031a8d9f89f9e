"""`--format github`: workflow commands, which GitHub Actions turns into annotations."""

import re

from cobre_hydro_cli.pipeline.check import Outcome
from cobre_hydro_cli.report.common import located, sentence
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

_COMMANDS = {"error": "error", "warning": "warning", "note": "notice"}


def render(outcomes: list[Outcome], _: View) -> str:
    lines = []
    for path, finding in located(outcomes):
        given = {"file": path, "line": finding.line, "col": finding.column, "title": f"cobre-hydro {finding.rule}"}
        properties = ",".join(f"{key}={_escape(str(value), ':,')}" for key, value in given.items() if value is not None)
        lines.append(f"::{_COMMANDS[finding.severity]} {properties}::{_escape(sentence(finding))}\n")
    return "".join(lines)


def _escape(text: str, also: str = "") -> str:
    return printable(re.sub(f"[%\r\n{also}]", lambda found: f"%{ord(found[0]):02X}", text))
