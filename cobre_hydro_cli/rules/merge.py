"""Reduce what the rules found, so that one fault in the data gives one finding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable

from msgspec.structs import replace

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, RelatedValue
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
    violations = _without_repeats(violations)
    violations = _without_explained(case, violations, is_ignored)
    violations = _with_widespread_as_one(case, violations, is_ignored)
    return _pointing_at_causes(violations, is_ignored)


def _without_repeats(violations: list[Violation]) -> list[Violation]:
    """Keep only the first fault of each plant, or of each field of a plant, for the rules that ask for that."""
    seen = set()
    kept = []
    for violation in violations:
        rule, fault = violation
        key: tuple[Hashable, ...] = (rule.id, fault.hydro_id)
        if rule.merging is Merging.BY_FIELD_AND_TABLE and fault.fields:
            key += (fault.place.file, fault.fields[0])
        keeps_every_fault = rule.merging in (Merging.NONE, Merging.BY_TABLE)
        if keeps_every_fault or key not in seen:
            kept.append(violation)
        seen.add(key)
    return kept


def _reported_by_plant(violations: list[Violation], is_ignored: IsIgnored) -> dict[int | None, list[Violation]]:
    """Return, for each plant, the violations that bear on it and that the user will see."""
    by_plant: dict[int | None, list[Violation]] = defaultdict(list)
    for violation in violations:
        if not is_ignored(violation.rule.id, violation.fault.hydro_id):
            for hydro_id in violation.fault.plant_ids:
                by_plant[hydro_id].append(violation)
    return by_plant


def _explains(cause: Violation, effect: Violation) -> bool:
    """Return whether `effect` may go away once the value that `cause` blames is corrected."""
    if cause.rule.id not in effect.rule.unless:
        return False
    if effect.rule.uses is None or not cause.fault.fields:
        return True
    depends_on = {*effect.rule.uses, *effect.fault.fields}
    return not depends_on.isdisjoint(cause.fault.fields)


def _without_explained(case: Case, violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Drop a fault if another finding on the same plant explains it."""
    reported = _reported_by_plant(violations, is_ignored)

    def is_explained(violation: Violation) -> bool:
        if not violation.rule.unless:
            return False
        for other in reported.get(violation.fault.hydro_id, []):
            # A finding never replaces a more severe one, or the exit code would change.
            if _explains(other, violation) and other.severity(case).rank <= violation.severity(case).rank:
                return True
        return False

    return [violation for violation in violations if not is_explained(violation)]


def _with_widespread_as_one(case: Case, violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Merge the faults of a rule into one if it fails on many plants in the same file."""
    kept = []
    by_rule_and_file = defaultdict(list)
    for violation in violations:
        rule, fault = violation
        merges_tables = rule.merging in (Merging.BY_FIELD_AND_TABLE, Merging.BY_TABLE)
        if merges_tables and fault.hydro_id is not None and not is_ignored(rule.id, fault.hydro_id):
            by_rule_and_file[rule.id, fault.place.file].append(violation)
        else:
            kept.append(violation)

    max_separate_plants = max(WIDESPREAD_PLANT_COUNT, WIDESPREAD_SHARE_OF_PLANTS * len(case.plants))
    for group in by_rule_and_file.values():
        fault_of_plant: dict[int | None, Fault] = {}
        for _, fault in group:
            fault_of_plant.setdefault(fault.hydro_id, fault)
        if len(fault_of_plant) > max_separate_plants:
            kept.append(Violation(group[0].rule, _fault_of_whole_file(case, list(fault_of_plant.values()))))
        else:
            kept += group
    return kept


def _fault_of_whole_file(case: Case, faults: list[Fault]) -> Fault:
    """Return one fault in place of many, which quotes the last few of them as examples."""
    example, *others = reversed(faults)

    def with_plant_name(fault: Fault) -> str:
        return f"{case.label(fault.plant_ids[0])}: {fault.message}"

    file = example.place.file
    example_plant = case.label(example.plant_ids[0])
    message = (
        f"{len(faults):,} plants have the same kind of problem in this file. One example is {with_plant_name(example)}"
    )
    remedy = (
        f"First check whether all of {file} has a wrong unit, wrong plant ids or shifted seasons, because so many "
        f"problems usually have one cause. The advice for {example_plant} alone is: {example.help}"
    )
    related = tuple(RelatedValue(fault.place, with_plant_name(fault)) for fault in others[:FURTHER_EXAMPLES])
    return Fault(example.place, None, message, remedy, related)


def _pointing_at_causes(violations: list[Violation], is_ignored: IsIgnored) -> list[Violation]:
    """Replace the remedy of each error that a wrong value explains.

    The error is kept, because the finding about the wrong value is only a warning. But the error's own remedy may
    rely on the wrong value, so the new remedy tells the user to fix that value first.
    """
    wrong_values = [violation for violation in violations if violation.rule.id in WRONG_VALUE_RULES]
    wrong_values.sort(key=lambda violation: WRONG_VALUE_RULES.index(violation.rule.id))
    wrong_values_by_plant = _reported_by_plant(wrong_values, is_ignored)

    result = []
    for violation in violations:
        rule, fault = violation
        causes = [other for other in wrong_values_by_plant.get(fault.hydro_id, []) if _explains(other, violation)]
        if causes:
            cause = causes[0]
            likely_cause = RelatedValue(cause.fault.place, f"the likely cause: {cause.fault.message}")
            remedy = f"First fix the value that `{cause.rule.id}` reports on this plant."
            fault = replace(fault, help=remedy, related=(likely_cause, *fault.related))
        result.append(Violation(rule, fault))
    return result
