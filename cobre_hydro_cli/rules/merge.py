"""Reduce what the rules found, so that one fault in the data gives one finding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from msgspec.structs import replace

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, RelatedValue, Severity
from cobre_hydro_cli.rules.locate import Violation
from cobre_hydro_cli.rules.rule import WRONG_VALUE_RULES, Merging

IsIgnored = Callable[[str, int | None], bool]  # Takes the id of a rule and the id of a plant.

# If the plants that fail a rule in one file exceed both this count and this share, the whole file has one fault.
# Fewer plants may have separate mistakes, and their findings still fit on a screen.
WIDESPREAD_PLANT_COUNT = 12
WIDESPREAD_SHARE_OF_PLANTS = 0.15
FURTHER_EXAMPLES = 3  # How many more plants the finding about a whole file lists.


def one_per_fault(case: Case, violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Return the violations to report, after dropping or merging those that have the same cause."""
    violations = _first_of_each_plant(violations)
    violations = _without_explained(case, violations, is_ignored)
    violations = _with_widespread_as_one(case, violations, is_ignored)
    return _pointing_at_causes(violations, is_ignored)


def _first_of_each_plant(violations: list[Violation]) -> list[Violation]:
    seen = set()
    kept = []
    for violation in violations:
        rule_and_plant = (violation.rule.id, violation.fault.hydro_id)
        if violation.rule.merging is Merging.NONE or rule_and_plant not in seen:
            kept.append(violation)
        seen.add(rule_and_plant)
    return kept


def _without_explained(case: Case, violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Drop a fault if a rule in its `unless` list has a finding on the same plant."""
    severity_on_plant: dict[tuple[str, int | None], Severity] = {}
    for violation in violations:
        if not is_ignored(violation.rule.id, violation.fault.hydro_id):
            for hydro_id in violation.fault.plant_ids:
                severity_on_plant[violation.rule.id, hydro_id] = violation.severity(case)

    def is_explained(violation: Violation) -> bool:
        for other_rule_id in violation.rule.unless:
            other_severity = severity_on_plant.get((other_rule_id, violation.fault.hydro_id))
            # A finding never replaces a more severe one, or the exit code would change.
            if other_severity is not None and other_severity.rank <= violation.severity(case).rank:
                return True
        return False

    return [violation for violation in violations if not is_explained(violation)]


def _with_widespread_as_one(case: Case, violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Merge the faults of a rule into one if it fails on many plants in the same file."""
    kept = []
    by_rule_and_file = defaultdict(list)
    for violation in violations:
        rule, fault = violation
        can_merge = rule.merging is Merging.BY_PLANT_AND_TABLE and fault.hydro_id is not None
        if can_merge and not is_ignored(rule.id, fault.hydro_id):
            by_rule_and_file[rule.id, fault.place.file].append(violation)
        else:
            kept.append(violation)

    max_separate_findings = max(WIDESPREAD_PLANT_COUNT, WIDESPREAD_SHARE_OF_PLANTS * len(case.plants))
    for group in by_rule_and_file.values():
        if len(group) > max_separate_findings:
            faults = [violation.fault for violation in group]
            kept.append(Violation(group[0].rule, _fault_of_whole_file(case, faults)))
        else:
            kept += group
    return kept


def _fault_of_whole_file(case: Case, faults: list[Fault]) -> Fault:
    """Return one fault in place of many, which quotes the last few of them as examples."""
    example, *others = reversed(faults)

    def with_plant_name(fault: Fault) -> str:
        return f"{case.label(fault.plant_ids[0])}: {fault.message}"

    message = f"{len(faults):,} plants fail alike, such as {with_plant_name(example)}"
    remedy = f"So many point to one cause: the table's unit, ids or seasons. For the first: {example.help}"
    related = tuple(RelatedValue(fault.place, with_plant_name(fault)) for fault in others[:FURTHER_EXAMPLES])
    return Fault(example.place, None, message, remedy, related)


def _pointing_at_causes(violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Replace the remedy of each error that a wrong value explains.

    The error is kept, because the finding about the wrong value is only a warning. But the error's own remedy may
    rely on the wrong value, so the new remedy tells the user to fix that value first.
    """
    wrong_values = [
        violation
        for violation in violations
        if violation.rule.id in WRONG_VALUE_RULES and not is_ignored(violation.rule.id, violation.fault.hydro_id)
    ]
    wrong_values.sort(key=lambda violation: WRONG_VALUE_RULES.index(violation.rule.id))
    cause_of_plant: dict[int | None, Violation] = {}
    for violation in wrong_values:
        for hydro_id in (violation.fault.hydro_id, *violation.fault.others):
            cause_of_plant.setdefault(hydro_id, violation)

    result = []
    for rule, fault in violations:
        cause = cause_of_plant.get(fault.hydro_id)
        if cause is not None and cause.rule.id in rule.unless:
            likely_cause = RelatedValue(cause.fault.place, f"the likely cause: {cause.fault.message}")
            remedy = f"Mend `{cause.rule.id}` on this plant first."
            fault = replace(fault, help=remedy, related=(likely_cause, *fault.related))
        result.append(Violation(rule, fault))
    return result
