"""The output of `diff` for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from rich.text import Text

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.report.console import plain, to_text
from cobre_hydro_cli.report.diff_sections import (
    Section,
    case_title,
    case_totals,
    cases_to_show,
    opening_sentences,
    other_input_lines,
    run_totals,
    sections,
)
from cobre_hydro_cli.report.diff_summary import SummaryLine
from cobre_hydro_cli.report.formats import View


def render(differences: list[Difference], since: str | None, view: View) -> str:
    paragraphs = []
    for difference in cases_to_show(differences):
        paragraphs.append(list(_case_lines(difference, since, view)))
    totals = run_totals(differences)
    if totals:
        paragraphs.append([plain(totals)])

    lines: list[Text] = []
    for paragraph in paragraphs:
        if lines:
            lines.append(Text())
        lines += paragraph
    return to_text(view, *lines, wrap=False)


def _case_lines(difference: Difference, since: str | None, view: View) -> Iterator[Text]:
    yield plain(case_title(difference, since, view), "bold")
    for sentence in opening_sentences(difference):
        yield plain(sentence)
    for section in sections(difference, view.verbose):
        yield Text()
        yield from _section_lines(section)
    if difference.other_files:
        yield Text()
        yield plain("Other inputs that differ", "bold underline")
        for line in other_input_lines(difference):
            yield plain(f"  {line}")
    if difference:
        yield Text()
    yield plain(case_totals(difference))


def _section_lines(section: Section) -> Iterator[Text]:
    yield plain(section.title, "bold underline")
    for heading, lines in groupby(section.summary.lines, key=lambda line: line.heading):
        yield plain(heading, "bold cyan")
        for line in lines:
            yield _indented_line(line)
    if section.summary.left_out:
        yield plain(f"... and {section.summary.left_out:,} more; --verbose lists them.", "dim")


def _indented_line(line: SummaryLine) -> Text:
    # Under a plant's heading, the line starts with the field. Under a field's heading, it starts with the plant.
    label = line.name
    if line.field_heading:
        label = line.subject

    text = Text.assemble("  ", plain(label, "bold"), ": ", plain(line.text))
    if line.file:
        text.append(plain(f"  {line.file}", "dim"))
    has_no_effect = line.size < 0
    if has_no_effect:
        text.style = "dim"
    return text
