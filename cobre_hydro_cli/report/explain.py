"""A rule's one text, for `explain`, for SARIF and for docs/rules.md."""

from itertools import groupby
from textwrap import fill

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.rules.registry import RULES, SUBJECTS
from cobre_hydro_cli.rules.rule import Rule, StopsFit

_WIDTH = 80
_EFFECTS = {
    StopsFit.ALWAYS: "As an error it stops `fit-fpha` and `resolve`, even when ignored.",
    StopsFit.UNLESS_IGNORED: "As an error it stops `fit-fpha` and `resolve`, unless ignored.",
    StopsFit.NEVER: "The data is sound, so `fit-fpha` and `resolve` go on.",
}
_PAGE_HEAD = """# Rules

<!-- Written by `make generate` from the text beside each check. Edit that. -->

An **error** means that the target refuses the case, fails on it, or is certain to get it wrong. A **warning** is
probably a mistake, or, for `reference`, something that the page allows and release 0.9 does not. A **note** is
usual in real data and never fails a run. `cobre-hydro explain RULE` prints an entry of this page.
"""


def severity_by_target(rule: Rule) -> str:
    if len({rule.grade(target) for target in targets.ALL}) == 1:
        return f"{rule.grade(targets.REFERENCE)} for every target"
    said: dict[str, list[str]] = {}
    for (severity, _), run in groupby(targets.ALL, key=lambda target: (rule.grade(target), target.is_reference)):
        first, *rest = run
        said.setdefault(severity or "off", []).append(f"{first.name} to {rest[-1].name}" if rest else first.name)
    return "; ".join(f"{severity} for {' and '.join(names)}" for severity, names in sorted(said.items(), key=_off_last))


def _off_last(item: tuple[str, list[str]]) -> int:
    return ("error", "warning", "note", "off").index(item[0])


def _severity(rule: Rule) -> str:
    can_be_error = any(rule.grade(target) == Severity.ERROR for target in targets.ALL)
    sentences = [f"{severity_by_target(rule)}.", _EFFECTS[rule.stops_fit] * can_be_error]
    return " ".join(filter(None, [*sentences, "`validate --fix` mends it." * rule.fixable]))


def _hanging(label: str, text: str) -> str:
    return fill(text, _WIDTH, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False)


def as_text(rule: Rule) -> str:
    parts = {"Finds": rule.what, "Why": rule.why, "Bad": rule.bad, "Good": rule.good, "Severity": _severity(rule)}
    blocks = [_hanging(f"{label + ':':<10}", text) for label, text in parts.items()]
    blocks += [_hanging("Allows:   ", str(tolerance)) for tolerance in rule.tolerances]
    return "\n".join([rule.id, "", *blocks]) + "\n"


def as_markdown(rule: Rule) -> str:
    return (
        f"{rule.what} {rule.why}\n\n```text\nbad:  {rule.bad}\ngood: {rule.good}\n```\n\nSeverity: {_severity(rule)}\n"
    ) + "".join(["\nIt allows:\n\n" * bool(rule.tolerances), *(f"- {one}\n" for one in rule.tolerances)])


def as_list() -> str:
    width, lines = max(map(len, RULES)), []
    for subject, rules in SUBJECTS.items():
        lines += [subject, *(_hanging(f"  {rule.id:<{width}} ", rule.what) for rule in rules), ""]
    return "\n".join([*lines, "`cobre-hydro explain RULE` gives the whole entry.\n"])


def as_page() -> str:
    index = [
        f"| {subject} | {', '.join(f'[{rule.id}](#{rule.id})' for rule in rules)} |"
        for subject, rules in SUBJECTS.items()
    ]
    parts = [_PAGE_HEAD, "\n".join(["| Subject | Rules |", "|---|---|", *index, ""])]
    for subject, rules in SUBJECTS.items():
        parts += [f"## {subject}\n", *(f"### {rule.id}\n\n{as_markdown(rule)}" for rule in rules)]
    return "\n".join(parts)
