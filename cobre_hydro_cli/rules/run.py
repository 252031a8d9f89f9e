"""Run the rules on a study, keep one finding per fault, and give each its line and column."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain, islice

from msgspec.structs import replace

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import SEVERITIES, Fault, Finding, RelatedLocation, RelatedValue, Severity
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.positions import Positions, spot
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.registry import CROSS_CHECKS, DATA, PHYSICS
from cobre_hydro_cli.rules.rule import WRONG_VALUE_RULES, Rule

_WIDESPREAD_PLANTS, _WIDESPREAD_SHARE = 12, 0.15
Found = list[tuple[Rule, Fault]]


def check(case: Case, is_ignored: Callable[[str, int | None], bool] = lambda *_: False) -> tuple[Study, list[Finding]]:
    """All findings, ignored ones too. Those must not stand in for others, which would then go unseen."""
    study = Study(case)
    found = _run(study, chain(*DATA.values()))
    unusable = {f.hydro_id for rule, f in found if rule.stops_fit == "always" and rule.grade(case.target) == "error"}
    study = study.excluding(frozenset(plant for plant in unusable if plant is not None))
    physical = [(rule, f) for rule, f in _run(study, chain(*PHYSICS.values())) if f.hydro_id not in study.excluded]
    found += {(rule.id, fault.hydro_id): (rule, fault) for rule, fault in reversed(physical)}.values()
    fired = {
        (rule.id, plant): rule.grade(case.target)
        for rule, fault in found
        for plant in (fault.hydro_id, *fault.others)
        if plant is not None and not is_ignored(rule.id, fault.hydro_id)
    }
    left = [(rule, fault) for rule, fault in found if not _is_explained(rule, fault, fired, case)]
    left = _with_common_causes(case, left, is_ignored)
    slips = {
        plant: (rule, fault)
        for rule, fault in left
        if rule.id in WRONG_VALUE_RULES and not is_ignored(rule.id, fault.hydro_id)
        for plant in (fault.hydro_id, *fault.others)
    }
    return study, locate(case, [(rule, _led_to_cause(rule, fault, slips)) for rule, fault in left])


def _with_common_causes(case: Case, found: Found, is_ignored: Callable[[str, int | None], bool]) -> Found:
    """A cross-check that fails on a large part of the plants is one fault, of the whole table."""
    ids = {rule.id for rule in CROSS_CHECKS}
    alike: dict[tuple[str, str], Found] = {}
    for rule, fault in found:
        if rule.id in ids and fault.hydro_id is not None and not is_ignored(rule.id, fault.hydro_id):
            alike.setdefault((rule.id, fault.place.file), []).append((rule, fault))
    for group in alike.values():
        if len(group) > max(_WIDESPREAD_PLANTS, _WIDESPREAD_SHARE * len(case.plants)):
            rule, first = group[0]
            said = [RelatedValue(f.place, f"{case.label(f.hydro_id or 0)}: {f.message}") for _, f in group]
            message = f"{len(group):,} plants fail alike, such as {said[0].message}"
            remedy = f"So many point to one cause: the table's unit, ids or seasons. For the first: {first.help}"
            folded = {id(fault) for _, fault in group}
            found = [pair for pair in found if id(pair[1]) not in folded]
            found.append((rule, Fault(first.place, None, message, remedy, tuple(said[1:4]))))
    return found


def _led_to_cause(rule: Rule, fault: Fault, slips: dict[int | None, tuple[Rule, Fault]]) -> Fault:
    """An error that a slip explains has to stand, but its own remedy might build on the wrong value."""
    if fault.hydro_id not in slips or slips[fault.hydro_id][0].id not in rule.unless:
        return fault
    slip, cause = slips[fault.hydro_id]
    related = (RelatedValue(cause.place, f"the likely cause: {cause.message}"), *fault.related)
    return replace(fault, help=f"Mend `{slip.id}` on this plant first.", related=related)


def _run(study: Study, rules: Iterable[Rule]) -> Found:
    case = study.case
    return [
        (rule, fault)
        for rule in rules
        if rule.grade(case.target) and all(case.intact(file) for file in rule.needs)
        for fault in islice(rule.check(study), limits.FINDINGS_PER_RULE)
        if all(case.intact(file, fault.hydro_id) for file in rule.needs)
    ]


def _is_explained(rule: Rule, fault: Fault, fired: dict[tuple[str, int], Severity | None], case: Case) -> bool:
    """A finding never stands in for a graver one, or the exit code would change."""
    severities = [fired.get((other, fault.hydro_id)) for other in rule.unless if fault.hydro_id is not None]
    enough = SEVERITIES[: SEVERITIES.index(rule.grade(case.target) or "note") + 1]
    return any(severity in enough for severity in severities)


def locate(case: Case, found: Found) -> list[Finding]:
    """Findings by severity, then by place."""
    positions = {file: Positions(text) for file, text in case.texts.items()}
    findings = []
    for rule, fault in found:
        severity = rule.grade(case.target) or "note"
        message = fault.message if fault.hydro_id is None else f"{case.label(fault.hydro_id)}: {fault.message}"
        related = tuple(RelatedLocation(*spot(witness.place, positions), witness.message) for witness in fault.related)
        findings.append(
            Finding(rule.id, severity, *spot(fault.place, positions), fault.hydro_id, message, fault.help, related)
        )
    return in_order(findings)


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(
        findings,
        key=lambda f: (SEVERITIES.index(f.severity), f.file, f.line or 0, f.column or 0, f.row or 0, f.rule, f.message),
    )
