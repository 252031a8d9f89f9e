"""The output of `diff` as Markdown, for a comment on a pull request."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cobre_hydro_cli.compare.cases import Difference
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
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

MOST_COMMENT_CHARACTERS = 60_000  # GitHub accepts 65,536 in a comment.

_MARKUP_CHARACTER = re.compile(r"[\\`*_\[\]<>|~&!$#]")
# GitHub makes links of these even after a backslash. An invisible space at the end of each match prevents that.
_START_OF_LINK = re.compile(
    r"""
    @                   # A mention.
    | :(?=[/\w]+[/:])   # A web address or an emoji.
    | (?<=www)\.        # A web address with no scheme.
    | (?<=\\\#)(?=\d)   # The number of an issue, after its escaped sign.
    """,
    re.VERBOSE,
)
_ZERO_WIDTH_SPACE = "\u200b"
_ARROW = "\u2192"


def render(differences: list[Difference], since: str | None, view: View) -> str:
    paragraphs = []
    for difference in cases_to_show(differences):
        paragraphs += _case_paragraphs(difference, since, view)
    totals = run_totals(differences)
    text = "\n\n".join([*paragraphs, totals]).rstrip()

    if len(text) > MOST_COMMENT_CHARACTERS and not view.verbose:
        whole_lines, _, _ = text[:MOST_COMMENT_CHARACTERS].rpartition("\n")
        text = f"{whole_lines}\n\nCut to fit a comment. `--verbose` gives the whole report. {totals}"
    return text + "\n"


def _case_paragraphs(difference: Difference, since: str | None, view: View) -> list[str]:
    paragraphs = [f"### {_escape(case_title(difference, since, view))}", case_totals(difference)]
    opening = opening_sentences(difference)
    if opening:
        paragraphs.append(_escape(" ".join(opening)))
    for section in sections(difference, view.verbose):
        paragraphs.append(f"#### {section.title}")
        paragraphs.append(_table(section))
        if section.summary.left_out:
            paragraphs.append(f"And {section.summary.left_out:,} more; `--verbose` lists them.")
    if difference.other_files:
        paragraphs.append("#### Other inputs that differ")
        paragraphs.append("\n".join(f"- {_escape(line)}" for line in other_input_lines(difference)))
    return paragraphs


def _table(section: Section) -> str:
    rows = [_table_row(section.columns), "|---|---|---|---|"]
    for line in section.summary.lines:
        rows.append(_table_row([line.subject, line.name, line.text, line.file]))
    return "\n".join(rows)


def _table_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(_escape(cell) for cell in cells)} |"


def _escape(text: str) -> str:
    """Return the text in a form from which Markdown makes no markup, link, mention or table border."""
    text = printable(text).replace("->", _ARROW)
    text = _MARKUP_CHARACTER.sub(lambda match: "\\" + match[0], text)
    return _START_OF_LINK.sub(lambda match: match[0] + _ZERO_WIDTH_SPACE, text)
