"""Run the rules on a case, phase by phase."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import merge
from cobre_hydro_cli.rules.locate import Violation, locate
from cobre_hydro_cli.rules.merge import IsIgnored
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.rule import Phase, Rule, StopsFit


def _ignore_nothing(rule_id: str, hydro_id: int | None) -> bool:
    return False


def check(case: Case, is_ignored: IsIgnored = _ignore_nothing) -> tuple[Study, list[Finding]]:
    """Return the study and all its findings, including those that the user ignores.

    `is_ignored` is used only in merging. An ignored finding must not replace others, or the user would see none.
    """
    study, violations = run_rules(case)
    return study, locate(case, merge.one_per_fault(case, violations, is_ignored))


def run_rules(case: Case) -> tuple[Study, list[Violation]]:
    """Return the study and the faults of every rule, before they are merged."""
    study = Study(case)
    violations = _run_phase(Phase.DATA, study)

    study = study.excluding(_unusable_plants(case, violations))
    for violation in _run_phase(Phase.PHYSICS, study):
        if violation.fault.hydro_id not in study.excluded:
            violations.append(violation)
    return study, violations


def _unusable_plants(case: Case, violations: list[Violation]) -> frozenset[int]:
    unusable = set()
    for rule, fault in violations:
        is_fatal = rule.stops_fit is StopsFit.ALWAYS and rule.grade(case.target) is Severity.ERROR
        if is_fatal and fault.hydro_id is not None:
            unusable.add(fault.hydro_id)
    return frozenset(unusable)


def _run_phase(phase: Phase, study: Study) -> list[Violation]:
    case = study.case
    shared_inputs: dict[Callable[[Study], Any], Any] = {}
    violations = []
    for rule in RULES.values():
        if rule.phase is not phase or rule.grade(case.target) is None or not _has_its_files(rule, case):
            continue
        check_input = study
        if rule.reads is not None:
            if rule.reads not in shared_inputs:
                shared_inputs[rule.reads] = rule.reads(study)
            check_input = shared_inputs[rule.reads]
        for fault in islice(rule.check(check_input), limits.FINDINGS_PER_RULE):
            if _has_its_files(rule, case, fault.hydro_id):
                violations.append(Violation(rule, fault))
    return violations


def _has_its_files(rule: Rule, case: Case, hydro_id: int | None = None) -> bool:
    """Return whether the files that the rule needs were read whole, for the case or for the given plant."""
    return all(case.intact(file, hydro_id) for file in rule.needs)
