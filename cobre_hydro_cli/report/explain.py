"""The documentation of the rules, for the `explain` command, for SARIF and for docs/rules.md."""

from collections import defaultdict
from itertools import groupby
from textwrap import fill

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.rules.registry import RULES, SUBJECTS
from cobre_hydro_cli.rules.rule import Rule, StopsFit

_LINE_WIDTH = 80  # In characters, which any terminal has.
_LABEL_WIDTH = len("Severity: ")  # The longest label of an entry.

_EFFECT_ON_FIT = {
    StopsFit.ALWAYS: "An error from this rule stops `fit-fpha` and `resolve`, even if you ignore the rule.",
    StopsFit.UNLESS_IGNORED: "An error from this rule stops `fit-fpha` and `resolve`, unless you ignore the rule.",
    StopsFit.NEVER: (
        "An error from this rule does not stop `fit-fpha` or `resolve`, because they can still use the data."
    ),
}
_PAGE_HEAD = """# Rules

<!-- Written by `make generate` from the text beside each check. Edit that. -->

An **error** means that the target refuses the case, fails on it, or is certain to give a wrong result.
A **warning** is probably a mistake. For the `reference` target, it may also be something that Cobre's Hydro Plants
reference allows and release 0.9 does not. A **note** is usual in real data and never fails a run.
`cobre-hydro explain RULE` prints the entry of one rule.
"""


def as_text(rule: Rule) -> str:
    """Return the entry of one rule, for the terminal."""
    paragraphs = [
        ("Finds:", rule.what),
        ("Why:", rule.why),
        ("Bad:", rule.bad),
        ("Good:", rule.good),
        ("Severity:", _severity_paragraph(rule)),
    ]
    paragraphs += [("Allows:", str(tolerance)) for tolerance in rule.tolerances]

    lines = [rule.id, ""]
    for label, text in paragraphs:
        lines.append(_wrap_after_label(label.ljust(_LABEL_WIDTH), text))
    return "\n".join(lines) + "\n"


def as_markdown(rule: Rule) -> str:
    """Return the entry of one rule, without a heading."""
    paragraphs = [
        f"{rule.what} {rule.why}",
        f"```text\nbad:  {rule.bad}\ngood: {rule.good}\n```",
        f"Severity: {_severity_paragraph(rule)}",
    ]
    if rule.tolerances:
        paragraphs.append("The rule allows these ranges:")
        paragraphs.append("\n".join(f"- {tolerance}" for tolerance in rule.tolerances))
    return "\n\n".join(paragraphs) + "\n"


def as_list(*, wrapped: bool) -> str:
    """Return every rule with its summary, by subject. Unless it is `wrapped`, each rule has one line, as grep needs."""
    id_width = max(len(rule_id) for rule_id in RULES)
    lines = []
    for subject, rules in SUBJECTS.items():
        lines.append(subject)
        for rule in rules:
            label = f"  {rule.id.ljust(id_width)} "
            if wrapped:
                lines.append(_wrap_after_label(label, rule.what))
            else:
                lines.append(label + rule.what)
        lines.append("")
    lines.append("Run `cobre-hydro explain RULE` to read the full description of one rule.")
    return "\n".join(lines) + "\n"


def as_page() -> str:
    """Return the text of docs/rules.md."""
    parts = [_PAGE_HEAD, _index_table()]
    for subject, rules in SUBJECTS.items():
        parts.append(f"## {subject}\n")
        for rule in rules:
            parts.append(f"### {rule.id}\n\n{as_markdown(rule)}")
    return "\n".join(parts)


def _index_table() -> str:
    rows = ["| Subject | Rules |", "|---|---|"]
    for subject, rules in SUBJECTS.items():
        links = ", ".join(f"[{rule.id}](#{rule.id})" for rule in rules)
        rows.append(f"| {subject} | {links} |")
    return "\n".join(rows) + "\n"


def _wrap_after_label(label: str, text: str) -> str:
    return fill(text, _LINE_WIDTH, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False)


def _severity_paragraph(rule: Rule) -> str:
    sentences = [f"{_severity_by_target(rule)}."]
    if any(rule.grade(target) == Severity.ERROR for target in targets.ALL):
        sentences.append(_EFFECT_ON_FIT[rule.stops_fit])
    if rule.fixable:
        sentences.append("`validate --fix` can fix this problem.")
    return " ".join(sentences)


def _severity_by_target(rule: Rule) -> str:
    """Return a text such as "error for 0.9 to 0.12; off for 0.13 to 0.23"."""
    if len({rule.grade(target) for target in targets.ALL}) == 1:
        return f"{rule.grade(targets.REFERENCE)} for every target"

    # The reference is not a release, so it is never part of a range of releases.
    ranges_by_severity = defaultdict(list)
    for (severity, _), neighbours in groupby(targets.ALL, key=lambda target: (rule.grade(target), target.is_reference)):
        ranges_by_severity[severity].append(_range_of_targets(list(neighbours)))

    clauses = []
    for severity in (*Severity, None):
        if severity in ranges_by_severity:
            clauses.append(f"{severity or 'off'} for {' and '.join(ranges_by_severity[severity])}")
    return "; ".join(clauses)


def _range_of_targets(neighbours: list[Target]) -> str:
    if neighbours[0].is_reference:
        return "the `reference` target"
    if len(neighbours) == 1:
        return neighbours[0].name
    return f"{neighbours[0].name} to {neighbours[-1].name}"
