"""`--format concise`: one line per finding, as editors and grep expect."""

from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.report.finding_text import located, sentence
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable


def render(outcomes: list[Outcome], _: View) -> str:
    return "".join(
        printable(f"{path}:{f.line or 1}:{f.column or 1}: {f.severity} {f.rule} {sentence(f)}") + "\n"
        for path, f in located(outcomes)
    )
